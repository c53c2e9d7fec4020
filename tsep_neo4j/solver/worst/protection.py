"""The search for the assets whose protection makes the worst choice of incidents least bad.

A choice that closes none of some assets does its harm all the same when they are protected. So a
better set must hold an asset of every known choice that is no better than the best set leaves.
"""

from collections.abc import Callable
from contextlib import suppress

from tsep_neo4j.compiling.interrupts import interruptible
from tsep_neo4j.solver.anytime import Budget, Stopped
from tsep_neo4j.solver.worst.search import Choice, Problem, Search, Worst

Assets = frozenset[int]

# One hard search must not take all the time. So each gets this share of it at first, and those
# that were not proved get this many times as much in the next round.
_FIRST_SHARE = 1 / 16
_GROWTH = 4


class Protection:
    """The `protected` assets with the least upper bound so far; of equal sets, the smallest."""

    def __init__(
        self, problem: Problem, size: int, base: Worst, report: Callable[[int], None]
    ) -> None:
        self._problem = problem
        self._size = size
        self._report = report
        self._base_bound = base.upper_bound
        self._upper_bound = base.upper_bound
        self._choices = [base.choice, Choice()]
        self._searched: set[Assets] = set()
        self._searches = 0
        self.protected = Assets()
        self.is_proved = False

    @property
    def base(self) -> Worst:
        """The worst choice with nothing protected, which this search may have come upon."""
        choice = max(self._choices, key=lambda each: each.late)
        return Worst(choice, max(choice.late, self._base_bound))

    @property
    def worst(self) -> Worst:
        """The worst choice that is left."""
        choice = max(self._against(self.protected), key=lambda each: each.late)
        return Worst(choice, choice.late if self._is_no_better(choice) else self._upper_bound)

    def run(self, most: int, budget: Budget) -> None:
        """Search the sets of up to `most` assets, until one is proved best or the time is up."""
        seconds = _FIRST_SHARE * budget.remaining
        with suppress(Stopped, KeyboardInterrupt), interruptible():
            while not self.is_proved:
                self._searched.clear()
                for size in range(1, most + 1):
                    is_proved = self._extend(Assets(), Assets(), size, budget, seconds)
                    if not self._upper_bound:
                        break
                self.is_proved = is_proved
                seconds *= _GROWTH

    def _extend(
        self, protected: Assets, barred: Assets, size: int, budget: Budget, seconds: float
    ) -> bool:
        """Try the sets of a size with some assets and none `barred`. Say if none can be better."""
        choice = self._choice(protected, barred, budget, seconds)
        is_proved = self._is_no_better(choice)
        assets = (incident // self._problem.starts for incident in choice.incidents)
        for asset in assets if len(protected) < size else ():
            if asset not in barred:
                budget.check()
                is_proved &= self._extend(protected | {asset}, barred, size, budget, seconds)
                barred |= {asset}
        return is_proved

    def _choice(self, protected: Assets, barred: Assets, budget: Budget, seconds: float) -> Choice:
        """Return a choice that some protection does not stop: one bad enough, or else the worst."""
        known = self._against(protected)
        if bad := list(filter(self._is_no_better, known)):
            return min(bad, key=lambda each: len(self._problem.assets(each) - barred))
        choice = max(known, key=lambda each: each.late)
        if protected in self._searched:
            return choice
        budget.check()
        search = Search(self._problem, self._size, choice, protected)
        enough = self._upper_bound - self._problem.slack
        try:
            search.run(budget.part(seconds), enough)
        finally:
            found, upper_bound = search.worst
            choice = self._problem.without_idle(found)
            self._choices.append(choice)
            if not protected:
                self._base_bound = min(self._base_bound, upper_bound)
            if upper_bound < enough:
                self.protected = protected
                self._upper_bound = upper_bound
        self._searched.add(protected)
        self._searches += 1
        self._report(self._searches)
        return choice

    def _against(self, protected: Assets) -> list[Choice]:
        return [each for each in self._choices if protected.isdisjoint(self._problem.assets(each))]

    def _is_no_better(self, choice: Choice) -> bool:
        return choice.late >= self._upper_bound - self._problem.slack
