"""What a sweep or a ranking shows, in a sentence that claims only what the bounds prove."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from tsep_neo4j.model import wording
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.travel import Travel

if TYPE_CHECKING:
    from tsep_neo4j.study.rank import Ranking
    from tsep_neo4j.study.sweep import Sweep

Document = Mapping[str, Any]


def sweep_finding(sweep: Sweep) -> str:
    clock, solved = sweep[0].clock, [result for result in sweep if result.timeline]
    if not solved:
        return f"At no point of the sweep is there a closure to find {wording.ends(sweep[0])}."
    documents = [result.to_dict() for result in solved]
    if not sweep.by_time:
        points = dict.fromkeys(
            f"{_closure(end, clock)} for a deadline of {wording.duration(end['deadline'], clock)}"
            for end in (documents[0], documents[-1])
        )
        return f"Blocking every journey {wording.ends(solved[0])} takes {', and '.join(points)}."

    least = min(documents, key=objective_of)
    weakest = solved[documents.index(least)]
    window = " to ".join(wording.moment(least[end], clock) for end in ("from", "until"))
    rivals, equals = _rivals(least, documents)
    if not rivals and sweep.complete:
        tie = f", as in {wording.count(equals, 'other window')}" if equals else ""
        return f"The connection is most fragile from {window}{tie}: {wording.finding(weakest)}"
    doubt = "The sweep did not finish."
    if rivals:
        doubt = f"That is not proved least: {wording.count(rivals, 'other window')} may need less."
    return f"The smallest closure found is from {window}: {wording.finding(weakest)} {doubt}"


def ranking_finding(ranking: Ranking) -> str:
    vertices, results = ranking.vertices, ranking.results
    failed = sum(result["status"] == "failed" for result in results)
    if not ranking.scores:
        return "No pair could be solved." if failed == len(results) else "No closure was found."
    least, closure = results[0], _closure(results[0], ranking.clock)
    pair = " to ".join(wording.stops(least[end], vertices) for end in ("source", "target"))
    opening = f"Of {wording.count(len(results), 'pair')}, {pair}"
    busiest = f"{wording.stops(next(iter(ranking.scores)), vertices)} is the stop closed most often"
    rivals, equals = _rivals(least, [result for result in results if result.get("length")])
    if not rivals and not failed:
        rank = f"one of the {equals + 1:,} most" if equals else "the most"
        return f"{opening} is {rank} fragile, with {closure}, and {busiest}."
    doubt = f"{wording.count(rivals + failed, 'other pair')} may need less"
    return (
        f"{opening} has the smallest closure found, but {doubt}. It takes {closure}, and {busiest}."
    )


def sweep_scope(sweep: Sweep) -> list[str]:
    """Say which departures a sweep was about, unless it slides over them, and how riders travel."""
    if not sweep.by_time:
        return wording.scope(sweep[-1])
    rules = wording.rules(sweep[0].query.travel, sweep[0].clock)
    return [rules] if rules else []


def ranking_scope(ranking: Ranking) -> list[str]:
    """Say which departures a ranking was about, and how its riders travel."""
    first = ranking.results[0]
    within = wording.window(first.get("from"), first.get("until"), ranking.clock)
    travel = Travel(**{key: first[key] for key in Travel().to_dict() if key in first})
    sentences = [
        f"This counts the departures {within}." if within and "from" in first else None,
        wording.rules(travel, ranking.clock),
    ]
    return [sentence for sentence in sentences if sentence]


def is_order_proved(results: Sequence[Document]) -> bool:
    """Whether each timeline of a ranking is proved to be no longer than the least of the next."""
    solved = (result for result in results if result.get("length"))
    return all(objective_of(one) <= other["lower_bound"] for one, other in pairwise(solved))


def _rivals(least: Document, documents: Sequence[Document]) -> tuple[int, int]:
    """Count the others that may need less than this one, and those that need the same."""
    others = [document for document in documents if document is not least]
    return (
        sum(other["lower_bound"] < objective_of(least) for other in others),
        sum(objective_of(other) == least["lower_bound"] for other in others),
    )


def _closure(document: Document, clock: Clock | None) -> str:
    at_most = "" if document["status"] == "optimal" else "at most "
    if document["cost"] is not None:
        return f"a closure that costs {at_most}{document['cost']}"
    return f"a closure of {at_most}{wording.duration(document['length'], clock)}"
