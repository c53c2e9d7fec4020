"""The `-o` option, and handing over an answer."""

import shlex
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType

from tsep_neo4j.cli.terminal import answer, note
from tsep_neo4j.model.errors import InputError, TsepError

if TYPE_CHECKING:
    from tsep_neo4j.api.graphs import Graph
    from tsep_neo4j.report.saving import Answer

typed_arguments: ContextVar[list[str]] = ContextVar("typed_arguments")


def require_apart(output: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, or a file in one of them."""
    if output is not None:
        from tsep_neo4j.formats import reader, writer

        files = (file for path in inputs if path is not None for file in reader.files_read(path))
        writer.require_apart(output, files)


class Saver:
    """Refuses a file that cannot be written before the work is done, and writes it afterwards."""

    def __init__(
        self, path: Path | None, inputs: Iterable[Path | None], *, has_stops: bool = True
    ) -> None:
        self._path = path
        if path is not None:
            from tsep_neo4j.report.saving import require_format

            require_apart(path, inputs)
            self._format = require_format(path, has_stops=has_stops)

    def save(self, graph: "Graph", answer: "Answer") -> list[str]:
        """Return what to tell the user."""
        if self._path is None:
            return []
        from tsep_neo4j.model.result import Result
        from tsep_neo4j.report.saving import save

        has_no_timeline = isinstance(answer, Result) and not answer.verified
        # An empty table would pass for a timeline, and an older one for this solve's.
        if has_no_timeline and self._format in (".csv", ".tsv", ".geojson"):
            note(f"There is no timeline to save{self._remove(self._path)}.")
            return []
        save(graph, answer, self._path, shlex.join(["tsep", *typed_arguments.get()]))
        return [f"Saved to {self._path}."]

    @staticmethod
    def _remove(path: Path) -> str:
        try:
            path.unlink()
        except FileNotFoundError:
            return f" to {path}"
        except OSError as error:
            raise InputError(
                f"{path} is out of date, and cannot be removed: {error.strerror}."
            ) from error
        return f", so the older {path} was removed"


def deliver(
    as_json: bool,
    document: Any,
    parts: list[RenderableType],
    *steps: Callable[[], list[str]],
) -> None:
    """Store and save an answer, and print it. A step that fails does not cancel the others."""
    failures: list[TsepError] = []
    try:
        for step in steps:
            try:
                parts = [*parts, *step()]
            except TsepError as error:
                failures.append(error)
    finally:
        answer(as_json, document, *parts)
    if failures:
        raise type(failures[0])(" ".join(map(str, failures)))
