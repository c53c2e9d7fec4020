"""What the search asks of a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError
from tsep_neo4j.solver.anytime import Budget

# Given an integer point, the rows `matrix @ x >= 1` that it violates; none if it is acceptable.
LazyRows = Callable[[Floats], csr_array]


class LicenceError(SolverError):
    """Gurobi's licence is missing, has expired, or does not cover a model of this size."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. Use --solver highs, or install a full Gurobi licence.")
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Relaxed:
    """An optimum of the linear relaxation."""

    objective: float
    values: Floats
    duals: Floats


class Program(Protocol):
    """Minimise `costs @ x` over `0 <= x <= 1` and rows `matrix @ x >= lower`.

    A solve raises `Stopped` when the budget runs out.
    """

    def add_columns(self, costs: Floats) -> None: ...

    def add_rows(self, matrix: csr_array, lower: Floats) -> None: ...

    def relax(self, budget: Budget) -> Relaxed:
        """Solve the linear relaxation, starting from the last basis."""

    def solve(
        self,
        integers: Ints,
        start: Floats,
        lazy_rows: LazyRows,
        on_bound: Callable[[float], None],
        budget: Budget,
    ) -> None:
        """Solve the integer program from a feasible start.

        Every candidate goes to `lazy_rows`, and every proved bound to `on_bound`.
        """

    def close(self) -> None: ...
