"""The three stages of a stress test.

The scan tries each incident alone. The search then looks for the worst sets of incidents, and for
what to protect. The check follows every rider through those sets with a separate algorithm.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from tsep_neo4j.api.nights import warn_of_late_riders
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.journeys.check.arrivals import ClosedHops
from tsep_neo4j.journeys.stress.diagram import Diagram, Gathering
from tsep_neo4j.journeys.stress.scan import DELAY, LATE, STRANDED
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.harm import rounded
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.monitor import Monitor, ProgressUpdate
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.worst.curve import curve
from tsep_neo4j.solver.worst.protection import ProtectionSearch
from tsep_neo4j.solver.worst.search import PRECISION, Choice, Problem, Worst
from tsep_neo4j.study.riders import Riders
from tsep_neo4j.study.runner import Runner
from tsep_neo4j.study.stress.job import CheckedHarm, StressJob, TargetSearches
from tsep_neo4j.study.window_edges import WindowEdges

Value = TypeVar("Value")

# The check holds a table of arrivals for each set of incidents, so it takes a few at a time: at
# most so many sets, and at most so many entries in all their tables.
_MOST_SETS_CHECKED, _MOST_ARRIVALS_CHECKED = 16, 25_000_000


class IncidentScan(NamedTuple):
    """What each incident alone does to all the riders.

    Attributes:
        riders: The weight of the riders who have a journey with nothing closed.
        harm: A column for each incident, with the rows `LATE`, `STRANDED` and `DELAY`.
        order: The numbers of the incidents that do any harm, the worst first.
        edges: At which hours riders from outside the window are missing.
        diagram: Which sets of incidents make whom late, if that was asked for.
    """

    riders: float
    harm: Floats
    order: list[int]
    edges: WindowEdges
    diagram: Diagram | None


class StressStages(NamedTuple):
    """Runs the stages of a `job` on a `runner`, and reports their progress to a `monitor`.

    Users' `progress=` callbacks are given the names of the stages, so those must not change.
    """

    job: StressJob
    runner: Runner[TargetSearches]
    monitor: Monitor

    def scan(self, riders: Riders, *, with_diagram: bool) -> IncidentScan:
        """Try each incident alone, and add its harm up over the targets."""
        harm = np.zeros((3, len(self.job.incidents)))
        weights = []
        first_riders = []
        last_arrival = -math.inf
        diagrams = Gathering()
        work = partial(TargetSearches.scan, with_diagram=with_diagram)
        self._count_targets("Targets scanned", 0, "Trying every incident")
        for scanned in self._for_each_target(work):
            harm[:, scanned.harmful] += scanned.harm
            weights.append(scanned.riders)
            first_riders.append((scanned.first_times, scanned.source_weights))
            last_arrival = max(last_arrival, scanned.last_arrival)
            if scanned.diagram is not None:
                diagrams.add(scanned.diagram)
            self._count_targets("Targets scanned", len(weights), "Trying every incident")
        if not any(weights):
            raise InputError(
                "No rider has a journey then, even with nothing closed. Check the window, the "
                "stops and the weights."
            )
        warn_of_late_riders(riders.question.scenario, riders.question.query, last_arrival)
        harmful = np.flatnonzero(harm.any(axis=0))
        harm[:, harmful] = np.vectorize(rounded, otypes=[float])(harm[:, harmful])
        order = harmful[np.lexsort(-harm[:, harmful][[DELAY, STRANDED, LATE]])]
        diagram = diagrams.whole().reduced() if with_diagram else None
        by_pair = map(np.concatenate, zip(*first_riders, strict=True))
        edges = WindowEdges.of(riders, *by_pair, ends_trips=self.job.incidents.vehicles == "end")
        return IncidentScan(rounded(math.fsum(weights)), harm, order.tolist(), edges, diagram)

    def search(
        self, problem: Problem, single: Choice, k: int, harden: int | None, seconds: float
    ) -> tuple[list[Worst], ProtectionSearch | None]:
        """Find the worst set of each size up to `k`, and then the `harden` assets to protect.

        Args:
            single: The worst incident alone.
            seconds: The time for both searches. With `harden`, the first gets at most half.
        """

        def report(stage: str, done: int, total: int | None = None) -> None:
            self.monitor.report(ProgressUpdate(stage, done, total, can_end_early=True))

        whole = Budget(seconds, pulse=self.monitor.repeat)
        budget = whole.part(seconds / 2) if harden else whole
        points = curve(problem, single, k, budget, partial(report, "Sizes searched", total=k))
        if not harden:
            return points, None
        protection = ProtectionSearch(problem, k, points[-1], partial(report, "Sets tried"))
        if not budget.interrupted:
            protection.run(harden, whole)
        points[-1] = protection.base
        return points, protection

    def check(
        self, sets: list[Worst], sizes: int, riders: float, seconds: float
    ) -> list[tuple[Worst, CheckedHarm]]:
        """Check the worst sets by the separate search, as many as there is time for.

        The largest set and any set that is left after protection are always checked. So is an even
        spread of the smaller sizes, and more of them for up to half the time limit. A size that is
        not checked is given the nearest smaller set that is, since a size means "at most so many".

        Args:
            sets: The worst set of each size from 1 to `sizes`, and then any that protection leaves.
            riders: The weight of all the riders, as the scan found it.
            seconds: The time limit of the search.

        Returns:
            Each set, or the smaller set that takes its place, with its checked harm.
        """
        # An index that 2 divides more often comes sooner, so that any first few are spread evenly.
        spread = sorted(range(1, sizes), key=lambda index: -(index & -index))
        by_need = [*range(sizes - 1, len(sets)), 0, *spread]
        choices = list(dict.fromkeys(sets[index].choice for index in by_need))
        harms: dict[Choice, CheckedHarm] = {}
        budget = Budget(seconds / 2)
        at_once = min(_MOST_SETS_CHECKED, 1 + _MOST_ARRIVALS_CHECKED // len(self.job.network.hops))
        while choices and (not harms or budget.remaining):
            batch, choices = choices[:at_once], choices[at_once:]
            harms |= zip(batch, self._checked_harms(batch, riders), strict=True)
        if choices:
            caveat(
                "There was no time to check the worst sets of %d of the %d sizes, so the curve has "
                "a smaller set in their place. For all of them, raise `time_limit=`.",
                *(sum(each.choice not in harms for each in sets), sizes),
            )
        checked: list[tuple[Worst, CheckedHarm]] = []
        for worst in sets:
            choice = worst.choice if worst.choice in harms else checked[-1][0].choice
            checked.append((worst._replace(choice=choice), harms[choice]))
        return checked

    def _checked_harms(self, choices: list[Choice], riders: float) -> list[CheckedHarm]:
        """Count the harm of each set of incidents again, and raise if the search had it wrong."""
        hops = HopColumns(self.job.network)
        works = (map(self.job.incidents.work, choice.incidents) for choice in choices)
        closed = [ClosedHops.of(hops.closed_during(own)) for own in works]
        by_target = []
        for checked in self._for_each_target(partial(TargetSearches.check, closed=closed)):
            by_target.append(checked)
            self._count_targets("Targets checked", len(by_target), "Checking the count")
        harms = list(map(CheckedHarm.total, zip(*by_target, strict=True)))
        for choice, (harm, _) in zip(choices, harms, strict=True):
            difference = max(abs(harm.late - choice.late), abs(harm.riders - riders))
            if difference > 10 * PRECISION * riders:
                raise SolverError(
                    f"The search found {choice.late} of {riders} riders late, and the separate "
                    f"check {harm.late} of {harm.riders}. So there is no answer. Please report "
                    "this."
                )
        return harms

    def _for_each_target(
        self, work: Callable[[TargetSearches, Ends], Iterable[Value]]
    ) -> Iterator[Value]:
        """Yield the results in the order of the targets, so that sums never depend on timing."""
        return self.runner.run(work, list(self.job.by_target), self.monitor.repeat, in_order=True)

    def _count_targets(self, stage: str, done: int, for_one_target: str) -> None:
        """Report how many targets are done. If there is only one, show `for_one_target` instead."""
        total = len(self.job.by_target)
        sentence = for_one_target if total == 1 else None
        self.monitor.report_steady(ProgressUpdate(stage, done, total, sentence))
