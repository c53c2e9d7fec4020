"""Reading the column that counts the riders of a pair, or the people of a place."""

import re

import numpy as np

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.headings import Role
from tsep_neo4j.formats.tables.numbers import Numbers
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.question.demand import MAX_WEIGHT

WEIGHT = Role(
    "weight weights riders population people residents passengers",
    keywords="riders ridership passengers pax trips journeys count volume vol flow flows demand "
    "throughput exits population pop people persons residents inhabitants einwohner total",
    qualifiers="average avg mean estimated est tot sum number num no n of per day daily "
    "weekday hourly trip journey passenger rider resident od",
)
# Spreadsheets show a zero as a dash.
_DASH = re.compile(r"[-\u2010-\u2015\u2212]")
# R and pandas write these for a pair that a pivot table has no row for.
_EMPTY = ("NA", "NaN", "nan")


def is_nobody(cell: str) -> bool:
    """Whether a cell for a number of riders means none: it is blank, zero, a dash or `NA`."""
    return not cell.strip("0.,") or cell in _EMPTY or bool(_DASH.fullmatch(cell))


def weights_of(table: Table, options: ReadOptions, role: str = "weight") -> Floats:
    """Return each row's number in the column `role`, with NaN if the cell or column is missing."""
    amounts = Numbers(table, [role], options.decimal)

    def weight(text: str) -> float:
        if not text or _DASH.fullmatch(text):
            return 0 if text else np.nan
        value = float(amounts.read(text))
        if value < 0:
            raise ValueError("is negative. Give 0 or more.")
        if value >= MAX_WEIGHT:
            raise ValueError(f"is too large. Give less than {MAX_WEIGHT:g}.")
        return value

    return table.numbers(role, weight, float, optional=True)
