"""A small made-up city, with three bus lines and a tram between its station and its hospital."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Network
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
}


class _Line(NamedTuple):
    """A line that runs both ways. It leaves each end at the given minutes after seven."""

    stops: tuple[str, ...]
    minutes: range


_LINES = (
    _Line(
        (SOURCE, "Market Square", "Town Hall", "Old Bridge", "Museum", TARGET), range(0, 120, 20)
    ),
    _Line(
        (SOURCE, "Brewery", "University", "Stadium", "Botanic Garden", TARGET), range(25, 75, 15)
    ),
    _Line((SOURCE, "Fish Market", "Harbour", "Lighthouse", "Mill Lane", TARGET), range(8, 120, 45)),
    _Line(("Zoo", "Stadium", "Town Hall", "Harbour"), range(4, 120, 12)),
)


def city() -> Network:
    """Generate the morning timetable, from 07:00 to 09:00."""
    ids = {name: f"S{number:02}" for number, name in enumerate(_STOPS, start=1)}
    places = {
        ids[name]: Place(name, lat=round(45 + north / 111, 5), lon=round(9 + east / 79, 5))
        for name, (east, north) in _STOPS.items()
    }
    arcs = [
        (ids[here], ids[there], departure, arrival)
        for line in _LINES
        for stops in (line.stops, line.stops[::-1])
        for start in line.minutes
        for here, there, departure, arrival in _trip(stops, _FIRST_MINUTE + start)
    ]
    return Network.from_arcs(arcs, places=places, clock=Clock())


def _trip(stops: tuple[str, ...], minute: int) -> Iterator[tuple[str, str, int, int]]:
    for here, there in pairwise(stops):
        kilometres = abs(complex(*_STOPS[here]) - complex(*_STOPS[there]))
        arrival = minute + round(2.5 * kilometres)
        yield here, there, minute, arrival
        minute = arrival
