"""`Table`: columns of text cells, with each row's line in the input for error messages."""

from __future__ import annotations

import datetime
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count, islice
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from tsep_neo4j.formats.text.escaping import unescape
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Record = tuple[int, list[str]]
# What is wrong with a row: a sentence, or a function that makes the sentence from the row's index.
Fault = str | Callable[[int], str]

# Few enough rows at a time that they are gone before the garbage collector looks at them.
_BATCH = 256
_SHOWN = 60
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


class Column(NamedTuple):
    """A column of text, dictionary-encoded so that each distinct value is parsed only once.

    `values` has the distinct texts, and `codes` has each row's index into `values`.
    """

    codes: Ints
    values: Sequence[str]

    @classmethod
    def of(cls, codes: Ints, values: Iterable[str]) -> Self:
        """Build a column from each row's index into `values`, merging any values that are equal."""
        # Not pandas's factorize, which in some releases ends a text at its first NUL.
        index: dict[str, int] = {}
        merged = np.array([index.setdefault(value, len(index)) for value in values], dtype=np.int32)
        return cls(merged[codes], list(index))

    def at(self, row: int) -> str:
        return self.values[int(self.codes[row])]

    def each(self, function: Callable[[str], Any], dtype: type) -> NDArray[Any]:
        """Return an array of `function(cell)` for every row, calling it once for each value."""
        return np.array([function(value) for value in self.values], dtype=dtype)[self.codes]

    def each_or(self, parse: Callable[[str], T], default: T) -> NDArray[Any]:
        """As `each`, with `default` for every cell on which `parse` raises a ValueError."""

        def or_default(text: str) -> T:
            try:
                return parse(text)
            except ValueError:
                return default

        return self.each(or_default, type(default))

    def tolist(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]


@dataclass(frozen=True)
class Table:
    """A table of text cells, whose columns are keyed by their role (meaning), such as "source".

    Attributes:
        name: What messages call the table, such as its file.
        row_labels: Each row's line number in the file, or its label in a DataFrame.
        unit: What messages call a row, such as "line".
        delimiter: The delimiter, if the table is from a text file.
        floats: The cells that a workbook or a DataFrame held as floats. Their decimal mark is a
            point.
    """

    name: str
    columns: Mapping[str, Column]
    row_labels: Ints | pd.Index[Any]
    unit: str = "line"
    delimiter: str | None = None
    floats: Collection[str] = ()

    @classmethod
    def from_records(
        cls, name: str, records: Iterable[Record], roles: Mapping[str, int], unit: str = "line"
    ) -> Self:
        """Build a table from `(line number, cells)` rows. `roles` has each column's position.

        Every row must be long enough to have those positions.
        """
        numbering: dict[str, dict[str, int]] = {
            role: defaultdict(count().__next__) for role in roles
        }
        codes, row_labels = {role: array("i") for role in roles}, array("q")
        records = iter(records)
        while batch := list(islice(records, _BATCH)):
            numbers, rows = zip(*batch, strict=True)
            row_labels.fromlist(list(numbers))
            cells = list(zip(*rows, strict=False))
            for role, position in roles.items():
                codes[role].fromlist(list(map(numbering[role].__getitem__, cells[position])))
        columns = {r: Column.of(np.asarray(codes[r]), map(str.strip, numbering[r])) for r in roles}
        return cls(name, columns, np.asarray(row_labels), unit)

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame, roles: Mapping[str, int]) -> Self:
        import pandas as pd

        columns, floats = {}, set()
        for role, position in roles.items():
            cells = frame.iloc[:, position]
            try:
                codes, distinct = pd.factorize(cells)
            except (TypeError, NotImplementedError):
                raise InputError(
                    f"{name} has lists for its {role}. Give one value a row."
                ) from None
            values = distinct.tolist()
            columns[role] = Column.of(codes, [*map(cell_text, values), ""])
            floats |= {cell_text(value) for value in values if isinstance(value, float | Decimal)}
        table = cls(name, columns, frame.index, "row", floats=floats)
        return table.where(np.ones(len(frame), dtype=bool))

    def __len__(self) -> int:
        return len(self.row_labels)

    def where(self, rows: Ints | Mask) -> Self:
        """Return a table of only the rows that a mask or an array of indices selects.

        Each column keeps only the values that those rows use, in order of first use.
        """
        columns = {}
        for role, column in self.columns.items():
            codes = column.codes[rows]
            first = np.full(len(column.values), len(codes))
            np.minimum.at(first, codes, np.arange(len(codes)))
            order = np.argsort(first)
            used = order[first[order] < len(codes)].tolist()
            columns[role] = Column(
                np.argsort(order).astype(np.int32)[codes], [column.values[code] for code in used]
            )
        return replace(self, columns=columns, row_labels=self.row_labels[rows])

    def with_columns(self, **columns: Column) -> Self:
        """Return a copy with columns added or replaced. Each keyword is a column's role."""
        return replace(self, columns={**self.columns, **columns})

    def optional(self, role: str) -> Column:
        """Return the column with this role, or a column of blank cells if the table has none."""
        return self.columns.get(role) or Column(np.zeros(len(self), dtype=np.int32), [""])

    def filled(self, role: str) -> Column:
        """Return the column with this role, and raise an InputError if it has a blank cell."""
        column = self.columns[role]
        if "" in column.values:
            self.refuse(
                column.codes == column.values.index(""), f"the {role} is missing. Fill it in."
            )
        return column

    def ids(self, role: str) -> list[str]:
        """Return the stop ids in a column, undoing the escaping with which this package writes."""
        return list(map(unescape, self.filled(role).tolist()))

    def parsed(self, role: str, parse: Callable[[str], T], *, optional: bool = False) -> list[T]:
        """Return `parse(value)` for each distinct value of a column, in the order of its values.

        A ValueError from `parse` becomes an InputError that names the row. With `optional`, the
        column may be missing or have blank cells.
        """
        column = self.optional(role) if optional else self.filled(role)
        results = []
        for code, value in enumerate(column.values):
            try:
                results.append(parse(value))
            except ValueError as error:
                fault = f"the {role} {shown(value)} {error}"
                raise self.error(int(np.argmax(column.codes == code)), fault) from None
        return results

    def each(self, role: str, parse: Callable[[str], T]) -> list[T]:
        """Return `parse(cell)` for each row of a column, which may be missing or have blanks."""
        values = self.parsed(role, parse, optional=True)
        return [values[code] for code in self.optional(role).codes]

    def numbers(
        self,
        role: str,
        parse: Callable[[str], float],
        dtype: type = np.int64,
        *,
        optional: bool = False,
    ) -> NDArray[Any]:
        """Return an array of `parse(cell)` for each row of a column.

        With `optional`, the column may be missing or have blank cells.
        """
        values = self.parsed(role, parse, optional=optional)
        return np.array(values, dtype=dtype)[self.optional(role).codes]

    def refuse(self, faulty: Mask, fault: Fault) -> None:
        """Raise an InputError for the first row that `faulty` marks, if it marks any."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), fault)

    def warn_of(self, rows: Mask, fact: str, remedy: str = "") -> None:
        """If `rows` marks any row, warn of the `fact`, with their number and the first of them."""
        if rows.any():
            first = f"{self.unit} {self.row_labels[int(rows.argmax())]}"
            caveat(f"{self.name}: {fact} ({rows.sum()}, first on {first}). {remedy}".rstrip())

    def error(self, row: int, fault: Fault) -> InputError:
        return InputError(f"{self.locate(row)}: {fault if isinstance(fault, str) else fault(row)}")

    def locate(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.row_labels[row]}"


def shown(value: str) -> str:
    """Quote a cell for a message, and shorten it if it is long."""
    return repr(value if len(value) <= _SHOWN else value[:_SHOWN] + "...")


def yes_or_no(text: str) -> bool | None:
    """Parse a cell that says yes or no. A blank cell gives None."""
    if text and text.lower() not in _YES + _NO:
        raise ValueError("is neither yes nor no. Correct it.")
    return text.lower() in _YES if text else None


def cell_text(value: object) -> str:
    """Convert a value from a DataFrame or a workbook to the text that a CSV file would have."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bytes):
        # A geometry in WKB begins with its byte order, and text files have it in hexadecimal.
        if value[:1] in (b"\0", b"\1"):
            return value.hex()
        return value.decode(errors="backslashreplace").strip()
    return "" if value is None else str(value)
