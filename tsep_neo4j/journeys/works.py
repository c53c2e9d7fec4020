"""Translating planned works, such as a closed stop or line, to the rides that they close."""

from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.endings import trip_order
from tsep_neo4j.journeys.stretches import Stretch, stretch
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.works import ALWAYS, Area, Halt, works_at_halts


def joining(network: Network, one: Iterable[str], other: Iterable[str]) -> Mask:
    """Mark the arcs that run from a stop in `one` to a stop in `other`, or the other way round."""
    is_one, is_other = map(network.vertices.mask, (one, other))
    tail, head = network.source, network.target
    return (is_one[tail] & is_other[head]) | (is_other[tail] & is_one[head])


class HopColumns:
    """Finds which of a network's hops are closed by planned works, and converts hops back to works.

    A hop is one vehicle's ride on one arc. The stops and times of all hops are held as arrays.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        arc = network.hops.arc
        self._tail, self._head = network.source[arc], network.target[arc]
        self._departure, self._arrival = network.departure[arc], network.arrival[arc]
        self.stretch = cache(self._stretch)
        self._crossing = cache(self._arcs_crossing)

    def closed_during(self, works: Iterable[Work]) -> Closed:
        """Return the rides, boardings and alightings that are lost to any of the `works`.

        Those are what the works close, and the rest of every trip that they end.
        """
        closed = Closed.at_stops(self._network)
        ending = np.zeros_like(closed.rides)
        for work in works:
            own = self.closed_by(work)
            closed |= own
            if work.ends_trips:
                ending |= own.rides
        if not ending.any():
            return closed
        return closed._replace(rides=closed.rides | trip_order(self._network).ending_at(ending))

    def closed_by(self, work: Work) -> Closed:
        """Return the rides, boardings and alightings that one planned `work` closes.

        Raises:
            InputError: The work is on a link or a section of a line that the network does not have.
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
        return Closed(rides, nothing if work.boarding else boarding, arrives)

    def narrowed(self, work: Work) -> Work | None:
        """Return `work` restated with only the times, trips, line and stops that it really affects.

        The result closes the same rides, and describes them more exactly. It is None if the work
        closes nothing.
        """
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

    def works_closing(self, closed: Closed) -> list[Work]:
        """Return a list of works that close exactly what `closed` marks, on a network from a feed.

        This is the inverse of `closed_during`.
        """
        hops = self._network.hops

        def halts(marked: Mask, ahead: int = 0) -> set[Halt]:
            """Return each `marked` hop's trip, and its position in the trip plus `ahead`."""
            runs = (hops.trip_ids[trip] for trip in hops.trip[marked].tolist())
            return set(zip(runs, (hops.position[marked] + ahead).tolist(), strict=True))

        is_cancelled = ~np.isin(hops.trip, hops.trip[~closed.rides])
        cancelled = tuple({run for run, _ in halts(is_cancelled)})
        works = [Work(ALWAYS, trips=cancelled)] if cancelled else []
        works += works_at_halts(
            halts(closed.boarding), halts(closed.alighting, 1), halts(closed.rides & ~is_cancelled)
        )
        return list(filter(None, map(self.narrowed, works)))

    def hops_at(self, halts: Iterable[Halt]) -> Ints:
        """Return the number of the hop that departs from each halt, or -1 if no hop does.

        A halt is a trip's id and a position along that trip, and a hop is the ride to the next
        stop.
        """
        number = self._network.hops.number
        order, first = self._by_run
        numbered = [(number.get(run, -1), position) for run, position in halts]
        run, position = np.array(numbered, dtype=np.int64).reshape(-1, 2).T
        hop = order[np.clip(first[run] + position, 0, len(order) - 1)]
        hops = self._network.hops
        return np.where((hops.trip[hop] == run) & (hops.position[hop] == position), hop, -1)

    @cached_property
    def _by_run(self) -> tuple[Ints, Ints]:
        """An index for looking up a hop by its trip and its position along the trip.

        It is a pair `(order, first)`, and the hop of trip `t` at position `p` is
        `order[first[t] + p]`.
        """
        hops = self._network.hops
        order = np.lexsort((hops.position, hops.trip))
        first = np.zeros(len(hops.trip_ids), dtype=np.int64)
        first[hops.trip[order]] = np.arange(len(order)) - hops.position[order]
        return order, first

    def _at_the_stops(self, work: Work) -> tuple[Mask, Mask]:
        """Return masks of the hops that depart from the stops of `work`, and that arrive at them.

        If the work names particular calls of trips, only those count. Otherwise, for a work on a
        link or with no stops, the first mask marks every hop. For an area, it marks the hops that
        cross the area.
        """
        hops = self._network.hops
        if work.calls is not None:
            width = int(hops.position.max(initial=0)) + 2
            closed = [hops.number[t] * width + halt for t, halt in work.calls if t in hops.number]
            leaves = hops.trip.astype(np.int64) * width + hops.position
            return np.isin(leaves, closed), np.isin(leaves + 1, closed)
        here = self._network.vertices.mask(work.stops)
        if work.area and not work.through:
            return self._crossing(work.area)[hops.arc], here[self._head]
        is_anywhere = bool(work.to or not (work.stops or work.area))
        return here[self._tail] | is_anywhere, here[self._head]

    def _arcs_crossing(self, area: Area) -> Mask:
        # Only an area needs the geometry library, which is slow to load.
        from tsep_neo4j.journeys.areas import arcs_crossing

        return arcs_crossing(area, self._network)

    def _of_line(self, work: Work) -> Mask:
        """Mark the hops of the trips, route or line of `work`, or all hops if it names none."""
        trips = self._network.hops
        chosen = trips.of_trips(work.trips) if work.trips else np.ones(len(trips), dtype=bool)
        if work.route is not None:
            chosen &= trips.of_route(work.route)
        elif work.line is not None:
            chosen &= trips.line == trips.line_ids.index(work.line)
        return chosen

    def _stretch(self, work: Work) -> Stretch:
        """Return the stops that the work's line or trips serve between the work's two end stops."""
        ends = map(self._network.vertices.mask, (work.stops, work.to))
        return stretch(self._network, np.flatnonzero(self._of_line(work)), *ends)

    def _between(self, work: Work) -> Mask:
        """Mark the hops that run between the two end stops of `work`, in either direction.

        With a line or trips, those are their hops along the whole section. Otherwise they are the
        hops that join the two ends directly.

        Raises:
            InputError: No hop runs between the two ends.
        """
        vertices, tail, head = self._network.vertices, self._tail, self._head
        if work.line is None and not work.trips:
            between = joining(self._network, work.stops, work.to)[self._network.hops.arc]
        else:
            # Hops are chosen by their stops, so that a trip that turns back within the section is
            # closed too.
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
