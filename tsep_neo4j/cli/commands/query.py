"""The `query` command."""

import json
import logging
from pathlib import Path
from typing import Any, NamedTuple

from typer import Argument

from tsep_neo4j.cli.options.graph import OwnGraphOptions, ServerOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import AS_JSON, OUTPUT, require_apart
from tsep_neo4j.cli.options.question import given
from tsep_neo4j.cli.tables import table
from tsep_neo4j.cli.terminal import answer, plain
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.wording import count

logger = logging.getLogger(__name__)


def query(
    server: ServerOptions,
    own: OwnGraphOptions,
    name: str | None = Argument(
        None, metavar="NAME", help="A ready-made query, or a .cypher file. Leave it out for a list."
    ),
    cypher: str | None = option("TEXT", "Your own query, which may only read."),
    network: str | None = option("NAME", "The stored network to ask."),
    step: str | None = option("TIME", "Your own graph: the length of a step."),
    time_unit: str | None = option("UNIT", "Your own graph: the unit of numeric times."),
    undirected: bool = flag("Your own graph: follow arcs both ways."),
    parameters: list[str] | None = option("KEY=VALUE", "May be repeated.", "--parameter", "-p"),
    show: bool = flag("Print the Cypher instead of running it."),
    timeout: float = option("SECONDS", "Then the server gives up.", default=30),
    output: Path | None = option(
        "FILE", "Save it as .csv, .tsv or .json, or draw it as .html.", *OUTPUT
    ),
    as_csv: bool = flag("Print CSV.", "--csv"),
    as_json: bool = AS_JSON,
) -> None:
    """Run your own Cypher, or list, show or run the ready-made queries for exploring a graph."""
    from tsep_neo4j.database.library import LibraryQuery
    from tsep_neo4j.formats import writer
    from tsep_neo4j.model.answer.datetimes import without_datetimes

    if cypher is not None and name is not None:
        raise InputError(f"Give either {name} or --cypher.")
    if cypher is not None or (name or "").lower().endswith(".cypher"):
        if show:
            raise InputError("--show prints a ready-made query. Leave it out.")
        text = Path(name) if name else cypher or ""
        require_apart(output, [server.env_file, text if isinstance(text, Path) else None])
        values = _own_parameters(parameters or [])
        _run_own(server, text, network, timeout, values, _Output(output, as_csv, as_json))
        return
    if name is None:
        _list_queries(as_json)
        return
    chosen = LibraryQuery.named(name)
    if show and not given(own):
        _show(name, chosen.text, as_json)
        return
    if (network is not None) == bool(given(own)):
        raise InputError(
            "Give one graph to ask: --network NAME, or --label and its kin. "
            "Or see the Cypher with --show."
        )
    if network is None:
        own.require_complete()
    elif step or time_unit or undirected:
        raise InputError("--step, --time-unit and --undirected are for a graph of your own.")
    if output is not None:
        require_apart(output, [server.env_file, own.arcs_query])
        writer.output_format(output, writer.TABLE_FORMATS)
    with server.connect() as database:
        times = {"step": step, "time_unit": time_unit, "undirected": undirected}
        graph = own.project(database, **times) if network is None else database.network(network)
        if show:
            _show(name, chosen.in_dialect(graph.for_the_library()[0]).text, as_json)
            return
        frame = database.query(name, graph, timeout=timeout, **_parsed(parameters or []))
    frame = without_datetimes(frame)
    records = writer.records(frame)
    rows = [list(map(writer.flat, record.values())) for record in records]
    _Output(output, as_csv, as_json).deliver(list(frame.columns), rows, records, chosen.rules)


class _Output(NamedTuple):
    """Where the rows of a query go."""

    file: Path | None
    as_csv: bool
    as_json: bool

    @property
    def is_a_drawing(self) -> bool:
        return self.file is not None and ".html" in map(str.lower, self.file.suffixes)

    def deliver(
        self, header: list[str], rows: list[list[Any]], records: object, remark: str | None
    ) -> None:
        """Save and print `rows` as a table, or their `records` as JSON."""
        from tsep_neo4j.formats import writer

        if self.file is not None and not self.is_a_drawing:
            if writer.output_format(self.file, writer.TABLE_FORMATS) == ".json":
                writer.write_json(self.file, records)
            else:
                writer.write_table(self.file, header, rows)
        if self.as_csv and not self.as_json:
            print(writer.table_text(header, rows, ","), end="")
        elif self.file is not None:
            answer(self.as_json, records, f"Wrote {count(len(rows), 'row')} to {self.file}.")
        else:
            remarks = [plain(remark, "dim")] if remark else []
            answer(self.as_json, records, table(header, rows) if rows else "No rows.", *remarks)


def _run_own(
    server: ServerOptions,
    text: str | Path,
    network: str | None,
    timeout: float,
    parameters: dict[str, Any],
    out: _Output,
) -> None:
    """Run a user's own Cypher, which is a text or a file."""
    from tsep_neo4j.database.values import for_a_cell, for_json
    from tsep_neo4j.database.writing.kinds import DEFAULT_PROPERTY
    from tsep_neo4j.formats import writer
    from tsep_neo4j.report import graph

    if out.file is not None:
        writer.output_format(out.file, (*writer.TABLE_FORMATS, ".html"))
    if out.is_a_drawing:
        graph.require_the_library()
    with server.connect() as database:
        header, rows = database.cypher_rows(text, network, timeout, parameters)
    if out.file is not None and out.is_a_drawing:
        graph.save_graph(rows, out.file, str(parameters.get("property", DEFAULT_PROPERTY)))
    numbers = [key for key, value in parameters.items() if type(value) is int]
    hint = None
    if numbers and not rows:
        quoted = f'{numbers[0]}="{parameters[numbers[0]]}"'
        hint = f"{numbers[0]} is a number here. For a text, such as an id, write -p '{quoted}'."
    records = [dict(zip(header, for_json(row), strict=True)) for row in rows]
    out.deliver(header, [list(map(for_a_cell, row)) for row in rows], records, hint)


def _own_parameters(parameters: list[str]) -> dict[str, Any]:
    """Parse each value as JSON, such as a number or a list. Any other value is a text."""
    values = {}
    for key, text in map(_key_and_value, parameters):
        try:
            values[key] = json.loads(text)
        except (ValueError, RecursionError):
            values[key] = text
    return values


def _key_and_value(parameter: str) -> tuple[str, str]:
    key, equals, value = parameter.partition("=")
    if not equals:
        raise InputError(f"-p {parameter} has no value. Write it like -p source=Harbour.")
    if key in ("network", "timeout"):
        raise InputError(f"{key} is not given with -p. Use --{key}.")
    return key, value


def _show(name: str, text: str, as_json: bool) -> None:
    print(json.dumps({"name": name, "cypher": text}, indent=2) if as_json else text.rstrip())


def _list_queries(as_json: bool) -> None:
    from tsep_neo4j.database.library import LibraryQuery

    queries = LibraryQuery.all()
    document = [
        {
            "name": q.name,
            "description": q.description,
            "required": q.required,
            "defaults": q.defaults,
            "rules": q.rules,
        }
        for q in queries
    ]
    rows = [
        (q.name, " ".join([*q.required, *(f"[{n}]" for n in q.defaults)]), q.description)
        for q in queries
    ]
    answer(as_json, document, table(("Query", "Parameters", "What it gives"), rows))


def _parsed(parameters: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in map(_key_and_value, parameters):
        key = "since" if key == "from" else key
        if key in ("source", "target", "vertex"):
            values.setdefault(key, []).append(value)
            continue
        if key in values:
            logger.warning("-p %s was given more than once; only the last is used.", key)
        values[key] = value
    return values
