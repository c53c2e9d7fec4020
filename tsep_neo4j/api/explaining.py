"""Making an answer's journeys fit to be shown, and looking for a way round it on foot."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from tsep_neo4j.api.graphs import Graph
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.journeys.links import TooManyFootpathsError
from tsep_neo4j.journeys.reasons import on_foot, survivor
from tsep_neo4j.journeys.telling import told
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Result, Verdict

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer", Result, Verdict)
Searched = TypeVar("Searched", bound=Graph)


def with_vehicles(graph: Graph, searched: Searched, arcs: Iterable[Arc]) -> Network | Searched:
    """Return what knows the trips on some arcs. `searched` is the graph, or a copy of a part."""
    has_them = isinstance(searched, Network) and searched.trips is not None
    if isinstance(graph, DatabaseGraph) and not has_them:
        return graph.pull_vehicles(arcs) or searched
    return searched


def tell(graph: Graph, searched: Graph, query: Query, journeys: list[Journey]) -> list[Journey]:
    """Give journeys their legs."""
    network = with_vehicles(graph, searched, (arc for each in journeys for arc in each.arcs))
    if isinstance(network, DatabaseGraph):
        return journeys
    return [told(network, query, journey) for journey in journeys]


def with_way_round(answer: Answer, graph: Graph, read: Callable[[Query], Network]) -> Answer:
    """Look for a journey that survives by walking. `read` gives the arcs that a query needs."""
    if not graph.vertices.located or graph.clock is None:
        return answer
    if answer.journey is not None:
        return replace(answer, tried_walking=True)
    query = on_foot(answer.query)
    try:
        journey = survivor(network := read(query), query, answer.closed)
    except TooManyFootpathsError as error:
        logger.warning("No way round on foot was sought. %s", error)
        return answer
    found = journey and tell(graph, network, query, [journey])[0]
    return replace(answer, tried_walking=True, walk_around=found)
