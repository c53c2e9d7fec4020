"""The time expansion: the one place that says which arc can follow which.

Pruning, paths, counting, delays and the solver all search this graph. Only the final check, in
`check.py`, states the rules again, so that it does not share a mistake with them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, Mask, starts_of_runs
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Closures

# The `arc` of an edge that is no ride.
NO_ARC = -1


@dataclass(frozen=True, eq=False)
class Expansion:
    """A graph in which every path from a start to the finish is a journey.

    A node is a `vertex` at a `time` at which something departs from it. The times at which a
    journey can set out come next, as the `starts`, and the `finish` is last. An edge takes
    `elapsed` steps, and is a ride on an `arc` or a wait. Edges are sorted by `tail`. Only
    departures make nodes, so nothing here grows with the range of the times.
    """

    network: Network
    query: Query
    vertex: Ints
    time: Ints
    starts: Ints
    tail: Ints
    head: Ints
    elapsed: Ints
    arc: Ints

    @property
    def finish(self) -> int:
        return len(self.time)

    @cached_property
    def first_edge(self) -> Ints:
        """The edges out of node `u` are those from `first_edge[u]` up to `first_edge[u + 1]`."""
        return np.append(0, np.cumsum(np.bincount(self.tail, minlength=self.finish + 1)))

    def closed_by(self, closures: Closures) -> Mask:
        """Mark the rides that depart from a vertex while it is closed."""
        network = self.network
        closed = np.zeros(len(network.source) + 1, dtype=bool)
        for vertex, interval in closures:
            number = network.vertices.number[vertex]
            own = slice(*network.first_arc[number : number + 2])
            times = network.departure[own]
            closed[own] |= (times >= interval.start) & (times <= interval.end)
        return closed[self.arc]

    def from_starts(self, closed: Mask | None = None) -> tuple[Floats, Ints]:
        """Return each node's least time from a start, within the deadline, and the node before."""
        return self._search(self._matrix(closed), self.starts)

    def to_finish(self, closed: Mask | None = None) -> tuple[Floats, Ints]:
        """Return each node's least time to the finish, within the deadline, and the node after."""
        return self._search(self._matrix(closed).T.tocsr(), np.array([self.finish]))

    def rides_reached_from(self, vertices: Iterable[int]) -> Ints:
        """Return the arcs that a rider from some vertices can take, whatever the deadline."""
        reached = np.zeros(self.finish + 1, dtype=bool)
        for vertex in vertices:
            for first in np.flatnonzero(self.vertex == vertex)[:1]:
                reached[breadth_first_order(self._open, first, return_predecessors=False)] = True
        arcs: Ints = self.arc[reached[self.tail] & (self.arc != NO_ARC)]
        return arcs

    def edges_along(self, nodes: list[int], closed: Mask) -> list[int]:
        """Return the quickest open edge from each of some nodes to the next."""
        chosen = []
        for tail, head in pairwise(nodes):
            edges = np.arange(self.first_edge[tail], self.first_edge[tail + 1])
            edges = edges[(self.head[edges] == head) & ~closed[edges]]
            chosen.append(int(edges[self.elapsed[edges].argmin()]))
        return chosen

    def journey(self, edges: Iterable[int]) -> Journey:
        """Tell a path as a journey. A ride out and back is as quick as a wait, and is left out."""
        path: list[Arc] = []
        for arc in (self.network.arc(self.arc[e]) for e in edges if self.arc[e] != NO_ARC):
            visited = [earlier.source for earlier in path]
            path[visited.index(arc.source) if arc.source in visited else len(path) :] = [arc]
        return Journey(tuple(path))

    @cached_property
    def _open(self) -> csr_array:
        # Built from its parts, since scipy's other constructors add up parallel edges.
        indices = self.head.astype(np.int32), self.first_edge.astype(np.int32)
        return csr_array((self.elapsed.astype(float), *indices), (self.finish + 1,) * 2)

    def _matrix(self, closed: Mask | None) -> csr_array:
        if closed is None:
            return self._open
        weights = np.where(closed, np.inf, self._open.data)
        return csr_array((weights, self._open.indices, self._open.indptr), self._open.shape)

    def _search(self, matrix: csr_array, roots: Ints) -> tuple[Floats, Ints]:
        if not len(roots):
            return np.full(self.finish + 1, np.inf), np.full(self.finish + 1, -1)
        distance, parent, _ = dijkstra(
            matrix,
            indices=roots,
            min_only=True,
            limit=self.query.deadline,
            return_predecessors=True,
        )
        return distance, parent


def allowed(network: Network, query: Query, arcs: Ints) -> Ints:
    """Keep those of some arcs that a journey may use."""
    tail, head, departure = network.source[arcs], network.target[arcs], network.departure[arcs]
    is_source, is_target = map(network.vertices.mask, (query.sources, query.targets))
    usable = (departure >= query.since) & (departure < query.until)
    usable &= ~is_source[head] & ~is_target[tail]
    if query.ignore_direct:
        usable &= ~(is_source[tail] & is_target[head])
    return arcs[usable]


def expand(network: Network, query: Query, arcs: Ints) -> Expansion:
    """Expand some allowed arcs, which are in the network's order.

    A ride leads to the first departure that it catches, and a wait on to the vertex's next one.
    """
    tail, head = network.source[arcs], network.target[arcs]
    departure, arrival = network.departure[arcs], network.arrival[arcs]
    is_first = network.vertices.mask(query.sources)[tail]
    is_last = network.vertices.mask(query.targets)[head]

    is_new = starts_of_runs(tail, departure) & ~is_first
    vertex, time, start_times = tail[is_new], departure[is_new], np.unique(departure[is_first])
    leaves = np.cumsum(is_new) - 1
    leaves[is_first] = len(time) + np.searchsorted(start_times, departure[is_first])
    caught = _next_departures(vertex, time, head, arrival - query.overlap)
    waits = np.flatnonzero(vertex[1:] == vertex[:-1])

    times = np.concatenate([time, start_times])
    # With no target, a journey may end anywhere, and so no ride is in vain.
    is_last |= (caught < 0) & (not query.targets)
    rides = np.flatnonzero(is_last | (caught >= 0))
    reaches = np.where(is_last, len(times), caught)[rides]
    elapsed = (np.where(is_last, arrival, times[caught]) - departure)[rides]
    tails = np.concatenate([leaves[rides], waits])
    order = np.argsort(tails, kind="stable")
    return Expansion(
        network,
        query,
        vertex=vertex,
        time=times,
        starts=np.arange(len(time), len(times)),
        tail=tails[order],
        head=np.concatenate([reaches, waits + 1])[order],
        elapsed=np.concatenate([elapsed, np.diff(time)[waits]])[order],
        arc=np.concatenate([arcs[rides], np.full(len(waits), NO_ARC)])[order],
    )


def _next_departures(vertex: Ints, time: Ints, at: Ints, ready: Ints) -> Ints:
    """Find, for each vertex in `at`, its first node no earlier than `ready`; -1 if it has none.

    The nodes, given by `vertex` and `time`, are sorted by vertex and then by time.
    """
    times = np.unique(time)
    # Ranks stand in for the times so that vertex and time fit one integer key.
    stride = np.int64(len(times) + 1)
    keys = vertex * stride + np.searchsorted(times, time)
    found = np.searchsorted(keys, at * stride + np.searchsorted(times, ready))
    return np.where(np.append(vertex, -1)[found] == at, found, -1)
