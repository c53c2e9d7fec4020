"""Reading a network, whatever form it comes in."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tsep_neo4j.formats.arcs import rides_of
from tsep_neo4j.formats.columns import ARCS
from tsep_neo4j.formats.gtfs.feed import folder_feed, zip_feed
from tsep_neo4j.formats.gtfs.service_day import read_service_day
from tsep_neo4j.formats.kujala import is_kujala, read_kujala
from tsep_neo4j.formats.options import ReadOptions
from tsep_neo4j.formats.rides import Rides
from tsep_neo4j.formats.source import ZIP, open_source
from tsep_neo4j.formats.table import Table
from tsep_neo4j.formats.tables import frame_table, is_workbook, read_table
from tsep_neo4j.model.network import Network


def read(file: str | PathLike[str] | pd.DataFrame, **options: Any) -> Network:
    """Read a GTFS feed, a file of Kujala's data set, or any table of arcs; `"-"` is stdin.

    The form is told from the content, not from the name.

    Args:
        step: The length of a step, such as `"5m"`; for plain numbers, how many make a step.
        rank_times: Give each arc one timestamp: the rank of its departure, counted from 1.
        undirected: Add the reverse of every arc.
        encoding: The encoding of text that is not Unicode.
        date: GTFS: the service day. By default, the busiest ordinary weekday.
        previous_day: GTFS: add what the day before's trips run after midnight.
        merge: Which stops are one vertex: `"station"`, `"transfers"`, `"name"` or `"none"`.
        merge_within: Also join the stops within this distance, such as `"150m"`.
        timezone: Kujala: the city's zone, if no file of nodes tells it.
        columns: Tables: roles by position (`"t,u,v"`), or a mapping from roles to column names.
        time_unit: Tables: the unit of numeric times, from `"ns"` to `"d"`.
        date_order: Tables: `"dmy"` or `"mdy"`, for dates like 01/02/2024.
        decimal: Tables: the decimal mark, for numbers like 1.200.
        sheet: The sheet of a workbook.
        max_size: With `max_rows`, `max_line` and `max_frequency_arcs`, the limits on the input.
    """
    settings = ReadOptions(**options)
    if isinstance(file, pd.DataFrame):
        rides = _table_rides(*frame_table(file, ARCS, settings), None, settings)
    else:
        rides = _file_rides(Path(file), settings)
    return rides.network(settings)


def _file_rides(path: Path, options: ReadOptions) -> Rides:
    if (path / "network_temporal_day.csv").is_file():
        path /= "network_temporal_day.csv"
    if path.is_dir():
        return read_service_day(folder_feed(path, options))
    # A path may lead on into a zip.
    file = next((parent for parent in path.parents if parent.is_file()), path)
    with open_source(file, options) as source:
        if file != path or (source.head(len(ZIP)) == ZIP and not is_workbook(source)):
            inside = path.relative_to(file).as_posix() if file != path else ""
            with zip_feed(source, inside, options) as feed:
                return read_service_day(feed)
        table, header = read_table(source, ARCS, options)
    return _table_rides(table, header, path.parent if path.is_file() else None, options)


def _table_rides(
    table: Table, header: list[str] | None, folder: Path | None, options: ReadOptions
) -> Rides:
    if is_kujala(header) and options.columns is None:
        return read_kujala(table, header, folder, options)
    options.allow_only("a table of arcs", "columns", "time_unit", "date_order", "decimal", "sheet")
    return rides_of(table, header, options)
