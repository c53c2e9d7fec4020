"""Following riders through planned works: on one pair, on many, or in a whole city."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Unpack

import numpy as np

from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import RiderKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_late_riders, warn_of_the_wrong_night
from tsep_neo4j.api.progress import monitor_calling
from tsep_neo4j.api.question import reading
from tsep_neo4j.api.verify import TimelineLike
from tsep_neo4j.api.works import find_works
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.answer.harm import delayed_in_each, rounded
from tsep_neo4j.model.caveats import major_caveat
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.monitor import ProgressUpdate
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.question import DurationLike
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.study.hours import hours_for_works
from tsep_neo4j.study.impact.finding import still_alighting
from tsep_neo4j.study.impact.result import Delays, Impact
from tsep_neo4j.study.pairs import PairsLike
from tsep_neo4j.study.riders import riders_of
from tsep_neo4j.study.window_edges import WindowEdges

# Pairs are followed in batches of at most this size, which bounds the memory that is needed.
_PAIRS_AT_ONCE, _RIDERS_AT_ONCE = 500, 250_000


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
    effects: str | Iterable[str] = (),
    cut_sections: bool = False,
    message_feed: str | Iterable[str] | None = None,
    keep_twins: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **keywords: Unpack[RiderKeywords],
) -> Impact:
    """Work out how much later riders arrive while some stops, links or lines are closed.

    One rider comes to the source at each step of the window, and takes the journey that arrives
    first. That journey may use rides after the window, and waiting counts as travel time. Riders
    know of the closures beforehand.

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
        vehicles: What the works do to the vehicles that meet them, unless a row's own `vehicles` or
            `through` says so. With `"resume"` they reappear beyond the works on time, with `"end"`
            their trips run no further, and with `"pass"` they run through a closed stop.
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

    Raises:
        InputError: An argument or a row of the closures is not valid.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 9)]
        >>> tsep.impact(arcs, "s", "z", {"a": (0, 5)}, since=0, until=2).mean_delay
        7.0
    """
    monitor = monitor_calling(progress, "done", "total")
    if closures is None:
        raise InputError("There are no works to try. Give a table of them with `closures=`.")
    riders = riders_of(graph, keywords, source, target, pairs, to, late, people, weight, profile)
    scenario, asked, _ = riders.question
    query = riders.query
    works, usage = find_works(
        scenario,
        closures,
        reading(riders.question.keywords),
        vehicles=vehicles,
        effects=effects,
        message_feed=message_feed,
        cut_sections=cut_sections,
        keep_twins=keep_twins,
    )
    typed = (work.interval for work in works if not work.trips)
    warn_of_the_wrong_night(typed, asked, scenario.clock)

    ridden, closed = hours_for_works(riders, works)
    network = ridden.whole_network
    delays: list[Delays] = []
    delayed_riders: list[float] = []
    first_times: list[float] = []
    last_arrival = -math.inf
    batch = max(1, min(_PAIRS_AT_ONCE, _RIDERS_AT_ONCE // (query.until - query.since)))
    doing = "Following riders" if riders.pairs == 1 else None
    for targets, demands in riders.by_target.items():
        earliest = ridden.arrivals.at(targets, closed)
        sources = list(demands)
        for first in range(0, len(sources), batch):
            monitor.report_steady(ProgressUpdate("Pairs", len(delays), riders.pairs, doing))
            own = {(each, targets): demands[each] for each in sources[first : first + batch]}
            times = earliest.at_each_step([each for each, _ in own], query.since, query.until)
            weights = np.array([d.at_each_step(query.since, query.until) for d in own.values()])
            delays += Delays.of(own, weights, times, riders.counting)
            delayed_riders += delayed_in_each(weights, times.before, times.after).tolist()
            first_times += times.before[:, 0].tolist()
            last_arrival = max(last_arrival, times.last_arrival)
    warn_of_late_riders(scenario, asked, last_arrival)
    pair_weights = np.array([pair.harm.riders for pair in delays])
    ends_trips = any(work.ends_trips for work in works)
    edges = WindowEdges.of(riders, np.array(first_times), pair_weights, ends_trips=ends_trips)
    delays.sort(key=lambda pair: (-pair.harm.stranded, -pair.harm.delay))
    answer = Impact(
        query=query,
        works=works,
        usage=usage,
        delays=delays,
        delayed_riders=rounded(math.fsum(delayed_riders)),
        window_edges=edges,
        failures=riders.failures,
        counting=riders.counting,
        travel_times=earliest.travel_times(query) if query.sources else None,
        vertices=network.vertices,
        clock=network.clock,
    )
    if sentence := still_alighting(answer):
        major_caveat("%s To forbid that, give the works a column alighting with no.", sentence)
    return answer
