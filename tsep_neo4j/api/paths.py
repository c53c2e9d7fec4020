"""Listing journeys."""

import logging
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tsep_neo4j.api.graphs import Graph, GraphLike, as_graph, in_memory
from tsep_neo4j.api.question import in_steps, require_count, with_ends
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.search import CypherSearch
from tsep_neo4j.journeys import counting
from tsep_neo4j.journeys.expansion import fastest, prune
from tsep_neo4j.journeys.paths import simple_paths
from tsep_neo4j.model import wording
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import DurationLike, Query, parse_deadline
from tsep_neo4j.model.service import Service
from tsep_neo4j.model.vertices import Stops
from tsep_neo4j.model.window import MomentLike

logger = logging.getLogger(__name__)


def paths(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: DurationLike = "2x",
    *,
    limit: int | None = None,
    since: MomentLike | None = None,
    until: MomentLike | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
) -> Iterator[Journey]:
    """Stream the journeys within the deadline that repeat no vertex, in order of departure.

    There may be billions, so each is found only when it is asked for. `limit` ends the stream
    early. The other arguments are those of `solve`.
    """
    if limit is not None:
        require_count("The limit", limit, 0, sys.maxsize)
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
        search = CypherSearch(graph, query.within(steps))
        parts, service = search.reachable_parts(), search.service()
    else:
        parts, service = [graph], Service.of(graph, query)
    _warn_of_lack(service, graph, query)
    journeys = (simple_paths(prune(part, query.within(steps))) for part in parts)
    return islice(chain.from_iterable(journeys), limit)


def count_walks(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: DurationLike = "2x",
    *,
    since: MomentLike | None = None,
    until: MomentLike | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
) -> counting.WalkCount:
    """Count the walks within the deadline, which may repeat vertices, without listing them.

    The arguments are those of `solve`.
    """
    graph = as_graph(graph)
    rules = Query.rules(
        graph, since=since, until=until, non_strict=non_strict, ignore_direct=ignore_direct
    )
    query = with_ends(graph, rules, source, target)
    network = in_memory(graph, query.since, query.until)
    steps = in_steps(parse_deadline(deadline, graph.clock), lambda: fastest(network, query))
    _warn_of_lack(Service.of(network, query), graph, query)
    return counting.count_walks(network, query.within(steps))


def _warn_of_lack(service: Service, graph: Graph, query: Query) -> None:
    if lack := service.lack(graph, query):
        window = wording.window(query.since, query.until, graph.clock)
        logger.warning("There is no journey%s. %s", window and f" {window}", lack)
