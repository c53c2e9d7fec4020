"""Pruning a network to the arcs that matter, and finding the fastest journey."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.window import FOREVER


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
        leaving = self.network.vertices.mask(self.query.sources)[self.network.source[self.arcs]]
        return np.unique(self.latest_start[leaving])

    def fastest(self) -> int | None:
        return int(np.min(self.earliest_finish - self.latest_start)) if len(self.arcs) else None


class Expansion:
    """A graph with a node for each departure event, whose distances are elapsed times.

    Each of `arcs` is an edge from its own event (`tail`) to the first that it catches (`head`), or
    to `finish`. Waiting leads on to a vertex's next event. Only events make nodes, so nothing here
    grows with the range of the times.
    """

    def __init__(self, network: Network, query: Query, arcs: Ints | None = None) -> None:
        arcs = _usable_arcs(network, query) if arcs is None else arcs
        opens_event = starts_of_runs(network.source[arcs], network.departure[arcs])
        vertex, time = network.source[arcs][opens_event], network.departure[arcs][opens_event]
        at_source = network.vertices.mask(query.sources)[vertex]
        self.starts, self.finish = np.flatnonzero(at_source), len(time)

        ends = network.vertices.mask(query.targets)[network.target[arcs]]
        head = next_events(
            vertex, time, network.target[arcs], network.arrival[arcs] - query.overlap
        )
        elapsed = np.where(ends, network.arrival[arcs], time[head]) - network.departure[arcs]
        onward = ends | (head >= 0)
        self.arcs, self.elapsed = arcs[onward], elapsed[onward]
        self.tail = (np.cumsum(opens_event) - 1)[onward]
        self.head = np.where(ends, self.finish, head)[onward]
        self._waits = np.flatnonzero((vertex[1:] == vertex[:-1]) & ~at_source[1:])
        self._waited, self._deadline = np.diff(time)[self._waits], query.deadline

    def graph(self, is_open: Mask | None = None) -> csr_array:
        rides = slice(None) if is_open is None else is_open
        return _multigraph(
            np.concatenate([self.tail[rides], self._waits]),
            np.concatenate([self.head[rides], self._waits + 1]),
            np.concatenate([self.elapsed[rides], self._waited]),
            self.finish + 1,
        )

    def to_finish(self, graph: csr_array) -> Floats:
        return _distances(graph.T.tocsr(), [self.finish], self._deadline)


def fastest(network: Network, query: Query) -> int | None:
    """Return the least travel time of any journey, whatever the deadline; None if there is none."""
    sources, targets = _numbers(network, query.sources), _numbers(network, query.targets)
    riding = _distances(_riding_times(network, query), sources, FOREVER)[targets].min()
    if np.isinf(riding):
        return None
    # A short deadline keeps the search near the two ends, and usually is enough.
    for deadline in (2 * int(riding) + 1, FOREVER):
        if (time := prune(network, query.within(deadline)).fastest()) is not None:
            return time
    return None


def prune(network: Network, query: Query, arcs: Ints | None = None) -> Corridor:
    """Keep, of some arcs or of all that the query allows, those on a walk within the deadline."""
    expansion = Expansion(network, query, arcs)
    graph = expansion.graph()
    before = _distances(graph, expansion.starts.tolist(), query.deadline)[expansion.tail]
    after = expansion.elapsed + expansion.to_finish(graph)[expansion.head]
    timely = before + after <= query.deadline
    departure = network.departure[expansion.arcs[timely]]
    return Corridor(
        network,
        query,
        expansion.arcs[timely],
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


def _usable_arcs(network: Network, query: Query) -> Ints:
    """Apply the query, and cheaply drop what is too far away even with no waiting."""
    from_source = _distances(
        _riding_times(network, query), _numbers(network, query.sources), query.deadline
    )
    near = np.flatnonzero(np.isfinite(from_source))
    arcs = ranges(network.first_arc[near], network.first_arc[near + 1])
    tail, head, departure = network.source[arcs], network.target[arcs], network.departure[arcs]
    usable = (departure >= query.since) & (departure < query.until)
    is_source, is_target = map(network.vertices.mask, (query.sources, query.targets))
    usable &= ~is_source[head] & ~is_target[tail]
    if query.ignore_direct:
        usable &= ~(is_source[tail] & is_target[head])
    arcs, tail, head = arcs[usable], tail[usable], head[usable]
    riding = network.arrival[arcs] - network.departure[arcs] - query.overlap
    backwards = _multigraph(head, tail, riding, len(network.vertices))
    to_target = _distances(backwards, _numbers(network, query.targets), query.deadline)
    return arcs[from_source[tail] + riding + to_target[head] <= query.deadline]


def _numbers(network: Network, vertices: tuple[str, ...]) -> list[int]:
    return [network.vertices.number[vertex] for vertex in vertices]


def _riding_times(network: Network, query: Query) -> csr_array:
    riding = np.subtract(network.arrival, network.departure, dtype=float)
    riding -= query.overlap
    size = len(network.vertices)
    return csr_array((riding, network.target, network.first_arc.astype(np.int32)), (size, size))


def _multigraph(tails: Ints, heads: Ints, weights: Ints, size: int) -> csr_array:
    """Build a graph that keeps parallel edges apart; scipy's own constructor adds them up."""
    order = np.argsort(tails, kind="stable")
    first_edge = np.append(0, np.cumsum(np.bincount(tails, minlength=size))).astype(np.int32)
    edges = weights[order].astype(float), heads[order].astype(np.int32), first_edge
    return csr_array(edges, (size, size))


def _distances(graph: csr_array, sources: list[int], limit: int) -> Floats:
    if not sources:
        return np.full(graph.shape[0], np.inf)
    return dijkstra(graph, indices=sources, min_only=True, limit=limit)
