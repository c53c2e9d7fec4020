"""Reading a network."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from tsep_neo4j.formats.table import Table
from tsep_neo4j.formats.text import read_text
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network

_HEADERS = (("source", "target", "departure", "arrival"), ("source", "target", "departure"), "uvt")


def read(file: str | PathLike[str] | pd.DataFrame) -> Network:
    """Read a `u v t` list or a `source,target,departure,arrival` table, gzipped or not."""
    if isinstance(file, pd.DataFrame):
        table = Table.from_frame(file)
    else:
        table = Table.from_text(str(file), read_text(Path(file)))
    source, target, *times = _columns(table)
    if table.cells.empty:
        raise InputError(f"{table.name} has no arcs. Give one arc a row.")
    (tails, tail_ids), (heads, head_ids) = (
        table.texts(source, "source"),
        table.texts(target, "target"),
    )
    numbers, ids = pd.factorize(np.array(tail_ids + head_ids, dtype=object))
    departure = table.steps(times[0], "departure")
    arrival = table.steps(times[1], "arrival") if len(times) > 1 else departure + 1
    if np.any(arrival < departure):
        row = int(np.argmax(arrival < departure))
        fault = f"the arrival {arrival[row]} is before the departure {departure[row]}. Correct it."
        raise table.error(row, fault)
    ends = numbers[tails], numbers[heads + len(tail_ids)]
    return Network.from_columns(list(ids), *ends, departure, arrival)


def _columns(table: Table) -> list[int]:
    width = table.cells.shape[1]
    if table.header is None and width in (3, 4):
        return list(range(width))
    for names in _HEADERS:
        if table.header and set(names) <= set(table.header):
            return [table.header.index(name) for name in names]
    found = f"the columns {', '.join(table.header)}" if table.header else f"{width} columns"
    raise InputError(f"{table.name} has {found}. Give u v t, or source,target,departure,arrival.")
