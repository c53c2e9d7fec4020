"""A first timeline, from a minimum vertex cut that ignores time."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.solver.events import Events
from tsep_neo4j.solver.search_graph import SearchGraph

# scipy's flows are 32-bit, so the capacities are scaled to add up to about this.
_TOTAL_CAPACITY = 2**29


def static_cut(events: Events, graph: SearchGraph) -> Mask:
    """Close whole vertices, at least cost, until no route is left from the source to the target.

    Of those vertices, only the departures that lead across the cut need to be closed.
    """
    if len(graph.first_edge) - 2 > len(events) + len(graph.due):
        # With time ignored, protected vertices may leave no cut. Each journey's last closable
        # departure will do.
        tails = np.repeat(np.arange(len(graph.first_edge) - 1), np.diff(graph.first_edge))
        closable = graph.event >= 0
        return _closing(events, graph, closable & ~np.isin(graph.head, tails[closable]))
    count = len(events.ids)
    costs = events.prices(events.first[:-1], events.first[1:] - 1).astype(float)
    capacity = np.ceil(costs * min(1.0, _TOTAL_CAPACITY / costs.sum()))
    # Vertex v is entered at v and left at count + v; the source and the target come last.
    source, target = 2 * count, 2 * count + 1
    entered = np.concatenate([events.vertex, np.full(len(graph.due), source), [target]])
    left = np.where(entered < count, entered + count, entered)
    tails, heads = np.repeat(left, np.diff(graph.first_edge)), entered[graph.head]
    size = target + 1
    links = np.divmod(np.unique(tails * size + heads), size)
    edges = np.concatenate([links, [np.arange(count), count + np.arange(count)]], axis=1)
    capacities = np.append(np.full(len(links[0]), 2 * _TOTAL_CAPACITY), capacity).astype(np.int32)
    network = csr_array((capacities, tuple(edges.astype(np.int32))), (size, size))

    residual = network - maximum_flow(network, source, target).flow
    residual.eliminate_zeros()
    reached = np.zeros(size, dtype=bool)
    reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    crossing = reached[tails - count] & ~reached[tails] & ~reached[heads]
    return _closing(events, graph, crossing)


def _closing(events: Events, graph: SearchGraph, edges: Mask) -> Mask:
    closed = np.zeros(len(events), dtype=bool)
    closed[graph.event[edges]] = True
    return events.hull(closed)
