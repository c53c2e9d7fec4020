"""The incidents of a stress test: every stop, station, link or line, closed at several times."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from tsep_neo4j.journeys.endings import trip_order
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network import UNKNOWN, Network
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.works import Vehicles

Kind = Literal["stops", "stations", "links", "lines"]


class Asset(NamedTuple):
    """Something that an incident can close: a stop, a link between two stops, or a line.

    A stop has only `vertex`, a link has `vertex` and `to`, and a line has only `line`.
    """

    vertex: str | None = None
    to: str | None = None
    line: str | None = None

    @property
    def ends(self) -> tuple[str, ...]:
        """Where the asset is on a map: at a stop, between two stops, or for a line nowhere."""
        return tuple(stop for stop in (self.vertex, self.to) if stop is not None)

    @property
    def stops(self) -> tuple[str, ...]:
        return self.ends

    def closed(self, interval: Interval) -> Work:
        """Return the planned work that closes this stop, link or line during `interval`."""
        if self.to is None:
            return Work(interval, self.stops, line=self.line)
        return Work(interval, self.ends[:1], self.ends[1:])


class Station(Asset):
    """Several `stops` that an incident closes together. `vertex` is the busiest of them."""

    _stops: tuple[str, ...]

    @classmethod
    def of(cls, busiest: str, others: list[str]) -> Self:
        station = cls(busiest)
        station._stops = busiest, *others
        return station

    @property
    def stops(self) -> tuple[str, ...]:
        return self._stops


class IncidentRanges(NamedTuple):
    """For each hop, the incidents in `range(first[hop], stop[hop])`. A range may be empty."""

    first: Ints
    stop: Ints


@dataclass(frozen=True, eq=False)
class Incidents:
    """All the incidents of a stress test: each asset, closed once from each start time.

    Incident `a * len(starts) + s` closes `assets[a]` from `starts[s]`. So the incidents that close
    any one departure have consecutive numbers.

    Attributes:
        assets: The stops, stations, links or lines that can be closed.
        starts: The ascending times at which an incident can begin.
        lasts: The number of steps that every incident lasts.
        vehicles: What an incident does to the vehicles that meet it.
        asset_of_departure: For each hop (one vehicle on one arc), the index of the asset that it
            needs in order to depart, or `UNKNOWN` if no incident closes its departure.
        asset_of_arrival: The same for getting off the hop. Only the rule `pass` closes that, and
            under the other rules this is None.
    """

    assets: list[Asset]
    starts: Ints
    lasts: int
    vehicles: Vehicles
    asset_of_departure: Ints
    asset_of_arrival: Ints | None

    @classmethod
    def of(
        cls,
        network: Network,
        kind: Kind,
        starts: Ints,
        lasts: int,
        vehicles: Vehicles,
        station: Ints,
    ) -> Self:
        """Create the incidents of `lasts` steps that begin at `starts`, on each asset of a `kind`.

        An asset is left out if none of its incidents would close anything.

        Args:
            station: For each vertex, the vertex that stands for all the stops that close with it.
        """

        def where_closed(keys: Ints, times: Ints) -> Ints:
            first, stop = _starts_that_cover(times[network.hops.arc], starts, lasts)
            return np.where(first < stop, keys, UNKNOWN)

        by_hop = [where_closed(_keys(network, kind, station), network.departure)]
        if vehicles == "pass":
            by_hop.append(where_closed(station[network.target[network.hops.arc]], network.arrival))
        keys = np.unique(np.concatenate([own[own != UNKNOWN] for own in by_hop]))
        departing, *arriving = (
            np.where(own == UNKNOWN, own, np.searchsorted(keys, own)).astype(np.int32)
            for own in by_hop
        )
        assets = _assets(network, kind, keys.tolist(), station)
        return cls(assets, starts, lasts, vehicles, departing, arriving[0] if arriving else None)

    def __len__(self) -> int:
        return len(self.assets) * len(self.starts)

    def without(self, exempt: Mask) -> Self:
        """Return the incidents without those at the assets marked in `exempt`, numbered anew."""
        number = np.append(np.where(exempt, UNKNOWN, np.cumsum(~exempt) - 1), UNKNOWN)
        arriving = self.asset_of_arrival
        return replace(
            self,
            assets=[self.assets[index] for index in np.flatnonzero(~exempt)],
            asset_of_departure=number[self.asset_of_departure],
            asset_of_arrival=None if arriving is None else number[arriving],
        )

    def asset(self, incident: int) -> Asset:
        return self.assets[incident // len(self.starts)]

    def interval(self, incident: int) -> Interval:
        start = int(self.starts[incident % len(self.starts)])
        return Interval(start, start + self.lasts - 1)

    def work(self, incident: int) -> Work:
        """Convert an incident's number to a planned work: its asset, closed for its interval."""
        return self.asset(incident).closed(self.interval(incident)).with_vehicles(self.vehicles)

    def closing_departures(self, network: Network) -> IncidentRanges:
        """Return the incidents that close each hop's ride or, under `pass`, getting on it."""
        return self._ranges(self.asset_of_departure, network.departure[network.hops.arc])

    def closing_arrivals(self, network: Network) -> IncidentRanges:
        """Return the incidents that close getting off each hop, which only `pass` does."""
        if self.asset_of_arrival is None:
            nothing = np.zeros(len(network.hops), dtype=np.int32)
            return IncidentRanges(nothing, nothing)
        return self._ranges(self.asset_of_arrival, network.arrival[network.hops.arc])

    def over(self, network: Network) -> int:
        """Return the time from which every hop departs as usual, whichever incidents happen."""
        last_end = int(self.starts[-1]) + self.lasts
        if self.vehicles != "end":
            return last_end
        lost = trip_order(network).ending_at(self.asset_of_departure != UNKNOWN)
        return int(network.departure[network.hops.arc[lost]].max(initial=last_end - 1)) + 1

    def _ranges(self, asset_of_hop: Ints, times: Ints) -> IncidentRanges:
        """Return, for each hop, the incidents at its asset that last over its time in `times`."""
        offset, is_closable = asset_of_hop * len(self.starts), asset_of_hop != UNKNOWN
        ends = _starts_that_cover(times, self.starts, self.lasts)
        return IncidentRanges(*(((offset + end) * is_closable).astype(np.int32) for end in ends))


def _starts_that_cover(times: Ints, starts: Ints, lasts: int) -> tuple[Ints, Ints]:
    """Find, for each of some `times`, the incidents' start times from which an incident covers it.

    Returns `first` and `stop`, so that `times[i]` is within `lasts` steps from each time in
    `starts[first[i] : stop[i]]`.
    """
    first = np.searchsorted(starts, times - lasts, side="right")
    return first, np.searchsorted(starts, times, side="right")


def _keys(network: Network, kind: Kind, station: Ints) -> Ints:
    """Return, for each hop (vehicle ride), an integer for its line, its link, or where it departs.

    `kind` says which of these. Both directions of a link get the same integer.
    """
    if kind == "lines":
        return network.hops.line.astype(np.int64)
    tail = network.source[network.hops.arc].astype(np.int64)
    if kind != "links":
        return station[tail]
    head = network.target[network.hops.arc].astype(np.int64)
    links: Ints = np.minimum(tail, head) * len(network.vertices) + np.maximum(tail, head)
    return links


def _assets(network: Network, kind: Kind, keys: list[int], station: Ints) -> list[Asset]:
    """Convert integer `keys` from `_keys` back to the assets that they stand for."""
    ids = network.vertices.ids
    if kind == "lines":
        return [Asset(line=network.hops.line_ids[key]) for key in keys]
    if kind == "links":
        return [Asset(ids[key // len(ids)], ids[key % len(ids)]) for key in keys]
    others = defaultdict(list)
    for stop in np.flatnonzero(station != np.arange(len(station))).tolist():
        others[station[stop]].append(ids[stop])
    return [Station.of(ids[key], others[key]) if key in others else Asset(ids[key]) for key in keys]
