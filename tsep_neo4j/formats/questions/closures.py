"""Reading closures: the document of a solve, a `vertex,start,end` table, or one of works."""

import json
import logging
from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple, Self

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
from tsep_neo4j.model.works import Work

logger = logging.getLogger(__name__)

_OF_WORKS = {"line": "line route", "through": "through"}
_CLOSURES = Layout(
    {"vertex": "vertex stop stopid id", "start": "start from", "end": "end to until"},
    required=3,
    hint="Give it the header vertex,start,end.",
    # A solve saves these beside its steps, and they show which steps it counted.
    extras={"start_time": "starttime", "time_scale": "timescale", **_OF_WORKS},
)
_WORKS = Layout(
    {"start": "start from", "end": "end until", "vertex": "vertex stop stopid id", "to": "to"}
    | _OF_WORKS,
    required=2,
    hint="Give it the header start,end,vertex,to,line,through, or a part of that.",
    # The rest of what a solve saves, and a column for remarks, are not missed.
    extras={name: name for name in ("name", "lat", "lon", "endtime", "note")}
    | {"start_time": "starttime", "time_scale": "timescale"},
)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


class SavedTimeline(NamedTuple):
    """Each stop, as it is written, with its interval in steps. `document` has the question."""

    name: str
    closures: list[tuple[str, Interval]]
    document: Mapping[str, Any]


class SavedWorks(NamedTuple):
    """The same for works. Each comes with its place in the input, and its stops as written."""

    name: str
    works: list[tuple[str, Work]]
    document: Mapping[str, Any]

    @classmethod
    def of(cls, saved: SavedTimeline) -> Self:
        works = [(saved.name, Work(interval, (stop,))) for stop, interval in saved.closures]
        return cls(saved.name, works, saved.document)


def read_timeline(
    file: str | PathLike[str] | pd.DataFrame, clock: Clock | None, options: ReadOptions
) -> SavedTimeline:
    if isinstance(file, pd.DataFrame):
        return _of_table(frame_table(_with_dates(file), _CLOSURES, options)[0], clock, options)
    with open_source(as_path(file), options) as source:
        if _is_document(source):
            return _of_document(source, clock)
        saved = _of_table(read_table(source, _CLOSURES, options)[0], clock, options)
    return saved._replace(
        closures=[(escaping.unescape(stop), span) for stop, span in saved.closures]
    )


def read_works(
    file: str | PathLike[str] | pd.DataFrame, clock: Clock | None, options: ReadOptions
) -> SavedWorks:
    if isinstance(file, pd.DataFrame):
        table, _ = frame_table(_with_dates(file), _WORKS, options)
    else:
        with open_source(as_path(file), options) as source:
            if _is_document(source):
                return SavedWorks.of(_of_document(source, clock))
            table, _ = read_table(source, _WORKS, options)
    if not len(table):
        raise InputError(f"{table.name} has no rows. {_WORKS.hint}")
    intervals, document = _intervals(table, clock, options)
    columns = (map(escaping.unescape, table.optional(r).tolist()) for r in ("vertex", "to", "line"))
    rows, works = zip(intervals, *columns, table.each("through", _is_yes), strict=True), []
    for row, (span, stop, to, line, passes) in enumerate(rows):
        if not stop and (to or passes or not line):
            raise table.error(row, "the vertex is missing. Only a whole line closes without one.")
        if to and passes:
            raise table.error(row, "through is for one stop, not for a link. Clear it, or the to.")
        work = Work(span, (stop,) if stop else (), (to,) if to else (), line or None, passes)
        works.append((table.place(row), work))
    return SavedWorks(table.name, works, document)


def _is_yes(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError("is neither yes nor no. Correct it.")
    return text.lower() in _YES


def _is_document(source: Source) -> bool:
    return source.head().lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def _with_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn timestamps into dates if all are midnights, since that is how pandas holds a date."""
    times = frame.select_dtypes("datetime").dropna()
    if not all((column == column.dt.normalize()).all() for _, column in times.items()):
        return frame
    return frame.assign(**{str(name): frame[name].dt.date for name in times})


def _of_table(table: Table, clock: Clock | None, options: ReadOptions) -> SavedTimeline:
    stops = table.filled("vertex").tolist()
    if more := [role for role in _OF_WORKS if any(table.optional(role).values)]:
        logger.warning(
            "%s: its %s is not used, and each stop is closed to all departures. `impact` reads it.",
            *(table.name, more[0]),
        )
    intervals, document = _intervals(table, clock, options)
    return SavedTimeline(table.name, list(zip(stops, intervals, strict=True)), document)


def _intervals(
    table: Table, clock: Clock | None, options: ReadOptions
) -> tuple[list[Interval], dict[str, Any]]:
    """Return each row's interval in steps, and what the table says of those steps."""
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
    return list(map(Interval, starts.tolist(), ends.tolist())), document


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
