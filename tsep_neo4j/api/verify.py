"""The `verify` operation: checking whether given closures block every journey within a deadline."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, time, timedelta
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, cast

from tsep_neo4j.api.closed_stops import closed_stops, warn_of_open_platforms
from tsep_neo4j.api.explaining import tell, with_way_round
from tsep_neo4j.api.graphs import GraphLike, as_graph, vertices_for
from tsep_neo4j.api.keywords import JourneyKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_late_riders, warn_of_the_wrong_night
from tsep_neo4j.api.points import with_points
from tsep_neo4j.api.question import Question, ask, reading, scenario_of
from tsep_neo4j.api.saved_streets import StreetsLike, on_streets_as_solved
from tsep_neo4j.api.scenario import Graph, Scenario, is_large
from tsep_neo4j.api.supply import supply, within_reach
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.writing.kinds import DEFAULT_PROPERTY
from tsep_neo4j.formats.questions.closures import (
    SavedTimeline,
    closures_by_the_clock,
    is_solved,
    read_timeline,
)
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.corridor import fastest
from tsep_neo4j.journeys.delays import departures, travel_times
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.verdict import Verdict
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.memory import optional
from tsep_neo4j.model.network import Network, Stops
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import (
    FOREVER,
    REALISTIC,
    Closures,
    DurationLike,
    Interval,
    MomentLike,
)
from tsep_neo4j.model.question.saved import (
    require_same_footpaths,
    saved_question,
    warn_of_other_added_lines,
)

if TYPE_CHECKING:
    import pandas as pd

TimelineLike: TypeAlias = (
    "Result | Mapping[str, Interval | tuple[MomentLike, MomentLike]]"
    " | pd.DataFrame | str | PathLike[str]"
)


@with_keywords(setting_out=None, non_strict=None, ignore_direct=None, walk_speed=None)
def verify(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: DurationLike | None = None,
    timeline: "TimelineLike | None" = None,
    *,
    protect: Stops | None = None,
    write_property: str = DEFAULT_PROPERTY,
    **keywords: Unpack[JourneyKeywords],
) -> Verdict:
    """Check whether closures block every journey within the deadline, and measure their delays.

    The closures, given as `timeline`, are a solve's result, a mapping from stops to `(start, end)`
    in steps or by the clock, a `vertex,start,end` DataFrame, or a file. A table may close a stop
    several times. If `timeline` is left out, the timeline that is stored in Neo4j under
    `write_property` is checked.

    A result, its JSON file and a stored timeline record the question that they answer. Any argument
    that is left out, such as the source or the deadline, is taken from that record. The other
    arguments are those of `solve` and `read`.

    Returns:
        A verdict, which is true if the closures block every journey within the deadline.

    Raises:
        InputError: The closures cannot be read, close the source or the target, or were solved with
            steps of another length than the graph's.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> tsep.verify(arcs, "s", "z", 4, {"a": (2, 3)}).journey.arcs[-1]
        Arc(source='a', target='z', departure=4, arrival=5)
        >>> tsep.verify(arcs, timeline=tsep.solve(arcs, "s", "z", 4)).separates
        True
    """
    asked: dict[str, Any] = dict(keywords)
    prepared = scenario_of(graph, keywords) if isinstance(graph, Scenario) else None
    graph = as_graph(graph, **vars(reading(keywords)))
    if prepared is not None:
        asked = {**prepared.keywords, **asked}
    if timeline is None:
        given = _stored_timeline((prepared and prepared.stored) or graph, write_property)
    else:
        given = given_closures(graph.clock, timeline, reading(cast(JourneyKeywords, asked)))
    asked |= {"source": source, "target": target, "deadline": deadline, "protect": protect}
    scenario, query, _ = on_streets_as_solved(
        given.document,
        given.name,
        asked.get("streets"),
        partial(_with_saved_question, graph, asked, given),
    )
    warn_of_other_added_lines(given.document, given.name, query.added_names)
    if vertices_for(scenario.graph).points or query.added:
        graph = scenario.riding_until(FOREVER).whole_network
    closures = _resolved_closures(graph, given)
    warn_of_the_wrong_night([span for _, span in closures], query, scenario)
    if ends := {*query.sources, *query.targets}.intersection(dict(closures)):
        raise InputError(
            f"The timeline closes {vertices_for(graph).label(min(ends))}, but the source and the "
            "target cannot be closed. Remove its interval."
        )
    arcs = supply(scenario, query)
    network = within_reach(graph, query)
    least_time = arcs.fastest if isinstance(graph, Network) else partial(fastest, network)
    query = query.in_steps(partial(least_time, query))
    closed = Closed.at_stops(network, closures)
    journey = arcs.surviving_journey(query, closures)
    verdict = Verdict(
        query=query,
        closures=closures,
        journey=journey and tell(graph, network, query, [journey])[0],
        departures=[],
        vertices=vertices_for(graph),
        clock=graph.clock,
        time_scale=graph.time_scale,
        cause=arcs.missing_service(query, network.vertices),
    )
    with optional("The verdict lacks the travel times before and after.", most_bytes=math.inf):
        effects = departures(network, query, closed, is_large=is_large(network))
        times = travel_times(network, query, closed)
        warn_of_late_riders(scenario, query, times.last_arrival)
        verdict = replace(verdict, departures=effects, travel_times=times)
        if verdict.cause is None and all(each.before > query.deadline for each in effects):
            verdict = replace(verdict, cause="There is no such journey even with nothing closed.")
    if verdict.separates and "walk" not in asked and not query.travel.walk:
        return with_way_round(verdict, arcs)
    return verdict


def _with_saved_question(
    graph: Graph, asked: Mapping[str, Any], given: SavedTimeline, streets: StreetsLike | None
) -> Question:
    """Build the question to verify from the caller's arguments and the closures' saved question.

    Args:
        asked: The caller's arguments, which win over the saved ones.
        given: The closures, with the record of the solve that found them, if any.
        streets: If not None, the streets to use in place of those in `asked`.

    Raises:
        InputError: Neither names a source and a target, or the footpaths differ from the saved
            ones.
    """
    asked = asked if streets is None else {**asked, "streets": streets}
    saved = saved_question(given.document, given.name, graph.clock, graph.time_scale)
    if asked.get("realistic"):
        saved = {name: value for name, value in saved.items() if name not in REALISTIC}
    if not saved.get("walk") and asked.keys() & {"streets", "footpaths"}:
        saved.pop("walk", None)
    # A stop that this graph lacks is on no journey, whether protected or not.
    known = vertices_for(graph, saved["protect"]).number
    saved["protect"] = [stop for stop in saved["protect"] if stop in known]
    saved |= {name: value for name, value in asked.items() if value is not None}
    if "source" not in saved or "target" not in saved:
        raise InputError("These closures name no ends of journeys. Give `source=` and `target=`.")
    keywords = cast(JourneyKeywords, saved)
    ends = [*texts_of(saved["source"]), *texts_of(saved["target"])]
    scenario = scenario_of(graph, keywords, ends, saved["saved_window"])
    question = ask(scenario, keywords, saved["source"], saved["target"], saved.get("deadline"))
    if given.document.get("walk") and question.query.travel.walk:
        require_same_footpaths(given.document, given.name, _digest_as_saved(graph, question, given))
    return question


def _digest_as_saved(graph: Graph, question: Question, given: SavedTimeline) -> str | None:
    """Return the digest of today's footpaths, to compare with the digest saved in `given`.

    The digest depends on the walking distance and on any `"LAT,LON"` ends. The caller's `question`
    may change those, so the saved values are used if its own digest does not match.
    """
    document = given.document
    digest = question.query.travel.footpaths_digest
    if digest in (None, document.get("footpaths_digest")):
        return digest
    ends = [end for key in ("source", "target") for end in texts_of(document.get(key, ()))]
    as_saved = scenario_of(graph, question.keywords | {"walk": document["walk"]})
    return with_points(as_saved, ends).query.travel.footpaths_digest


def _stored_timeline(graph: Graph, property: str) -> SavedTimeline:
    """Read the timeline stored in Neo4j under `property`, with the record of its solve."""
    if not isinstance(graph, DatabaseGraph):
        raise InputError("A file holds no stored timeline. Give one with `timeline=`.")
    stored = list(graph.timeline(property).items())
    return SavedTimeline("the stored timeline", stored, graph.last_run(property))


def given_closures(
    clock: Clock | None, timeline: TimelineLike, options: ReadOptions
) -> SavedTimeline:
    """Read a `timeline` argument (a result, a mapping, a table or a file) as closures in steps.

    The stops stay as they are written, and are not yet resolved to vertex ids.
    """
    if isinstance(timeline, Result):
        return SavedTimeline("the result", list(timeline.timeline.items()), timeline.to_row())
    if isinstance(timeline, Mapping):
        spans: dict[str, Any] = {str(stop): span for stop, span in timeline.items()}
        timed = {stop: span for stop, span in spans.items() if _is_by_the_clock(span)}
        closures = [(v, _interval(v, span)) for v, span in spans.items() if v not in timed]
        closures += closures_by_the_clock(timed, clock, options) if timed else []
        return SavedTimeline("the closures", closures, {})
    return read_timeline(timeline, clock, options)


def _is_by_the_clock(span: Any) -> bool:
    """Whether `span` is a `(start, end)` pair with a clock time in it, and not just steps."""
    match span:
        case (start, end):
            return any(isinstance(each, str | date | time | timedelta) for each in (start, end))
    return False


def _interval(stop: object, span: Any) -> Interval:
    """Convert a `(start, end)` pair of steps to an Interval. `stop` is named if that fails."""
    match span:
        case Interval():
            return span
        case (start, end):
            return Interval(start, end)
    raise InputError(f"The closure of {stop} is {span!r:.60}. Give (start, end).")


def _resolved_closures(graph: Graph, given: SavedTimeline) -> Closures:
    """Return the closures with vertex ids in place of stop names, in order of their start.

    Intervals of one vertex that overlap or touch are merged.
    """
    stops = dict(given.closures)
    vertices = vertices_for(graph, stops)
    has_ids = is_solved(given.document)
    found = {stop: closed_stops(vertices, [stop], has_ids=has_ids) for stop in stops}
    closures = ((vertex, span) for stop, span in given.closures for vertex in found[stop])
    joined: list[tuple[str, Interval]] = []
    for vertex, span in sorted(closures, key=lambda closure: (closure[0], closure[1].start)):
        if joined and joined[-1][0] == vertex and span.start <= joined[-1][1].end + 1:
            earlier = joined.pop()[1]
            span = Interval(earlier.start, max(earlier.end, span.end))
        joined.append((vertex, span))
    if not has_ids:
        warn_of_open_platforms(joined, vertices)
    return sorted(joined, key=lambda closure: closure[1].start)
