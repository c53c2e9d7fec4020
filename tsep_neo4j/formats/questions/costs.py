"""The small tables that go with a question: costs of stops, and pairs of stops."""

import logging
from os import PathLike

import pandas as pd

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import ARCS, Layout
from tsep_neo4j.formats.tables.numbers import NUMBER, Numbers, number
from tsep_neo4j.formats.tables.opening import frame_table, read_table
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.formats.text import escaping
from tsep_neo4j.formats.text.source import as_path, open_source
from tsep_neo4j.model.clock import parse_time_of_day
from tsep_neo4j.model.errors import InputError

logger = logging.getLogger(__name__)

Tabular = str | PathLike[str] | pd.DataFrame

_COSTS = Layout(
    {"vertex": "vertex stop stopid id name", "cost": "cost costs weight price"},
    required=2,
    hint="Give it the header vertex,cost.",
)
_PAIRS = Layout(
    {
        "source": "s " + ARCS.names["source"],
        "target": "z " + ARCS.names["target"],
        "deadline": "deadline d",
    },
    required=2,
    hint="Give it the header source,target, and deadline if the pairs have their own.",
)


def read_costs(file: Tabular, options: ReadOptions) -> list[tuple[str, float]]:
    table = _table(file, _COSTS, options)
    numbers = Numbers(table, ["cost"], options.decimal)

    def parse(text: str) -> float:
        # Semicolons come from the countries of the decimal comma, so there a point is no guide.
        if numbers.is_in_doubt(text) and "." in text and table.delimiter != ";":
            doubtful.append(text)
            return float(number(text, "."))
        return float(numbers.read(text))

    doubtful: list[str] = []
    costs = table.numbers("cost", parse, float)
    if doubtful:
        logger.warning(
            "%s: the point in %s is taken as the decimal mark. If it marks thousands, give "
            "--decimal , (a comma).",
            *(table.name, doubtful[0]),
        )
    return list(zip(_stops(table, "vertex"), costs.tolist(), strict=True))


def read_pairs(file: Tabular, options: ReadOptions) -> list[tuple[str, str, str | None]]:
    """Return each pair's source, target and deadline, which is None where it has none."""
    table = _table(file, _PAIRS, options)
    numbers = Numbers(
        table, [role for role in ["deadline"] if role in table.columns], options.decimal
    )

    def deadline(text: str) -> str | None:
        # This is how spreadsheets and pandas write a length of time.
        if (seconds := parse_time_of_day(text)) is not None:
            return f"{seconds}s"
        if NUMBER.fullmatch(text):
            return f"{numbers.read(text):f}"
        return text.replace(",", ".") or None

    values = table.parsed("deadline", deadline, optional=True)
    deadlines = (values[code] for code in table.optional("deadline").codes)
    return list(zip(_stops(table, "source"), _stops(table, "target"), deadlines, strict=True))


def _stops(table: Table, role: str) -> list[str]:
    return list(map(escaping.unescape, table.filled(role).tolist()))


def _table(file: Tabular, layout: Layout, options: ReadOptions) -> Table:
    if isinstance(file, pd.DataFrame):
        table, _ = frame_table(file, layout, options)
    else:
        with open_source(as_path(file), options) as source:
            table, _ = read_table(source, layout, options)
    if not len(table):
        raise InputError(f"{table.name} has no rows. {layout.hint}")
    return table
