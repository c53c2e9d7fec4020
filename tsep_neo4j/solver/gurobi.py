"""The program on Gurobi."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.program import LazyRows, LicenceError, Relaxed


class GurobiProgram:
    """One search tree, which takes the rows of surviving journeys as lazy constraints."""

    def __init__(self, seed: int) -> None:
        self._columns: list[gp.Var] = []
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

    def add_columns(self, costs: Floats) -> None:
        self._columns += self._model.addMVar(len(costs), ub=1.0, obj=costs).tolist()

    def add_rows(self, matrix: csr_array, lower: Floats) -> None:
        self._model.addMConstr(matrix, self._columns, ">", lower)  # type: ignore[call-overload]

    def relax(self, budget: Budget) -> Relaxed:
        model = self._model
        self._optimize(budget, lambda _: None)
        values, duals = model.getAttr("X", self._columns), model.getAttr("Pi", model.getConstrs())
        return Relaxed(model.ObjVal, np.array(values), np.array(duals))

    def solve(
        self,
        integers: Ints,
        start: Floats,
        lazy_rows: LazyRows,
        on_bound: Callable[[float], None],
        budget: Budget,
    ) -> None:
        model, columns = self._model, self._columns
        model.setAttr("VType", [columns[i] for i in integers], [GRB.BINARY] * len(integers))
        model.setAttr("Start", columns, start.tolist())
        model.Params.LazyConstraints = 1

        def on_event(where: int) -> None:
            if where == GRB.Callback.MIP:
                on_bound(model.cbGet(GRB.Callback.MIP_OBJBND))
            elif where == GRB.Callback.MIPSOL:
                # A candidate may violate a row that was sent before; it is sent again.
                for row in lazy_rows(np.array(model.cbGetSolution(columns))).tolil().rows:
                    model.cbLazy(gp.quicksum(columns[column] for column in row) >= 1)

        self._optimize(budget, on_event)
        on_bound(model.ObjBound)

    def close(self) -> None:
        self._resources.close()

    def _optimize(self, budget: Budget, on_event: Callable[[int], None]) -> None:
        failures: list[Exception] = []

        def callback(model: gp.Model, where: int) -> None:
            # Gurobi swallows an exception, and would go on to call a wrong answer optimal.
            try:
                if not failures:
                    budget.check()
                    on_event(where)
            except Exception as failure:
                failures.append(failure)
                model.terminate()

        budget.check()
        with _plain_errors():
            self._model.optimize(callback)
        if failures:
            raise failures[0]
        if self._model.Status != GRB.OPTIMAL:
            raise SolverError(f"Gurobi ended with status {self._model.Status}. Try --solver highs.")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise LicenceError("The model is too large for this Gurobi licence") from error
        raise SolverError(f"Gurobi failed ({error.message}). Try --solver highs.") from error
