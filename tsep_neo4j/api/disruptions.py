"""Turning a GTFS Realtime message into works on a network."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property

from tsep_neo4j import wording
from tsep_neo4j.formats.questions.realtime import Alert, Message, Period, Selector, Update
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.clock import DAY, HOUR, MAX_TIME
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.listings import Call, Listing
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.works import ALWAYS, Usage

logger = logging.getLogger(__name__)


class Disruptions:
    """The `works` of one message, and the `usage`: what they were made from, and what not."""

    def __init__(self, network: Network, hops: HopColumns, message: Message) -> None:
        clock = network.clock
        if not network.hops.listings or clock is None or clock.date is None:
            raise InputError(
                f"{message.name} is GTFS Realtime, which names the trips of a feed. Give that feed "
                "as the graph or, if an earlier release stored it, to `Database.load` again."
            )
        self._network = network
        self._hops = hops
        self._clock = clock
        self._date = date.fromisoformat(clock.date)
        self._listings = network.hops.listings
        self._message = message
        self._made = None if None in (message.made, clock.begins) else self._second(message.made)
        self._cancelled: set[str] = set()
        self.works: list[Work] = []
        self.usage = Usage(Counter(), Counter(message.left_out))
        # Cancelled trips come first, since a summary names only the first works.
        for update in sorted(message.updates, key=lambda update: not update.is_cancelled):
            self._take_update(update)
        for alert in message.alerts:
            self._take_alert(alert)
        self._warn()

    def _take_update(self, update: Update) -> None:
        used, left_out = self.usage
        named = self._of_one_feed(self._named_by(update.run))
        runs = [run for run in named if self._listings[run].day == self._day_of(update.run, run)]
        if len(runs) != 1:
            days = {self._day_of(update.run, run) for run in named} or {self._day_of(update.run)}
            left_out["other_days" if days.isdisjoint(self._days) else "unmatched"] += 1
            return
        [run] = runs
        calls = self._calls(self._listings[run])
        found = [_call(calls, *skip) for skip in update.skips]
        skipped = {call for call in found if call is not None}
        used["skipped_calls"] += len(found) - found.count(None)
        left_out["unmatched"] += found.count(None)
        if not update.is_cancelled:
            self._add(Work(ALWAYS, through=True, calls=frozenset(_halts(run, calls, skipped))))
        elif run not in self._cancelled:
            self._cancelled.add(run)
            used["cancelled_trips"] += 1
            self._add(Work(ALWAYS, trips=(run,)))

    def _take_alert(self, alert: Alert) -> None:
        intervals = self._intervals(alert.periods)
        if not intervals:
            self.usage.left_out["other_days"] += 1
            return
        works = [work for work in map(self._work_of, alert.selectors) if work is not None]
        self.usage.left_out["unmatched"] += len(alert.selectors) - len(works)
        added = [self._add(work._replace(interval=each)) for work in works for each in intervals]
        if any(added):
            self.usage.used["alerts"] += 1
        elif works:
            self.usage.left_out["idle_alerts"] += 1

    def _work_of(self, selector: Selector) -> Work | None:
        """Return what a selector closes at any time; None if it names nothing."""
        runs = self._of_one_feed(self._named_by(selector))
        if selector.day is not None:
            runs = [run for run in runs if self._listings[run].day == self._day_of(selector, run)]
        if selector.stop is None:
            return Work(ALWAYS, trips=tuple(runs)) if runs else None
        halts: list[tuple[str, int]] = []
        for run in runs:
            calls = self._calls(self._listings[run])
            halts += _halts(run, calls, {c for c in calls if selector.stop in (c.stop, c.station)})
        return Work(ALWAYS, through=True, calls=frozenset(halts)) if runs else None

    def _add(self, work: Work) -> bool:
        """Keep a work if it closes anything, and say whether it does."""
        narrowed = self._hops.narrowed(work)
        if narrowed is not None and narrowed not in self.works:
            self.works.append(narrowed)
        return narrowed is not None

    def _named_by(self, selector: Selector) -> list[str]:
        """Return the runs, of any day, for which all of a selector's fields hold."""
        if not selector.is_valid:
            return []
        keys = [key for key in ("trip", "stop", "route") if getattr(selector, key) is not None]
        runs = self._index[keys[0], getattr(selector, keys[0])] if keys else self._listings
        at_the_stop = set(self._index["stop", selector.stop]) if selector.stop else None
        return [
            run
            for run in runs
            if _holds(selector, self._listings[run]) and (at_the_stop is None or run in at_the_stop)
        ]

    def _of_one_feed(self, runs: list[str]) -> list[str]:
        """Where several feeds share the ids, keep the runs of the one that the message is for."""
        if len(self._feeds_of(runs)) < 2:
            return runs
        return [run for run in runs if self._listings[run].feed == self._own_feed]

    def _feeds_of(self, runs: Iterable[str]) -> set[int]:
        return {self._listings[run].feed for run in runs}

    @cached_property
    def _own_feed(self) -> int | None:
        """The feed that knows more of the message than any other."""
        selectors = [update.run for update in self._message.updates]
        selectors += (selector for alert in self._message.alerts for selector in alert.selectors)
        votes = Counter(feed for each in selectors for feed in self._feeds_of(self._named_by(each)))
        (feed, most), (_, second) = votes.most_common(2)
        return feed if most > second else None

    def _day_of(self, selector: Selector, run: str | None = None) -> int:
        """Return the service day that is meant: its own, or else that of the message."""
        if selector.day is not None:
            return (selector.day - self._date).days
        if self._made is None:
            return 0
        today = self._made // DAY
        if run is None:
            return today
        # Past midnight, the run of the day before may still be under way, and up to an hour late.
        days_ago = self._listings[run].day - (today - 1)
        ended = self._hops.last_arrival(run) * self._clock.step - days_ago * DAY
        return today - 1 if self._made <= ended + HOUR else today

    def _intervals(self, periods: list[Period]) -> list[Interval]:
        """Return the periods that meet the network's times. With none, an alert holds that day."""
        if not periods:
            return [ALWAYS] if self._made is None or self._meets(self._made, self._made) else []
        intervals = []
        for start, end in periods:
            first = -MAX_TIME if start is None else min(self._second(start), MAX_TIME)
            last = MAX_TIME if end is None else min(self._second(end) - 1, MAX_TIME)
            if first <= last and self._meets(first, last):
                intervals.append(Interval(first // self._clock.step, last // self._clock.step))
        return intervals

    def _meets(self, first: int, last: int) -> bool:
        ends = (self._network.summary.last_arrival or 0) * self._clock.step
        return last >= 0 and first <= max(ends, DAY - 1)

    def _second(self, posix: int | None) -> int:
        if self._clock.begins is None or posix is None:
            raise InputError(
                f"The times of {self._message.name} cannot be placed, since the feed names no "
                "known agency_timezone. Add it to agency.txt."
            )
        return posix - self._clock.begins

    def _calls(self, listing: Listing) -> list[Call]:
        return self._patterns[listing.pattern]

    @cached_property
    def _patterns(self) -> dict[str, list[Call]]:
        distinct = {listing.pattern: listing for listing in self._listings.values()}
        return {pattern: listing.calls for pattern, listing in distinct.items()}

    @cached_property
    def _days(self) -> set[int]:
        return {listing.day for listing in self._listings.values()}

    @cached_property
    def _index(self) -> dict[tuple[str, str], list[str]]:
        """The runs of each trip, of each route, and at each stop or station."""
        stops = {
            pattern: {stop for call in calls for stop in (call.stop, call.station)}
            for pattern, calls in self._patterns.items()
        }
        index = defaultdict(list)
        for run, listing in self._listings.items():
            index["trip", listing.trip].append(run)
            index["route", listing.route].append(run)
            for stop in stops[listing.pattern]:
                index["stop", stop].append(run)
        return index

    def _warn(self) -> None:
        left_out = self.usage.left_out
        hints = []
        if left_out["other_effects"]:
            hints.append("To count other alerts, give `effects=`, such as DETOUR.")
        if left_out["other_days"] and self._made is not None and not 0 <= self._made < DAY:
            days = self._made // DAY
            if abs(days) < 10**5:
                made = self._date + timedelta(days)
                hints.append(f"It was made on {made}; for that day, give `date='{made}'`.")
        if left_out.total():
            sentences = " ".join([*wording.usage(self.usage), *hints])
            logger.warning("%s: %s", self._message.name, sentences)


def _holds(selector: Selector, listing: Listing) -> bool:
    # An id names a trip that runs once by itself, and producers round its time.
    heeds_the_start = selector.trip is None or listing.is_repeated
    return (
        selector.trip in (None, listing.trip)
        and selector.route in (None, listing.route)
        and selector.route_type in (None, listing.route_type)
        and (selector.agency in (None, listing.agency) or not listing.agency)
        and (selector.direction in (None, listing.direction) or selector.trip is not None)
        and (selector.start in (None, listing.start) or not heeds_the_start)
    )


def _call(calls: list[Call], sequence: int | None, stop: str | None) -> Call | None:
    """Find the one call that both fit or, if the numbering has changed, that the stop does."""
    at_the_stop = [call for call in calls if stop in (None, call.stop)]
    numbered = [call for call in at_the_stop if call.sequence == sequence]
    found = numbered or (at_the_stop if stop is not None else [])
    return found[0] if len(found) == 1 else None


def _halts(run: str, calls: list[Call], closed: set[Call]) -> Iterator[tuple[str, int]]:
    """Yield the halts of which every call is closed. At a merged stop, another may stay open."""
    still_open = {call.halt for call in calls if call not in closed}
    return ((run, call.halt) for call in closed if call.halt not in still_open)
