"""The program on HiGHS."""

from collections.abc import Callable

import highspy
import numpy as np
from highspy import HighsModelStatus
from scipy.sparse import csr_array, vstack

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.program import LazyRows, Relaxed


class HighsProgram:
    """HiGHS takes no rows during a search, so the integer program is solved again with them."""

    def __init__(self, seed: int) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in {
            "output_flag": False,
            "random_seed": seed,
            "mip_rel_gap": 0.0,
        }.items():
            self._highs.setOptionValue(option, value)

    def add_columns(self, costs: Floats) -> None:
        count, first = len(costs), self._highs.getNumCol()
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(first, first + count), costs)

    def add_rows(self, matrix: csr_array, lower: Floats) -> None:
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(
            len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )

    def relax(self, budget: Budget) -> Relaxed:
        self._run(budget)
        solution = self._highs.getSolution()
        objective = self._highs.getObjectiveValue()
        return Relaxed(objective, np.array(solution.col_value), np.array(solution.row_dual))

    def solve(
        self,
        integers: Ints,
        start: Floats,
        lazy_rows: LazyRows,
        on_bound: Callable[[float], None],
        budget: Budget,
    ) -> None:
        highs = self._highs
        kinds = np.ones(len(integers), np.uint8)
        highs.changeColsIntegrality(len(integers), integers.astype(np.int32), kinds)
        highs.setOptionValue("mip_improving_solution_save", True)
        while True:
            highs.setSolution(len(start), np.arange(len(start)), start)
            self._run(budget)
            on_bound(highs.getInfo().mip_dual_bound)
            violated = lazy_rows(np.array(highs.getSolution().col_value))
            if not violated.nnz:
                return
            earlier = [lazy_rows(np.array(s.col_value)) for s in highs.getSavedMipSolutions()[:-1]]
            rows = vstack([violated, *earlier], format="csr")
            self.add_rows(rows, np.ones(rows.shape[0]))

    def close(self) -> None:
        self._highs.clear()

    def _run(self, budget: Budget) -> None:
        highs = self._highs
        for _ in range(2):
            budget.check()
            # The limit counts all the runs of one Highs object.
            highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining)
            highs.run()
            if (status := highs.getModelStatus()) == HighsModelStatus.kOptimal:
                return
            # A warm run can end without an optimum where a cold one finds it.
            highs.clearSolver()
        budget.check()
        raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(status)}'.")
