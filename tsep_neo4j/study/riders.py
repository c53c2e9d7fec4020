"""The riders that `impact` and `stress` follow: between which stops, how many, and when."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import ScenarioKeywords
from tsep_neo4j.api.question import Question, ask, ask_of_many
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.model.answer.rows import ResultRow
from tsep_neo4j.model.clock import MINUTE, Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Stops
from tsep_neo4j.model.question import FOREVER, DurationLike, Query
from tsep_neo4j.model.question.demand import Counting, Demand, Period
from tsep_neo4j.model.question.periods import parse_periods
from tsep_neo4j.model.question.query import exact_steps
from tsep_neo4j.study.pairs import (
    Pair,
    PairsLike,
    Weighted,
    distinct_pairs,
    rows_of,
)
from tsep_neo4j.study.residents import heading_to, require_a_use

logger = logging.getLogger(__name__)

# Two days in seconds fit.
_MOST_STEPS = 200_000
_USUAL_LATE = 10

Row = Sequence[Any]


@dataclass(frozen=True)
class Riders:
    """The demand from each source, `by_target`, and the `failures`: rows that name no pair.

    The `query` is the question's, with both ends of its window.
    """

    question: Question
    query: Query
    by_target: dict[Ends, dict[Ends, Demand]]
    failures: list[ResultRow]
    counting: Counting

    @property
    def pairs(self) -> int:
        return sum(map(len, self.by_target.values()))


def riders_of(
    graph: GraphLike,
    keywords: ScenarioKeywords,
    source: Stops | None,
    target: Stops | None,
    pairs: "PairsLike | None",
    to: Stops | None,
    late: DurationLike | None,
    people: "Tabular | None",
    weight: str | None,
) -> Riders:
    require_a_use(people, weight, pairs, to)
    is_one_pair = source is not None and target is not None
    ways = is_one_pair, pairs is not None, to is not None
    if sum(ways) != 1 or (source is None) != (target is None):
        raise InputError("Give `source=` and `target=`, or else `pairs=`, or else `to=`.")
    question = ask(graph, keywords, source, target) if is_one_pair else ask_of_many(graph, keywords)
    residents = None
    if pairs is not None:
        question, listed = rows_of(pairs, question, weight, timed=True)
    elif to is not None:
        question, heading, residents = heading_to(question, to, people, weight)
    network = question.scenario.whole_network
    query = _in_a_window(question.query, network)
    allowed = math.floor(steps_of(late, _USUAL_LATE, network.clock, "late"))

    failures: list[ResultRow] = []
    by_period: list[tuple[Period | None, Weighted]] = []
    if pairs is not None:
        for period, rows in _by_period(listed, network, query):
            weights, failed = distinct_pairs(network, query, rows)
            by_period.append((period, weights))
            failures += failed
        # A faulty pair may have a row for each period.
        failures = list({repr(row): row for row in failures}.values())
    elif to is not None:
        by_period.append((None, heading))
    else:
        by_period.append((None, {Pair.of(query): None}))
    if not any(weights for _, weights in by_period):
        why = failures[0]["error"] if failures else "Give at least one."
        raise InputError(f"There is no pair to follow. {why}")
    counting = Counting(
        allowed,
        is_weighted=any(w is not None for _, weights in by_period for w in weights.values()),
        is_timed=any(period for period, _ in by_period),
        people=residents,
    )
    return Riders(question, query, _by_target(by_period), failures, counting)


def steps_of(length: DurationLike | None, usual: int, clock: Clock | None, option: str) -> Fraction:
    """Read a length of time. The `usual` one is in minutes or, with no clock, in steps."""
    if length is None:
        return Fraction(usual * MINUTE, clock.step) if clock else Fraction(usual)
    return exact_steps(length, clock, option)


def _by_period(
    rows: Iterable[Row], network: Network, query: Query
) -> list[tuple[Period | None, list[Row]]]:
    """Group the rows by their times, and leave out those whose time misses the window."""
    by_time = _by_time(rows)
    periods = parse_periods([time for time in by_time if time], network, query.since)
    missed = {
        t for t, (first, stop) in periods.items() if stop <= query.since or first >= query.until
    }
    if missed:
        when = wording.window(query.since, query.until, network.clock)
        if missed == by_time.keys():
            raise InputError(f"No pair's time lies in the window {when}. Check `since=`.")
        count = wording.count(sum(len(by_time[time]) for time in missed), "row")
        logger.warning("The window %s leaves out %s of the pairs, by their time.", when, count)
    return [(periods.get(time), own) for time, own in by_time.items() if time not in missed]


def _by_time(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Take the times from the rows, and the deadlines, which would make one pair into several."""
    by_time: dict[str, list[Row]] = defaultdict(list)
    has_deadlines = False
    for row in rows:
        if not isinstance(row, tuple | list) or not 2 < len(row) <= 5:
            by_time[""].append(row)
            continue
        source, target, deadline, weight, time = [*row, None, None][:5]
        has_deadlines |= deadline is not None
        if time is not None and weight is None:
            # Such a table lists trips, so a row that is repeated counts again.
            weight = 1
        by_time["" if time is None else str(time).strip()].append((source, target, None, weight))
    if has_deadlines:
        logger.warning(
            "The pairs' deadlines are not used, since riders take any journey. If they are "
            "weights, name their column weight, or give (source, target, None, weight)."
        )
    return by_time


def _by_target(by_period: list[tuple[Period | None, Weighted]]) -> dict[Ends, dict[Ends, Demand]]:
    by_target: dict[Ends, dict[Ends, Demand]] = {}
    for period, weights in by_period:
        for pair, weight in weights.items():
            own = by_target.setdefault(pair.targets, {})
            known = own.get(pair.sources, Demand(())).weights
            own[pair.sources] = Demand((*known, (period, 1 if weight is None else weight)))
    return dict(sorted(by_target.items()))


def _in_a_window(query: Query, network: Network) -> Query:
    """Give an open end of the window that of the departures."""
    times = network.departure if len(network.departure) else np.zeros(1)
    since = int(times.min()) if query.since == -FOREVER else query.since
    until = int(times.max()) + 1 if query.until == FOREVER else query.until
    if not 0 < until - since <= _MOST_STEPS:
        fault = "no departure" if until <= since else f"{until - since:,} steps"
        raise InputError(
            f"A rider comes at each step of the window, and this one has {fault}. Give `since=` "
            f"and `until=` among the departures, at most {_MOST_STEPS:,} steps apart."
        )
    return replace(query, since=since, until=until)
