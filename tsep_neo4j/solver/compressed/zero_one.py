"""Solving a 0-1 program whose costs are too large for a solver's own bounds to be trusted.

Solvers compute in floating point, and their bounds have been seen to be wrong by whole units from
about 5e10. Here the solver only suggests dual values. Any dual values of 0 or more prove a bound,
and that bound is worked out in integers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.solver.adapters.choice import Solvers
from tsep_neo4j.solver.adapters.program import LARGEST_COST, LazyRows, Program, Relaxed
from tsep_neo4j.solver.anytime import Budget

_FREE = -1
_WHOLE = 1e-6
# Dual values are rounded down to this many parts of a unit.
_PARTS = 2**24


@dataclass
class ZeroOneProgram:
    """Minimise `costs @ x` over 0-1 points with `matrix @ x >= lower`. All numbers are whole."""

    costs: Ints
    matrix: csr_array
    lower: Floats

    def add_rows(self, rows: csr_array) -> None:
        """Add the rows `rows @ x >= 1`."""
        self.matrix = csr_array(vstack([self.matrix, rows], format="csr"))
        self.lower = np.append(self.lower, np.ones(rows.shape[0]))

    def cost(self, point: Ints | Floats) -> int:
        return sum(self.costs[point == 1].tolist())


class _Bounded(NamedTuple):
    """A branch after its relaxation. `point` obeys the rows unless it is `short` of them.

    A column's `stake` is its cost plus the dual values of its rows.
    """

    bound: int
    fixed: Ints
    point: Floats
    short: bool
    stake: Floats


def solve_exactly(
    problem: ZeroOneProgram,
    best: int,
    lazy_rows: LazyRows,
    on_bound: Callable[[int], None],
    solvers: Solvers,
    budget: Budget,
    cuts: LazyRows | None = None,
    branches: float = math.inf,
) -> None:
    """Search by branch and bound for points that cost less than `best`, or raise `Stopped`.

    Every 0-1 candidate goes to `lazy_rows`, every fractional one to `cuts`, and every proved bound
    to `on_bound`. The search gives up when more than `branches` are open.
    """
    order = count()
    waiting: list[tuple[int, int, Ints]] = [(0, next(order), np.full(len(problem.costs), _FREE))]
    while waiting and waiting[0][0] < best:
        parent_bound, _, parent = heappop(waiting)
        on_bound(parent_bound)
        budget.check()
        if len(waiting) > branches:
            return
        bound, fixed, point, short, stake = _bounded(problem, parent, best, solvers, budget)
        if bound >= best:
            continue
        doubt = np.abs(point - point.round())
        violated = None
        if doubt.max() <= _WHOLE and (problem.matrix @ point.round() >= problem.lower).all():
            violated = lazy_rows(point.round())
            if not violated.nnz:
                best = min(best, problem.cost(point.round()))
        elif cuts is not None and not short:
            violated = cuts(point)

        if violated is not None and violated.nnz:
            problem.add_rows(violated)
            children = [fixed]
        elif (fixed == _FREE).any():
            children = _split(fixed, doubt * stake if doubt.max() > _WHOLE else problem.costs)
        else:
            # One point is left. It has been tried only if the branch began with no other.
            children = [fixed] if (parent == _FREE).any() else []
        for child in children:
            heappush(waiting, (max(bound, parent_bound), -next(order), child))
    on_bound(best)


def _split(fixed: Ints, score: Floats | Ints) -> list[Ints]:
    """Fix the best open column both ways. With large costs fixed, small ones become visible."""
    chosen = np.arange(len(fixed)) == np.where(fixed == _FREE, score, -1).argmax()
    return [np.where(chosen, value, fixed) for value in (0, 1)]


def _bounded(
    problem: ZeroOneProgram, fixed: Ints, best: int, solvers: Solvers, budget: Budget
) -> _Bounded:
    """Bound a branch, and fix each column whose other value would cost `best` or more."""
    paid, point = problem.cost(fixed), (fixed == 1).astype(float)
    room = best - 1 - paid
    fixed = np.where((fixed == _FREE) & (problem.costs > room), 0, fixed)
    free = np.flatnonzero(fixed == _FREE)
    if not len(free):
        return _Bounded(paid, fixed, point, True, problem.costs.astype(float))

    costs, matrix = problem.costs[free], problem.matrix[:, free]
    lower = problem.lower - problem.matrix @ point
    # A power of two, so that scaling rounds nothing.
    scale = 2.0 ** int(room // LARGEST_COST).bit_length()
    relaxed = _relax(costs / scale, matrix, lower, 2 * (room + 1) / scale, solvers, budget)
    point[free] = relaxed.values[:-1]

    used = np.flatnonzero(relaxed.duals > 0)
    duals = np.array([int(dual * scale * _PARTS) for dual in relaxed.duals[used]], dtype=object)
    entries = matrix[used].tocoo()
    reduced = costs.astype(object) * _PARTS
    np.subtract.at(reduced, entries.col, duals[entries.row] * _integers(entries.data))
    parts = (duals * _integers(lower[used])).sum() + reduced[reduced < 0].sum()
    settled = parts + np.abs(reduced) > room * _PARTS
    fixed[free[settled]] = reduced[settled] < 0
    stake = problem.costs + abs(problem.matrix).T @ relaxed.duals.clip(0) * scale
    return _Bounded(paid - (-parts // _PARTS), fixed, point, relaxed.values[-1] > _WHOLE, stake)


def _relax(
    costs: Floats,
    matrix: csr_array,
    lower: Floats,
    penalty: float,
    solvers: Solvers,
    budget: Budget,
) -> Relaxed:
    """A last column meets any row at a `penalty`, so the relaxation always has an optimum."""

    def relax(program: Program) -> Relaxed:
        program.add_columns(np.append(costs, penalty))
        program.set_upper(np.arange(len(costs)), np.ones(len(costs)))
        program.add_rows(csr_array(hstack([matrix, csr_array(np.ones((len(lower), 1)))])), lower)
        return program.relax(lambda _: budget.check())

    return solvers.run(relax)


def _integers(whole: Floats) -> Ints:
    """Convert to Python's integers, which cannot overflow."""
    return whole.astype(np.int64).astype(object)
