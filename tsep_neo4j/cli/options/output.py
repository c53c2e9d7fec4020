"""The options that say where an answer goes, and handing it over."""

import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from rich.console import RenderableType

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.terminal import answer, note
from tsep_neo4j.model.errors import InputError, TsepError

if TYPE_CHECKING:
    from tsep_neo4j.api.scenario import Graph
    from tsep_neo4j.model.answer.answer import Answer

AS_JSON = flag("Print JSON, and nothing else.", "--json")
OUTPUT = ("--output", "-o")


def require_apart(output: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, or a file in one of them."""
    if output is not None:
        from tsep_neo4j.formats import overwriting, reader

        files = (file for path in inputs if path is not None for file in reader.files_read(path))
        overwriting.require_apart(output, files)


def check_write(graph: GraphOptions, write: bool, property: str, default: str) -> None:
    """Check `--write` against the kind of graph, and `--write-property` against `--write`."""
    if write and graph.files:
        raise InputError("--write needs the arcs in Neo4j. Use tsep load, or save with -o FILE.")
    if not write and property != default:
        note("Nothing will be stored: --write-property needs --write.")


def write_back(
    graph: "tsep.DatabaseGraph | None",
    study: "tsep.Ranking | tsep.Impact | tsep.Stress",
    property: str,
    document: dict[str, Any],
) -> list[str]:
    """Store a study if there is a graph for that. Note it in the document, and say so."""
    from tsep_neo4j.study.storing import store

    stored = None if graph is None else store(graph, study, property)
    if stored is None:
        return []
    document["written"] = stored._asdict()
    return [wording.written(*stored)]


@dataclass(frozen=True)
class OutputOptions:
    """`context.obj` holds the arguments as they were typed, which a report shows."""

    panel = "Output"
    context: typer.Context
    output: Path | None = option(
        "FILE", "Save as .json, .csv, .tsv, .html, .png, .svg, .pdf or .geojson.", *OUTPUT
    )
    as_json: bool = AS_JSON

    def require_writable(self, inputs: Iterable[Path | None], *, has_stops: bool = True) -> None:
        """Refuse a file that cannot be written. Call this before the work is done."""
        if self.output is not None:
            from tsep_neo4j.report.saving import require_format

            require_apart(self.output, inputs)
            require_format(self.output, has_stops=has_stops)

    def require_room_for_a_proof(self, file: Path, inputs: Iterable[Path | None]) -> None:
        """Refuse a file for a proof that cannot be written, or that is the other output."""
        from tsep_neo4j.formats.overwriting import PROOF, require_writable

        if file.is_file():
            require_apart(file, inputs)
        require_writable(file, PROOF)
        if self.output is not None and self.output.resolve() == file.resolve():
            raise InputError(f"{file} is given for two things to save. Name two files.")

    def deliver(
        self,
        graph: "Graph",
        result: "Answer",
        document: Any,
        parts: list[RenderableType],
        *more_steps: Callable[[], list[str]],
    ) -> None:
        """Save an answer, take any more steps, and print it. One that fails stops no other."""
        failures: list[TsepError] = []
        save: Callable[[], list[str]] = partial(self._save, graph, result)
        try:
            for step in (save, *more_steps):
                try:
                    parts = [*parts, *step()]
                except TsepError as error:
                    failures.append(error)
        finally:
            answer(self.as_json, document, *parts)
        if failures:
            raise type(failures[0])(" ".join(map(str, failures)))

    def _save(self, graph: "Graph", result: "Answer") -> list[str]:
        path = self.output
        if path is None:
            return []
        is_table = {".csv", ".tsv", ".geojson"} & set(map(str.lower, path.suffixes))
        # An empty table would pass for a timeline, and an older one for this solve's.
        if is_table and isinstance(result, tsep.Result) and not result.verified:
            from tsep_neo4j.formats.writer import remove_older

            remove_older(path, "There is no timeline to save")
            return []
        tsep.save(graph, result, path, shlex.join(["tsep", *self.context.obj]))
        return [f"Saved to {path}."]
