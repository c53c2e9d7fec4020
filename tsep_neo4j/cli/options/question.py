"""The groups of options that commands share."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

import tsep_neo4j as tsep
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.api.graphs import Graph


def option(panel: str | None, *names: str, metavar: str | None = None, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def flag(name: str, *, panel: str | None = None, help: str) -> Any:
    # A blank metavar keeps Typer from showing "<bool>" as if the flag took a value.
    return option(panel, name, metavar=" ", help=help)


AsJson = Annotated[bool, flag("--json", help="Print JSON, and nothing else.")]
Output = Annotated[
    Path | None,
    option(
        None,
        "--output",
        "-o",
        metavar="FILE",
        help="Save as .json, .csv, .tsv, .html, .png, .svg, .pdf or .geojson.",
    ),
]


@dataclass(frozen=True)
class RuleOptions:
    deadline: Annotated[
        str | None,
        option(
            "Journeys",
            "--deadline",
            "-d",
            metavar="TIME",
            help="The longest travel time: steps (30), a duration (45m), or a multiple of the "
            "fastest journey. Default: 2x.",
        ),
    ] = None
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
        """Return the options that were given, so that the others keep the operation's defaults."""
        return {name: value for name, value in asdict(self).items() if value not in (None, False)}


@dataclass(frozen=True, kw_only=True)
class JourneyOptions:
    source: Annotated[
        list[str] | None,
        option(
            "Journeys",
            "--source",
            "-s",
            metavar="STOP",
            help="An id or a name; repeat it for a district.",
        ),
    ] = None
    target: Annotated[
        list[str] | None,
        option(
            "Journeys",
            "--target",
            "-z",
            metavar="STOP",
            help="Likewise. Left out, the paper's rule chooses.",
        ),
    ] = None
    rules: RuleOptions

    def arguments(self) -> dict[str, Any]:
        return {
            "source": self.source or None,
            "target": self.target or None,
            **self.rules.arguments(),
        }


@dataclass(frozen=True)
class ConstraintOptions:
    protect: Annotated[
        list[str] | None,
        option(
            "Constraints", "--protect", metavar="STOP", help="It cannot be closed; may be repeated."
        ),
    ] = None
    costs: Annotated[
        Path | None,
        option(
            "Constraints", "--costs", metavar="FILE", help="A vertex,cost table of costs a step."
        ),
    ] = None
    cost_property: Annotated[
        str | None,
        option(
            "Constraints",
            "--cost-property",
            metavar="NAME",
            help="Or a vertex property that holds them.",
        ),
    ] = None

    def arguments(self, graph: "Graph") -> dict[str, Any]:
        if self.cost_property is None:
            return {"protect": self.protect or (), "costs": self.costs}
        if self.costs is not None or not isinstance(graph, tsep.DatabaseGraph):
            raise InputError("--cost-property needs a graph in Neo4j, and stands in for --costs.")
        return {"protect": self.protect or (), "costs": graph.costs(self.cost_property)}


@dataclass(frozen=True)
class SolverOptions:
    time_limit: Annotated[
        float,
        option(
            "Search",
            "--time-limit",
            metavar="SECONDS",
            help="Then a solve returns its best so far.",
        ),
    ] = 60
    solver: Annotated[
        Literal["auto", "gurobi", "highs"],
        option("Search", "--solver", help="auto: Gurobi as far as its licence goes, then HiGHS."),
    ] = "auto"
    seed: Annotated[
        int, option("Search", "--seed", metavar="N", help="Chooses among equal timelines.")
    ] = 0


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
