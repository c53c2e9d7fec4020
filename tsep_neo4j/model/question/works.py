"""`Work`: a planned closure of a stop, a platform, a link, a line, a trip or an area."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from tsep_neo4j.model.clock import MAX_TIME
from tsep_neo4j.model.network import Vertices
from tsep_neo4j.model.question.timeline import Closures, Interval

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

ALWAYS = Interval(-MAX_TIME, MAX_TIME)

# A vehicle's stop at a vertex: the name of its run, and the stop's position on that run from 0. The
# ride that leaves the stop has the same position. No ride leaves the last stop.
Halt = tuple[str, int]

# What a closure does to the vehicles that meet it. They reappear beyond it on time ("resume"), run
# no further ("end"), or run through a closed stop without calling ("pass").
Vehicles = Literal["resume", "end", "pass"]


class Area(NamedTuple):
    """A part of the map, such as a flood. Its `shape` is in degrees, with the longitude first."""

    shape: "BaseGeometry"
    name: str | None = None


class Work(NamedTuple):
    """One planned closure: a stop, a link, a line, a trip or an area, closed during `interval`.

    Attributes:
        stops: The vertices whose departures are closed. One name may stand for several platforms.
        to: If given, the rides between `stops` and these vertices are closed instead.
        line: Limits the closure to one line. With no stops, all the line's rides are closed.
        route: Limits the closure to one GTFS `route_id` of the line.
        trips: Limits the closure to these runs.
        calls: Limits the closure to these stops of runs, each a `(run, position)`.
        through: Vehicles still run through the stops, and only boarding and alighting are closed.
        alighting: Whether riders may still get off at the stops. By default they may, unless
            vehicles run `through`.
        boarding: With `through`, riders may still get on, so that only alighting is closed.
        ends_trips: A trip that has a closed ride runs no further.
        area: If given, `stops` are those inside it. Unless vehicles run `through`, the rides that
            cross it are closed too.
    """

    interval: Interval
    stops: tuple[str, ...] = ()
    to: tuple[str, ...] = ()
    line: str | None = None
    through: bool = False
    route: str | None = None
    alighting: bool | None = None
    trips: tuple[str, ...] = ()
    calls: frozenset[Halt] | None = None
    boarding: bool = False
    ends_trips: bool = False
    area: Area | None = None

    @property
    def vehicles(self) -> Vehicles:
        return "pass" if self.through else "end" if self.ends_trips else "resume"

    def with_vehicles(self, vehicles: Vehicles) -> "Work":
        """Return this closure under a rule for its vehicles. Only a stop can be passed through."""
        is_a_stop = bool(self.stops or self.area) and not self.to
        return self._replace(through=vehicles == "pass" and is_a_stop, ends_trips=vehicles == "end")

    @property
    def lets_riders_alight(self) -> bool:
        return not self.through if self.alighting is None else self.alighting


class Usage(NamedTuple):
    """Counts, by kind, of the parts of Realtime messages that were `used` and were `left_out`."""

    used: Counter[str]
    left_out: Counter[str]

    def to_dict(self) -> dict[str, dict[str, int]]:
        return {"used": dict(+self.used), "left_out": dict(+self.left_out)}


def works_at_halts(
    no_boarding: set[Halt], no_alighting: set[Halt], no_ride: Collection[Halt] = ()
) -> list[Work]:
    """Return closures, valid at all times, for single stops of single runs.

    Each argument holds halts, which are `(run, position)` pairs.

    Args:
        no_boarding: Where riders may not get on.
        no_alighting: Where riders may not get off.
        no_ride: Where the vehicle does not go on to its next stop.
    """
    works = [
        Work(ALWAYS, through=True, calls=frozenset(no_boarding & no_alighting)),
        Work(ALWAYS, through=True, alighting=True, calls=frozenset(no_boarding - no_alighting)),
        Work(ALWAYS, through=True, boarding=True, calls=frozenset(no_alighting - no_boarding)),
        Work(ALWAYS, alighting=True, calls=frozenset(no_ride)),
    ]
    return [work for work in works if work.calls]


def stops_of(works: Iterable[Work]) -> Closures:
    """Return a `(vertex, interval)` pair for each stop that the closures name."""
    return [(stop, work.interval) for work in works for stop in (*work.stops, *work.to)]


def open_platforms(closures: Closures, vertices: Vertices) -> dict[str, list[str]]:
    """Map each closed stop to the nearby stops of the same name that stay open meanwhile.

    These are usually other platforms of its station. Stops that have none are left out.
    """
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
