"""The journeys that explain an answer: why an interval is needed, or why no timeline exists."""

import numpy as np

from tsep_neo4j.journeys.corridor import Corridor, prune
from tsep_neo4j.journeys.paths import simple_paths
from tsep_neo4j.model.arrays import Ints, starts_of_runs
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.timeline import Timeline


def unblockable_journey(corridor: Corridor) -> Journey | None:
    """Return a journey with no stop on the way that may be closed."""
    network, query = corridor.network, corridor.query
    arcs = corridor.arcs[network.vertices.mask(query.unclosable)[network.source[corridor.arcs]]]
    if not network.vertices.mask(query.targets)[network.target[arcs]].any():
        return None
    return next(simple_paths(prune(network, query, arcs)), None)


def reasons(corridor: Corridor, timeline: Timeline) -> dict[str, Journey]:
    """Find, for each interval, the fastest journey within the deadline that no other one blocks."""
    network, expansion = corridor.network, corridor.expansion
    closed = expansion.closed_by(timeline.items())
    (before, earlier), (after, later) = expansion.from_starts(closed), expansion.to_finish(closed)
    travel_time = before[expansion.tail] + expansion.elapsed + after[expansion.head]
    blocked = np.flatnonzero(closed & (travel_time <= corridor.query.deadline))
    vertex = network.source[expansion.arc[blocked]]
    order = np.lexsort((travel_time[blocked], vertex))
    found = {}
    for edge in blocked[order][starts_of_runs(vertex[order])]:
        to_here = expansion.edges_along(_branch(earlier, expansion.tail[edge])[::-1], closed)
        onward = expansion.edges_along(_branch(later, expansion.head[edge]), closed)
        found[network.arc(expansion.arc[edge]).source] = expansion.journey(
            [*to_here, edge, *onward]
        )
    return found


def _branch(parent: Ints, node: int) -> list[int]:
    """Return the nodes from one to the root of its tree."""
    nodes = [int(node)]
    while parent[nodes[-1]] >= 0:
        nodes.append(int(parent[nodes[-1]]))
    return nodes
