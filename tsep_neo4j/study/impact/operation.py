"""Following riders through planned works: on one pair, on many, or in a whole city."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Unpack

from tsep_neo4j.api.arguments import reporter
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import ScenarioKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_late_riders, warn_of_the_wrong_night
from tsep_neo4j.api.question import reading
from tsep_neo4j.api.verify import TimelineLike
from tsep_neo4j.api.works import find_works
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.question import DurationLike
from tsep_neo4j.study.impact.result import Delays, Impact
from tsep_neo4j.study.impact.wording import still_alighting
from tsep_neo4j.study.pairs import PairsLike
from tsep_neo4j.study.riders import riders_of

logger = logging.getLogger(__name__)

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
    late: DurationLike | None = None,
    effects: str | Iterable[str] = (),
    progress: Callable[[int, int], None] | None = None,
    **keywords: Unpack[ScenarioKeywords],
) -> Impact:
    """Work out how much later riders arrive while some stops, links or lines are closed.

    A rider is at the source at each step of the window, and takes the journey that arrives
    first, on rides of the whole day. Waiting counts. Riders know of the closures beforehand.

    Args:
        closures: A table with `start` and `end`, or whatever `verify` takes. A row's `vertex` alone
            loses its departures; with `through`, vehicles pass it without a halt. With `to`, the
            rides between the two are closed, or with a `line`, its whole stretch between them. A
            `line` or a `route_id` alone is closed everywhere. With `alighting` = no, nobody gets
            off at the `vertex` either. A `date` says which day a row's times are on. A
            `trip` keeps a row to that trip, and needs no times. It may also be the file of a GTFS
            Realtime message, or a list of several sources.
        effects: The alerts of a message that close what they name, beside `NO_SERVICE`.
        pairs: Instead of `source` and `target`, a `source,target[,weight][,time]` table. A
            weight is spread evenly over the row's `time`, an hour or a period, or over the window.
        to: Or a pair from every other stop to this one, or to a point.
        people: With `to`, a `lat,lon,population` table of those who go there, in place of stops.
        weight: The column of the people or the pairs that counts them, if it has no usual name.
        late: A rider who loses more than this is late: by default 10 minutes, or 10 steps.
        since: With `until`, when riders come. By default, from the first departure to the last.
        progress: Called with the number of pairs that are done, and the number of all.

    Returns:
        The delays, with their mean and their worst, and how many riders are late or stranded.

    Raises:
        InputError: An argument or a row of the closures is not valid.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 9)]
        >>> tsep.impact(arcs, "s", "z", {"a": (0, 5)}, since=0, until=2).mean_delay
        7.0
    """
    report = reporter(progress)
    if closures is None:
        raise InputError("There are no works to try. Give a table of them with `closures=`.")
    riders = riders_of(graph, keywords, source, target, pairs, to, late, people, weight)
    scenario, asked, _ = riders.question
    # All of it, since any ride of the day may show where a line runs.
    network = scenario.whole_network
    query = riders.query
    works, usage = find_works(network, closures, reading(riders.question.keywords), effects)
    typed = (work.interval for work in works if not work.trips)
    warn_of_the_wrong_night(typed, asked, network.clock)

    closed = HopColumns(network).closed_during(works)
    delays: list[Delays] = []
    last_arrival = -math.inf
    batch = max(1, min(_PAIRS_AT_ONCE, _RIDERS_AT_ONCE // (query.until - query.since)))
    for targets, demands in riders.by_target.items():
        earliest = scenario.arrivals.at(targets, closed)
        sources = list(demands)
        for first in range(0, len(sources), batch):
            report(len(delays), riders.pairs)
            own = {(each, targets): demands[each] for each in sources[first : first + batch]}
            lived = earliest.at_each_step([each for each, _ in own], query.since, query.until)
            delays += Delays.of(own, lived, query, riders.counting)
            last_arrival = max(last_arrival, lived.last_arrival)
    warn_of_late_riders(scenario, asked, last_arrival)
    delays.sort(key=lambda pair: (-pair.harm.stranded, -pair.harm.delay))
    answer = Impact(
        query=query,
        works=works,
        usage=usage,
        delays=delays,
        failures=riders.failures,
        counting=riders.counting,
        travel_times=earliest.travel_times(query) if query.sources else None,
        vertices=network.vertices,
        clock=network.clock,
    )
    if sentence := still_alighting(answer):
        logger.warning("%s To forbid that, give the works a column alighting with no.", sentence)
    return answer
