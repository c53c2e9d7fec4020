"""Splitting a branch on whether one event is closed.

Many fractional values only mean that interchangeable stops share a closure. Splitting on those
does not raise the bound, so each candidate is tried with a short solve before one is chosen.
"""

from dataclasses import dataclass, replace

import numpy as np

from tsep_neo4j.model.arrays import Floats, Ints, Mask, starts_of_runs
from tsep_neo4j.solver.branch_and_price.flows import Fixings, typical
from tsep_neo4j.solver.branch_and_price.master import Master, Point, Solution
from tsep_neo4j.solver.events import Events

_WHOLE = 1e-5
_TRIALS, _ROUNDS_A_TRIAL = 20, 3
# In typical flows: a rise of the bound counts for at least the first, and at most the second.
_LEAST_RISE, _MOST_RISE = 0.02, 5
_WORTH_A_CHANGE = 1.2


@dataclass(frozen=True, eq=False)
class Branch:
    """The timelines that obey some fixings, with a lower bound and a point to start from."""

    bound: float
    fixings: Fixings
    point: Point


def undecided(closed: Floats) -> Mask:
    return (closed > _WHOLE) & (closed < 1 - _WHOLE)


class Splitter:
    """Strong branching. Vertices where splits raised the bound are tried first."""

    def __init__(self, events: Events, master: Master) -> None:
        self._events, self._master = events, master
        self._promise = np.ones(len(events.ids))

    def split(self, fixings: Fixings, solved: Solution, enough: int) -> tuple[Branch, ...]:
        """Split the branch that the master has just solved. Drop what is bounded above `enough`.

        The split that is taken has the greatest product of the rises of its two sides.
        """
        candidates = self._candidates(solved.point)
        trials = _Trials(self._master, fixings, solved, candidates, enough)
        best_score, best = 0.0, []
        for place, vertex in enumerate(self._events.vertex[candidates]):
            sides = trials.try_both(place, _WORTH_A_CHANGE * best_score)
            score = float(trials.rises[:, place].prod())
            self._promise[vertex] += score**0.5 - self._promise[vertex] / 2
            if len(sides) == 2 and all(side.bound > enough for side in sides):
                return ()
            if len(sides) == 2 and score > best_score:
                best_score, best = score, sides
            if trials.count >= _TRIALS:
                break
        return tuple(trials.with_forced(side) for side in best if side.bound <= enough)

    def _candidates(self, point: Point) -> Ints:
        """Take the least decided event of each vertex, where most flow is at stake first."""
        events, closed = self._events, point.closed
        doubt, load = closed * (1 - closed), point.rows.T @ point.flows
        stake = np.bincount(events.vertex, doubt * (load + 1e-3), len(events.ids))
        chosen = np.flatnonzero(undecided(closed))
        chosen = chosen[np.lexsort((-load[chosen], -doubt[chosen].round(3), events.vertex[chosen]))]
        chosen = chosen[starts_of_runs(events.vertex[chosen])]
        vertex = events.vertex[chosen]
        score = np.sqrt(stake[vertex] * doubt[chosen]) * self._promise[vertex]
        return chosen[np.argsort(-score, kind="stable")]


class _Trials:
    """Trial solves of one branch's candidates, and what they have shown.

    `rises[closed, place]` is the most that keeping a candidate open (0) or closing it (1) can raise
    the objective, in typical flows.
    """

    def __init__(
        self, master: Master, fixings: Fixings, solved: Solution, candidates: Ints, enough: int
    ) -> None:
        self._master, self._go_back = master, master.bookmark()
        self._fixings, self._solved = fixings, solved
        self._candidates, self._enough = candidates, enough
        self._unit = typical(solved.point.flows)
        self._forced: list[tuple[int, bool]] = []
        to_prune = _WORTH_A_CHANGE * (enough - solved.point.bound) / self._unit
        self.rises = np.full((2, len(candidates)), np.clip(to_prune, _LEAST_RISE, _MOST_RISE))
        self.count = 0

    def try_both(self, place: int, to_beat: float) -> list[Branch]:
        """Try a candidate's sides for as long as the product of their rises can be `to_beat`."""
        sides = []
        # The nearer side first: it is the one that most often rules the candidate out.
        nearer = bool(self._solved.point.closed[self._candidates[place]] >= 0.5)
        for closed in (nearer, not nearer):
            if self.rises[:, place].prod() > to_beat:
                sides.append(self._try(place, closed, to_beat / self.rises[int(not closed), place]))
        return sides

    def with_forced(self, branch: Branch) -> Branch:
        """Add the fixings whose opposites the trials have ruled out."""
        fixings = branch.fixings
        for event, closed in self._forced:
            fixings = fixings.also(event, closed=closed)
        return replace(branch, fixings=fixings)

    def _try(self, place: int, closed: bool, needed: float) -> Branch:
        self.count += 1
        event, objective = int(self._candidates[place]), self._solved.objective
        fixings = self._fixings.also(event, closed=closed)
        self._master.restrict(fixings)
        self._go_back()
        too_low = objective + max(needed, _LEAST_RISE) * self._unit
        trial = self._master.solve(self._enough, _ROUNDS_A_TRIAL, until_below=too_low)
        if trial.point.bound > self._enough:
            self._forced.append((event, not closed))
        else:
            # The trial's solution limits the rise of every fixing that it obeys.
            there = trial.point.closed[self._candidates]
            obeyed = np.array([there <= _WHOLE, there >= 1 - _WHOLE])
            rise = max(_LEAST_RISE, (trial.objective - objective) / self._unit)
            self.rises[obeyed] = np.minimum(self.rises[obeyed], rise)
        return Branch(max(self._solved.point.bound, trial.point.bound), fixings, trial.point)
