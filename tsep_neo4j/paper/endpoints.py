"""The paper's choice of a source and a target on real data."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.vertices import natural_order

End = tuple[str, ...]

_EARLY_SHARE = 0.1


def busiest_pairs(
    network: Network, rules: Query, source: End | None = None, target: End | None = None
) -> Iterator[tuple[End, End]]:
    """Yield the pairs that a journey joins and no direct arc does, the busiest first.

    Sources rank by departures in the first tenth of the times, and targets by arrivals in the last
    half. Both lists widen by one vertex at a time. `rules` gives the window, not the ends.
    """
    ids, number = network.vertices.ids, network.vertices.number
    usable = (network.departure >= rules.since) & (network.departure < rules.until)
    times = np.unique(network.departure[usable])
    if not len(times):
        return
    early = usable & (network.departure <= times[math.ceil(_EARLY_SHARE * len(times)) - 1])
    late = usable & (network.departure >= times[len(times) // 2])

    def ranked(ends: Ints, given: End | None) -> list[End]:
        if given is not None:
            return [given]
        degree = np.bincount(ends, minlength=len(ids)).tolist()
        return [(v,) for v in sorted(ids, key=lambda v: (-degree[number[v]], natural_order(v)))]

    sources, targets = ranked(network.source[early], source), ranked(network.target[late], target)
    place = {number[vertex]: rank for rank, end in enumerate(targets) for vertex in end}

    def beyond(rank: int) -> list[int]:
        reached, neighbours = _reached(network, rules, {number[v] for v in sources[rank]})
        joined, adjacent = (
            {place[v] for v in some if v in place} for some in (reached, neighbours)
        )
        return sorted(joined - adjacent)

    waiting: list[tuple[int, int, int, int]] = []
    for width in range(max(len(sources), len(targets))):
        for rank in beyond(width) if width < len(sources) else ():
            heappush(waiting, (max(width, rank), width + rank, width, rank))
        while waiting and waiting[0][0] <= width:
            *_, start, end = heappop(waiting)
            yield sources[start], targets[end]


def _reached(network: Network, rules: Query, sources: set[int]) -> tuple[set[int], set[int]]:
    """Return the vertices that a journey reaches, and those that need at most one arc."""
    heads, departures, arrivals = network.target.data, network.departure.data, network.arrival.data
    earliest, neighbours = dict.fromkeys(sources, rules.since), set(sources)
    queue = [(rules.since, source) for source in sorted(sources)]
    while queue:
        ready, vertex = heappop(queue)
        if ready > earliest[vertex]:
            continue
        arcs = network.first_arc[vertex : vertex + 2].tolist()
        for arc in range(
            bisect_left(departures, ready, *arcs), bisect_left(departures, rules.until, *arcs)
        ):
            head, there = heads[arc], arrivals[arc] - rules.overlap
            if vertex in sources:
                neighbours.add(head)
            if there < earliest.get(head, math.inf):
                earliest[head] = there
                heappush(queue, (there, head))
    return set(earliest), neighbours
