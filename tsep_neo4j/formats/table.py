"""Rows and columns, each cell traceable to its place in the input."""

import csv
import io
import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.clock import MAX_TIME
from tsep_neo4j.model.errors import InputError

_INTEGER = re.compile(r"([+-]?\d{1,40})(?:\.0*)?", re.ASCII)


@dataclass(frozen=True)
class Table:
    """`cells` is indexed by line number in a file, and by row label in a DataFrame."""

    name: str
    header: list[str] | None
    cells: pd.DataFrame
    unit: str = "line"

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        named = all(isinstance(label, str) for label in frame.columns)
        header = [label.strip().lower() for label in frame.columns] if named else None
        return cls("The DataFrame", header, frame, "row")

    @classmethod
    def from_text(cls, name: str, text: str) -> Self:
        lines = enumerate(io.StringIO(text, newline=None), start=1)
        content = {n: line for n, line in lines if line.strip() and line.lstrip()[0] not in "#%"}
        if not content:
            raise InputError(f"{name} is empty. Give a file with one arc a row.")
        first = next(iter(content.values()))
        if delimiter := next((mark for mark in "\t;," if mark in first), None):
            rows = list(csv.reader(content.values(), delimiter=delimiter, skipinitialspace=True))
        else:
            rows = [line.split() for line in content.values()]
        numbers = list(content)
        for number, row in zip(numbers, rows, strict=False):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{name}, line {number}: {len(row)} values where line {numbers[0]} has "
                    f"{len(rows[0])}. Give every row the same columns."
                )
        if any(_INTEGER.fullmatch(cell.strip()) for cell in rows[0]):
            return cls(name, None, pd.DataFrame(rows, index=numbers[: len(rows)], dtype=object))
        header = [cell.strip().lower() for cell in rows[0]]
        cells = pd.DataFrame(rows[1:], numbers[1 : len(rows)], range(len(header)), dtype=object)
        return cls(name, header, cells)

    def error(self, row: int, fault: str) -> InputError:
        return InputError(f"{self.name}, {self.unit} {self.cells.index[row]}: {fault}")

    def texts(self, column: int, role: str) -> tuple[Ints, list[str]]:
        """Return a column as its distinct values, and each row's position among them."""
        codes, distinct = pd.factorize(self.cells.iloc[:, column])
        values = [str(value).strip() for value in distinct]
        missing = np.array([*(not value for value in values), True])[codes]
        if missing.any():
            raise self.error(int(missing.argmax()), f"the {role} is missing. Fill it in.")
        return codes, values

    def steps(self, column: int, role: str) -> Ints:
        codes, values = self.texts(column, role)
        steps = []
        for code, value in enumerate(values):
            whole = _INTEGER.fullmatch(value)
            if whole is None or abs(int(whole[1])) > MAX_TIME:
                fault = f"too large (the limit is {MAX_TIME})" if whole else "not a whole number"
                row = int(np.argmax(codes == code))
                raise self.error(row, f"the {role} {value!r} is {fault}. Give it in steps.")
            steps.append(int(whole[1]))
        return np.array(steps, dtype=np.int64)[codes]
