"""The options that say where an answer goes, and handing it over."""

import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.cli.findings import laid_out
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.terminal import note, show, show_json
from tsep_neo4j.model.errors import InputError, TsepError
from tsep_neo4j.model.memory import explaining_lack_of_memory

if TYPE_CHECKING:
    from tsep_neo4j.api.scenario import Graph
    from tsep_neo4j.model.answer.answer import Answer
    from tsep_neo4j.model.answer.finding import Finding

AS_JSON = flag("Print JSON, and nothing else.", "--json")
OUTPUT = ("--output", "-o")


def require_apart(output: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, or a file in one of them."""
    if output is not None:
        from tsep_neo4j.formats import overwriting, reader

        files = (file for path in inputs if path is not None for file in reader.files_read(path))
        overwriting.require_apart(output, files)


def name_to_write(graph: GraphOptions, write: bool, property: str, default: str) -> str | None:
    """Return the name under which to store the answer in Neo4j, or None without `--write`.

    Raises:
        InputError: `--write` was given for a graph that is a file.
    """
    if write and graph.files:
        raise InputError("--write needs the arcs in Neo4j. Use tsep load, or save with -o FILE.")
    if not write and property != default:
        note("Nothing will be stored: --write-property needs --write.")
    return property if write else None


def require_nothing_added(name: str | None, add: Path | None) -> None:
    """Refuse to store, under a `name`, an answer about a network with the lines of `--add`."""
    if name is not None and add is not None:
        from tsep_neo4j.database.writing.kinds import ADDED_LINES_ARE_NOT_STORED

        raise InputError(ADDED_LINES_ARE_NOT_STORED)


def require_storable(graph: "Graph", name: str | None, **kinds: bool) -> None:
    """Refuse a name that holds other data in Neo4j. Call this before the work is done.

    Args:
        kinds: The kinds of values that will be stored, as `require_writable` of the graph has them.
    """
    if name is not None and isinstance(graph, tsep.DatabaseGraph):
        graph.require_writable(name, **kinds)


@dataclass(frozen=True)
class OutputOptions:
    """Where an answer goes. `context.obj` is the `Invocation`, whose arguments a report shows."""

    panel = "Output"
    context: typer.Context
    output: Path | None = option(
        "FILE", "Save as .json, .csv, .tsv, .html, .png, .svg, .pdf or .geojson.", *OUTPUT
    )
    as_json: bool = AS_JSON
    verbose: bool = flag("Also say how the answer was found.")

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
        *more_steps: Callable[[], list[str]],
        write_as: str | None = None,
        finding: "Finding | None" = None,
        more_keys: Mapping[str, object] = {},
    ) -> None:
        """Save an answer, store it in Neo4j, and print it. A step that fails stops no other.

        A report is drawn last, after the answer is printed and stored. Drawing takes far more
        memory than any other step, and the system may end the process for that.

        Args:
            more_steps: Further work before printing. Each returns lines that say what it did.
            write_as: The name under which to store the answer on the vertices, if any.
            finding: What to print in place of the answer's own finding.
            more_keys: What `--json` prints beside the answer.
        """
        from tsep_neo4j.formats.writer import PICTURE_FORMATS

        failures: list[TsepError] = []
        added = dict(more_keys)
        lines: list[str] = []

        def write_back() -> list[str]:
            if write_as is None or not isinstance(graph, tsep.DatabaseGraph):
                return []
            from tsep_neo4j.study.storing import store

            if (written := store(graph, result, write_as)) is None:
                return []
            added["written"] = written
            return [wording.written(written["properties"], written["vertices"])]

        def take(step: Callable[[], list[str]]) -> list[str]:
            try:
                with explaining_lack_of_memory():
                    return step()
            except TsepError as error:
                failures.append(error)
                return []

        save: Callable[[], list[str]] = partial(self._save, graph, result)
        is_report = self.output is not None and self.output.suffix.lower() in PICTURE_FORMATS
        try:
            for step in (*([] if is_report else [save]), write_back, *more_steps):
                lines += take(step)
        finally:
            try:
                if self.as_json:
                    document: Any = result.to_dict()
                    show_json(document | added if added else document)
                else:
                    show(*laid_out(finding or result.finding, verbose=self.verbose), *lines)
            except (OSError, SystemExit):
                # The reader has closed the pipe, and still wants the report.
                if is_report:
                    take(save)
                raise
        if is_report:
            # If the answer cannot be printed, the command says so when it ends.
            with suppress(OSError):
                sys.stdout.flush()
            if (saved := take(save)) and not self.as_json:
                show(*saved)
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
        tsep.save(graph, result, path, shlex.join(["tsep", *self.context.obj.arguments]))
        return [f"Saved to {path}."]
