"""The closures and the added lines of the page's form, as the tables that `impact` reads."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tsep_neo4j.formats.text.escaping import escape
from tsep_neo4j.formats.writer import table_text
from tsep_neo4j.model.network.geography import parse_point
from tsep_neo4j.serve.messages import FieldError
from tsep_neo4j.serve.stations import Stations

# The fields of a row of the form. A closure's `area` has corners like `LAT,LON LAT,LON LAT,LON`.
CLOSURE_FIELDS = (
    "vertex",
    "to",
    "line",
    "area",
    "through",
    "vehicles",
    "alighting",
    "start",
    "end",
)
LINE_FIELDS = ("stops", "minutes", "start", "end", "buses", "capacity", "one_way")

Row = Mapping[str, Any]


class FormTable(NamedTuple):
    """The `rows` of a table, each with its cells by column. Messages call a row by its `noun`."""

    noun: str
    rows: list[dict[str, str]]

    def to_frame(self) -> pd.DataFrame:
        labels = [f"{self.noun} {number}" for number in range(1, len(self.rows) + 1)]
        cells = [list(map(escape, row)) for row in self._cells]
        return pd.DataFrame(cells, labels, self._header)

    def to_command(self) -> str:
        """Return a shell command that prints the table as CSV."""
        lines = table_text(self._header, self._cells, ",").split("\n")[:-1]
        return shlex.join(["printf", "%s\\n", *lines])

    @property
    def _header(self) -> list[str]:
        return [column for column in self.rows[0] if any(row[column] for row in self.rows)]

    @property
    def _cells(self) -> list[list[str]]:
        header = self._header
        return [[row[column] for column in header] for row in self.rows]


def closures_table(works: Sequence[Row]) -> FormTable:
    rows = []
    for index, work in enumerate(works):
        _require(work, ("start", "end"), f"works.{index}", f"Closure {index + 1}")
        row = {name: work.get(name, "") for name in CLOSURE_FIELDS}
        area = row.pop("area")
        rows.append(row | {"geometry": _polygon(area, index) if area else ""})
    return FormTable("Closure", rows)


def lines_table(lines: Sequence[Row], stations: Stations) -> FormTable:
    rows = []
    for index, line in enumerate(lines):
        field, label = f"lines.{index}", f"Line {index + 1}"
        if len(stops := line.get("stops", ())) < 2 or not all(stops):
            raise FieldError(
                field,
                f"{label}: a line needs two stops or more, and none blank. Click them on the map.",
            )
        if not all(minutes := line.get("minutes", [""])):
            stop = minutes.index("") + 2
            raise FieldError(field, f"{label}: the ride to stop {stop} lacks its minutes.")
        _require(line, ("start", "end", "buses"), field, label)
        row = {"line": f"Bus {index + 1}"} | {name: line.get(name, "") for name in LINE_FIELDS}
        route = " > ".join(map(stations.one_stop, stops))
        rows.append(row | {"stops": route, "minutes": " > ".join(minutes)})
    return FormTable("Line", rows)


def _require(row: Row, names: Sequence[str], field: str, label: str) -> None:
    for name in names:
        if not row.get(name):
            raise FieldError(f"{field}.{name}", f"{label} lacks its {name}. Fill that in.")


def _polygon(corners: str, index: int) -> str:
    """Write the corners of the area of the closure with some `index` as well-known text (WKT)."""
    points = [point for corner in corners.split() if (point := parse_point(corner))]
    if len(set(points)) < 3 or len(points) < len(corners.split()):
        message = (
            f"Closure {index + 1}: an area needs three corners or more. Click them on the map."
        )
        raise FieldError(f"works.{index}", message)
    return f"POLYGON(({', '.join(f'{lon} {lat}' for lat, lon in [*points, points[0]])}))"
