"""Findings in plain words, for the terminal and the report alike."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tsep_neo4j.model.clock import MAX_TIME, Clock, format_duration
from tsep_neo4j.model.travel import USUAL_WALK, Travel

if TYPE_CHECKING:
    from tsep_neo4j.model.journey import Journey, Leg
    from tsep_neo4j.model.result import Result, Verdict
    from tsep_neo4j.model.vertices import Vertices


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def duration(steps: int, clock: Clock | None) -> str:
    return format_duration(steps * clock.step) if clock else count(steps, "step")


def moment(time: int, clock: Clock | None, *, end: bool = False) -> str:
    """Name the first moment of a step or, with `end`, its last, as the input wrote its times."""
    return clock.format(time, end=end, local=True) if clock else str(time)


def window(since: int | None, until: int | None, clock: Clock | None) -> str:
    """Write a window as `from 07:00 until 09:00 on 2024-03-04`, or the parts that apply."""
    parts = [
        f"{word} {moment(time, clock)}"
        for word, time in (("from", since), ("until", until))
        if time is not None and abs(time) <= 2 * MAX_TIME
    ]
    if clock and clock.date:
        parts.append(f"on {clock.date}")
    return " ".join(parts)


def scope(answer: Result | Verdict) -> list[str]:
    """Say which departures the question was about, and why it may have been misread."""
    within = window(answer.query.since, answer.query.until, answer.clock)
    sentences = [f"This counts the departures {within}." if within else None]
    if answer.clock is None and answer.time_scale not in (None, 1):
        ranks = answer.time_scale == "rank"
        sentences.append(
            "Times are ranks." if ranks else f"Times are steps of {answer.time_scale}."
        )
    sentences += [rules(answer.query.travel, answer.clock), answer.cause]
    return [sentence for sentence in sentences if sentence]


def share(gap: float) -> str:
    """Write a gap as a percentage that is 0 only for a proof."""
    return "under 0.1%" if 0 < gap < 0.001 else f"{gap:.1%}"


def stops(ids: str | Sequence[str], vertices: Vertices) -> str:
    """Name one end of a journey."""
    names = (vertices.name(stop) or stop for stop in ([ids] if isinstance(ids, str) else ids))
    return " or ".join(dict.fromkeys(names))


def route(journey: Journey, vertices: Vertices, clock: Clock | None) -> str:
    """Write a journey on one line: its legs, or else each stop with its time."""
    if journey.legs:
        legs = ", ".join(_leg(leg, vertices, clock) for leg in journey.legs)
        start = stops(journey.legs[0].source, vertices)
        return f"From {start}: {legs}  ({duration(journey.travel_time, clock)})"
    times = [*(arc.departure for arc in journey.arcs), journey.arrival]
    calls = zip(journey.vertices, times, strict=True)
    named = (f"{vertices.name(vertex) or vertex} @{moment(time, clock)}" for vertex, time in calls)
    return f"{' > '.join(named)}  ({duration(journey.travel_time, clock)})"


def _leg(leg: Leg, vertices: Vertices, clock: Clock | None) -> str:
    end = stops(leg.target, vertices)
    if leg.mode == "walk":
        time = duration(leg.arrival - leg.departure, clock)
        time = re.sub(r"^(\d+)m$", r"\1 min", time)
        return f"walk {time} to {end}" if leg.arrival > leg.departure else f"walk to {end}"
    vehicle = f"line {leg.line}" if leg.line else f"trip {leg.trip}" if leg.trip else "ride"
    opening = "stay aboard as" if leg.stays_aboard else moment(leg.departure, clock)
    return f"{opening} {vehicle} to {end}"


def rules(travel: Travel, clock: Clock | None) -> str | None:
    """Say how riders travel; None for the paper's model."""
    parts = []
    if travel.walk:
        parts.append(f"walk up to {travel.walk:,g} m at {travel.walk_speed:g} m/s")
    if travel.change:
        parts.append(f"need {duration(travel.change, clock)} to change")
    if travel.feed_rules:
        parts.append("obey the feed's rules")
    if not parts:
        return None
    return f"Riders {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}."


def way_round(answer: Result | Verdict) -> list[str]:
    """Show a journey that the answer misses because nobody walks in it, if there is one."""
    if answer.walk_around is None:
        return []
    does = "gets round these closures" if answer.closed else "has a journey"
    return [
        f"Nobody walks in this answer, and a rider who walks up to {USUAL_WALK} m {does}:",
        route(answer.walk_around, answer.vertices, answer.clock),
    ]


def ends(answer: Result | Verdict) -> str:
    return (
        f"from {stops(answer.source, answer.vertices)} to {stops(answer.target, answer.vertices)}"
    )


def journeys(answer: Result | Verdict) -> str:
    if answer.deadline is None:
        return ends(answer)
    return f"{ends(answer)} within {duration(answer.deadline, answer.clock)}"


def separation(answer: Result | Verdict) -> str:
    closed = count(len({row["vertex"] for row in answer.interval_rows()}), "stop")
    total = duration(answer.length or 0, answer.clock)
    return f"closing {closed} for {total} in all blocks every journey {journeys(answer)}."


def finding(result: Result) -> str:
    """The answer in one sentence, which begins in lower case."""
    if result.journey is not None:
        return f"a journey {journeys(result)} has no stop to close."
    if not result.timeline:
        return f"there is no journey {journeys(result)}."
    return separation(result)


def proof(result: Result) -> str:
    cost = "" if result.cost is None else f", cost {result.cost}"
    return (
        f"Length {result.length}{cost}, lower bound {result.lower_bound}, "
        f"gap {share(result.gap or 0)}, "
        f"mean interval {result.mean_interval:.1f}; verified by a separate search."
    )
