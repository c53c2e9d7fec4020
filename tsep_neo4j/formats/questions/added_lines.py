"""Reading a table of lines to add to a timetable, such as replacement buses."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from tsep_neo4j import wording
from tsep_neo4j.formats.questions.intervals import length_in_steps, read_intervals
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout
from tsep_neo4j.formats.tables.numbers import NUMBER, Numbers, number
from tsep_neo4j.formats.tables.opening import Tabular, open_rows
from tsep_neo4j.formats.tables.table import Table, yes_or_no
from tsep_neo4j.formats.text.escaping import unescape
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.clock import MAX_TIME, MINUTE, Clock
from tsep_neo4j.model.network import AddedLine

_LINES = Layout(
    {
        "line": "line route name linename routeshortname",
        "stops": "stops stations calls",
        "minutes": "minutes mins traveltime traveltimes runningtime runningtimes",
        "start": "start from first starttime",
        "end": "end until to last endtime",
    },
    required=5,
    hint="Give it the header line,stops,minutes,start,end,every; it may also have buses in place "
    "of every, and capacity, one_way and note.",
    extras={
        "every": "every headway interval",
        "buses": "buses vehicles fleet",
        "capacity": "capacity places seats",
        "one_way": "oneway",
        "lasts": "lasts",
        "note": "note notes comment",
    },
    stand_ins={"lasts": "end"},
)
_BETWEEN_STOPS = re.compile(r"\s*(?:-*>|\N{RIGHTWARDS ARROW})\s*")
_NO_LIMIT = ("", "inf", "infinity", "unlimited", "none", "-")
MOST_BUSES = 100_000


class LineAsWritten(NamedTuple):
    """An added `line` whose stops are still as they were typed. `where` names its file and row."""

    where: str
    line: AddedLine


def read_added_lines(
    file: Tabular, clock: Clock | None, options: ReadOptions
) -> list[LineAsWritten]:
    table = open_rows(file, _LINES, options)
    intervals, _ = read_intervals(table, clock, options)
    minute = Fraction(MINUTE, clock.step) if clock else Fraction(1)
    numbers = Numbers(table, ["capacity"], options.decimal)

    def steps(text: str) -> Fraction:
        """Parse a length of time, where a bare number counts minutes."""
        is_a_number = NUMBER.fullmatch(text)
        length = (
            Fraction(number(text, "," if "," in text else ".")) * minute
            if is_a_number
            else length_in_steps(text, clock)
        )
        if not 0 < length < MAX_TIME:
            raise ValueError(f"must be a time above zero, such as {'5m' if clock else '5'}.")
        return length

    def places(text: str) -> float:
        capacity = math.inf if text.lower() in _NO_LIMIT else float(numbers.read(text))
        if capacity < 1:
            raise ValueError("is less than one place. For no limit, leave it blank.")
        return capacity

    for role in ("stops", "minutes"):
        table.filled(role)
    columns = zip(
        table.ids("line"),
        table.each("stops", lambda cell: tuple(_BETWEEN_STOPS.split(unescape(cell)))),
        table.each("minutes", lambda cell: tuple(map(steps, _BETWEEN_STOPS.split(cell)))),
        table.each("every", lambda cell: steps(cell) if cell else None),
        table.each("buses", _fleet),
        table.each("capacity", places),
        table.each("one_way", yes_or_no),
        strict=True,
    )
    lines = []
    for row, (name, stops, rides, headway, buses, capacity, one_way) in enumerate(columns):
        _require_a_route(table, row, stops, len(rides))
        if (headway is None) == (buses is None):
            fault = "has both every and buses" if buses else "has neither every nor buses"
            raise table.error(row, f"it {fault}. Say in one of the two how often the line runs.")
        if min(rides) < 1:
            caveat(f"{table.locate(row)}: a ride of less than one step is taken as one step.")
        start, end = intervals[row].start, intervals[row].end
        rides = tuple(max(ride, Fraction(1)) for ride in rides)
        line = AddedLine(name, stops, rides, start, end, headway or minute, capacity, bool(one_way))
        lines.append(LineAsWritten(table.locate(row), line.run_by(buses) if buses else line))
    return lines


def _fleet(text: str) -> int | None:
    buses = number(text, ".") if text else None
    if buses is not None and not (1 <= buses <= MOST_BUSES and buses == int(buses)):
        raise ValueError(f"must be a whole number from 1 to {MOST_BUSES:,}.")
    return None if buses is None else int(buses)


def _require_a_route(table: Table, row: int, stops: tuple[str, ...], rides: int) -> None:
    """Refuse a row unless it has two stops or more, and minutes for each ride between them."""
    if len(stops) < 2 or not all(stops):
        raise table.error(row, "a line needs two stops or more. Write them like A > B > C.")
    if rides != len(stops) - 1:
        raise table.error(
            row,
            f"its {len(stops)} stops make {wording.count(len(stops) - 1, 'ride')}, and its minutes "
            f"has {wording.count(rides, 'number')}. Give a number for each ride, like 5 > 12.",
        )
