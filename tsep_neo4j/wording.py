"""The words that findings and messages share, for times, counts, stops, journeys and works."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.clock import DAY, HOUR, MAX_TIME, MINUTE, Clock, format_duration

# The command loads this module for its help, which must not wait for numpy.
if TYPE_CHECKING:
    from tsep_neo4j.model.answer.answer import PairAnswer
    from tsep_neo4j.model.answer.rows import Outcome
    from tsep_neo4j.model.network import Journey, Leg, Vertices
    from tsep_neo4j.model.question import Query, Service, Travel, Work
    from tsep_neo4j.model.question.window import Described
    from tsep_neo4j.model.question.works import Usage

STATUS = {
    Status.OPTIMAL: "Proved least",
    Status.FEASIBLE: "Not proved least",
    Status.ALREADY_SEPARATED: "Nothing to block",
    Status.INSEPARABLE: "Cannot be cut off",
    Status.PENDING: "Pending",
    Status.FAILED: "Failed",
}
_IN_MESSAGES = {
    "cancelled_trips": ("cancelled trip",),
    "skipped_calls": ("skipped call",),
    "restricted_calls": ("call with no pickup or drop-off", "calls with no pickup or drop-off"),
    "replaced_trips": ("replaced trip",),
    "modified_trips": ("modified trip",),
    "alerts": ("alert",),
    "cut_trips": ("trip cut at a section", "trips cut at a section"),
    "twin_trips": ("twin in another feed", "twins in other feeds"),
    "delays": ("trip's predicted times", "trips' predicted times"),
    "added_trips": ("added trip",),
    "added_calls": ("skipped call of those", "skipped calls of those"),
    "added_stops": ("call at a new stop", "calls at new stops"),
    "platform_changes": ("change of platform", "changes of platform"),
    "broad_selectors": ("selector with no stop or trip", "selectors with no stop or trip"),
    "other_feeds": ("id of another feed", "ids of other feeds"),
    "other_effects": ("alert with another effect", "alerts with other effects"),
    "idle_alerts": ("alert that closes no ride", "alerts that close no ride"),
    "other_days": ("entry for another day", "entries for other days"),
    "unmatched": ("trip, call or selector not found", "trips, calls or selectors not found"),
    "other_entities": ("other entity", "other entities"),
}
_DATE_BEFORE_A_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]")
_WALKED_ON = {"streets": " along streets", "list": " on the listed footpaths"}


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"


def duration(steps: int, clock: Clock | None) -> str:
    return format_duration(steps * clock.step) if clock else count(steps, "step")


def spoken(steps: float, clock: Clock | None) -> str:
    """Write a length of time for a sentence, such as `1 h 44 min`. A mean is rounded."""
    if clock is None:
        return count(int(steps), "step") if steps == int(steps) else f"{steps:,.1f} steps"
    seconds = round(steps * clock.step)
    if steps != int(steps) and seconds >= 2 * MINUTE:
        seconds = round(seconds / MINUTE) * MINUTE
    # People count a few days of closures in hours.
    days, rest = divmod(seconds, DAY) if seconds >= 4 * DAY or clock.step >= DAY else (0, seconds)
    parts = {"d": days, "h": rest // HOUR, "min": rest % HOUR // MINUTE, "s": rest % MINUTE}
    written = " ".join(f"{number} {unit}" for unit, number in parts.items() if number)
    return written or ("under 1 s" if steps else "0 min")


def unit(clock: Clock | None) -> str:
    return {1: "seconds", MINUTE: "minutes", DAY: "days"}.get(clock.step if clock else 0, "steps")


def listed(words: Sequence[str], most: int | None = None) -> str:
    if most is not None and len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def moment(time: int, clock: Clock | None, *, end: bool = False) -> str:
    """Name the first moment of a step or, with `end`, its last, as the input wrote its times."""
    return clock.format(time, end=end, local=True) if clock else str(time)


def span(since: int, until: int, clock: Clock | None, *, includes_until: bool = False) -> str:
    """Write `07:00 to 08:00`. If the times have a date and it is the same, it stands once.

    With `includes_until`, the span ends with the last moment of that step, as a closure does.
    """
    start, end = moment(since, clock), moment(until, clock, end=includes_until)
    date = _DATE_BEFORE_A_TIME.match(start)
    return f"{start} to {end.removeprefix(date[0]) if date else end}"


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


def counted(query: Query, clock: Clock | None) -> str | None:
    """Say which journeys the window keeps."""
    within = window(query.since, query.until, clock)
    kept = "journeys that set out" if query.setting_out else "departures"
    return f"This counts the {kept} {within}." if within else None


def lack(service: Service, graph: Described, vertices: Vertices, query: Query) -> str | None:
    """Say which service is missing; None if the ends have some, or riders may walk."""
    then = "then" if window(query.since, query.until, None) else "at any time"
    if not service.runs:
        span = graph.summary.first_departure, graph.summary.last_arrival
        times = [moment(time, graph.clock) for time in span if time is not None]
        others = f"; the arcs run from {' to '.join(times)}" if times else ""
        return f"No arc departs {then}{others}."
    if query.travel.walk:
        return None
    if not service.leaves:
        return f"Nothing departs from {stops(query.sources, vertices)} {then}."
    return None if service.arrives else f"Nothing runs to {stops(query.targets, vertices)} {then}."


def share(gap: float) -> str:
    """Write a gap as a percentage that is 0 only for a proof."""
    return "under 0.1%" if 0 < gap < 0.001 else f"{gap:.1%}"


def stops(ids: str | Sequence[str], vertices: Vertices) -> str:
    """Name one end of a journey."""
    names = (vertices.name(stop) or stop for stop in ([ids] if isinstance(ids, str) else ids))
    return " or ".join(dict.fromkeys(names))


def end(ids: str | Sequence[str], vertices: Vertices) -> str:
    """Name one end of a journey for a table: with its id, if it is a single stop."""
    own = [ids] if isinstance(ids, str) else ids
    return vertices.label(own[0]) if len(own) == 1 else stops(own, vertices)


def route(journey: Journey, vertices: Vertices, clock: Clock | None) -> str:
    """Write a journey on one line: its legs, or else each stop with its time."""
    if journey.legs:
        legs = ", ".join(leg(each, vertices, clock) for each in journey.legs)
        start = stops(journey.legs[0].source, vertices)
        return f"From {start}: {legs}  ({duration(journey.travel_time, clock)})"
    times = [*(arc.departure for arc in journey.arcs), journey.arrival]
    calls = zip(journey.vertices, times, strict=True)
    named = (f"{vertices.name(vertex) or vertex} @{moment(time, clock)}" for vertex, time in calls)
    return f"{' > '.join(named)}  ({duration(journey.travel_time, clock)})"


def leg(leg: Leg, vertices: Vertices, clock: Clock | None) -> str:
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
        where = _WALKED_ON.get(travel.footpaths.origin, "") if travel.footpaths else ""
        parts.append(f"walk up to {travel.walk:,g} m{where} at {travel.walk_speed:g} m/s")
    if travel.change:
        parts.append(f"need {spoken(travel.change, clock)} to change")
    if travel.feed_rules:
        parts.append("obey the feed's rules")
    if not parts:
        return None
    return f"Riders {listed(parts)}."


def ends(answer: PairAnswer) -> str:
    return (
        f"from {stops(answer.source, answer.vertices)} to {stops(answer.target, answer.vertices)}"
    )


def journeys(answer: PairAnswer) -> str:
    if answer.deadline is None:
        return ends(answer)
    return f"{ends(answer)} within {spoken(answer.deadline, answer.clock)}"


def closures(length: int, cost: float | None, clock: Clock | None, *, proved: bool = True) -> str:
    """Say how much closure something takes."""
    at_most = "" if proved else "at most "
    if cost is not None:
        return f"closures that cost {at_most}{cost:,}"
    return f"{at_most}{spoken(length, clock)} of closures"


def amount(row: Outcome, clock: Clock | None) -> str:
    """Say in a table's cell what a solve found. Without a proof, that is a range."""
    if not (length := row.get("length")):
        status = Status(row["status"])
        return "no journey" if status is Status.ALREADY_SEPARATED else STATUS[status].lower()
    found = row["cost"] or length
    bound = row["lower_bound"] or 0
    least, most = (f"{n:,}" if row["cost"] else spoken(n, clock) for n in (bound, found))
    return most if bound >= found else f"{least} to {most}" if bound else f"at most {most}"


def written(properties: Sequence[str], vertices: int) -> str:
    return f"Wrote {listed(properties)} on {count(vertices, 'vertex', 'vertices')}."


def usage(counts: Usage) -> list[str]:
    """Say what was used of live messages, and what was left out."""
    used, left_out = (
        listed([count(own[kind], *nouns) for kind, nouns in _IN_MESSAGES.items() if own[kind]])
        for own in counts
    )
    return [f"Used: {used or 'nothing'}.", *([f"Left out: {left_out}."] if left_out else [])]


def work(closed: Work, vertices: Vertices) -> str:
    """Say what some works close, and whether they end the trips that meet them."""
    return _closed_by(closed, vertices) + ", where trips end" * closed.ends_trips


def _closed_by(closed: Work, vertices: Vertices) -> str:
    here = stops(closed.stops, vertices)
    if closed.calls is not None and closed.stops[1:]:
        here = count(len(closed.stops), "stop") + f" from {stops(closed.stops[0], vertices)} on"
    line = closed.line and f"line {closed.line}"
    if closed.route not in (None, closed.line):
        line = f"{line} (route {closed.route})"
    if closed.trips:
        trips = count(len(closed.trips), "trip") if closed.trips[1:] else f"trip {closed.trips[0]}"
        line = f"{trips} of {line}" if line else trips
    if closed.area:
        inside = count(len(closed.stops), "stop")
        how = "vehicles running through" if closed.through else "the rides that cross it"
        area = " ".join(filter(None, ["the area", closed.area.name]))
        return f"{f'{line} in ' if line else ''}{area}, with its {inside} and {how}"
    if closed.to:
        return f"{line or 'the rides'} between {here} and {stops(closed.to, vertices)}"
    if closed.through:
        halt = "setting down only" if closed.lets_riders_alight else "running through"
        halt = "picking up only" if closed.boarding else halt
        return f"{here}{f' for {line}' if line else ''}, with vehicles {halt}"
    if closed.calls is not None:
        return f"the rides of {line} that leave {here}"
    what = " at ".join(filter(None, [line, here]))
    return what if closed.lets_riders_alight else f"{what}, also for alighting"
