"""Listing journeys."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from tsep_neo4j.api.graphs import GraphLike, as_graph, in_memory
from tsep_neo4j.api.options import in_steps, with_ends
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.search import CypherSearch
from tsep_neo4j.journeys import counting
from tsep_neo4j.journeys.expansion import fastest, prune
from tsep_neo4j.journeys.paths import simple_paths
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, parse_deadline
from tsep_neo4j.model.vertices import Stops


def paths(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: str | int = "2x",
    *,
    limit: int | None = None,
    since: str | int | None = None,
    until: str | int | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
) -> Iterator[Journey]:
    """Stream the journeys within the deadline that repeat no vertex, in order of departure.

    There may be billions, so each is found only when it is asked for. `limit` ends the stream
    early. The other arguments are those of `solve`.
    """
    if limit is not None and limit < 0:
        raise InputError(f"The limit is {limit}. Give a number of journeys, 0 or more.")
    graph = as_graph(graph)
    rules = Query.rules(
        graph, since=since, until=until, non_strict=non_strict, ignore_direct=ignore_direct
    )
    query = with_ends(graph, rules, source, target)
    # The fastest journey may leave at any time, and reading all arcs beats searching all in Cypher.
    steps = in_steps(
        parse_deadline(deadline, graph.clock),
        lambda: fastest(in_memory(graph, query.since, query.until), query),
    )
    parts: Iterable[Network]
    if isinstance(graph, DatabaseGraph):
        parts = CypherSearch(graph, query.within(steps)).reachable_parts()
    else:
        parts = [graph]
    journeys = (simple_paths(prune(part, query.within(steps))) for part in parts)
    return islice(chain.from_iterable(journeys), limit)


def count_walks(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: str | int = "2x",
    **rules: Any,
) -> counting.WalkCount:
    """Count the walks within the deadline, which may repeat vertices, without listing them.

    `rules` are `since`, `until`, `non_strict` and `ignore_direct`, as for `solve`.
    """
    graph = as_graph(graph)
    query = with_ends(graph, Query.rules(graph, **rules), source, target)
    network = in_memory(graph, query.since, query.until)
    steps = in_steps(parse_deadline(deadline, graph.clock), lambda: fastest(network, query))
    return counting.count_walks(network, query.within(steps))
