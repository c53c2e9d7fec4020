"""The options that say where a graph is, and how to read it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.question import option
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.api.graphs import Graph


@dataclass(frozen=True)
class ServerOptions:
    uri: Annotated[
        str | None,
        option("Neo4j", "--uri", metavar="URI", help="Default: NEO4J_URI, else the local server."),
    ] = None
    user: Annotated[
        str | None,
        option("Neo4j", "--user", metavar="NAME", help="Default: NEO4J_USERNAME."),
    ] = None
    database: Annotated[
        str | None, option("Neo4j", "--database", metavar="NAME", help="Default: NEO4J_DATABASE.")
    ] = None

    env_file: Annotated[
        Path | None,
        option(
            "Neo4j",
            "--env-file",
            metavar="FILE",
            help="A file of those NEO4J_ variables, as from Aura.",
        ),
    ] = None

    def connect(self) -> "tsep.Database":
        return tsep.connect(
            self.uri, user=self.user, database=self.database, env_file=self.env_file
        )


def _reading(name: str, metavar: str, help: str) -> Any:
    return option("Reading a file", name, metavar=metavar, help=help)


def _limit(name: str, help: str) -> Any:
    return option("Limits on a file", name, metavar="N", help=help)


@dataclass(frozen=True)
class FileOptions:
    date: Annotated[
        str | None,
        _reading("--date", "DATE", "GTFS: the service day. Default: the busiest weekday."),
    ] = None
    previous_day: Annotated[
        bool, _reading("--previous-day", " ", "GTFS: add the night trips of the day before.")
    ] = False
    strict: Annotated[
        bool, _reading("--strict", " ", "GTFS: refuse a faulty trip instead of leaving it out.")
    ] = False
    merge: Annotated[
        str | None,
        _reading("--merge", "HOW", "Join stops by station (the default), transfers, name or none."),
    ] = None
    merge_within: Annotated[
        str | None, _reading("--merge-within", "DISTANCE", "Also join stops this near, like 150m.")
    ] = None
    step: Annotated[
        str | None, _reading("--step", "TIME", "The length of a step, like 30s or 5m.")
    ] = None
    columns: Annotated[
        str | None, _reading("--columns", "ROLES", "Like t,u,v or source=A,target=B,departure=C.")
    ] = None
    time_unit: Annotated[
        str | None, _reading("--time-unit", "UNIT", "Of numeric times: ns, us, ms, s, m, h or d.")
    ] = None
    rank_times: Annotated[
        bool, _reading("--rank-times", " ", "Replace departures by their rank, as the paper does.")
    ] = False
    undirected: Annotated[bool, _reading("--undirected", " ", "Add the reverse of every arc.")] = (
        False
    )
    date_order: Annotated[
        str | None, _reading("--date-order", "ORDER", "dmy or mdy, for dates like 01/02/2024.")
    ] = None
    decimal: Annotated[
        str | None, _reading("--decimal", "MARK", "The decimal mark, for numbers like 1.200.")
    ] = None
    encoding: Annotated[
        str | None, _reading("--encoding", "NAME", "Of text that is not Unicode, like cp1250.")
    ] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The sheet of a workbook.")] = None
    timezone: Annotated[
        str | None, _reading("--timezone", "ZONE", "Kujala's format: like Europe/Helsinki.")
    ] = None
    max_size: Annotated[str | None, _limit("--max-size", "Bytes when unpacked. Default: 16G.")] = (
        None
    )
    max_rows: Annotated[str | None, _limit("--max-rows", "Rows in a file. Default: 200M.")] = None
    max_line: Annotated[str | None, _limit("--max-line", "Bytes in a line. Default: 1M.")] = None
    max_frequency_arcs: Annotated[
        str | None, _limit("--max-frequency-arcs", "Arcs from frequencies.txt. Default: 50M.")
    ] = None

    def read(self, file: Path) -> "tsep.Network":
        return tsep.read(file, **asdict(self))

    def refuse_all_but(self, *names: str) -> None:
        for name, value in asdict(self).items():
            if value not in (None, False) and name not in names:
                raise InputError(
                    f"--{name.replace('_', '-')} is for reading a file. Give it to tsep load."
                )


def _own(name: str, help: str) -> Any:
    return option("Your own Neo4j graph", name, metavar="NAME", help=help)


@dataclass(frozen=True)
class OwnGraphOptions:
    label: Annotated[
        list[str] | None, _own("--label", "The label of the vertices; may be repeated.")
    ] = None
    relationship: Annotated[
        list[str] | None, _own("--relationship", "The type of the arcs; may be repeated.")
    ] = None
    id_property: Annotated[str | None, _own("--id-property", "What tells vertices apart.")] = None
    departure_property: Annotated[
        str | None, _own("--departure-property", "A time, or a list of them.")
    ] = None
    arrival_property: Annotated[
        str | None, _own("--arrival-property", "Without it, an arc lasts one step.")
    ] = None

    @property
    def given(self) -> bool:
        return any(asdict(self).values())

    def arguments(self) -> dict[str, Any]:
        values = asdict(self)
        missing = [
            name for name, value in values.items() if not value and name != "arrival_property"
        ]
        if self.given and missing:
            flags = " and ".join("--" + name.replace("_", "-") for name in missing)
            raise InputError(f"A graph of your own also needs {flags}.")
        return values


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="A GTFS feed or a table of arcs; - is stdin.")
    ] = None
    network: Annotated[
        str | None,
        Option("--network", metavar="NAME", help="A network that tsep load stored."),
    ] = None
    own: OwnGraphOptions
    reading: FileOptions
    server: ServerOptions

    @property
    def inputs(self) -> list[Path | None]:
        return [self.file, self.server.env_file]

    @property
    def table_options(self) -> dict[str, Any]:
        """The options that also apply to a table of costs, pairs or closures."""
        return {"encoding": self.reading.encoding, "decimal": self.reading.decimal}

    def require_writable(self, write: bool, property: str) -> None:
        from tsep_neo4j.database.graph import property_names

        if write and self.file is not None:
            raise InputError(
                "--write needs the arcs in Neo4j. Use tsep load, or save with -o FILE."
            )
        property_names(property)

    @contextmanager
    def open(self, *tables: Path | None) -> Iterator["Graph"]:
        """Open the graph. `tables` are the other files that the command reads."""
        if self.file is not None and self.network is None and not self.own.given:
            yield self.reading.read(self.file)
        else:
            with self.in_database(*tables) as graph:
                yield graph

    @contextmanager
    def in_database(self, *tables: Path | None) -> Iterator["tsep.DatabaseGraph"]:
        if self.file is not None or (self.network is not None) == self.own.given:
            raise InputError("Give one graph: a FILE, --network NAME, or --label and its kin.")
        shared = ("step", "time_unit", "undirected") if self.own.given else ()
        for_tables = ("encoding", "decimal", "date_order") if any(tables) else ()
        self.reading.refuse_all_but(*shared, *for_tables)
        arguments = self.own.arguments() | {name: getattr(self.reading, name) for name in shared}
        with self.server.connect() as database:
            yield (
                database.project(**arguments)
                if self.network is None
                else database.network(self.network)
            )
