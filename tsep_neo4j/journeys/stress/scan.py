"""What each incident alone does to the riders of one target.

Every node holds one journey that arrives first, and these make a forest. An incident changes only
the nodes whose journey it closes, so only those are searched again.
"""

from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.journeys.stress.city import Cohorts, Graph
from tsep_neo4j.model.arrays import Floats, Ints, Mask
from tsep_neo4j.model.question import FOREVER

# The rows of a table of harm, which has a column for each incident.
LATE, STRANDED, DELAY = range(3)
_NONE = -1


class Forest(NamedTuple):
    """For each node: its `finish` on foot, its earliest `arrival`, and the node `onward` to it."""

    finish: Ints
    arrival: Ints
    onward: Ints


def earliest(graph: Graph, finish: Ints) -> Forest:
    """Search back from a target, with nothing closed."""
    forest = Forest(finish, finish.copy(), np.full(len(finish), _NONE, dtype=np.int32))
    ends = np.flatnonzero(finish < FOREVER)
    ends = ends[np.argsort(finish[ends], kind="stable")]
    _spread(graph, ends, forest, np.ones(len(finish), dtype=bool), np.empty_like(forest.onward))
    return forest


@compiled_step
def _spread(graph: Graph, seeds: Ints, forest: Forest, unsettled: Mask, queue: Ints) -> None:
    """Pass the arrival of each seed, the earliest first, to the unsettled nodes that lead to it."""
    for seed in seeds:
        if not unsettled[seed]:
            continue
        unsettled[seed] = False
        queue[0] = seed
        taken = 0
        queued = 1
        while taken < queued:
            node = queue[taken]
            taken += 1
            for edge in range(graph.first_edge_in[node], graph.first_edge_in[node + 1]):
                tail = graph.tail[edge]
                if unsettled[tail]:
                    unsettled[tail] = False
                    forest.arrival[tail] = forest.arrival[node]
                    forest.onward[tail] = node
                    queue[queued] = tail
                    queued += 1


@compiled
def scan(
    graph: Graph, usual: Forest, cohorts: Cohorts, late: int, harm: Floats, first: int, stop: int
) -> None:
    """Add to a table the harm that each incident from `first` until `stop` does to some riders."""
    size = len(usual.arrival)
    reached = _reached(graph, usual, cohorts)
    child, sibling = _children(usual, reached)
    is_ridden = np.zeros(size, dtype=np.bool_)
    first_cohort = np.full(size, len(cohorts.node), dtype=np.int32)
    for cohort in range(len(cohorts.node) - 1, -1, -1):
        node = cohorts.node[cohort]
        first_cohort[node] = cohort
        while node != _NONE and reached[node] and not is_ridden[node]:
            is_ridden[node] = True
            node = usual.onward[node]

    now = Forest(usual.finish, usual.arrival.copy(), np.empty_like(usual.onward))
    unsettled = np.zeros(size, dtype=np.bool_)
    changed = np.empty(size, dtype=np.int64)
    queue = np.empty_like(usual.onward)
    for incident in range(first, min(stop, len(graph.first_closed))):
        closed = 0
        is_felt = False
        for index in range(graph.first_closed[incident], graph.stop_closed[incident]):
            node = graph.closable[index]
            if reached[node]:
                changed[closed] = node
                closed += 1
                is_felt |= is_ridden[node]
        if is_felt:
            count = _uproot(child, sibling, changed, closed, now, unsettled)
            seeds = _seeds(graph, changed[closed:count], now, unsettled)
            _spread(graph, seeds, now, unsettled, queue)
            for node in changed[:count]:
                cohort = first_cohort[node]
                while cohort < len(cohorts.node) and cohorts.node[cohort] == node:
                    before = min(usual.arrival[node], cohorts.on_foot[cohort])
                    after = min(now.arrival[node], cohorts.on_foot[cohort])
                    weight = cohorts.weight[cohort]
                    if after == FOREVER:
                        harm[LATE, incident] += weight
                        harm[STRANDED, incident] += weight
                    else:
                        harm[LATE, incident] += weight * (after - before > late)
                        harm[DELAY, incident] += weight * (after - before)
                    cohort += 1
                now.arrival[node] = usual.arrival[node]
                unsettled[node] = False


@compiled
def _reached(graph: Graph, usual: Forest, cohorts: Cohorts) -> Mask:
    """Mark the exposed nodes on any journey of some riders."""
    reached = np.zeros(len(usual.arrival), dtype=np.bool_)
    stack = np.empty(len(cohorts.node) + len(graph.head), dtype=np.int32)
    height = 0
    for node in cohorts.node:
        stack[height] = node
        height += 1
    while height:
        height -= 1
        node = stack[height]
        if node < graph.exposed and usual.arrival[node] < FOREVER and not reached[node]:
            reached[node] = True
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                stack[height] = graph.head[edge]
                height += 1
    return reached


@compiled
def _children(usual: Forest, reached: Mask) -> tuple[Ints, Ints]:
    """Return each node's first child in the forest, and its next sibling."""
    child = np.full(len(reached), _NONE, dtype=np.int32)
    sibling = np.empty_like(child)
    for node in range(len(reached)):
        if reached[node] and usual.onward[node] != _NONE:
            sibling[node] = child[usual.onward[node]]
            child[usual.onward[node]] = node
    return child, sibling


@compiled_step
def _uproot(
    child: Ints, sibling: Ints, changed: Ints, closed: int, now: Forest, unsettled: Mask
) -> int:
    """Add to the closed nodes those whose journeys pass one, and unsettle them. Count them all."""
    for node in changed[:closed]:
        now.arrival[node] = FOREVER
    taken = 0
    count = closed
    while taken < count:
        node = child[changed[taken]]
        taken += 1
        while node != _NONE:
            if now.arrival[node] != FOREVER:
                now.arrival[node] = FOREVER
                unsettled[node] = True
                changed[count] = node
                count += 1
            node = sibling[node]
    return count


@compiled
def _seeds(graph: Graph, nodes: Ints, now: Forest, unsettled: Mask) -> Ints:
    """Return the unsettled nodes that do best to leave the others, in the order of that arrival."""
    arrivals = np.empty(len(nodes), dtype=np.int64)
    seeds = np.empty(len(nodes), dtype=np.int64)
    count = 0
    for node in nodes:
        leaving = now.finish[node]
        within = FOREVER
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            head = graph.head[edge]
            if unsettled[head]:
                within = min(within, now.arrival[head])
            else:
                leaving = min(leaving, now.arrival[head])
        now.arrival[node] = min(leaving, within)
        if leaving < within:
            arrivals[count] = leaving
            seeds[count] = node
            count += 1
    ordered: Ints = seeds[np.argsort(arrivals[:count])]
    return ordered
