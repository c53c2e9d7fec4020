"""Making a report, and saving any answer in the format that a file's name asks for."""

from dataclasses import replace
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tsep_neo4j.api.graphs import GraphLike, as_graph, output_path, vertices_for
from tsep_neo4j.api.supply import within_reach
from tsep_neo4j.formats import writer
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.travel_times import TravelTime
from tsep_neo4j.model.verdict import Verdict
from tsep_neo4j.study.delays import Impact
from tsep_neo4j.study.hardening import Hardening
from tsep_neo4j.study.ranking import Ranking
from tsep_neo4j.study.sweep import Sweep

if TYPE_CHECKING:
    from tsep_neo4j.report.page import Report

Answer = Result | Verdict | Sweep | Ranking | Hardening | Impact


def make_report(graph: GraphLike, answer: Answer, command: str | None = None) -> "Report":
    """Chart what `solve`, `verify` or a study returned. The page ends with `command`.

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

    match answer:
        case Result():
            report = compose.of_result(_around(graph, answer), answer)
        case Verdict():
            report = compose.of_verdict(_around(graph, answer), answer)
        case Hardening():
            report = compose.of_hardening(_around(graph, answer.result), answer)
        case Ranking():
            report = compose.of_ranking(_whole(graph), answer)
        case Impact():
            report = compose.of_impact(_whole(graph), answer)
        case Sweep():
            report = compose.of_sweep(answer)
    return replace(report, command=command)


def save(
    graph: GraphLike, answer: Answer, file: str | PathLike[str], command: str | None = None
) -> None:
    """Save an answer as JSON, a table, a report or a picture, or its stops as GeoJSON.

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
    is_of_pairs = isinstance(answer, Impact) and not answer.to
    extension = require_format(path, has_stops=not (is_of_pairs or isinstance(answer, Sweep)))
    if extension in writer.PICTURE_FORMATS:
        make_report(graph, answer, command).save(path)
    elif extension == ".json":
        writer.write_json(
            path, [r.to_dict() for r in answer] if isinstance(answer, Sweep) else answer.to_dict()
        )
    elif extension == ".geojson":
        writer.write_points(_points(answer), path)
    else:
        writer.write_frame(_table(answer), path)


def require_format(path: Path, *, has_stops: bool = True) -> str:
    """Return a file's format. Call this before solving, so that no work is done in vain."""
    formats = (*writer.TABLE_FORMATS, *writer.PICTURE_FORMATS)
    extension = writer.output_format(path, (*formats, ".geojson") if has_stops else formats)
    if extension in writer.PICTURE_FORMATS:
        _require_extra()
    return extension


def _whole(graph: GraphLike) -> Network:
    opened = as_graph(graph)
    return opened if isinstance(opened, Network) else opened.pull()


def _around(graph: GraphLike, answer: Result | Verdict) -> Network:
    opened, query = as_graph(graph), answer.query
    vertices_for(opened, [*dict(answer.closed), *query.protected])
    return within_reach(opened, query, trips=True)


def _table(answer: Answer) -> pd.DataFrame:
    match answer:
        case Sweep():
            return answer.to_frame()
        case Hardening():
            return answer.stops
        case Ranking() | Impact(travel_times=None):
            return answer.pairs
        case Verdict() | Impact():
            rows = [each.to_dict(answer.clock) for each in answer.times]
            return writer.typed_frame(rows, list(rows[0]) if rows else TravelTime._fields)
    if answer.clock is None and answer.time_scale not in (None, 1):
        # With no clock times beside them, nothing else would tell which steps these are.
        return answer.intervals.assign(time_scale=answer.time_scale)
    return answer.intervals


def _points(answer: Answer) -> list[dict[str, Any]]:
    match answer:
        case Ranking() if answer.to:
            scores = {v: {"pairs": n, "steps": steps} for v, (n, steps) in answer.scores.items()}
            return [
                row | scores.get(v, {"pairs": 0, "steps": 0}) for v, row in answer.cutoffs.items()
            ]
        case Ranking() | Hardening():
            return answer.stop_rows()
        case Impact():
            return answer.source_rows()
        case Result() | Verdict():
            return answer.interval_rows()
    return []


def _require_answer(answer: object) -> None:
    if not isinstance(answer, Answer):
        raise InputError(
            f"A {type(answer).__name__} has no report. Give what solve, verify or a study returned."
        )


def _require_extra() -> None:
    if not all(map(find_spec, ("altair", "vl_convert", "networkx"))):
        raise InputError(
            'Reports need the report extra. In the project, run: pip install ".[report]"'
        )
