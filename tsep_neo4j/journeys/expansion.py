"""The time expansion: the graph that pruning, paths, counting, delays and the solver all search.

`rules.py` builds it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, Mask, sums_before
from tsep_neo4j.model.network import Arc, Journey, Network
from tsep_neo4j.model.question import Query

# The `arc` of an edge that is no ride.
NO_ARC = -1
# Parts of a step, so that of equally quick journeys the one with fewest changes is found.
_A_BOARDING, _A_RIDE = 2.0**-16, 2.0**-22


class Edges(NamedTuple):
    tail: Ints
    head: Ints
    elapsed: Ints
    arc: Ints

    @classmethod
    def free(cls, tail: Ints, head: Ints, elapsed: Ints) -> Self:
        """Make edges that are no rides, and so cannot be closed."""
        return cls(tail, head, elapsed, np.full(len(tail), NO_ARC))

    def where(self, kept: Mask | Ints) -> "Edges":
        return Edges(*(column[kept] for column in self))


@dataclass(frozen=True, eq=False)
class Expansion:
    """A graph in which every path from a start to the finish is a journey.

    A node is a `vertex` at a `time`. The times at which a journey can set out come next, as the
    `starts`, and the `finish` is last. An edge takes `elapsed` steps, and is a ride on an `arc`, or
    else a wait, a walk or a boarding. Edges are sorted by `tail`. Only arcs make nodes, so nothing
    here grows with the range of the times.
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

    @classmethod
    def of(cls, network: Network, query: Query, vertex: Ints, time: Ints, *edges: Edges) -> Self:
        """Make one from its edges. The nodes that have a time and no vertex are the starts."""
        columns = [np.concatenate(column) for column in zip(*edges, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        starts = np.arange(len(vertex), len(time))
        return cls(network, query, vertex, time, starts, *(column[order] for column in columns))

    @property
    def finish(self) -> int:
        return len(self.time)

    @cached_property
    def first_edge(self) -> Ints:
        """The edges out of node `u` are those from `first_edge[u]` up to `first_edge[u + 1]`."""
        return sums_before(np.bincount(self.tail, minlength=self.finish + 1))

    @property
    def edges(self) -> Edges:
        return Edges(self.tail, self.head, self.elapsed, self.arc)

    @cached_property
    def closable(self) -> Mask:
        """Which edges are rides from a vertex that may be closed."""
        stays_open = self.network.vertices.mask(self.query.unclosable)
        return self.rides_on(~stays_open[self.network.source])

    def travel_times(self) -> Floats:
        """Return, for each edge, the least time of a journey that takes it."""
        before, after = self.from_starts()[0], self.to_finish()[0]
        return before[self.tail] + self.elapsed + after[self.head]

    def only(self, kept: Mask) -> "Expansion":
        """Keep some edges, and the nodes that they touch."""
        edges = self.edges.where(kept)
        used = np.zeros(self.finish + 1, dtype=bool)
        used[edges.tail] = used[edges.head] = used[self.finish] = True
        number = np.cumsum(used) - 1
        vertex, time = self.vertex[used[: len(self.vertex)]], self.time[used[:-1]]
        edges = edges._replace(tail=number[edges.tail], head=number[edges.head])
        return Expansion.of(self.network, self.query, vertex, time, edges)

    def first_rides(self) -> Ints:
        """Return the edges by which a rider who waits at a vertex leaves it, by their vertex."""
        is_ride = self.arc != NO_ARC
        if self.query.travel.is_plain:
            return np.flatnonzero(is_ride)
        is_aboard = np.zeros(self.finish + 1, dtype=bool)
        is_aboard[self.tail[is_ride]] = True
        return np.flatnonzero(~is_ride & is_aboard[self.head])

    def rides_on(self, arcs: Mask) -> Mask:
        """Mark the edges that are rides on some arcs."""
        return np.append(arcs, False)[self.arc]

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

    def fastest_open(self, closed: Mask) -> Journey | None:
        """Return the fastest journey within the deadline that takes no closed edge."""
        distance, earlier = self.from_starts(closed)
        if np.isinf(distance[self.finish]):
            return None
        return self.journey(self.edges_along(branch(earlier, self.finish)[::-1], closed))

    def edges_along(self, nodes: list[int], closed: Mask) -> list[int]:
        """Return the quickest open edge from each of some nodes to the next."""
        chosen = []
        for tail, head in pairwise(nodes):
            edges = np.arange(self.first_edge[tail], self.first_edge[tail + 1])
            edges = edges[(self.head[edges] == head) & ~closed[edges]]
            chosen.append(int(edges[self.elapsed[edges].argmin()]))
        return chosen

    def journey(self, edges: Iterable[int]) -> Journey:
        """Return the arcs of a path, less any ride out and back that a wait could replace."""
        arcs = [self.network.arc(self.arc[edge]) for edge in edges if self.arc[edge] != NO_ARC]
        if not self.query.travel.is_plain:
            return Journey(tuple(arcs))
        path: list[Arc] = []
        for arc in arcs:
            # A journey that comes back to its source could not have waited there instead.
            visited = [None, *(earlier.source for earlier in path[1:])]
            path[visited.index(arc.source) if arc.source in visited else len(path) :] = [arc]
        return Journey(tuple(path))

    @cached_property
    def _open(self) -> csr_array:
        # Built from its parts, since scipy's other constructors add up parallel edges.
        indices = self.head.astype(np.int32), self.first_edge.astype(np.int32)
        return csr_array((self.elapsed + self._fuss, *indices), (self.finish + 1,) * 2)

    @cached_property
    def _fuss(self) -> Floats:
        """What each edge adds to break ties: a boarding most, and any other ride a little."""
        fuss = np.zeros(len(self.tail))
        # Beyond this range of times, a float has no room for a fraction.
        if not self.query.travel.is_plain and len(fuss) and np.ptp(self.time) < 2**30:
            is_ride, is_aboard = self.arc != NO_ARC, np.zeros(self.finish + 1, dtype=bool)
            is_aboard[self.tail[is_ride]] = True
            fuss[is_ride], fuss[~is_ride & is_aboard[self.head]] = _A_RIDE, _A_BOARDING
        return fuss

    def _matrix(self, closed: Mask | None) -> csr_array:
        if closed is None:
            return self._open
        weights = np.where(closed, np.inf, self._open.data)
        return csr_array((weights, self._open.indices, self._open.indptr), self._open.shape)

    def _search(self, matrix: csr_array, roots: Ints) -> tuple[Floats, Ints]:
        if not len(roots):
            return np.full(self.finish + 1, np.inf), np.full(self.finish + 1, -1)
        limit = self.query.deadline + 0.5
        distance, parent, _ = dijkstra(
            matrix, indices=roots, min_only=True, limit=limit, return_predecessors=True
        )
        # The fractions only break ties.
        distance = np.floor(distance)
        return np.where(distance <= self.query.deadline, distance, np.inf), parent


def branch(parent: Ints, node: int) -> list[int]:
    """Return the nodes from one to the root of its tree."""
    nodes = [int(node)]
    while parent[nodes[-1]] >= 0:
        nodes.append(int(parent[nodes[-1]]))
    return nodes
