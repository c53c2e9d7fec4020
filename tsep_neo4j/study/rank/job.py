"""The work that a ranking gives its workers: attempts to solve one pair each.

An attempt is a solve that may stop after a set effort. Effort is work as the solver counts it, in
rough seconds, so an attempt stops at the same point on any machine.
"""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, Self

from tsep_neo4j import wording
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.solving import Settings, Solve
from tsep_neo4j.api.supply import FirstHours, Whole
from tsep_neo4j.compiling.interrupts import interruptible
from tsep_neo4j.model.answer.rows import ResultRow
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import SolverError, TsepError
from tsep_neo4j.model.memory import WHAT_TO_NARROW, how_many_fit, require_memory
from tsep_neo4j.model.question import FOREVER, Costs, Interval, Query, Timeline
from tsep_neo4j.solver.adapters import choice
from tsep_neo4j.solver.adapters.seats import SEATS
from tsep_neo4j.solver.anytime import Standing
from tsep_neo4j.study.pairs import Pair, failure
from tsep_neo4j.study.runner import worker_count
from tsep_neo4j.study.windows import Window

# In a map of at least this many stops, one compiled search finds the ways from all stops to the
# target (the catchment). For fewer stops, loading the compiled code takes longer than it saves.
MANY_STOPS = 100
# A solve first tries the timelines of this many of the stops that were solved just before it.
_NEIGHBOURS = 3
# An attempt may take at least this long by the clock, however small its effort.
_LEAST_SECONDS = 2.0
# A result holds its bound as a float. From this size on the float may have been rounded up, so a
# later attempt does not build on it.
_EXACT_FLOATS = 10**14
# The memory of a worker, as measured on large feeds: for the process and its solves, for each hop
# of its copy of the network, and for each hop in the hours that it searches.
_BYTES_FOR_A_PROCESS, _BYTES_FOR_A_HOP_HELD, _BYTES_FOR_A_HOP_SEARCHED = 4e8, 50, 200


class Attempt(NamedTuple):
    """One try at solving a pair.

    Attributes:
        effort: The counted work after which the solve stops, or infinity to go on to a proof.
        earlier: The result of the pair's last attempt, whose timeline and bound are built on.
    """

    pair: Pair
    effort: float
    earlier: ResultRow | None = None


class AttemptResult(NamedTuple):
    """What an attempt found.

    Attributes:
        row: The solve's result, as it stands in JSON.
        is_final: Whether the pair needs no further attempt: it is settled, has failed, or has
            used up its time limit.
        effort: The effort that the attempt was allowed.
    """

    pair: Pair
    row: ResultRow
    is_final: bool
    effort: float = 0


# A task of a ranking: attempts that one worker makes in a row.
Batch = list[Attempt]


@dataclass(frozen=True)
class RankingJob:
    """What all the pairs of a ranking have in common.

    Attributes:
        query: The question without its sources. For the map of a city, it has the targets.
        settings: How to solve. The time limit is for all the attempts at one pair together.
        ends_at: The `time.time()` at which the whole ranking must end, if nothing is compiled.
    """

    scenario: Scenario
    query: Query
    settings: Settings
    ends_at: float
    # Each pair's query with its deadline worked out in steps, which all its windows share.
    _in_steps: dict[Pair, Query] = field(default_factory=dict)

    @contextmanager
    def opened(self) -> Iterator[Self]:
        """Keep Gurobi's environments for reuse, and the solver quiet, while pairs are solved."""

        def silence(_: logging.LogRecord) -> bool:
            return False

        # A change of solver shows in each result, and would otherwise be announced for each pair.
        choice.logger.addFilter(silence)
        try:
            with SEATS.kept():
                yield self
        finally:
            choice.logger.removeFilter(silence)

    def workers_that_fit(self, jobs: int | None, pairs: int) -> int | None:
        """Return `jobs`, or by default as many workers as there are cores and memory for.

        No more workers are counted than there are `pairs` left to solve.

        Raises:
            TooLargeError: The memory cannot hold a single worker, or as many as `jobs` asks for.
        """
        network, query = self.scenario.network, self.query
        if not self.scenario.is_large:
            return jobs
        end = self.scenario.horizon(query.until) if query.setting_out else query.until
        share = network.departures_by_vertex(query.since, end).sum() / len(network.source)
        for_a_hop = _BYTES_FOR_A_HOP_HELD + share * _BYTES_FOR_A_HOP_SEARCHED
        each = _BYTES_FOR_A_PROCESS + len(network.hops) * for_a_hop
        count = min(pairs, jobs or max(1, min(worker_count(None), how_many_fit(each))))
        purpose = f"Ranking on {len(network.source):,} arcs with {wording.count(count, 'worker')}"
        narrower = "a narrower window with `since=` and `until=`."
        remedy = f"Give fewer `jobs=`, or {narrower}" if count > 1 else f"Give {narrower}"
        require_memory(count * each, purpose, remedy, for_others=count > 1)
        return count

    def attempt_each(self, batch: Batch, ends_at: float) -> Iterator[AttemptResult]:
        """Make a batch's attempts in order, until the ranking's time is up.

        An attempt that raises an error gives a failed row, and the others go on.

        Args:
            ends_at: The end of the ranking, as the compiling so far has postponed it.
        """
        job = replace(self, ends_at=ends_at)
        solved: list[AttemptResult] = []
        for attempt in batch:
            if time.time() >= ends_at:
                return
            try:
                with interruptible():
                    tried = job.attempt(attempt, _guesses(attempt.pair, solved))
            except Exception as error:
                [tried] = failed_attempts([attempt], error)
            if tried.row.get("length"):
                solved.append(tried)
            yield tried

    def attempt(self, attempt: Attempt, guesses: list[Timeline]) -> AttemptResult:
        """Solve one pair. `guesses` are timelines of similar pairs, for the solve to try first."""
        pair, effort, earlier = attempt
        spent = earlier["seconds"] if earlier else 0
        own_time = max(0, self.settings.time_limit - spent)
        seconds = min(own_time, self.ends_at - time.time(), max(_LEAST_SECONDS, 5 * effort))
        query = self._query_of(pair)
        arcs = self._arcs(pair.window)
        work = Solve(replace(self.settings, time_limit=max(0, seconds), effort=effort))
        if earlier is None:
            result = work.run(arcs, query, guesses=guesses)
        else:
            bound = Fraction(str(earlier["lower_bound"])) // (query.costs or Costs({})).unit
            known = Standing(query, _timeline_of(earlier), bound if bound < _EXACT_FLOATS else 0)
            result = work.run(arcs, query, known, [known.timeline])
        if result.interrupted:
            # Ctrl-C is meant for the ranking, and must not pass for this pair's time limit.
            raise KeyboardInterrupt
        row = result.to_row()
        del row["reasons"]
        row["seconds"] = round(row["seconds"] + spent, 4)
        had_its_time = result.seconds >= own_time or (seconds == own_time and effort == math.inf)
        is_near_enough = work.standing is not None and work.standing.is_within_gap
        is_final = result.status is not Status.FEASIBLE or had_its_time or is_near_enough
        return AttemptResult(pair, row, is_final, effort)

    def _query_of(self, pair: Pair) -> Query:
        """Return a pair's query in its own window, with the deadline in steps."""
        all_day = pair._replace(window=None)
        if all_day not in self._in_steps:
            query = replace(self.query, sources=pair.sources, targets=pair.targets)
            query = query.within(pair.deadline)
            self._in_steps[all_day] = query.in_steps(lambda: self._arcs(None).fastest(query))
        query = self._in_steps[all_day]
        return replace(query, since=pair.window[0], until=pair.window[1]) if pair.window else query

    def _arcs(self, window: Window | None) -> Whole:
        """Return the arcs that journeys of a window can ride. None means the ranking's window."""
        scenario = self.scenario
        query = self.query
        if window is None or query.setting_out:
            window = query.since, query.rides_until
        if scenario.is_large and query.until < FOREVER:
            return FirstHours(scenario, window)
        is_a_city = len(scenario.network.vertices) >= MANY_STOPS
        if query.targets and is_a_city and not query.ignore_direct:
            return Whole(scenario, scenario.window, scenario.catchment(query.targets, *window))
        return Whole(scenario, scenario.departing(*window))


def failed_attempts(attempts: Sequence[Attempt], error: Exception) -> list[AttemptResult]:
    """Return a failed row for each attempt that an error, or the death of a worker, has ended."""
    if isinstance(error, TsepError):
        cause = error
    elif isinstance(error, MemoryError):
        cause = SolverError(f"Its worker ran out of memory. {WHAT_TO_NARROW}")
    elif isinstance(error, BrokenExecutor):
        cause = SolverError(
            "Its worker failed: the process was ended, as the system does when memory runs out. "
            + WHAT_TO_NARROW
        )
    else:
        reason = str(error).partition("\n")[0]
        cause = SolverError(f"Its worker failed ({type(error).__name__}: {reason})")
    return [AttemptResult(p, failure(p.sources, p.targets, cause), True) for p, *_ in attempts]


def _guesses(pair: Pair, solved: list[AttemptResult]) -> list[Timeline]:
    """Return timelines that may also separate `pair`, from the results of its batch so far.

    They are the timelines of the last few pairs in the same window, whose sources lie nearby, and
    the last timeline of the same source, shifted in time to the pair's window.
    """
    neighbours = [each.row for each in solved if each.pair.window == pair.window]
    guesses = list(map(_timeline_of, neighbours[-_NEIGHBOURS:]))
    for each in [each for each in solved if each.pair.sources == pair.sources][-1:]:
        if pair.window and each.pair.window:
            guesses.append(_timeline_of(each.row).shifted(pair.window[0] - each.pair.window[0]))
    return guesses


def _timeline_of(row: ResultRow) -> Timeline:
    return Timeline({i["vertex"]: Interval(i["start"], i["end"]) for i in row["intervals"]})
