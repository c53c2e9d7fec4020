"""Reading one service day of a feed."""

import logging
from collections.abc import Container, Iterable
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from tsep_neo4j.formats.gtfs.calendar import Calendar
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.gtfs.stop_times import read_hops
from tsep_neo4j.formats.networks.merging import merged, read_places
from tsep_neo4j.formats.networks.rides import Rides
from tsep_neo4j.formats.tables.table import Table, shown
from tsep_neo4j.model.clock import DAY, MINUTE, Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.vertices import Place

logger = logging.getLogger(__name__)

# Recommended, timed, and with a minimum time. The other types forbid a change or stay on board.
_ON_FOOT = ("", "0", "1", "2")


def read_service_day(feed: Feed) -> Rides:
    options = feed.options
    options.allow_only("a GTFS feed", "date", "previous_day", "strict", "merge", "merge_within")
    trips = _trips(feed)
    calendar = Calendar(feed, trips.filled("service_id"))
    day = calendar.choose(options.date)
    stops = feed.table(
        "stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station")
    )
    places = read_places(stops, "stop_id", "stop_name", "stop_lat", "stop_lon")
    parents = {
        s: p
        for s, p in zip(
            stops.filled("stop_id").tolist(), stops.optional("parent_station").tolist(), strict=True
        )
        if p
    }
    # A parent that has no row of its own still says which stops belong together.
    for stop, parent in parents.items():
        places.setdefault(parent, Place(places[stop].name))

    names = trips.filled("trip_id")
    running = np.zeros((2 if options.previous_day else 1, len(names.values)), dtype=bool)
    for days_ago, runs in enumerate(running):
        runs[names.codes[calendar.trips_on(day.toordinal() - days_ago)]] = True
    hops = read_hops(
        feed, _numbered(names.values), np.logical_or.reduce(running), _numbered(places)
    )
    shifts = [0, _since_the_day_before(feed, day)] if options.previous_day else [0]
    kept = [
        np.flatnonzero(runs[hops.trip] & (hops.departure >= shift))
        for shift, runs in zip(shifts, running, strict=True)
    ]
    chosen, shift = np.concatenate(kept), np.repeat(shifts, list(map(len, kept)))
    if not len(chosen):
        raise InputError(f"{feed.name} has no trip with two stops on {day}. Check stop_times.txt.")
    rides = Rides(
        list(places),
        hops.source[chosen],
        hops.target[chosen],
        hops.departure[chosen] - shift,
        hops.arrival[chosen] - shift,
        Clock(MINUTE, "midnight", day.isoformat()),
        places,
    )
    return merged(
        rides, options, parents, _transfers(feed, places) if options.merge == "transfers" else ()
    )


def _trips(feed: Feed) -> Table:
    too_long = None if feed.options.strict else list[int]()
    trips = feed.table("trips.txt", ("trip_id", "service_id"), (), too_long)
    if too_long is None:
        return trips
    faulty = np.isin(trips.places, too_long)
    for column in trips.columns.values():
        faulty |= ~column.each(bool, bool)
    # With no sound row, the error that names the cell is of more use.
    if not faulty.any() or faulty.all():
        return trips
    logger.warning(
        "%s: trips with a missing id or too many values were left out (%d, first on line %d).",
        *(trips.name, faulty.sum(), trips.places[int(faulty.argmax())]),
    )
    return trips.where(~faulty)


def _since_the_day_before(feed: Feed, day: date) -> int:
    """Return the seconds since the service day before began: 23 or 25 hours at a clock change."""
    agencies = feed.optional_table("agency.txt", (), ("agency_timezone",), too_long=[])
    name = agencies.optional("agency_timezone").at(0) if agencies else ""
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        logger.warning(
            "%s names no known agency_timezone, so the day before is taken to last 24 hours.",
            feed.name,
        )
        return DAY
    noon = datetime.combine(day, time(12), zone)
    return int(noon.timestamp() - (noon - timedelta(days=1)).timestamp())


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _transfers(feed: Feed, stops: Container[str]) -> list[tuple[str, str]]:
    columns = ("from_stop_id", "to_stop_id", "transfer_type")
    table = feed.optional_table("transfers.txt", (), columns)
    if table is None:
        logger.warning("%s has no transfers.txt, so only its stations were merged.", feed.name)
        return []
    rows = zip(*(table.optional(column).tolist() for column in columns), strict=True)
    pairs = [(a, b) for a, b, kind in rows if a and b and kind.removesuffix(".0") in _ON_FOOT]
    if unknown := [stop for pair in pairs for stop in pair if stop not in stops]:
        logger.warning(
            "%s: transfers at stops that are not in stops.txt were left out (%d, first %s).",
            *(table.name, len(unknown), shown(unknown[0])),
        )
    return [(a, b) for a, b in pairs if a in stops and b in stops]
