"""The service days around the one that is read, whose trips may run into it or on from it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import count, takewhile
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from tsep_neo4j.formats.gtfs.calls import BLANK
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.gtfs.schedule import Schedule
from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.clock import DAY, EPOCH, HOUR, Offsets, format_duration
from tsep_neo4j.model.network import OtherDays

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServiceDay:
    """A day of one feed, so many days `later` than the one that is read.

    It `begins` so many seconds after that one does, and `trips` marks those that run on it.
    """

    later: int
    begins: int
    trips: Mask

    @property
    def suffix(self) -> str:
        """What tells this day's run of a trip from the others."""
        far = f" ({abs(self.later)} days {'later' if self.later > 0 else 'before'})"
        return {-1: " (day before)", 0: "", 1: " (next day)"}.get(self.later, far)


class ServiceDays:
    """The days of some feeds, on the clock of the first that names its time zone."""

    def __init__(self, schedules: Sequence[Schedule], day: date) -> None:
        self._schedules = schedules
        self._day = day
        self._options = schedules[0].feed.options
        zones = [_time_zone(schedule.feed) for schedule in schedules]
        self._main_zone = next(filter(None, zones), None)
        self._zones = [zone or self._main_zone for zone in zones]
        self._warn_of_zones()

    def to_read(self, feed: int) -> list[ServiceDay]:
        """Return the day itself, and the others that the options ask for."""
        days = [self._service_day(feed, 0)]
        if self._options.previous_day:
            days += self._earlier(feed)
        return days + [self._service_day(feed, later) for later in self._later()]

    def left_out(self) -> OtherDays:
        """Say when the trips of the days that are not read run, in seconds."""
        earlier: list[int] = []
        later: list[int] = []
        for feed, schedule in enumerate(self._schedules):
            first, last, _ = schedule.times
            if not self._options.previous_day:
                earlier += (day.begins + int(last[day.trips].max()) for day in self._earlier(feed))
            tomorrow = self._service_day(feed, 1)
            departures = first[tomorrow.trips & (first != BLANK)]
            if len(departures) and not self._options.next_day:
                later.append(tomorrow.begins + int(departures.min()))
        return OtherDays(max(earlier, default=None), min(later, default=None))

    def first_second(self) -> int | None:
        """Return the POSIX second from which the day's times count, if its zone is known."""
        midnight = (self._day - EPOCH.date()).days * DAY
        return None if self._main_zone is None else midnight - self._ahead(self._main_zone, 0)

    def clock_changes(self) -> Offsets:
        """Return how far the clocks of the later days are ahead of this one's, if they change."""
        ahead = [self._ahead(self._main_zone, later) for later in (0, *self._later())]
        if len(set(ahead)) == 1:
            return ()
        # Most clocks change at 02:00.
        return tuple((n * DAY + 2 * HOUR, offset - ahead[0]) for n, offset in enumerate(ahead))

    def _earlier(self, feed: int) -> list[ServiceDay]:
        """Return the earlier days with trips that still depart on this one, and only those."""
        last = self._schedules[feed].times.last_departure
        latest = int(last.max(initial=0))
        days = (self._service_day(feed, later) for later in count(-1, -1))
        within_reach = takewhile(lambda day: day.begins + latest >= 0, days)
        late = (
            ServiceDay(day.later, day.begins, day.trips & (last != BLANK) & (last >= -day.begins))
            for day in within_reach
        )
        return [day for day in late if day.trips.any()]

    def _later(self) -> list[int]:
        """Return the next day if it is asked for, and each further one that a trip runs into."""
        if not self._options.next_day:
            return []
        todays = (self._service_day(feed, 0) for feed in range(len(self._schedules)))
        end = max(
            today.begins + int(np.max(schedule.times.last_arrival[today.trips], initial=0))
            for today, schedule in zip(todays, self._schedules, strict=True)
        )
        return [1, *takewhile(lambda later: self._begins(self._main_zone, later) <= end, count(2))]

    def _service_day(self, feed: int, later: int) -> ServiceDay:
        trips = self._schedules[feed].running_on(self._day.toordinal() + later)
        return ServiceDay(later, self._begins(self._zones[feed], later), trips)

    def _begins(self, zone: ZoneInfo | None, later: int) -> int:
        """GTFS counts from noon less 12 hours, so a day has 23 or 25 when the clocks change."""
        return later * DAY - self._ahead(zone, later) + self._ahead(self._main_zone, 0)

    def _ahead(self, zone: ZoneInfo | None, later: int) -> int:
        """Return the seconds by which a zone is ahead of UTC at noon of a day."""
        ordinal = min(max(self._day.toordinal() + later, 1), date.max.toordinal())
        noon = datetime.combine(date.fromordinal(ordinal), time(12), zone)
        return int((noon.utcoffset() or timedelta(0)).total_seconds())

    def _warn_of_zones(self) -> None:
        if self._main_zone is None and (self._options.previous_day or self._options.next_day):
            logger.warning(
                "%s names no known agency_timezone, so each day is taken to last 24 hours.",
                self._schedules[0].feed.name,
            )
        for schedule, zone in zip(self._schedules, self._zones, strict=True):
            if shift := self._begins(zone, 0):
                logger.warning(
                    "All times are those of %s, so the times of %s, which is in %s, read %s %s.",
                    *(self._main_zone, schedule.feed.name, zone, format_duration(abs(shift))),
                    "later" if shift > 0 else "earlier",
                )


def _time_zone(feed: Feed) -> ZoneInfo | None:
    try:
        agencies = feed.optional_table("agency.txt", (), ("agency_timezone",), too_long=[])
        names = list(filter(None, agencies.optional("agency_timezone").values)) if agencies else []
        zone = ZoneInfo(names[0] if names else "")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
    if names[1:]:
        logger.warning(
            "%s has agencies in %s, and GTFS allows one zone. All its times are taken as %s.",
            *(feed.name, " and ".join(names), zone),
        )
    return zone
