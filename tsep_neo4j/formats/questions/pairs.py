"""Reading a table of pairs of stops."""

import math
from dataclasses import replace
from typing import Any

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import ARCS, Layout
from tsep_neo4j.formats.tables.numbers import NUMBER, Numbers
from tsep_neo4j.formats.tables.opening import Tabular, open_rows
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.model.clock import parse_time_of_day
from tsep_neo4j.model.errors import InputError

WEIGHTS = "weight weights riders population people residents passengers"
_PAIRS = Layout(
    {
        "source": "s " + ARCS.names["source"],
        "target": "z " + ARCS.names["target"],
        "deadline": "deadline d",
    },
    required=2,
    hint="Give it the header source,target, and deadline or weight if the pairs have their own.",
    extras={"weight": WEIGHTS},
)
_TIMED_PAIRS = replace(
    _PAIRS,
    hint="Give it the header source,target, and weight or time if the pairs have their own.",
    extras={**_PAIRS.extras, "time": "time hour period"},
)


def read_pairs(
    file: Tabular, options: ReadOptions, weight: str | None = None, *, timed: bool = False
) -> list[tuple[Any, ...]]:
    """Return each pair's source, target, deadline, weight and, if `timed`, its time as text.

    What a pair lacks is None.
    """
    table = open_weighted(file, _TIMED_PAIRS if timed else _PAIRS, options, weight)
    numbers = Numbers(table, ["deadline"], options.decimal)

    def deadline(text: str) -> str | None:
        # This is how spreadsheets and pandas write a length of time.
        if (seconds := parse_time_of_day(text)) is not None:
            return f"{seconds}s"
        if NUMBER.fullmatch(text):
            return f"{numbers.read(text):f}"
        return text.replace(",", ".") or None

    columns = [table.each("deadline", deadline), weights_of(table, options)]
    if timed:
        columns.append(table.each("time", lambda text: text or None))
    return list(zip(table.ids("source"), table.ids("target"), *columns, strict=True))


def open_weighted(file: Tabular, layout: Layout, options: ReadOptions, weight: str | None) -> Table:
    """Read a table whose weight is in the column of this name, or else of a usual one."""
    if weight is None:
        return open_rows(file, layout, options)
    table = open_rows(file, layout.with_extra("weight", str(weight)), options)
    if "weight" not in table.columns:
        raise InputError(f"{table.name} has no column {weight!r} for a weight. Check `weight=`.")
    return table


def weights_of(table: Table, options: ReadOptions) -> list[float | None]:
    amounts = Numbers(table, ["weight"], options.decimal)

    def weight(text: str) -> float | None:
        if text and not 0 <= (value := float(amounts.read(text))) < math.inf:
            raise ValueError(f"is {'negative' if value < 0 else 'too large'}. Give 0 or more.")
        return value if text else None

    return table.each("weight", weight)
