"""Checking a timeline."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from tsep_neo4j.api.graphs import Graph, GraphLike, as_graph, in_memory
from tsep_neo4j.api.options import in_steps
from tsep_neo4j.database import check as database_check
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.formats.timelines import read_timeline
from tsep_neo4j.journeys import check
from tsep_neo4j.journeys.effects import departures
from tsep_neo4j.journeys.expansion import fastest
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.query import Query, parse_deadline
from tsep_neo4j.model.result import Result, Verdict
from tsep_neo4j.model.timeline import Closures, Interval
from tsep_neo4j.model.vertices import Stops

if TYPE_CHECKING:
    import pandas as pd

TimelineLike: TypeAlias = (
    "Result | Mapping[str, Interval | tuple[int, int]] | pd.DataFrame | str | PathLike[str]"
)


def verify(
    graph: GraphLike,
    source: Stops,
    target: Stops,
    deadline: str | int = "2x",
    timeline: "TimelineLike | None" = None,
    *,
    since: str | int | None = None,
    until: str | int | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
) -> Verdict:
    """Check whether closures block every journey within the deadline, and what they do to travel.

    The closures are a result, a mapping from stops to `(start, end)`, a `vertex,start,end`
    DataFrame, or a file. A table may close a stop several times. Without any, the timeline on the
    vertices of a stored network is taken. On a database, the check itself runs there. The other
    arguments are those of `solve`.
    """
    graph = as_graph(graph)
    rules = Query.rules(
        graph, since=since, until=until, non_strict=non_strict, ignore_direct=ignore_direct
    )
    query = rules.between(graph.vertices, source, target)
    limit = parse_deadline(deadline, graph.clock)
    closures = _closures(graph, timeline)
    for end in {*query.sources, *query.targets}.intersection(dict(closures)):
        raise InputError(
            f"The timeline closes {graph.vertices.label(end)}, but the source and the target "
            "cannot be closed. Remove its interval."
        )
    network = in_memory(graph, query.since, query.until)
    query = query.within(in_steps(limit, lambda: fastest(network, query)))
    return Verdict(
        query=query,
        closures=closures,
        journey=surviving_journey(graph, query, closures),
        departures=departures(network, query, closures),
        vertices=graph.vertices,
        clock=graph.clock,
    )


def surviving_journey(graph: Graph, query: Query, closures: Closures) -> Journey | None:
    """Run the independent check where the arcs are."""
    if isinstance(graph, DatabaseGraph):
        return database_check.surviving_journey(graph, query, closures)
    return check.surviving_journey(graph, query, closures)


def _closures(graph: Graph, timeline: "TimelineLike | None") -> Closures:
    if timeline is None:
        if isinstance(graph, DatabaseGraph):
            return list(graph.timeline().items())
        raise InputError("A file holds no stored timeline. Give one with --timeline.")
    if isinstance(timeline, Result):
        timeline = timeline.timeline
    given = (
        timeline.items() if isinstance(timeline, Mapping) else read_timeline(timeline, graph.clock)
    )
    closures = (
        (graph.vertices.find(str(stop)), span if isinstance(span, Interval) else Interval(*span))
        for stop, span in given
    )
    joined: list[tuple[str, Interval]] = []
    for vertex, span in sorted(closures, key=lambda closure: (closure[0], closure[1].start)):
        if joined and joined[-1][0] == vertex and span.start <= joined[-1][1].end + 1:
            earlier = joined.pop()[1]
            span = Interval(earlier.start, max(earlier.end, span.end))
        joined.append((vertex, span))
    return sorted(joined, key=lambda closure: closure[1].start)
