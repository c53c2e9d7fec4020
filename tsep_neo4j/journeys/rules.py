"""The rules of travel: the one index that says which arc can follow which.

Only the final check, in `check/`, states them again, so that it shares no mistake with this.

A journey never passes a point at which it could have begun or ended, since the part from there or
up to there is a journey too: no slower, and with no other departure to close. After the window,
no journey can begin, so with `setting_out` one may come back to its source then.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.expansion import Edges, Expansion
from tsep_neo4j.journeys.interchanges import Ways, interchanges
from tsep_neo4j.model.arrays import Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.network import Journey, Leg, Network
from tsep_neo4j.model.question import FOREVER, Query


class ByVehicles(NamedTuple):
    """An expansion, with its nodes for riders who are `waiting`, `aboard`, or just `set_down`."""

    expansion: Expansion
    waiting: Ints
    aboard: Ints
    set_down: Ints


def allowed(network: Network, query: Query, arcs: Ints) -> Ints:
    """Keep those of some arcs that a journey may use."""
    tail, head, departure = network.source[arcs], network.target[arcs], network.departure[arcs]
    usable = (departure >= query.since) & (departure < query.rides_until)
    if query.travel.is_plain:
        is_source, is_target = map(network.vertices.mask, (query.sources, query.targets))
        usable &= (query.setting_out | ~is_source[head]) & ~is_target[tail]
        if query.ignore_direct:
            usable &= ~(is_source[tail] & is_target[head])
    return arcs[usable]


def sets_out(query: Query, times: Ints) -> Mask:
    """Mark the times at which a journey may set out, given that its first ride is allowed."""
    return (times < query.until) & ((times >= query.since) | (not query.setting_out))


def shortcuts(network: Network, query: Query) -> Ways:
    """Return every way from one vertex to another that is no ride, with its least time."""
    ways = interchanges(network, query)
    return Ways.joined(ways.walks, ways.feed_changes, ways.through)


def direct_walk(network: Network, query: Query) -> Journey | None:
    """Return the quickest journey with no ride at all, if that meets the deadline."""
    if not query.travel.walk or query.ignore_direct:
        return None
    vertices, walks = network.vertices, interchanges(network, query).walks
    is_source, is_target = map(vertices.mask, (query.sources, query.targets))
    walks = walks.where(is_source[walks.tail] & is_target[walks.head])
    if not len(walks.steps) or walks.steps.min() > query.deadline:
        return None
    tail, head, steps = (int(column[walks.steps.argmin()]) for column in walks)
    # It can set out at any time, so the first of the window stands for all.
    start = max(query.since, network.summary.first_departure or 0)
    return Journey((), (Leg("walk", vertices.ids[tail], vertices.ids[head], start, start + steps),))


def expand(network: Network, query: Query, arcs: Ints, closed: Closed | None = None) -> Expansion:
    """Expand some allowed arcs, which are in the network's order, less what is closed."""
    if query.travel.is_plain:
        open_arcs = arcs if closed is None else arcs[~closed.arcs(network)[arcs]]
        return _by_departures(network, query, open_arcs)
    hops = ranges(network.first_hop[arcs], network.first_hop[arcs + 1])
    expansion = by_vehicles(network, query, hops, closed or Closed.at_stops(network)).expansion
    if query.ignore_direct and len(expansion.starts):
        return _with_a_closable_ride(expansion)
    return expansion


def _by_departures(network: Network, query: Query, arcs: Ints) -> Expansion:
    """The paper's model: a ride leads to the first departure that it catches."""
    tail, head = network.source[arcs], network.target[arcs]
    departure, arrival = network.departure[arcs], network.arrival[arcs]
    is_first = network.vertices.mask(query.sources)[tail] & sets_out(query, departure)
    is_last = network.vertices.mask(query.targets)[head]

    is_new = starts_of_runs(tail, departure) & ~is_first
    vertex, time, start_times = tail[is_new], departure[is_new], np.unique(departure[is_first])
    leaves = np.cumsum(is_new) - 1
    leaves[is_first] = len(time) + np.searchsorted(start_times, departure[is_first])
    caught = _next_departures(vertex, time, head, arrival - query.overlap)
    # With no target, a journey may end anywhere, and so no ride is in vain.
    is_last |= (caught < 0) & (not query.targets)

    times = np.concatenate([time, start_times])
    elapsed = np.where(is_last, arrival, times[caught]) - departure
    rides = Edges(leaves, np.where(is_last, len(times), caught), elapsed, arcs)
    rides = rides.where(is_last | (caught >= 0))
    return Expansion.of(network, query, vertex, times, rides, _waits(vertex, time))


def by_vehicles(network: Network, query: Query, hops: Ints, closed: Closed) -> ByVehicles:
    """Riders' rules. An earlier arrival is not always better, since staying aboard is free.

    So a rider is in one of three kinds of node: waiting at a vertex for a departure, aboard a hop
    as it departs, or just set down at a vertex.
    """
    ways = interchanges(network, query)
    trips = network.hops
    hops = hops[~closed.rides[hops]]
    arc = trips.arc[hops]
    tail, head, departure = network.source[arc], network.target[arc], network.departure[arc]
    ready = network.arrival[arc] - query.overlap
    is_free = not query.travel.feed_rules
    boards = (trips.boards[hops] | is_free) & ~closed.boarding[hops]
    alights = (trips.alights[hops] | is_free) & ~closed.alighting[hops]
    is_source, is_target = map(network.vertices.mask, (query.sources, query.targets))
    could_begin = boards & is_source[tail] & sets_out(query, departure)
    could_end = alights & is_target[head]

    on, off = np.flatnonzero(boards & ~could_begin), np.flatnonzero(alights)
    wait_vertex, wait_time, waits_at = _distinct(tail[on], departure[on])
    down_vertex, down_time, down_at = _distinct(head[off], ready[off])
    from_source = ways.walks_from(is_source)
    first_walk = from_source[tail]
    first = np.flatnonzero(boards & (first_walk < FOREVER) & ~is_target[tail])
    first = first[sets_out(query, (departure - first_walk)[first])]
    start_times, start_at = np.unique((departure - first_walk)[first], return_inverse=True)
    aboard = len(wait_time) + np.arange(len(hops))
    down = len(wait_time) + len(hops) + np.arange(len(down_time))
    vertex = np.concatenate([wait_vertex, tail, down_vertex])
    time = np.concatenate([wait_time, departure, down_time, start_times])

    staying, stays = ways.stays.leaving(hops)
    index = np.full(len(trips), -1)
    index[hops] = np.arange(len(hops))
    onward = index[stays.head]
    if not query.travel.has_rules:
        # In the paper's model, no vehicle goes on from another vertex than the one it reached.
        onward[tail[onward] != head[staying]] = -1
    riding_on = Edges(
        aboard[staying], aboard[onward], departure[onward] - departure[staying], arc[staying]
    ).where((onward >= 0) & ~could_end[staying] & ~could_begin[onward])

    general = ways.general_changes.where(~is_target[ways.general_changes.head])
    kinds = general.where(~is_source[general.tail]), ways.feed_changes
    changing, changes = Ways.joined(*kinds).leaving(down_vertex)
    # A rider who is back at the source goes on only by what it is too late to begin with.
    back, anew = general.where(is_source[general.tail]).leaving(down_vertex)
    too_late = np.maximum(down_time[back] + anew.steps, query.until + from_source[anew.head])
    there = np.append(changes.head, anew.head)
    ready_there = np.append(down_time[changing] + changes.steps, too_late)
    changing = np.append(changing, back)
    caught = _next_departures(wait_vertex, wait_time, there, ready_there)
    changing_to = Edges.free(down[changing], caught, time[caught] - down_time[changing])

    last_walk = ways.walks_to(is_target)[down_vertex]
    arriving = Edges.free(down, np.full(len(down), len(time)), last_walk + query.overlap)
    expansion = Expansion.of(
        network,
        query,
        vertex,
        time,
        Edges.free(len(vertex) + start_at, aboard[first], first_walk[first]),
        Edges.free(waits_at, aboard[on], np.zeros_like(on)),
        _waits(wait_vertex, wait_time),
        riding_on,
        Edges(aboard[off], down[down_at], (ready - departure)[off], arc[off]),
        changing_to.where((caught >= 0) & ~is_target[down_vertex[changing]]),
        arriving.where((last_walk < FOREVER) & ~is_source[down_vertex]),
    )
    return ByVehicles(expansion, np.arange(len(wait_time)), aboard, down)


def _with_a_closable_ride(expansion: Expansion) -> Expansion:
    """Leave out the journeys with no ride that can be closed.

    Each node that a rider can reach without one gets a copy. The starts lead to the copies, and
    only a closable ride leads from a copy back to the rest, and so to the finish.
    """
    edges, inner, size = expansion.edges, len(expansion.vertex), expansion.finish + 1
    free = edges.where(~expansion.closable)
    graph = csr_array((np.ones(len(free.tail)), (free.tail, free.head)), (size, size))
    reached = np.isfinite(dijkstra(graph, indices=expansion.starts, min_only=True))
    copied = np.flatnonzero(reached[:inner])
    original = np.append(np.arange(inner), np.arange(inner, size) + len(copied))
    copy = original.copy()
    copy[copied] = inner + np.arange(len(copied))

    later = edges._replace(tail=original[edges.tail], head=original[edges.head])
    heads = np.where(expansion.closable, later.head, copy[edges.head])
    earlier = edges._replace(tail=copy[edges.tail], head=heads)
    return Expansion.of(
        expansion.network,
        expansion.query,
        np.append(expansion.vertex, expansion.vertex[copied]),
        np.insert(expansion.time, inner, expansion.time[copied]),
        later.where(edges.tail < inner),
        earlier.where(reached[edges.tail] & (edges.head != expansion.finish)),
    )


def _waits(vertex: Ints, time: Ints) -> Edges:
    """Join each of the first nodes, which are sorted, to the next at its vertex."""
    waits = np.flatnonzero(vertex[1:] == vertex[:-1])
    return Edges.free(waits, waits + 1, np.diff(time)[waits])


def _distinct(vertex: Ints, time: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the distinct pairs of vertex and time in order, and the index of each pair given."""
    order = np.lexsort((time, vertex))
    is_new = starts_of_runs(vertex[order], time[order])
    index = np.empty(len(order), dtype=np.int64)
    index[order] = np.cumsum(is_new) - 1
    return vertex[order][is_new], time[order][is_new], index


def _next_departures(vertex: Ints, time: Ints, at: Ints, ready: Ints) -> Ints:
    """Find, for each vertex in `at`, its first node no earlier than `ready`; -1 if it has none.

    The nodes, given by `vertex` and `time`, are sorted by vertex and then by time.
    """
    times = np.unique(time)
    # Ranks stand in for the times so that vertex and time fit one integer key.
    stride = np.int64(len(times) + 1)
    keys = vertex * stride + np.searchsorted(times, time)
    found = np.searchsorted(keys, at * stride + np.searchsorted(times, ready))
    return np.where(np.append(vertex, -1)[found] == at, found, -1)
