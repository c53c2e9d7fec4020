"""The options that state a question about a graph, and the options of the solver."""

from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.api.scenario import Graph

PEOPLE = option("FILE", "With --to: a table or GeoJSON of people, in place of every stop.")
WEIGHT = option("COLUMN", "The column that counts the people or the pairs' riders.")
PROFILE = option(
    "FILE", "The weights are a whole day's: spread them by this time,weight table, or 'service'."
)
PROFILE_COLUMNS = option("ROLE=COLUMN,...", "The profile's time, end and weight.")
PROFILE_SHEET = option("NAME", "The profile's sheet in a workbook.")
VEHICLES = option(
    None,
    "A blocked vehicle reappears beyond the closure, ends its trip, or passes the closed stop.",
    default="resume",
)


@dataclass(frozen=True)
class EndOptions:
    """The stops where the journeys start and end."""

    panel = "Question"
    source: list[str] | None = option(
        "STOP", "The start: an id, a name or LAT,LON. Repeat it for a district.", "--source", "-s"
    )
    target: list[str] | None = option(
        "STOP", "The destination. A solve picks a missing end itself.", "--target", "-z"
    )


@dataclass(frozen=True)
class JourneyOptions:
    """Which journeys count: how long they may take, and in which window of time they run."""

    panel = "Question"
    common = ("deadline", "since", "until")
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
class TableOptions:
    """How to read the tables that `--pairs` and `--people` name."""

    panel = "Reading a file"
    common = ()
    pairs_columns: str | None = option("ROLES", "Like source=A,time=B; also target, weight, date.")
    pairs_day: str | None = option("DAY", "The date or day type to take. Default: the service day.")
    pairs_origins: Literal["rows", "columns"] | None = option(None, "Where a matrix has origins.")
    pairs_sheet: str | None = option("NAME", "The sheet of a workbook of pairs.")
    people_columns: str | None = option("ROLES", "Like lat=A,lon=B,weight=C, or geometry=A.")
    people_sheet: str | None = option("NAME", "The sheet of a workbook of people.")


@dataclass(frozen=True, kw_only=True)
class RiderOptions:
    """Which riders a study follows, when they set out, and when they count as late."""

    panel = "Question"
    common = ("pairs", "to", "people", "profile", "late", "since", "until")
    pairs: Path | None = option("FILE", "Instead of -s and -z: riders by pair, or a matrix.")
    to: list[str] | None = option("STOP", "Or every other stop to this one, or to LAT,LON.")
    people: Path | None = PEOPLE
    weight: str | None = WEIGHT
    profile: str | None = PROFILE
    profile_columns: str | None = PROFILE_COLUMNS
    profile_sheet: str | None = PROFILE_SHEET
    late: str | None = option("TIME", "A rider who loses more than this is late. Default: 10m.")
    since: str | None = option("TIME", "When the first rider comes.", "--from")
    until: str | None = option("TIME", "Riders come before then.")
    setting_out: bool = flag("Changes nothing: riders are counted so here anyway.")
    non_strict: bool = flag("Let arcs with equal timestamps chain.")
    tables: TableOptions

    @property
    def inputs(self) -> list[Path | None]:
        """The files that say who the riders are, which no output may overwrite."""
        is_a_file = self.profile not in (None, "service")
        return [self.pairs, self.people, Path(str(self.profile)) if is_a_file else None]


@dataclass(frozen=True)
class ConstraintOptions:
    """Which stops may be closed, at what cost, and for how long at least."""

    panel = "Constraints"
    common = ("protect",)
    protect: list[str] | None = option("STOP", "A stop that is never closed; may be repeated.")
    costs: Path | None = option("FILE", "A vertex,cost table of costs a step.")
    cost_property: str | None = option("NAME", "Or a vertex property that holds the costs.")
    min_closure: str | None = option("TIME", "A closure lasts at least this long, like 15m.")

    def arguments(self, graph: "Graph") -> dict[str, Any]:
        """Return these options as keywords of `tsep.solve`. `graph` may hold the costs."""
        asked = {"protect": self.protect or (), "min_closure": self.min_closure}
        if self.cost_property is None:
            return asked | {"costs": self.costs}
        if self.costs is not None or not isinstance(graph, tsep.DatabaseGraph):
            raise InputError("--cost-property needs a graph in Neo4j, and stands in for --costs.")
        return asked | {"costs": graph.costs(self.cost_property)}


GAP = option("SHARE", "End a search that is proved this near the least, such as 5%.")


@dataclass(frozen=True)
class SolverOptions:
    """Which solver searches, and for how long."""

    panel = "Search"
    common = ("time_limit",)
    time_limit: float = option("SECONDS", "Then a solve returns its best so far.", default=60)
    solver: Literal["auto", "gurobi", "highs"] = option(
        None, "auto: Gurobi as far as its licence goes, then HiGHS.", default="auto"
    )
    seed: int = option("N", "Chooses among equal timelines.", default=0)


def given(*groups: Any) -> dict[str, Any]:
    """Return the options of `groups`, and of groups inside them, as keywords for an operation.

    An option that is None, False or an empty list is left out, so the operation's default holds.
    """
    options: dict[str, Any] = {}
    for name, value in (item for group in groups for item in vars(group).items()):
        if is_dataclass(value):
            options |= given(value)
        elif value is not False and value not in (None, []):
            options[name] = value
    return options
