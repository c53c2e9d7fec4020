"""What the search asks of a solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from scipy.sparse import csc_array, csr_array

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError
from tsep_neo4j.solver.anytime import Budget

# A solver's own bounds are taken only when a timeline of at most this price is known. They have
# been seen to be wrong from about 5e10.
TRUSTED_PRICE = 10**7
# Larger costs cause numerical trouble in the solvers, so programs are scaled down to this.
LARGEST_COST = 1e6

# Given an integer point, the rows `matrix @ x >= 1` that it violates; none if it is acceptable.
LazyRows = Callable[[Floats], csr_array]
# Called with the estimated seconds of work just done. It may raise to end the solve.
Spend = Callable[[float], None]


class LicenceError(SolverError):
    """Gurobi's licence is missing, has expired, is too small, or its server cannot be reached."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. Use `solver='highs'`, or install a full Gurobi licence.")
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Relaxed:
    """An optimum of the linear relaxation."""

    objective: float
    values: Floats
    reduced_costs: Floats
    duals: Floats


class Program(Protocol):
    """Minimise `costs @ x` over `x >= 0` and rows `matrix @ x >= lower`."""

    def add_columns(self, costs: Floats, entries: csc_array | None = None) -> None: ...

    def add_rows(self, matrix: csr_array, lower: Floats, *, equal: bool = False) -> None: ...

    def drop_columns(self, columns: Ints) -> None: ...

    def drop_rows(self, rows: Ints) -> None: ...

    def set_upper(self, columns: Ints, upper: Floats) -> None: ...

    def relax(self, spend: Spend) -> Relaxed:
        """Solve the linear relaxation, starting from the last basis."""

    def bookmark(self) -> Callable[[], object]:
        """Return a way back to the last optimal basis, for the same rows and columns."""

    def solve(
        self,
        binaries: Ints,
        start: Floats | None,
        lazy_rows: LazyRows,
        on_bound: Callable[[float], None],
        budget: Budget,
    ) -> None:
        """Solve the integer program from a feasible start if there is one, or raise `Stopped`.

        Every candidate goes to `lazy_rows`, and every proved bound to `on_bound`.
        """

    def close(self) -> None: ...


def whole_bound(bound: float) -> int:
    """Round a solver's bound up to a whole price, after taking off what its tolerances allow."""
    return math.ceil(max(bound, 0) * (1 - 1e-8) - 1e-4)
