"""A small made-up city: three buses from its station to its hospital, a tram and a shuttle.

The shuttle shares no stop with the other lines, so only a rider who walks can take it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.trips import Trips
from tsep_neo4j.model.vertices import Place

NETWORK = "tsep-demo"
SOURCE, TARGET, DEADLINE = "Central Station", "Hospital", "25m"

_FIRST_MINUTE = 7 * 60
# Kilometres east and north of the station.
_STOPS = {
    "Central Station": (0.0, 0.0),
    "Market Square": (0.9, 0.3),
    "Town Hall": (1.7, 0.1),
    "Old Bridge": (2.6, 0.2),
    "Museum": (3.5, 0.4),
    "Hospital": (4.6, 0.1),
    "Brewery": (0.5, 1.2),
    "University": (1.6, 1.7),
    "Stadium": (2.8, 1.8),
    "Botanic Garden": (3.9, 1.3),
    "Fish Market": (0.8, -1.0),
    "Harbour": (1.9, -1.4),
    "Lighthouse": (3.0, -1.5),
    "Mill Lane": (3.9, -0.9),
    "Zoo": (2.9, 2.8),
    "Library": (1.7, -0.15),
    "Science Park": (3.1, -0.5),
    "Hospital Gate": (4.45, -0.15),
}


class _Line(NamedTuple):
    """A line that runs both ways. It leaves each end at the given minutes after seven."""

    name: str
    stops: tuple[str, ...]
    minutes: range


_BY_THE_BRIDGE = (SOURCE, "Market Square", "Town Hall", "Old Bridge", "Museum", TARGET)
_BY_THE_HILL = (SOURCE, "Brewery", "University", "Stadium", "Botanic Garden", TARGET)
_BY_THE_COAST = (SOURCE, "Fish Market", "Harbour", "Lighthouse", "Mill Lane", TARGET)
_LINES = (
    _Line("1", _BY_THE_BRIDGE, range(0, 120, 20)),
    _Line("2", _BY_THE_HILL, range(25, 75, 15)),
    _Line("3", _BY_THE_COAST, range(8, 120, 45)),
    _Line("T", ("Zoo", "Stadium", "Town Hall", "Harbour"), range(4, 120, 12)),
    _Line("S", ("Library", "Science Park", "Hospital Gate"), range(10, 120, 40)),
)


def city() -> Network:
    """Generate the morning timetable, from 07:00 to 09:00."""
    number = {name: place for place, name in enumerate(_STOPS)}
    places = {
        f"S{number[name] + 1:02}": Place(name, round(45 + north / 111, 5), round(9 + east / 79, 5))
        for name, (east, north) in _STOPS.items()
    }
    runs = [
        (line.name, stops, _FIRST_MINUTE + start)
        for line in _LINES
        for stops in (line.stops, line.stops[::-1])
        for start in line.minutes
    ]
    run, position, *arcs = np.transpose(
        [
            (run, position, number[here], number[there], departure, arrival)
            for run, (_, stops, minute) in enumerate(runs)
            for position, (here, there, departure, arrival) in enumerate(_trip(stops, minute))
        ]
    )
    clock = Clock()
    names = [f"{line} from {stops[0]} at {clock.format(minute)}" for line, stops, minute in runs]
    trips = Trips.named((run, names), (run, [line for line, _, _ in runs]))
    trips = replace(trips, position=position, from_feed=True)
    return Network.from_columns(list(places), *arcs, places=places, clock=clock, trips=trips)


def _trip(stops: tuple[str, ...], minute: int) -> Iterator[tuple[str, str, int, int]]:
    for here, there in pairwise(stops):
        kilometres = abs(complex(*_STOPS[here]) - complex(*_STOPS[there]))
        arrival = minute + round(2.5 * kilometres)
        yield here, there, minute, arrival
        minute = arrival
