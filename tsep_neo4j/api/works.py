"""Planned works as a caller gives them, and finding their stops and lines in a network."""

import logging
from collections.abc import Mapping

from tsep_neo4j.api.verify import TimelineLike, given_closures
from tsep_neo4j.formats.questions.closures import SavedWorks, read_works
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.names import folded, resembling
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.saved import require_same_steps
from tsep_neo4j.model.works import Work

logger = logging.getLogger(__name__)

_LINES_SHOWN = 8


def find_works(network: Network, closures: TimelineLike, reading: ReadOptions) -> list[Work]:
    """Read closures, with their stops as ids. A fault or an idle row is named by its place."""
    if isinstance(closures, Result | Mapping):
        saved = SavedWorks.of(given_closures(network.clock, closures, reading))
    else:
        saved = read_works(closures, network.clock, reading)
    require_same_steps(saved.document, saved.name, network.clock, network.time_scale)
    hops, works, idle = HopColumns(network), [], []
    for place, written in saved.works:
        try:
            works.append(_found(network, written))
            if not any(closed.any() for closed in hops.closed_by(works[-1])):
                idle.append(place)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if idle:
        more = f", nor do {len(idle) - 1:,} more" if idle[1:] else ""
        logger.warning("%s closes no ride%s. Check the times and the day.", idle[0], more)
    if any(work.through for work in works) and not network.hops.trip_ids:
        logger.warning(
            "These arcs have no trips, so each counts as a vehicle, and none runs through a stop "
            "that is closed. To let riders stay aboard, give each arc a trip."
        )
    return works


def _found(network: Network, work: Work) -> Work:
    stops, to = (network.vertices.find_all(end, loosely=False) for end in (work.stops, work.to))
    if both := set(stops).intersection(to):
        raise InputError(
            f"The vertex and to are both {network.vertices.label(min(both))}. Give two."
        )
    return work._replace(stops=stops, to=to, line=work.line and _line(network, work.line))


def _line(network: Network, text: str) -> str:
    lines = network.hops.line_ids
    if not lines:
        raise InputError("These arcs have no lines to close. Close stops or links instead.")
    # A spreadsheet drops the zeros of a line such as 01.
    alike = [line for line in lines if folded(line).lstrip("0") == folded(text).lstrip("0")]
    if text in lines or len(alike) == 1:
        return text if text in lines else alike[0]
    nearest = alike or resembling(text, lines, _LINES_SHOWN) or lines[:_LINES_SHOWN]
    raise InputError(
        f"No line is called {text!r}; there are such as {', '.join(nearest)}. "
        "`stops` lists each stop's lines."
    )
