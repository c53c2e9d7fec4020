"""Planned works: closures of a stop, of a platform, of a link, of a line or of a trip."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from tsep_neo4j.model.clock import MAX_TIME
from tsep_neo4j.model.network import Vertices
from tsep_neo4j.model.question.timeline import Closures, Interval

ALWAYS = Interval(-MAX_TIME, MAX_TIME)


class Work(NamedTuple):
    """What is closed for an interval.

    With `stops` alone, that is every departure from them or, if vehicles run `through`, boarding
    and alighting there. With `to`, it is the rides between the two. A `line` keeps any of these to
    that line, and alone closes all its rides; a `route` keeps it to one `route_id` of the line.
    `alighting` says whether riders may still get off at the stops. Each end is the ids of a name.
    `trips` keep it to those runs, and `calls` to those halts, each a run and a position on it.
    """

    interval: Interval
    stops: tuple[str, ...] = ()
    to: tuple[str, ...] = ()
    line: str | None = None
    through: bool = False
    route: str | None = None
    alighting: bool | None = None
    trips: tuple[str, ...] = ()
    calls: frozenset[tuple[str, int]] | None = None

    @property
    def lets_riders_alight(self) -> bool:
        return not self.through if self.alighting is None else self.alighting


class Usage(NamedTuple):
    """Counts of what live messages held: what was `used` as works, and what was `left_out`."""

    used: Counter[str]
    left_out: Counter[str]

    def to_dict(self) -> dict[str, dict[str, int]]:
        return {"used": dict(+self.used), "left_out": dict(+self.left_out)}


def stops_of(works: Iterable[Work]) -> Closures:
    """Return each stop that some works name, with when."""
    return [(stop, work.interval) for work in works for stop in (*work.stops, *work.to)]


def open_platforms(closures: Closures, vertices: Vertices) -> dict[str, list[str]]:
    """For each closed stop that has any: those of its name close by that are open meanwhile."""
    closed: dict[str, list[Interval]] = {}
    for stop, interval in closures:
        closed.setdefault(stop, []).append(interval)

    def is_closed_too(other: str, stop: str) -> bool:
        return all(any(map(each.meets, closed.get(other, ()))) for each in closed[stop])

    return {
        stop: others
        for stop in closed
        if (others := [v for v in vertices.namesakes(stop) if not is_closed_too(v, stop)])
    }
