"""A graph without times that says which riders any set of incidents makes late.

It is a reliability block diagram: riders are on time while some path leads from their node to
`ON_TIME` over edges that no incident closes. Nodes with the same edges are merged through a hash
table, so the diagram shrinks with each incident that a search takes or rules out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.model.arrays import Floats, Ints, Mask, sums_before
from tsep_neo4j.model.errors import InputError

# A search holds several copies of a diagram, and one of this size takes 200 MB.
MOST_EDGES = 10_000_000
ON_TIME = 0
# The columns of `Diagram.edges`. An edge leads to node HEAD, and any of the hazards in
# range(FIRST, STOP) closes it. It is called free if that range is empty.
HEAD, FIRST, STOP = range(3)
# A free edge into a node with at most this many edges is replaced by copies of those edges.
_FEW_EDGES = 3
# While nodes are renumbered, this stands for a node with no path to ON_TIME. A lower number,
# `_CUT_OFF - node`, stands for an old node that has no new number yet.
_CUT_OFF = -1


class Diagram(NamedTuple):
    """A graph that says which riders any set of incidents makes late.

    Riders are on time if a path leads from their node to node 0, `ON_TIME`, over edges that none of
    the incidents closes. An edge leads to a lower node, except in a cycle of rides that take no
    time. The candidates are the incidents that a search has neither taken nor ruled out.

    A hazard is a range of candidates, and strikes if any of them happens. `closings.Hazards` says
    why edges name hazards, and not the candidates themselves.

    Attributes:
        first_edge: The edges out of node `u` are `range(first_edge[u], first_edge[u + 1])`.
        edges: For each edge, a row of `HEAD`, `FIRST` and `STOP`: the node that it leads to, and
            the range of the hazards that close it.
        weight: For each node, the weight of the riders who start there.
        incident: For each candidate, its number among all incidents, in ascending order.
        hazards: For each hazard, a row with its first candidate and the candidate after its last.
            The hazards of one edge share no candidate.
        late: The weight of the riders who are late already, and no longer have a node.
    """

    first_edge: Ints
    edges: Ints
    weight: Floats
    incident: Ints
    hazards: Ints
    late: float = 0.0

    @classmethod
    def of_nobody(cls, incident: Ints, hazards: Ints) -> "Diagram":
        edges = np.empty((0, 3), dtype=np.int32)
        return cls(np.zeros(2, dtype=np.int64), edges, np.zeros(1), incident, hazards)

    def struck_by(self, candidates: Mask) -> Mask:
        """Mark each hazard, a range of incidents, that includes any of the marked `candidates`."""
        first, stop = sums_before(candidates)[self.hazards].T
        return np.asarray(first < stop)

    @classmethod
    def joined(cls, parts: Sequence["Diagram"]) -> "Diagram":
        """Combine the diagrams of separate groups of riders into one, without merging any nodes.

        All the `parts` must have the same candidates and hazards. They share no node but `ON_TIME`.
        """
        edges = np.concatenate([part.edges for part in parts])
        first_edges: list[Ints] = [np.zeros(2, dtype=np.int64)]
        nodes = 0
        taken = 0
        for part in parts:
            heads = edges[taken : taken + len(part.edges), HEAD]
            heads[heads != ON_TIME] += nodes
            first_edges.append(part.first_edge[2:] + taken)
            nodes += len(part.weight) - 1
            taken += len(part.edges)
        weight = np.concatenate([[0.0], *(part.weight[1:] for part in parts)])
        late = sum(part.late for part in parts)
        incident, hazards = parts[0].incident, parts[0].hazards
        return cls(np.concatenate(first_edges), edges, weight, incident, hazards, late)

    def reduced(self, kept: Mask | None = None, taken: Sequence[int] = ()) -> "Diagram":
        """Return a simplified diagram in which the candidate incidents in `taken` have happened.

        Only the candidates marked in `kept` remain, or all the others if it is None. Riders with no
        path left are added to `late`, equivalent nodes are merged, and unreachable nodes are
        dropped.
        """
        is_taken = np.zeros(len(self.incident), dtype=bool)
        is_taken[list(taken)] = True
        kept = ~is_taken if kept is None else kept & ~is_taken
        remains = self.struck_by(kept)
        counts = sums_before(remains), sums_before(self.struck_by(is_taken))
        first_edge, edges, weight, late = _merged(self, *counts)
        hazards = sums_before(kept)[self.hazards[remains]]
        graph = _used(first_edge, edges, weight)
        return Diagram(*graph, self.incident[kept], hazards, self.late + late)


class Gathering:
    """Accumulates the diagrams of many groups of riders into one `Diagram`.

    The parts are simplified in batches, before they take much memory. They must all have the same
    candidates and hazards.
    """

    def __init__(self) -> None:
        self._merged: list[Diagram] = []
        self._parts: list[Diagram] = []
        self._edges = 0

    def add(self, part: Diagram) -> None:
        self._parts.append(part)
        self._edges += len(part.edges)
        if self._edges > MOST_EDGES / 4:
            self.whole()

    def whole(self) -> Diagram:
        """Return one diagram for all the riders that were added so far, in at least one part.

        Raises:
            InputError: The diagram has more than `MOST_EDGES` edges.
        """
        if self._parts:
            self._merged = [Diagram.joined([*self._merged, Diagram.joined(self._parts).reduced()])]
        self._parts = []
        self._edges = 0
        [merged] = self._merged
        if len(merged.edges) > MOST_EDGES:
            raise InputError(
                "These riders have too many journeys for a search of several incidents: over "
                f"{MOST_EDGES:,} edges. Give fewer pairs, a narrower window or a shorter `late=`; "
                "or leave out `k=` and `harden=`."
            )
        return merged


@compiled
def _merged(
    old: Diagram, kept_before: Ints, taken_before: Ints
) -> tuple[Ints, Ints, Floats, float]:
    """Rebuild a diagram without the edges that have been closed, and merge nodes with equal edges.

    Args:
        old: The diagram, whose arrays `Diagram` describes.
        kept_before: Entry `h` counts the hazards below `h` that may still strike.
        taken_before: Entry `h` counts the hazards below `h` that strike, and so close their edges.

    Returns:
        The new `first_edge`, `edges` and `weight`, and the weight of the riders who have no path
            left. `edges` has unused rows at its end, and some edges may lead to `_CUT_OFF`.
    """
    size = len(old.weight)
    number = np.zeros(size, dtype=np.int64)
    first_edge = np.zeros(size + 1, dtype=np.int64)
    # This is room for the worst case, but memory that is never written to is never allocated.
    edges = np.empty((_FEW_EDGES * len(old.edges), 3), dtype=np.int32)
    weight = np.zeros(size)
    table = np.zeros(2 * size, dtype=np.int32)
    late = 0.0
    count = 1
    for node in range(1, size):
        begin = first_edge[count]
        end = begin
        for edge in range(old.first_edge[node], old.first_edge[node + 1]):
            head = old.edges[edge, HEAD]
            first, stop = old.edges[edge, FIRST], old.edges[edge, STOP]
            if head == node or taken_before[first] < taken_before[stop]:
                continue
            onward = number[head] if head < node else _CUT_OFF - head
            is_free = kept_before[first] == kept_before[stop]
            is_small = (
                onward > ON_TIME and first_edge[onward + 1] - first_edge[onward] <= _FEW_EDGES
            )
            if is_free and is_small:
                for its in range(first_edge[onward], first_edge[onward + 1]):
                    end = _add(edges, begin, end, its)
            elif onward != _CUT_OFF:
                edges[end, HEAD] = onward
                edges[end, FIRST] = 0 if is_free else kept_before[first]
                edges[end, STOP] = 0 if is_free else kept_before[stop]
                end = _add(edges, begin, end, end)
        if end == begin:
            number[node] = _CUT_OFF
            late += old.weight[node]
            continue
        if end == begin + 1 and edges[begin, STOP] == 0 and edges[begin, HEAD] >= ON_TIME:
            number[node] = edges[begin, HEAD]
        else:
            first_edge[count + 1] = end
            number[node] = _first_alike(table, first_edge, edges, count)
            count += number[node] == count
        weight[number[node]] += old.weight[node]
    weight[ON_TIME] = 0
    for edge in range(first_edge[count]):
        if edges[edge, HEAD] < _CUT_OFF:
            edges[edge, HEAD] = number[_CUT_OFF - edges[edge, HEAD]]
    return first_edge[: count + 1], edges, weight[:count], late


@compiled_step
def _add(edges: Ints, begin: int, end: int, new: int) -> int:
    """Add the edge in row `new` of `edges` to a node's edges, which are the rows `begin` to `end`.

    An edge is redundant if another leads to the same node or to `ON_TIME`, and is closed only by
    hazards that close it too. Redundant edges are left out, whether new or old. The rows are
    rewritten in place, and their new end is returned.
    """
    head, first, stop = edges[new, HEAD], edges[new, FIRST], edges[new, STOP]
    for edge in range(begin, end):
        is_safer = edges[edge, STOP] == 0 or first <= edges[edge, FIRST] < edges[edge, STOP] <= stop
        if is_safer and (edges[edge, HEAD] == head or edges[edge, HEAD] == ON_TIME):
            return end
    kept = begin
    for edge in range(begin, end):
        is_riskier = stop == 0 or edges[edge, FIRST] <= first < stop <= edges[edge, STOP]
        if not (is_riskier and (edges[edge, HEAD] == head or head == ON_TIME)):
            for column in range(3):
                edges[kept, column] = edges[edge, column]
            kept += 1
    edges[kept, HEAD] = head
    edges[kept, FIRST] = first
    edges[kept, STOP] = stop
    return kept + 1


@compiled_step
def _first_alike(table: Ints, first_edge: Ints, edges: Ints, node: int) -> int:
    """Return an earlier node with the same set of edges as `node`, or else `node` itself.

    `table` is a hash table of node numbers, with 0 for an empty slot. If no node matches, `node` is
    inserted. `first_edge` and `edges` are as `Diagram` describes them.
    """
    code = 0
    for edge in range(first_edge[node], first_edge[node + 1]):
        own = (edges[edge, HEAD] * 1_000_003 + edges[edge, FIRST]) * 998_244_353 + edges[edge, STOP]
        own *= 0x2545F4914F6CDD1D
        code += (own ^ (own >> 31)) * 0x1B873593CC9E2D51
    slot = (code >> 20) % len(table)
    while table[slot]:
        if _is_alike(first_edge, edges, node, table[slot]):
            return int(table[slot])
        slot = (slot + 1) % len(table)
    table[slot] = node
    return node


@compiled_step
def _is_alike(first_edge: Ints, edges: Ints, node: int, other: int) -> bool:
    """Return whether a diagram's nodes `node` and `other` have the same edges, in any order."""
    if first_edge[node + 1] - first_edge[node] != first_edge[other + 1] - first_edge[other]:
        return False
    for edge in range(first_edge[node], first_edge[node + 1]):
        is_shared = False
        for its in range(first_edge[other], first_edge[other + 1]):
            is_shared |= (
                edges[edge, HEAD] == edges[its, HEAD]
                and edges[edge, FIRST] == edges[its, FIRST]
                and edges[edge, STOP] == edges[its, STOP]
            )
        if not is_shared:
            return False
    return True


@compiled
def _used(first_edge: Ints, edges: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
    """Drop a diagram's nodes that no rider can reach, and its edges that lead to `_CUT_OFF`.

    The arguments and the results are the arrays `first_edge`, `edges` and `weight`, as `Diagram`
    describes them. The remaining nodes are renumbered in order.
    """
    is_used = weight > 0
    is_used[ON_TIME] = True
    count = 0
    again = True
    while again:
        again = False
        count = 0
        for node in range(len(weight) - 1, 0, -1):
            if is_used[node]:
                for edge in range(first_edge[node], first_edge[node + 1]):
                    head = edges[edge, HEAD]
                    if head != _CUT_OFF:
                        again |= head > node and not is_used[head]
                        is_used[head] = True
                        count += 1
    number = np.cumsum(is_used) - 1
    first_kept = np.zeros(number[-1] + 2, dtype=np.int64)
    kept = np.empty((count, 3), dtype=np.int32)
    count = 0
    for node in range(1, len(weight)):
        if is_used[node]:
            for edge in range(first_edge[node], first_edge[node + 1]):
                if edges[edge, HEAD] != _CUT_OFF:
                    kept[count, HEAD] = number[edges[edge, HEAD]]
                    kept[count, FIRST] = edges[edge, FIRST]
                    kept[count, STOP] = edges[edge, STOP]
                    count += 1
            first_kept[number[node] + 1] = count
    return first_kept, kept, weight[is_used]
