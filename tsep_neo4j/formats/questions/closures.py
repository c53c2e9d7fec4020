"""Reading a timeline: the document of a solve, or a `vertex,start,end` table."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout
from tsep_neo4j.formats.tables.opening import frame_table, read_table
from tsep_neo4j.formats.tables.table import Table, shown
from tsep_neo4j.formats.tables.times import precision, read_times
from tsep_neo4j.formats.text import escaping
from tsep_neo4j.formats.text.decoding import open_text
from tsep_neo4j.formats.text.source import Source, as_path, open_source
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.timeline import Interval
from tsep_neo4j.model.window import warn_if_taken_as_utc

_CLOSURES = Layout(
    {"vertex": "vertex stop stopid id", "start": "start from", "end": "end to until"},
    required=3,
    hint="Give it the header vertex,start,end.",
    # A solve saves these beside its steps, and they show which steps it counted.
    extras={"start_time": "starttime", "time_scale": "timescale"},
)


class SavedTimeline(NamedTuple):
    """Each stop, as it is written, with its interval in steps. `document` has the question."""

    name: str
    closures: list[tuple[str, Interval]]
    document: Mapping[str, Any]


def read_timeline(
    file: str | PathLike[str] | pd.DataFrame, clock: Clock | None, options: ReadOptions
) -> SavedTimeline:
    if isinstance(file, pd.DataFrame):
        return _of_table(frame_table(_with_dates(file), _CLOSURES, options)[0], clock, options)
    with open_source(as_path(file), options) as source:
        if source.head().lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            return _of_document(source, clock)
        saved = _of_table(read_table(source, _CLOSURES, options)[0], clock, options)
    return saved._replace(
        closures=[(escaping.unescape(stop), span) for stop, span in saved.closures]
    )


def _with_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn timestamps into dates if all are midnights, since that is how pandas holds a date."""
    times = frame.select_dtypes("datetime").dropna()
    if not all((column == column.dt.normalize()).all() for _, column in times.items()):
        return frame
    return frame.assign(**{str(name): frame[name].dt.date for name in times})


def _of_table(table: Table, clock: Clock | None, options: ReadOptions) -> SavedTimeline:
    stops = table.filled("vertex").tolist()
    starts, ends = _steps(table, ("start", "end"), clock, options)
    begin, end = table.columns["start"], table.columns["end"]
    table.refuse(
        ends < starts,
        lambda row: (
            f"the end {shown(end.at(row))} is before the start {shown(begin.at(row))}. Correct it."
        ),
    )
    if clock is not None and "start_time" in table.columns and len(table):
        _require_same_steps(table, starts, clock, options)
    document = {}
    if "time_scale" in table.columns and len(table):
        scale = table.columns["time_scale"].at(0)
        document["time_scale"] = int(scale) if scale.isdecimal() else scale
    closures = list(zip(stops, map(Interval, starts.tolist(), ends.tolist()), strict=True))
    return SavedTimeline(table.name, closures, document)


def _steps(
    table: Table, roles: tuple[str, str], clock: Clock | None, options: ReadOptions
) -> tuple[Ints, Ints]:
    """Read starts and ends as steps. An end includes all of the day or minute that it names."""
    (starts, ends), written = read_times(table, roles, options)
    if written is None:
        return starts, ends
    if clock is None or clock.seconds(0, written.origin) is None:
        like = f"like {clock.format(0)}, or in steps" if clock else "in steps"
        raise table.error(0, f"the times are not on this network's clock. Write them {like}.")
    warn_if_taken_as_utc(table.columns[roles[0]].at(0), written.origin, clock)
    after = ends + table.columns[roles[1]].each(precision, np.int64)
    first, stop = (
        np.array([clock.seconds(time, written.origin) for time in times.tolist()], dtype=np.int64)
        for times in (starts, after)
    )
    return first // clock.step, (stop - 1) // clock.step


def _require_same_steps(table: Table, starts: Ints, clock: Clock, options: ReadOptions) -> None:
    times = table.columns["start_time"]
    if "" in times.values:
        return
    by_the_clock, _ = _steps(table, ("start_time", "start_time"), clock, options)
    # One row that disagrees was edited. If all do, they count other steps.
    if (by_the_clock != starts).any() and ((by_the_clock != starts) | (starts == 0)).all():
        row = int((by_the_clock != starts).argmax())
        raise table.error(
            row,
            f"its steps differ from this graph's, on which the start {starts[row]} is "
            f"{clock.format(int(starts[row]))} and not {times.at(row)}. Give the solve's `step=`.",
        )


def _of_document(source: Source, clock: Clock | None) -> SavedTimeline:
    # JSON may be all on one line.
    with open_text(source, ReadOptions(max_line="1G", max_size="1G")) as lines:
        text = "".join(lines)
    try:
        document = json.loads(text)
        rows = [[interval[key] for key in _CLOSURES.names] for interval in document["intervals"]]
        newer = document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not a result with intervals ({error}). Give a solve's JSON."
        ) from error
    if newer:
        raise InputError(f"{source.name} was written by a later release. Upgrade tsep-neo4j.")
    frame = pd.DataFrame(rows, range(1, len(rows) + 1), list(_CLOSURES.names), dtype=object)
    table, _ = frame_table(frame, _CLOSURES, ReadOptions(), source.name)
    spans = (span for _, span in _of_table(table, clock, ReadOptions()).closures)
    # The table has trimmed the ids, which in JSON are exact.
    return SavedTimeline(source.name, [(str(row[0]), next(spans)) for row in rows], document)
