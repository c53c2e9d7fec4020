"""What a solve and a check give back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from tsep_neo4j.model import wording
from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Closures, Timeline
from tsep_neo4j.model.vertices import Place, Vertices
from tsep_neo4j.model.window import FOREVER

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


class Status(StrEnum):
    """How a solve ended.

    `OPTIMAL` and `FEASIBLE` have a timeline, which only the first proves least. `ALREADY_SEPARATED`
    has no journey to block, and `INSEPARABLE` has a journey that cannot be blocked.

    Example:
        >>> tsep.solve([("s", "z", 1)], "s", "z").status == "inseparable"
        True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    ALREADY_SEPARATED = "already_separated"
    INSEPARABLE = "inseparable"


@dataclass(frozen=True, slots=True)
class Progress:
    """Where a running solve stands. With costs, `lower_bound` bounds `cost` and not `length`.

    Example:
        >>> tsep.Progress(length=10, lower_bound=8, seconds=1.5).gap
        0.2
    """

    length: int
    lower_bound: int | float
    seconds: float
    cost: int | float | None = None

    @property
    def objective(self) -> float:
        """What the solve minimises: the cost if there are costs, and otherwise the length."""
        return objective_of({"cost": self.cost, "length": self.length})

    @property
    def gap(self) -> float:
        """The share of the objective that the bound does not prove necessary."""
        return _gap(self.objective, self.lower_bound)


class ArcCounts(NamedTuple):
    """How many arcs Cypher `read`, how many it `kept` and sent, and how many lie `on_journeys`."""

    read: int
    kept: int
    on_journeys: int


class Departure(NamedTuple):
    """The least travel time from setting out at a time. `after` is None if no journey is left."""

    departure: int
    before: int
    after: int | None


@dataclass(frozen=True, kw_only=True)
class _Answer(ABC):
    """What a result and a verdict share: the question, and closures that can be tabulated.

    `cause` says why there is no journey, where the window or an end has no service at all. If it
    has `tried_walking`, `walk_around` is a journey that survives the closures by walking, or None.
    """

    query: Query
    vertices: Vertices = field(repr=False)
    clock: Clock | None = field(repr=False)
    time_scale: TimeScale = None
    cause: str | None = None
    tried_walking: bool = False
    walk_around: Journey | None = None

    @property
    @abstractmethod
    def closed(self) -> Closures:
        """Each closed vertex with its interval."""

    @property
    def source(self) -> str | list[str]:
        """The source's id, or a list if there are several; likewise `target`."""
        return _one_or_all(self.query.sources)

    @property
    def target(self) -> str | list[str]:
        return _one_or_all(self.query.targets)

    @property
    def deadline(self) -> int | None:
        """The deadline in steps; None for a multiple of a fastest journey that does not exist."""
        return None if self.query.deadline == FOREVER else self.query.deadline

    @property
    def intervals(self) -> "pd.DataFrame":
        """One row a closed vertex: `vertex`, `start`, `end`, and names and clock times if known."""
        import pandas as pd

        rows = self.interval_rows()
        if rows:
            return pd.DataFrame(rows)
        return pd.DataFrame(columns=["vertex", "start", "end"]).astype(
            {"vertex": str, "start": int, "end": int}
        )

    def interval_rows(self) -> list[dict[str, Any]]:
        rows = []
        for vertex, interval in self.closed:
            row: dict[str, Any] = {"vertex": vertex, "start": interval.start, "end": interval.end}
            if self.clock is not None:
                row["start_time"] = self.clock.format(interval.start)
                row["end_time"] = self.clock.format(interval.end, end=True)
            rows.append(row | self.vertices.places.get(vertex, Place()).shown())
        return rows

    def _way_round(self) -> dict[str, Any]:
        journey = self.walk_around and self.walk_around.to_dict(self.clock)
        return {"walk_around": journey} if self.tried_walking else {}

    def _question(self) -> dict[str, Any]:
        query = self.query
        ends = {"source": query.sources, "target": query.targets}
        names = {
            f"{end}_name": _one_or_all([self.vertices.name(stop) or stop for stop in stops])
            for end, stops in ends.items()
            if any(map(self.vertices.name, stops))
        }
        return {
            "source": self.source,
            "target": self.target,
            **names,
            "deadline": self.deadline,
            "from": None if query.since == -FOREVER else query.since,
            "until": None if query.until == FOREVER else query.until,
            **{
                f"{end}_time": self.clock.format(time)
                for end, time in (("from", query.since), ("until", query.until))
                if self.clock and abs(time) < FOREVER
            },
            "non_strict": query.non_strict,
            "ignore_direct": query.ignore_direct,
            **query.travel.to_dict(),
            "step": self.clock.step if self.clock else None,
            "date": self.clock.date if self.clock else None,
            "time_scale": self.time_scale,
            "cause": self.cause,
            "protected": sorted(query.protected),
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_Answer):
    """The answer to a solve.

    `journey` is the journey that cannot be blocked if the status is `inseparable`. `fastest` is
    the least travel time with nothing closed. `journeys` counts the journeys that became rows of
    the program, by where their arcs came from, and `cypher_arcs` what was read of a graph in Neo4j.
    `revision` names the load of the stored network that was solved. `reasons` has, for each closed
    vertex, a journey that only its interval blocks. With costs, `lower_bound` bounds `cost` and not
    `length`. `proof` is the document for `check_proof`, if one was asked for.

    Example:
        >>> result = tsep.solve([("s", "a", 1), ("a", "z", 2), ("a", "z", 4)], "s", "z", 4)
        >>> result.length, result.intervals.to_dict("records")
        (3, [{'vertex': 'a', 'start': 2, 'end': 4}])
    """

    status: Status
    timeline: Timeline
    lower_bound: int | float | None
    reasons: Mapping[str, Journey] = field(default_factory=dict, repr=False)
    interrupted: bool = False
    method: str = "exact"
    solver: str | None = None
    seconds: float = 0.0
    fastest: int | None = None
    journey: Journey | None = None
    journeys: dict[str, int] = field(default_factory=lambda: {"cypher": 0, "memory": 0})
    revision: str | None = field(default=None, repr=False)
    cypher_arcs: ArcCounts | None = None
    proof: dict[str, Any] | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        bound = f" Lower bound {self.lower_bound}." if self.status is Status.FEASIBLE else ""
        cost = "" if self.cost is None else f" Cost {self.cost}."
        return f"<Result {self.status}: {wording.finding(self)}{cost}{bound}>"

    @property
    def closed(self) -> Closures:
        return self.timeline.items()

    @property
    def cost(self) -> int | float | None:
        """What the timeline costs; None if no costs were given."""
        if self.query.costs is None or not self.verified:
            return None
        return self.query.amount(self.query.price(self.timeline))

    @property
    def verified(self) -> bool:
        """Whether there is a timeline. Every timeline that is returned has been checked."""
        return self.status is not Status.INSEPARABLE

    @property
    def length(self) -> int | None:
        return self.timeline.length if self.verified else None

    @property
    def objective(self) -> float:
        """What the solve minimised: the cost if there are costs, and otherwise the length."""
        return objective_of({"cost": self.cost, "length": self.length})

    @property
    def gap(self) -> float | None:
        """The share of the objective that the bound does not prove necessary."""
        return None if self.lower_bound is None else _gap(self.objective, self.lower_bound)

    @property
    def separator_vertices(self) -> int:
        return len(self.timeline)

    @property
    def mean_interval(self) -> float | None:
        return self.timeline.length / len(self.timeline) if self.timeline else None

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep solve --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "length": self.length,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "separator_vertices": self.separator_vertices,
            "mean_interval": self.mean_interval,
            "intervals": self.interval_rows(),
            **self._question(),
            "min_closure": self.query.min_closure,
            "reasons": {v: journey.to_dict(self.clock) for v, journey in self.reasons.items()},
            "fastest": self.fastest,
            "journey": self.journey.to_dict(self.clock) if self.journey else None,
            **self._way_round(),
            "verified": self.verified,
            "method": self.method,
            "solver": self.solver,
            "journeys": dict(self.journeys),
            "cypher_arcs": self.cypher_arcs._asdict() if self.cypher_arcs else None,
            "seconds": round(self.seconds, 4),
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict(_Answer):
    """The answer to `verify`. It is true if the closures separate; otherwise `journey` survives.

    `departures` tells what they do to each departure from the source, whatever the deadline.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> tsep.verify(arcs, "s", "z", 2, {"a": (2, 2)}).departures
        [Departure(departure=1, before=2, after=4)]
    """

    closures: Closures
    journey: Journey | None
    departures: Sequence[Departure] = field(repr=False)

    def __repr__(self) -> str:
        if self.separates:
            return f"<Verdict: {wording.separation(self)}>"
        return f"<Verdict: a journey {wording.journeys(self)} survives.>"

    @property
    def closed(self) -> Closures:
        return self.closures

    @property
    def is_timeline(self) -> bool:
        """Whether the closures keep to one interval a vertex, as those of a solve must."""
        return len(dict(self.closures)) == len(self.closures)

    def __bool__(self) -> bool:
        return self.separates

    @property
    def separates(self) -> bool:
        return self.journey is None

    @property
    def length(self) -> int:
        return sum(interval.length for _, interval in self.closures)

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep verify --json` prints."""
        departures: list[dict[str, Any]] = [departure._asdict() for departure in self.departures]
        if self.clock is not None:
            for departure in departures:
                departure["departure_time"] = self.clock.format(departure["departure"])
        return {
            "separates": self.separates,
            "is_timeline": self.is_timeline,
            "length": self.length,
            "intervals": self.interval_rows(),
            **self._question(),
            "journey": self.journey.to_dict(self.clock) if self.journey else None,
            **self._way_round(),
            "departures": departures,
        }


def _one_or_all(stops: Sequence[str]) -> str | list[str]:
    return stops[0] if len(stops) == 1 else list(stops)


def _gap(length: float, lower_bound: float) -> float:
    return (length - lower_bound) / length if length else 0.0
