"""What a step means on a real clock."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from itertools import pairwise
from typing import Literal

from tsep_neo4j.model.errors import InputError

# Differences of times must stay exact in a float64, which the graph searches use.
MAX_TIME = 2**52
MINUTE, HOUR, DAY = 60, 3600, 86400
# The seconds from 1970 that Python can write as a date.
CALENDAR = range(-62_135_596_800 + DAY, 253_402_300_800 - DAY)
EPOCH = datetime(1970, 1, 1)

_FRACTIONS = {"ns": 10**9, "us": 10**6, "ms": 1000}
_UNITS = {"d": DAY, "h": HOUR, "m": MINUTE, "s": 1}
_DURATION = re.compile(r"(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m(?:in)?)?(?:(\d+)s)?", re.ASCII)
_TIME_OF_DAY = re.compile(
    r"""(?: (?P<sign>-) | (?P<days>\d{1,2}) (?:\ days?,?\ | \.(?=\d\d:\d\d:)) )?
        (?P<hours>\d{1,3})
        (?: :(?P<minutes>[0-5]\d) (?: :(?P<seconds>[0-5]\d) (?:[.,]\d+)? )? )?
        (?: \ ?(?P<half>[ap])\.?m\.? )?
        (?: \ ?\(?\+(?P<days_after>[1-9])d?\)? )?""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
_ISO_DURATION = re.compile(r"P(?:(\d{1,2})D)?T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?")

Origin = Literal["midnight", "local", "utc"]
# Each UTC offset in seconds, after the second from which it holds.
Offsets = tuple[tuple[int, int], ...]
# How many of the input's own time units make one step. "rank" is for ranks; None is "not known".
TimeScale = float | Literal["rank"] | None


@dataclass(frozen=True, slots=True)
class Clock:
    """Steps of `step` seconds, counted from an origin.

    The origin is the service day's `midnight`, or 1970-01-01 in `local` time or in `utc`. `date`
    is the service day, where that is known. `offsets` are those in which the input wrote its
    times, if it kept to one zone. From a `midnight`, they are offsets from that day's own.
    A feed's day `begins` at that POSIX second, if its time zone is known. `interpolate` is
    `"distance"` if some of a feed's blank times were spaced by that option of `read`.
    """

    step: int = MINUTE
    origin: Origin = "midnight"
    date: str | None = None
    offsets: Offsets = field(default=(), repr=False)
    begins: int | None = field(default=None, repr=False, compare=False)
    interpolate: str | None = field(default=None, repr=False, compare=False)

    def format(self, time: int, *, end: bool = False, local: bool = False) -> str:
        """Name the first moment of a step or, with `end`, its last day, minute or second.

        A zoned time is in UTC or, with `local`, in the input's own offset.
        """
        unit = self._unit
        seconds = self._seconds_of(time, end)
        if self.origin == "midnight":
            hours, rest = divmod(abs(seconds), HOUR)
            text = f"{'-' if seconds < 0 else ''}{hours:02}:{rest // MINUTE:02}"
            return text if unit == MINUTE else f"{text}:{rest % MINUTE:02}"
        if seconds not in CALENDAR:
            return str(time)
        offset = self.offset(seconds) if local else 0
        moment = EPOCH + timedelta(seconds=seconds + offset)
        if unit == DAY:
            return moment.date().isoformat()
        if offset:
            moment = moment.replace(tzinfo=timezone(timedelta(seconds=offset)))
        text = moment.isoformat(timespec="minutes" if unit == MINUTE else "seconds")
        return f"{text}Z" if self.origin == "utc" and not offset else text

    def wall_seconds(self, time: int, *, end: bool = False) -> int:
        """Return the seconds from the origin to the moment that `format` names.

        From a `midnight`, they are those that a wall clock shows, even on a day when the clocks
        are changed.
        """
        seconds = self._seconds_of(time, end)
        return seconds + (self.offset(seconds) if self.origin == "midnight" else 0)

    def _seconds_of(self, time: int, end: bool) -> int:
        return (time + 1) * self.step - self._unit if end else time * self.step

    def offset(self, seconds: int) -> int:
        """Return the input's offset from UTC at a moment."""
        later = bisect_right(self.offsets, (seconds, math.inf))
        return self.offsets[max(0, later - 1)][1] if self.offsets else 0

    def seconds(self, written: int, origin: Origin) -> int | None:
        """Convert seconds from another origin to seconds from this one; None if that is unknown."""
        if origin == self.origin:
            return written
        if origin != "local" or (self.origin == "midnight" and self.date is None):
            return None
        if self.date is not None and self.origin == "midnight":
            written -= (date.fromisoformat(self.date) - EPOCH.date()).days * DAY
        return written - self.offset(written - self.offset(written))

    @property
    def _unit(self) -> int:
        """The coarsest unit in which every step's ends can be written."""
        whole_days = self.step % DAY == 0 and not any(offset for _, offset in self.offsets)
        if whole_days and self.origin != "midnight":
            return DAY
        return 1 if self.step % MINUTE else MINUTE


def offsets_of_one_zone(moments: Iterable[tuple[int, int]]) -> Offsets:
    """Reduce zoned times, as seconds and offset, to the changes. Several zones give none."""
    changes: list[tuple[int, int]] = []
    for seconds, offset in sorted(moments):
        if not changes or offset != changes[-1][1]:
            changes.append((seconds, offset))
    # One zone changes its clocks by an hour, and months apart.
    small = all(abs(one[1] - other[1]) <= HOUR for one, other in pairwise(changes))
    rare = all(later[0] - earlier[0] > 20 * DAY for earlier, later in pairwise(changes[1:]))
    return tuple(changes) if small and rare else ()


def parse_time_of_day(text: str) -> int | None:
    """Read `7:05`, `7am` or `25:10:30` as seconds after midnight; None if it is no time of day.

    A time past midnight may also be written `1:10+1`, `1 day, 1:10:00` or `PT25H10M`.
    """
    if (duration := _ISO_DURATION.fullmatch(text)) and any(duration.groups()):
        return _total(duration.groups())
    match = _TIME_OF_DAY.fullmatch(text)
    if match is None or not (match["minutes"] or match["half"]):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    total = _total(
        [match["days"] or match["days_after"], hours, *match.group("minutes", "seconds")]
    )
    return -total if match["sign"] else total


def passes_midnight(start: int, end: int) -> bool:
    """Whether a span between two times of day, such as 23:00 to 01:30, ends on the next day.

    One such as 09:00 to 07:00 is more likely a slip.
    """
    is_night = end <= 5 * HOUR or end <= 12 * HOUR <= start
    return 0 <= end < start < end + DAY and is_night


def parse_duration(text: str) -> int | None:
    """Read `45m` or `1h30m` as seconds; None if it is no duration."""
    match = _DURATION.fullmatch(text[:100].lower().replace(" ", ""))
    return _total(match.groups()) if match and any(match.groups()) else None


def as_text(value: object) -> str:
    """Write a length of time that Python gives as a `timedelta` like one that a user types."""
    if type(value).__name__ == "timedelta64":
        value = value.astype("timedelta64[us]").item()  # type: ignore[attr-defined]
    if isinstance(value, timedelta):
        return f"{math.ceil(value.total_seconds())}s"
    return str(value).strip()


def _total(counts: Iterable[str | int | None]) -> int:
    """Add up days, hours, minutes and seconds."""
    return sum(int(count or 0) * unit for count, unit in zip(counts, _UNITS.values(), strict=True))


def parse_step(step: str | int | timedelta, clock: Clock | None) -> int:
    """Read a `step` as seconds, or with no clock, as the numbers that make one step."""
    text = as_text(step)
    if text.isascii() and text.isdigit():
        size = int(text[:30])
    elif clock is None and parse_duration(text):
        raise InputError(
            f"`step='{text}'` is a duration, but the times are plain numbers. "
            "Give their `time_unit=`."
        )
    else:
        size = parse_duration(text) or 0
    if not 0 < size <= MAX_TIME:
        raise InputError(f"`step=` cannot be {text!r}. Give a duration like 5m, or a whole number.")
    return size


def ratio(step: int, natural: int) -> TimeScale:
    """Return how many of the input's own steps make one step."""
    return step / natural if step % natural else step // natural


def unit_seconds(unit: str) -> tuple[int, int]:
    """Return the seconds in a `time_unit`, as a numerator and a denominator."""
    if unit in tuple(_FRACTIONS):
        return 1, _FRACTIONS[unit]
    if unit not in (*_UNITS, "min"):
        raise InputError(f"`time_unit=` cannot be {unit!r}. Give ns, us, ms, s, m, h or d.")
    return _UNITS[unit[0]], 1


def clock_of_counts(unit: str, first: int, last: int) -> Clock:
    """Choose the clock for numbers: time of day if all lie within a week of 0, else Unix time."""
    step = unit_seconds(unit)[0]
    return Clock(step, "midnight" if first >= 0 and last < 7 * DAY and step < DAY else "utc")


def format_duration(seconds: int) -> str:
    """Write a number of seconds the way `parse_duration` reads it."""
    parts = []
    for symbol, unit in _UNITS.items():
        count, seconds = divmod(seconds, unit)
        if count:
            parts.append(f"{count}{symbol}")
    return "".join(parts) or "0m"
