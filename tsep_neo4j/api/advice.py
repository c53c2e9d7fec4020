"""Looking a graph over for what would mislead, and recommending options for it."""

import datetime
from typing import NamedTuple

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.scenario import MANY_ARCS, Graph
from tsep_neo4j.formats.project import Entry
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.reader import last_service_day
from tsep_neo4j.model.clock import HOUR, MINUTE
from tsep_neo4j.model.network import Network, Vertices
from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.model.network.stations import station_numbers

# In a straight line, in kilometres an hour. Only aircraft are faster.
_FASTEST = 500
_PEAK = 7, 9
# How a caveat of a feed's reader names this option, if blank times would mislead without it.
_BY_DISTANCE = "`interpolate='distance'`"


class Advice(NamedTuple):
    """Sentences on what would mislead in a graph, and the entries to put in its project file."""

    pitfalls: list[str]
    entries: list[Entry]


def advice_on(graph: Graph) -> Advice:
    vertices = graph.vertices
    twins = _twin_platforms(vertices)
    pitfalls = [
        *(each.text for each in graph.warnings if each.is_major),
        *_impossible_speeds(graph),
        *twins,
        *_stops_with_no_place(vertices),
        *_past_timetable(graph),
        *(
            each.text
            for each in graph.warnings
            if not each.is_major and not _names_the_day(each.text)
        ),
    ]
    return Advice(pitfalls, [*_for_reading(graph), *recommended(graph)])


def recommended(graph: Graph) -> list[Entry]:
    """Return the options that we recommend for questions about a graph, once it has been read."""
    return [*_for_riders(graph), *_for_stress(graph)]


def _names_the_day(caveat: str) -> bool:
    """Whether a caveat only says which service day was chosen, as the project file will."""
    return "For another, give `date=`" in caveat


def _twin_platforms(vertices: Vertices) -> list[str]:
    station = station_numbers(vertices, np.zeros(len(vertices), dtype=int))
    several = np.flatnonzero(np.bincount(station, minlength=1) > 1)
    if not len(several):
        return []
    return [
        f"Names that stand for several stops within 500 m: {len(several):,}, such as "
        f"{vertices.name(vertices.ids[several[0]])}. Closing one such stop leaves the others open."
    ]


def _stops_with_no_place(vertices: Vertices) -> list[str]:
    lacking = np.flatnonzero(np.isnan(vertices.degrees).any(axis=1))
    if not len(lacking):
        return []
    if not vertices.located:
        return ["No stop has coordinates, so nobody can walk, and maps are diagrams."]
    return [
        f"Stops with no coordinates: {len(lacking):,}, such as "
        f"{vertices.label(vertices.ids[lacking[0]])}. Nobody walks to them, and maps "
        "leave them out."
    ]


def _impossible_speeds(graph: Graph) -> list[str]:
    """Name the fastest of the rides that are too fast. The reader of a feed does so itself."""
    clock = graph.clock
    if graph.trip_data == "feed" or clock is None or not graph.vertices.located:
        return []
    if not isinstance(graph, Network) and graph.summary.arcs > MANY_ARCS:
        return ["The graph is large, so the speeds of its rides were not checked."]
    network = graph if isinstance(graph, Network) else graph.pull(trips=False)
    degrees = network.vertices.degrees
    metres = np.nan_to_num(metres_between(degrees[network.source], degrees[network.target]))
    # Times that were rounded can make a ride look a step, or a minute, shorter than it is.
    seconds = (network.arrival - network.departure) * clock.step + max(MINUTE, clock.step)
    speeds = 3.6 * metres / seconds
    if not (too_fast := int(np.sum(speeds > _FASTEST))):
        return []
    arc = network.arc(int(speeds.argmax()))
    ends = " to ".join(map(network.vertices.label, arc[:2]))
    return [f"Rides that are faster than {_FASTEST} km/h: {too_fast:,}, such as from {ends}."]


def _past_timetable(graph: Graph) -> list[str]:
    if not (isinstance(graph, Network) and graph.trip_data == "feed" and graph.read_from):
        return []
    paths, keywords = graph.read_from
    options = ReadOptions.of({name: own for name, own in keywords.items() if name != "cache"})
    last = last_service_day(paths, options)
    today = datetime.date.today()
    if last < today:
        return [f"The feed's calendar ended on {last}, so the answers are about a past timetable."]
    if graph.clock and graph.clock.date and graph.clock.date < today.isoformat():
        return [
            f"The service day, {graph.clock.date}, is past, and the feed runs until {last}. For "
            "today's timetable, change the date."
        ]
    return []


def _for_reading(graph: Graph) -> list[Entry]:
    if not isinstance(graph, Network) or graph.trip_data != "feed":
        return []
    entries = []
    if graph.clock and (day := graph.clock.date):
        weekday = f"{datetime.date.fromisoformat(day):%A}"
        entries.append(Entry("date", day, f"The service day, a {weekday}."))
    if any(_BY_DISTANCE in each.text for each in graph.warnings):
        why = "Space the feed's blank times by distance, so that no bus seems to fly."
        entries.append(Entry("interpolate", "distance", why))
    return entries


def _for_riders(graph: Graph) -> list[Entry]:
    can_walk = bool(graph.vertices.located and graph.clock)
    has_trips = graph.trip_data in ("feed", "trips")
    entries = []
    if can_walk and has_trips:
        why = "Riders walk up to 400 m, need 2 minutes to change, and obey the feed's rules."
        entries.append(Entry("realistic", True, why))
    elif can_walk:
        why = "Riders walk this far. A time to change would need a trip on each arc."
        entries.append(Entry("walk", "400m", why))
    pairs = "A source,target,riders table lets impact and stress count real people."
    entries.append(Entry("pairs", "riders.csv", pairs, is_set=False))
    if graph.clock:
        why = 'If those are a whole day\'s riders: a time,weight table, or "service" for a guess.'
        entries.append(Entry("profile", "hours.csv", why, is_set=False))
    why = "Count each journey that sets out in the window, so that far stops do not look fragile."
    return [*entries, Entry("setting_out", True, why, "rank")]


def _for_stress(graph: Graph) -> list[Entry]:
    entries = []
    if graph.vertices.located:
        why = "An incident closes all the stops of one name, such as both platforms."
        entries.append(Entry("close", "stations", why, "stress"))
    if graph.trip_data in ("feed", "trips"):
        why = 'A blocked vehicle runs no further. For buses that can be diverted, give "resume".'
        entries.append(Entry("vehicles", "end", why, "stress"))
    clock, summary = graph.clock, graph.summary
    if clock and clock.origin == "midnight" and clock.step <= HOUR:
        first, stop = (hour * HOUR // clock.step for hour in _PEAK)
        if (summary.first_departure or 0) <= first and stop <= (summary.last_arrival or 0):
            between = wording.span(first, stop, clock).replace(" to ", "-")
            why = "When incidents start. The riders of the whole day are still followed."
            entries.append(Entry("between", between, why, "stress"))
    return entries
