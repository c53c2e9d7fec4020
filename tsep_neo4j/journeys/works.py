"""Which hops some planned works close."""

from collections.abc import Iterable
from itertools import pairwise, permutations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.expansion import branch
from tsep_neo4j.journeys.rules import OpenHops
from tsep_neo4j.model import wording
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.trips import UNKNOWN
from tsep_neo4j.model.works import Work


class HopColumns:
    """The hops of a network as columns, from which works pick those that they close."""

    def __init__(self, network: Network) -> None:
        self._network, arc = network, network.hops.arc
        self._tail, self._head = network.source[arc], network.target[arc]
        self._departure, self._arrival = network.departure[arc], network.arrival[arc]

    def open_during(self, works: Iterable[Work], query: Query) -> OpenHops:
        open_hops = OpenHops.of(self._network, query)
        for work in works:
            for is_open, closed in zip(open_hops, self.closed_by(work), strict=True):
                is_open &= ~closed
        return open_hops

    def closed_by(self, work: Work) -> tuple[Mask, Mask, Mask]:
        """Mark the hops that do not run, that nobody boards, and from which nobody alights.

        Raises:
            InputError: The work is on a link or a stretch that the network does not have.
        """
        trips, (start, end) = self._network.hops, (work.interval.start, work.interval.end)
        nothing, here = np.zeros(len(trips), dtype=bool), self._network.vertices.mask(work.stops)
        chosen = ~nothing if work.line is None else trips.line == trips.line_ids.index(work.line)
        if work.to:
            chosen = self._between(work, chosen)
        leaves = chosen & (self._departure >= start) & (self._departure <= end)
        if work.stops and not work.to:
            leaves &= here[self._tail]
        if not work.through:
            return leaves, nothing, nothing
        arrives = chosen & here[self._head] & (self._arrival >= start) & (self._arrival <= end)
        return nothing, leaves, arrives

    def _between(self, work: Work, of_line: Mask) -> Mask:
        vertices, tail, head = self._network.vertices, self._tail, self._head
        one, other = vertices.mask(work.stops), vertices.mask(work.to)
        if work.line is None:
            between = (one[tail] & other[head]) | (other[tail] & one[head])
        else:
            # By its stops, so that a trip which turns back within the stretch is closed too.
            hops = np.flatnonzero(of_line)
            stops = np.zeros(len(vertices), dtype=bool)
            stops[self._on_trips(hops, one, other) or self._on_links(hops, one, other)] = True
            between = of_line & stops[tail] & stops[head]
        if between.any():
            return between
        ends = " and ".join(wording.stops(end, vertices) for end in (work.stops, work.to))
        if work.line is not None:
            raise InputError(f"Line {work.line} does not join {ends}. See its stops with `stops`.")
        raise InputError(
            f"No ride joins {ends} with no stop between. To close a stretch, give its line too."
        )

    def _on_trips(self, hops: Ints, one: Mask, other: Mask) -> list[int]:
        """Return the stops at which a trip calls on its way from one end to the other."""
        trips = self._network.hops
        hops = hops[trips.trip[hops] != UNKNOWN]
        order = (self._arrival[hops], self._departure[hops], trips.position[hops], trips.trip[hops])
        hops = hops[np.lexsort(order)]
        calls = np.column_stack([self._tail[hops], self._head[hops]]).ravel()
        trip, ends = np.repeat(trips.trip[hops], 2), np.flatnonzero((one | other)[calls]).tolist()
        return [
            stop
            for first, last in pairwise(ends)
            if trip[first] == trip[last] and one[calls[first]] != one[calls[last]]
            for stop in calls[first : last + 1].tolist()
        ]

    def _on_links(self, hops: Ints, one: Mask, other: Mask) -> list[int]:
        """Where no trip tells: the stops of the line's quickest way between the ends, each way."""
        size, riding = len(one), self._arrival[hops] - self._departure[hops]
        links, place = np.unique([self._tail[hops], self._head[hops]], axis=1, return_inverse=True)
        # Half a step more, so that of equally quick ways the one with fewest links is taken.
        quickest = np.full(links.shape[1], np.inf)
        np.minimum.at(quickest, place.ravel(), riding + 0.5)
        graph, stops = csr_array((quickest, tuple(links)), (size, size)), []
        for starts, ends in permutations(map(np.flatnonzero, (one, other))):
            time, before, _ = dijkstra(
                graph, indices=starts, min_only=True, return_predecessors=True
            )
            if np.isfinite(time[ends].min()):
                stops += branch(before, ends[time[ends].argmin()])
        return stops
