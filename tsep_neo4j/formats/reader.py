"""Reading a network, whatever form it comes in."""

from __future__ import annotations

import logging
import os
from collections.abc import Container, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from tsep_neo4j.formats.cache.keeping import kept
from tsep_neo4j.formats.frames import is_frame
from tsep_neo4j.formats.gtfs.feed import TIMETABLE, Feed, folder_feed, zip_feed
from tsep_neo4j.formats.networks.arc_table import rides_of
from tsep_neo4j.formats.networks.kujala import is_kujala, read_kujala
from tsep_neo4j.formats.networks.python_objects import (
    frame_of_arcs,
    frame_of_edges,
    is_networkx,
    places_of_nodes,
)
from tsep_neo4j.formats.networks.rides import Rides
from tsep_neo4j.formats.read_options import ReadKeywords, ReadOptions
from tsep_neo4j.formats.tables.header import ARCS
from tsep_neo4j.formats.tables.opening import frame_table, read_table
from tsep_neo4j.formats.tables.table import Table, cell_text
from tsep_neo4j.formats.tables.workbook import is_workbook
from tsep_neo4j.formats.text.source import ZIP, Source, as_path, open_source
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.caveats import collecting
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.memory import explaining_lack_of_memory
from tsep_neo4j.model.network import Network, ReadFrom
from tsep_neo4j.model.signatures import spell_out

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

logger = logging.getLogger(__name__)

Readable: TypeAlias = (
    "str | PathLike[str] | Sequence[str | PathLike[str]]"
    " | pd.DataFrame | nx.Graph[Any] | Iterable[Sequence[Any]]"
)

_KUJALA_FILES = ("network_temporal_day.csv", "network_nodes.csv", "network_nodes.csv.gz")


def read(file: Readable, *, cache: bool = False, **options: Unpack[ReadKeywords]) -> Network:
    """Read a timetable or another temporal network into memory.

    The input may be a GTFS feed, a city of the data set of Kujala et al., or any table of arcs. An
    arc is one ride: a source, a target, a departure and perhaps an arrival. The format is told from
    the content, not from the file's name. An option marked with a format applies only to it.

    Args:
        file: A path, `"-"` for standard input, or a list of paths of feeds to read as one. A table
            may also be a DataFrame, a list of arcs, or a networkx graph whose edges have times.
        cache: Keep the network under `TSEP_HOME`, and take it from there while the files and the
            options are the same. The `tsep` command does so unless it is given `--no-cache`.
        step: The unit of time to which all times are rounded down, such as `"5m"`. If the times
            are plain numbers, this is how many of them make one step.
        rank_times: Replace each arc's times by one timestamp: the rank of its departure among all
            departures, counted from 1.
        undirected: Add the reverse of every arc.
        encoding: The encoding of text that is not Unicode, such as `"cp1250"`.
        date: GTFS: the service day, such as `"2024-03-04"`. By default, the busiest ordinary
            weekday.
        previous_day: GTFS: add the trips of earlier days that are still running on the service day.
        next_day: GTFS: add the trips of the next day, and of any later day that a trip runs into.
        strict: GTFS: refuse a feed with a faulty trip, instead of leaving the trip out.
        interpolate: GTFS: how to fill in a trip's blank times where `shape_dist_traveled` cannot be
            used. `"even"`, the default, spaces them evenly, and `"distance"` by the straight lines
            between the stops.
        merge: Which stops become one vertex: those of a `"station"`, which is the default for a
            feed; also those that `"transfers"` join; also those of one `"name"`; or `"none"`.
        merge_within: Also merge the stops within this distance of each other, such as `"150m"`.
        timezone: Kujala: the city's time zone, such as `"Europe/Helsinki"`, if there is no file of
            nodes whose coordinates tell it.
        columns: Tables: which column holds what. Give the roles in the columns' order (`"t,u,v"`),
            or a mapping from the roles source, target, departure and arrival to column names.
        time_unit: Tables: the unit of times that are numbers: `"ns"`, `"us"`, `"ms"`, `"s"`, `"m"`,
            `"h"` or `"d"`.
        date_order: `"dmy"` or `"mdy"`, for dates like 01/02/2024.
        decimal: The decimal mark, `"."` or `","`, for numbers like 1.200.
        sheet: Tables: the name of the sheet to read from a workbook.
        max_size: The most bytes that the input may have when unpacked. By default `"16G"`.
        max_rows: The most rows that a file may have. By default `"200M"`.
        max_line: The most bytes that a line may have. By default `"1M"`.
        max_frequency_arcs: The most arcs that a feed's `frequencies.txt` may expand to. By default
            `"50M"`.

    Returns:
        The `Network`. Whatever was left out or guessed is logged as a warning, and is a caveat of
        every answer about the network.

    Raises:
        InputError: The input cannot be read, or an option does not apply to it.

    Example:
        >>> tsep.read([("s", "a", "07:01", "07:04"), ("a", "z", "07:05", "07:09")]).arc(0)
        Arc(source='a', target='z', departure=425, arrival=429)
    """
    with collecting() as caveats, explaining_lack_of_memory():
        network = _network(file, ReadOptions.of(options), cache)
    paths = [path.absolute() for path in paths_of(file) if not _is_a_pipe(path)]
    read_from = ReadFrom(paths, {**options, "cache": cache}) if paths else None
    return replace(network, warnings=tuple(caveats), read_from=read_from)


spell_out(read, signature(ReadOptions).parameters.values())


def _network(file: Readable, settings: ReadOptions, cache: bool) -> Network:
    if paths := paths_of(file):
        if any(map(_is_a_pipe, paths)):
            return _file_network(paths, settings)
        network = _kept(paths, settings) if cache else _file_network(paths, settings)
        shapes = _Shapes([path.absolute() for path in paths], settings)
        return replace(network, shapes=shapes) if network.trip_data == "feed" else network
    if is_networkx(file):
        rides = _frame_rides(frame_of_edges(file), "The networkx graph", settings)
        places = places_of_nodes(file)
        ids = list(dict.fromkeys([*rides.ids, *map(cell_text, file)]))
        both_ways = replace(settings, undirected=settings.undirected or not file.is_directed())
        return replace(rides, ids=ids, places=places).network(both_ways)
    if is_frame(file):
        return _frame_rides(file, "The DataFrame", settings).network(settings)
    return _frame_rides(frame_of_arcs(file), "The list of arcs", settings).network(settings)


def paths_of(graph: object) -> list[Path]:
    """Return `graph` as a list of paths, which is empty unless it is a path or a list of paths."""
    given = graph if isinstance(graph, list | tuple) else [graph]
    are_paths = all(isinstance(each, str | PathLike) for each in given)
    return list(map(as_path, given)) if are_paths else []


def files_read(file: Path) -> list[Path]:
    """Return the files that `read` may open for a path."""
    if file.is_dir():
        return [
            *(file / name for name in _KUJALA_FILES),
            *file.glob("*.[tT][xX][tT]"),
            *file.glob("*/*.[tT][xX][tT]"),
        ]
    return [file, *file.parents, *(file.parent / name for name in _KUJALA_FILES[1:])]


def _kept(paths: Sequence[Path], options: ReadOptions) -> Network:
    """Take the network from the cache on disk, or read it and keep it there."""

    def files() -> list[Path]:
        return [file for path in paths for file in files_read(path)]

    return kept(partial(_file_network, paths, options), files, repr((paths, options)))


def _is_a_pipe(path: Path) -> bool:
    """Whether a path can be read only once."""
    if str(path) == "-":
        return True
    # Unlike `Path`'s methods, these return False for a path that cannot be accessed. The attempt to
    # read the path then explains what is wrong.
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))  # noqa: PTH110, PTH112, PTH113


def _file_network(paths: Sequence[Path], options: ReadOptions) -> Network:
    return _file_rides(paths, options).network(options)


def _frame_rides(frame: pd.DataFrame, name: str, options: ReadOptions) -> Rides:
    return _table_rides(*frame_table(frame, ARCS, options, name), None, options)


def _file_rides(paths: Sequence[Path], options: ReadOptions) -> Rides:
    feeds = []
    with ExitStack() as opened:
        for path in paths:
            found = _feed_or_table(path, options, opened, TIMETABLE)
            if isinstance(found, Feed):
                feeds.append(found)
            elif len(paths) > 1:
                raise InputError(f"{path} is no GTFS feed. Only feeds can be given together.")
            else:
                file, source = found
                folder = file.parent if file.is_file() else None
                return _table_rides(*read_table(source, ARCS, options), folder, options)
        from tsep_neo4j.formats.gtfs.service_day import read_service_day

        return read_service_day(feeds)


@dataclass(frozen=True)
class _Shapes:
    """Reads the drawn courses of lines from the `shapes.txt` of GTFS feeds, when it is called.

    Only a map needs the shapes, so they are not read with the timetable. If they cannot be read,
    the call warns and returns none, and the map has straight lines.
    """

    paths: Sequence[Path]
    options: ReadOptions

    def __call__(self) -> list[Floats]:
        from tsep_neo4j.formats.gtfs.shapes import SHAPES, read_shapes

        try:
            with ExitStack() as opened:
                found = (_feed_or_table(p, self.options, opened, {SHAPES}) for p in self.paths)
                return [shape for f in found if isinstance(f, Feed) for shape in read_shapes(f)]
        except InputError as error:
            logger.warning("The map has straight lines, since the shapes cannot be read. %s", error)
            return []


def last_service_day(paths: Sequence[Path], options: ReadOptions) -> date:
    """Return the last day until which all of some GTFS feeds have service."""
    from tsep_neo4j.formats.gtfs.calendar import Calendar

    with ExitStack() as opened:
        found = (_feed_or_table(path, options, opened, TIMETABLE) for path in paths)
        return min(
            Calendar(feed, feed.table("trips.txt", ("service_id",)).columns["service_id"]).span()[1]
            for feed in found
            if isinstance(feed, Feed)
        )


def _feed_or_table(
    path: Path, options: ReadOptions, opened: ExitStack, wanted: Container[str]
) -> Feed | tuple[Path, Source]:
    """Open a path as a GTFS feed, or else return the path and the content of a table.

    Args:
        opened: Takes over the open files, and closes them when the caller is done.
        wanted: The names of the feed's files that will be read.
    """
    if (path / "network_temporal_day.csv").is_file():
        path /= "network_temporal_day.csv"
    if path.is_dir():
        return folder_feed(path, options, wanted)
    # A path may go on inside a zip, as in `feeds.zip/bus`.
    file = next((parent for parent in path.parents if parent.is_file()), path)
    source = opened.enter_context(open_source(file, options))
    if file == path and (source.head(len(ZIP)) != ZIP or is_workbook(source)):
        return path, source
    inside = path.relative_to(file).as_posix() if file != path else ""
    return opened.enter_context(zip_feed(source, inside, options, wanted))


def _table_rides(
    table: Table, header: list[str] | None, folder: Path | None, options: ReadOptions
) -> Rides:
    if is_kujala(header) and options.columns is None:
        return read_kujala(table, header, folder, options)
    options.allow_only("a table of arcs", "columns", "time_unit", "sheet")
    return rides_of(table, header, options)
