"""The program on Gurobi."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import pairwise

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy.sparse import csc_array, csr_array

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.program import LazyRows, LicenceError, Relaxed, Spend

# A long solve is cut into runs, between which it can be stopped. Gurobi's unit is about a second.
_WORK_A_RUN = 0.1
_SECONDS_A_RUN = 1e-3


class GurobiProgram:
    """One search tree, which takes the rows of surviving journeys as lazy constraints."""

    def __init__(self, seed: int) -> None:
        self._columns: list[gp.Var] = []
        self._rows: list[gp.Constr] = []
        self._resources = ExitStack()
        try:
            # The banner goes to stdout unless the environment starts silent.
            environment = self._resources.enter_context(gp.Env(params={"OutputFlag": 0}))
        except gp.GurobiError as error:
            reason = error.message.partition("\n")[0].rstrip(". ")
            raise LicenceError(f"Gurobi has no usable licence ({reason})") from error
        self._model = self._resources.enter_context(gp.Model(env=environment))
        self._model.Params.Seed = seed
        self._model.Params.MIPGap = 0

    def add_columns(self, costs: Floats, entries: csc_array | None = None) -> None:
        if entries is None:
            self._columns += self._model.addMVar(len(costs), obj=costs).tolist()
            return
        for cost, (begin, end) in zip(costs.tolist(), pairwise(entries.indptr), strict=True):
            rows = [self._rows[row] for row in entries.indices[begin:end].tolist()]
            column = gp.Column(entries.data[begin:end].tolist(), rows)
            self._columns.append(self._model.addVar(obj=cost, column=column))

    def add_rows(self, matrix: csr_array, lower: Floats, *, equal: bool = False) -> None:
        sense = GRB.EQUAL if equal else GRB.GREATER_EQUAL
        added = self._model.addMConstr(matrix, self._columns, sense, lower)  # type: ignore[call-overload]
        self._rows += added.tolist()

    def drop_columns(self, columns: Ints) -> None:
        self._model.remove([self._columns.pop(column) for column in columns[::-1].tolist()])

    def drop_rows(self, rows: Ints) -> None:
        self._model.remove([self._rows.pop(row) for row in rows[::-1].tolist()])

    def set_upper(self, columns: Ints, upper: Floats) -> None:
        self._model.setAttr("UB", [self._columns[column] for column in columns], upper.tolist())

    def relax(self, spend: Spend) -> Relaxed:
        model = self._model
        model.Params.Threads, model.Params.WorkLimit = 1, _WORK_A_RUN
        while self._optimize(None, GRB.WORK_LIMIT) == GRB.WORK_LIMIT:
            spend(model.Work)
            model.Params.WorkLimit *= 1.125
        spend(_SECONDS_A_RUN + model.Work)
        model.Params.Threads, model.Params.WorkLimit = 0, GRB.INFINITY
        values, reduced_costs = (np.array(model.getAttr(a, self._columns)) for a in ("X", "RC"))
        return Relaxed(
            model.ObjVal, values, reduced_costs, np.array(model.getAttr("Pi", self._rows))
        )

    def bookmark(self) -> Callable[[], None]:
        model = self._model
        columns, rows = model.getAttr("VBasis", self._columns), model.getAttr("CBasis", self._rows)

        def go_back() -> None:
            model.update()
            model.setAttr("VBasis", self._columns, columns)
            model.setAttr("CBasis", self._rows, rows)

        return go_back

    def solve(
        self,
        binaries: Ints,
        start: Floats | None,
        lazy_rows: LazyRows,
        on_bound: Callable[[float], None],
        budget: Budget,
    ) -> None:
        model, columns = self._model, self._columns
        model.setAttr("VType", [columns[i] for i in binaries], [GRB.BINARY] * len(binaries))
        if start is not None:
            model.setAttr("Start", columns, start.tolist())
        model.Params.LazyConstraints = 1

        failures: list[Exception] = []

        def on_event(model: gp.Model, where: int) -> None:
            # Gurobi swallows an exception, and would go on to call a wrong answer optimal.
            try:
                budget.check()
                if where == GRB.Callback.MIP and not failures:
                    on_bound(model.cbGet(GRB.Callback.MIP_OBJBND))
                elif where == GRB.Callback.MIPSOL:
                    # A candidate may violate a row that was sent before; it is sent again.
                    for row in lazy_rows(np.array(model.cbGetSolution(columns))).tolil().rows:
                        model.cbLazy(gp.quicksum(columns[column] for column in row) >= 1)
            except Exception as failure:
                failures.append(failure)
                model.terminate()

        budget.check()
        self._optimize(on_event, GRB.INTERRUPTED)
        if failures:
            raise failures[0]
        on_bound(model.ObjBound)

    def close(self) -> None:
        self._resources.close()

    def _optimize(
        self, callback: Callable[[gp.Model, int], None] | None, also_accepted: int
    ) -> int:
        try:
            self._model.optimize(callback)
        except gp.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise LicenceError("The model is too large for this Gurobi licence") from error
            raise SolverError(f"Gurobi failed ({error.message}). Try --solver highs.") from error
        status = self._model.Status
        if status not in (GRB.OPTIMAL, also_accepted):
            raise SolverError(f"Gurobi ended with status {status}. Try --solver highs.")
        return status
