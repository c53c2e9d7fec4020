"""What one feed runs on all its days."""

import logging
from functools import cached_property

import numpy as np

from tsep_neo4j.formats.gtfs.calendar import Calendar
from tsep_neo4j.formats.gtfs.calls import Calls, TripTimes, trip_times
from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.model.arrays import Mask

logger = logging.getLogger(__name__)


class Schedule:
    """A feed's trips, with their calendar and their calls. `number` counts the trips by id."""

    def __init__(self, feed: Feed, calls: Calls) -> None:
        self.feed = feed
        self.calls = calls
        self.trips = _read_trips(feed)
        self.calendar = Calendar(feed, self.trips.filled("service_id"))
        self._ids = self.trips.filled("trip_id")
        self.number = {trip: number for number, trip in enumerate(self._ids.values)}

    @cached_property
    def times(self) -> TripTimes:
        return trip_times(self.calls, self.number)

    def running_on(self, day: int) -> Mask:
        """Mark the trips that run on a day, which is an ordinal."""
        running = np.zeros(len(self.number), dtype=bool)
        running[self._ids.codes[self.calendar.trips_on(day)]] = True
        return running


def _read_trips(feed: Feed) -> Table:
    too_long = None if feed.options.strict else list[int]()
    required = ("trip_id", "service_id")
    trips = feed.table("trips.txt", required, ("route_id", "block_id", "direction_id"), too_long)
    if too_long is None:
        return trips
    faulty = np.isin(trips.row_labels, too_long)
    for role in required:
        faulty |= ~trips.columns[role].each(bool, bool)
    # With no sound row, the error that names the cell is of more use.
    if not faulty.any() or faulty.all():
        return trips
    logger.warning(
        "%s: trips with a missing id or too many values were left out (%d, first on line %d).",
        *(trips.name, faulty.sum(), trips.row_labels[int(faulty.argmax())]),
    )
    return trips.where(~faulty)
