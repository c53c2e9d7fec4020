"""A corridor as a graph of events, and searching it for journeys that are not blocked enough.

The searches are plain loops over arrays. They run as they are on a small graph, and the solver
compiles them for a large one.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.expansion import Corridor, next_events
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs
from tsep_neo4j.solver.departures import Events

# What stands for the event of an edge that cannot be closed.
FREE_RIDE, WAIT = -1, -2


class EventGraph(NamedTuple):
    """Its nodes: the events, other inner departures, the starts (from a source), and the target.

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
    vertices, tail, departure = network.vertices, network.source[arcs], network.departure[arcs]
    inner = ~vertices.mask(query.sources)[tail]
    opens = starts_of_runs(tail, departure) & inner
    vertex, time, own = tail[opens], departure[opens], (np.cumsum(opens) - 1)[inner]
    protected = vertices.mask(query.protected)[vertex]
    numbers, positions = np.unique(vertex[~protected], return_inverse=True)
    events = Events.priced(
        [vertices.ids[number] for number in numbers], positions, time[~protected], query
    )

    # The departures from protected vertices are numbered after the events.
    place = np.argsort(np.argsort(protected, kind="stable"))
    node = len(time) + np.searchsorted(corridor.starts, departure)
    node[inner] = place[own]
    sink = len(time) + len(corridor.starts)
    caught = next_events(vertex, time, network.target[arcs], network.arrival[arcs] - query.overlap)
    head = np.where(
        vertices.mask(query.targets)[network.target[arcs]], sink, np.append(place, -1)[caught]
    )

    waits = np.flatnonzero(vertex[1:] == vertex[:-1])
    finish = _earliest_finish(vertex, own, corridor.earliest_finish[inner])
    tails, waiting = np.concatenate([node, place[waits]]), np.full(len(waits), WAIT)
    order = np.argsort(tails, kind="stable")
    return events, EventGraph(
        first_edge=np.searchsorted(tails[order], np.arange(sink + 2)),
        head=np.concatenate([head, place[waits + 1]])[order],
        event=np.concatenate([np.where(node < len(events), node, FREE_RIDE), waiting])[order],
        finish=np.concatenate([corridor.earliest_finish, finish[waits + 1]])[order],
        due=corridor.starts + query.deadline,
        arc=np.concatenate([arcs, waiting])[order],
    )


def _earliest_finish(vertex: Ints, departure: Ints, finish: Ints) -> Ints:
    """Return, for each departure, the earliest finish of a ride from its vertex then or later."""
    earliest = np.minimum.reduceat(finish, np.flatnonzero(starts_of_runs(departure)))
    # Ranks are offset by vertex, so that one running minimum starts anew at each.
    times, rank = np.unique(earliest, return_inverse=True)
    offset = vertex * np.int64(len(times))
    finishes: Ints = times[np.minimum.accumulate((rank + offset)[::-1])[::-1] - offset]
    return finishes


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
