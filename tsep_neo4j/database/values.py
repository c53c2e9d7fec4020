"""The values that a user's own Cypher returns, in forms that print readably and can be saved."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

# The properties that can name a node, in order of preference.
_NAMES = ("name", "title", "id")
_MOST_PROPERTIES, _LONGEST_VALUE = 4, 24


@dataclass(frozen=True, repr=False)
class Node:
    """A node of Neo4j. It prints like `(Zoo:Stop)`."""

    element_id: str
    labels: tuple[str, ...]
    properties: Mapping[str, Any]

    @property
    def caption(self) -> str:
        """The node's name or id, or else its first property."""
        keys = [key for key in _NAMES if key in self.properties] or sorted(self.properties)
        return str(self.properties[keys[0]]) if keys else ""

    def __hash__(self) -> int:
        return hash(self.element_id)

    def __repr__(self) -> str:
        return f"({':'.join([self.caption, *self.labels])})"


@dataclass(frozen=True, repr=False)
class Relationship:
    """A relationship of Neo4j. It prints like `(Zoo:Stop)-[:RIDE {departure: 7}]->(Park:Stop)`."""

    element_id: str
    type: str
    start: Node
    end: Node
    properties: Mapping[str, Any]

    @property
    def middle(self) -> str:
        """The part between the two nodes. Properties with a single value come first."""
        ordered = sorted(
            self.properties.items(), key=lambda item: (isinstance(item[1], list), item[0])
        )
        shown = [f"{key}: {_brief(value)}" for key, value in ordered[:_MOST_PROPERTIES]]
        shown += ["..."] if ordered[_MOST_PROPERTIES:] else []
        return f"[:{self.type} {{{', '.join(shown)}}}]" if shown else f"[:{self.type}]"

    def __hash__(self) -> int:
        return hash(self.element_id)

    def __repr__(self) -> str:
        return f"{self.start}-{self.middle}->{self.end}"


@dataclass(frozen=True, repr=False)
class Path:
    """A path of Neo4j: its `nodes` in order, and the `relationships` between them."""

    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]

    def __repr__(self) -> str:
        steps = (
            f"-{each.middle}->{node}" if each.end == node else f"<-{each.middle}-{node}"
            for each, node in zip(self.relationships, self.nodes[1:], strict=True)
        )
        return f"{self.nodes[0]}{''.join(steps)}"


def converted(value: Any, nodes: Mapping[str, neo4j.graph.Node]) -> Any:
    """Turn a value of the driver into one of the classes here, or into plain Python.

    `nodes` has the ends of relationships by their elementIds, since the driver knows nothing of a
    node that the query does not return.
    """

    def each(values: Any) -> Any:
        return tuple(converted(own, nodes) for own in values)

    def properties(entity: Any) -> dict[str, Any]:
        return dict(zip(entity.keys(), each(entity.values()), strict=True))

    match value:
        case neo4j.graph.Node():
            node = nodes.get(value.element_id, value)
            return Node(node.element_id, tuple(sorted(node.labels)), properties(node))
        case neo4j.graph.Relationship():
            start, end = each(value.nodes)
            return Relationship(value.element_id, value.type, start, end, properties(value))
        case neo4j.graph.Path():
            return Path(each(value.nodes), each(value.relationships))
        case Date() | DateTime() | Time():
            return value.to_native()
        case Duration():
            return value.iso_format()
        case Point():
            is_on_earth = hasattr(value, "latitude")
            return dict(
                zip(
                    ("longitude", "latitude", "height") if is_on_earth else "xyz",
                    value,
                    strict=False,
                )
            )
        case list():
            return list(each(value))
        case dict():
            return properties(value)
    return value


def within(value: Any) -> Iterator[Any]:
    """Yield a value, and all that it holds in lists, maps and paths, however deep."""
    yield value
    if isinstance(value, Path):
        yield from (*value.nodes, *value.relationships)
    elif isinstance(value, list | tuple | dict):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from within(inner)


def for_json(value: Any) -> Any:
    """Return a converted value for JSON, with all the properties of nodes and relationships."""
    match value:
        case Node() | Relationship() | Path():
            return for_json(vars(value))
        case dict():
            return {key: for_json(inner) for key, inner in value.items()}
        case list() | tuple():
            return list(map(for_json, value))
        case datetime.date() | datetime.time():
            return value.isoformat()
        case bytes() | bytearray():
            return value.hex()
        case float() if not math.isfinite(value):
            return str(value)
    return value if isinstance(value, str | int | float | None) else str(value)


def for_a_cell(value: Any) -> Any:
    """Return a value of a query's result as a table's cell shows it. A number stays a number."""
    match value:
        case Node() | Relationship() | Path():
            return repr(value)
        case list():
            return f"[{', '.join(str(for_a_cell(inner)) for inner in value)}]"
        case dict():
            return f"{{{', '.join(f'{key}: {for_a_cell(inner)}' for key, inner in value.items())}}}"
    return for_json(value)


def _brief(value: Any) -> str:
    text = str(for_a_cell(value))
    return text if len(text) <= _LONGEST_VALUE + 8 else f"{text[:_LONGEST_VALUE]}..."
