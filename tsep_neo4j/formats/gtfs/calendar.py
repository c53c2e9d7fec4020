"""Which trips of a GTFS feed run on which day, and choosing a day if the user names none."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.tables.table import Column, Table, shown
from tsep_neo4j.formats.tables.times import WEEKDAYS
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError

# Calendars may run to the year 9999, so the search for a day stays within this many.
_DAYS_SEARCHED = 730


class Calendar:
    """The days on which a feed's trips run, from `calendar.txt` and `calendar_dates.txt`.

    `services` is the `service_id` column of `trips.txt`. Days are ordinals, as in `date.toordinal`.
    """

    def __init__(self, feed: Feed, services: Column) -> None:
        self._name, self._services = feed.name, services
        self._trips = np.bincount(services.codes, minlength=len(services.values))
        weekly = feed.optional_table(
            "calendar.txt", ("service_id", *WEEKDAYS, "start_date", "end_date")
        )
        dated = feed.optional_table("calendar_dates.txt", ("service_id", "date", "exception_type"))
        if weekly is None and dated is None:
            raise InputError(
                f"{feed.name} has neither calendar.txt nor calendar_dates.txt. GTFS needs one."
            )
        none: Ints = np.zeros(0, dtype=np.int64)
        self._weekly = self._first = self._last = self._excepted = self._dates = none
        self._weekdays, self._added = np.zeros((7, 0), dtype=bool), none.astype(bool)
        if weekly is not None:
            weekly, self._weekly = self._with_trips(weekly)
            self._first, self._last = (weekly.numbers(c, _day) for c in ("start_date", "end_date"))
            self._weekdays = np.array(
                [weekly.numbers(day, _one_of(0, 1), bool) for day in WEEKDAYS]
            )
        if dated is not None:
            dated, self._excepted = self._with_trips(dated)
            self._dates = dated.numbers("date", _day)
            self._added = dated.numbers("exception_type", _one_of(1, 2)) == 1
        self._warn_of_unknown_services()

    def trips_on(self, day: int) -> Mask:
        """Return a mask of the rows of `trips.txt` that run on a day, given as an ordinal."""
        running: Mask = self._running(day)[self._services.codes]
        return running

    def choose(self, asked: str | date | None, others: Sequence["Calendar"] = ()) -> date:
        """Return the service day to read: the date `asked` for, or the busiest ordinary weekday.

        `others` are the calendars of further feeds that are read together with this one. They must
        all have service on the day too.
        """
        if asked is None:
            day = date.fromordinal(self._busiest_ordinary_day(others))
            trips = sum(each.trips_on(day.toordinal()).sum() for each in (self, *others))
            which = "an ordinary day for all feeds" if others else "the feed's busiest ordinary day"
            caveat(f"Using {day:%A} {day}, {which} ({trips:,} trips). For another, give `date=`.")
            return day
        try:
            day = date.fromordinal(
                asked.toordinal() if isinstance(asked, date) else _day(str(asked).strip())
            )
        except ValueError as error:
            raise InputError(f"The date {asked!r} {error}") from None
        for each in (self, *others):
            if not each._running(day.toordinal()).any():
                raise InputError(f"{each._name} has no service on {day}. {each._advice()}")
        return day

    def _warn_of_unknown_services(self) -> None:
        unknown = np.setdiff1d(np.arange(len(self._trips)), np.append(self._weekly, self._excepted))
        if 0 < len(unknown) < len(self._trips):
            caveat(
                f"{self._name}: trips whose service_id is in no calendar never run "
                f"({self._trips[unknown].sum()}, first {shown(self._services.values[unknown[0]])})."
            )

    def _with_trips(self, table: Table) -> tuple[Table, Ints]:
        """Return a calendar table's rows whose service has trips, and those services' codes."""
        number = {service: code for code, service in enumerate(self._services.values)}
        codes = table.filled("service_id").each(lambda service: number.get(service, -1), np.int64)
        return table.where(codes >= 0), codes[codes >= 0]

    def _running(self, day: int) -> Mask:
        """Return a mask of the `service_id`s that run on a day, given as an ordinal."""
        running = np.zeros(len(self._trips), dtype=bool)
        in_season = (self._first <= day) & (day <= self._last)
        running[self._weekly[in_season & self._weekdays[(day - 1) % 7]]] = True
        today = self._dates == day
        running[self._excepted[today]] = self._added[today]
        return running

    def _count(self, day: int) -> int:
        return int(self._trips[self._running(day)].sum())

    def _bounds(self) -> tuple[Ints, Ints, Ints]:
        """Return arrays of the service, the first day and the last day of the calendar's entries.

        Only the entries that add service count: weekly patterns, and added dates.
        """
        ever = self._weekdays.any(axis=0) & (self._first <= self._last)
        services = np.concatenate([self._weekly[ever], self._excepted[self._added]])
        if not len(services):
            raise InputError(f"{self._name} has no trip that runs on any day. Check its calendar.")
        first, last = (
            np.concatenate([end[ever], self._dates[self._added]])
            for end in (self._first, self._last)
        )
        return services, first, last

    def _advice(self) -> str:
        return f"It has service {self._range()}; give a `date=` on which trips run."

    def _range(self) -> str:
        return "from {} to {}".format(*self.span())

    def span(self) -> tuple[date, date]:
        """Return the first and the last day on which any trip runs."""
        _, firsts, lasts = self._bounds()
        days = range(int(firsts.min()), int(lasts.max()) + 1)
        first, last = (
            date.fromordinal(
                next((d for d in way[:_DAYS_SEARCHED] if self._running(d).any()), way[0])
            )
            for way in (days, days[::-1])
        )
        return first, last

    def _busiest_ordinary_day(self, others: Sequence["Calendar"]) -> int:
        """Return the ordinal of the weekday with most trips, avoiding holidays and special days.

        Up to two years around the middle of the feed's service are searched, and all the `others`
        must run on the day too.
        """
        services, firsts, lasts = self._bounds()
        order = np.argsort(firsts)
        weight = np.cumsum(self._trips[services[order]])
        middle = int(firsts[order][np.searchsorted(weight, weight[-1] / 2)])
        begin = max(int(firsts.min()), middle - _DAYS_SEARCHED // 2)
        running = {
            day: self._running(day)
            for day in range(begin, min(int(lasts.max()) + 1, begin + _DAYS_SEARCHED))
        }
        trips = {day: int(self._trips[mask].sum()) for day, mask in running.items() if mask.any()}
        if not trips:
            raise InputError(f"{self._name} has no obvious service day. {self._advice()}")
        for other in others:
            trips = {
                day: count + more for day, count in trips.items() if (more := other._count(day))
            }
        if not trips:
            ranges = "; ".join(f"{each._name} runs {each._range()}" for each in (self, *others))
            raise InputError(f"No day was found on which all feeds run: {ranges}. Give `date=`.")
        weekdays = [day for day in trips if (day - 1) % 7 < 5] or list(trips)
        # A day is ordinary if `calendar_dates.txt` does not mention it. If that leaves no busy day,
        # it is ordinary if another day has the very same services.
        most = max(trips[day] for day in weekdays)
        exceptional = {day for each in (self, *others) for day in each._dates.tolist()}
        plain = [day for day in weekdays if day not in exceptional and 4 * trips[day] >= most]
        alike = Counter(running[day].tobytes() for day in weekdays)
        recurring = [day for day in weekdays if alike[running[day].tobytes()] > 1]
        return max(plain or recurring or weekdays, key=trips.__getitem__)


def _day(text: str) -> int:
    for form in ("%Y%m%d", "%Y-%m-%d"):
        with suppress(ValueError):
            if len(text) >= len("YYYYMMDD"):
                return datetime.strptime(text, form).toordinal()
    raise ValueError("is not a date. Write it like 20240301 or 2024-03-01.")


def _one_of(*choices: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if text.removesuffix(".0") not in map(str, choices):
            raise ValueError(f"is not {' or '.join(map(str, choices))}. Correct it.")
        return int(float(text))

    return parse
