"""Putting the timetables of several feeds together."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tsep_neo4j.formats.gtfs.stop_times import Hops
from tsep_neo4j.formats.gtfs.timetable import Timetable
from tsep_neo4j.model.vertices import Place

logger = logging.getLogger(__name__)


def joined(timetables: Sequence[Timetable], files: Sequence[str]) -> Timetable:
    """Make one timetable. An id that stands for different things gets its feed's name in front."""
    labels = [PurePath(file).stem for file in files]
    if len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, len(files) + 1)]
    uses = Counter(trip for each in timetables for trip in {run.trip for run in each.runs})
    stops, trips = _clashing_stops(timetables), {trip for trip in uses if uses[trip] > 1}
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
        _renamed(
            each, label, {s: f"{label}:{s}" for s in stops}, {t: f"{label}:{t}" for t in trips}
        )
        for each, label in zip(timetables, labels, strict=True)
    ]
    places = {stop: place for part in parts for stop, place in part.places.items()}
    number, hops, runs = {stop: place for place, stop in enumerate(places)}, [], 0
    for part in parts:
        own, stop = part.hops, np.array([number[stop] for stop in part.places])
        hops.append(
            own._replace(trip=own.trip + runs, source=stop[own.source], target=stop[own.target])
        )
        runs += len(part.runs)
    return Timetable(
        places,
        {stop: parent for part in parts for stop, parent in part.parents.items()},
        [run for part in parts for run in part.runs],
        Hops._make(map(np.concatenate, zip(*hops, strict=True))),
        [row for part in parts for row in part.transfers],
    )


def _clashing_stops(timetables: Sequence[Timetable]) -> set[str]:
    """Return the ids that several feeds use, unless all give the same name and position."""
    meanings: dict[str, list[Place]] = defaultdict(list)
    for timetable in timetables:
        for stop, place in timetable.places.items():
            meanings[stop].append(place)
    return {
        stop
        for stop, (place, *others) in meanings.items()
        if others and (place.lat is None or set(others) != {place})
    }


def _renamed(
    timetable: Timetable, label: str, stops: Mapping[str, str], trips: Mapping[str, str]
) -> Timetable:
    def stop(name: str) -> str:
        return stops.get(name, name)

    def trip(name: str) -> str:
        return trips.get(name, name)

    return replace(
        timetable,
        places={stop(name): place for name, place in timetable.places.items()},
        parents={stop(name): stop(parent) for name, parent in timetable.parents.items()},
        runs=[
            run._replace(trip=trip(run.trip), block=run.block and f"{label}:{run.block}")
            for run in timetable.runs
        ],
        transfers=[
            row._replace(
                source=stop(row.source),
                target=stop(row.target),
                from_trip=trip(row.from_trip),
                to_trip=trip(row.to_trip),
            )
            for row in timetable.transfers
        ],
    )
