"""Reading a table of how many incidents a year each stop, link or line has."""

from typing import NamedTuple

from tsep_neo4j.formats.questions.weights import weights_of
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout
from tsep_neo4j.formats.tables.opening import Tabular, open_rows
from tsep_neo4j.formats.text.escaping import unescape

_RATES = Layout(
    {
        "vertex": "vertex stop stopid stopname station stationid stationname from",
        "per_year": "peryear incidentsperyear incidentsayear incidentsyear yearly annual rate",
    },
    required=2,
    hint="Give it the header vertex,per_year; or vertex,to,per_year for links; or line,per_year.",
    enough="per_year",
    extras={"to": "to", "line": "line route linename routeshortname", "note": "note name"},
)


class RateRow(NamedTuple):
    """A row of rates as it is written, with empty texts for blank cells.

    It names a stop by `vertex`, a link by `vertex` and `to`, or else a `line`. `where` names the
    file and the row, for messages.
    """

    where: str
    vertex: str
    to: str
    line: str
    per_year: float


def read_rates(file: Tabular, options: ReadOptions) -> list[RateRow]:
    table = open_rows(file, _RATES, options)
    table.filled("per_year")
    rates = weights_of(table, options, "per_year").tolist()
    names = (map(unescape, table.optional(role).tolist()) for role in ("vertex", "to", "line"))
    rows = []
    for row, (vertex, to, line, rate) in enumerate(zip(*names, rates, strict=True)):
        if not vertex and (to or not line):
            raise table.error(row, f"the vertex is missing. {_RATES.hint}")
        rows.append(RateRow(table.locate(row), vertex, to, line, rate))
    return rows
