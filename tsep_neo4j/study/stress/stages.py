"""The stages of a stress test: the scan, the search for the worst sets, and their check."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsep_neo4j.api.nights import warn_of_late_riders
from tsep_neo4j.journeys.stress.diagram import Diagram, Gathering
from tsep_neo4j.journeys.stress.incidents import Incidents
from tsep_neo4j.journeys.stress.scan import DELAY, LATE, STRANDED
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.harm import Harm, rounded
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.worst.curve import curve
from tsep_neo4j.solver.worst.protection import Protection
from tsep_neo4j.solver.worst.search import PRECISION, Choice, Problem, Worst
from tsep_neo4j.study.riders import Riders
from tsep_neo4j.study.stress.job import Crew, Held, Job

# The check holds a table of arrivals for each set of incidents, so it takes a few at a time.
_CHECKED_AT_ONCE = 16
_PULSE_SECONDS = 0.5

Report = Callable[[str, int, int | None], None]


class Reporter:
    """Reports a stage, and on a `pulse` the same again, so that the caller can always stop it."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._last: tuple[str, int, int | None] | None = None
        self._when = time.monotonic()

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        self._last = stage, done, total
        self._when = time.monotonic()
        self._report(*self._last)

    def pulse(self) -> None:
        if self._last and time.monotonic() > self._when + _PULSE_SECONDS:
            self(*self._last)


class Scan(NamedTuple):
    """The `harm` of each incident, and the `order` of those that do any."""

    riders: float
    harm: Floats
    order: list[int]
    diagram: Diagram | None


def scan_all(
    workers: Crew, riders: Riders, incidents: Incidents, report: Report, *, with_diagram: bool
) -> Scan:
    harm = np.zeros((3, len(incidents)))
    weights = []
    last_arrival = -math.inf
    diagrams = Gathering(len(incidents))
    report("Targets scanned", 0, len(riders.by_target))
    for scanned in workers.each(Held.scan, with_diagram):
        harm[:, scanned.felt] += scanned.harm
        weights.append(scanned.riders)
        last_arrival = max(last_arrival, scanned.last_arrival)
        if scanned.diagram is not None:
            diagrams.add(scanned.diagram)
        report("Targets scanned", len(weights), len(riders.by_target))
    if not any(weights):
        raise InputError(
            "No rider has a journey then, even with nothing closed. Check the window, the stops "
            "and the weights."
        )
    warn_of_late_riders(riders.question.scenario, riders.question.query, last_arrival)
    felt = np.flatnonzero(harm.any(axis=0))
    harm[:, felt] = np.vectorize(rounded, otypes=[float])(harm[:, felt])
    order = felt[np.lexsort(-harm[:, felt][[DELAY, STRANDED, LATE]])]
    diagram = diagrams.whole().reduced() if with_diagram else None
    return Scan(rounded(math.fsum(weights)), harm, order.tolist(), diagram)


def search(
    problem: Problem, single: Choice, k: int, harden: int | None, seconds: float, report: Reporter
) -> tuple[list[Worst], Protection | None]:
    """Find the worst sets up to `k`, in at most half of the time if there is more to do."""
    whole = Budget(seconds, pulse=report.pulse)
    budget = whole.part(seconds / 2) if harden else whole
    points = curve(problem, single, k, budget, lambda done: report("Sizes searched", done, k))
    if not harden:
        return points, None
    protection = Protection(problem, k, points[-1], lambda done: report("Sets tried", done, None))
    if not budget.interrupted:
        protection.run(harden, whole)
    points[-1] = protection.base
    return points, protection


def check(
    workers: Crew, job: Job, choices: list[Choice], riders: float, report: Report
) -> list[Harm]:
    """Follow every rider through each choice by the separate search, which must agree."""
    hops = HopColumns(job.network)
    harms: list[Harm] = []
    for first in range(0, len(choices), _CHECKED_AT_ONCE):
        works = (map(job.incidents.work, c.incidents) for c in choices[first:][:_CHECKED_AT_ONCE])
        closed = [np.flatnonzero(hops.closed_during(own).rides) for own in works]
        by_target = []
        for checked in workers.each(Held.check, closed):
            by_target.append(checked)
            report("Targets checked", len(by_target), len(job.by_target))
        harms += map(Harm.total, zip(*by_target, strict=True))
    for choice, harm in zip(choices, harms, strict=True):
        if max(abs(harm.late - choice.late), abs(harm.riders - riders)) > 10 * PRECISION * riders:
            raise SolverError(
                f"The search found {choice.late} of {riders} riders late, and the separate check "
                f"{harm.late} of {harm.riders}. So there is no answer. Please report this."
            )
    return harms
