"""What the impact of works shows, in sentences that claim only what is proved."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.model.question.works import open_platforms, stops_of
from tsep_neo4j.study import people

if TYPE_CHECKING:
    from tsep_neo4j.study.impact.result import Delays, Impact

_WORKS_NAMED = 3


def shown(impact: Impact) -> str:
    return f"<Impact: {finding(impact)}>"


def finding(impact: Impact) -> str:
    clock = impact.clock
    # A place where nobody lives has no riders to hit.
    pairs = [pair for pair in impact.delays if pair.weight or not impact.counting.people]
    sources, targets = (wording.stops(end, impact.vertices) for end in pairs[0][:2])
    hit = sum(pair.is_hit for pair in pairs)
    if impact.travel_times:
        whose = f"from {sources} to {targets}"
        reach = ""
    elif impact.to:
        whose = f"to {targets}"
        reach = f" They hit {hit:,} of {wording.count(len(pairs), source(impact))}."
    else:
        whose = f"of {wording.count(len(pairs), 'pair')}"
        reach = f" They hit {hit:,} of the pairs."
    harm = impact.harm
    if not any(pair.arriving + pair.stranded for pair in pairs):
        return f"Riders {whose} have no journey then, even with nothing closed."
    if impact.usage and not impact.works:
        return "Nothing that was used of the message closes a ride, so no rider is delayed by it."
    if not hit or not (harm.delay or harm.stranded):
        return f"These works delay no rider {whose}."
    mean, worst = (wording.spoken(t or 0, clock) for t in (impact.mean_delay, impact.worst_delay))
    counting = impact.counting
    if counting.is_weighted:
        delay = f" The delay is {mean} on average and {worst} at worst." if harm.delay else ""
        late = people.made_late(harm, counting, clock, whose if counting.people else "")
        return f"These works make {late}.{reach}{delay}"
    share = people.share(harm.stranded, harm.riders)
    if not impact.worst_delay:
        return f"These works leave {share} of the riders {whose} with no journey.{reach}"
    stranded = f", and leave {share} with no journey" if impact.stranded else ""
    return (
        f"These works delay riders {whose} by {mean} on average and {worst} at worst{stranded}."
        f"{reach}"
    )


def source(impact: Impact) -> str:
    """Say what a source is, where all lead to one destination."""
    return "place" if impact.counting.people else "stop"


def part(riders: float, pair: Delays, impact: Impact) -> str:
    """Say in a table's cell how many some of a pair's riders are; nothing for none."""
    return people.cell(riders, pair.harm.riders, impact.counting) if riders else ""


def closed_by(impact: Impact) -> str:
    """Name the first few works."""
    clock = impact.clock
    named = []
    for work in impact.works[:_WORKS_NAMED]:
        start, end = work.interval.start, work.interval.end
        times = wording.moment(start, clock), wording.moment(end, clock, end=True)
        named.append(f"{wording.work(work, impact.vertices)}, {' to '.join(times)}")
    more = [f"and {len(impact.works) - len(named):,} more"] if impact.works[_WORKS_NAMED:] else []
    return f"Closed: {'; '.join(named + more) or 'nothing'}."


def still_alighting(impact: Impact) -> str | None:
    """Say that a closed destination still takes riders, unless the works say so themselves."""
    closed = {
        stop
        for work in impact.works
        if not work.to and not work.through and work.alighting is None
        for stop in work.stops
    }
    targets = sorted(closed & {stop for pair in impact.delays for stop in pair.targets})
    if not targets:
        return None
    names = list(dict.fromkeys(wording.stops(stop, impact.vertices) for stop in targets))
    where = wording.listed(names, _WORKS_NAMED)
    return f"Riders may still alight at {where}: only the departures are closed."


def _still_open(impact: Impact) -> str | None:
    platforms = open_platforms(
        stops_of(w for w in impact.works if w.calls is None), impact.vertices
    ).values()
    names = [impact.vertices.label(stop) for stop in sorted(set().union(*platforms))]
    where = wording.listed(names, _WORKS_NAMED)
    return f"Still open, under the same name: {where}." if names else None


def scope(impact: Impact) -> list[str]:
    sentences = [still_alighting(impact), _still_open(impact)]
    sentences += [" ".join(wording.usage(impact.usage))] if impact.usage else []
    riders = people.scope(impact.query, impact.counting, impact.clock, impact.riders)
    return [*filter(None, sentences), *riders]
