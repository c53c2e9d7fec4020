"""The kinds of graph that the operations take, and describing one."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.formats.overwriting import require_apart
from tsep_neo4j.formats.reader import Readable, files_read, paths_of, read
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.model.network import Network, Vertices

GraphLike: TypeAlias = "Scenario | Graph | Readable"


def as_graph(graph: GraphLike, **options: Any) -> Graph:
    if isinstance(graph, Scenario):
        return graph.whole_graph
    return graph if isinstance(graph, Graph) else read(graph, **options)


def whole_network(graph: GraphLike, answered: Vertices) -> Network:
    """Return all of a graph, with the points among the vertices of an answer."""
    opened = graph.whole_network if isinstance(graph, Scenario) else as_graph(graph)
    network = opened if isinstance(opened, Network) else opened.pull()
    return network.with_points(answered.points)


def output_path(
    file: str | PathLike[str], graph: GraphLike, keywords: Mapping[str, object] = {}
) -> Path:
    """Return the path to save to, unless the graph or a keyword's file is read from there."""
    path = as_path(file)
    require_apart(path, (file for given in paths_of(graph) for file in files_read(given)))
    for name in ("costs", "streets", "footpaths"):
        require_apart(path, paths_of(keywords.get(name)))
    return path


def vertices_for(graph: Graph, stops: Collection[str] = ()) -> Vertices:
    """Return the vertices at hand, among them all that some ids or names may mean."""
    return graph.vertices if isinstance(graph, Network) else graph.vertices_for(stops)


def info(graph: GraphLike) -> dict[str, Any]:
    """Describe a graph: its size, its time span, and what was merged or dropped in reading it.

    Returns:
        The counts of `vertices`, `arcs` and `rows`, the first and last times, and the `step`.

    Raises:
        InputError: The graph cannot be read.

    Example:
        >>> tsep.info([("s", "a", 1), ("s", "a", 1), ("a", "z", 2)])["repeated_rows"]
        1
    """
    graph = as_graph(graph)
    summary = graph.summary
    clock = graph.clock
    document = asdict(summary) | {
        "step": clock.step if clock else None,
        "date": clock.date if clock else None,
    }
    if clock and summary.first_departure is not None and summary.last_arrival is not None:
        document["first_departure_time"] = clock.format(summary.first_departure)
        document["last_arrival_time"] = clock.format(summary.last_arrival)
    return document
