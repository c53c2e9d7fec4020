"""Two compiled passes over a `Diagram`: counting the late riders, and routing riders by tolls."""

from collections.abc import Sequence

import numpy as np

from tsep_neo4j.compiling.compiled import compiled
from tsep_neo4j.journeys.stress.diagram import FIRST, HEAD, ON_TIME, STOP, Diagram
from tsep_neo4j.model.arrays import Floats, Ints, sums_before

# One pass tries this many candidate incidents, one for each bit of an integer.
AT_ONCE = 64
_NO_EDGE = -1


def late_with_each(diagram: Diagram, taken: Sequence[int], tried: Ints) -> Floats:
    """Return, for each incident in `tried`, the weight of late riders if it is added to `taken`.

    Both arguments hold indices of the diagram's candidate incidents. `tried` has at most 64.
    """
    return _late(diagram, taken, tried)[: len(tried)]


def late_with(diagram: Diagram, taken: Sequence[int] = ()) -> float:
    """Return the weight of the riders who are late when all the incidents in `taken` happen."""
    return float(_late(diagram, taken, np.empty(0, dtype=int))[0])


def _late(diagram: Diagram, taken: Sequence[int], tried: Ints) -> Floats:
    """Return 64 weights of late riders: entry `i` is for the incidents `taken` plus `tried[i]`.

    The entries beyond the length of `tried` are for `taken` alone.
    """
    bits = np.zeros(len(diagram.incident) + 1, dtype=np.int64)
    bits[tried + 1] = 1 << np.arange(len(tried), dtype=np.int64)
    is_taken = np.zeros(len(diagram.incident), dtype=bool)
    is_taken[list(taken)] = True
    first, stop = np.bitwise_xor.accumulate(bits)[diagram.hazards].T
    bits_before = np.bitwise_xor.accumulate(np.append(0, first ^ stop))
    taken_before = sums_before(diagram.struck_by(is_taken))
    return diagram.late + _late_by_bit(diagram, taken_before, bits_before)


@compiled
def _late_by_bit(diagram: Diagram, taken_before: Ints, bits_before: Ints) -> Floats:
    """Return the weight of the riders cut off from `ON_TIME` in each of 64 scenarios.

    This is plain reachability, with one bit for each scenario. The riders in `diagram.late` are not
    counted.

    Args:
        diagram: The graph, whose arrays `Diagram` describes.
        taken_before: Entry `h` counts the hazards below `h` that strike in all scenarios.
        bits_before: Entry `h` is the XOR of the bits of the hazards below `h`. A hazard has bit `i`
            if it holds the candidate incident that happens only in scenario `i`.
    """
    edges = diagram.edges
    on_time = np.zeros(len(diagram.weight), dtype=np.int64)
    on_time[ON_TIME] = -1
    again = True
    while again:
        has_circles = False
        has_changed = False
        for node in range(1, len(on_time)):
            bits = on_time[node]
            for edge in range(diagram.first_edge[node], diagram.first_edge[node + 1]):
                first, stop = edges[edge, FIRST], edges[edge, STOP]
                has_circles |= edges[edge, HEAD] > node
                if taken_before[first] == taken_before[stop]:
                    bits |= on_time[edges[edge, HEAD]] & ~(bits_before[first] ^ bits_before[stop])
            has_changed |= bits != on_time[node]
            on_time[node] = bits
        again = has_circles and has_changed
    late = np.zeros(AT_ONCE)
    for node in range(1, len(on_time)):
        if diagram.weight[node] and on_time[node] != -1:
            for bit in range(AT_ONCE):
                late[bit] += diagram.weight[node] * (~on_time[node] >> bit & 1)
    return late


def route(diagram: Diagram, tolls: Floats) -> tuple[float, Floats]:
    """Assign each rider the on-time journey of least toll, and sum the riders on each incident.

    `tolls` has a penalty for each candidate incident, which a journey pays on every edge that the
    incident closes. Riders whose least toll is 1 or more are given up, which means counted as late.

    Returns:
        The weight of the riders given up, and each candidate's load: the weight of the other riders
            whose journeys it closes. Whatever the tolls, a set of incidents makes no more riders
            late than the weight given up plus the set's loads.
    """
    first, stop = diagram.hazards.T
    before = np.append(0, np.cumsum(tolls))
    given_up, loads = _route(diagram, np.append(0, np.cumsum(before[stop] - before[first])))
    begun, ended = (np.bincount(end, loads, minlength=len(before)) for end in (first, stop))
    return given_up, np.cumsum((begun - ended)[:-1], dtype=float)


@compiled
def _route(diagram: Diagram, tolls_before: Floats) -> tuple[float, Floats]:
    """Do what `route` does, with a toll and a load for each hazard in place of each candidate.

    This is a shortest-path pass over the nodes in order, repeated where there are cycles. Entry `h`
    of `tolls_before` is the sum of the tolls of the hazards below `h`.
    """
    edges = diagram.edges
    size = len(diagram.weight)
    least = np.ones(size)
    least[ON_TIME] = 0
    onward = np.full(size, _NO_EDGE, dtype=np.int32)
    # For each node, the lowest node with an edge up to it. When a node's toll falls, the pass goes
    # back to that lower node.
    awaited_by = np.full(size, size, dtype=np.int32)
    node = 1
    while node < size:
        known = least[node]
        for edge in range(diagram.first_edge[node], diagram.first_edge[node + 1]):
            head = edges[edge, HEAD]
            if head > node:
                awaited_by[head] = min(awaited_by[head], node)
            toll = tolls_before[edges[edge, STOP]] - tolls_before[edges[edge, FIRST]] + least[head]
            if toll < least[node]:
                least[node] = toll
                onward[node] = edge
        node = min(node + 1, awaited_by[node]) if least[node] < known else node + 1

    flow = diagram.weight.copy()
    loads = np.zeros(len(tolls_before))
    given_up = diagram.late
    for node in range(size - 1, 0, -1):
        if onward[node] == _NO_EDGE:
            given_up += flow[node]
        elif flow[node]:
            head = node
            while head >= node:
                edge = onward[head]
                loads[edges[edge, FIRST]] += flow[node]
                loads[edges[edge, STOP]] -= flow[node]
                head = edges[edge, HEAD]
            flow[head] += flow[node]
    return given_up, np.cumsum(loads[:-1])
