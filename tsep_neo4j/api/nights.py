"""Warnings for questions near midnight, where one service day's trips overlap the next day's.

A GTFS feed is read for one service day. Trips of the day before or the day after are missing from
the network unless the user asks for them.
"""

import math
from collections.abc import Sequence

from tsep_neo4j import wording
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.model.caveats import major_caveat
from tsep_neo4j.model.clock import DAY, HOUR
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Interval, Query
from tsep_neo4j.model.question.window import Described


def warn_of_other_days(scenario: Scenario, query: Query) -> None:
    """Warn if the query's window overlaps trips of the day before or after, which were not read."""
    earlier_until, later_from = scenario.graph.other_days
    if earlier_until is not None and query.since <= earlier_until and query.until > 0:
        time = wording.moment(earlier_until, scenario.clock)
        _warn(scenario, f"Trips of the day before still depart until {time}", "previous_day")
    if later_from is not None and later_from < _end_of_journeys(scenario, query):
        _warn_of_the_next_day(scenario, later_from)


def warn_of_late_riders(scenario: Scenario, query: Query, last_arrival: float) -> None:
    """Warn if riders are still travelling when the next day's trips, which were not read, begin.

    `last_arrival` is the step at which the last rider arrives. This covers only trips that begin
    after the query's window, since `warn_of_other_days` covers those within it.
    """
    later_from = scenario.graph.other_days.later_from
    if later_from is not None and _end_of_journeys(scenario, query) <= later_from < last_arrival:
        _warn_of_the_next_day(scenario, later_from)


def warn_of_the_wrong_night(
    closed: Sequence[Interval], query: Query, graph: Described, last_arrival: float = -math.inf
) -> None:
    """Warn if a closure near midnight misses journeys that it would meet on another day.

    For example, in a window from 23:00 to 25:00, a closure at 00:30 was probably meant as 24:30.
    And a closure from 22:00 to 08:00 ends on the next morning, so it misses a window from 07:00.

    Args:
        last_arrival: When the window's last rider arrives, if that is known.
    """
    clock = graph.clock
    if clock is None or clock.origin != "midnight":
        return
    day = DAY // clock.step
    first = max(query.since, graph.summary.first_departure or 0)
    until = min(max(query.until, last_arrival), graph.summary.last_arrival or 0)
    for each in closed:
        if each.end < first and each.start >= 0 and each.start + day < until:
            major_caveat(
                f"The closure from {clock.format(each.start)} is over before the first journey "
                f"begins. For the night that follows, write {clock.format(each.start + day)}."
            )
            return
    for each in closed:
        morning = each.end - day
        is_listed = any(other.start <= first and morning <= other.end for other in closed)
        if each.end >= until and morning >= first and not is_listed:
            end = clock.format(morning, end=True)
            major_caveat(
                f"The closure from {clock.format(each.start)} lasts until {end} of the next day, "
                "and the journeys of that morning are not counted. To try it on this day's "
                f"morning, also close it from 00:00 to {end}."
            )
            return


def _end_of_journeys(scenario: Scenario, query: Query) -> int:
    """Return the step from which departures no longer matter to a query.

    This is the end of the rides in its window. If the window has no end, it is one deadline after
    the network's last arrival. A deadline that is not known yet counts as an hour.
    """
    if scenario.clock is None:
        return query.until
    deadline = query.deadline if query.deadline < FOREVER else HOUR // scenario.clock.step
    if query.until < FOREVER:
        return query.within(deadline).rides_until
    return max(scenario.summary.last_arrival or 0, query.since) + deadline + 1


def _warn_of_the_next_day(scenario: Scenario, later_from: int) -> None:
    time = wording.moment(later_from, scenario.clock)
    _warn(scenario, f"The next day's trips depart from {time} on", "next_day")


def _warn(scenario: Scenario, fact: str, option: str) -> None:
    """Warn that another service day's trips are missing, and name the `option` that reads them.

    `fact` is the start of the sentence, and says when those trips depart.
    """
    is_from_a_file = isinstance(scenario.stored or scenario.graph, Network)
    remedy = "give" if is_from_a_file else "load the feed again with"
    major_caveat("%s, and are left out. To count them, %s `%s=True`.", fact, remedy, option)
