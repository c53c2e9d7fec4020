"""Checks on the arguments that several operations share."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from tsep_neo4j.api.graphs import Graph
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import FOREVER, multiple_of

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


def in_steps(deadline: int | Fraction, fastest: Callable[[], int | None]) -> int:
    """Resolve a multiple of the fastest journey. With no journey at all, any deadline will do."""
    if isinstance(deadline, int):
        return deadline
    return FOREVER if (time := fastest()) is None else multiple_of(time, deadline)
