"""Lower bounds from flows on journeys.

Send any flow along each journey, and call the total through an event its load. A timeline that
separates closes an event of every journey, so the loads that it closes add up to at least the
total flow. An interval's gain is the load that it closes less its price, which without costs is its
length. Hence

    price >= total flow - sum over the vertices of the greatest gain there.

This holds for any flows, so a bound never rests on a solver's tolerances. The best flows give the
bound of the linear relaxation.
"""

from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges
from tsep_neo4j.solver.branch_and_price.compiled import compiled
from tsep_neo4j.solver.branch_and_price.tree import Fixings
from tsep_neo4j.solver.events import Events

_EPSILON = float(np.finfo(float).eps)
_SECONDS_AN_ENTRY, _SECONDS_AN_EVENT = 1.8e-9, 5e-9
# The weight of each step of an ascent in the running average: first quick to move, then exact.
_BLENDS = np.geomspace(0.02, 0.0015, 250)
# How fast the point that the steps start from follows the flows.
_PULL = 0.2
# Smaller values are set to 0, since arithmetic on subnormal floats is slow.
_NEGLIGIBLE = 1e-30


class Choices(NamedTuple):
    """The intervals that each vertex may choose from.

    None holds an `open` event. Each starts by the vertex's event `start_by`, and ends at `end_from`
    or later. `end_from` is -1 where the vertex may also have no interval.
    """

    first: Ints
    rate: Ints
    time: Ints
    open: Mask
    start_by: Ints
    end_from: Ints

    @classmethod
    def of(cls, events: Events, fixings: Fixings) -> Self:
        is_open = np.zeros(len(events), dtype=bool)
        for first, last in fixings.open:
            is_open[first : last + 1] = True
        closed = np.array(fixings.closed, dtype=np.int64)
        start_by, end_from = np.full(len(events.ids), len(events)), np.full(len(events.ids), -1)
        np.minimum.at(start_by, events.vertex[closed], closed)
        np.maximum.at(end_from, events.vertex[closed], closed)
        return cls(events.first, events.rate, events.time, is_open, start_by, end_from)

    def among(self, kept: Ints) -> "Choices":
        """Return the same choices on some events, among which are the ends of all fixings."""
        first, start_by = (np.searchsorted(kept, ends) for ends in (self.first, self.start_by))
        end_from = np.where(self.end_from < 0, -1, np.searchsorted(kept, self.end_from))
        return Choices(first, self.rate, self.time[kept], self.open[kept], start_by, end_from)

    def allows(self, vertex: Ints, first: Ints, last: Ints) -> Mask:
        opens = np.append(0, np.cumsum(self.open))
        spans_closed = (first <= self.start_by[vertex]) & (last >= self.end_from[vertex])
        allowed: Mask = spans_closed & (opens[last + 1] == opens[first])
        return allowed


class Pricing(NamedTuple):
    """For each event, the best allowed interval that ends there: its first event and its gain."""

    start: Ints
    gain: Floats
    bound: float


def price(choices: Choices, rows: csr_array, flows: Floats) -> Pricing:
    """Return the bound that some flows prove, less a margin that exceeds any rounding error."""
    start, gain = np.empty(len(choices.time), dtype=np.int64), np.empty(len(choices.time))
    best_end = np.empty(len(choices.start_by), dtype=np.int64)
    load = rows.T @ flows
    gains = _best_intervals(choices, load, start, gain, best_end)
    if gains == -np.inf:
        return Pricing(start, gain, np.inf)  # Some vertex has no choice left.
    rounding = 2 * _EPSILON * (len(flows) + len(load)) * (load.sum() + abs(gains))
    return Pricing(start, gain, flows.sum() - gains - rounding)


def ascend(
    events: Events, fixings: Fixings, rows: csr_array, flows: Floats, closed: Floats, stride: float
) -> tuple[Floats, Floats, float]:
    """Improve flows without a solver, by the volume algorithm of Barahona and Anbil.

    Flow rises on the journeys that a running average of the best intervals blocks too little, and
    falls on the others. That average, `closed`, tends to an optimum of the relaxation. Returns the
    new flows and average, and the work done.
    """
    is_used = np.zeros(len(events), dtype=bool)
    is_used[rows.indices] = is_used[[*fixings.closed, *chain(*fixings.open)]] = True
    used, columns = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[rows.indices]
    choices = Choices.of(events, fixings).among(used)
    by_row = csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(used)))
    # Unsigned indices spare numba a test for negative ones in the innermost loops.
    row_bounds, row_events, event_bounds, event_rows = (
        part.astype(np.uint32) for m in (by_row, by_row.tocsc()) for part in (m.indptr, m.indices)
    )
    flows, average = flows.copy(), closed[used]
    _ascend(
        choices, row_bounds, row_events, event_bounds, event_rows, flows, average, stride, _BLENDS
    )

    # An event on no row is as closed as the less closed of its two neighbours that are.
    closed = np.zeros(len(events))
    closed[used] = average
    gaps = np.flatnonzero(np.diff(events.vertex[used]) == 0)
    after, until = used[gaps] + 1, used[gaps + 1]
    closed[ranges(after, until)] = np.repeat(
        np.minimum(average[gaps], average[gaps + 1]), until - after
    )
    return (
        flows,
        closed,
        len(_BLENDS) * (rows.nnz * _SECONDS_AN_ENTRY + len(used) * _SECONDS_AN_EVENT),
    )


def typical(flows: Floats) -> float:
    """The mean of the flows that are not zero, which sets the scale of steps and of gains."""
    return float(flows[flows > 0].mean()) if flows.any() else 0.5


@compiled
def _best_intervals(
    choices: Choices, load: Floats, start: Ints, gain: Floats, best_end: Ints
) -> float:
    """Kadane's maximum subarray at each vertex. Returns the sum of the greatest gains."""
    first, rates, time, is_open, start_by, end_from = choices
    total = 0.0
    for vertex in range(len(start_by)):
        best = 0.0 if end_from[vertex] < 0 else -np.inf
        best_end[vertex] = -1
        running, since, previous, rate = -np.inf, 0, 0, float(rates[vertex])
        for event in range(first[vertex], first[vertex + 1]):
            running -= rate * (time[event] - previous)
            previous = time[event]
            if is_open[event]:
                running = -np.inf
            elif running <= -rate and event <= start_by[vertex]:
                running, since = -rate, event
            running += load[event]
            start[event], gain[event] = since, running if event >= end_from[vertex] else -np.inf
            if gain[event] > best:
                best, best_end[vertex] = running, event
        total += best
    return total


@compiled
def _ascend(
    choices: Choices,
    row_bounds: Ints,
    row_events: Ints,
    event_bounds: Ints,
    event_rows: Ints,
    best_flows: Floats,
    average: Floats,
    stride: float,
    blends: Floats,
) -> None:
    count, width = len(best_flows), len(average)
    flows, centre, blocked = np.empty(count), np.empty(count), np.empty(count)
    load, gain = np.empty(width), np.empty(width)
    start, best_end = np.full(width, -1), np.full(len(choices.start_by), -1)
    for row in range(count):
        flows[row] = centre[row] = best_flows[row]
        blocked[row] = 0.0
        for entry in range(row_bounds[row], row_bounds[row + 1]):
            blocked[row] += average[row_events[entry]]

    best = -np.inf
    for blend in blends:
        for event in range(width):
            load[event] = 0.0
            average[event] *= 1 - blend
        bound = 0.0
        for row in range(count):
            blocked[row] *= 1 - blend
            flow = flows[row]
            if flow > 0:
                bound += flow
                for entry in range(row_bounds[row], row_bounds[row + 1]):
                    load[row_events[entry]] += flow
        bound -= _best_intervals(choices, load, start, gain, best_end)
        if bound > best:
            best = bound
            for row in range(count):
                best_flows[row] = flows[row]
        for last in best_end:
            if last >= 0:
                for event in range(start[last], last + 1):
                    average[event] += blend
                for entry in range(event_bounds[start[last]], event_bounds[last + 1]):
                    blocked[event_rows[entry]] += blend
        for row in range(count):
            centre[row] += _PULL * (flows[row] - centre[row])
            flows[row] = max(0.0, centre[row] + stride * (1 - blocked[row]))
            if centre[row] < _NEGLIGIBLE:
                centre[row] = 0.0
