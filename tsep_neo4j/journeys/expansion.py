"""The time-expanded graph of a query: the fastest journey, and the arcs that matter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query


@dataclass(frozen=True, eq=False)
class Corridor:
    """The arcs of a network that lie on some walk within the deadline.

    For each, `latest_start` is the last departure from the source that catches it, and
    `earliest_finish` the first arrival at the target that it allows.
    """

    network: Network
    query: Query
    arcs: Ints
    latest_start: Ints
    earliest_finish: Ints

    @cached_property
    def starts(self) -> Ints:
        """The times at which a journey within the deadline leaves the source."""
        leaving = self.network.source[self.arcs] == self.network.vertices.number[self.query.source]
        return np.unique(self.latest_start[leaving])

    def direct_journey(self) -> Journey | None:
        """Return a journey of one arc, which no timeline can block."""
        network, number = self.network, self.network.vertices.number
        direct = self.arcs[
            (network.source[self.arcs] == number[self.query.source])
            & (network.target[self.arcs] == number[self.query.target])
        ]
        return Journey((network.arc(direct[0]),)) if len(direct) else None


class Expansion:
    """A graph with a node for each departure event, whose distances are elapsed times.

    An arc leads from its own event to the first one that it catches, and waiting leads on to the
    next. Only events make nodes, so nothing here grows with the range of the times.
    """

    def __init__(self, network: Network, query: Query) -> None:
        self._network, self._query = network, query
        source, target = (network.vertices.number[end] for end in (query.source, query.target))
        usable = (network.departure >= query.since) & (network.departure < query.until)
        usable &= (network.target != source) & (network.source != target)
        if query.ignore_direct:
            usable &= (network.source != source) | (network.target != target)
        arcs = np.flatnonzero(usable)

        opens_event = starts_of_runs(network.source[arcs], network.departure[arcs])
        vertex, time = network.source[arcs][opens_event], network.departure[arcs][opens_event]
        self._finish = len(time)
        self._starts = np.flatnonzero(vertex == source)

        ends = network.target[arcs] == target
        head = next_events(
            vertex, time, network.target[arcs], network.arrival[arcs] - query.overlap
        )
        continues = ends | (head >= 0)
        until_next = np.where(ends, network.arrival[arcs], time[head]) - network.departure[arcs]
        self._arcs = arcs[continues]
        self._tail = (np.cumsum(opens_event) - 1)[continues]
        self._head = np.where(ends, self._finish, head)[continues]
        self._elapsed = until_next[continues]

        waits = np.flatnonzero((vertex[1:] == vertex[:-1]) & (vertex[1:] != source))
        self._graph = multigraph(
            np.concatenate([self._tail, waits]),
            np.concatenate([self._head, waits + 1]),
            np.concatenate([self._elapsed, time[waits + 1] - time[waits]]).astype(float),
            self._finish + 1,
        )

    @cached_property
    def _since_start(self) -> Floats:
        if not len(self._starts):
            return np.full(self._finish + 1, np.inf)
        return dijkstra(self._graph, indices=self._starts, min_only=True)

    def fastest(self) -> int | None:
        """Return the least travel time of any journey; None if there is no journey."""
        time = self._since_start[self._finish]
        return int(time) if np.isfinite(time) else None

    def corridor(self, deadline: int) -> Corridor:
        """Keep the arcs that lie on a walk within the deadline."""
        backwards = self._graph.T.tocsr()
        to_finish = dijkstra(backwards, indices=[self._finish], limit=deadline, min_only=True)
        before, after = self._since_start[self._tail], self._elapsed + to_finish[self._head]
        timely = before + after <= deadline
        arcs = self._arcs[timely]
        departure = self._network.departure[arcs]
        return Corridor(
            self._network,
            self._query.within(deadline),
            arcs,
            latest_start=departure - before[timely].astype(np.int64),
            earliest_finish=departure + after[timely].astype(np.int64),
        )


def next_events(vertex: Ints, time: Ints, at: Ints, ready: Ints) -> Ints:
    """Find, for each vertex in `at`, its first event no earlier than `ready`; -1 if it has none.

    The events, given by `vertex` and `time`, are sorted by vertex and then by time.
    """
    times = np.unique(time)
    # Ranks stand in for the times so that vertex and time fit one integer key.
    stride = np.int64(len(times) + 1)
    keys = vertex * stride + np.searchsorted(times, time)
    found = np.searchsorted(keys, at * stride + np.searchsorted(times, ready))
    return np.where(np.append(vertex, -1)[found] == at, found, -1)


def multigraph(tails: Ints, heads: Ints, weights: Floats, size: int) -> csr_array:
    """Build a graph for scipy that keeps parallel edges apart; its own constructor adds them up."""
    order = np.argsort(tails, kind="stable")
    first_edge = np.append(0, np.cumsum(np.bincount(tails, minlength=size))).astype(np.int32)
    return csr_array((weights[order], heads[order].astype(np.int32), first_edge), (size, size))
