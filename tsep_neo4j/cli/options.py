"""The groups of options that commands share."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from typing import Annotated, Any

from typer import Option


def option(panel: str | None, *names: str, metavar: str | None = None, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def flag(name: str, *, panel: str | None = None, help: str) -> Any:
    # A blank metavar keeps Typer from showing "<bool>" as if the flag took a value.
    return option(panel, name, metavar=" ", help=help)


AsJson = Annotated[bool, flag("--json", help="Print JSON, and nothing else.")]


@dataclass(frozen=True)
class JourneyOptions:
    source: Annotated[
        str | None,
        option("Journeys", "--source", "-s", metavar="STOP", help="An id or a stop's name."),
    ] = None
    target: Annotated[
        str | None,
        option(
            "Journeys",
            "--target",
            "-z",
            metavar="STOP",
            help="Left out, either is chosen by the paper's rule.",
        ),
    ] = None
    deadline: Annotated[
        str,
        option(
            "Journeys",
            "--deadline",
            "-d",
            metavar="TIME",
            help="The longest travel time: steps (30), a duration (45m), or a multiple of the "
            "fastest journey (2x).",
        ),
    ] = "2x"
    since: Annotated[
        str | None,
        option("Journeys", "--from", metavar="TIME", help="Keep arcs that depart then or later."),
    ] = None
    until: Annotated[
        str | None,
        option("Journeys", "--until", metavar="TIME", help="Keep arcs that depart before then."),
    ] = None
    non_strict: Annotated[
        bool, flag("--non-strict", panel="Journeys", help="Let arcs with equal timestamps chain.")
    ] = False
    ignore_direct: Annotated[
        bool, flag("--ignore-direct", panel="Journeys", help="Drop arcs from source to target.")
    ] = False

    def arguments(self) -> dict[str, Any]:
        return asdict(self)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Present the fields of a command's dataclass parameters to Typer as options of its own."""

    @wraps(command)
    def flattened(**values: Any) -> None:
        _call(command, values)

    parameters = list(_leaves(command))
    flattened.__dict__["__signature__"] = inspect.Signature(parameters)
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flattened


def _leaves(function: Callable[..., object]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter.annotation):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(function: Callable[..., object], values: dict[str, Any]) -> object:
    return function(
        **{
            name: _call(p.annotation, values) if _is_group(p.annotation) else values[name]
            for name, p in inspect.signature(function).parameters.items()
        }
    )


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)
