"""Checks on the arguments that several operations share."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import pandas as pd

from tsep_neo4j.api.graphs import Graph, in_memory
from tsep_neo4j.formats.questions.costs import Tabular, read_costs
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.model.costs import Costs, parse_cost
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, multiple_of
from tsep_neo4j.model.vertices import Stops
from tsep_neo4j.model.window import FOREVER
from tsep_neo4j.paper.endpoints import busiest_pairs

logger = logging.getLogger(__name__)

CostsLike: TypeAlias = "Mapping[Any, Any] | pd.Series[Any] | Tabular | None"

SEARCHES = ("auto", "cypher")


def require_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {option} {value!r}. Choose from {', '.join(choices)}.")


def require_search(search: str, graph: Graph) -> None:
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
    network = in_memory(graph, rules.since, rules.until)
    pair = next(busiest_pairs(network, rules, *given), None)
    if pair is None:
        raise InputError(
            "No journey has a stop on the way, so there is no pair to choose. Give -s and -z."
        )
    logger.warning(
        "Chose the journeys from %s to %s, by the paper's rule: most departures early, most "
        "arrivals late. Choose others with -s and -z.",
        *(" or ".join(map(vertices.label, stops)) for stops in pair),
    )
    return rules.between(vertices, *pair)


def constrained(
    graph: Graph, rules: Query, protect: Stops, costs: CostsLike, reading: ReadOptions
) -> Query:
    """Add the stops that cannot be closed, and what closing the others costs."""
    protected = graph.vertices.find_all(() if protect is None else protect)
    rules = replace(rules, protected=frozenset(protected))
    if costs is None:
        return rules
    parsed: dict[str, Fraction] = {}
    rows = costs.items() if isinstance(costs, Mapping | pd.Series) else read_costs(costs, reading)
    for stop, cost in rows:
        for vertex in graph.vertices.find_all(str(stop), loosely=False):
            exact = parse_cost(cost, graph.vertices.label(vertex))
            if parsed.setdefault(vertex, exact) != exact:
                raise InputError(f"{graph.vertices.label(vertex)} has two costs. Give it one.")
    return replace(rules, costs=Costs(parsed))


def require_count(name: str, value: object, least: int, most: float = math.inf) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        limit = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} cannot be {value!r}. Give a whole number {limit}.")


def reporter(progress: Callable[..., None] | None) -> Callable[..., None]:
    if progress is not None and not callable(progress):
        raise InputError(f"progress cannot be {progress!r}. Give a function, such as print.")
    return progress or (lambda *_: None)


def in_steps(deadline: int | Fraction, fastest: Callable[[], int | None]) -> int:
    """Resolve a multiple of the fastest journey. With no journey at all, any deadline will do."""
    if isinstance(deadline, int):
        return deadline
    return FOREVER if (time := fastest()) is None else multiple_of(time, deadline)
