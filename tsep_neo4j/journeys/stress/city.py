"""One graph for all the pairs and all the incidents of a stress test, and the riders on it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.arrivals import Arrivals, Ends
from tsep_neo4j.journeys.stress.incidents import Incidents
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs, sums_before
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.model.question.demand import Demand


class Graph(NamedTuple):
    """The nodes of an expansion with their edges out and in, as the compiled searches read them.

    The incidents from `first_incident` up to `stop_incident` close a node. An incident closes the
    `closable` nodes from its `first_closed` up to its `stop_closed`. Only so many of the first
    nodes are `exposed`: at the others, the last incident is over.
    """

    first_edge: Ints
    head: Ints
    first_edge_in: Ints
    tail: Ints
    first_incident: Ints
    stop_incident: Ints
    closable: Ints
    first_closed: Ints
    stop_closed: Ints
    exposed: int


class Cohorts(NamedTuple):
    """Riders to one target, in groups that fare alike, in the order of their nodes.

    Each group has a `weight`, begins at a `node`, and could arrive `on_foot` at some time.
    """

    node: Ints
    weight: Floats
    on_foot: Ints


class _Starts(NamedTuple):
    """A source's nodes, from the `first` on, are for the `times` at which a journey sets out."""

    first: int
    times: Ints


class City:
    """The rides of a day from a window on, with nodes at which each source's riders begin."""

    def __init__(
        self, network: Network, query: Query, incidents: Incidents, sources: Iterable[Ends]
    ) -> None:
        self._vertices = network.vertices
        self._window = query.since, query.until
        self._day = Arrivals(network, query)
        nodes = self._day.nodes
        expansion = nodes.expansion
        self._set_down = nodes.set_down
        self._set_down_at = expansion.vertex[nodes.set_down]
        self._set_down_time = expansion.time[nodes.set_down] + query.overlap

        self._starts: dict[Ends, _Starts] = {}
        edges: list[Ints] = [np.array([expansion.tail, expansion.head], dtype=np.int32)]
        size = expansion.finish
        for ends in dict.fromkeys(sources):
            self._starts[ends], own = self._beginnings(ends, size)
            edges.append(own)
            size += len(self._starts[ends].times)
        time = np.concatenate([expansion.time, *(each.times for each in self._starts.values())])
        # In the order of time, the nodes that an incident changes lie together in memory.
        self._number = np.empty(size, dtype=np.int32)
        self._number[np.argsort(time, kind="stable")] = np.arange(size)
        closing = np.zeros((2, size), dtype=np.int32)
        closing[:, self._number[nodes.aboard]] = np.array(incidents.closing(network))[
            :, self._day.hops
        ]
        exposed = np.count_nonzero(time < incidents.starts[-1] + incidents.lasts)
        self.graph = _graph(self._number[np.hstack(edges)], closing, int(exposed), len(incidents))

    def finishes(self, targets: Ends) -> Ints:
        """Return when a rider arrives who walks on from each node; `FOREVER` if that is too far."""
        walk = self._day.walks_to(targets)[self._set_down_at]
        near = np.flatnonzero(walk < FOREVER)
        finish = np.full(len(self._number), FOREVER)
        finish[self._number[self._set_down[near]]] = self._set_down_time[near] + walk[near]
        return finish

    def cohorts(self, targets: Ends, demands: Mapping[Ends, Demand]) -> Cohorts:
        """Group the riders from some sources by the first journey that they are in time for."""
        steps = np.arange(*self._window)
        to_target = self._day.walks_to(targets)
        groups = []
        for sources, demand in demands.items():
            first, times = self._starts[sources]
            node = self._number[first + np.searchsorted(times, steps)]
            walk = min(to_target[self._vertices.number[source]] for source in sources)
            on_foot = np.full(len(steps), FOREVER) if walk == FOREVER else steps + walk
            firsts = np.flatnonzero(starts_of_runs(node, on_foot))
            weight = np.add.reduceat(demand.at_each_step(*self._window), firsts)
            groups.append((node[firsts], weight, on_foot[firsts]))
        node, weight, on_foot = map(np.concatenate, zip(*groups, strict=True))
        order = np.argsort(node, kind="stable")
        order = order[weight[order] > 0]
        return Cohorts(node[order], weight[order], on_foot[order])

    def _beginnings(self, sources: Ends, first: int) -> tuple[_Starts, Ints]:
        """Return a source's nodes, and their edges: to the next, and to a wait at each stop."""
        since, until = self._window
        starts = self._day.starts([sources])
        waits = starts.node
        stop = self._day.nodes.expansion.vertex[waits]
        # Of a stop's departures after the window, the first will do: riders can wait there.
        sets_out = np.minimum(starts.time, until - 1)
        kept = starts_of_runs(stop, sets_out) & (sets_out >= since)
        times = np.unique(np.append(sets_out[kept], until - 1))
        nodes = first + np.arange(len(times))
        tails = np.append(nodes[:-1], nodes[np.searchsorted(times, sets_out[kept])])
        heads = np.append(nodes[1:], waits[kept])
        return _Starts(first, times), np.array([tails, heads], dtype=np.int32)


def _graph(edges: Ints, closing: Ints, exposed: int, incidents: int) -> Graph:
    tail, head = edges
    first, stop = closing
    closable = np.flatnonzero(first < stop)
    closable = closable[np.lexsort((stop[closable], first[closable]))]
    numbers = np.arange(incidents)
    return Graph(
        *_by_node(tail, head, len(first)),
        *_by_node(head, tail, len(first)),
        first_incident=first,
        stop_incident=stop,
        closable=closable,
        first_closed=np.searchsorted(stop[closable], numbers, side="right"),
        stop_closed=np.searchsorted(first[closable], numbers, side="right"),
        exposed=exposed,
    )


def _by_node(node: Ints, other: Ints, size: int) -> tuple[Ints, Ints]:
    """Return where each node's edges begin, and their other ends."""
    first = sums_before(np.bincount(node, minlength=size))
    return first.astype(np.int32), other[np.argsort(node, kind="stable")]
