"""Reading the start and the end of each closure in a table, as steps."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.table import Column, Table, shown
from tsep_neo4j.formats.tables.times import evident_date_orders, precision, read_times
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.clock import DAY, MAX_TIME, Clock, Origin, passes_midnight
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.question import Interval
from tsep_neo4j.model.question.query import exact_steps
from tsep_neo4j.model.question.window import warn_if_taken_as_utc

_ENDS = ("start", "end")
_WITHOUT_A_COLON = re.compile(r"([0-2]?\d)([0-5]\d)", re.ASCII)
# A spreadsheet writes half an hour as 0:30 or 00:30:00.
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_WITHOUT_DASHES = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)


def read_intervals(
    table: Table, clock: Clock | None, options: ReadOptions
) -> tuple[list[Interval], dict[str, Any]]:
    """Parse the `start` of each closure in a table, and its `end` or `lasts`, into steps.

    The second result has the first row's `start_time` and `time_scale`, if the table has those
    columns. A solve saves them to show which steps it counted.
    """
    _refuse_several_days(table)
    options = with_date_order(table, options)
    lengths = _lengths(table, clock)
    table = _with_ends(table, lengths > 0)
    if clock is not None and "start_time" not in table.columns:
        table = _with_colons(table, clock)
    starts, ends = _steps(table, _ENDS, clock, options)
    ends = np.where(lengths > 0, starts + lengths - 1, ends)
    start, end = (table.columns[role] for role in _ENDS)
    table.refuse(
        ends < starts,
        lambda row: (
            f"the end {shown(end.at(row))} is before the start {shown(start.at(row))}. Correct it."
        ),
    )
    if clock is not None and "start_time" in table.columns and len(table):
        _require_same_steps(table, starts, clock, options)
    saved = table.columns.keys() & {"start_time", "time_scale"} if len(table) else ()
    document: dict[str, Any] = {role: table.columns[role].at(0) for role in saved}
    if document.get("time_scale", "").isdecimal():
        document["time_scale"] = int(document["time_scale"])
    return list(map(Interval, starts.tolist(), ends.tolist())), document


def length_in_steps(text: str, clock: Clock | None) -> Fraction:
    """Parse a cell such as `30m`, `0:30` or a number of steps. It is 0 if it is none of those."""
    if hours := _HOURS_AND_MINUTES.fullmatch(text):
        text = f"{hours[1]}h{hours[2]}m{hours[3] or 0}s"
    try:
        return exact_steps(text, clock, "lasts")
    except InputError:
        return Fraction()


def _lengths(table: Table, clock: Clock | None) -> Ints:
    """Parse the column `lasts` as whole steps, rounded up. A row that has none gets 0."""

    def steps(text: str) -> int:
        if not text:
            return 0
        length = math.ceil(length_in_steps(text, clock))
        if not 0 < length <= MAX_TIME:
            raise ValueError(f"is no length of time. Write it like {'30m' if clock else '30'}.")
        return length

    return table.numbers("lasts", steps, optional=True)


def _with_ends(table: Table, has_length: Mask) -> Table:
    """Fill in the `end` of each row that says how long it lasts, with its start as a placeholder.

    The whole column can then be parsed as times. The caller adds the lengths afterwards.
    """
    if "end" in table.columns and not has_length.any():
        return table
    starts, ends = (table.optional(role).tolist() for role in _ENDS)
    is_twice = has_length & np.array(list(map(bool, ends)), dtype=bool)
    table.refuse(is_twice, "it has both an end and how long it lasts. Clear either.")
    cells = [
        own[0] if lasts else own[1] for lasts, *own in zip(has_length, starts, ends, strict=True)
    ]
    return table.with_columns(end=Column.of(np.arange(len(cells)), cells))


def with_date_order(table: Table, options: ReadOptions) -> ReadOptions:
    """Return the options with `date_order` inferred from the table, if it was not given.

    A date such as 17/03/2026, in any row of any column of times, shows that the day comes first.
    """
    roles = ("date", *_ENDS, "start_time")
    orders = evident_date_orders(cell for role in roles for cell in table.optional(role).values)
    if options.date_order is None and len(orders) == 1:
        return replace(options, date_order=orders[0])
    return options


def _refuse_several_days(table: Table) -> None:
    table.refuse(
        table.optional("dates").each(bool, bool),
        "it gives several days, which may mean each of them or all the time between. Give a "
        "row for each with a column date, or write the dates into start and end.",
    )


def _with_colons(table: Table, clock: Clock) -> Table:
    """Rewrite a table's starts and ends like `0720` as `07:20`, if any has a leading zero.

    Otherwise numbers such as 720 are left to mean steps.
    """
    cells = [cell for role in _ENDS for cell in table.columns[role].values]
    if not cells or not all(map(_WITHOUT_A_COLON.fullmatch, cells)):
        return table
    if any(cell.startswith("0") for cell in cells):
        return _respelled(table, _ENDS, _WITHOUT_A_COLON, r"\1:\2")
    if all(cell.endswith(("0", "5")) for cell in cells):
        caveat(
            f"{table.name}: its times count steps, so {cells[0]} is "
            f"{clock.format(int(cells[0]), local=True)}. Write a time of day like 07:20."
        )
    return table


def _respelled(table: Table, roles: tuple[str, ...], form: re.Pattern[str], new: str) -> Table:
    def respell(cell: str) -> str:
        return written.expand(new) if (written := form.fullmatch(cell)) else cell

    columns = {
        role: Column.of(table.columns[role].codes, map(respell, table.columns[role].values))
        for role in roles
    }
    return table.with_columns(**columns)


def _steps(
    table: Table, roles: tuple[str, str], clock: Clock | None, options: ReadOptions
) -> tuple[Ints, Ints]:
    """Parse the two columns `roles` as the first and the last step of each row's closure.

    An end includes the whole of the day or the minute that it names.
    """
    (starts, ends), written = read_times(table, roles, options)
    is_dated = table.optional("date").each(bool, bool) & (roles == _ENDS)
    if is_dated.any() and (written is None or written.origin != "midnight"):
        caveat("%s: its date is not used, since no start is a time of day.", table.name)
        is_dated[:] = False
    if written is None:
        return starts, ends
    if clock is None:
        raise table.error(0, "the times are not on this network's clock. Write them in steps.")

    origins: list[Origin] = [written.origin] * len(table)
    named = table.columns[roles[1]].each(precision, np.int64)
    if written.origin == "midnight":
        is_overnight = np.array(list(map(passes_midnight, starts, ends))) & (ends + named <= starts)
        ends = ends + DAY * is_overnight
    ends = ends + named
    if is_dated.any():
        midnights = np.zeros_like(starts)
        midnights[is_dated] = _midnights(table.where(is_dated), options)
        starts = starts + midnights
        ends = ends + midnights
        origins = ["local" if dated else "midnight" for dated in is_dated]
    first, stop = (_on_the_clock(table, times, origins, clock) for times in (starts, ends))
    warn_if_taken_as_utc(table.columns[roles[0]].at(0), origins[0], clock)
    return first // clock.step, (stop - 1) // clock.step


def read_dates(table: Table, options: ReadOptions) -> list[int | None]:
    """Return the midnight of each row's date, in seconds from 1970; None if it has no date."""
    _refuse_several_days(table)
    is_dated = table.optional("date").each(bool, bool)
    midnights = iter(_midnights(table.where(is_dated), options).tolist() if is_dated.any() else ())
    return [next(midnights) if dated else None for dated in is_dated]


def _midnights(table: Table, options: ReadOptions) -> Ints:
    """Parse a table's `date` column into the start of each date, in seconds from 1970."""
    table = _respelled(table, ("date",), _WITHOUT_DASHES, r"\1-\2-\3")
    (seconds,), written = read_times(table, ["date"], options)
    is_no_date = (seconds % DAY != 0) | (written is None or written.origin != "local")
    dates = table.columns["date"]
    table.refuse(
        is_no_date,
        lambda row: f"the date {shown(dates.at(row))} is none. Write it like 2024-03-01.",
    )
    return seconds


def _on_the_clock(table: Table, times: Ints, origins: list[Origin], clock: Clock) -> Ints:
    seconds = [clock.seconds(*each) for each in zip(times.tolist(), origins, strict=True)]
    if None in seconds:
        like = f"like {clock.format(0)}, or in steps"
        fault = f"the times are not on this network's clock. Write them {like}."
        raise table.error(seconds.index(None), fault)
    return np.array(seconds, dtype=np.int64)


def _require_same_steps(table: Table, starts: Ints, clock: Clock, options: ReadOptions) -> None:
    """Raise an InputError if a saved table's steps, `starts`, contradict its `start_time` column.

    That means that it was solved with steps of another length than this clock's.
    """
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
