"""The places that people pick on the page: whole stations first, and single stops if they ask."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tsep_neo4j.api.stops import StopIndex, described
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.stations import station_numbers
from tsep_neo4j.model.network.vertices import BETWEEN_IDS, natural_order
from tsep_neo4j.serve.sheet import Json

_MATCHES = 8


class Stations:
    """A city's stations, and a search among them that is quick enough for each keystroke.

    A station is the stops of one name that lie together, such as its platforms. Most stations have
    a single stop. A question names a station by a text that every command takes as well.
    """

    def __init__(self, network: Network) -> None:
        self._vertices = vertices = network.vertices
        self._index = StopIndex(vertices)
        self._facts = {row["id"]: row for row in described(network, list(vertices.ids))}
        departures = np.array([row["departures"] for row in self._facts.values()])
        station = station_numbers(vertices, departures)
        stops = defaultdict(list)
        for number in np.argsort(-departures, kind="stable").tolist():
            stops[station[number]].append(vertices.ids[number])
        # For each stop, all the stops of its station, with the busiest first.
        self._station_of = {stop: tuple(own) for own in stops.values() for stop in own}
        self._departures = {own[0]: self._departures_at(own) for own in stops.values()}

    @property
    def with_several_stops(self) -> dict[str, Json]:
        """The `name` and `stops` of each station with more than one stop, by the text for it."""
        stations = dict.fromkeys(own for own in self._station_of.values() if own[1:])
        return {
            self.text_for(own): {"name": self._vertices.name(own[0]), "stops": own}
            for own in stations
        }

    def text_for(self, stops: Sequence[str]) -> str:
        """Return a text that means exactly these stops: their station's name, or their ids."""
        name = self._vertices.name(stops[0]) or ""
        is_a_station = set(stops) == set(self._station_of.get(stops[0], ()))
        if stops[1:] and is_a_station and set(self._vertices.called(name)) == set(stops):
            return name
        return BETWEEN_IDS.join(stops)

    def one_stop(self, text: str) -> str:
        """Return a text that a table of added lines can hold: of several ids, only the first."""
        first = text.partition(BETWEEN_IDS)[0]
        return first if first in self._station_of else text

    def search(self, text: str) -> list[Json]:
        """Return the best few matches for a text. A station comes before its single stops."""
        scores, is_guess = self._index.search(text)
        best: dict[tuple[str, ...], float] = {}
        for stop, score in scores.items():
            # A negative score is that of an id or a code, which means that very stop.
            stops = (stop,) if score < 0 else self._station_of[stop]
            best[stops] = min(score, best.get(stops, score))
        chosen = heapq.nsmallest(
            _MATCHES, best, key=lambda stops: (best[stops], -self._departures.get(stops[0], 0))
        )
        platforms = [(stop,) for stops in chosen for stop in stops if stop in scores]
        offered = list(dict.fromkeys([*chosen, *platforms]))[:_MATCHES]
        return [self._match(stops) | {"guess": is_guess} for stops in offered]

    def _departures_at(self, stops: Sequence[str]) -> int:
        return sum(self._facts[stop]["departures"] for stop in stops)

    def _match(self, stops: tuple[str, ...]) -> Json:
        lines = {line for stop in stops for line in self._facts[stop]["lines"]}
        return {
            "value": self.text_for(stops),
            "name": self._vertices.name(stops[0]),
            "stops": stops,
            "is_platform": stops != self._station_of[stops[0]],
            "lines": sorted(lines, key=natural_order),
        }
