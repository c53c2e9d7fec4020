"""Which incidents a stress test tries."""

import math
from typing import NamedTuple, get_args

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.arguments import require_choice
from tsep_neo4j.api.lines import line_called, require_lines
from tsep_neo4j.api.works import require_rule_for_vehicles
from tsep_neo4j.journeys.stress.incidents import Asset, Incidents, Kind
from tsep_neo4j.journeys.works import joining
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Stops, Vertices
from tsep_neo4j.model.network.stations import station_numbers
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import FOREVER, DurationLike
from tsep_neo4j.model.question.demand import Period
from tsep_neo4j.model.question.periods import parse_periods
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.study.riders import Riders, steps_of

_MOST_INCIDENTS = 1_000_000
# The defaults of two options, in minutes or, if the network has no clock, in steps.
_USUAL = {"lasts": 30, "every": 15}
# The most steps for either option: more than any timetable, and too few to overflow a time.
_LONGEST = 2**40


class IncidentOptions(NamedTuple):
    """The arguments of `stress` that say which incidents to try, with `between` as a period."""

    between: Period | None
    close: Kind
    vehicles: Vehicles
    lasts: DurationLike | None
    every: DurationLike | None
    protect: Stops


def period_of_starts(between: str | None, riders: Riders) -> Period | None:
    """Parse the `between=` of a stress test into its first step and the step after its last."""
    if between is None:
        return None
    if not isinstance(between, str) or not between.strip():
        raise InputError(f"`between=` cannot be {between!r:.60}. Write it like 07:00-09:00.")
    periods = parse_periods([between], riders.question.scenario, riders.query.since, "`between=`")
    return periods[between]


def candidates(network: Network, riders: Riders, options: IncidentOptions) -> Incidents:
    """List the incidents to try: each stop, station, link or line, closed from each start time.

    Assets that are protected, or at which no incident would close a ride, are left out. The
    incidents start in the period `options.between`, or else in the riders' window.
    """
    between, close, vehicles, lasts, every, protect = options
    query = riders.query
    require_choice("kind of thing to close", close, get_args(Kind))
    require_rule_for_vehicles(vehicles)
    if vehicles == "pass" and close in ("links", "lines"):
        raise InputError(
            f"Vehicles can pass a closed stop, but not closed {close}. Give `vehicles='end'`, or "
            "close stops or stations."
        )
    if close == "lines":
        require_lines(network.hops)
    length = _length(lasts, network, "lasts")
    first, end = between or (query.since, query.until)
    starts = range(first, end, _length(every, network, "every"))
    when = wording.window(first, end, network.clock)
    if len(starts) > _MOST_INCIDENTS:
        raise InputError(f"Incidents {when} would have {len(starts):,} starts. Raise `every=`.")
    station = _stations(riders) if close == "stations" else np.arange(len(network.vertices))
    incidents = Incidents.of(network, close, np.array(starts), length, vehicles, station)
    if not incidents.assets:
        span = network.summary.first_departure, network.summary.last_arrival
        times = " to ".join(wording.moment(time or 0, network.clock) for time in span)
        raise InputError(
            f"No incident {when} would close a ride; the arcs run from {times}. "
            f"Check {'`between=`' if between else '`since=` and `until=`'}."
        )
    if starts[-1] + length <= query.since and incidents.over(network) <= query.since:
        raise InputError(
            f"The incidents {when} are over before the first rider sets out. Give an earlier "
            "`since=`, or a later `between=`."
        )
    for text in texts_of(protect):
        is_exempt = _named(text, incidents.assets, network, close)
        incidents = incidents.without(np.array(is_exempt, dtype=bool))
    if not incidents.assets:
        raise InputError(f"`protect=` leaves none of the {close} to close. Protect fewer.")
    if len(incidents) > _MOST_INCIDENTS:
        raise InputError(
            f"That makes {len(incidents):,} incidents, and {_MOST_INCIDENTS:,} is the most. "
            "Raise `every=`, or narrow their starts with `between=`."
        )
    return incidents


def _stations(riders: Riders) -> Ints:
    """Return each vertex's station. The whole day decides which stop is busiest, not the window."""
    day = riders.question.scenario.whole_network
    return station_numbers(day.vertices, day.departures_by_vertex(-FOREVER, FOREVER))


def _length(given: DurationLike | None, network: Network, option: str) -> int:
    """Read the value of `lasts=` or `every=` as whole steps, rounded up."""
    steps = math.ceil(steps_of(given, _USUAL[option], network.clock, option))
    if not 0 < steps <= _LONGEST:
        raise InputError(f"`{option}=` cannot be {given}. Give a length of time such as 30m.")
    return steps


def _named(text: str, assets: list[Asset], network: Network, close: Kind) -> list[bool]:
    """Say for each asset whether a `text` of `protect=` names it.

    If lines are closed, the text is a line. Otherwise it is a stop, which also stands for its
    station or all its links, or a single link that is written `A to B`.
    """
    if close == "lines":
        line = line_called(network.hops, text)
        return [asset.line == line for asset in assets]
    if close == "links" and (ends := _ends_of_link(text, network.vertices)):
        if not joining(network, *ends).any():
            raise InputError(f"No ride joins {text} with no stop between. Correct `protect=`.")
        return [all(end.intersection(asset.stops) for end in ends) for asset in assets]
    stops = set(network.vertices.find_all(text))
    return [not stops.isdisjoint(asset.stops) for asset in assets]


def _ends_of_link(text: str, vertices: Vertices) -> list[set[str]]:
    """Return the ids at both ends of `A to B`; an empty list if the text is not such a link."""
    one, has_two, other = text.partition(" to ")
    if not has_two or text in vertices.number or text in map(vertices.name, vertices.ids):
        return []
    return [set(vertices.find_all(end.strip())) for end in (one, other)]
