"""What a ranking shows, in sentences that claim only what is proved."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.model.answer.rows import ends_of, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.study import people
from tsep_neo4j.study.wording import closure, rivals_of, tally

if TYPE_CHECKING:
    from tsep_neo4j.study.rank.result import Ranking

_ENDS_STAY_OPEN = (
    "The two ends of a journey are never closed, which is why a direct one cannot be cut off."
)
_FAR_STOPS = (
    "Far stops look weaker than they are, since fewer of their journeys fit wholly into the "
    "window. Counting journeys by when they set out is fair to them."
)


def shown(ranking: Ranking) -> str:
    return f"<Ranking: {finding(ranking)}>"


def finding(ranking: Ranking) -> str:
    results = ranking.results
    failed = sum(result["status"] in (Status.PENDING, Status.FAILED) for result in results)
    if not ranking.scores:
        if ranking.unfinished:
            return "The ranking ended before it found a closure."
        return "No pair could be solved." if failed == len(results) else "No closure was found."
    if ranking.to:
        return _city_finding(ranking)
    least = results[0]
    takes = closure(least, ranking.clock)
    pair = " to ".join(wording.stops(end, ranking.vertices) for end in ends_of(least))
    if ranking.by_time:
        pair += f", {wording.window(least['from'], least['until'], ranking.clock)},"
    noun = ranked(ranking)
    opening = f"Of {wording.count(len(results), noun)}, {pair}"
    rivals, equals = rivals_of(least, [result for result in results if result.get("length")])
    if not rivals and not failed:
        rank = f"one of the {equals + 1:,} most" if equals else "the most"
        return f"{opening} is {rank} fragile: it takes {takes} to cut it."
    doubt = f"{wording.count(rivals + failed, f'other {noun}')} may need less"
    return f"{opening} has the smallest closure found, but {doubt}. It takes {takes}."


def _city_finding(ranking: Ranking) -> str:
    """Each count rests on timelines that were checked, and so holds with or without a proof."""
    rows = ranking.lived_in
    cut = [row for row in rows if row["length"]]
    if not cut:
        return "No closure was found that cuts anybody off."
    so_far = list(accumulate(row.get("weight", 1) for row in cut))
    least, middle = cut[0], cut[bisect_left(so_far, so_far[-1] / 2)]
    half, weakest = (
        sum(row.get("weight", 1) for row in cut if objective_of(row) <= objective_of(limit))
        for limit in (middle, least)
    )
    most, fewest = (
        wording.closures(row["length"] or 0, row["cost"], ranking.clock) for row in (middle, least)
    )
    centre = wording.stops(ranking.to, ranking.vertices)
    everyone = wording.count(len(rows), "stop")
    if ranking.people:
        everyone = f"{people.number(ranking.people.total)} people"
    when = " at their weakest time" if ranking.by_time else ""
    known = "at least " * (not is_order_proved(ranking) or bool(ranking.unfinished))
    some, few = (people.number(each, math.floor) for each in (half, weakest))
    opening = f"Of {everyone}, {known}{some} can be cut off from {centre}{when}"
    each = " for each place" if ranking.people else " each"
    if weakest == half:
        return f"{opening} by {most}{each * (half > 1)}."
    just = fewest.removesuffix(" of closures")
    return f"{opening} by no more than {most}{each}, and {few} of those by {just}."


def ranked(ranking: Ranking) -> str:
    """Say what a row of a ranking's list stands for."""
    if ranking.to:
        return "place" if ranking.people else "stop"
    return "case" if ranking.by_time else "pair"


def busiest_stop(ranking: Ranking) -> str:
    stop, (timelines, _) = next(iter(ranking.scores.items()))
    name = wording.stops(stop, ranking.vertices)
    solved = sum(bool(row.get("length")) for row in ranking.results)
    if ranking.people:
        return f"No stop helps to cut off more people than {name}: {ranking.weights[stop]:,.0f}."
    if ranking.weights:
        return f"No stop is closed for pairs of more weight than {name}: {ranking.weights[stop]:,}."
    return f"No stop is closed more often than {name}: in {timelines:,} of {solved:,} answers."


def scope(ranking: Ranking) -> list[str]:
    """Say which departures a ranking was about, how riders travel, and what cuts a stop off."""
    if (query := ranking.rules) is None:
        return []
    clock = ranking.clock
    deadline = _deadline(query, clock)
    noun = ranked(ranking)
    sentences = [
        *people.counted_apart(ranking.people, query),
        f"A {noun} is cut off when it has no journey within {deadline}." if ranking.to else None,
        _ENDS_STAY_OPEN if Status.INSEPARABLE in (r["status"] for r in ranking.results) else None,
        wording.counted(query, clock),
        wording.rules(query.travel, clock),
        wording.limits(query, clock),
        _FAR_STOPS if is_unfair_to_far_stops(ranking) else None,
    ]
    return [sentence for sentence in sentences if sentence]


def is_unfair_to_far_stops(ranking: Ranking) -> bool:
    """Whether this is a map whose window cuts long journeys off."""
    query = ranking.rules
    if query is None or not ranking.to or query.setting_out:
        return False
    return ranking.by_time or query.until < FOREVER


def _deadline(query: Query, clock: Clock | None) -> str:
    if query.multiple is None:
        return wording.spoken(query.deadline, clock)
    multiple = float(query.multiple)
    times = {1.0: "", 2.0: "twice "}.get(multiple, f"{multiple:g} times ")
    margin = f" plus {wording.spoken(query.margin, clock)}" if query.margin else ""
    return f"{times}the time of its fastest{margin}"


def is_order_proved(ranking: Ranking) -> bool:
    """Whether each timeline is proved to be no longer than the least of the next."""
    solved = (row for row in ranking.results if row.get("length"))
    if any(row["status"] == Status.PENDING for row in ranking.results):
        return False
    return all(objective_of(one) <= (other["lower_bound"] or 0) for one, other in pairwise(solved))


def tallies(ranking: Ranking) -> list[str]:
    """Count what is ranked by its status, and for a city by time also each stop's windows."""
    counts = [tally(ranking.lived_in, ranked(ranking))]
    if ranking.to and ranking.by_time:
        noun = ranked(ranking)
        counts.append(tally(ranking.results, f"{noun} in a window", f"{noun}s in windows"))
    return counts
