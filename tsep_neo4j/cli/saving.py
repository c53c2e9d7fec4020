"""The `-o` option."""

import shlex
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tsep_neo4j.api.graphs import Graph
    from tsep_neo4j.report.entry import Answer

typed_arguments: ContextVar[list[str]] = ContextVar("typed_arguments")


class Saver:
    """Refuses a file that cannot be written before the work is done, and writes it afterwards."""

    def __init__(self, path: Path | None, *, has_stops: bool = True) -> None:
        self._path = path
        if path is not None:
            from tsep_neo4j.report.entry import require_format

            require_format(path, has_stops=has_stops)

    def save(self, graph: "Graph", answer: "Answer") -> list[str]:
        """Return what to tell the user."""
        if self._path is None:
            return []
        from tsep_neo4j.report.entry import save

        save(graph, answer, self._path, shlex.join(["tsep", *typed_arguments.get()]))
        return [f"Saved to {self._path}."]
