"""Bounding and splitting the branches of the search."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats, Mask
from tsep_neo4j.solver import rows as journey_rows
from tsep_neo4j.solver.adapters.choice import Solvers
from tsep_neo4j.solver.adapters.program import Spend
from tsep_neo4j.solver.branch_and_price.branching import Branch, Splitter, undecided
from tsep_neo4j.solver.branch_and_price.compiled import compiled
from tsep_neo4j.solver.branch_and_price.flows import Choices, ascend, price, typical
from tsep_neo4j.solver.branch_and_price.master import Master, Point, best_intervals
from tsep_neo4j.solver.branch_and_price.tree import Bound, Fixings
from tsep_neo4j.solver.events import Events
from tsep_neo4j.solver.search_graph import SearchGraph, lightest_journeys

_lightest_journeys = compiled(lightest_journeys)

_SECONDS_A_PASS, _SECONDS_A_CALL = 0.05, 2e-3
_COLUMN_ROUNDS = 20
_ROWS_A_ROUND, _ROWS_A_BRANCH = 100, 30


@dataclass(frozen=True)
class Finding:
    """The outcome of exploring a branch: the branches that replace it, or a separating closure."""

    point: Point
    children: tuple[Branch, ...] = ()
    closure: Mask | None = None


class Prover:
    """Raises the lower bound: by flows at the root, and by the relaxation in each branch."""

    def __init__(
        self, events: Events, graph: SearchGraph, ceiling: int, solvers: Solvers, spend: Spend
    ) -> None:
        self._events, self._spend = events, spend
        self._master = Master(events, ceiling, solvers, spend)
        self._finder = journey_rows.JourneyFinder(graph, _lightest_journeys, spend)
        self._splitter = Splitter(events, self._master)
        self._rows_a_round = max(_ROWS_A_ROUND, 2 * len(graph.due))
        self._rows_found = 0

    def close(self) -> None:
        self._master.close()

    def ascend(self, rows: csr_array) -> Iterator[Point]:
        """Yield ever better points for the whole problem, until the bound stalls."""
        events, choices = self._events, Choices.of(self._events, Fixings())
        flows, closed, bounds = np.zeros(rows.shape[0]), np.zeros(len(events)), [0.0]
        bound = Bound(0, rows, flows)
        while not _stalled(bounds):
            new = journey_rows.distinct(
                self._violated(closed, self._rows_a_round, _SECONDS_A_PASS), journey_rows.keys(rows)
            )
            rows, flows = journey_rows.stacked(rows, new), np.append(flows, np.zeros(new.shape[0]))
            stride = max(0.1, 0.7 ** len(bounds)) * typical(flows)
            flows, closed, work = ascend(events, Fixings(), rows, flows, closed, stride)
            self._spend(2 * _SECONDS_A_CALL + work)
            useful = np.flatnonzero((flows > 0) | (rows @ closed < 1.05))
            rows, flows = journey_rows.take(rows, useful), flows[useful]
            pricing = price(choices, rows, flows)
            bound = bound.or_better(Bound(pricing.bound, rows, flows))
            bounds.append(bound.value)
            best = np.maximum.reduceat(pricing.gain, events.first[:-1]).clip(0)
            near_best = best_intervals(events, pricing, best - 0.3 * typical(flows), 20)
            yield Point(rows, flows, closed, near_best, bound)

    def explore(self, branch: Branch, length: int) -> Finding:
        """Solve a branch's relaxation, and split it unless it holds nothing below `length`."""
        master, near, enough = self._master, branch.point, length - 1
        master.restrict(branch.fixings)
        master.add_intervals(near.intervals)
        carrying = near.flows > 0.02 * typical(near.flows)
        master.add_rows(journey_rows.take(near.rows, np.flatnonzero(carrying)))
        self._spend(_SECONDS_A_CALL * 2)
        for number in count():
            solved = master.solve(enough, _COLUMN_ROUNDS)
            point = solved.point
            branch.node.bound = branch.node.bound.or_better(point.bound)
            if branch.bound > enough:
                break
            whole = not undecided(point.closed).any()
            # One round of rows is worth its time; after that, splitting raises the bound faster.
            if number and not whole:
                return Finding(point, self._splitter.split(branch, solved, enough))
            violated = self._violated(
                point.closed, _ROWS_A_BRANCH, math.inf if whole else _SECONDS_A_PASS
            )
            if whole and solved.converged and not violated.nnz:
                return Finding(point, closure=point.closed > 0.5)
            master.tidy()
            master.add_rows(violated)
        return Finding(point)

    def take_row_count(self) -> int:
        """Return how many rows were found since the last call."""
        found, self._rows_found = self._rows_found, 0
        return found

    def _violated(self, closed: Floats, wanted: int, seconds: float) -> csr_array:
        violated = self._finder.violated(closed, wanted, seconds)
        self._spend(_SECONDS_A_CALL)
        self._rows_found += violated.shape[0]
        return violated


def _stalled(bounds: list[float]) -> bool:
    """Whether the last quarter of the rounds, three at least, has added next to nothing."""
    if len(bounds) < 8:
        return False
    return bounds[-1] - bounds[-1 - max(3, len(bounds) // 4)] < 0.02 + 3e-4 * bounds[-1]
