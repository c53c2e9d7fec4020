"""What closures do to journeys: how much longer they take, and why each interval is there."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.expansion import Corridor, Expansion, prune
from tsep_neo4j.journeys.paths import simple_paths
from tsep_neo4j.model.arrays import Floats, Ints, Mask, starts_of_runs
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Departure
from tsep_neo4j.model.timeline import Closures, Timeline
from tsep_neo4j.model.window import FOREVER


def unblockable_journey(corridor: Corridor) -> Journey | None:
    """Return a journey with no stop on the way that may be closed."""
    network, query = corridor.network, corridor.query
    unclosable = network.vertices.mask([*query.sources, *query.protected])
    arcs = corridor.arcs[unclosable[network.source[corridor.arcs]]]
    if not network.vertices.mask(query.targets)[network.target[arcs]].any():
        return None
    return next(simple_paths(prune(network, query, arcs)), None)


def departures(network: Network, query: Query, closures: Closures) -> list[Departure]:
    """For each time at which a journey sets out, its least travel time before and after."""
    expansion = Expansion(network, query.within(FOREVER))
    leaving = np.flatnonzero(np.isin(expansion.tail, expansion.starts))
    leaving = leaving[np.argsort(network.departure[expansion.arcs[leaving]], kind="stable")]
    if not len(leaving):
        return []
    times = network.departure[expansion.arcs[leaving]]
    groups = np.flatnonzero(starts_of_runs(times))

    def travel_times(is_open: Mask | None) -> list[int | None]:
        onward = expansion.elapsed + expansion.to_finish(expansion.graph(is_open))[expansion.head]
        least = np.minimum.reduceat(onward[leaving], groups).tolist()
        return [int(time) if np.isfinite(time) else None for time in least]

    after = travel_times(~_closed(network, expansion.arcs, closures))
    rows = zip(times[groups].tolist(), travel_times(None), after, strict=True)
    return [Departure(time, before, after) for time, before, after in rows if before is not None]


def reasons(corridor: Corridor, timeline: Timeline) -> dict[str, Journey]:
    """Find, for each interval, the fastest journey within the deadline that no other one blocks."""
    network, deadline = corridor.network, corridor.query.deadline
    expansion = Expansion(network, corridor.query, corridor.arcs)
    closed = _closed(network, expansion.arcs, timeline.items())
    graph = expansion.graph(~closed)
    before, earlier = _tree(graph, expansion.starts, deadline)
    after, later = _tree(graph.T.tocsr(), np.array([expansion.finish]), deadline)
    travel_time = before[expansion.tail] + expansion.elapsed + after[expansion.head]
    blocked = np.flatnonzero(closed & (travel_time <= deadline))
    vertex = network.source[expansion.arcs[blocked]]
    order = np.lexsort((travel_time[blocked], vertex))

    def rides(nodes: list[int]) -> Iterator[Arc]:
        for tail, head in pairwise(nodes):
            edges = np.arange(*np.searchsorted(expansion.tail, [tail, tail + 1]))
            edges = edges[(expansion.head[edges] == head) & ~closed[edges]]
            if len(edges):
                yield network.arc(expansion.arcs[edges[expansion.elapsed[edges].argmin()]])

    found = {}
    for edge in blocked[order][starts_of_runs(vertex[order])]:
        arc = network.arc(expansion.arcs[edge])
        to_here = rides(_branch(earlier, expansion.tail[edge])[::-1])
        found[arc.source] = _without_loops(
            [*to_here, arc, *rides(_branch(later, expansion.head[edge]))]
        )
    return found


def _closed(network: Network, arcs: Ints, closures: Closures) -> Mask:
    closed, tails = np.zeros(len(arcs), dtype=bool), network.source[arcs]
    for vertex, interval in closures:
        number = network.vertices.number[vertex]
        own = slice(*np.searchsorted(tails, np.array([number, number + 1], dtype=tails.dtype)))
        times = network.departure[arcs[own]]
        closed[own] |= (times >= interval.start) & (times <= interval.end)
    return closed


def _tree(graph: csr_array, roots: Ints, limit: int) -> tuple[Floats, Ints]:
    distance, parent, _ = dijkstra(
        graph, indices=roots, min_only=True, limit=limit, return_predecessors=True
    )
    return distance, parent


def _branch(parent: Ints, node: int) -> list[int]:
    nodes = [int(node)]
    while parent[nodes[-1]] >= 0:
        nodes.append(int(parent[nodes[-1]]))
    return nodes


def _without_loops(arcs: list[Arc]) -> Journey:
    """Riding out and back is as quick as waiting, so a shortest path may do either."""
    path: list[Arc] = []
    for arc in arcs:
        visited = [earlier.source for earlier in path]
        path[visited.index(arc.source) if arc.source in visited else len(path) :] = [arc]
    return Journey(tuple(path))
