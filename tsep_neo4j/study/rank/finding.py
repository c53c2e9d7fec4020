"""The finding of a ranking, in sentences that claim only what is proved."""

import math
from bisect import bisect_left
from itertools import accumulate, pairwise

from tsep_neo4j import wording
from tsep_neo4j.api import findings
from tsep_neo4j.database.writing.kinds import SCORES
from tsep_neo4j.model.answer.finding import Cells, Finding, FindingTable, StopValues, major, minor
from tsep_neo4j.model.answer.rows import ends_of, objective_of, window_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.caveats import Caveat
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.study import people
from tsep_neo4j.study.rank.result import RankedRow, Ranking
from tsep_neo4j.study.wording import closure, failures, overall_status, rivals_of, tally

_ENDS_STAY_OPEN = (
    "The two ends of a journey are never closed, which is why a direct one cannot be cut off."
)
_FAR_STOPS = (
    "Far stops look weaker than they are, since fewer of their journeys fit wholly into the "
    "window. Counting journeys by when they set out is fair to them: give `setting_out=True`."
)
_MOST_CAUSES = 15


def finding_of(ranking: Ranking) -> Finding:
    """Say which pairs are most fragile or, for a city, how many stops are easily cut off."""
    status, badge = overall_status(ranking.results)
    noun = ranked(ranking)
    remarks = [tally(ranking.lived_in, noun)]
    if ranking.to and ranking.by_time:
        remarks.append(tally(ranking.results, f"{noun} in a window", f"{noun}s in windows"))
    if ranking.scores:
        remarks.append(_busiest_stop(ranking))
    if ranking.resumed:
        remarks.append(
            f"An earlier run had saved {ranking.resumed:,} of the answers; "
            "`fresh=True` solves them again."
        )
    return Finding(
        study="rank",
        status=status,
        badge=badge,
        headline=_headline(ranking),
        caveats=_caveats(ranking),
        remarks=remarks,
        question=_question(ranking),
        tables=[_ranked_table(ranking), _stop_table(ranking)],
        by_stop=_values_by_stop(ranking),
    )


def _headline(ranking: Ranking) -> str:
    results = ranking.results
    failed = sum(result["status"] in (Status.PENDING, Status.FAILED) for result in results)
    if not ranking.scores:
        if ranking.unfinished:
            return "The ranking ended before it found a closure."
        return "No pair could be solved." if failed == len(results) else "No closure was found."
    if ranking.to:
        return _city_headline(ranking)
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


def _city_headline(ranking: Ranking) -> str:
    """Say what closure cuts off half of a city's stops, and what cuts off the most fragile.

    Each count rests on timelines that were checked, so it holds with or without a proof.
    """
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
    shortest = wording.spoken(least["length"] or 0, ranking.clock)
    just = shortest if least["cost"] is None else fewest
    return f"{opening} by no more than {most}{each}, and {few} of those by {just}."


def ranked(ranking: Ranking) -> str:
    """Return the word for what is ranked. A `case` is a pair in one of several windows."""
    if ranking.to:
        return "place" if ranking.people else "stop"
    return "case" if ranking.by_time else "pair"


def _busiest_stop(ranking: Ranking) -> str:
    stop, (timelines, _) = next(iter(ranking.scores.items()))
    name = wording.stops(stop, ranking.vertices)
    solved = sum(bool(row.get("length")) for row in ranking.results)
    if ranking.people:
        return f"No stop helps to cut off more people than {name}: {ranking.weights[stop]:,.0f}."
    if ranking.weights:
        return f"No stop is closed for pairs of more weight than {name}: {ranking.weights[stop]:,}."
    return f"No stop is closed more often than {name}: in {timelines:,} of {solved:,} answers."


def _left_out(ranking: Ranking) -> list[str]:
    """Say how much weight no closure was sought for, and how a table was read.

    Pairs without weights need no such sentence, since the tallies and the failures count them.
    """
    intake = ranking.intake
    if ranking.rules is None or not any("weight" in row for row in ranking.results):
        return list(intake.notes)
    sentences = people.left_out(
        ranking.left_out,
        intake.total,
        ranking.rules,
        are_people=ranking.people is not None,
        no_journey="with no journey in time, even with nothing closed",
    )
    return [*sentences, *intake.notes]


def _caveats(ranking: Ranking) -> list[Caveat]:
    unfinished = wording.count(ranking.unfinished, "answer")
    causes = dict.fromkeys(filter(None, (row.get("cause") for row in ranking.results)))
    caveats = [
        *major(*_left_out(ranking)),
        *major(
            f"{unfinished} may still improve; asking again goes on from here."
            * bool(ranking.unfinished)
        ),
        *failures(ranking.results),
        *minor(*list(causes)[: 0 if ranking.to else _MOST_CAUSES]),
    ]
    if (query := ranking.rules) is not None:
        # The end of a window cuts long journeys off, unless journeys count by when they set out.
        is_unfair = not query.setting_out and (ranking.by_time or query.until < FOREVER)
        caveats += major(_FAR_STOPS if ranking.to and is_unfair else None)
        caveats += findings.protection(query, ranking.vertices)
        caveats += findings.nobody_walks(query, ranking.vertices, ranking.clock)
    return caveats


def _question(ranking: Ranking) -> list[str]:
    """Say what cuts a stop off, which departures count, and how riders travel."""
    if (query := ranking.rules) is None:
        return []
    deadline = deadline_in_words(query, ranking.clock)
    noun = ranked(ranking)
    sentences = [
        f"A {noun} is cut off when it has no journey within {deadline}." if ranking.to else None,
        _ENDS_STAY_OPEN if Status.INSEPARABLE in (r["status"] for r in ranking.results) else None,
        wording.counted(query, ranking.clock),
    ]
    return [*filter(None, sentences), *findings.rules(query, ranking.clock)]


def deadline_in_words(query: Query, clock: Clock | None) -> str:
    """Put the deadline into words, such as `twice the time of its fastest plus 5 min`."""
    if query.multiple is None:
        return wording.spoken(query.deadline, clock)
    multiple = float(query.multiple)
    times = {1.0: "", 2.0: "twice "}.get(multiple, f"{multiple:g} times ")
    margin = f" plus {wording.spoken(query.margin, clock)}" if query.margin else ""
    return f"{times}the time of its fastest{margin}"


def is_order_proved(ranking: Ranking) -> bool:
    """Whether the order is certain: no pair can need less closure than the pair before it."""
    solved = (row for row in ranking.results if row.get("length"))
    if any(row["status"] == Status.PENDING for row in ranking.results):
        return False
    return all(objective_of(one) <= (other["lower_bound"] or 0) for one, other in pairwise(solved))


def _weight_title(ranking: Ranking) -> str:
    return "People" if ranking.people and not ranking.by_time else "Weight"


def _ranked_table(ranking: Ranking) -> FindingTable[RankedRow]:
    """Tabulate every pair or, for the map of a city, every stop, with a bar for its closure."""
    clock = ranking.clock
    measure = "Cost" if any(result.get("cost") for result in ranking.results) else "Closure"
    titles = [ranked(ranking).title()] if ranking.to else ["From", "To"]

    def cells(row: RankedRow) -> Cells:
        ends = (wording.end(end, ranking.vertices) for end in ranking.ends(row))
        has_window = ranking.by_time and "from" in row
        return {
            **dict(zip(titles, ends, strict=True)),
            "Window": wording.span(*window_of(row), clock) if has_window else None,
            _weight_title(ranking): row.get("weight"),
            "Within": (deadline := row.get("deadline")) and wording.spoken(deadline, clock),
            measure: wording.amount(row, clock),
            "Why": row.get("error"),
        }

    rows = ranking.rows
    most = max(map(objective_of, rows), default=0) or 1
    order = "most fragile" if is_order_proved(ranking) else "smallest closure found"
    return FindingTable(
        f"{wording.count(len(rows), ranked(ranking))}, the {order} first",
        rows,
        cells,
        highlights=[row for row in ranking.lived_in if row["status"] != Status.FAILED],
        name_columns=len(titles),
        long_columns=("Within",) if ranking.by_time else (),
        bar=lambda row: (0, objective_of(row) / most),
    )


def _stop_table(ranking: Ranking) -> FindingTable[str]:
    scores = ranking.scores

    def cells(stop: str) -> Cells:
        times, steps = scores[stop]
        return {
            "Stop": ranking.vertices.label(stop),
            _weight_title(ranking): ranking.weights.get(stop),
            "Times closed": times,
            "In all": wording.spoken(steps, ranking.clock),
        }

    return FindingTable("The stops that their timelines use most", list(scores), cells)


def _values_by_stop(ranking: Ranking) -> StopValues | None:
    """Return the scores, and a city's map, for Neo4j. None if there is no closure to write yet."""
    scores = ranking.scores
    failed = sum(row["status"] == Status.FAILED for row in ranking.results)
    if not scores and (ranking.unfinished or failed == len(ranking.results)):
        return None
    warnings = []
    if ranking.unfinished:
        warnings.append("The ranking is not finished, so its scores may still change.")
    if failed:
        warnings.append(f"The scores leave out {wording.count(failed, 'pair')} that failed.")
    # The map of a table of people is of their homes, which are no vertices.
    if not ranking.to or ranking.people:
        return StopValues(SCORES.default_name, SCORES.suffixes, {"scores": scores}, warnings)
    cutoffs = ranking.cutoffs
    suffixes = (*SCORES.suffixes, "length", "status") if scores else ("status",)
    suffixes += ("cost",) if any(row["cost"] is not None for row in cutoffs.values()) else ()
    return StopValues(
        SCORES.default_name, suffixes, {"scores": scores, "cutoffs": cutoffs}, warnings
    )
