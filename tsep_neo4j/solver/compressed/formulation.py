"""The compressed integer program: a variable for each event, and a row for each journey."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats, Mask
from tsep_neo4j.solver.adapters.choice import Solvers
from tsep_neo4j.solver.adapters.program import TRUSTED_PRICE, LazyRows, Program, whole_bound
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.compressed import zero_one
from tsep_neo4j.solver.compressed.intervals import interval_rows
from tsep_neo4j.solver.events import Events

# Given the closed events, the journeys that they let through.
Surviving = Callable[[Mask], csr_array]


class Formulation:
    """The program for some events. Each proved bound goes to `on_bound`."""

    def __init__(self, events: Events, on_bound: Callable[[int], None], budget: Budget) -> None:
        self._events, self._on_bound, self._budget = events, on_bound, budget
        self._costs, self._matrix, self._lower, self._point = interval_rows(events)

    def load(self, program: Program, journeys: csr_array) -> None:
        """Hand the program to a solver. A timeline within `TRUSTED_PRICE` must be known."""
        # No better timeline pays a larger cost, and it would only blur the solver's arithmetic.
        program.add_columns(np.minimum(self._costs, TRUSTED_PRICE + 1.0))
        program.add_rows(self._matrix, self._lower)
        self._add(program, journeys)

    def relax(self, program: Program, violated: LazyRows) -> Floats:
        """Solve a loaded program's relaxation with the rows it needs. Return the events' values."""
        while True:
            relaxed = program.relax(lambda _: self._budget.check())
            self._on_bound(whole_bound(relaxed.objective))
            closed = relaxed.values[: len(self._events)]
            if not (journeys := violated(closed)).nnz:
                return closed
            self._add(program, journeys)

    def solve(self, program: Program, start: Mask, surviving: Surviving) -> None:
        """Solve a loaded program in integers, by the solver's own search."""
        program.solve(
            np.arange(len(self._events)),
            self._point(start),
            self._lazy_rows(surviving),
            lambda bound: self._on_bound(whole_bound(bound)),
            self._budget,
        )

    def solve_exactly(
        self,
        solvers: Solvers,
        journeys: csr_array,
        best: int,
        surviving: Surviving,
        violated: LazyRows | None = None,
        branches: float = math.inf,
    ) -> None:
        """Look for a price below `best`, with bounds that hold however large the prices are."""
        problem = zero_one.ZeroOneProgram(self._costs, self._matrix, self._lower)
        problem.add_rows(self._widened(journeys))
        count, lazy_rows = len(self._events), self._lazy_rows(surviving)
        cuts = violated and (lambda values: self._widened(violated(values[:count])))
        zero_one.solve_exactly(
            problem, best, lazy_rows, self._on_bound, solvers, self._budget, cuts, branches
        )

    def _lazy_rows(self, surviving: Surviving) -> LazyRows:
        return lambda values: self._widened(surviving(values[: len(self._events)] > 0.5))

    def _add(self, program: Program, journeys: csr_array) -> None:
        if journeys.nnz:
            program.add_rows(self._widened(journeys), np.ones(journeys.shape[0]))

    def _widened(self, journeys: csr_array) -> csr_array:
        parts = journeys.data, journeys.indices, journeys.indptr
        return csr_array(parts, (journeys.shape[0], len(self._costs)))
