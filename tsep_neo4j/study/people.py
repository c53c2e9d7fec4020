"""Writing numbers of riders for sentences and tables.

If the pairs have weights, riders are counted in those weights. Otherwise the count has no unit, so
riders are given as a share of all. A `rounding` is `round`, or else `math.floor` or `math.ceil`
where a number is a bound and must stay one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.model.answer.harm import rounded
from tsep_neo4j.model.clock import HOUR, MINUTE, Clock

if TYPE_CHECKING:
    from tsep_neo4j.model.answer.harm import Harm
    from tsep_neo4j.model.question import Query
    from tsep_neo4j.model.question.demand import Counting, DayProfile, LeftOut
    from tsep_neo4j.model.question.works import Vehicles

Rounding = Callable[[float], int]

# A sentence rounds this many riders, or more, to whole hundreds.
_ROUND_TO_HUNDREDS_FROM = 10_000
_WHAT_VEHICLES_DO = {
    "resume": "a blocked vehicle reappears beyond the closure, on time",
    "end": "a blocked vehicle's trip runs no further",
    "pass": "vehicles run through a closed stop without calling",
}


def number(weight: float, rounding: Rounding = round, *, roughly: bool = False) -> str:
    """Write a weight as whole riders or, below 10, with two significant digits.

    With `roughly`, a weight of 10,000 or more is rounded to hundreds.
    """
    if weight >= 10 or not weight:
        unit = 100 if roughly and weight >= _ROUND_TO_HUNDREDS_FROM else 1
        return f"{rounding(weight / unit) * unit:,}"
    # The scale of a tiny weight is too large for a float.
    scale = Decimal(10) ** (1 - math.floor(math.log10(weight)))
    return f"{float(rounding(float(Decimal(str(weight)) * scale)) / scale):g}"


def share(part: float, whole: float, rounding: Rounding = round) -> str:
    """Write `part` as a percentage of `whole`, or as `none` or `all`.

    A small part is never rounded to 0%. A part just short of the whole is `over 99%`, unless it is
    rounded up on purpose.
    """
    if part >= whole or not part:
        return "all" if part else "none"
    percent = 100 * part / whole
    if percent < 0.01:
        return "under 0.01%"
    written = number(percent, rounding)
    return f"{written}%" if written != "100" else "over 99%" if rounding is round else "all"


def cell(riders: float, whole: float, counting: Counting, rounding: Rounding = round) -> str:
    """Write a number of riders for a table: as a weight, or else as a share of `whole`."""
    return number(riders, rounding) if counting.is_weighted else share(riders, whole, rounding)


def some(riders: float, whole: float, counting: Counting, rounding: Rounding = round) -> str:
    """Write some riders for a sentence: as a weight (`43,500`), or a share of `whole` (`12%`)."""
    if counting.is_weighted and riders:
        return number(riders, rounding, roughly=True)
    return share(riders, whole, rounding)


def everyone(riders: float, counting: Counting, whose: str) -> str:
    """Name all the riders, such as `418,400 riders` or `the riders to Hospital`."""
    how_many = number(riders, roughly=True) if counting.is_weighted else "the"
    return f"{how_many} {'people going' if counting.people else 'riders'} {whose}".strip()


def late(counting: Counting, clock: Clock | None) -> str:
    """Say what counts as late, such as `over 10 min late`."""
    return f"over {wording.spoken(counting.late, clock)} late" if counting.late else "late"


def made_late(harm: Harm, counting: Counting, clock: Clock | None, whose: str = "") -> str:
    """Say `43,500 of 418,400 riders over 10 min late`, and how many of them are stranded."""
    riders = f"{some(harm.late, harm.riders, counting)} of {everyone(harm.riders, counting, whose)}"
    if harm.stranded and harm.stranded >= harm.late:
        return f"{riders} lose their last journey"
    stranded = some(harm.stranded, harm.riders, counting)
    lost = f", with {stranded} left without a journey" if harm.stranded else ""
    return f"{riders} {late(counting, clock)}{lost}"


def if_all_set_out(riders: float, query: Query, counting: Counting, clock: Clock | None) -> str:
    """Return the clause that a count needs if all the `riders` of a table were put into the window.

    It reads `, if all 418,400 set out between 07:00 and 09:00`. It is empty if the riders have
    times or a profile, or are given as shares.
    """
    if not (counting.is_weighted and counting.is_even):
        return ""
    window = wording.span(query.since, query.until, clock).replace(" to ", " and ")
    return f", if all {number(riders, roughly=True)} set out between {window}"


def time_lost(steps: float, clock: Clock | None) -> str:
    """Write the time that many riders lose together, such as `3,663 hours`."""
    amount = number(steps * clock.step / HOUR if clock else steps, roughly=True)
    return f"{amount} {'hour' if clock else 'step'}{'s' * (amount != '1')}"


def who_loses(harm: Harm, delayed: float, counting: Counting, clock: Clock | None) -> str:
    """Say how much time is lost in all, and how much by each of the riders who are `delayed`.

    The sentence has no full stop, so that it can go on.
    """
    mean = wording.spoken(rounded(harm.delay / delayed), clock)
    if not counting.is_weighted:
        return f"{wording.sentence(share(delayed, harm.riders))} are delayed, by {mean} on average"
    return (
        f"That costs {time_lost(harm.delay, clock)}: the {number(delayed, roughly=True)} who are "
        f"delayed lose {mean} on average"
    )


def assumptions(rules: Collection[Vehicles], knowledge: str | None = None) -> list[str]:
    """Say what the vehicles do under some `rules`, and what else makes real harm greater.

    `knowledge` replaces the sentence on what riders know, and on full vehicles.
    """
    sentences = []
    if done := [words for rule, words in _WHAT_VEHICLES_DO.items() if rule in rules]:
        opening = "Depending on the closure, " if done[1:] else ""
        hint = "; with `vehicles='end'` its trip ends there" if set(rules) == {"resume"} else ""
        sentences.append(wording.sentence(f"{opening}{', or '.join(done)}{hint}."))
    usual = "Riders know of every closure beforehand, and vehicles are never full."
    return [*sentences, knowledge or usual]


def left_out(
    weights: LeftOut,
    listed: float,
    query: Query,
    *,
    are_people: bool,
    is_weighted: bool = True,
    no_journey: str = "with no journey then, even with nothing closed",
) -> list[str]:
    """Return a sentence on how many riders were left out and why, or no sentence if none were.

    Args:
        weights: The weight that was left out for each reason.
        listed: The weight of all the riders that the study was given.
        are_people: Whether the riders come from a table of people.
        is_weighted: If False, riders are given as shares of all.
        no_journey: The words for the riders who have no journey.
    """
    reasons = {
        "other_days": "on other days",
        "outside_window": "who set out outside the window",
        "unknown_stop": "whose stop was not found",
        "same_stop": "from a stop to itself",
        "faulty_row": "whose row failed",
        "out_of_reach": f"with no stop within {query.travel.walk:,g} m",
        "no_journey": no_journey,
    }
    groups = [
        f"{number(weight) if is_weighted else share(weight, listed)} {reasons[reason]}"
        for reason, weight in weights.items()
        if weight
    ]
    whole = f"{number(listed)} riders in all" if is_weighted else "all the riders"
    opening = (
        f"Counted apart, of {number(listed)} people in all"
        if are_people
        else f"Left out, of {whole}"
    )
    return [f"{opening}: {wording.listed(groups)}."] if groups else []


def beside_the_total(query: Query, counting: Counting, riders: float) -> list[str]:
    """Return sentences on who was left out of an impact or a stress test, and on its table.

    `riders` is the weight of the riders who were counted, because they have a journey.
    """
    intake = counting.intake
    sentences = left_out(
        intake.left_out_beside(riders),
        intake.total,
        query,
        are_people=counting.people is not None,
        is_weighted=counting.is_weighted,
    )
    return [*sentences, *intake.notes]


def _spread_by(profile: DayProfile, are_some_timed: bool) -> str:
    """Say how a day's riders are spread over the day."""
    whose = "The riders of the rows with no time" if are_some_timed else "The riders"
    how = "the rides that run in each hour" if profile.is_by_service else "the profile's counts"
    return f"{whose} are those of a whole day, and set out in proportion to {how}."


def scope(query: Query, counting: Counting, clock: Clock | None) -> list[str]:
    """Say which riders were followed, and how they travel."""
    step = "minute" if clock and clock.step == MINUTE else "step"
    when = wording.window(query.since, query.until, clock)
    sentences = [f"This follows a rider for each {step} {when}, with waiting included."]
    if counting.profile:
        sentences.append(_spread_by(counting.profile, counting.is_timed))
    elif counting.is_timed:
        sentences.append("Each row's weight is spread evenly over its own time.")
    elif counting.people:
        sentences.append("The people of each place set out evenly over that window.")
    elif counting.is_weighted:
        sentences.append("Each pair's whole weight is spread evenly over that window.")
    elif not query.sources:
        sentences.append(f"Every {'stop' if query.targets else 'pair'} counts alike.")
    rules = filter(None, [wording.rules(query.travel, clock)])
    return [*sentences, *rules]
