"""The one reader of the times that people type into the page.

The page shows beside each field how this reader understood it, and a question is then put with the
times as they were understood. Unlike on a command line, a bare number never counts steps if the
network has a clock: `745` is the time 07:45, and the length `45` is 45 minutes.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from tsep_neo4j import wording
from tsep_neo4j.formats.questions.intervals import length_in_steps
from tsep_neo4j.formats.tables.times import precision
from tsep_neo4j.model.clock import DAY, HOUR, Clock, parse_time_of_day
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.question import FOREVER, Query, parse_deadline
from tsep_neo4j.model.question.window import STEPS, Described, parse_moment
from tsep_neo4j.study.rank.finding import deadline_in_words

# A time of day without its colon, such as 7, 0700, 7.30, 7h30 or 730pm.
_LOOSE_TIME = re.compile(r"(\d{1,2})(?:[.:h ]?([0-5]\d))? ?(?:h|([ap]\.?m\.?))?", re.ASCII)
_HOURS = re.compile(r"(?<=\d) ?(?:hours?|hrs?)\b")
_MINUTES = re.compile(r"(?<=\d) ?(?:minutes?|mins)\b")
_BARE_MINUTES = re.compile(r"(?:^|(?<=[+h]))\d+$", re.ASCII)
# An end that is earlier than its start is taken as the next day's, if that makes no longer a span.
_LONGEST_NIGHT = 12 * HOUR


class Reading(NamedTuple):
    """How a typed time was understood.

    Attributes:
        text: The time in a spelling that every operation reads alike. It is empty after an error.
        note: What to show beside the field: the meaning or, after an error, what is wrong.
        step: For a moment, its step.
    """

    text: str
    note: str
    step: int | None = None


def read_times(fields: Mapping[str, Any], graph: Described) -> dict[str, Reading]:
    """Read every time that is filled in among the `fields` of a question.

    Returns:
        The readings by the names of their fields. A field in a row is named like `works.0.end`.
    """
    readings: dict[str, Reading] = {}

    def read(name: str, typed: str | None, reader: Callable[[str], Reading]) -> int | None:
        text = " ".join(unicodedata.normalize("NFKC", typed or "").split())
        if not text:
            return None
        try:
            readings[name] = reader(text)
        except InputError as error:
            readings[name] = Reading("", str(error))
        return readings[name].step

    since = read("since", fields.get("since"), partial(_start, graph, None))
    read("until", fields.get("until"), partial(_end, graph, since, is_included=False))
    spans = [("", fields, "incidents_from", "incidents_until")]
    for table in ("works", "lines"):
        rows = enumerate(fields.get(table, ()))
        spans += [(f"{table}.{index}.", row, "start", "end") for index, row in rows]
    for prefix, row, start, end in spans:
        first = read(prefix + start, row.get(start), partial(_start, graph, since))
        read(prefix + end, row.get(end), partial(_end, graph, first, is_included=bool(prefix)))
    for name in ("min_closure", "lasts", "late"):
        read(name, fields.get(name), partial(_length, graph.clock))
    read("deadline", fields.get("deadline"), partial(_deadline, graph.clock))
    return readings


def _start(graph: Described, since: int | None, text: str) -> Reading:
    """Read the time at which a window, a closure or a line starts.

    If the network's times have dates and the text has none, the date is chosen that puts the time
    within 12 hours of `since`, the start of the question's window.
    """
    clock = graph.clock
    after = -FOREVER
    if clock and _has_dates(clock) and since is not None:
        after = since - DAY // 2 // clock.step
    step = math.floor(_moment(graph, _with_a_colon(text, clock), after))
    return Reading(wording.moment(step, clock), _named(step, clock), step)


def _end(graph: Described, start: int | None, text: str, *, is_included: bool) -> Reading:
    """Read the end of a span that has begun at the step `start`, if that is known.

    An end that `is_included` covers the whole minute or day that it names, as in a table of works.
    """
    clock = graph.clock
    text = _with_a_colon(text, clock)
    covered = (precision(text) / clock.step if clock else 1) * is_included
    after = start - is_included if _has_dates(clock) and start is not None else -FOREVER
    stop = math.ceil(round(_moment(graph, text, after) + covered, 6))
    if start is not None and clock and parse_time_of_day(text) is not None:
        stop = _over_midnight(start, stop, clock, is_included=is_included)
    if start is not None and stop <= start:
        raise InputError(f"{text} is not after the start, {wording.moment(start, clock)}.")
    step = stop - is_included
    note = _named(step, clock, end=is_included)
    if start is not None:
        note += f", for {wording.spoken(stop - start, clock)}"
    return Reading(wording.moment(step, clock, end=is_included), note, step)


def _over_midnight(start: int, stop: int, clock: Clock, *, is_included: bool) -> int:
    """Move the end of a span such as 22:00 to 06:00 to the next day, and refuse 9:00 to 5:00.

    `stop` is the step after the span, whose end was typed as a time of day. On arcs with dates, it
    has been moved past the start already.
    """
    day = DAY // clock.step
    if clock.origin == "midnight":
        if stop > start:
            return stop
        stop += day
    elif clock.format(start, local=True)[:10] == clock.format(stop - 1, local=True)[:10]:
        return stop
    if (stop - start) * clock.step <= _LONGEST_NIGHT:
        return stop
    written = partial(wording.moment, clock=clock, end=is_included)
    last = stop - is_included
    is_afternoon = stop - day // 2 > start and (last - day) * clock.step % DAY < DAY // 2
    afternoon = f"For the afternoon, write {written(last - day // 2)}. " * is_afternoon
    raise InputError(
        f"{written(last - day)} is not after the start, {wording.moment(start, clock)}. "
        f"{afternoon}For the next day, write {written(last)}."
    )


def _has_dates(clock: Clock | None) -> bool:
    return clock is not None and clock.origin != "midnight"


def _with_a_colon(text: str, clock: Clock | None) -> str:
    loose = _LOOSE_TIME.fullmatch(text.lower())
    return f"{loose[1]}:{loose[2] or '00'}{loose[3] or ''}" if clock and loose else text


def _moment(graph: Described, text: str, after: int) -> float:
    """Parse a moment into steps, without rounding. `after` is as for `parse_moment`."""
    clock, summary = graph.clock, graph.summary
    first, last = summary.first_departure or 0, summary.last_arrival or 0
    kind = "time" if clock else "whole number of steps"
    unread = InputError(f"{text!r:.40} is no {kind}. Write it like {wording.moment(first, clock)}.")
    if bool(STEPS.fullmatch(text)) == bool(clock):
        raise unread
    try:
        steps = parse_moment(text, graph, after)
    except InputError:
        raise unread from None
    seconds = parse_time_of_day(text)
    if clock and seconds is not None:
        # A timetable of one service day counts its hours on past 24:00.
        latest = max(2 * DAY, last * clock.step) if clock.origin == "midnight" else 2 * DAY
        if seconds > latest:
            hours = wording.span(first, last, clock)
            raise InputError(f"{text} is days after the timetable, which runs from {hours}.")
    return float(steps)


def _named(step: int, clock: Clock | None, *, end: bool = False) -> str:
    """Name a step for the note beside a field, such as `01:30 next day` for 25:30."""
    if clock is None:
        return f"step {step}"
    day = DAY // clock.step
    if clock.origin == "midnight" and day <= step < 2 * day:
        return f"{clock.format(step - day, end=end)} next day"
    return wording.moment(step, clock, end=end).replace("T", " ")


def _with_units(text: str, clock: Clock | None) -> str:
    """Rewrite a length such as `45`, `1h30` or `2 hours` as a duration that operations read."""
    text = _MINUTES.sub("m", _HOURS.sub("h", text.lower())).replace(" ", "")
    return _BARE_MINUTES.sub(r"\g<0>m", text) if clock else text


def _length(clock: Clock | None, text: str) -> Reading:
    written = _with_units(text, clock)
    steps = length_in_steps(written, clock)
    if not steps and not re.fullmatch("0+[hms]?", written):
        raise InputError(f"{text!r:.40} is no length of time. Write it like 30{'m' * bool(clock)}.")
    if clock and ":" in written:
        written = f"{steps * clock.step}s"
    return Reading(written, wording.spoken(float(steps), clock))


def _deadline(clock: Clock | None, text: str) -> Reading:
    written = _with_units(text, clock).replace(",", ".")
    try:
        query = Query().within(parse_deadline(written, clock))
    except InputError:
        unit = "m" * bool(clock)
        raise InputError(
            f"{text!r:.40} is no deadline. Write a travel time like 45{unit}, or a multiple of "
            f"the fastest journey like 2x or 1x+15{unit}."
        ) from None
    return Reading(written, deadline_in_words(query, clock).replace("the time of its", "the"))
