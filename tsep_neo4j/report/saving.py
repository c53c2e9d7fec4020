"""Making a report, and saving any answer in the format that a file's name asks for."""

from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tsep_neo4j.api.graphs import GraphLike, as_graph, in_memory, output_path, vertices_for
from tsep_neo4j.api.supply import supply
from tsep_neo4j.formats import writer
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.window import FOREVER
from tsep_neo4j.study.rank import Ranking
from tsep_neo4j.study.sweep import Sweep

if TYPE_CHECKING:
    from tsep_neo4j.report.page import Report

Answer = Result | Sweep | Ranking


def make_report(graph: GraphLike, answer: Answer, command: str | None = None) -> "Report":
    """Chart what `solve`, `sweep` or `rank` returned. The page ends with `command`.

    Returns:
        A report, which shows in a notebook. It has `charts`, `html` and `save`.

    Raises:
        InputError: The `report` extra is not installed.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2)]
        >>> list(tsep.make_report(arcs, tsep.solve(arcs, "s", "z")).charts)
        ['timeline', 'map', 'journeys', 'travel_times']
    """
    _require_answer(answer)
    _require_extra()
    from tsep_neo4j.report import compose

    if isinstance(answer, Sweep):
        return compose.of_sweep(answer, command)
    if isinstance(answer, Ranking):
        return compose.of_ranking(in_memory(as_graph(graph)), answer, command)
    opened, query = as_graph(graph), answer.query
    vertices_for(opened, answer.timeline)
    network = supply(opened, query).with_survivors(query.within(FOREVER), ())
    return compose.of_result(network, answer, command)


def save(
    graph: GraphLike, answer: Answer, file: str | PathLike[str], command: str | None = None
) -> None:
    """Save an answer as JSON, a table, a report or a picture, or its closed stops as GeoJSON.

    The extension chooses the format. A report ends with `command`.

    Raises:
        InputError: The format is unknown, or the file cannot be written or is the graph's own.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2)]
        >>> tsep.save(arcs, tsep.solve(arcs, "s", "z"), "result.json")
        >>> tsep.verify(arcs, timeline="result.json").separates
        True
    """
    _require_answer(answer)
    path = output_path(file, graph)
    extension = require_format(path, has_stops=not isinstance(answer, Sweep))
    if extension in writer.PICTURE_FORMATS:
        make_report(graph, answer, command).save(path)
    elif extension == ".json":
        writer.write_json(
            path, [r.to_dict() for r in answer] if isinstance(answer, Sweep) else answer.to_dict()
        )
    elif isinstance(answer, Sweep):
        writer.write_frame(answer.to_frame(), path)
    elif extension == ".geojson":
        writer.write_points(
            answer.stop_rows() if isinstance(answer, Ranking) else answer.interval_rows(), path
        )
    elif isinstance(answer, Ranking):
        writer.write_frame(answer.pairs, path)
    elif answer.clock is None and answer.time_scale not in (None, 1):
        # With no clock times beside them, nothing else would tell which steps these are.
        writer.write_frame(answer.intervals.assign(time_scale=answer.time_scale), path)
    else:
        writer.write_frame(answer.intervals, path)


def require_format(path: Path, *, has_stops: bool = True) -> str:
    """Return a file's format. Call this before solving, so that no work is done in vain."""
    formats = (*writer.TABLE_FORMATS, *writer.PICTURE_FORMATS)
    extension = writer.output_format(path, (*formats, ".geojson") if has_stops else formats)
    if extension in writer.PICTURE_FORMATS:
        _require_extra()
    return extension


def _require_answer(answer: object) -> None:
    if not isinstance(answer, Answer):
        raise InputError(
            f"A {type(answer).__name__} has no report. Give what solve, sweep or rank returned."
        )


def _require_extra() -> None:
    if not all(map(find_spec, ("altair", "vl_convert", "networkx"))):
        raise InputError(
            'Reports need the report extra. In the project, run: pip install ".[report]"'
        )
