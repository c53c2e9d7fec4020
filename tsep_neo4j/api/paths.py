"""Listing and counting journeys."""

import logging
import sys
from collections.abc import Iterator
from functools import partial
from itertools import islice

from tsep_neo4j.api.arguments import require_count
from tsep_neo4j.api.explaining import with_vehicles
from tsep_neo4j.api.graphs import Graph, GraphLike
from tsep_neo4j.api.question import Question
from tsep_neo4j.api.supply import supply
from tsep_neo4j.api.travel import PAPERS_MODEL_ONLY, DistanceLike
from tsep_neo4j.journeys import counting
from tsep_neo4j.journeys.corridor import prune
from tsep_neo4j.journeys.paths import simple_paths
from tsep_neo4j.journeys.telling import told
from tsep_neo4j.model import wording
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import DurationLike, Query
from tsep_neo4j.model.travel import MOST_FOOTPATHS, WALK_SPEED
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
    walk: DistanceLike | None = None,
    walk_speed: float = WALK_SPEED,
    change: DurationLike | None = None,
    feed_rules: bool | None = None,
    realistic: bool = False,
    max_footpaths: int | str = MOST_FOOTPATHS,
) -> Iterator[Journey]:
    """Stream the journeys within the deadline that repeat no vertex.

    There may be billions, so each is found only when it is asked for. `limit` ends the stream
    early. With rules of travel, a journey does come back to a vertex where it could not skip the
    detour. The other arguments are those of `solve`.

    Returns:
        The journeys, in order of departure.

    Raises:
        InputError: An argument, a file or a stop's name is not valid.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> [journey.travel_time for journey in tsep.paths(arcs, "s", "z", deadline=4)]
        [2, 4]
    """
    question = Question.of(locals())
    if limit is not None:
        require_count("limit", limit, 0, sys.maxsize)
    graph = question.open(graph)
    query = question.query(graph)
    corridor = prune(*_with_journeys(graph, query))
    network = with_vehicles(graph, corridor.network, map(corridor.network.arc, corridor.arcs))
    return islice((told(network, corridor.query, path) for path in simple_paths(corridor)), limit)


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
    walk: DistanceLike | None = None,
    walk_speed: float = WALK_SPEED,
    change: DurationLike | None = None,
    feed_rules: bool | None = None,
    realistic: bool = False,
    max_footpaths: int | str = MOST_FOOTPATHS,
) -> counting.WalkCount:
    """Count the walks within the deadline, which may repeat vertices, without listing them.

    The arguments are those of `solve`. Only the paper's model is counted, so rules of travel are
    refused.

    Returns:
        The `count`, and `with_repeats`, which takes repeated rows apart as the paper does.

    Raises:
        InputError: An argument, a file or a stop's name is not valid.

    Example:
        >>> tsep.count_walks([("s", "a", 1), ("a", "z", 2), ("a", "z", 2)], "s", "z")
        WalkCount(count=1, with_repeats=2)
    """
    question = Question.of(locals())
    graph = question.open(graph)
    query = question.query(graph)
    if not query.travel.is_plain:
        raise InputError(f"Counting {PAPERS_MODEL_ONLY}")
    return counting.count_walks(*_with_journeys(graph, query))


def _with_journeys(graph: Graph, query: Query) -> tuple[Network, Query]:
    """Return a network with every journey within the deadline, and the query in steps."""
    arcs = supply(graph, query)
    query = query.in_steps(partial(arcs.fastest, query))
    network = arcs.with_journeys(query)
    if lack := arcs.service(query).lack(graph, network.vertices, query):
        window = wording.window(query.since, query.until, graph.clock)
        logger.warning("There is no journey%s. %s", window and f" {window}", lack)
    return network, query
