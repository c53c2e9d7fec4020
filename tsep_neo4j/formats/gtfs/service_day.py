"""Reading one service day of a feed, or of several feeds of one city."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time

from tsep_neo4j.formats.gtfs.calendar import Calendar
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.gtfs.joining import joined
from tsep_neo4j.formats.gtfs.timetable import read_timetable, read_trips, time_zone
from tsep_neo4j.formats.gtfs.transfers import joined_on_foot
from tsep_neo4j.formats.gtfs.vehicles import trips_of
from tsep_neo4j.formats.networks.merging import merged
from tsep_neo4j.formats.networks.rides import Rides
from tsep_neo4j.model.clock import MINUTE, Clock
from tsep_neo4j.model.errors import InputError


def read_service_day(feeds: Sequence[Feed]) -> Rides:
    options = feeds[0].options
    options.allow_only("a GTFS feed", "date", "previous_day", "strict", "merge", "merge_within")
    trips = list(map(read_trips, feeds))
    calendars = [
        Calendar(feed, own.filled("service_id")) for feed, own in zip(feeds, trips, strict=True)
    ]
    # The largest feed leads, so that the day does not depend on the order of the files.
    leader = calendars[max(range(len(feeds)), key=lambda place: len(trips[place]))]
    day = leader.choose(options.date, [other for other in calendars if other is not leader])
    parts = [read_timetable(*each, day) for each in zip(feeds, trips, calendars, strict=True)]
    timetable = parts[0]
    if len(feeds) > 1:
        _require_one_time(feeds, day)
        timetable = joined(parts, [feed.name for feed in feeds])

    hops, places = timetable.hops, timetable.places
    clock = Clock(MINUTE, "midnight", day.isoformat())
    rides = Rides(
        list(places), hops.source, hops.target, hops.departure, hops.arrival, clock, places
    )
    rides = merged(rides, options, timetable.parents, joined_on_foot(timetable.transfers))
    return replace(rides, trips=trips_of(timetable, rides))


def _require_one_time(feeds: Sequence[Feed], day: date) -> None:
    zones = {
        datetime.combine(day, time(12), zone).utcoffset(): f"{feed.name} is in {zone}"
        for feed in feeds
        if (zone := time_zone(feed))
    }
    if len(zones) > 1:
        raise InputError(
            f"The feeds keep different times: {' and '.join(zones.values())}. "
            "Give feeds of one city."
        )
