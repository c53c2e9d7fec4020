"""Checks on the arguments that several operations share."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tsep_neo4j.api.graphs import Graph, in_memory
from tsep_neo4j.formats.lists import Tabular, read_costs
from tsep_neo4j.model.costs import Costs, parse_cost
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import FOREVER, Query, multiple_of
from tsep_neo4j.model.vertices import Stops
from tsep_neo4j.paper.endpoints import busiest_pairs

logger = logging.getLogger(__name__)

CostsLike = Mapping[Any, Any] | Tabular | None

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


def with_ends(graph: Graph, rules: Query, source: Stops | None, target: Stops | None) -> Query:
    """Set a query's ends, and choose any that is left out by the paper's rule."""
    vertices = graph.vertices
    if source is not None and target is not None:
        return rules.between(vertices, source, target)
    given = [None if end is None else vertices.find_all(end) for end in (source, target)]
    if any(ends and len(ends) > 1 for ends in given):
        raise InputError("The paper's rule chooses for one stop, not for several. Give -s and -z.")
    network = in_memory(graph, rules.since, rules.until)
    for pair in busiest_pairs(network, rules, *(ends[0] if ends else None for ends in given)):
        logger.warning(
            "Chose the journeys from %s to %s, by the paper's rule: most departures early, most "
            "arrivals late. Choose others with -s and -z.",
            *map(vertices.label, pair),
        )
        return rules.between(vertices, *pair)
    raise InputError(
        "No journey has a stop on the way, so there is no pair to choose. Give -s and -z."
    )


def constrained(graph: Graph, rules: Query, protect: Stops, costs: CostsLike) -> Query:
    """Add the stops that cannot be closed, and what closing the others costs."""
    rules = replace(rules, protected=frozenset(graph.vertices.find_all(protect)))
    if costs is None:
        return rules
    parsed: dict[str, Fraction] = {}
    for stop, cost in costs.items() if isinstance(costs, Mapping) else read_costs(costs):
        vertex = graph.vertices.find(str(stop))
        exact = parse_cost(cost, graph.vertices.label(vertex))
        if parsed.setdefault(vertex, exact) != exact:
            raise InputError(f"{graph.vertices.label(vertex)} has two costs. Give it one.")
    return replace(rules, costs=Costs(parsed))


def in_steps(deadline: int | Fraction, fastest: Callable[[], int | None]) -> int:
    """Resolve a multiple of the fastest journey. With no journey at all, any deadline will do."""
    if isinstance(deadline, int):
        return deadline
    return FOREVER if (time := fastest()) is None else multiple_of(time, deadline)
