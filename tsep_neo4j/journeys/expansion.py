"""Pruning a network to the arcs that matter, and finding the fastest journey."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, ranges, starts_of_runs
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import FOREVER, Query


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

    def fastest(self) -> int | None:
        return int(np.min(self.earliest_finish - self.latest_start)) if len(self.arcs) else None

    def direct_journey(self) -> Journey | None:
        """Return a journey of one arc, which no timeline can block."""
        network, number = self.network, self.network.vertices.number
        direct = self.arcs[
            (network.source[self.arcs] == number[self.query.source])
            & (network.target[self.arcs] == number[self.query.target])
        ]
        return Journey((network.arc(direct[0]),)) if len(direct) else None


def fastest(network: Network, query: Query) -> int | None:
    """Return the least travel time of any journey, whatever the deadline; None if there is none."""
    source, target = (network.vertices.number[end] for end in (query.source, query.target))
    riding = _distances(_riding_times(network, query), [source], FOREVER)[target]
    if np.isinf(riding):
        return None
    # A short deadline keeps the search near the two ends, and usually is enough.
    for deadline in (2 * int(riding) + 1, FOREVER):
        if (time := prune(network, query.within(deadline)).fastest()) is not None:
            return time
    return None


def prune(network: Network, query: Query) -> Corridor:
    """Keep the arcs that lie on a walk within the deadline.

    This searches a graph with a node for each departure event, whose distances are elapsed times.
    An arc leads from its own event to the first one that it catches, and waiting leads on to the
    next. Only events make nodes, so nothing here grows with the range of the times.
    """
    source, target = (network.vertices.number[end] for end in (query.source, query.target))
    arcs = _usable_arcs(network, query, source, target)
    opens_event = starts_of_runs(network.source[arcs], network.departure[arcs])
    vertex, time = network.source[arcs][opens_event], network.departure[arcs][opens_event]
    finish = len(time)

    ends = network.target[arcs] == target
    head = next_events(vertex, time, network.target[arcs], network.arrival[arcs] - query.overlap)
    elapsed = np.where(ends, network.arrival[arcs], time[head]) - network.departure[arcs]
    onward = ends | (head >= 0)
    tail, head = (np.cumsum(opens_event) - 1)[onward], np.where(ends, finish, head)[onward]
    arcs, elapsed = arcs[onward], elapsed[onward]

    waits = np.flatnonzero((vertex[1:] == vertex[:-1]) & (vertex[1:] != source))
    graph = _multigraph(
        np.concatenate([tail, waits]),
        np.concatenate([head, waits + 1]),
        np.concatenate([elapsed, time[waits + 1] - time[waits]]),
        finish + 1,
    )
    before = _distances(graph, np.flatnonzero(vertex == source).tolist(), query.deadline)[tail]
    after = elapsed + _distances(graph.T.tocsr(), [finish], query.deadline)[head]
    timely = before + after <= query.deadline
    departure = network.departure[arcs[timely]]
    return Corridor(
        network,
        query,
        arcs[timely],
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


def _usable_arcs(network: Network, query: Query, source: int, target: int) -> Ints:
    """Apply the query, and cheaply drop what is too far away even with no waiting."""
    from_source = _distances(_riding_times(network, query), [source], query.deadline)
    near = np.flatnonzero(np.isfinite(from_source))
    arcs = ranges(network.first_arc[near], network.first_arc[near + 1])
    tail, head, departure = network.source[arcs], network.target[arcs], network.departure[arcs]
    usable = (departure >= query.since) & (departure < query.until)
    usable &= (head != source) & (tail != target)
    if query.ignore_direct:
        usable &= (tail != source) | (head != target)
    arcs, tail, head = arcs[usable], tail[usable], head[usable]
    riding = network.arrival[arcs] - network.departure[arcs] - query.overlap
    backwards = _multigraph(head, tail, riding, len(network.vertices))
    to_target = _distances(backwards, [target], query.deadline)
    return arcs[from_source[tail] + riding + to_target[head] <= query.deadline]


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
