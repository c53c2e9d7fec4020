"""Reading closures from a solve's JSON, a `vertex,start,end` table, or a table of planned works."""

import json
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, NamedTuple, Self, get_args

import numpy as np
import pandas as pd

from tsep_neo4j.formats.questions.geometry import geojson_grid, is_geojson, polygon
from tsep_neo4j.formats.questions.intervals import read_dates, read_intervals, with_date_order
from tsep_neo4j.formats.questions.realtime import is_message, read_message
from tsep_neo4j.formats.questions.realtime_json import is_json, json_text
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout, table_of
from tsep_neo4j.formats.tables.opening import frame_table, read_table
from tsep_neo4j.formats.tables.table import Table, yes_or_no
from tsep_neo4j.formats.text import escaping
from tsep_neo4j.formats.text.source import Source, as_path, open_source
from tsep_neo4j.formats.writer import flat
from tsep_neo4j.model.answer.datetimes import without_datetimes
from tsep_neo4j.model.answer.rows import FORMAT_VERSION
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.vertices import BETWEEN_IDS
from tsep_neo4j.model.question import Interval, Work
from tsep_neo4j.model.question.messages import Message
from tsep_neo4j.model.question.works import ALWAYS, Area, Vehicles

_OF_WORKS = {
    "line": "line route linename routeshortname",
    "route_id": "routeid",
    "through": "through",
    "alighting": "alighting",
    "trip": "trip tripid",
    "vehicles": "vehicles",
    # A stress test of stations saves all the stops of each.
    "stops": "stops",
}
_LASTS = {"lasts": "end"}
_OF_TIMES = {
    "lasts": "lasts",
    "date": "date day servicedate",
    "dates": "startdate fromdate datefrom enddate todate dateto untildate dates days weekdays",
    # A solve's table has these beside its steps. They show whether the graph has the same steps.
    "start_time": "starttime",
    "time_scale": "timescale",
}
# Columns that are ignored without a warning: the rest of what a solve or a stress test saves, and
# notes.
_REMARKS = {name: name for name in ("name", "lat", "lon", "endtime", "note")}
_REMARKS |= {name: name for name in ("toname", "late", "stranded", "delay", "hours")}
_REMARKS |= {name: name for name in ("startdatetime", "enddatetime")}
_CLOSURES = Layout(
    {"vertex": "vertex stop stopid id", "start": "start from", "end": "end to until"},
    required=3,
    hint="Give it the header vertex,start,end.",
    extras=_OF_WORKS | _OF_TIMES | _REMARKS,
    stand_ins=_LASTS,
)
_GEOMETRY = {"geometry": "geometry wkt geom"}
_WORKS = Layout(
    {"start": "start from", "end": "end until", "vertex": "vertex stop stopid id", "to": "to"}
    | {role: _OF_WORKS[role] for role in ("line", "through", "trip")},
    required=2,
    hint="Give it the header start,end,vertex,to,line,through, or a part of that; it may also have "
    "lasts in place of end, and date, trip, route_id, vehicles, alighting and note.",
    enough="trip",
    extras={role: _OF_WORKS[role] for role in ("route_id", "alighting", "vehicles", "stops")}
    | _OF_TIMES
    | _GEOMETRY
    | _REMARKS,
    stand_ins=_LASTS,
)
# The features of a GeoJSON file.
_AREAS = Layout(
    {"geometry": "geometry"},
    required=1,
    hint="An area may have the properties start, end or lasts, date, line, vehicles, through, "
    "alighting, name and note.",
    extras={"start": "start from", "end": "end until to", "id": "id fid objectid"}
    | {role: names for role, names in _OF_WORKS.items() if role != "stops"}
    | _OF_TIMES
    | _REMARKS,
)
_ONE_LONG_LINE = ReadOptions(max_line="1G", max_size="1G")


class SavedTimeline(NamedTuple):
    """Closures of stops as they were read, before the stops are looked up in a network.

    Attributes:
        name: What messages call their source.
        closures: Each stop, as it is written, with its interval in steps.
        document: What was saved of the solve that found them, such as its question. It may be
            empty.
    """

    name: str
    closures: list[tuple[str, Interval]]
    document: Mapping[str, Any]


class WorkAsWritten(NamedTuple):
    """One row of planned closures, before its stops, line and trip are looked up in a network.

    `where` names the file and the row, for messages. If the row has no times but has a
    date, `midnight` is the start of that date in seconds from 1970. `open_to` has the rules for
    vehicles that the row leaves open, and is empty if the row has a rule of its own.
    """

    where: str
    work: Work
    midnight: int | None = None
    open_to: Collection[Vehicles] = get_args(Vehicles)


class SavedWorks(NamedTuple):
    name: str
    works: list[WorkAsWritten]
    document: Mapping[str, Any]

    @classmethod
    def of(cls, saved: SavedTimeline) -> Self:
        works = [
            WorkAsWritten(saved.name, Work(interval, (stop,))) for stop, interval in saved.closures
        ]
        return cls(saved.name, works, saved.document)

    def with_vehicles(self, vehicles: Vehicles) -> Self:
        """Apply a rule for vehicles to the rows that have none of their own."""
        works = [
            row._replace(work=row.work.with_vehicles(vehicles)) if vehicles in row.open_to else row
            for row in self.works
        ]
        return self._replace(works=works)


def is_solved(document: Mapping[str, Any]) -> bool:
    """Whether the `document` saved with closures shows that a solve wrote them, with vertex ids."""
    return "status" in document or "start_time" in document


def read_timeline(
    file: str | PathLike[str] | pd.DataFrame, clock: Clock | None, options: ReadOptions
) -> SavedTimeline:
    if isinstance(file, pd.DataFrame):
        return _of_table(frame_table(_with_dates(file), _CLOSURES, options)[0], clock, options)
    with open_source(as_path(file), options) as source:
        if is_message(source):
            raise InputError(
                f"{source.name} is GTFS Realtime, and no timeline. Give it to `impact`."
            )
        if is_json(source):
            return _of_document(source, clock)
        saved = _of_table(read_table(source, _CLOSURES, options)[0], clock, options)
    return saved._replace(
        closures=[(escaping.unescape(stop), span) for stop, span in saved.closures]
    )


def closures_by_the_clock(
    spans: Mapping[str, Sequence[object]], clock: Clock | None, options: ReadOptions
) -> list[tuple[str, Interval]]:
    """Convert each stop's `(start, end)` clock times to steps, as those in a table would be."""
    frame = pd.DataFrame(list(spans.values()), list(spans), ["start", "end"], dtype=object)
    table, _ = frame_table(frame, _WORKS, options, "The closures")
    return list(zip(spans, read_intervals(table, clock, options)[0], strict=True))


def read_works(
    file: str | PathLike[str] | pd.DataFrame,
    clock: Clock | None,
    options: ReadOptions,
    effects: Sequence[str] = (),
) -> SavedWorks | Message:
    """Read closures from a table, GeoJSON or a solve's JSON, or read a GTFS Realtime message.

    `effects` are further effects of Realtime alerts to take as closures, besides `NO_SERVICE`.
    """
    if isinstance(file, pd.DataFrame):
        if "stops" in file:
            file = file.assign(stops=pd.Series(map(flat, file["stops"]), file.index))
        table, _ = frame_table(_with_dates(file), _WORKS, options)
    else:
        with open_source(as_path(file), options) as source:
            if is_message(source):
                return read_message(source, effects)
            if not is_json(source):
                table, _ = read_table(source, _WORKS, options)
            elif is_geojson(json_text(source)):
                table, _ = table_of(geojson_grid(source, _ONE_LONG_LINE), _AREAS, None)
                table.filled("geometry")
            else:
                return SavedWorks.of(_of_document(source, clock))
    if not len(table):
        raise InputError(f"{table.name} has no rows. {_WORKS.hint}")
    times, document = _times(table, clock, options)
    texts = (
        [escaping.unescape(cell) or None for cell in table.optional(role).tolist()]
        for role in ("vertex", "to", "line", "route_id", "trip")
    )
    answers = (table.each(role, yes_or_no) for role in ("through", "alighting"))
    rules = table.each("vehicles", _rule_for_vehicles)
    stations = table.each("stops", lambda cell: escaping.unescape(cell).split(BETWEEN_IDS))
    shapes, names = table.each("geometry", polygon), table.optional("name").tolist()
    works = []
    for row, cells in enumerate(zip(times, *texts, *answers, rules, stations, strict=True)):
        (span, day), stop, to, line, route, trip, through, alighting, rule, station = cells
        area = None if (shape := shapes[row]) is None else Area(shape, names[row] or None)
        if area and (stop or to):
            raise table.error(row, "it has both an area and a vertex. Give each a row of its own.")
        if rule and through is not None and through != (rule == "pass"):
            raise table.error(row, f"through contradicts the vehicles, {rule}. Clear either.")
        passes = through or rule == "pass"
        is_about_a_halt = passes or alighting is False
        if not stop and not area and (to or is_about_a_halt or not (line or route or trip)):
            raise table.error(
                row, "the vertex is missing. Only a whole line or trip closes without one."
            )
        if to and is_about_a_halt:
            role = "through" if through else "pass" if passes else "alighting"
            raise table.error(row, f"{role} is for one stop, not for a link. Clear it, or the to.")
        stops, ends, trips = ((text,) if text else () for text in (stop, to, trip))
        if stop in station:
            stops = tuple(station)
        elif any(station):
            caveat("%s: its stops are not used where they do not include the vertex.", table.name)
        work = Work(span, stops, ends, line, passes, route, alighting, trips)
        work = work._replace(ends_trips=rule == "end", area=area)
        written = WorkAsWritten(table.locate(row), work, day)
        if rule or through is not None:
            # A row whose `through` is no leaves only one rule open besides the usual one.
            open_to: list[Vehicles] = [] if rule or through else ["end"]
            written = written._replace(open_to=open_to)
        works.append(written)
    return SavedWorks(table.name, works, document)


def _times(
    table: Table, clock: Clock | None, options: ReadOptions
) -> tuple[list[tuple[Interval, int | None]], dict[str, Any]]:
    """Parse when each row of a table of planned closures applies.

    Returns:
        An `(interval, midnight)` pair for each row, and the table's record of the steps that it
        counts. A row that closes a trip or an area may have no times. Its interval is then
        `ALWAYS`, and `midnight` is the start of its date, if it has one. For all other rows
        `midnight` is None.
    """
    options = with_date_order(table, options)
    columns = {role: table.optional(role) for role in ("start", "end", "lasts", "trip", "geometry")}
    *has_times, has_trip, has_area = (column.each(bool, bool) for column in columns.values())
    is_timed = np.logical_or.reduce([*has_times, ~has_trip & ~has_area])
    table = table.with_columns(**columns)
    intervals, document = (
        read_intervals(table.where(is_timed), clock, options) if is_timed.any() else ([], {})
    )
    spans = iter(intervals)
    days = iter(read_dates(table.where(~is_timed), options))
    return [(next(spans), None) if timed else (ALWAYS, next(days)) for timed in is_timed], document


def _rule_for_vehicles(text: str) -> str:
    if text and text.lower() not in get_args(Vehicles):
        raise ValueError("is none of resume, end and pass. Correct it.")
    return text.lower()


def _with_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Convert a DataFrame's timestamps to dates if all are midnights, as pandas stores dates."""
    times = without_datetimes(frame).select_dtypes("datetime").dropna()
    if not all((column == column.dt.normalize()).all() for _, column in times.items()):
        return frame
    return frame.assign(**{str(name): frame[name].dt.date for name in times})


def _of_table(table: Table, clock: Clock | None, options: ReadOptions) -> SavedTimeline:
    stops = table.filled("vertex").tolist()
    if more := [role for role in _OF_WORKS if any(table.optional(role).values)]:
        caveat(
            f"{table.name}: its {more[0]} is not used, and each stop is closed to all departures. "
            "`impact` reads it."
        )
    intervals, document = read_intervals(table, clock, options)
    return SavedTimeline(table.name, list(zip(stops, intervals, strict=True)), document)


def _of_document(source: Source, clock: Clock | None) -> SavedTimeline:
    """Read the closed intervals from the JSON file of a solve's result."""
    text = json_text(source)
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
