"""A corridor as a graph of events, and searching it for journeys that are not blocked enough.

The searches are plain loops over arrays. They run as they are on a small graph, and the solver
compiles them for a large one.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.events import Events
from tsep_neo4j.journeys.expansion import Corridor, next_events
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs

# What stands for the event of an edge that cannot be closed.
FREE_RIDE, WAIT = -1, -2


class EventGraph(NamedTuple):
    """The nodes are the events, then the starts (departures from the source), then the target.

    The edges out of node `u` are those from `first_edge[u]` up to `first_edge[u + 1]`. An edge is
    a ride, which `event` blocks, or a wait for the vertex's next event. `finish` is the earliest
    arrival at the target over an edge, so a journey may take it if that is by its start's `due`.
    `arc` is a ride's place in the network.
    """

    first_edge: Ints
    head: Ints
    event: Ints
    finish: Ints
    due: Ints
    arc: Ints


def event_graph(corridor: Corridor) -> tuple[Events, EventGraph]:
    network, query, arcs = corridor.network, corridor.query, corridor.arcs
    source, target = (network.vertices.number[end] for end in (query.source, query.target))
    tail, departure = network.source[arcs], network.departure[arcs]
    closable = tail != source
    opens = starts_of_runs(tail, departure) & closable
    vertex, time = tail[opens], departure[opens]
    numbers, positions = np.unique(vertex, return_inverse=True)
    events = Events([network.vertices.ids[number] for number in numbers], positions, time)

    event = np.where(closable, np.cumsum(opens) - 1, FREE_RIDE)
    node = np.where(closable, event, len(events) + np.searchsorted(corridor.starts, departure))
    sink = len(events) + len(corridor.starts)
    head = next_events(vertex, time, network.target[arcs], network.arrival[arcs] - query.overlap)
    head[network.target[arcs] == target] = sink

    waits = np.flatnonzero(vertex[1:] == vertex[:-1])
    finish = _earliest_finish(events, event[closable], corridor.earliest_finish[closable])
    tails = np.concatenate([node, waits])
    order = np.argsort(tails, kind="stable")
    return events, EventGraph(
        first_edge=np.searchsorted(tails[order], np.arange(sink + 2)),
        head=np.concatenate([head, waits + 1])[order],
        event=np.concatenate([event, np.full(len(waits), WAIT)])[order],
        finish=np.concatenate([corridor.earliest_finish, finish[waits + 1]])[order],
        due=corridor.starts + query.deadline,
        arc=np.concatenate([arcs, np.full(len(waits), WAIT)])[order],
    )


def _earliest_finish(events: Events, event: Ints, finish: Ints) -> Ints:
    """Return, for each event, the earliest finish of a ride from its vertex then or later."""
    earliest = np.minimum.reduceat(finish, np.flatnonzero(starts_of_runs(event)))
    # Ranks are offset by vertex, so that one running minimum starts anew at each.
    times, rank = np.unique(earliest, return_inverse=True)
    offset = events.vertex * len(times)
    return times[np.minimum.accumulate((rank + offset)[::-1])[::-1] - offset]


def lightest_journeys(
    graph: EventGraph, weights: Floats, below: float, starts: Ints, effort: float
) -> tuple[list[int], list[int], int]:
    """Find each start's lightest journey by Dijkstra's algorithm, if it weighs less than `below`.

    Returns the journeys' events end to end, where each journey begins, and how many edges were
    read. No further start is searched once that count passes `effort`.
    """
    sink = len(graph.first_edge) - 2
    weight_to = np.empty(sink + 1)
    seen_by = np.full(sink + 1, -1)
    before = np.full(sink + 1, -1)
    through = np.full(sink + 1, -1)
    events: list[int] = []
    bounds, edges_read = [0], 0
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
                edges_read += 1
                head, event = graph.head[edge], graph.event[edge]
                onward = weight if event < 0 else weight + weights[event]
                lighter = seen_by[head] != start or onward < weight_to[head]
                if lighter and onward < below and graph.finish[edge] <= graph.due[start]:
                    seen_by[head], weight_to[head] = start, onward
                    before[head], through[head] = node, event
                    heappush(queue, (onward, head))
        if edges_read > effort:
            break
    return events, bounds, edges_read
