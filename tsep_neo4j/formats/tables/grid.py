"""The rows of a file or a DataFrame, before it is known which row is the header."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Self

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.delimited import Delimited
from tsep_neo4j.formats.tables.table import Record, Table, cell_text, shown
from tsep_neo4j.formats.tables.workbook import workbook_rows
from tsep_neo4j.formats.text.decoding import open_text
from tsep_neo4j.formats.text.source import ZIP, Source
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ROWS_ABOVE_THE_DATA = 50
_PARQUET, _OLD_EXCEL = b"PAR1", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """The rows of a file or a DataFrame as text cells, before the header has been found.

    Attributes:
        top: The first rows, each with its line number, among which the header is sought.
        rest: The remaining rows, which can be iterated only once.
        unit: What messages call a row, such as "line".
        floats: The cells that the source held as floats, whose decimal mark is a point.
        comment: The cells of the last comment above the first row.
        frame: The DataFrame, if the rows come from one. Its column labels are then the first row.
    """

    name: str
    top: list[Record]
    rest: Iterator[Record]
    unit: str = "row"
    delimiter: str | None = None
    floats: Collection[str] = ()
    comment: list[str] = field(default_factory=list)
    frame: pd.DataFrame | None = None

    @classmethod
    def of_records(cls, name: str, records: Iterable[Record]) -> Self:
        rest = iter(records)
        top = list(islice(rest, _ROWS_ABOVE_THE_DATA))
        if not top:
            raise InputError(f"{name} is empty. Give a table with rows in it.")
        return cls(name, top, rest)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, name: str = "The DataFrame") -> Self:
        import pandas as pd

        floats = set[str]()

        def text(value: object) -> str:
            if isinstance(value, float):
                floats.add(cell_text(value))
            is_missing = value is pd.NA or value is pd.NaT or cell_text(value) == "nan"
            return "" if is_missing else cell_text(value)

        rows = chain([frame.columns.tolist()], frame.itertuples(index=False, name=None))
        records = ((number, list(map(text, row))) for number, row in enumerate(rows))
        return replace(cls.of_records(name, records), floats=floats, frame=frame)

    def where(self, index: int) -> str:
        """Return the file's name and the line of the row `top[index]`, for a message."""
        is_labels = (self.frame is not None or self.unit == "feature") and not index
        return self.name if is_labels else f"{self.name}, {self.unit} {self.top[index][0]}"

    def width(self, rows: int | None = None) -> int:
        """Return the most cells in the first `rows` of `top`, without the blanks at a row's end."""
        return max((len(trimmed(cells)) for _, cells in self.top[:rows]), default=0)

    def records_from(self, index: int) -> Iterator[Record]:
        return chain(self.top[index:], self.rest)

    def even_from(self, index: int, header: list[str]) -> Iterator[Record]:
        """Yield the rows from `top[index]` on, which `even` pads to the width of `header`."""
        return even(self.records_from(index), header, self.name, self.unit)

    def table_from(self, index: int, header: list[str]) -> Table:
        """Read the rows from `top[index]` on as a table, with columns keyed "0", "1" and so on.

        `header` gives the number of columns. A column of a DataFrame that holds lists is left out.
        """
        positions = {str(position): position for position in range(len(header))}
        if self.frame is None:
            return self.table_of(self.even_from(index, header), positions)
        from pandas.api.types import is_hashable

        columns = self.frame.iloc
        usable = {key: at for key, at in positions.items() if is_hashable(tuple(columns[:, at]))}
        return Table.from_frame(self.name, self.frame, usable)

    def table_of(self, records: Iterable[Record], roles: dict[str, int]) -> Table:
        """Build a table from rows derived from this grid, with the column position of each role."""
        table = Table.from_records(self.name, records, roles, self.unit)
        return replace(table, delimiter=self.delimiter, floats=self.floats)


@contextmanager
def open_grid(
    source: Source,
    options: ReadOptions,
    is_header: Callable[[list[str]], bool],
    sheet_option: str = "sheet",
    width: int = 1,
) -> Iterator[Grid]:
    """Open delimited text, a workbook or Parquet as rows of text cells.

    The first bytes of the `source` show which of the three it is.

    Args:
        is_header: Whether a row of cells is a header. This is used to detect the delimiter.
        sheet_option: The keyword that chooses a sheet, for errors to name.
        width: The fewest columns that the table may have, which also helps to detect the delimiter.
    """
    name, magic = source.name, source.head(4)
    if magic == ZIP:
        floats = set[str]()
        with closing(workbook_rows(source, options, sheet_option, floats)) as records:
            yield replace(Grid.of_records(name, records), floats=floats)
    elif magic == _OLD_EXCEL:
        raise InputError(f"{name} is an old or a locked Excel file. Save it as xlsx or CSV.")
    elif options.sheet is not None:
        raise InputError(
            f"{name} is not a workbook, and has no sheets. Leave out `{sheet_option}=`."
        )
    elif magic == _PARQUET:
        yield Grid.of_frame(_read_parquet(source, options), name)
    else:
        with open_text(source, options) as lines:
            rows = Delimited(name, lines, is_header, width)
            grid = Grid.of_records(name, rows)
            yield replace(grid, unit="line", delimiter=rows.delimiter, comment=rows.comment)


def _read_parquet(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Read a Parquet file as a DataFrame whose rows are numbered from 1."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{source.name} is Parquet, which needs: pip install pyarrow") from None
    with source.open() as stream:
        try:
            file = pyarrow.parquet.ParquetFile(stream)
            groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
            options.require_within("max_rows", file.metadata.num_rows, source.name)
            options.require_within("max_size", sum(g.total_byte_size for g in groups), source.name)
            frame: pd.DataFrame = file.read().to_pandas(
                ignore_metadata=True, integer_object_nulls=True
            )
        except pyarrow.ArrowException as error:
            raise InputError(f"{source.name} is damaged ({error}). Fetch it again.") from error
    return frame.set_axis(range(1, len(frame) + 1))


def even(
    rows: Iterable[Record],
    header: list[str],
    name: str,
    unit: str = "line",
    too_long: list[int] | None = None,
) -> Iterator[Record]:
    """Yield the rows, padding each with blank cells to the width of `header`.

    Repeats of the header are dropped. A row with too many cells raises an InputError, unless a list
    `too_long` is given, to which its line number is then added.
    """
    width = len(header)
    for number, cells in rows:
        if len(cells) != width:
            if len(trimmed(cells)) > width and too_long is not None:
                too_long.append(number)
            elif len(trimmed(cells)) > width:
                raise InputError(
                    f"{name}, {unit} {number}: {shown(cells[width].strip())} is one value too many "
                    f"for {width} columns. Put quotes around a value that holds the separator."
                )
            cells = cells + [""] * (width - len(cells))
        # Files that were joined end to end repeat their header.
        if cells != header:
            yield number, cells


def trimmed(cells: list[str]) -> list[str]:
    """Return a row without the blank cells at its end."""
    filled = [position for position, cell in enumerate(cells) if cell.strip()]
    return cells[: filled[-1] + 1] if filled else []
