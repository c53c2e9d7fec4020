"""The riders that `impact` and `stress` follow: between which stops, how many, and when."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import RiderKeywords
from tsep_neo4j.api.question import Question, ask, ask_of_many
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.formats.questions.pairs import ListedPairs
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.model.answer.rows import ResultRow
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.clock import MINUTE, Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.question import FOREVER, DurationLike, Query
from tsep_neo4j.model.question.demand import Counting, DayProfile, Demand, Intake, Period
from tsep_neo4j.model.question.periods import parse_periods
from tsep_neo4j.model.question.query import exact_steps
from tsep_neo4j.study.pairs import (
    Pair,
    PairFinder,
    PairsLike,
    Weighted,
    added,
    rows_of,
    sum_of,
    total,
    weight_or_one,
)
from tsep_neo4j.study.people import number
from tsep_neo4j.study.profile import day_profile
from tsep_neo4j.study.residents import pairs_to, refuse_unused_options

logger = logging.getLogger(__name__)

# The longest window, in steps. It is enough for two days in steps of one second.
_MOST_STEPS = 200_000
# The default of `late=`, in minutes or, if the network has no clock, in steps.
_USUAL_LATE = 10

Row = Sequence[Any]
# Each period with the pairs whose riders set out in it. None stands for the whole window.
ByPeriod = list[tuple[Period | None, Weighted]]


@dataclass(frozen=True)
class Riders:
    """The riders of an impact or a stress test.

    Attributes:
        query: The question's query, with a start and an end of the window even if none was given.
        by_target: For each target, the demand from each of its sources.
        failures: A result row for each row of the input that names no valid pair.
        counting: When a rider is late, and what the weights stand for.
    """

    question: Question
    query: Query
    by_target: dict[Ends, dict[Ends, Demand]]
    failures: list[ResultRow]
    counting: Counting

    @property
    def pairs(self) -> int:
        return sum(map(len, self.by_target.values()))

    def without_sources(self, stops: Iterable[str]) -> "Riders":
        """Return these riders without those from some `stops`, if riders come from every stop.

        A stop that only a plan adds has no riders of its own, since the baseline lacks it.
        """
        is_from_every_stop = self.query.targets and not (self.query.sources or self.counting.people)
        left_out = {(stop,) for stop in stops}
        if not is_from_every_stop or not left_out:
            return self
        [(targets, demands)] = self.by_target.items()
        kept = {source: demand for source, demand in demands.items() if source not in left_out}
        intake, share = self.counting.intake, len(kept) / len(demands)
        intake = Intake(intake.followed * share, {r: w * share for r, w in intake.left_out.items()})
        return replace(
            self, by_target={targets: kept}, counting=self.counting._replace(intake=intake)
        )


def riders_of(
    graph: GraphLike,
    keywords: RiderKeywords,
    source: Stops | None,
    target: Stops | None,
    pairs: "PairsLike | None",
    to: Stops | None,
    late: DurationLike | None,
    people: "Tabular | None",
    weight: str | None,
    profile: "Tabular | None",
    *,
    strict: bool = False,
) -> Riders:
    """Work out the riders from the arguments of `impact` or `stress`, which document them.

    With `strict`, a row of `pairs` that is not valid raises an error, and is not just left out.
    A row from a stop to itself is left out either way.
    """
    refuse_unused_options(people, weight, pairs, to, keywords)
    is_one_pair = source is not None and target is not None
    ways = is_one_pair, pairs is not None, to is not None
    if sum(ways) != 1 or (source is None) != (target is None):
        raise InputError("Give `source=` and `target=`, or else `pairs=`, or else `to=`.")
    question = ask(graph, keywords, source, target) if is_one_pair else ask_of_many(graph, keywords)
    residents = None
    if pairs is not None:
        question, listed = rows_of(pairs, question, weight, keywords, timed=True)
    elif to is not None:
        question, heading, residents, intake = pairs_to(question, to, people, weight, keywords)
    scenario = question.scenario
    query = _in_a_window(question.query, scenario)
    allowed = math.floor(steps_of(late, _USUAL_LATE, scenario.clock, "late"))
    day = day_profile(profile, question, query, keywords)
    share = day.in_window if day else 1

    failures: list[ResultRow] = []
    by_period: ByPeriod
    if pairs is not None:
        by_period, intake, failures = _of_listed_pairs(listed, scenario, query, share, strict)
    elif to is not None:
        by_period = [(None, heading)]
        intake = intake.within_a_window(share) if day else intake
    else:
        by_period, intake = [(None, {Pair.of(query): None})], Intake(share)
    if day and all(period for period, _ in by_period):
        major_caveat("Every pair has a time of its own, so the profile is not used.")
        day = None
    counting = Counting(
        allowed,
        is_weighted=any(w is not None for _, weights in by_period for w in weights.values()),
        is_timed=any(period for period, _ in by_period),
        people=residents,
        intake=intake,
        profile=day,
    )
    return Riders(question, query, _by_target(by_period, day), failures, counting)


def steps_of(length: DurationLike | None, usual: int, clock: Clock | None, option: str) -> Fraction:
    """Read the value of an `option` that is a length of time, and return it in steps.

    If `length` is None, the default `usual` is taken: as minutes or, with no clock, as steps.
    """
    if length is None:
        return Fraction(usual * MINUTE, clock.step) if clock else Fraction(usual)
    return exact_steps(length, clock, option)


def _of_listed_pairs(
    listed: ListedPairs, scenario: Scenario, query: Query, untimed_share: float, strict: bool
) -> tuple[ByPeriod, Intake, list[ResultRow]]:
    """Turn the rows of a table into pairs, grouped by the period in which their riders set out.

    Args:
        untimed_share: Of the riders of a row with no time, the share who set out in the window.

    Returns:
        The pairs of each period that overlaps the window, the weight that is followed and left
        out, and a result row for each pair that failed.
    """
    by_time = _by_time(listed.rows)
    periods = parse_periods([time for time in by_time if time], scenario, query.since)
    shares = {t: _share_within(periods[t], query) if t else untimed_share for t in by_time}
    when = wording.window(query.since, query.until, scenario.clock)
    if by_time and not any(shares.values()):
        raise InputError(f"No pair's time lies in the window {when}. Check `since=`.")
    outside = total(
        (1 - share) * total(weight_or_one(row[3]) for row in by_time[time])
        for time, share in shares.items()
        if share < 1
    )
    if missed := sum(len(by_time[time]) for time, share in shares.items() if not share):
        logger.warning(
            "The window %s leaves out %s of the pairs by their time, and a weight of %s in all.",
            *(when, wording.count(missed, "row"), number(outside)),
        )

    finder = PairFinder(scenario.graph, query)
    found = {time: finder.distinct(by_time[time], share) for time, share in shares.items() if share}
    intake = Intake(
        total(shares[time] * sum_of(weights) for time, weights in found.items()),
        added(listed.left_out, finder.left_out, {"outside_window": outside}),
        tuple(listed.notes),
    )
    if strict and (faulty := finder.failures("unknown_stop", "faulty_row")):
        first = faulty[0]
        more = f" {wording.count(len(faulty) - 1, 'more row')} failed too." if faulty[1:] else ""
        raise InputError(f"The pair {first['source']}, {first['target']}: {first['error']}{more}")
    failures = finder.failures()
    if not any(found.values()):
        why = failures[0]["error"] if failures else "Give at least one."
        raise InputError(f"There is no pair to follow. {why}")
    finder.warn(intake.total)
    return [(periods.get(time), weights) for time, weights in found.items()], intake, failures


def _share_within(period: Period, query: Query) -> float:
    """Return the share of a period that lies in the query's window."""
    first, stop = period
    return max(0, min(stop, query.until) - max(first, query.since)) / (stop - first)


def _by_time(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Group rows by the text of their time, which is empty for a row that has none.

    The rows' deadlines are dropped. Riders take any journey, and rows that differ only in their
    deadline would otherwise count as different pairs.
    """
    by_time: dict[str, list[Row]] = defaultdict(list)
    has_deadlines = False
    for row in rows:
        if not isinstance(row, tuple | list) or not 2 < len(row) <= 5:
            by_time[""].append(row)
            continue
        source, target, deadline, weight, time = [*row, None, None][:5]
        has_deadlines |= deadline is not None
        if time is not None and weight is None:
            # A table with times and no weights has one row per rider, so repeated rows add up.
            weight = 1
        by_time["" if time is None else str(time).strip()].append((source, target, None, weight))
    if has_deadlines:
        caveat(
            "The pairs' deadlines are not used, since riders take any journey. If they are "
            "weights, name their column weight, or give (source, target, None, weight)."
        )
    return by_time


def _by_target(by_period: ByPeriod, day: DayProfile | None) -> dict[Ends, dict[Ends, Demand]]:
    """Regroup the pairs by target and then by source, with the targets in sorted order."""
    by_target: dict[Ends, dict[Ends, Demand]] = {}
    for period, weights in by_period:
        for pair, weight in weights.items():
            own = by_target.setdefault(pair.targets, {})
            known = own.get(pair.sources, Demand(())).weights
            own[pair.sources] = Demand((*known, (period, 1 if weight is None else weight)), day)
    return dict(sorted(by_target.items()))


def _in_a_window(query: Query, scenario: Scenario) -> Query:
    """Return the query with any open end of its window set to the first or last departure."""
    first = scenario.summary.first_departure or 0
    since = first if query.since == -FOREVER else query.since
    until = query.until
    if until == FOREVER:
        until = int(scenario.riding_until(FOREVER).whole_network.departure.max(initial=first)) + 1
    if not 0 < until - since <= _MOST_STEPS:
        fault = "no departure" if until <= since else f"{until - since:,} steps"
        raise InputError(
            f"A rider comes at each step of the window, and this one has {fault}. Give `since=` "
            f"and `until=` among the departures, at most {_MOST_STEPS:,} steps apart."
        )
    return replace(query, since=since, until=until)
