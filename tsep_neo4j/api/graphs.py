"""Opening whatever a caller passes as a graph, and the `info` operation that describes a graph.

A graph may be a network in memory, a graph in Neo4j, a prepared scenario, or anything that `read`
takes, such as a path.
"""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from tsep_neo4j.api.added_lines import in_memory
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.formats.overwriting import require_apart
from tsep_neo4j.formats.reader import Readable, files_read, paths_of, read
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.model.caveats import carry
from tsep_neo4j.model.network import Network, Vertices
from tsep_neo4j.model.network.modifications import with_lines
from tsep_neo4j.model.question import Query

GraphLike: TypeAlias = "Scenario | Graph | Readable"


def as_graph(graph: GraphLike, **options: Any) -> Graph:
    """Return a caller's `graph` argument as a network in memory or a graph in Neo4j.

    A file, a table or a list of arcs is read with the `options`. A scenario gives its whole graph,
    with the arcs outside its window. Warnings from reading the graph are added to the caveats of
    the answer that is being computed.
    """
    if not isinstance(graph, Scenario | Graph):
        return read(graph, **options)
    carry(graph.warnings)
    return graph.whole_graph if isinstance(graph, Scenario) else graph


def whole_network(graph: GraphLike, answered: Vertices, query: Query | None) -> Network:
    """Return the whole graph as a network in memory, reading it from Neo4j if it is stored there.

    `answered` are the vertices of an answer about the graph. Any points among them (coordinates
    that were given in place of stops) are added to the network, and so are the added lines of the
    answer's `query`.
    """
    opened = graph.whole_network if isinstance(graph, Scenario) else as_graph(graph)
    network = with_lines(in_memory(opened), query.added if query else ())
    return network.with_points(answered.points)


def output_path(
    file: str | PathLike[str], graph: GraphLike, keywords: Mapping[str, object] = {}
) -> Path:
    """Return `file` as a path to write to, after checking that writing would destroy no input.

    Raises:
        InputError: The graph is read from that path, or the `costs`, `streets`, `footpaths` or
            `add` in `keywords` are.
    """
    path = as_path(file)
    require_apart(path, (file for given in paths_of(graph) for file in files_read(given)))
    for name in ("costs", "streets", "footpaths", "add"):
        require_apart(path, paths_of(keywords.get(name)))
    return path


def vertices_for(graph: Graph, stops: Collection[str] = ()) -> Vertices:
    """Return vertices of the graph that include every vertex which the texts in `stops` may name.

    A network in memory returns all its vertices. A large graph in Neo4j looks up the ids and names
    in `stops`, and returns only the vertices that it has read so far.
    """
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
