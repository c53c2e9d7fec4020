"""The groups of options that commands share."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import tsep_neo4j as tsep
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.api.graphs import Graph


def option(panel: str | None, *names: str, metavar: str | None = None, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def flag(name: str, *, panel: str | None = None, help: str) -> Any:
    # A blank metavar keeps Typer from showing "<bool>" as if the flag took a value.
    return option(panel, name, metavar=" ", help=help)


AsJson = Annotated[bool, flag("--json", help="Print JSON, and nothing else.")]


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

    def connect(self) -> "tsep.Database":
        return tsep.connect(self.uri, user=self.user, database=self.database)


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

    def refuse_any(self) -> None:
        for name, value in asdict(self).items():
            if value not in (None, False):
                raise InputError(
                    f"--{name.replace('_', '-')} is for reading a file. Give it to tsep load."
                )


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="A GTFS feed or a table of arcs; - is stdin.")
    ] = None
    network: Annotated[
        str | None,
        Option("--network", metavar="NAME", help="A network that tsep load stored."),
    ] = None
    reading: FileOptions
    server: ServerOptions

    @contextmanager
    def open(self) -> Iterator["Graph"]:
        if self.file is not None and self.network is None:
            yield self.reading.read(self.file)
        elif self.network is not None and self.file is None:
            self.reading.refuse_any()
            with self.server.connect() as database:
                yield database.network(self.network)
        else:
            raise InputError("Give one graph: either a FILE or --network NAME.")


@dataclass(frozen=True)
class JourneyOptions:
    source: Annotated[
        str, option("Journeys", "--source", "-s", metavar="STOP", help="An id or a stop's name.")
    ]
    target: Annotated[
        str, option("Journeys", "--target", "-z", metavar="STOP", help="An id or a stop's name.")
    ]
    deadline: Annotated[
        str,
        option(
            "Journeys",
            "--deadline",
            "-d",
            metavar="TIME",
            help="The longest travel time: steps (30), a duration (45m), or a multiple of the "
            "fastest journey (2x).",
        ),
    ] = "2x"
    since: Annotated[
        str | None,
        option("Journeys", "--from", metavar="TIME", help="Keep arcs that depart then or later."),
    ] = None
    until: Annotated[
        str | None,
        option("Journeys", "--until", metavar="TIME", help="Keep arcs that depart before then."),
    ] = None
    non_strict: Annotated[
        bool, flag("--non-strict", panel="Journeys", help="Let arcs with equal timestamps chain.")
    ] = False
    ignore_direct: Annotated[
        bool, flag("--ignore-direct", panel="Journeys", help="Drop arcs from source to target.")
    ] = False

    def arguments(self) -> dict[str, Any]:
        return asdict(self)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Present the fields of a command's dataclass parameters to Typer as options of its own."""

    @wraps(command)
    def flattened(**values: Any) -> None:
        _call(command, values)

    parameters = list(_leaves(command))
    flattened.__dict__["__signature__"] = inspect.Signature(parameters)
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flattened


def _leaves(function: Callable[..., object]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter.annotation):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(function: Callable[..., object], values: dict[str, Any]) -> object:
    return function(
        **{
            name: _call(p.annotation, values) if _is_group(p.annotation) else values[name]
            for name, p in inspect.signature(function).parameters.items()
        }
    )


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)
