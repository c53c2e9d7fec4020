"""Reading the closures that `impact` is given, and resolving their names in a network.

Each closure becomes a `Work`, as in "planned works": a stop, a link, a line or a trip that is
closed for some time. Closures may come from tables, results of solves, or GTFS Realtime messages.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple, cast, get_args

from tsep_neo4j import wording
from tsep_neo4j.api.arguments import require_choice
from tsep_neo4j.api.closed_stops import closed_stops, warn_of_open_platforms
from tsep_neo4j.api.lines import with_its_line
from tsep_neo4j.api.live.disruptions import Disruptions
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.twins import TwinHops
from tsep_neo4j.api.verify import TimelineLike, given_closures
from tsep_neo4j.formats.questions.closures import SavedWorks, is_solved, read_works
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.clock import DAY, EPOCH
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Trips, Vertices
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.messages import Message
from tsep_neo4j.model.question.saved import require_same_steps
from tsep_neo4j.model.question.works import ALWAYS, Usage, Vehicles, stops_of

_STOPS_SHOWN = 5


class FoundWorks(NamedTuple):
    """The closures that were read, with their stops, lines and trips resolved to the network's ids.

    `usage` counts which parts of any GTFS Realtime messages were used and which were left out. It
    is None if no message was given.
    """

    works: list[Work]
    usage: Usage | None


def find_works(
    scenario: Scenario,
    closures: "TimelineLike | Sequence[TimelineLike]",
    reading: ReadOptions,
    *,
    vehicles: Vehicles,
    effects: str | Iterable[str],
    message_feed: str | Iterable[str] | None,
    cut_sections: bool,
    keep_twins: bool,
) -> FoundWorks:
    """Read closures from one source or several, and resolve their stops, lines and trips.

    Args:
        closures: A table, a file, a mapping, a result or a GTFS Realtime message, or a list of
            them.
        vehicles: What happens to vehicles where a closure does not say. A message always says.
        effects: Further effects of Realtime alerts to take as closures, besides `NO_SERVICE`.
        message_feed: The feed that each Realtime message is for, if the network has several.
        cut_sections: Also close the rides between consecutive stops that a message closes.
        keep_twins: Leave a closed trip running where another feed lists the same vehicle.
    """
    require_rule_for_vehicles(vehicles)
    names = [name for text in texts_of(effects) for name in text.split(",") if name.strip()]
    sources: list[SavedWorks | Message] = [
        SavedWorks.of(given_closures(scenario.clock, given, reading))
        if isinstance(given, Result | Mapping)
        else read_works(cast(Tabular, given), scenario.clock, reading, names)
        for given in (closures if isinstance(closures, list | tuple) else [closures])
    ]
    sources = [s if isinstance(s, Message) else s.with_vehicles(vehicles) for s in sources]
    messages = sum(isinstance(source, Message) for source in sources)
    if vehicles != "resume" and messages:
        caveat("`vehicles=` does not apply to a GTFS Realtime message, which says what trips do.")
    if names and not messages:
        raise InputError("`effects=` is for the alerts of a GTFS Realtime message. Leave it out.")
    if cut_sections and not messages:
        raise InputError("`cut_sections=True` is for a GTFS Realtime message. Leave it out.")
    feeds = iter(_feed_of_each_message(message_feed, messages))
    network = _rides_named(scenario, sources)
    hops = HopColumns(network)
    twins = TwinHops(network, hops, keep_running=keep_twins)
    works: list[Work] = []
    usages = []
    for source in sources:
        if isinstance(source, Message):
            feed = next(feeds)
            live = Disruptions(network, hops, twins, source, feed=feed, cut_sections=cut_sections)
            works += live.works
            usages.append(live.usage)
        else:
            planned = _planned_works(network, hops, source, scenario)
            # Twins are closed only for trips. A stress test closes a line without its twins, and
            # closing that line here must give the same answer.
            of_trips = [work for work in planned if work.trips]
            works += planned + twins.also_closed(of_trips, source.name)[0]
    totals = (sum(counts, Counter[str]()) for counts in zip(*usages, strict=True))
    return FoundWorks(works, Usage(*totals) if usages else None)


def require_rule_for_vehicles(vehicles: Vehicles) -> None:
    require_choice("rule for vehicles", vehicles, get_args(Vehicles))


def warn_of_arcs_without_trips(rules: Collection[Vehicles], network: Network) -> None:
    """Warn if some `rules` for vehicles need to know trips, and the network has none."""
    if "pass" in rules and not network.hops.trip_ids:
        major_caveat(
            "These arcs have no trips, so each counts as a vehicle, and none runs through a stop "
            "that is closed. To let riders stay aboard, give each arc a trip."
        )
    if "end" in rules and not network.hops.trip_ids:
        major_caveat(
            "These arcs have no trips, so each counts as a vehicle, and no later arc is lost when "
            "a trip ends. To change that, give each arc a trip."
        )


def needs_all_rides(work: Work) -> bool:
    """Whether a closure names a line, a route, trips or an area, and not only a stop or a link."""
    return bool(work.line or work.route or work.trips or work.area) or work.calls is not None


def _rides_named(scenario: Scenario, sources: Sequence[SavedWorks | Message]) -> Network:
    """Return a network with the whole day's rides that the closures in `sources` may mean.

    For stops and links, those are the rides at the named stops, and no others are read from Neo4j.
    A line or a trip is looked up among all rides, since any ride may show where a line runs.
    """
    graph = scenario.whole_graph
    tables = [source for source in sources if isinstance(source, SavedWorks)]
    works = [work for table in tables for _, work, *_ in table.works]
    is_of_places = len(tables) == len(sources) and not any(map(needs_all_rides, works))
    if isinstance(graph, Network) or not scenario.lacks_arcs or not is_of_places:
        return scenario.whole_network
    vertices = graph.vertices
    texts = {text for work in works for text in (*work.stops, *work.to)}
    stops = texts.intersection(vertices.number)
    for text in texts:
        # An unknown name is reported later, with the row that has it.
        with suppress(InputError):
            stops.update(vertices.find_all(text, loosely=False))
    calls = graph.pull_calls(stops)
    if not calls.hops.trip_ids and any(work.vehicles != "resume" for work in works):
        # Only the whole network shows whether any arc has a trip that could run through or end.
        return scenario.whole_network
    return calls.with_points(scenario.graph.vertices.points)


def _feed_of_each_message(named: str | Iterable[str] | None, messages: int) -> Sequence[str | None]:
    """Expand the `message_feed` argument, `named`, to one feed name for each Realtime message.

    `messages` is the number of messages. A single name applies to them all. If no feed is named,
    every entry is None.
    """
    feeds = [] if named is None else texts_of(named)
    if not feeds:
        return [None] * messages
    if not messages:
        raise InputError("`message_feed=` is for a GTFS Realtime message. Leave it out.")
    if len(feeds) not in (1, messages):
        raise InputError(
            f"`message_feed=` names {len(feeds)} feeds for {wording.count(messages, 'message')}. "
            "Name one feed for all, or one for each message in turn."
        )
    return feeds if feeds[1:] else feeds * messages


def _planned_works(
    network: Network, hops: HopColumns, saved: SavedWorks, scenario: Scenario
) -> list[Work]:
    """Resolve the stops, lines and trips in each row of a table of closures.

    An error names the row at fault. Rows that close no ride, or are for another day, get a warning.
    """
    require_same_steps(saved.document, saved.name, network.clock, network.time_scale)
    works, idle, other_days = [], [], []
    rows = saved.works
    if any(row.work.area for row in rows):
        # Only an area needs the geometry library, which is slow to load.
        from tsep_neo4j.api.areas import with_stops_inside

        rows = with_stops_inside(rows, network)
    for where, written, midnight, _ in rows:
        try:
            if written.area and written.interval == ALWAYS and not written.trips:
                written = written._replace(interval=_whole_day(network, midnight))
            on_its_day = not _is_on_another_day(scenario, written)
            dated = _with_its_trips(network, written, midnight) if on_its_day else None
            if dated is None:
                other_days.append(where)
                continue
            work = _with_ids(network, dated, has_ids=is_solved(saved.document) or bool(dated.area))
            is_idle = not any(mask.any() for mask in hops.closed_by(work))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        idle += [where] * is_idle
        _warn_of_the_long_way(hops, work, network.vertices)
        # A closure with no times, such as a cancelled trip, gets the times of the rides it closes.
        if work.interval != ALWAYS:
            works.append(work)
        elif narrowed := hops.narrowed(work):
            works.append(work._replace(interval=narrowed.interval))
    if idle:
        more = f", nor do {len(idle) - 1:,} more" if idle[1:] else ""
        major_caveat("%s closes no ride%s. Check the times and the day.", idle[0], more)
    if other_days and network.clock:
        more = f", as are {len(other_days) - 1:,} more" if other_days[1:] else ""
        major_caveat(
            f"{other_days[0]} is for another day than {network.clock.date}{more}, and closes no "
            "ride."
        )
    warn_of_arcs_without_trips({work.vehicles for work in works}, network)
    if not is_solved(saved.document):
        warn_of_open_platforms(stops_of(w for w in works if not w.area), network.vertices)
    return works


def _is_on_another_day(scenario: Scenario, work: Work) -> bool:
    """Whether a closure lies wholly outside both the network's service day and its trips' times."""
    clock = scenario.clock
    summary = scenario.summary
    if clock is None or clock.date is None:
        return False
    first = min(0, summary.first_departure or 0)
    last = max((DAY - 1) // clock.step, summary.last_arrival or 0)
    return work.interval.end < first or work.interval.start > last


def _with_ids(network: Network, work: Work, *, has_ids: bool) -> Work:
    """Return a closure with its stops as vertex ids, and its line as the network spells it.

    `has_ids` says that the closure comes from a solve, so that its stops are ids already.
    """
    vertices = network.vertices
    stops, to = (closed_stops(vertices, end, has_ids=has_ids) for end in (work.stops, work.to))
    if both := set(stops).intersection(to):
        raise InputError(f"The vertex and to are both {vertices.label(min(both))}. Give two.")
    return with_its_line(network, work._replace(stops=stops, to=to))


def _warn_of_the_long_way(hops: HopColumns, work: Work, vertices: Vertices) -> None:
    """Warn if a closed stretch of a line joins its two stops in two ways, as on a ring line.

    Only the shorter way is closed, and the warning names the stops on the way that stays open.
    """
    if work.to and (work.line or work.trips) and (others := hops.stretch(work).long_way):
        names = sorted({wording.stops(vertices.ids[stop], vertices) for stop in others})
        caveat(
            f"{wording.sentence(wording.work(work, vertices))} is closed the shorter way round. "
            f"The other way, by {wording.listed(names, _STOPS_SHOWN)}, stays open."
        )


def _with_its_trips(network: Network, work: Work, midnight: int | None) -> Work | None:
    """Return a closure with its `trip_id` replaced by the runs of that trip in the network.

    A trip may run several times, on different service days or by `frequencies.txt`. A closure that
    has times applies to the runs of any day. A closure without times applies to the runs of its
    date or, if it has no date, of the network's own service day.

    Args:
        midnight: The start of the closure's date in seconds from 1970, if it has a date.

    Returns:
        None if the closure is for a day on which the network has no run of the trip. A closure that
        names no trip is returned unchanged.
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
    """Return the names of the runs of the trip whose GTFS `trip_id` is `text`.

    `text` may also be the name of a single run, as results print it.
    """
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


def _whole_day(network: Network, midnight: int | None) -> Interval:
    """Return the steps of the calendar day that begins at `midnight` (local seconds from 1970).

    Without a `midnight`, they are all the steps in which the network has service.
    """
    if midnight is None:
        return Interval(network.summary.first_departure or 0, network.summary.last_arrival or 0)
    clock = network.clock
    first, stop = (clock and clock.seconds(each, "local") for each in (midnight, midnight + DAY))
    if clock is None or not isinstance(first, int) or not isinstance(stop, int):
        raise InputError("These arcs have no dates. Clear the date.")
    return Interval(first // clock.step, (stop - 1) // clock.step)
