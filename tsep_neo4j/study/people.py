"""Sentences that count riders: in the pairs' weights, or as a share if they have none."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.model.clock import MINUTE, Clock

if TYPE_CHECKING:
    from tsep_neo4j.model.answer.harm import Harm
    from tsep_neo4j.model.question import Query
    from tsep_neo4j.model.question.demand import Counting, People

Rounding = Callable[[float], int]

# From this many riders on, a sentence gives hundreds.
_A_CROWD = 10_000


def number(weight: float, rounding: Rounding = round, *, roughly: bool = False) -> str:
    """Write a weight as whole riders or, if it is small, with two digits."""
    if weight >= 10 or not weight:
        unit = 100 if roughly and weight >= _A_CROWD else 1
        return f"{rounding(weight / unit) * unit:,}"
    scale = 10 ** (1 - math.floor(math.log10(weight)))
    return f"{rounding(weight * scale) / scale:g}"


def share(part: float, whole: float, rounding: Rounding = round) -> str:
    """Write a part as a percentage that is 0 only for none, and as `all` only for all."""
    if part >= whole or not part:
        return "all" if part else "none"
    percent = 100 * part / whole
    if percent < 0.01:
        return "under 0.01%"
    written = number(percent, rounding)
    return f"{written}%" if written != "100" else "over 99%" if rounding is round else "all"


def cell(riders: float, whole: float, counting: Counting, rounding: Rounding = round) -> str:
    return number(riders, rounding) if counting.is_weighted else share(riders, whole, rounding)


def some(riders: float, whole: float, counting: Counting, rounding: Rounding = round) -> str:
    """Say how many riders in a sentence, such as `43,500` or `12%`."""
    if counting.is_weighted and riders:
        return number(riders, rounding, roughly=True)
    return share(riders, whole, rounding)


def everyone(riders: float, counting: Counting, whose: str) -> str:
    """Name all the riders, such as `418,400 riders` or `the riders to Hospital`."""
    how_many = number(riders, roughly=True) if counting.is_weighted else "the"
    return f"{how_many} {'people going' if counting.people else 'riders'} {whose}".strip()


def late(counting: Counting, clock: Clock | None) -> str:
    return f"over {wording.spoken(counting.late, clock)} late" if counting.late else "late"


def made_late(harm: Harm, counting: Counting, clock: Clock | None, whose: str = "") -> str:
    """Say `43,500 of 418,400 riders over 10 min late`, and how many of them are stranded."""
    riders = f"{some(harm.late, harm.riders, counting)} of {everyone(harm.riders, counting, whose)}"
    if harm.stranded and harm.stranded >= harm.late:
        return f"{riders} lose their last journey"
    stranded = some(harm.stranded, harm.riders, counting)
    lost = f", with {stranded} left without a journey" if harm.stranded else ""
    return f"{riders} {late(counting, clock)}{lost}"


def counted_apart(people: People | None, query: Query, riders: float | None = None) -> list[str]:
    """Say who has no stop in reach and, of the others, who is none of the `riders`."""
    if people is None:
        return []
    idle = 0 if riders is None else people.total - people.beyond - riders
    groups = []
    if people.beyond:
        groups.append(f"{number(people.beyond)} with no stop within {query.travel.walk:,g} m")
    # Sums of weights are rounded.
    if idle > 1e-6 * people.total:
        groups.append(f"{number(idle)} with no journey then, even with nothing closed")
    apart = f"Counted apart, of {number(people.total)} people in all: {' and '.join(groups)}."
    return [apart] if groups else []


def scope(query: Query, counting: Counting, clock: Clock | None, riders: float) -> list[str]:
    """Say which riders were followed, and how they travel."""
    step = "minute" if clock and clock.step == MINUTE else "step"
    when = wording.window(query.since, query.until, clock)
    sentences = [f"This follows a rider for each {step} {when}, with waiting included."]
    if counting.is_timed:
        sentences.append("Each row's weight is spread evenly over its own time.")
    elif counting.people:
        sentences.append("The people of each place set out evenly over that window.")
    elif counting.is_weighted:
        sentences.append("Each pair's whole weight is spread evenly over that window.")
    elif not query.sources:
        sentences.append(f"Every {'stop' if query.targets else 'pair'} counts alike.")
    rules = filter(None, [wording.rules(query.travel, clock)])
    return [*counted_apart(counting.people, query, riders), *sentences, *rules]
