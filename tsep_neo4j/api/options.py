"""Checks on the arguments that several operations share."""

import logging
from collections.abc import Callable, Sequence
from fractions import Fraction

from tsep_neo4j.api.graphs import Graph, in_memory
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import FOREVER, Query, multiple_of
from tsep_neo4j.paper.endpoints import busiest_pairs

logger = logging.getLogger(__name__)

SEARCHES = ("auto", "cypher")


def require_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {option} {value!r}. Choose from {', '.join(choices)}.")


def require_search(search: str, graph: Graph) -> None:
    require_choice("search", search, SEARCHES)
    if search == "cypher" and isinstance(graph, Network):
        raise InputError(
            "--search cypher needs the arcs in Neo4j. Store them with tsep load and give --network."
        )


def with_ends(
    graph: Graph, rules: Query, source: str | int | None, target: str | int | None
) -> Query:
    """Set a query's ends, and choose any that is left out by the paper's rule."""
    vertices = graph.vertices
    if source is not None and target is not None:
        return rules.between(vertices, source, target)
    given = (None if end is None else vertices.find(str(end)) for end in (source, target))
    for pair in busiest_pairs(in_memory(graph, rules.since, rules.until), rules, *given):
        logger.warning(
            "Chose the journeys from %s to %s, by the paper's rule: most departures early, most "
            "arrivals late. Choose others with -s and -z.",
            *map(vertices.label, pair),
        )
        return rules.between(vertices, *pair)
    raise InputError(
        "No journey has a stop on the way, so there is no pair to choose. Give -s and -z."
    )


def in_steps(deadline: int | Fraction, fastest: Callable[[], int | None]) -> int:
    """Resolve a multiple of the fastest journey. With no journey at all, any deadline will do."""
    if isinstance(deadline, int):
        return deadline
    return FOREVER if (time := fastest()) is None else multiple_of(time, deadline)
