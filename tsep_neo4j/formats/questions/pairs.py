"""Reading a table of pairs of stops."""

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import ARCS, Layout
from tsep_neo4j.formats.tables.numbers import NUMBER, Numbers
from tsep_neo4j.formats.tables.opening import Tabular, open_rows
from tsep_neo4j.model.clock import parse_time_of_day

_PAIRS = Layout(
    {
        "source": "s " + ARCS.names["source"],
        "target": "z " + ARCS.names["target"],
        "deadline": "deadline d",
    },
    required=2,
    hint="Give it the header source,target, and deadline if the pairs have their own.",
)


def read_pairs(file: Tabular, options: ReadOptions) -> list[tuple[str, str, str | None]]:
    """Return each pair's source, target and deadline, which is None where it has none."""
    table = open_rows(file, _PAIRS, options)
    numbers = Numbers(table, ["deadline"], options.decimal)

    def deadline(text: str) -> str | None:
        # This is how spreadsheets and pandas write a length of time.
        if (seconds := parse_time_of_day(text)) is not None:
            return f"{seconds}s"
        if NUMBER.fullmatch(text):
            return f"{numbers.read(text):f}"
        return text.replace(",", ".") or None

    values = table.parsed("deadline", deadline, optional=True)
    deadlines = (values[code] for code in table.optional("deadline").codes)
    return list(zip(table.ids("source"), table.ids("target"), deadlines, strict=True))
