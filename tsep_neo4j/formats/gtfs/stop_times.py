"""Turning the calls of trips into rides from each stop to the next."""

import logging
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tsep_neo4j.formats.gtfs.calls import (
    BLANK,
    BOARDING,
    TIMES,
    count_runs,
    on_demand,
    time_or_blank,
    unwrapped,
    whole,
)
from tsep_neo4j.formats.gtfs.faults import FaultyTrips
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.gtfs.schedule import Schedule
from tsep_neo4j.formats.tables.numbers import number
from tsep_neo4j.formats.tables.table import Table, shown
from tsep_neo4j.formats.tables.times import time_of_day
from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs, sums_before
from tsep_neo4j.model.clock import DAY

logger = logging.getLogger(__name__)

ONLY_RUN = -1


class Hops(NamedTuple):
    """Rides in the order of their trips, with trips and stops as numbers, and times in seconds.

    `run` is when a trip that `frequencies.txt` repeats sets out, and otherwise `ONLY_RUN`.
    `sequence` and `next_sequence` are the numbers that the feed gives the two calls.
    """

    trip: Ints
    source: Ints
    target: Ints
    departure: Ints
    arrival: Ints
    boards: Mask
    alights: Mask
    run: Ints
    sequence: Ints
    next_sequence: Ints

    def where(self, kept: Mask | Ints) -> "Hops":
        return Hops._make(column[kept] for column in self)


def read_hops(schedule: Schedule, wanted: Mask, stop_ids: Sequence[str]) -> Hops:
    """Read the rides of the wanted trips, with their frequencies expanded."""
    feed = schedule.feed
    trips = schedule.number
    calls, too_long, headways = schedule.calls
    stops = {stop: number for number, stop in enumerate(stop_ids)}
    faults = FaultyTrips(len(wanted), feed.options.strict)
    calls, trip = _scheduled(*_of_trips(calls, trips, wanted, faults))
    faults.add(
        calls, trip, np.isin(calls.row_labels, too_long), lambda _: "there are too many values."
    )
    calls, trip = _between_times(*_in_order(calls, trip, faults))

    def known_stop(stop: str) -> int:
        if stop not in stops:
            raise ValueError("is not in stops.txt. Add it there.")
        return stops[stop]

    stop = faults.numbers(calls, trip, "stop_id", known_stop)
    arrival, departure = _times(calls, trip, faults)
    sequence = faults.numbers(calls, trip, "stop_sequence", partial(whole, calls))
    leg = np.flatnonzero(trip[1:] == trip[:-1])
    boards, alights = (~calls.optional(role).each(_is_one, bool) for role in BOARDING)
    hops = Hops(
        *(trip[leg], stop[leg], stop[leg + 1], departure[leg], arrival[leg + 1]),
        *(boards[leg], alights[leg + 1], np.full(len(leg), ONLY_RUN)),
        *(sequence[leg], sequence[leg + 1]),
    )
    if headways is not None:
        hops = _expanded(hops, *_of_trips(headways, trips, wanted, faults), feed, faults)
    sound = ~faults.mask[hops.trip]
    faults.report(int(wanted.sum()), rides_left=bool(sound.any()))
    return hops.where(sound)


def _of_trips(
    table: Table, trips: Mapping[str, int], wanted: Mask, faults: FaultyTrips
) -> tuple[Table, Ints]:
    column = table.filled("trip_id") if faults.strict else table.columns["trip_id"]
    trip = column.each(lambda name: trips.get(name, -1), np.int64)
    if orphans := int(np.sum(trip < 0)):
        first = int(np.argmax(trip < 0))
        logger.warning(
            "%s: rows whose trip is not in trips.txt were left out (%d, first on line %d: %s).",
            *(table.name, orphans, table.row_labels[first], shown(column.at(first))),
        )
    kept = (trip >= 0) & wanted[trip]
    return table.where(kept), trip[kept]


def _scheduled(calls: Table, trip: Ints) -> tuple[Table, Ints]:
    """Leave out on-demand calls, which have a window and no time."""
    untimed = on_demand(calls)
    if not untimed.any():
        return calls, trip
    logger.warning("%s: on-demand calls were left out (%d).", calls.name, untimed.sum())
    return calls.where(~untimed), trip[~untimed]


def _in_order(calls: Table, trip: Ints, faults: FaultyTrips) -> tuple[Table, Ints]:
    """Sort the calls, and drop repeated rows. Times settle the order of calls with one number."""
    sequence = faults.numbers(calls, trip, "stop_sequence", partial(whole, calls))
    time = np.maximum(*(faults.numbers(calls, trip, name, time_or_blank) for name in TIMES))
    order = np.lexsort((time, sequence, trip))
    calls, trip, sequence, time = calls.where(order), trip[order], sequence[order], time[order]
    stop, *times = (calls.columns[name].codes for name in ("stop_id", *TIMES))
    new, differs = starts_of_runs(trip, sequence), starts_of_runs(stop, *times)
    later = np.diff(time, prepend=0)
    settled = (np.roll(time, 1) != BLANK) & (later > 0) & (later < DAY // 2) & starts_of_runs(stop)
    repaired = np.zeros_like(new) if faults.strict else ~new & settled
    faults.add(
        calls,
        trip,
        ~new & differs & ~repaired,
        lambda row: (
            f"the trip {shown(calls.columns['trip_id'].at(row))} has the stop_sequence "
            f"{sequence[row]} twice. Number its stops apart."
        ),
    )
    if repaired.any():
        logger.warning(
            "%s: calls with one stop_sequence were put in order of time (%d, first on line %d).",
            *(calls.name, repaired.sum(), min(calls.row_labels[repaired])),
        )
    kept = new | repaired
    return (calls, trip) if kept.all() else (calls.where(kept), trip[kept])


def _between_times(calls: Table, trip: Ints) -> tuple[Table, Ints]:
    """Leave out calls before a trip's first time or after its last. None can be interpolated."""
    timed = np.logical_or(*(calls.columns[name].each(bool, bool) for name in TIMES))
    after_one = np.maximum.accumulate(np.where(timed, trip, -1)) == trip
    before_one = np.minimum.accumulate(np.where(timed, trip, 2**62)[::-1])[::-1] == trip
    if (kept := after_one & before_one).all():
        return calls, trip
    logger.warning(
        "%s: calls with no time, before a trip's first time or after its last, were left out "
        "(%d, first on line %d).",
        *(calls.name, np.sum(~kept), min(calls.row_labels[~kept])),
    )
    return calls.where(kept), trip[kept]


def _times(calls: Table, trip: Ints, faults: FaultyTrips) -> tuple[Ints, Ints]:
    """Return each call's arrival and departure, never falling along a sound trip."""
    first = starts_of_runs(trip)
    arrival, departure = (faults.numbers(calls, trip, name, time_or_blank) for name in TIMES)
    times = np.column_stack(
        [np.where(arrival < 0, departure, arrival), np.where(departure < 0, arrival, departure)]
    )
    blank = times[:, 0] == BLANK
    timed = np.flatnonzero(~blank)
    moments, begins = (
        times[timed].ravel(),
        np.column_stack([first[timed], np.zeros_like(timed, bool)]).ravel(),
    )
    moments = unwrapped(moments, begins)
    falls = np.zeros_like(times, dtype=bool)
    falls[timed] = (~begins & (np.diff(moments, prepend=0) < 0)).reshape(-1, 2)

    def fall(call: int) -> str:
        role = TIMES[int(falls[call].argmax())]
        value = calls.columns[role].at(call) or calls.columns["departure_time"].at(call)
        return f"the {role} {shown(value)} is before the trip's previous time. Correct it."

    faults.add(calls, trip, falls[:, 0] | falls[:, 1], fall)
    times[timed] = moments.reshape(-1, 2)

    if blank.any():
        calls_between = np.flatnonzero(blank)
        following = np.searchsorted(timed, calls_between)
        before, after = timed[following - 1], timed[following]
        share = _share_of_the_way(calls, before, calls_between, after, faults.strict)
        leaves = times[before, 1]
        times[calls_between] = (leaves + np.floor(share * (times[after, 0] - leaves) + 1e-6))[
            :, None
        ]
    return times[:, 0], times[:, 1]


def _share_of_the_way(calls: Table, before: Ints, here: Ints, after: Ints, strict: bool) -> Floats:
    """Go by distance where it rises all the way between two timed calls, else by count of stops."""

    def measure(text: str) -> float:
        try:
            return float(number(text, ".")) if text else math.nan
        except ValueError:
            if strict:
                raise
            return math.nan

    distance = calls.numbers("shape_dist_traveled", measure, float, optional=True)
    setbacks = sums_before(~(np.diff(distance) >= 0))
    measured = (setbacks[after] == setbacks[before]) & (distance[after] > distance[before])
    way = [np.where(measured, distance[call], call) for call in (before, here, after)]
    share: Floats = (way[1] - way[0]) / (way[2] - way[0])
    return share


def _expanded(hops: Hops, headways: Table, trip: Ints, feed: Feed, faults: FaultyTrips) -> Hops:
    """Repeat each listed trip from `start_time` up to, but not at, `end_time`."""
    start, end = (
        faults.numbers(headways, trip, c, time_of_day) for c in ("start_time", "end_time")
    )
    headway = faults.numbers(headways, trip, "headway_secs", partial(whole, headways))
    runs = count_runs(start, end, headway.clip(1))
    faults.add(
        headways,
        trip,
        headway == 0,
        lambda _: "the headway_secs is 0. Give the seconds between trips.",
    )
    faults.add(
        headways, trip, runs < 0, lambda _: "the end_time is before the start_time. Correct it."
    )
    if (empty := (runs == 0) & ~faults.mask[trip]).any():
        logger.warning(
            "%s: rows whose end_time is their start_time give no run (%d, first on line %d). For "
            "one run, end a second later.",
            *(headways.name, empty.sum(), headways.row_labels[int(empty.argmax())]),
        )
    first, stop = (np.searchsorted(hops.trip, trip, side=side) for side in ("left", "right"))
    runs[(first == stop) | faults.mask[trip]] = 0
    exact = headways.optional("exact_times").each(_is_one, bool)
    if invented := int(runs[~exact].sum()):
        logger.warning(
            "%s gives headways and no fixed departures (exact_times is not 1), so the times of %s "
            "trips were invented, one every headway. Closures to the minute rest on those times.",
            *(headways.name, f"{invented:,}"),
        )
    feed.options.require_within(
        "max_frequency_arcs", runs @ (stop - first).astype(float), headways.name
    )

    row = np.repeat(np.arange(len(trip)), runs)
    sets_out, sizes = (
        start[row] + headway[row] * ranges(np.zeros_like(runs), runs),
        (stop - first)[row],
    )
    plain = np.flatnonzero(~np.isin(hops.trip, trip))
    copies = hops.where(np.concatenate([plain, ranges(first[row], stop[row])]))
    shift = np.repeat(sets_out - hops.departure[first[row]], sizes)
    shifts = np.concatenate([np.zeros_like(plain), shift])
    return copies._replace(
        departure=copies.departure + shifts,
        arrival=copies.arrival + shifts,
        run=np.concatenate([hops.run[plain], np.repeat(sets_out, sizes)]),
    )


def _is_one(text: str) -> bool:
    return text.removesuffix(".0") == "1"
