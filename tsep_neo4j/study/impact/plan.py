"""The part of an `impact` that is about a plan: added lines, or another timetable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.model.answer.harm import Gain, Harm, hours_of, hours_row
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Query


class Queue(NamedTuple):
    """The `riders` whom an added line leaves behind at a `stop`, at each of its departure `times`.

    They wait for the vehicles that go on `towards` the next stop.
    """

    stop: str
    towards: str
    times: list[int]
    riders: list[float]

    @property
    def longest(self) -> float:
        return max(self.riders)

    @property
    def longest_at(self) -> int:
        return self.times[self.riders.index(self.longest)]


class LineLoad(NamedTuple):
    """How an added line is used. Riders are counted in the pairs' weights.

    Attributes:
        vehicles: How many vehicles the line needs.
        departures: How many trips they make.
        capacity: The most places that any of its vehicles has, or infinity.
        riders: How many riders board it.
        fullest: The most riders that any of its vehicles carries at once.
        queues: Where it leaves riders behind, with the longest queue first.
    """

    line: str
    vehicles: int
    departures: int
    capacity: float
    riders: float
    fullest: float
    queues: list[Queue]

    @property
    def longest_queue(self) -> float:
        """The most riders whom the line leaves behind at one stop and time."""
        return self.queues[0].longest if self.queues else 0

    def row(self) -> dict[str, Any]:
        row = {key: getattr(self, key) for key in ("line", "vehicles", "departures", "riders")}
        longest = self.queues[0] if self.queues else None
        return row | {
            "capacity": self.capacity if math.isfinite(self.capacity) else None,
            "fullest": self.fullest,
            "longest_queue": self.longest_queue,
            "queue_stop": longest and longest.stop,
            "queue_time": longest and longest.longest_at,
        }


class Trial(NamedTuple):
    """What riders lose and gain with one set of added lines.

    Attributes:
        buses: How many vehicles the lines were given.
        added: How each line is used.
        carried: How many different riders take any of the lines.
    """

    buses: int
    harm: Harm
    gain: Gain
    added: list[LineLoad]
    carried: float

    @property
    def vehicles(self) -> int:
        """How many vehicles the lines use, which is fewer than `buses` if some are never needed."""
        return sum(line.vehicles for line in self.added)

    @property
    def longest_queue(self) -> float:
        return max((line.longest_queue for line in self.added), default=0)

    def row(self, clock: Clock | None) -> dict[str, Any]:
        return {
            "buses": self.buses,
            "vehicles": self.vehicles,
            **hours_row(self.harm.delay, clock),
            "delay": self.harm.delay,
            "late": self.harm.late,
            "stranded_riders": self.harm.stranded,
            **self.gain._asdict(),
            "carried": self.carried,
            "longest_queue": self.longest_queue,
        }


class Versus(NamedTuple):
    """The other timetable of a comparison.

    Attributes:
        name: What sentences call it, such as `the timetable of 2018-06-16`.
        ends: For each stop or point of the baseline, the vertices that stand for it after.
        unmatched: The ids of the baseline's stops that match no stop of the other timetable.
        difference: A sentence on how the two timetables differ in their rides and their lines.
    """

    name: str
    ends: Mapping[str, Ends]
    unmatched: list[str]
    difference: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The timetable after, if it is more than the baseline with some rides closed.

    Attributes:
        network: The timetable after, with its added lines and before any works.
        query: The window, the rules of travel and the ends, for that network.
        versus: The other timetable, if one was given.
        as_planned: The totals with the lines as they were given.
        without_added: The totals under the same works with nothing added, if anything was.
        curve: The totals for each number of `buses` that was tried.
    """

    network: Network = field(repr=False)
    query: Query = field(repr=False)
    versus: Versus | None
    as_planned: Trial
    without_added: Trial | None
    curve: list[Trial]

    @property
    def added(self) -> list[LineLoad]:
        return self.as_planned.added

    @property
    def new_stops(self) -> set[str]:
        return {stop for line in self.network.added for stop, _ in line.new_stops}

    def paths(self) -> list[Mapping[str, object]]:
        """Return each added line with the `path` of its stops, as longitudes and latitudes."""
        vertices = self.network.vertices
        routes = dict.fromkeys((line.name, line.stops) for line in self.network.added)
        rows = {line.line: line.row() for line in self.added}
        paths = []
        for name, stops in routes:
            places = list(map(vertices.place, stops))
            if all(None not in (place.lat, place.lon) for place in places):
                path = [[place.lon, place.lat] for place in places]
                paths.append(rows[name] | {"stops": list(stops), "path": path})
        return [*paths]

    def to_dict(self) -> dict[str, Any]:
        clock = self.network.clock
        document: dict[str, Any] = {}
        if self.versus:
            document["versus_date"] = clock.date if clock else None
            document["unmatched"] = self.versus.unmatched
        if self.without_added:
            without = self.without_added.harm
            document["added"] = [line.row() for line in self.added]
            document["carried"] = self.as_planned.carried
            document["delay_without_added"] = without.delay
            document |= {"hours_without_added": hours_of(without.delay, clock)} if clock else {}
        return document | (
            {"curve": [each.row(clock) for each in self.curve]} if self.curve else {}
        )
