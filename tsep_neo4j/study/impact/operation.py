"""Following riders through works or a plan: on one pair, on many, or in a whole city."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Unpack

import numpy as np

from tsep_neo4j.api.added_lines import require_few_enough_rides
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import RiderKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_late_riders, warn_of_the_wrong_night
from tsep_neo4j.api.progress import monitor_calling
from tsep_neo4j.api.question import reading, require_strict_times
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.verify import TimelineLike
from tsep_neo4j.api.works import find_works
from tsep_neo4j.formats.questions.added_lines import MOST_BUSES
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.travel_times import TravelTimes
from tsep_neo4j.model.caveats import major_caveat
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.monitor import Monitor, ProgressUpdate
from tsep_neo4j.model.network import AddedLine, Stops, Vertices
from tsep_neo4j.model.network.added_lines import by_name, sharing, vehicles_needed
from tsep_neo4j.model.question import DurationLike, Work
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.study.hours import hours_for_works
from tsep_neo4j.study.impact.delays import Delays
from tsep_neo4j.study.impact.fates import batches_of
from tsep_neo4j.study.impact.finding import still_alighting
from tsep_neo4j.study.impact.plan import Plan, Versus
from tsep_neo4j.study.impact.result import Impact
from tsep_neo4j.study.impact.timetables import scenario_after, timetables_of
from tsep_neo4j.study.impact.trials import Trials
from tsep_neo4j.study.pairs import PairsLike
from tsep_neo4j.study.riders import Riders, riders_of
from tsep_neo4j.study.window_edges import WindowEdges

_MOST_FLEETS = 100


class _Comparison(NamedTuple):
    """The riders' times before and after, as either kind of search finds them.

    Attributes:
        vertices: Those of the baseline.
        first_times: For each of the `delays`, the usual travel time of the pair's first rider.
        last_arrival: When the last rider arrives, before or after.
    """

    vertices: Vertices
    delays: list[Delays]
    first_times: list[float]
    last_arrival: float
    travel_times: TravelTimes | None
    plan: Plan | None = None


@with_keywords()
def impact(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    closures: "TimelineLike | Sequence[TimelineLike] | None" = None,
    *,
    pairs: "PairsLike | None" = None,
    to: Stops | None = None,
    people: "Tabular | None" = None,
    weight: str | None = None,
    profile: "Tabular | None" = None,
    late: DurationLike | None = None,
    vehicles: Vehicles = "resume",
    versus: "GraphLike | None" = None,
    versus_date: str | datetime.date | None = None,
    buses: str | int | Iterable[int] | None = None,
    effects: str | Iterable[str] = (),
    cut_sections: bool = False,
    message_feed: str | Iterable[str] | None = None,
    keep_twins: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **keywords: Unpack[RiderKeywords],
) -> Impact:
    """Work out who loses and who gains by works, by added lines, or by another timetable.

    One rider comes to the source at each step of the window, and takes the journey that arrives
    first. That journey may use rides after the window, and waiting counts as travel time. Riders
    know of the closures beforehand.

    The lines of `add` run only after, and the works never close them. Their vehicles take riders
    first come first served, up to their capacity. Whoever is left behind chooses a journey again.

    Args:
        closures: The works: a table, anything that `verify` takes as a timeline, the file of a GTFS
            Realtime message, or a list of several of those. Each row of a table closes something
            from its `start` to its `end`, or for as long as it `lasts`. If it has a `date`, it
            does so on that day:

            - A `vertex` alone loses its departures. With `through`, vehicles pass it without a
              halt. With `alighting` = no, nobody gets off there either.
            - A `vertex` with `to` closes the rides between those two stops or, with a `line`,
              that line's whole stretch between them.
            - A `line` or a `route_id` alone is closed everywhere.
            - A `trip` limits the row to that trip. Such a row needs no times.
            - A polygon of a GeoJSON file closes the stops inside it and the rides that cross it.
              Its properties are the columns. With no times, it holds all day.
        vehicles: What the works do to the vehicles that meet them, unless a row's own `vehicles` or
            `through` says so. With `"resume"` they reappear beyond the works on time, with `"end"`
            their trips run no further, and with `"pass"` they run through a closed stop.
        versus: Another timetable, to which `closures` and `add` then apply. A file is read with the
            options of `graph`. A stop is matched by its id, else its code, else its name.
        versus_date: The service day of the timetable after: of `versus`, or else of `graph`'s feed.
        buses: Also try these numbers of vehicles on the added lines, such as `[0, 10, 20]`. Each
            number is shared among the lines in proportion to the vehicles that they need.
        effects: Effects of alerts, besides `NO_SERVICE`, that close the stops and trips they name.
            The guidelines for alerts discourage this, since such stops may still be served.
        cut_sections: Where a message closes two or more stops in a row, close the rides between
            them too. By default, vehicles run through.
        message_feed: Which of several feeds the messages are for, by its name or its number from
            1, or `"all"`. A list has one for each message. By default, the ids decide.
        keep_twins: Keep a closed trip running in any other feed that seems to list it too.
        pairs: Instead of `source` and `target`, a `source,target[,weight][,time]` table. A
            weight is spread evenly over the row's `time`, an hour or a period, or over the window.
        to: Instead of `source` and `target`, follow riders from every other stop to this stop or
            point.
        people: With `to`, a `lat,lon,population` table of homes to start from, in place of stops.
        weight: The column of `people` or `pairs` that holds the counts, if its name is unusual.
        profile: Take the weights as those of a whole day, and spread them over the day: by a
            `time,weight` table or, with `"service"`, in proportion to the rides in each hour. Only
            the riders who set out in the window count. A pair with a `time` of its own keeps it.
        late: A rider who loses more than this is late: by default 10 minutes, or 10 steps.
        since: With `until`, when riders come. By default, from the first departure to the last.
        progress: Called with the number of pairs that are done, and the number of all pairs.

    Returns:
        The delays, with their mean and their worst, and how many riders are late or stranded.
        Under a plan, also what riders gain and how the added lines are used.

    Raises:
        InputError: An argument or a row of the closures is not valid.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 9)]
        >>> tsep.impact(arcs, "s", "z", {"a": (0, 5)}, since=0, until=2).mean_delay
        7.0
    """
    monitor = monitor_calling(progress, "done", "total")
    timetables = timetables_of(graph, keywords, keywords.pop("add", None), versus, versus_date)
    lines = timetables.lines
    if closures is None and not timetables.is_a_plan:
        raise InputError(
            "There is nothing to try. Give works as `closures=`, lines as `add=`, or another "
            "timetable as `versus=` or `versus_date=`."
        )
    fleets = _fleets(buses, lines)
    asked = source, target, pairs, to, late, people, weight, profile
    riders = riders_of(timetables.baseline, keywords, *asked)
    if lines:
        require_strict_times(riders.query)
        riders = riders.without_sources(s for line in lines for s, _ in line.new_stops)
    scenario, versus_found = scenario_after(timetables, riders)
    works, usage = find_works(
        scenario,
        [] if closures is None else closures,
        reading(riders.question.keywords),
        vehicles=vehicles,
        effects=effects,
        message_feed=message_feed,
        cut_sections=cut_sections,
        keep_twins=keep_twins,
    )
    window = riders.question.query
    if timetables.is_a_plan:
        found = _under_a_plan(riders, scenario, versus_found, works, lines, fleets, monitor)
    else:
        found = _during_works(riders, works, monitor)
    typed = [work.interval for work in works if not work.trips]
    warn_of_the_wrong_night(typed, riders.query, scenario, found.last_arrival)
    for ridden in (riders.question.scenario, scenario):
        warn_of_late_riders(ridden, window, found.last_arrival)
    weights = np.array([pair.harm.riders for pair in found.delays])
    ends_trips = any(work.ends_trips for work in works)
    edges = WindowEdges.of(riders, np.array(found.first_times), weights, ends_trips=ends_trips)
    answer = Impact(
        query=riders.query,
        works=works,
        usage=usage,
        delays=sorted(found.delays, key=lambda p: (-p.harm.stranded, -p.harm.delay, -p.gain.saved)),
        window_edges=edges,
        failures=riders.failures,
        counting=riders.counting,
        travel_times=found.travel_times,
        plan=found.plan,
        vertices=found.vertices,
        clock=riders.question.scenario.clock,
    )
    if sentence := still_alighting(answer):
        major_caveat("%s To forbid that, give the works a column alighting with no.", sentence)
    return answer


def _during_works(riders: Riders, works: list[Work], monitor: Monitor) -> _Comparison:
    """Follow the riders if rides are only taken away, so that one search can be repaired."""
    ridden, closed = hours_for_works(riders, works)
    day, query = ridden.arrivals, riders.query
    delays: list[Delays] = []
    first_times: list[float] = []
    last_arrival = -math.inf
    doing = "Following riders" if riders.pairs == 1 else None
    for targets, batches in batches_of(riders):
        earliest = day.at(targets, closed)
        for batch in batches:
            monitor.report_steady(ProgressUpdate("Pairs", len(delays), riders.pairs, doing))
            before, after = (
                day.travel_times(labels, batch.sources, targets, query.since, query.until)
                for labels in (earliest.before, earliest.after)
            )
            delays += Delays.of(batch, riders, before.times, after.times)
            first_times += before.times[:, 0].tolist()
            last_arrival = max(last_arrival, before.last_arrival, after.last_arrival)
    times = earliest.travel_times(query) if query.sources else None
    return _Comparison(ridden.whole_network.vertices, delays, first_times, last_arrival, times)


def _under_a_plan(
    riders: Riders,
    after: Scenario,
    versus: Versus | None,
    works: list[Work],
    lines: tuple[AddedLine, ...],
    fleets: list[int],
    monitor: Monitor,
) -> _Comparison:
    """Follow the riders on the timetable `after`, with the `lines` and with each other fleet."""
    closed = HopColumns(after.whole_network).closed_during(works)
    trials = Trials(riders, after, closed, versus, monitor)
    without_added = trials.follow((), 0).trial if lines else None
    curve = [
        trials.follow(sharing(lines, fleet), fleet).trial if fleet else without_added
        for fleet in fleets
    ]
    planned = trials.follow(lines, sum(map(vehicles_needed, by_name(lines).values())))
    plan = Plan(
        network=planned.network,
        query=trials.query_after,
        versus=versus,
        as_planned=planned.trial,
        without_added=without_added,
        curve=[trial for trial in curve if trial],
    )
    query, times = riders.query, None
    if trials.usual_profile and planned.profile:
        times = TravelTimes(trials.usual_profile, planned.profile, query.since, query.until)
    first_times = [time for batch in trials.usual for time in batch[:, 0].tolist()]
    vertices = riders.question.scenario.whole_network.vertices
    return _Comparison(vertices, planned.delays, first_times, trials.last_arrival, times, plan)


def _fleets(buses: str | int | Iterable[int] | None, lines: Sequence[AddedLine]) -> list[int]:
    """Parse the argument `buses` into distinct numbers of vehicles, in rising order."""
    if buses is None:
        return []
    if not lines:
        raise InputError("`buses=` says how many vehicles the added lines get. Give `add=` too.")
    text = str(buses) if isinstance(buses, str | int | float) else ",".join(map(str, buses))
    numbers = re.split(r"\s*,\s*|\s+", text.strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", n) and int(n) <= MOST_BUSES for n in numbers):
        raise InputError(f"`buses=` cannot be {text!r:.60}. Give whole numbers, like 0,10,20,40.")
    fleets = sorted(set(map(int, numbers)))
    if fleets[_MOST_FLEETS:]:
        raise InputError(f"`buses=` has {len(fleets):,} numbers. Give at most {_MOST_FLEETS}.")
    require_few_enough_rides(sharing(lines, fleets[-1]))
    return fleets
