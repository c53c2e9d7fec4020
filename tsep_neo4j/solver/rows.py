"""Journeys as rows of a matrix whose columns are the events."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from tsep_neo4j.model.arrays import Floats, Ints, ranges
from tsep_neo4j.model.journey import Event
from tsep_neo4j.solver.events import Events
from tsep_neo4j.solver.search_graph import SearchGraph, lightest_journeys

# Of equally light journeys this prefers the one with fewest events, whose row is strongest.
_HOP = 1e-6
_REUSE_PENALTY = 0.1
_MOST_PASSES = 50
_VIOLATED = 1 - 1e-4


def from_bounds(
    events: Sequence[int] | Ints, bounds: Sequence[int] | Ints, width: int
) -> csr_array:
    """Build rows from their events end to end, and the places at which each row begins."""
    indices = np.array(events, dtype=np.int32), np.array(bounds, dtype=np.int32)
    rows = csr_array((np.ones(len(events)), *indices), (len(bounds) - 1, width))
    # A rider may pass one event twice, on a loop that takes no time.
    rows.sum_duplicates()
    rows.data[:] = 1
    return rows


def from_lists(journeys: Iterable[Sequence[int]], width: int) -> csr_array:
    journeys = list(journeys)
    bounds = np.cumsum([0, *map(len, journeys)])
    return from_bounds(list(chain.from_iterable(journeys)), bounds, width)


def from_events(journeys: Iterable[Sequence[Event]], events: Events) -> csr_array:
    return from_lists(map(events.numbers, journeys), len(events))


def to_events(rows: csr_array, events: Events) -> list[list[Event]]:
    return [events.named(rows.indices[begin:end]) for begin, end in pairwise(rows.indptr)]


def keys(rows: csr_array) -> list[bytes]:
    data, size = rows.indices.astype(np.int32).tobytes(), np.dtype(np.int32).itemsize
    return [data[start:stop] for start, stop in pairwise((size * rows.indptr).tolist())]


def distinct(rows: csr_array, known: Iterable[bytes] = ()) -> csr_array:
    """Drop repeated rows, and those whose keys are known."""
    position = {key: number for number, key in enumerate(keys(rows))}
    for key in known:
        position.pop(key, None)
    return take(rows, np.fromiter(position.values(), dtype=np.intp))


def take(rows: csr_array, numbers: Ints) -> csr_array:
    """Keep some rows, each at most once. If that is all of them, they stay in their order."""
    if len(numbers) == rows.shape[0]:
        return rows
    begin, end = rows.indptr[numbers], rows.indptr[numbers + 1]
    bounds = np.append(0, np.cumsum(end - begin))
    return from_bounds(rows.indices[ranges(begin, end)], bounds, rows.shape[1])


def stacked(*parts: csr_array) -> csr_array:
    filled = [part for part in parts if part.shape[0]] or [parts[0]]
    return filled[0] if len(filled) == 1 else csr_array(vstack(filled, format="csr"))


def blocked_too_little(rows: csr_array, closed: Floats) -> csr_array:
    return distinct(take(rows, np.flatnonzero(rows @ closed < _VIOLATED)))


class JourneyFinder:
    """Finds the journeys whose rows a fractional closure violates."""

    def __init__(self, graph: SearchGraph) -> None:
        self._graph, self._random = graph, np.random.default_rng(0)

    def violated(self, closed: Floats, wanted: int) -> csr_array:
        """Return rows with `row @ closed < 1`.

        A pass finds one for each start, so it may take several to try for `wanted` rows. Each
        avoids the events used so far, and takes the starts in a new order.
        """
        weights = closed.clip(0) + _HOP
        entries, ends = list[int](), [0]
        for number in range(min(_MOST_PASSES, -(-wanted // len(self._graph.due)))):
            starts = self._random.permutation(len(self._graph.due))
            below = 1 + 3 * number * _REUSE_PENALTY
            events, bounds = lightest_journeys(self._graph, weights, below, starts)
            if not events:
                break
            ends += (len(entries) + end for end in bounds[1:])
            entries += events
            weights[events] += _REUSE_PENALTY
        rows = from_bounds(entries, ends, len(closed))
        return blocked_too_little(rows, closed) if entries else rows
