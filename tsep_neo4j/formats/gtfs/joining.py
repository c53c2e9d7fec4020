"""Putting the timetables of several feeds together."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tsep_neo4j.formats.gtfs.linked_trips import LinkedHops
from tsep_neo4j.formats.gtfs.stop_times import Hops
from tsep_neo4j.formats.gtfs.timetable import Timetable
from tsep_neo4j.model.network import Place

logger = logging.getLogger(__name__)


def joined(timetables: Sequence[Timetable], files: Sequence[str]) -> Timetable:
    """Make one timetable. An id that stands for different things gets its feed's name in front."""
    labels = [PurePath(file).stem for file in files]
    if len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, len(files) + 1)]
    stops = _clashing_stops(timetables)
    trips = _shared({run.trip for run in each.runs} for each in timetables)
    routes = _shared({run.route for run in each.runs} for each in timetables)
    if stops:
        example = min(stops)
        label = next(
            n for n, each in zip(labels, timetables, strict=True) if example in each.places
        )
        logger.warning(
            "The feeds use the same ids for different stops (%d), so each of those has its feed's "
            "name in front, like %s:%s.",
            *(len(stops), label, example),
        )
    parts = [
        _renamed(each, label, stops, trips, routes)
        for each, label in zip(timetables, labels, strict=True)
    ]
    places = _places(parts)
    number = {stop: index for index, stop in enumerate(places)}
    hops: list[Hops] = []
    linked: list[LinkedHops] = []
    runs_before = hops_before = 0
    for part in parts:
        own = part.hops
        stop = np.array([number[stop] for stop in part.places])
        hops.append(
            Hops(own.trip + runs_before, stop[own.source], stop[own.target], *own[3:]),
        )
        linked += (
            LinkedHops(arriving + hops_before, departing + hops_before, in_seat)
            for arriving, departing, in_seat in part.linked
        )
        runs_before += len(part.runs)
        hops_before += len(own.trip)
    return Timetable(
        places,
        {stop: parent for part in parts for stop, parent in part.parents.items()},
        [
            run._replace(listing=run.listing._replace(feed=feed))
            for feed, part in enumerate(parts)
            for run in part.runs
        ],
        Hops._make(map(np.concatenate, zip(*hops, strict=True))),
        [row for part in parts for row in part.transfers],
        {pair: seconds for part in parts for pair, seconds in part.pathways.items()},
        linked,
        {f"{label}:{stop}": stop for label in labels for stop in stops},
    )


def _shared(ids: Iterable[set[str]]) -> set[str]:
    """Return the ids that are in several of some sets."""
    uses = Counter(name for own in ids for name in own if name)
    return {name for name in uses if uses[name] > 1}


def _clashing_stops(timetables: Sequence[Timetable]) -> set[str]:
    """Return the ids that several feeds use, unless all give the same name and position."""
    meanings: dict[str, list[Place]] = defaultdict(list)
    for timetable in timetables:
        for stop, place in timetable.places.items():
            meanings[stop].append(place)
    return {
        stop
        for stop, (place, *others) in meanings.items()
        if any(place.lat is None or other.shown() != place.shown() for other in others)
    }


def _places(timetables: Sequence[Timetable]) -> dict[str, Place]:
    """Return every stop's place. One that several feeds share has the codes of all."""
    places: dict[str, Place] = {}
    for timetable in timetables:
        for stop, place in timetable.places.items():
            if places.setdefault(stop, place) is not place:
                codes = {*places[stop].codes, *place.codes}
                places[stop] = replace(place, codes=tuple(sorted(codes)))
    return places


def _renamed(
    timetable: Timetable, label: str, stops: set[str], trips: set[str], routes: set[str]
) -> Timetable:
    """Put a feed's label before some of its ids, and before all its blocks."""

    def own(name: str, shared: set[str]) -> str:
        return f"{label}:{name}" if name in shared else name

    def stop(name: str) -> str:
        return own(name, stops)

    return replace(
        timetable,
        places={stop(name): place for name, place in timetable.places.items()},
        parents={stop(name): stop(parent) for name, parent in timetable.parents.items()},
        runs=[
            run._replace(
                trip=own(run.trip, trips),
                route=own(run.route, routes),
                block=run.block and f"{label}:{run.block}",
            )
            for run in timetable.runs
        ],
        transfers=[
            row._replace(source=stop(row.source), target=stop(row.target))
            for row in timetable.transfers
        ],
        pathways={(stop(a), stop(b)): time for (a, b), time in timetable.pathways.items()},
    )
