"""A corridor's expansion as the solver reads it, and the search for journeys blocked too little.

This search serves small problems, which do not wait for compiled code to load.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.corridor import Corridor
from tsep_neo4j.journeys.expansion import NO_ARC
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs
from tsep_neo4j.solver.events import Events

# What stands for the event of an edge that cannot be closed.
FREE_RIDE, NO_RIDE = -1, -2


class SearchGraph(NamedTuple):
    """The arrays of an `Expansion` in a form that numba takes, with the `event` of each edge.

    `finish` is the earliest arrival at the target over an edge, so a journey may take the edge if
    that is no later than its start's `due`.
    """

    first_edge: Ints
    head: Ints
    event: Ints
    finish: Ints
    due: Ints


def search_graph(corridor: Corridor) -> tuple[Events, SearchGraph]:
    network, query, expansion = corridor.network, corridor.query, corridor.expansion
    arcs = corridor.arcs[~network.vertices.mask(query.unclosable)[network.source[corridor.arcs]]]
    is_new = starts_of_runs(network.source[arcs], network.departure[arcs])
    numbers, vertex = np.unique(network.source[arcs[is_new]], return_inverse=True)
    ids = [network.vertices.ids[number] for number in numbers]
    event = np.full(len(network.source) + 1, FREE_RIDE)
    event[arcs], event[NO_ARC] = np.cumsum(is_new) - 1, NO_RIDE
    return Events.priced(ids, vertex, network.departure[arcs[is_new]], query), SearchGraph(
        expansion.first_edge,
        expansion.head,
        event[expansion.arc],
        corridor.earliest_finish,
        corridor.starts + query.deadline,
    )


def lightest_journeys(
    graph: SearchGraph, weights: Floats, below: float, starts: Ints
) -> tuple[list[int], list[int]]:
    """Find each start's lightest journey by Dijkstra's algorithm, if it weighs less than `below`.

    Returns the journeys' events end to end, and where each journey begins.
    """
    sink = len(graph.first_edge) - 2
    weight_to = np.empty(sink + 1)
    seen_by = np.full(sink + 1, -1)
    before = np.full(sink + 1, -1)
    through = np.full(sink + 1, -1)
    events: list[int] = []
    bounds = [0]
    for start in starts:
        origin = sink - len(graph.due) + start
        weight_to[origin] = 0.0
        queue = [(0.0, origin)]
        while queue:
            weight, node = heappop(queue)
            if node == sink:
                while node != origin:
                    if through[node] >= 0:
                        events.append(through[node])
                    node = before[node]
                bounds.append(len(events))
                break
            if weight > weight_to[node]:
                continue
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                head, event = graph.head[edge], graph.event[edge]
                onward = weight if event < 0 else weight + weights[event]
                lighter = seen_by[head] != start or onward < weight_to[head]
                if lighter and onward < below and graph.finish[edge] <= graph.due[start]:
                    seen_by[head], weight_to[head] = start, onward
                    before[head], through[head] = node, event
                    heappush(queue, (onward, head))
    return events, bounds
