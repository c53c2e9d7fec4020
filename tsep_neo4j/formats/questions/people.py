"""Reading a table of the places where people live."""

import logging
from typing import NamedTuple

import numpy as np

from tsep_neo4j.formats.questions.pairs import WEIGHTS, open_weighted, weights_of
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout
from tsep_neo4j.formats.tables.numbers import number
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.tables.table import Table
from tsep_neo4j.formats.text.escaping import unescape
from tsep_neo4j.model.arrays import Floats

logger = logging.getLogger(__name__)

_PEOPLE = Layout(
    {"lat": "lat latitude y northing", "lon": "lon lng long longitude x easting"},
    required=2,
    hint="Give it the header lat,lon,population, and id if the places have one.",
    extras={"weight": WEIGHTS, "id": "id", "name": "name"},
    may_have_more=True,
)


class Homes(NamedTuple):
    """For each row of a `table`: its latitude and longitude, its weight, its id and its name."""

    table: Table
    degrees: Floats
    weights: list[float]
    ids: list[str]
    names: list[str]


def read_people(file: Tabular, options: ReadOptions, weight: str | None) -> Homes:
    table = open_weighted(file, _PEOPLE, options, weight)
    degrees = np.column_stack([table.numbers(role, _coordinate, float) for role in ("lat", "lon")])
    weights = weights_of(table, options)
    if "weight" not in table.columns:
        logger.warning(
            "%s: each row counts as one person. For a count, give `weight=`.", table.name
        )
        weights = [1] * len(table)
    elif None in weights:
        logger.warning(
            "%s: rows with a blank weight count as nobody (%d, first on %s %s).",
            *(table.name, weights.count(None), table.unit, table.row_labels[weights.index(None)]),
        )
    ids, names = (list(map(unescape, table.optional(role).tolist())) for role in ("id", "name"))
    return Homes(table, degrees, [each or 0 for each in weights], ids, names)


def _coordinate(text: str) -> float:
    # No coordinate in degrees has thousands, so its last mark is the decimal one.
    mark = "," if text.rfind(",") > text.rfind(".") else "."
    return float(number(text.removesuffix("\N{DEGREE SIGN}"), mark))
