"""Drawing the nodes and relationships that a user's own Cypher returned, with `neo4j-viz`."""

from collections.abc import Iterable
from importlib.util import find_spec
from os import PathLike
from typing import TYPE_CHECKING, Any

from tsep_neo4j.database.values import Node, Relationship, for_json, within
from tsep_neo4j.database.writing.kinds import DEFAULT_PROPERTY, TIMELINE, property_names
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.formats.writer import output_format, write_text
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_MOST_NODES, _MOST_RELATIONSHIPS = 5000, 20_000
_CLOSED, _OPEN = "#e5726f", "#9ecae1"
# The browser then refuses every request, whatever the library's script may try.
_OFFLINE = (
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
    "script-src 'unsafe-inline' 'unsafe-eval' blob:; style-src 'unsafe-inline'; "
    'img-src data: blob:; font-src data:; worker-src blob: data:">'
)


def save_graph(
    rows: "pd.DataFrame | Iterable[Iterable[Any]]",
    file: str | PathLike[str],
    property: str = DEFAULT_PROPERTY,
) -> None:
    """Draw the nodes, relationships and paths in the rows of `Database.cypher`, as an HTML file.

    The page works offline. The vertices that the timeline stored under `property` closes are red.

    Raises:
        InputError: The rows have no nodes or too many, or the `graphs` extra is not installed.

    Example:
        >>> with tsep.connect() as db:
        ...     _ = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     tsep.save_graph(db.cypher("MATCH path = ()-[:ARC]->() RETURN path"), "graph.html")
    """
    path = as_path(file)
    output_format(path, [".html"])
    require_the_library()
    import neo4j_viz

    table: Any = rows
    cells = table.to_numpy().tolist() if hasattr(table, "to_numpy") else list(map(list, table))
    values = list(within(cells))
    links = list(dict.fromkeys(v for v in values if isinstance(v, Relationship)))
    ends = (end for link in links for end in (link.start, link.end))
    nodes = list(dict.fromkeys([*(v for v in values if isinstance(v, Node)), *ends]))
    if not nodes:
        raise InputError("The rows have no node to draw. Return nodes, relationships or paths.")
    if nodes[_MOST_NODES:] or links[_MOST_RELATIONSHIPS:]:
        raise InputError(
            f"The rows have {len(nodes):,} nodes and {len(links):,} relationships, and at most "
            f"{_MOST_NODES:,} and {_MOST_RELATIONSHIPS:,} can be drawn. Add a LIMIT."
        )
    interval = property_names(property, TIMELINE.suffixes)

    def drawn(node: Node) -> Any:
        is_closed = all(key in node.properties for key in interval)
        return neo4j_viz.Node(
            id=node.element_id,
            caption=f"{node.caption} (closed)" if is_closed else node.caption,
            caption_size=2,
            color=_CLOSED if is_closed else _OPEN,
            size=40 if is_closed else 28,
            properties={"labels": list(node.labels)} | for_json(node.properties),
        )

    relationships = [
        neo4j_viz.Relationship(
            id=link.element_id,
            source=link.start.element_id,
            target=link.end.element_id,
            caption=link.type,
            properties=for_json(link.properties),
        )
        for link in links
    ]
    graph = neo4j_viz.VisualizationGraph(list(map(drawn, nodes)), relationships)
    page = graph.render(height="96vh", theme="light").data
    write_text(path, page.replace("<head>", f"<head>{_OFFLINE}", 1))


def require_the_library() -> None:
    if not find_spec("neo4j_viz"):
        raise InputError(
            'A drawing needs the graphs extra. In the project, run: pip install ".[graphs]"'
        )
