"""Which hops some planned works close."""

from collections.abc import Iterable
from functools import cache, reduce
from operator import or_

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.stretches import Stretch, stretch
from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Interval, Work


def joining(network: Network, one: Iterable[str], other: Iterable[str]) -> Mask:
    """Mark the arcs between some stops and some others, both ways."""
    is_one, is_other = map(network.vertices.mask, (one, other))
    tail, head = network.source, network.target
    return (is_one[tail] & is_other[head]) | (is_other[tail] & is_one[head])


class HopColumns:
    """The hops of a network as columns, from which works pick those that they close."""

    def __init__(self, network: Network) -> None:
        self._network = network
        arc = network.hops.arc
        self._tail, self._head = network.source[arc], network.target[arc]
        self._departure, self._arrival = network.departure[arc], network.arrival[arc]
        self.stretch = cache(self._stretch)

    def closed_during(self, works: Iterable[Work]) -> Closed:
        return reduce(or_, map(self.closed_by, works), Closed.at_stops(self._network))

    def closed_by(self, work: Work) -> Closed:
        """Return what one work closes.

        Raises:
            InputError: The work is on a link or a stretch that the network does not have.
        """
        start, end = work.interval.start, work.interval.end
        chosen = self._between(work) if work.to else self._of_line(work)
        from_here, to_here = self._at_the_stops(work)
        nothing = np.zeros_like(chosen)
        leaves = chosen & from_here & (self._departure >= start) & (self._departure <= end)
        arrives = nothing
        if not work.lets_riders_alight:
            arrives = chosen & to_here & (self._arrival >= start) & (self._arrival <= end)
        rides, boarding = (nothing, leaves) if work.through else (leaves, nothing)
        return Closed(rides, boarding, arrives)

    def narrowed(self, work: Work) -> Work | None:
        """Tell a work by the times, trips, line and stops that it closes; None if it has none."""
        rides, boarding, alighting = self.closed_by(work)
        leaving, arriving = np.flatnonzero(rides | boarding), np.flatnonzero(alighting)
        times = np.append(self._departure[leaving], self._arrival[arriving]).tolist()
        if not times:
            return None
        hops = self._network.hops
        closed = np.append(leaving, arriving)
        trips = tuple(hops.trip_ids[trip] for trip in np.unique(hops.trip[closed]))
        line = hops.names(closed[0])[1] if np.ptp(hops.line[closed]) == 0 else None
        work = work._replace(interval=Interval(min(times), max(times)), trips=trips, line=line)
        if work.calls is None:
            return work
        stops = np.append(self._tail[leaving], self._head[arriving])[np.argsort(times)].tolist()
        return work._replace(
            stops=tuple(self._network.vertices.ids[v] for v in dict.fromkeys(stops))
        )

    def last_arrival(self, trip: str) -> int:
        return int(self._arrival[self._network.hops.of_trips([trip])].max(initial=0))

    def _at_the_stops(self, work: Work) -> tuple[Mask, Mask]:
        """Mark the hops that leave a work's calls or stops, and those that reach them."""
        hops = self._network.hops
        if work.calls is not None:
            width = int(hops.position.max(initial=0)) + 2
            closed = [hops.number[t] * width + halt for t, halt in work.calls if t in hops.number]
            leaves = hops.trip.astype(np.int64) * width + hops.position
            return np.isin(leaves, closed), np.isin(leaves + 1, closed)
        here = self._network.vertices.mask(work.stops)
        is_anywhere = bool(work.to or not work.stops)
        return here[self._tail] | is_anywhere, here[self._head]

    def _of_line(self, work: Work) -> Mask:
        """Mark the hops of a work's line, route and trips, as far as it has any."""
        trips = self._network.hops
        chosen = trips.of_trips(work.trips) if work.trips else np.ones(len(trips), dtype=bool)
        if work.route is not None:
            chosen &= trips.of_route(work.route)
        elif work.line is not None:
            chosen &= trips.line == trips.line_ids.index(work.line)
        return chosen

    def _stretch(self, work: Work) -> Stretch:
        ends = map(self._network.vertices.mask, (work.stops, work.to))
        return stretch(self._network, np.flatnonzero(self._of_line(work)), *ends)

    def _between(self, work: Work) -> Mask:
        vertices, tail, head = self._network.vertices, self._tail, self._head
        if work.line is None and not work.trips:
            between = joining(self._network, work.stops, work.to)[self._network.hops.arc]
        else:
            # By its stops, so that a trip which turns back within the stretch is closed too.
            stops = np.zeros(len(vertices), dtype=bool)
            stops[list(self.stretch(work).stops)] = True
            between = self._of_line(work) & stops[tail] & stops[head]
        if between.any():
            return between
        ends = " and ".join(wording.stops(end, vertices) for end in (work.stops, work.to))
        if work.trips:
            raise InputError(f"The trip {work.trips[0]} does not join {ends}. Correct it.")
        if work.line is not None:
            raise InputError(f"Line {work.line} does not join {ends}. See its stops with `stops`.")
        raise InputError(
            f"No ride joins {ends} with no stop between. To close a stretch, give its line too."
        )
