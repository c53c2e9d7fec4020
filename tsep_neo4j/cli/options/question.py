"""The options that ask the question, and those that steer the search."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.api.scenario import Graph

PEOPLE = option("FILE", "With --to: a lat,lon,population table, in place of every stop.")
WEIGHT = option("COLUMN", "The column that counts the people or the pairs' riders.")


@dataclass(frozen=True)
class EndOptions:
    panel = "Question"
    source: list[str] | None = option(
        "STOP", "An id, a name or LAT,LON; repeat it for a district.", "--source", "-s"
    )
    target: list[str] | None = option(
        "STOP", "Likewise. Left out, a solve takes the paper's rule.", "--target", "-z"
    )


@dataclass(frozen=True)
class JourneyOptions:
    panel = "Question"
    deadline: str | None = option(
        "TIME",
        "The longest travel time: steps (30), a duration (45m), or a multiple of the fastest "
        "journey (1x+15m). Default: 2x.",
        *("--deadline", "-d"),
    )
    since: str | None = option("TIME", "Keep arcs that depart then or later.", "--from")
    until: str | None = option("TIME", "Keep arcs that depart before then.")
    setting_out: bool = flag("Keep journeys that set out in the window, however late they end.")
    non_strict: bool = flag("Let arcs with equal timestamps chain.")
    ignore_direct: bool = flag("Drop arcs from source to target, and direct walks.")


@dataclass(frozen=True)
class RiderOptions:
    panel = "Question"
    pairs: Path | None = option("FILE", "Instead of -s and -z: source,target[,weight][,time].")
    to: list[str] | None = option("STOP", "Or every other stop to this one, or to LAT,LON.")
    people: Path | None = PEOPLE
    weight: str | None = WEIGHT
    late: str | None = option("TIME", "A rider who loses more than this is late. Default: 10m.")
    since: str | None = option("TIME", "When the first rider comes.", "--from")
    until: str | None = option("TIME", "Riders come before then.")
    setting_out: bool = flag("Changes nothing: riders are counted so here anyway.")
    non_strict: bool = flag("Let arcs with equal timestamps chain.")


@dataclass(frozen=True)
class ConstraintOptions:
    panel = "Constraints"
    protect: list[str] | None = option("STOP", "It cannot be closed; may be repeated.")
    costs: Path | None = option("FILE", "A vertex,cost table of costs a step.")
    cost_property: str | None = option("NAME", "Or a vertex property that holds them.")
    min_closure: str | None = option("TIME", "A closure lasts at least this long, like 15m.")

    def arguments(self, graph: "Graph") -> dict[str, Any]:
        asked = {"protect": self.protect or (), "min_closure": self.min_closure}
        if self.cost_property is None:
            return asked | {"costs": self.costs}
        if self.costs is not None or not isinstance(graph, tsep.DatabaseGraph):
            raise InputError("--cost-property needs a graph in Neo4j, and stands in for --costs.")
        return asked | {"costs": graph.costs(self.cost_property)}


@dataclass(frozen=True)
class SolverOptions:
    panel = "Search"
    time_limit: float = option("SECONDS", "Then a solve returns its best so far.", default=60)
    solver: Literal["auto", "gurobi", "highs"] = option(
        None, "auto: Gurobi as far as its licence goes, then HiGHS.", default="auto"
    )
    seed: int = option("N", "Chooses among equal timelines.", default=0)


def given(*groups: Any) -> dict[str, Any]:
    """Return the options that were given, so that the others keep the operation's defaults."""
    values = (item for group in groups for item in asdict(group).items())
    return {name: value for name, value in values if value is not False and value not in (None, [])}
