"""Turning the calls of trips into rides from each stop to the next."""

import logging
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.table import Table, shown
from tsep_neo4j.formats.times import number, time_of_day
from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.clock import DAY

logger = logging.getLogger(__name__)

_BLANK = -1
_TIMES = ("arrival_time", "departure_time")


class Hops(NamedTuple):
    """Rides, with trips and stops as numbers, and times in seconds."""

    trip: Ints
    source: Ints
    target: Ints
    departure: Ints
    arrival: Ints


def read_hops(feed: Feed, trips: Mapping[str, int], wanted: Mask, stops: Mapping[str, int]) -> Hops:
    """Read the rides of the wanted trips, with their frequencies expanded."""
    calls = feed.table(
        "stop_times.txt",
        ("trip_id", "stop_id", "stop_sequence", *_TIMES),
        ("shape_dist_traveled", "start_pickup_drop_off_window"),
    )
    calls, trip = _between_times(*_in_order(*_scheduled(*_of_trips(calls, trips, wanted))))

    def known_stop(stop: str) -> int:
        if stop not in stops:
            raise ValueError("is not in stops.txt. Add it there.")
        return stops[stop]

    stop = calls.numbers("stop_id", known_stop)
    arrival, departure = _times(calls, starts_of_runs(trip))
    leg = np.flatnonzero(trip[1:] == trip[:-1])
    hops = Hops(trip[leg], stop[leg], stop[leg + 1], departure[leg], arrival[leg + 1])
    headways = feed.optional_table(
        "frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")
    )
    return hops if headways is None else _expanded(hops, *_of_trips(headways, trips, wanted), feed)


def _of_trips(table: Table, trips: Mapping[str, int], wanted: Mask) -> tuple[Table, Ints]:
    column = table.filled("trip_id")
    trip = column.each(lambda name: trips.get(name, -1), np.int64)
    if orphans := int(np.sum(trip < 0)):
        first = int(np.argmax(trip < 0))
        logger.warning(
            "%s: rows whose trip is not in trips.txt were left out (%d, first on line %d: %s).",
            *(table.name, orphans, table.places[first], shown(column.at(first))),
        )
    kept = (trip >= 0) & wanted[trip]
    return table.where(kept), trip[kept]


def _scheduled(calls: Table, trip: Ints) -> tuple[Table, Ints]:
    """Calls that are booked within a window have no time, and so make no arc."""
    on_demand = calls.optional("start_pickup_drop_off_window").each(bool, bool)
    if not on_demand.any():
        return calls, trip
    logger.warning("%s: on-demand calls were left out (%d).", calls.name, on_demand.sum())
    return calls.where(~on_demand), trip[~on_demand]


def _in_order(calls: Table, trip: Ints) -> tuple[Table, Ints]:
    sequence = calls.numbers("stop_sequence", _whole)
    order = np.lexsort((sequence, trip))
    calls, trip, sequence = calls.where(order), trip[order], sequence[order]
    content = (calls.columns[name].codes for name in ("stop_id", *_TIMES))
    new, differs = starts_of_runs(trip, sequence), starts_of_runs(*content)
    calls.refuse(
        ~new & differs,
        lambda row: (
            f"the trip {shown(calls.columns['trip_id'].at(row))} has the stop_sequence "
            f"{sequence[row]} twice. Number its stops apart."
        ),
    )
    return (calls, trip) if new.all() else (calls.where(new), trip[new])


def _between_times(calls: Table, trip: Ints) -> tuple[Table, Ints]:
    """A trip's ends must have times, but in real feeds some do not, and nothing can supply them."""
    timed = np.logical_or(*(calls.columns[name].each(bool, bool) for name in _TIMES))
    after_one = np.maximum.accumulate(np.where(timed, trip, -1)) == trip
    before_one = np.minimum.accumulate(np.where(timed, trip, 2**62)[::-1])[::-1] == trip
    if (kept := after_one & before_one).all():
        return calls, trip
    logger.warning(
        "%s: calls with no time, before a trip's first time or after its last, were left out "
        "(%d, first on line %d).",
        *(calls.name, np.sum(~kept), min(calls.places[~kept])),
    )
    return calls.where(kept), trip[kept]


def _times(calls: Table, first: Mask) -> tuple[Ints, Ints]:
    """Return each call's arrival and departure, never falling along a trip."""
    arrival, departure = (
        calls.numbers(name, lambda text: time_of_day(text) if text else _BLANK, optional=True)
        for name in _TIMES
    )
    times = np.column_stack(
        [np.where(arrival < 0, departure, arrival), np.where(departure < 0, arrival, departure)]
    )
    blank = times[:, 0] == _BLANK
    timed = np.flatnonzero(~blank)
    moments, begins = (
        times[timed].ravel(),
        np.column_stack([first[timed], np.zeros_like(timed, bool)]).ravel(),
    )
    # Some feeds go on at 00:05 where the specification asks for 24:05.
    wraps = np.cumsum(~begins & (np.diff(moments, prepend=0) < -DAY // 2))
    moments += DAY * (wraps - np.maximum.accumulate(np.where(begins, wraps, 0)))
    if (falls := ~begins & (np.diff(moments, prepend=0) < 0)).any():
        call, name = divmod(int(falls.argmax()), 2)
        role = _TIMES[name]
        value = calls.columns[role].at(timed[call]) or calls.columns["departure_time"].at(
            timed[call]
        )
        raise calls.error(
            timed[call],
            f"the {role} {shown(value)} is before the trip's previous time. Correct it.",
        )
    times[timed] = moments.reshape(-1, 2)

    if blank.any():
        calls_between = np.flatnonzero(blank)
        following = np.searchsorted(timed, calls_between)
        before, after = timed[following - 1], timed[following]
        share = _share_of_the_way(calls, before, calls_between, after)
        leaves = times[before, 1]
        times[calls_between] = (leaves + np.floor(share * (times[after, 0] - leaves) + 1e-6))[
            :, None
        ]
    return times[:, 0], times[:, 1]


def _share_of_the_way(calls: Table, before: Ints, here: Ints, after: Ints) -> Floats:
    """Go by distance where it rises all the way between two timed calls, else by count of stops."""
    distance = calls.numbers(
        "shape_dist_traveled",
        lambda text: float(number(text, ".")) if text else math.nan,
        float,
        optional=True,
    )
    setbacks = np.append(0, np.cumsum(~(np.diff(distance) >= 0)))
    measured = (setbacks[after] == setbacks[before]) & (distance[after] > distance[before])
    way = [np.where(measured, distance[call], call) for call in (before, here, after)]
    share: Floats = (way[1] - way[0]) / (way[2] - way[0])
    return share


def _expanded(hops: Hops, headways: Table, trip: Ints, feed: Feed) -> Hops:
    """Repeat each listed trip from `start_time` up to, but not at, `end_time`."""
    start, end = (headways.numbers(name, time_of_day) for name in ("start_time", "end_time"))
    headway = headways.numbers("headway_secs", _whole)
    end = np.where(end < start - DAY // 2, end + DAY, end)
    headways.refuse(
        headway == 0, lambda _: "the headway_secs is 0. Give the seconds between trips."
    )
    headways.refuse(end < start, lambda _: "the end_time is before the start_time. Correct it.")
    runs = -(-(end - start) // headway)
    first, stop = (np.searchsorted(hops.trip, trip, side=side) for side in ("left", "right"))
    runs[first == stop] = 0
    feed.options.require_within(
        "max_frequency_arcs", runs @ (stop - first).astype(float), headways.name
    )

    row = np.repeat(np.arange(len(trip)), runs)
    shift = (
        start[row] + headway[row] * ranges(np.zeros_like(runs), runs) - hops.departure[first[row]]
    )
    plain = np.flatnonzero(~np.isin(hops.trip, trip))
    copied = np.concatenate([plain, ranges(first[row], stop[row])])
    shifts = np.concatenate([np.zeros_like(plain), np.repeat(shift, (stop - first)[row])])
    copies = Hops(*(column[copied] for column in hops))
    return copies._replace(departure=copies.departure + shifts, arrival=copies.arrival + shifts)


def _whole(text: str) -> int:
    value = number(text, ".")
    if not 0 <= value < 2**62 or value % 1:
        raise ValueError("is not a whole number of 0 or more. Correct it.")
    return int(value)
