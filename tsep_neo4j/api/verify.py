"""Checking a timeline."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from tsep_neo4j.api.graphs import Graph, GraphLike, as_graph
from tsep_neo4j.api.options import in_steps
from tsep_neo4j.database import check as in_database
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.search import CypherSearch
from tsep_neo4j.formats.timelines import read_timeline
from tsep_neo4j.journeys import check as in_memory
from tsep_neo4j.journeys.expansion import fastest
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.query import Query, parse_deadline
from tsep_neo4j.model.result import Result, Verdict
from tsep_neo4j.model.timeline import Interval, Timeline

if TYPE_CHECKING:
    import pandas as pd

TimelineLike: TypeAlias = (
    "Result | Mapping[str, Interval | tuple[int, int]] | pd.DataFrame | str | PathLike[str]"
)


def verify(
    graph: GraphLike,
    source: str | int,
    target: str | int,
    deadline: str | int = "2x",
    timeline: "TimelineLike | None" = None,
    *,
    since: str | int | None = None,
    until: str | int | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
) -> Verdict:
    """Check whether a timeline blocks every journey within the deadline.

    The timeline is a result, a mapping from stops to `(start, end)`, a `vertex,start,end`
    DataFrame, or a file. Without one, the timeline on the vertices of a stored network is checked.
    A stored network is searched in the database. The other arguments are those of `solve`.
    """
    graph = as_graph(graph)
    rules = Query.rules(
        graph, since=since, until=until, non_strict=non_strict, ignore_direct=ignore_direct
    )
    query = rules.between(graph.vertices, source, target)
    limit = parse_deadline(deadline, graph.clock)
    closures = _timeline(graph, timeline)
    for end in {query.source, query.target}.intersection(closures):
        raise InputError(
            f"The timeline closes {graph.vertices.label(end)}, but the source and the target "
            "cannot be closed. Remove its interval."
        )
    query = query.within(in_steps(limit, lambda: _fastest(graph, query)))
    journey = surviving_journey(graph, query, closures)
    return Verdict(
        query=query, timeline=closures, journey=journey, vertices=graph.vertices, clock=graph.clock
    )


def surviving_journey(graph: Graph, query: Query, timeline: Timeline) -> Journey | None:
    """Run the independent check where the arcs are."""
    if isinstance(graph, DatabaseGraph):
        return in_database.surviving_journey(graph, query, timeline)
    return in_memory.surviving_journey(graph, query, timeline)


def _fastest(graph: Graph, query: Query) -> int | None:
    """Find the least travel time where the arcs are."""
    if isinstance(graph, DatabaseGraph):
        return CypherSearch(graph, query).fastest()
    return fastest(graph, query)


def _timeline(graph: Graph, timeline: "TimelineLike | None") -> Timeline:
    if timeline is None:
        if isinstance(graph, DatabaseGraph):
            return graph.timeline()
        raise InputError("A file holds no stored timeline. Give one with --timeline.")
    if isinstance(timeline, Result):
        timeline = timeline.timeline
    given = (
        timeline.items() if isinstance(timeline, Mapping) else read_timeline(timeline, graph.clock)
    )
    intervals: dict[str, Interval] = {}
    for stop, interval in given:
        vertex = graph.vertices.find(str(stop))
        if vertex in intervals:
            raise InputError(
                f"The timeline gives {graph.vertices.label(vertex)} two intervals. "
                "A stop has at most one: join them."
            )
        intervals[vertex] = interval if isinstance(interval, Interval) else Interval(*interval)
    return Timeline(intervals)
