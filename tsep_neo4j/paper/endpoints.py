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

_EARLY_SHARE = 0.1


def busiest_pairs(
    network: Network, rules: Query, source: str | None = None, target: str | None = None
) -> Iterator[tuple[str, str]]:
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

    def ranked(ends: Ints) -> list[int]:
        degree = np.bincount(ends, minlength=len(ids)).tolist()
        return sorted(range(len(ids)), key=lambda v: (-degree[v], natural_order(ids[v])))

    sources = ranked(network.source[early]) if source is None else [number[source]]
    targets = ranked(network.target[late]) if target is None else [number[target]]
    place = {vertex: rank for rank, vertex in enumerate(targets)}

    def beyond(rank: int) -> list[int]:
        return sorted(
            place[v] for v in _beyond_neighbours(network, rules, sources[rank]) if v in place
        )

    waiting: list[tuple[int, int, int, int]] = []
    for width in range(max(len(sources), len(targets))):
        for rank in beyond(width) if width < len(sources) else ():
            heappush(waiting, (max(width, rank), width + rank, width, rank))
        while waiting and waiting[0][0] <= width:
            *_, start, end = heappop(waiting)
            yield ids[sources[start]], ids[targets[end]]


def _beyond_neighbours(network: Network, rules: Query, source: int) -> set[int]:
    heads, departures, arrivals = network.target.data, network.departure.data, network.arrival.data
    earliest, queue, neighbours = {source: rules.since}, [(rules.since, source)], {source}
    while queue:
        ready, vertex = heappop(queue)
        if ready > earliest[vertex]:
            continue
        arcs = network.first_arc[vertex : vertex + 2].tolist()
        for arc in range(
            bisect_left(departures, ready, *arcs), bisect_left(departures, rules.until, *arcs)
        ):
            head, there = heads[arc], arrivals[arc] - rules.overlap
            if vertex == source:
                neighbours.add(head)
            if there < earliest.get(head, math.inf):
                earliest[head] = there
                heappush(queue, (there, head))
    return earliest.keys() - neighbours
