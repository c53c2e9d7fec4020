"""Findings in plain words, for the terminal and the report alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tsep_neo4j.model.clock import Clock, format_duration

if TYPE_CHECKING:
    from tsep_neo4j.model.journey import Journey
    from tsep_neo4j.model.result import Result, Verdict
    from tsep_neo4j.model.vertices import Vertices


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def duration(steps: int, clock: Clock | None) -> str:
    return format_duration(steps * clock.step) if clock else count(steps, "step")


def moment(time: int, clock: Clock | None) -> str:
    return clock.format(time) if clock else str(time)


def route(journey: Journey, vertices: Vertices, clock: Clock | None) -> str:
    """Write a journey on one line: each stop with its departure, the last with the arrival."""
    times = [*(arc.departure for arc in journey.arcs), journey.arrival]
    calls = zip(journey.vertices, times, strict=True)
    stops = (f"{vertices.name(vertex) or vertex} @{moment(time, clock)}" for vertex, time in calls)
    return f"{' > '.join(stops)}  ({duration(journey.travel_time, clock)})"


def ends(answer: Result | Verdict) -> str:
    source, target = (
        " or ".join(answer.vertices.name(stop) or stop for stop in stops)
        for stops in (answer.query.sources, answer.query.targets)
    )
    return f"from {source} to {target}"


def journeys(answer: Result | Verdict) -> str:
    if answer.deadline is None:
        return ends(answer)
    return f"{ends(answer)} within {duration(answer.deadline, answer.clock)}"


def separation(answer: Result | Verdict) -> str:
    stops = count(len({row["vertex"] for row in answer.interval_rows()}), "stop")
    total = duration(answer.length or 0, answer.clock)
    return f"closing {stops} for {total} in all blocks every journey {journeys(answer)}."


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
        f"Length {result.length}{cost}, lower bound {result.lower_bound}, gap {result.gap:.1%}, "
        f"mean interval {result.mean_interval:.1f}; verified by a separate search."
    )
