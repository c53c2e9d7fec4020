"""The compressed integer program.

Each event has a variable `x`, which costs one step. Each gap between two neighbouring events of
a vertex has a variable `y`, which costs the steps in between. Each journey has a row.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from tsep_neo4j.journeys.events import Events
from tsep_neo4j.model.arrays import Floats, Mask
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.program import Program, Relaxed

# A solver's bound may be above the true one by this much.
_TOLERANCE = 1e-4


class Formulation:
    def __init__(self, program: Program, events: Events) -> None:
        self._program, self._events = program, events
        self._gaps = np.flatnonzero(events.vertex[1:] == events.vertex[:-1])
        count, gaps = len(events), self._gaps
        self._width = count + len(gaps)
        between = events.time[gaps + 1] - events.time[gaps] - 1
        rate = events.rate[events.vertex].astype(float)
        program.add_columns(np.concatenate([rate, rate[gaps] * between]))

        # A gap is closed only between closed events, so x's less y's count a vertex's intervals.
        gap, x, y = np.arange(len(gaps)), np.arange(count), count + np.arange(len(gaps))
        second, of_vertex = len(gaps) + gap, 2 * len(gaps) + events.vertex
        plus = np.concatenate([gap, second, of_vertex[gaps]]), np.concatenate([gaps, gaps + 1, y])
        minus = np.concatenate([gap, second, of_vertex]), np.concatenate([y, y, x])
        rows, columns = np.concatenate([plus, minus], axis=1)
        signs = np.repeat([1.0, -1.0], [len(plus[0]), len(minus[0])])
        lower = np.repeat([0.0, -1.0], [2 * len(gaps), len(events.ids)])
        program.add_rows(csr_array((signs, (rows, columns)), (len(lower), self._width)), lower)

    def add(self, journeys: csr_array) -> None:
        if journeys.nnz:
            self._program.add_rows(self._matrix(journeys), np.ones(journeys.shape[0]))

    def relax(self, budget: Budget) -> Relaxed:
        return self._program.relax(lambda _: budget.check())

    def solve(
        self,
        start: Mask,
        surviving: Callable[[Mask], csr_array],
        on_bound: Callable[[int], None],
        budget: Budget,
    ) -> None:
        """Solve in integers. `surviving` is shown each candidate, and returns what it lets by."""
        count = len(self._events)

        def lazy_rows(values: Floats) -> csr_array:
            return self._matrix(surviving(values[:count] > 0.5))

        self._program.solve(
            np.arange(count),
            np.concatenate([start, start[self._gaps] & start[self._gaps + 1]]).astype(float),
            lazy_rows,
            lambda bound: on_bound(whole_bound(bound)),
            budget,
        )

    def _matrix(self, journeys: csr_array) -> csr_array:
        parts = journeys.data, journeys.indices, journeys.indptr
        return csr_array(parts, (journeys.shape[0], self._width))


def whole_bound(bound: float) -> int:
    """Round a bound up, since lengths are whole."""
    return math.ceil(max(bound, 0) - _TOLERANCE)
