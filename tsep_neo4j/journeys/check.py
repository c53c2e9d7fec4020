"""The independent check: does any journey survive a timeline?

This search shares no code with the solver's. It reads the arcs as they are, with no pruning and
no floating point, and it is short enough to be checked by eye.
"""

from bisect import bisect_left
from heapq import heappop, heappush

from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Timeline


def surviving_journey(network: Network, query: Query, timeline: Timeline) -> Journey | None:
    """Return a journey within the deadline that the timeline does not block, if there is one.

    One earliest-arrival search runs for each departure from the source, the latest first. An arc
    that a later departure has caught in vain is of no use to an earlier one, which is due sooner.
    So each arc is read at most once.
    """
    number = network.vertices.number
    source, target = number[query.source], number[query.target]
    closed = {number[vertex]: interval for vertex, interval in timeline.items()}
    heads, departures, arrivals = network.target.data, network.departure.data, network.arrival.data
    first_arc = network.first_arc.tolist()
    unread_until = first_arc[1:]

    for start in reversed(range(first_arc[source], first_arc[source + 1])):
        if not query.since <= departures[start] < query.until:
            continue
        if query.ignore_direct and heads[start] == target:
            continue
        due = departures[start] + query.deadline
        reached_by = {source: -1}
        queue = [(arrivals[start], start)]
        while queue and queue[0][0] <= due:
            arrival, arc = heappop(queue)
            vertex = heads[arc]
            if vertex in reached_by:
                continue
            reached_by[vertex] = arc
            if vertex == target:
                return _trace(network, reached_by, target)
            unread = unread_until[vertex]
            caught = bisect_left(departures, arrival - query.overlap, first_arc[vertex], unread)
            unread_until[vertex] = caught
            interval = closed.get(vertex, ())
            for onward in range(caught, unread):
                if departures[onward] > due or departures[onward] >= query.until:
                    break
                if departures[onward] not in interval:
                    heappush(queue, (arrivals[onward], onward))
    return None


def _trace(network: Network, reached_by: dict[int, int], vertex: int) -> Journey:
    arcs = []
    while (arc := reached_by[vertex]) >= 0:
        arcs.append(network.arc(arc))
        vertex = int(network.source[arc])
    return Journey(tuple(reversed(arcs)))
