"""What the answers about one pair of ends have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Closures
from tsep_neo4j.model.vertices import Place, Vertices
from tsep_neo4j.model.window import FOREVER

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class PairAnswer(ABC):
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

    def question(self) -> dict[str, Any]:
        """Return the question as it stands in JSON."""
        query = self.query
        return {
            **ends_entry(query.sources, query.targets, self.vertices),
            "deadline": self.deadline,
            "ignore_direct": query.ignore_direct,
            **rules_entry(query, self.clock),
            "time_scale": self.time_scale,
            "cause": self.cause,
            "protected": sorted(query.protected),
        }


def ends_entry(
    sources: Sequence[str], targets: Sequence[str], vertices: Vertices
) -> dict[str, Any]:
    """Return the ends as they stand in JSON, with their names if they have any."""
    ends = {"source": sources, "target": targets}
    return {end: _one_or_all(stops) for end, stops in ends.items()} | {
        f"{end}_name": _one_or_all([vertices.name(stop) or stop for stop in stops])
        for end, stops in ends.items()
        if any(map(vertices.name, stops))
    }


def rules_entry(query: Query, clock: Clock | None) -> dict[str, Any]:
    """Return the window, the rules of travel and the steps as they stand in JSON."""
    window = {"from": query.since, "until": query.until}
    bounded = {end: time for end, time in window.items() if abs(time) < FOREVER}
    return {
        **{end: bounded.get(end) for end in window},
        **{f"{end}_time": clock.format(time) for end, time in bounded.items() if clock},
        "non_strict": query.non_strict,
        **query.travel.to_dict(),
        "step": clock.step if clock else None,
        "date": clock.date if clock else None,
    }


def _one_or_all(stops: Sequence[str]) -> str | list[str]:
    return stops[0] if len(stops) == 1 else list(stops)
