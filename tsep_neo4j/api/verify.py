"""Checking a timeline."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, cast

from tsep_neo4j.api.closed_stops import closed_stops, warn_of_open_platforms
from tsep_neo4j.api.explaining import tell, with_way_round
from tsep_neo4j.api.graphs import GraphLike, as_graph, vertices_for
from tsep_neo4j.api.keywords import JourneyKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_late_riders, warn_of_the_wrong_night
from tsep_neo4j.api.points import with_points
from tsep_neo4j.api.question import Question, ask, reading, scenario_of
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.api.supply import supply, within_reach
from tsep_neo4j.database.graph import DEFAULT_PROPERTY, DatabaseGraph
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
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import REALISTIC, Closures, DurationLike, Interval, MomentLike
from tsep_neo4j.model.question.saved import require_same_footpaths, saved_question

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
    """Check whether closures block every journey within the deadline, and what they do to travel.

    The closures are a result, a mapping from stops to `(start, end)` in steps or by the clock, a
    `vertex,start,end` DataFrame, or a file. A table may close a stop several times. Without any,
    the timeline stored under `write_property` is taken.

    A result, its JSON and a stored timeline know their question, and supply whatever part of it is
    not given. The other arguments are those of `solve` and `read`.

    Returns:
        A verdict, which is true if the closures separate.

    Raises:
        InputError: The closures cannot be read, close an end, or count other steps than the graph.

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
        given = _stored((prepared and prepared.stored) or graph, write_property)
    else:
        given = given_closures(graph.clock, timeline, reading(cast(JourneyKeywords, asked)))
    asked |= {"source": source, "target": target, "deadline": deadline, "protect": protect}
    scenario, query, _ = _completed(graph, asked, given)
    if vertices_for(scenario.graph).points:
        graph = scenario.graph
    closures = _joined(graph, given)
    warn_of_the_wrong_night((span for _, span in closures), query, graph.clock)
    if ends := {*query.sources, *query.targets}.intersection(dict(closures)):
        raise InputError(
            f"The timeline closes {vertices_for(graph).label(min(ends))}, but the source and the "
            "target cannot be closed. Remove its interval."
        )
    arcs = supply(scenario, query)
    network = within_reach(graph, query)
    query = query.in_steps(lambda: fastest(network, query))
    closed = Closed.at_stops(network, closures)
    effects = departures(network, query, closed)
    cause = arcs.lack(query, network.vertices)
    if cause is None and all(departure.before > query.deadline for departure in effects):
        cause = "There is no such journey even with nothing closed."
    journey = arcs.surviving_journey(query, closures)
    lived = travel_times(network, query, closed)
    warn_of_late_riders(scenario, query, lived.last_arrival)
    verdict = Verdict(
        query=query,
        closures=closures,
        journey=journey and tell(graph, network, query, [journey])[0],
        departures=effects,
        travel_times=lived,
        vertices=vertices_for(graph),
        clock=graph.clock,
        time_scale=graph.time_scale,
        cause=cause,
    )
    if verdict.separates and "walk" not in asked and not query.travel.walk:
        return with_way_round(verdict, arcs)
    return verdict


def _completed(graph: Graph, asked: Mapping[str, Any], given: SavedTimeline) -> Question:
    """Let the question that was saved with the closures supply what was not asked."""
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
    """Digest the footpaths for the saved ends and `walk`, since a caller may ask about others."""
    document = given.document
    digest = question.query.travel.footpaths_digest
    if digest in (None, document.get("footpaths_digest")):
        return digest
    ends = [end for key in ("source", "target") for end in texts_of(document.get(key, ()))]
    as_saved = scenario_of(graph, question.keywords | {"walk": document["walk"]})
    return with_points(as_saved, ends).query.travel.footpaths_digest


def _stored(graph: Graph, property: str) -> SavedTimeline:
    if not isinstance(graph, DatabaseGraph):
        raise InputError("A file holds no stored timeline. Give one with `timeline=`.")
    stored = list(graph.timeline(property).items())
    return SavedTimeline("the stored timeline", stored, graph.last_run(property))


def given_closures(
    clock: Clock | None, timeline: TimelineLike, options: ReadOptions
) -> SavedTimeline:
    if isinstance(timeline, Result):
        return SavedTimeline("the result", list(timeline.timeline.items()), timeline.to_dict())
    if isinstance(timeline, Mapping):
        spans: dict[str, Any] = {str(stop): span for stop, span in timeline.items()}
        timed = {stop: span for stop, span in spans.items() if _is_by_the_clock(span)}
        closures = [(v, _interval(v, span)) for v, span in spans.items() if v not in timed]
        closures += closures_by_the_clock(timed, clock, options) if timed else []
        return SavedTimeline("the closures", closures, {})
    return read_timeline(timeline, clock, options)


def _is_by_the_clock(span: Any) -> bool:
    match span:
        case (start, end):
            return any(isinstance(each, str | date | time | timedelta) for each in (start, end))
    return False


def _interval(stop: object, span: Any) -> Interval:
    match span:
        case Interval():
            return span
        case (start, end):
            return Interval(start, end)
    raise InputError(f"The closure of {stop} is {span!r:.60}. Give (start, end).")


def _joined(graph: Graph, given: SavedTimeline) -> Closures:
    """Find the stops, and join those of a stop's intervals that touch."""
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
