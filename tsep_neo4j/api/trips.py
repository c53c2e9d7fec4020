"""Finding the trip that planned works name."""

from datetime import date

from tsep_neo4j.model.clock import DAY, EPOCH
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Trips
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.works import ALWAYS


def with_its_trips(network: Network, work: Work, midnight: int | None) -> Work | None:
    """Give a work the runs of its trip; None if it is for a service day that was not read.

    With times, those are the runs of any day. Without, they are of the day of the `midnight`, or
    else of the network's own.
    """
    if not work.trips:
        return work
    [text] = work.trips
    trips = network.hops
    clock = network.clock
    day = 0
    if midnight is not None and clock and clock.date:
        day = midnight // DAY - (date.fromisoformat(clock.date) - EPOCH.date()).days
        if day and all(listing.day != day for listing in trips.listings.values()):
            return None
    elif midnight is not None:
        work = work._replace(interval=_whole_day(network, midnight))
    runs = _runs(trips, text)
    if work.interval == ALWAYS and trips.listings and (day or runs != [text]):
        runs = [run for run in runs if trips.listings[run].day == day]
    return work._replace(trips=tuple(runs)) if runs else None


def _runs(trips: Trips, text: str) -> list[str]:
    """Return the runs of a `trip_id`, or the one that answers call so."""
    if not trips.trip_ids:
        raise InputError("These arcs have no trips to close. Close stops or links instead.")
    runs = [run for run, listing in trips.listings.items() if listing.trip == text]
    if len({trips.listings[run].feed for run in runs}) > 1:
        raise InputError(f"Several feeds have a trip {text!r}. Give one, such as {runs[0]}.")
    if not runs and text not in trips.number:
        raise InputError(
            f"No trip with the id {text!r} runs on this day; there are such as {trips.trip_ids[0]}."
        )
    return runs or [text]


def _whole_day(network: Network, midnight: int) -> Interval:
    clock = network.clock
    first, stop = (clock and clock.seconds(each, "local") for each in (midnight, midnight + DAY))
    if clock is None or not isinstance(first, int) or not isinstance(stop, int):
        raise InputError("These arcs have no dates. Clear the date.")
    return Interval(first // clock.step, (stop - 1) // clock.step)
