"""Declaring options, and sharing them between commands in groups.

A group is a dataclass whose fields are options or further groups. A command takes a group by
having a parameter of that type. A group may have two class attributes for the help:

- `panel` is the title under which `--help-all` lists the group's options.
- `common` names the options that `--help` shows, including those of groups inside this group.
  If no group around an option has `common`, the option is shown.
"""

import inspect
from collections.abc import Callable, Container, Iterator
from copy import copy
from dataclasses import is_dataclass
from functools import wraps
from itertools import chain
from typing import Any

from typer import Option
from typer.models import OptionInfo, ParameterInfo

# The panels of `--help-all`, in order. An option that is in no group goes into `OWN_PANEL`.
OWN_PANEL = "Options of this command"
_PANELS = (
    *("Question", "Riders", "Constraints", OWN_PANEL, "Search", "Output"),
    *("Graph", "Reading a file", "Your own Neo4j graph", "Neo4j"),
)


def option(metavar: str | None, help: str, *names: str, default: Any = None) -> Any:
    """Declare an option that takes a value, as the default of a parameter or a field.

    Args:
        metavar: What stands for the value in the help, such as `FILE`. None lists the choices.
        names: The flags. Without them, the parameter `time_limit` gets the flag `--time-limit`.
        default: The value if the option is left out. With `...`, the option is required.
    """
    return Option(default, *names, metavar=metavar, help=help)


def flag(help: str, *names: str) -> Any:
    """Declare an option that takes no value, and is True if it is given."""
    # A blank metavar keeps Typer from showing "<bool>" as if the flag took a value.
    return option(" ", help, *names, default=False)


def with_option_groups(command: Callable[..., None], *more: type) -> Callable[..., None]:
    """Wrap a command for Typer, which knows nothing of groups.

    The wrapper has one parameter for each option in the command's groups. When it is called, it
    builds the groups from those values and passes them to the command. It also has the options of
    `more` groups, which the command does not get.
    """

    @wraps(command)
    def flattened(**values: Any) -> None:
        _call(command, values)

    options = sorted(
        chain(_options(command), *(_options(group) for group in more)),
        key=lambda each: _PANELS.index(each[0]),
    )
    parameters = [parameter for _, parameter in options]
    flattened.__dict__["__signature__"] = inspect.Signature(parameters)
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flattened


def call_with_defaults(command: Callable[..., None], **groups: object) -> None:
    """Call a command with the given groups, and with the default of each of its other options."""
    parameters = inspect.signature(command).parameters.values()
    command(**groups, **{p.name: p.default.default for p in parameters if p.name not in groups})


def _options(
    owner: Callable[..., object], common: Container[str] | None = None
) -> Iterator[tuple[str, inspect.Parameter]]:
    """Yield the panel and the parameter of each option of a command or a group, however nested.

    `common` comes from the outermost group that has it. An option that it lacks is marked hidden.
    """
    common = getattr(owner, "common", None) if common is None else common
    panel = getattr(owner, "panel", OWN_PANEL)
    for name, parameter in inspect.signature(owner).parameters.items():
        if _is_group(parameter.annotation):
            yield from _options(parameter.annotation, common)
            continue
        declared = parameter.default
        if isinstance(declared, ParameterInfo):
            declared = copy(declared)
            declared.hidden = common is not None and name not in common
        if isinstance(declared, OptionInfo):
            declared.rich_help_panel = panel
            declared.param_decls = declared.param_decls or ["--" + name.replace("_", "-")]
        yield panel, parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, default=declared)


def _call(function: Callable[..., object], values: dict[str, Any]) -> object:
    """Call a command, or build a group, from the parsed `values` of all options by name."""
    return function(
        **{
            name: _call(p.annotation, values) if _is_group(p.annotation) else values[name]
            for name, p in inspect.signature(function).parameters.items()
        }
    )


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)
