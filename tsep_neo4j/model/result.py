"""What a solve and a check give back."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.query import FOREVER, Query
from tsep_neo4j.model.timeline import Timeline
from tsep_neo4j.model.vertices import Place, Vertices

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    ALREADY_SEPARATED = "already_separated"
    INSEPARABLE = "inseparable"


@dataclass(frozen=True, slots=True)
class Progress:
    """Where a running solve stands: its best timeline's length, and its proved bound."""

    length: int
    lower_bound: int
    seconds: float

    @property
    def gap(self) -> float:
        return _gap(self.length, self.lower_bound)


@dataclass(frozen=True, kw_only=True)
class _Answer:
    query: Query
    timeline: Timeline
    vertices: Vertices = field(repr=False)
    clock: Clock | None = field(repr=False)

    @property
    def source(self) -> str:
        return self.query.source

    @property
    def target(self) -> str:
        return self.query.target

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
        return pd.DataFrame(columns=["vertex", "start", "end"]).astype({"start": int, "end": int})

    def interval_rows(self) -> list[dict[str, Any]]:
        rows = []
        for vertex, interval in self.timeline.items():
            row: dict[str, Any] = {"vertex": vertex, "start": interval.start, "end": interval.end}
            if self.clock is not None:
                row["start_time"] = self.clock.format(interval.start)
                row["end_time"] = self.clock.format(interval.end)
            rows.append(row | self.vertices.places.get(vertex, Place()).shown())
        return rows

    def _question(self) -> dict[str, Any]:
        query = self.query
        names = {
            "source_name": self.vertices.name(self.source),
            "target_name": self.vertices.name(self.target),
        }
        return {
            "source": self.source,
            "target": self.target,
            **{key: name for key, name in names.items() if name is not None},
            "deadline": self.deadline,
            "from": None if query.since == -FOREVER else query.since,
            "until": None if query.until == FOREVER else query.until,
            "non_strict": query.non_strict,
            "ignore_direct": query.ignore_direct,
            "step": self.clock.step if self.clock else None,
            "date": self.clock.date if self.clock else None,
        }


@dataclass(frozen=True, kw_only=True)
class Result(_Answer):
    """The answer to a solve.

    `journey` is the journey that cannot be blocked if the status is `inseparable`. `fastest` is
    the least travel time with nothing closed, where the solve had to find it. `journeys` counts
    the journeys that became rows of the program, by where they were found. `revision` names the
    load of the stored network that was solved.
    """

    status: Status
    lower_bound: int | None
    method: str = "exact"
    solver: str | None = None
    seconds: float = 0.0
    fastest: int | None = None
    journey: Journey | None = None
    journeys: dict[str, int] = field(default_factory=lambda: {"cypher": 0, "memory": 0})
    revision: str | None = field(default=None, repr=False)

    @property
    def verified(self) -> bool:
        """Whether there is a timeline. None is ever returned unchecked."""
        return self.status is not Status.INSEPARABLE

    @property
    def length(self) -> int | None:
        return self.timeline.length if self.verified else None

    @property
    def gap(self) -> float | None:
        """The share of the length that the bound does not prove necessary."""
        return None if self.lower_bound is None else _gap(self.timeline.length, self.lower_bound)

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
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "separator_vertices": self.separator_vertices,
            "mean_interval": self.mean_interval,
            "intervals": self.interval_rows(),
            **self._question(),
            "fastest": self.fastest,
            "journey": self.journey.to_dict(self.clock) if self.journey else None,
            "verified": self.verified,
            "method": self.method,
            "solver": self.solver,
            "journeys": dict(self.journeys),
            "seconds": round(self.seconds, 4),
        }


@dataclass(frozen=True, kw_only=True)
class Verdict(_Answer):
    """Whether a timeline separates. True if it does; otherwise `journey` survives it."""

    journey: Journey | None

    def __bool__(self) -> bool:
        return self.separates

    @property
    def separates(self) -> bool:
        return self.journey is None

    @property
    def length(self) -> int:
        return self.timeline.length

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep verify --json` prints."""
        return {
            "separates": self.separates,
            "length": self.length,
            "intervals": self.interval_rows(),
            **self._question(),
            "journey": self.journey.to_dict(self.clock) if self.journey else None,
        }


def _gap(length: int, lower_bound: int) -> float:
    return (length - lower_bound) / length if length else 0.0
