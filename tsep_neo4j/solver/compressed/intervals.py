"""The columns and rows that give each vertex at most one interval, and charge for it.

In both forms, the first columns are the events: `x` is 1 where one is closed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges
from tsep_neo4j.solver.events import Events


class IntervalRows(NamedTuple):
    """Minimise `costs @ x` with `matrix @ x >= lower`. `point` may give a closure's values."""

    costs: Ints
    matrix: csr_array
    lower: Floats
    point: Callable[[Mask], Floats | None]


def interval_rows(events: Events) -> IntervalRows:
    return _by_gaps(events) if events.min_closure == 1 else _by_starts(events)


def _by_gaps(events: Events) -> IntervalRows:
    """An `x` costs one step. Each gap between two events has a `y`, which costs those between."""
    count, gaps = len(events), np.flatnonzero(events.vertex[1:] == events.vertex[:-1])
    between = events.time[gaps + 1] - events.time[gaps] - 1
    rate = events.rate[events.vertex]
    costs = np.concatenate([rate, rate[gaps] * between])

    # A gap is closed only between closed events, so x's less y's count a vertex's intervals.
    gap, x, y = np.arange(len(gaps)), np.arange(count), count + np.arange(len(gaps))
    second, of_vertex = len(gaps) + gap, 2 * len(gaps) + events.vertex
    plus = np.concatenate([gap, second, of_vertex[gaps]]), np.concatenate([gaps, gaps + 1, y])
    minus = np.concatenate([gap, second, of_vertex]), np.concatenate([y, y, x])
    rows, columns = np.concatenate([plus, minus], axis=1)
    signs = np.repeat([1.0, -1.0], [len(plus[0]), len(minus[0])])
    lower = np.repeat([0.0, -1.0], [2 * len(gaps), len(events.ids)])

    def point(closed: Mask) -> Floats:
        return np.concatenate([closed, closed[gaps] & closed[gaps + 1]]).astype(float)

    return IntervalRows(
        costs, csr_array((signs, (rows, columns)), (len(lower), len(costs))), lower, point
    )


def _by_starts(events: Events) -> IntervalRows:
    """With a minimum, an `x` is free, but needs an interval over its event.

    An interval begins as the shortest from some event, or as one from there to the first event
    `beyond` that. From the second kind it may go on, by one `gap` after another.
    """
    event = np.arange(len(events))
    beyond = np.searchsorted(events.reach_back, event, side="right")
    longer = np.flatnonzero(beyond < events.first[events.vertex + 1])
    gap = np.flatnonzero(events.vertex[1:] == events.vertex[:-1])
    first, stop = np.append(event, longer), np.append(beyond, beyond[longer] + 1)
    further = events.rate[events.vertex[gap]] * (events.time[gap + 1] - events.time[gap])

    def marks(begin: Ints, end: Ints, height: int = len(events)) -> csr_array:
        """Return columns that each have ones from `begin` up to `end`."""
        rows, columns = ranges(begin, end), np.repeat(np.arange(len(begin)), end - begin)
        return csr_array((np.ones(len(rows)), (rows, columns)), (height, len(begin)))

    may_go_on = np.arange(len(first)) >= len(events)
    vertex, over_gap = events.vertex[first], marks(gap + 1, gap + 2)
    blocks: Any = [
        [-eye_array(len(events)), marks(first, stop), over_gap],
        [None, marks(stop - may_go_on, stop), over_gap - marks(gap, gap + 1)],
        [None, -marks(vertex, vertex + 1, len(events.ids)), None],
    ]
    return IntervalRows(
        np.concatenate([np.zeros_like(event), events.prices(first, stop - 1), further]),
        csr_array(block_array(blocks)),
        np.repeat([0.0, -1.0], [2 * len(events), len(events.ids)]),
        lambda _: None,
    )
