"""What one feed runs on one day."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from tsep_neo4j.formats.gtfs.calendar import Calendar
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.gtfs.stop_times import ONLY_RUN, Hops, read_hops
from tsep_neo4j.formats.gtfs.transfers import TransferRow, read_transfers
from tsep_neo4j.formats.networks.merging import read_places
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.model.arrays import Ints, starts_of_runs
from tsep_neo4j.model.clock import DAY, Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.vertices import Place

logger = logging.getLogger(__name__)

_DAY_BEFORE = " (day before)"


class Run(NamedTuple):
    """One vehicle's way along a `trip`. `which` tells apart the runs of a trip that has several."""

    trip: str
    which: str
    line: str
    block: str
    colour: str

    @property
    def name(self) -> str:
        return self.trip + self.which


@dataclass(frozen=True)
class Timetable:
    """Stops and rides before any merging. In `hops`, a trip is a place in `runs`."""

    places: dict[str, Place]
    parents: dict[str, str]
    runs: list[Run]
    hops: Hops
    transfers: list[TransferRow]


def read_trips(feed: Feed) -> Table:
    too_long = None if feed.options.strict else list[int]()
    required = ("trip_id", "service_id")
    trips = feed.table("trips.txt", required, ("route_id", "block_id"), too_long)
    if too_long is None:
        return trips
    faulty = np.isin(trips.places, too_long)
    for role in required:
        faulty |= ~trips.columns[role].each(bool, bool)
    # With no sound row, the error that names the cell is of more use.
    if not faulty.any() or faulty.all():
        return trips
    logger.warning(
        "%s: trips with a missing id or too many values were left out (%d, first on line %d).",
        *(trips.name, faulty.sum(), trips.places[int(faulty.argmax())]),
    )
    return trips.where(~faulty)


def read_timetable(feed: Feed, trips: Table, calendar: Calendar, day: date) -> Timetable:
    places, parents = _stops(feed)
    names = trips.filled("trip_id")
    running = np.zeros((2 if feed.options.previous_day else 1, len(names.values)), dtype=bool)
    for days_ago, runs in enumerate(running):
        runs[names.codes[calendar.trips_on(day.toordinal() - days_ago)]] = True
    hops = read_hops(
        feed, _numbered(names.values), np.logical_or.reduce(running), _numbered(places)
    )
    shifts = [0, _since_the_day_before(feed, day)] if feed.options.previous_day else [0]
    kept = [
        np.flatnonzero(runs[hops.trip] & (hops.departure >= shift))
        for shift, runs in zip(shifts, running, strict=True)
    ]
    hops, shift = hops.where(np.concatenate(kept)), np.repeat(shifts, list(map(len, kept)))
    if not len(shift):
        raise InputError(f"{feed.name} has no trip with two stops on {day}. Check stop_times.txt.")
    first = starts_of_runs(hops.trip, hops.run, shift)
    return Timetable(
        places,
        parents,
        _runs(feed, trips, hops.where(first), shift[first]),
        hops._replace(
            trip=np.cumsum(first) - 1,
            departure=hops.departure - shift,
            arrival=hops.arrival - shift,
        ),
        read_transfers(feed, places),
    )


def time_zone(feed: Feed) -> ZoneInfo | None:
    agencies = feed.optional_table("agency.txt", (), ("agency_timezone",), too_long=[])
    try:
        return ZoneInfo(agencies.optional("agency_timezone").at(0) if agencies else "")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _stops(feed: Feed) -> tuple[dict[str, Place], dict[str, str]]:
    """Return the places of the stops, and the parents of those that have one."""
    stops = feed.table(
        "stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station")
    )
    places = read_places(stops, "stop_id", "stop_name", "stop_lat", "stop_lon")
    ids, stations = stops.filled("stop_id").tolist(), stops.optional("parent_station").tolist()
    parents = {stop: parent for stop, parent in zip(ids, stations, strict=True) if parent}
    # A parent that has no row of its own still says which stops belong together.
    for stop, parent in parents.items():
        places.setdefault(parent, Place(places[stop].name))
    return places, parents


def _runs(feed: Feed, trips: Table, first_hops: Hops, shifts: Ints) -> list[Run]:
    lines, names = _lines(feed), trips.columns["trip_id"]
    routes, blocks = (trips.optional(role).tolist() for role in ("route_id", "block_id"))
    row_of = dict(zip(names.codes.tolist(), range(len(trips)), strict=True))
    runs, in_seconds = [], Clock(step=1)
    columns = first_hops.trip.tolist(), first_hops.run.tolist(), shifts.tolist()
    for trip, start, shift in zip(*columns, strict=True):
        route, block = routes[row_of[trip]], blocks[row_of[trip]]
        day = _DAY_BEFORE if shift else ""
        which = day if start == ONLY_RUN else f" at {in_seconds.format(start)}{day}"
        line, colour = lines.get(route, (route, ""))
        runs.append(Run(names.values[trip], which, line, block and block + day, colour))
    return runs


def _lines(feed: Feed) -> dict[str, tuple[str, str]]:
    """Return each route's name, as riders know it, and its colour. No fault here refuses a feed."""
    roles = ("route_short_name", "route_long_name", "route_color", "route_id")
    try:
        routes = feed.optional_table("routes.txt", ("route_id",), roles[:3], too_long=[])
    except InputError as error:
        logger.warning("Lines are named by their route_id, since %s", error)
        return {}
    rows = zip(*(routes.optional(role).tolist() for role in roles), strict=True) if routes else ()
    return {route: (short or long or route, _colour(rgb)) for short, long, rgb, route in rows}


def _colour(text: str) -> str:
    """Read a `route_color`. White is the specification's default, and so says nothing."""
    rgb = text.removeprefix("#").lower()
    return f"#{rgb}" if re.fullmatch("[0-9a-f]{6}", rgb) and rgb != "ffffff" else ""


def _since_the_day_before(feed: Feed, day: date) -> int:
    """Return the seconds since the service day before began: 23 or 25 hours at a clock change."""
    zone = time_zone(feed)
    if zone is None:
        logger.warning(
            "%s names no known agency_timezone, so the day before is taken to last 24 hours.",
            feed.name,
        )
        return DAY
    noon = datetime.combine(day, time(12), zone)
    return int(noon.timestamp() - (noon - timedelta(days=1)).timestamp())


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}
