"""Building the diagram of one target's riders, which `diagram.py` describes.

Riders who are due at the same time are on time by the same journeys. So for each due time, this
copies the part of the timetable that leads from those riders to the target in time. The copy needs
no times, and the copies of all due times together are the diagram.

A node of the timetable is a number: `2 * hop` for a rider who is aboard that hop, `2 * hop + 1` for
a rider who waits for it, and after all those one node for each cohort.
"""

from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.journeys.earliest import Labels, arrival_on_foot
from tsep_neo4j.journeys.hop_index import HopIndex, Links, next_departure
from tsep_neo4j.journeys.stress.city import Cohorts, RiderGraph
from tsep_neo4j.journeys.stress.closings import Hazards
from tsep_neo4j.journeys.stress.diagram import FIRST, HEAD, ON_TIME, STOP, Diagram, Gathering
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs

_UNSEEN, _OPENED = 0, -1
# What an edge leads to if a rider who takes it cannot arrive in time.
_TOO_LATE = -1


class _Timetable(NamedTuple):
    """All that the edges of a node are worked out from, for riders who are `due` at one time.

    From the time `over`, every hop departs as usual.
    """

    hops: HopIndex
    hazards: Hazards
    over: int
    usual: Labels
    cohorts: Cohorts
    due: int


class _Numbering(NamedTuple):
    """What one depth-first search after another works in.

    Attributes:
        number: By node: its number in the copy, from 1 on. Between searches all are `_UNSEEN`.
        order: The nodes in the order of their numbers.
        stack: The nodes on the path that the search is following.
        next_edge: For each node on the stack, how many of its edges have been tried.
    """

    number: Ints
    order: Ints
    stack: Ints
    next_edge: Ints


def unrolled(city: RiderGraph, usual: Labels, cohorts: Cohorts, late: int) -> Diagram:
    """Return the diagram of some riders, who are due `late` steps after their usual arrival."""
    index, hazards, arrival = city.index, city.hazards, cohorts.arrival
    # Riders who can walk there in time are never late.
    at_risk = np.flatnonzero((cohorts.on_foot == index.never) | (cohorts.on_foot - arrival > late))
    at_risk = at_risk[np.argsort(arrival[at_risk], kind="stable")]
    hop_nodes = 2 * len(index.tail)
    numbering = _Numbering(*np.zeros((4, hop_nodes + len(arrival)), dtype=np.int32))
    incidents = np.arange(len(city.closings.departures.first))
    parts = Gathering()
    parts.add(Diagram.of_nobody(incidents, hazards.incidents))
    for own in np.split(at_risk, np.flatnonzero(starts_of_runs(arrival[at_risk])))[1:]:
        due = min(int(arrival[own[0]]) + late, index.never - 1)
        timetable = _Timetable(index, hazards, city.closings.over, usual, cohorts, due)
        nodes, edges = _number(timetable, hop_nodes + own, numbering)
        copy = _copy(timetable, hop_nodes + own, cohorts.weight[own], numbering, nodes, edges)
        parts.add(Diagram(*copy, incidents, hazards.incidents))
    return parts.whole()


@compiled_step
def _number(timetable: _Timetable, starts: Ints, numbering: _Numbering) -> tuple[int, int]:
    """Number the nodes that riders from `starts` can pass in time, each after its successors.

    Returns:
        How many nodes were numbered, and at most how many edges their copy has.
    """
    number, order, stack, next_edge = numbering
    nodes = edges = 0
    for start in starts:
        stack[0], next_edge[0], height = start, 0, 1
        while height:
            node, edge = stack[height - 1], next_edge[height - 1]
            if edge == _degree(timetable, node):
                order[nodes] = node
                nodes += 1
                number[node] = nodes
                height -= 1
                continue
            next_edge[height - 1] += 1
            head = _successor(timetable, node, edge)
            if head != _TOO_LATE:
                edges += 1
                if number[head] == _UNSEEN:
                    number[head] = _OPENED
                    stack[height], next_edge[height] = head, 0
                    height += 1
    return nodes, edges + nodes


@compiled
def _copy(
    timetable: _Timetable,
    starts: Ints,
    weights: Floats,
    numbering: _Numbering,
    nodes: int,
    most_edges: int,
) -> tuple[Ints, Ints, Floats]:
    """Return `first_edge`, `edges` and `weight` of the diagram of the nodes that were numbered.

    Args:
        starts: The nodes of the cohorts, whose riders have the `weights`.
    """
    first_edge = np.zeros(nodes + 2, dtype=np.int64)
    edges = np.zeros((most_edges, 3), dtype=np.int32)
    _write_edges(timetable, numbering, first_edge, edges)
    weight = np.zeros(nodes + 1)
    for cohort in range(len(starts)):
        weight[numbering.number[starts[cohort]]] = weights[cohort]
    for node in numbering.order[:nodes]:
        numbering.number[node] = _UNSEEN
    return first_edge, edges[: first_edge[-1]], weight


@compiled_step
def _write_edges(
    timetable: _Timetable, numbering: _Numbering, first_edge: Ints, edges: Ints
) -> None:
    """Fill in `first_edge` and `edges` of a diagram, which come full of zeros."""
    end = 0
    for node in numbering.order[: len(first_edge) - 2]:
        if _is_safe(timetable, node):
            edges[end, HEAD] = ON_TIME
            end += 1
        elif _can_walk_on(timetable, node):
            alighting = timetable.hazards.alighting[node // 2]
            edges[end, HEAD] = ON_TIME
            edges[end, FIRST], edges[end, STOP] = alighting[0], alighting[1]
            end += 1
        for edge in range(_degree(timetable, node)):
            head = _successor(timetable, node, edge)
            if head == _TOO_LATE:
                continue
            edges[end, HEAD] = numbering.number[head]
            edges[end, FIRST], edges[end, STOP] = _hazards_between(timetable, node, head)
            end += 1
        first_edge[numbering.number[node] + 1] = end


@compiled_step
def _hazards_between(timetable: _Timetable, node: int, head: int) -> tuple[int, int]:
    """Return the range of the hazards that close the edge from `node` to the node `head`."""
    _, boarding, staying, alighting = timetable.hazards
    hop, onward = node // 2, head // 2
    is_aboard = node % 2 == 0 and hop < len(boarding)
    if head % 2:
        return (int(alighting[hop, 0]), int(alighting[hop, 1])) if is_aboard else (0, 0)
    if not is_aboard:
        return int(boarding[onward, 0]), int(boarding[onward, 1])
    first, stop = staying[onward, 0], staying[onward, 1]
    # A rider who stays aboard has come through the hazards that close both hops.
    if staying[hop, 0] <= first < staying[hop, 1]:
        first = min(staying[hop, 1], stop)
    return int(first), int(stop)


@compiled_step
def _can_walk_on(timetable: _Timetable, node: int) -> bool:
    """Whether a node is aboard a hop from whose end the target can be reached on foot in time."""
    index, hop = timetable.hops, node // 2
    is_aboard = node % 2 == 0 and hop < len(index.tail)
    return is_aboard and arrival_on_foot(index, timetable.usual, hop) <= timetable.due


@compiled_step
def _is_safe(timetable: _Timetable, node: int) -> bool:
    """Whether a rider who has got to a node in time can be made late by no incident."""
    index, hop = timetable.hops, node // 2
    if hop >= len(index.tail):
        return False
    if index.departure[hop] >= timetable.over:
        return True
    alighting = timetable.hazards.alighting
    return _can_walk_on(timetable, node) and alighting[hop, 0] == alighting[hop, 1]


@compiled_step
def _degree(timetable: _Timetable, node: int) -> int:
    """Count the edges of a node, those that lead nowhere in time included. A safe node has none."""
    index, cohorts, hop = timetable.hops, timetable.cohorts, node // 2
    if hop >= len(index.tail):
        source = cohorts.source[node - 2 * len(index.tail)]
        return int(cohorts.walks.first[source + 1] - cohorts.walks.first[source])
    if _is_safe(timetable, node):
        return 0
    if node % 2:
        return 2
    head = index.head[hop]
    changes = index.changes.first[head + 1] - index.changes.first[head]
    return int(index.onward.first[hop + 1] - index.onward.first[hop] + changes * index.alights[hop])


@compiled_step
def _successor(timetable: _Timetable, node: int, edge: int) -> int:
    """Return the node to which an edge of a node leads, or `_TOO_LATE`.

    A cohort has an edge for each stop in reach. A waiting rider boards by edge 0, and waits on by
    edge 1. A rider aboard has the edges for staying aboard, and then those for changing.
    """
    index, _, _, usual, cohorts, due = timetable
    hop = node // 2
    if hop >= len(index.tail):
        cohort = node - 2 * len(index.tail)
        walk = cohorts.walks.first[cohorts.source[cohort]] + edge
        return _waiting_after(timetable, cohorts.walks, walk, cohorts.time[cohort])
    if node % 2 and edge == 0:
        return 2 * hop if index.boards[hop] and usual.aboard[hop] <= due else _TOO_LATE
    if node % 2:
        has_a_later = hop + 1 < index.first_hop[index.tail[hop] + 1]
        return node + 2 if has_a_later and usual.waiting[hop + 1] <= due else _TOO_LATE
    stays = index.onward.first[hop + 1] - index.onward.first[hop]
    if edge < stays:
        onward = index.onward.other[index.onward.first[hop] + edge]
        return int(2 * onward) if usual.aboard[onward] <= due else _TOO_LATE
    change = index.changes.first[index.head[hop]] + edge - stays
    return _waiting_after(timetable, index.changes, change, index.ready[hop])


@compiled_step
def _waiting_after(timetable: _Timetable, walks: Links, walk: int, time: int) -> int:
    """Return the node of a rider who begins one of some `walks` at `time`, or `_TOO_LATE`."""
    index, stop = timetable.hops, walks.other[walk]
    caught = next_departure(index, stop, time + walks.steps[walk])
    if caught < index.first_hop[stop + 1] and timetable.usual.waiting[caught] <= timetable.due:
        return 2 * caught + 1
    return _TOO_LATE
