"""The small tables that go with a question: costs of stops, and pairs of stops."""

from os import PathLike
from pathlib import Path

import pandas as pd

from tsep_neo4j.formats import inert
from tsep_neo4j.formats.columns import ARCS, Layout
from tsep_neo4j.formats.options import ReadOptions
from tsep_neo4j.formats.source import open_source
from tsep_neo4j.formats.table import Table
from tsep_neo4j.formats.tables import frame_table, read_table
from tsep_neo4j.formats.times import number
from tsep_neo4j.model.errors import InputError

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


def read_costs(file: Tabular) -> list[tuple[str, float]]:
    table = _table(file, _COSTS)

    def parse(text: str) -> float:
        try:
            return float(number(text, "." if "," not in text else None))
        except ValueError:
            raise ValueError("is not a plain number. Write it like 1200 or 1.25.") from None

    costs = table.numbers("cost", parse, float)
    return list(zip(_stops(table, "vertex"), costs.tolist(), strict=True))


def read_pairs(file: Tabular) -> list[tuple[str, str, str | None]]:
    """Return each pair's source, target and deadline, which is None where it has none."""
    table = _table(file, _PAIRS)
    deadlines = (text or None for text in table.optional("deadline").tolist())
    return list(zip(_stops(table, "source"), _stops(table, "target"), deadlines, strict=True))


def _stops(table: Table, role: str) -> list[str]:
    return list(map(inert.unescape, table.filled(role).tolist()))


def _table(file: Tabular, layout: Layout) -> Table:
    if isinstance(file, pd.DataFrame):
        table, _ = frame_table(file, layout, ReadOptions())
    else:
        with open_source(Path(file), ReadOptions()) as source:
            table, _ = read_table(source, layout, ReadOptions())
    if not len(table):
        raise InputError(f"{table.name} has no rows. {layout.hint}")
    return table
