"""What a step means on a real clock."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

from tsep_neo4j.model.errors import InputError

# Differences of times must stay exact in a float64, which the graph searches use.
MAX_TIME = 2**52
MINUTE, HOUR, DAY = 60, 3600, 86400
# The seconds from 1970 that Python can write as a date.
CALENDAR = range(-62_135_596_800 + DAY, 253_402_300_800 - DAY)

_FRACTIONS = {"ns": 10**9, "us": 10**6, "ms": 1000}
_UNITS = {"d": DAY, "h": HOUR, "m": MINUTE, "s": 1}
_DURATION = re.compile(r"(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m(?:in)?)?(?:(\d+)s)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
EPOCH = datetime(1970, 1, 1)

Origin = Literal["midnight", "local", "utc"]


@dataclass(frozen=True, slots=True)
class Clock:
    """Steps of `step` seconds, counted from an origin.

    The origin is the service day's `midnight`, or 1970-01-01 in `local` time or in `utc`. `date`
    is the service day, where that is known.
    """

    step: int = MINUTE
    origin: Origin = "midnight"
    date: str | None = None

    def format(self, time: int) -> str:
        """Name the moment at which a step begins."""
        seconds = time * self.step
        if self.origin == "midnight":
            hours, rest = divmod(abs(seconds), HOUR)
            text = f"{'-' * (seconds < 0)}{hours:02}:{rest // MINUTE:02}"
            return f"{text}:{rest % MINUTE:02}" if self.step % MINUTE else text
        moment = EPOCH + timedelta(seconds=seconds)
        if self.step % DAY == 0:
            return moment.date().isoformat()
        text = moment.isoformat(timespec="seconds" if self.step % MINUTE else "minutes")
        return f"{text}Z" if self.origin == "utc" else text

    def seconds(self, text: str) -> int | None:
        """Count the seconds from the origin to a written moment; None if it is not one."""
        if self.origin == "midnight":
            return parse_time_of_day(text)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return None
        if moment.tzinfo is not None:
            if self.origin == "local":
                return None
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        return (moment - EPOCH) // timedelta(seconds=1)


def parse_time_of_day(text: str) -> int | None:
    """Read `7:05` or `25:10:30` as seconds after midnight; None if it is neither."""
    match = _TIME_OF_DAY.fullmatch(text)
    if match is None:
        return None
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def parse_duration(text: str) -> int | None:
    """Read `45m` or `1h30m` as seconds; None if it is no duration."""
    match = _DURATION.fullmatch(text.lower().replace(" ", ""))
    if match is None or not any(match.groups()):
        return None
    counts = match.groups(default="0")
    return sum(int(count) * unit for count, unit in zip(counts, _UNITS.values(), strict=True))


def parse_step(step: str | int, clock: Clock | None) -> int:
    """Read `--step` as seconds, or with no clock, as the numbers that make one step."""
    text = str(step).strip()
    if text.isascii() and text.isdigit():
        size = int(text[:30])
    elif clock is None and parse_duration(text):
        raise InputError(
            f"--step {text} is a duration, but the times are plain numbers. Give their --time-unit."
        )
    else:
        size = parse_duration(text) or 0
    if not 0 < size <= MAX_TIME:
        raise InputError(f"--step cannot be {text!r}. Give a duration like 5m, or a whole number.")
    return size


def unit_seconds(unit: str) -> tuple[int, int]:
    """Return the seconds in a `--time-unit`, as a numerator and a denominator."""
    if unit in _FRACTIONS:
        return 1, _FRACTIONS[unit]
    if unit not in (*_UNITS, "min"):
        raise InputError(f"--time-unit cannot be {unit!r}. Give ns, us, ms, s, m, h or d.")
    return _UNITS[unit[0]], 1


def clock_of_counts(unit: str, first: int, last: int) -> Clock:
    """Numbers are Unix time, unless their seconds stay within a week of a day's midnight."""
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
