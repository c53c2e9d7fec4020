"""Reading a timeline: the document of a solve, or a `vertex,start,end` table."""

import json
from os import PathLike
from pathlib import Path

import pandas as pd

from tsep_neo4j.formats.table import Table
from tsep_neo4j.formats.text import read_text
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.timeline import Interval

_COLUMNS = ("vertex", "start", "end")


def read_timeline(file: str | PathLike[str] | pd.DataFrame) -> list[tuple[str, Interval]]:
    """Return each stop, as it is written, with its interval."""
    table = Table.from_frame(file) if isinstance(file, pd.DataFrame) else _table(Path(file))
    header = table.header or (_COLUMNS if table.cells.shape[1] == len(_COLUMNS) else ())
    if not set(_COLUMNS) <= set(header):
        raise InputError(f"{table.name} is not a timeline. Give the columns vertex,start,end.")
    codes, stops = table.texts(header.index("vertex"), "vertex")
    starts, ends = (table.steps(header.index(name), name).tolist() for name in ("start", "end"))
    intervals = []
    for row, (code, start, end) in enumerate(zip(codes, starts, ends, strict=True)):
        if end < start:
            raise table.error(row, f"the end {end} is before the start {start}. Correct it.")
        intervals.append((stops[code], Interval(start, end)))
    return intervals


def _table(path: Path) -> Table:
    text = read_text(path)
    if not text.lstrip().startswith("{"):
        return Table.from_text(str(path), text)
    try:
        document = json.loads(text)
        rows = [[interval[key] for key in _COLUMNS] for interval in document["intervals"]]
        newer = document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is not a result with intervals ({error}). Give the JSON of tsep solve."
        ) from error
    if newer:
        raise InputError(f"{path} was written by a later release. Upgrade tsep-neo4j.")
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), list(_COLUMNS), dtype=object)
    return Table(str(path), list(_COLUMNS), cells, "interval")
