"""Planned works as a caller gives them, and finding their stops and lines in a network."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, cast

from tsep_neo4j import wording
from tsep_neo4j.api.closed_stops import closed_stops, warn_of_open_platforms
from tsep_neo4j.api.disruptions import Disruptions
from tsep_neo4j.api.lines import with_its_line
from tsep_neo4j.api.trips import with_its_trips
from tsep_neo4j.api.verify import TimelineLike, given_closures
from tsep_neo4j.formats.questions.closures import SavedWorks, is_solved, read_works
from tsep_neo4j.formats.questions.realtime import Message
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.clock import DAY
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Vertices
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import Work
from tsep_neo4j.model.question.saved import require_same_steps
from tsep_neo4j.model.question.works import ALWAYS, Usage, stops_of

logger = logging.getLogger(__name__)

_STOPS_SHOWN = 5


class FoundWorks(NamedTuple):
    """Works with their names as ids, and the `usage` of any live messages among their sources."""

    works: list[Work]
    usage: Usage | None


def find_works(
    network: Network,
    closures: "TimelineLike | Sequence[TimelineLike]",
    reading: ReadOptions,
    effects: str | Iterable[str] = (),
) -> FoundWorks:
    """Read closures from one source or several."""
    names = [name for text in texts_of(effects) for name in text.split(",") if name.strip()]
    hops = HopColumns(network)
    works: list[Work] = []
    usages = []
    for given in closures if isinstance(closures, list | tuple) else [closures]:
        saved: SavedWorks | Message
        if isinstance(given, Result | Mapping):
            saved = SavedWorks.of(given_closures(network.clock, given, reading))
        else:
            saved = read_works(cast(Tabular, given), network.clock, reading, names)
        if isinstance(saved, Message):
            live = Disruptions(network, hops, saved)
            works += live.works
            usages.append(live.usage)
        else:
            works += _planned(network, hops, saved)
    if names and not usages:
        raise InputError("`effects=` is for the alerts of a GTFS Realtime message. Leave it out.")
    totals = (sum(counts, Counter[str]()) for counts in zip(*usages, strict=True))
    return FoundWorks(works, Usage(*totals) if usages else None)


def _planned(network: Network, hops: HopColumns, saved: SavedWorks) -> list[Work]:
    """Find what each row names. A fault or an idle row is named by where it is."""
    require_same_steps(saved.document, saved.name, network.clock, network.time_scale)
    works, idle, other_days = [], [], []
    for where, written, midnight in saved.works:
        try:
            on_its_day = not _is_on_another_day(network, written)
            dated = with_its_trips(network, written, midnight) if on_its_day else None
            if dated is None:
                other_days.append(where)
                continue
            work = _found(network, dated, has_ids=is_solved(saved.document))
            is_idle = not any(mask.any() for mask in hops.closed_by(work))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        idle += [where] * is_idle
        _warn_of_the_long_way(hops, work, network.vertices)
        # A whole trip is told by its own times.
        if work.interval != ALWAYS:
            works.append(work)
        elif narrowed := hops.narrowed(work):
            works.append(work._replace(interval=narrowed.interval))
    if idle:
        more = f", nor do {len(idle) - 1:,} more" if idle[1:] else ""
        logger.warning("%s closes no ride%s. Check the times and the day.", idle[0], more)
    if other_days and network.clock:
        more = f", as are {len(other_days) - 1:,} more" if other_days[1:] else ""
        logger.warning(
            "%s is for another day than %s%s, and closes no ride.",
            *(other_days[0], network.clock.date, more),
        )
    if any(work.through for work in works) and not network.hops.trip_ids:
        logger.warning(
            "These arcs have no trips, so each counts as a vehicle, and none runs through a stop "
            "that is closed. To let riders stay aboard, give each arc a trip."
        )
    if not is_solved(saved.document):
        warn_of_open_platforms(stops_of(works), network.vertices)
    return works


def _is_on_another_day(network: Network, work: Work) -> bool:
    clock = network.clock
    summary = network.summary
    if clock is None or clock.date is None:
        return False
    first = min(0, summary.first_departure or 0)
    last = max((DAY - 1) // clock.step, summary.last_arrival or 0)
    return work.interval.end < first or work.interval.start > last


def _found(network: Network, work: Work, *, has_ids: bool) -> Work:
    vertices = network.vertices
    stops, to = (closed_stops(vertices, end, has_ids=has_ids) for end in (work.stops, work.to))
    if both := set(stops).intersection(to):
        raise InputError(f"The vertex and to are both {vertices.label(min(both))}. Give two.")
    return with_its_line(network, work._replace(stops=stops, to=to))


def _warn_of_the_long_way(hops: HopColumns, work: Work, vertices: Vertices) -> None:
    if work.to and (work.line or work.trips) and (others := hops.stretch(work).long_way):
        names = sorted({wording.stops(vertices.ids[stop], vertices) for stop in others})
        logger.warning(
            "%s is closed the shorter way round. The other way, by %s, stays open.",
            wording.sentence(wording.work(work, vertices)),
            wording.listed(names, _STOPS_SHOWN),
        )
