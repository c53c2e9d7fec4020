"""Reading a timeline: the document of a solve, or a `vertex,start,end` table."""

import json
from os import PathLike
from pathlib import Path

import pandas as pd

from tsep_neo4j.formats import inert
from tsep_neo4j.formats.columns import Layout
from tsep_neo4j.formats.options import ReadOptions
from tsep_neo4j.formats.source import Source, open_source
from tsep_neo4j.formats.table import Table, shown
from tsep_neo4j.formats.tables import frame_table, read_table
from tsep_neo4j.formats.text import open_text
from tsep_neo4j.formats.times import read_times
from tsep_neo4j.model.clock import Clock, format_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.timeline import Interval

_TIMELINE = Layout(
    {"vertex": "vertex stop stopid id", "start": "start from", "end": "end to until"},
    required=3,
    hint="Give it the header vertex,start,end.",
)


def read_timeline(
    file: str | PathLike[str] | pd.DataFrame, clock: Clock | None
) -> list[tuple[str, Interval]]:
    """Return each stop, as it is written, with its interval in steps."""
    options = ReadOptions()
    if isinstance(file, pd.DataFrame):
        return _intervals(frame_table(file, _TIMELINE, options)[0], clock)
    with open_source(Path(file), options) as source:
        if source.head().lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            return _of_document(source, clock)
        intervals = _intervals(read_table(source, _TIMELINE, options)[0], clock)
    return [(inert.unescape(stop), interval) for stop, interval in intervals]


def _intervals(table: Table, clock: Clock | None) -> list[tuple[str, Interval]]:
    stops = table.filled("vertex").tolist()
    (starts, ends), written = read_times(table, ("start", "end"), ReadOptions(decimal="."))
    if written is not None:
        if clock is None or (clock.origin == "midnight") != (written.origin == "midnight"):
            like = f"like {clock.format(0)}, or in steps" if clock else "in steps"
            raise table.error(0, f"the times are not on this network's clock. Write them {like}.")
        starts, ends = starts // clock.step, ends // clock.step
    begin, end = table.columns["start"], table.columns["end"]
    table.refuse(
        ends < starts,
        lambda row: (
            f"the end {shown(end.at(row))} is before the start {shown(begin.at(row))}. Correct it."
        ),
    )
    return list(zip(stops, map(Interval, starts.tolist(), ends.tolist()), strict=True))


def _of_document(source: Source, clock: Clock | None) -> list[tuple[str, Interval]]:
    # JSON may be all on one line.
    with open_text(source, ReadOptions(max_line="1G", max_size="1G")) as lines:
        text = "".join(lines)
    try:
        document = json.loads(text)
        rows = [[interval[key] for key in _TIMELINE.names] for interval in document["intervals"]]
        newer = document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION
        step = int(document.get("step") or 0)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not a result with intervals ({error}). Give the JSON of tsep solve."
        ) from error
    if newer:
        raise InputError(f"{source.name} was written by a later release. Upgrade tsep-neo4j.")
    if step and clock and step != clock.step:
        raise InputError(f"{source.name} counts other steps. Give --step {format_duration(step)}.")
    frame = pd.DataFrame(rows, range(1, len(rows) + 1), list(_TIMELINE.names), dtype=object)
    table, _ = frame_table(frame, _TIMELINE, ReadOptions(), source.name)
    # The table has trimmed the ids, which in JSON are exact.
    return [
        (str(row[0]), span) for row, (_, span) in zip(rows, _intervals(table, clock), strict=True)
    ]
