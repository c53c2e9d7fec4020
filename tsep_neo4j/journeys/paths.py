"""Listing the simple paths within a deadline."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from tsep_neo4j.journeys.expansion import Corridor
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.window import FOREVER


def simple_paths(corridor: Corridor) -> Iterator[Journey]:
    """Yield each journey that repeats no vertex, in order of departure, as it is found."""
    query = corridor.query
    for start in corridor.starts.tolist():
        timely = corridor.latest_start >= start
        timely &= corridor.earliest_finish <= start + query.deadline
        leaving: dict[str, list[Arc]] = {}
        first_arcs = []
        for arc in map(corridor.network.arc, corridor.arcs[np.flatnonzero(timely)]):
            if arc.source not in query.sources:
                leaving.setdefault(arc.source, []).append(arc)
            elif arc.departure == start:
                first_arcs.append(arc)
        yield from _depth_first(first_arcs, leaving, query)


@dataclass(slots=True)
class _Visit:
    onward: Iterator[Arc]
    fruitful: bool = False


def _depth_first(
    first_arcs: list[Arc], leaving: dict[str, list[Arc]], query: Query
) -> Iterator[Journey]:
    path: list[Arc] = []
    on_path: set[str] = set()
    visits = [_Visit(iter(first_arcs))]
    # The earliest arrival at a vertex from which the target lay only behind the path itself.
    # Without this memory, such a pocket of the network takes exponential time and yields nothing.
    dead_end: dict[str, int] = {}

    while visits:
        arc = next(visits[-1].onward, None)
        if arc is None:
            fruitful = visits.pop().fruitful
            if not visits:
                return
            arc = path.pop()
            on_path.remove(arc.target)
            if fruitful:
                visits[-1].fruitful = True
                dead_end.clear()
            else:
                dead_end[arc.target] = arc.arrival
        elif arc.target in query.targets:
            visits[-1].fruitful = True
            yield Journey((*path, arc))
        elif arc.target not in on_path and arc.arrival < dead_end.get(arc.target, FOREVER):
            path.append(arc)
            on_path.add(arc.target)
            onward = leaving[arc.target]
            caught = bisect_left(onward, arc.arrival - query.overlap, key=attrgetter("departure"))
            visits.append(_Visit(iter(onward[caught:])))
