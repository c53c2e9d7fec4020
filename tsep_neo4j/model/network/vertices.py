"""The vertices of a network, and finding one by id or by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypedDict, cast

import numpy as np

from tsep_neo4j.model.arrays import Floats, Mask
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.geography import metres_between, parse_point, point_id
from tsep_neo4j.model.network.names import folded, holding, resembling, unaccented

Stops = str | int | Iterable[str | int] | tuple[float, float]

# What stands between the ids of several stops in one text, as in a saved table of stations.
BETWEEN_IDS = " > "
_CANDIDATES_SHOWN = 5
_LOOK_UP = "Look stops up with `stops`."
# Stops of one name within this distance of each other count as one stop's platforms.
TOGETHER_METRES = 500


class PlaceRow(TypedDict, total=False):
    name: str
    lat: float
    lon: float


@dataclass(frozen=True, slots=True)
class Place:
    """The name, the coordinates and the other names of a vertex.

    Attributes:
        aliases: The ids and the names of everything that was merged into the vertex.
        codes: The GTFS `stop_code`s of its stops, which riders read on the signs.
        entrances: The aliases that name no stop, but another part of a station, such as an
            entrance.
    """

    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    aliases: tuple[str, ...] = ()
    codes: tuple[str, ...] = field(default=(), repr=False)
    entrances: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        # Data sets write 0,0 for "unknown".
        if self.lat == self.lon == 0:
            object.__setattr__(self, "lat", None)
            object.__setattr__(self, "lon", None)

    @property
    def other_names(self) -> list[str]:
        """The ids and the names of the stops that were merged into the vertex."""
        return [alias for alias in self.aliases if alias not in self.entrances]

    def shown(self) -> PlaceRow:
        """Return the name and the coordinates for a result's JSON, leaving out what is unknown."""
        facts = {"name": self.name, "lat": self.lat, "lon": self.lon}
        return cast(PlaceRow, {key: value for key, value in facts.items() if value is not None})


@dataclass(frozen=True)
class Vertices:
    """A network's vertices: their `ids` in the order of their numbers, and their `places`.

    A place is a vertex's name and coordinates. The last vertices may be `points`: coordinates at
    which journeys begin or end, with footpaths and no rides. Searches by name skip those.
    """

    ids: Sequence[str]
    places: Mapping[str, Place] = field(default_factory=dict)
    points: Mapping[str, Place] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def number(self) -> Mapping[str, int]:
        return {vertex: number for number, vertex in enumerate(self.ids)}

    @cached_property
    def degrees(self) -> Floats:
        """Each vertex's latitude and longitude, with NaN for what is not known."""
        return degrees_of(map(self.place, self.ids))

    @cached_property
    def located(self) -> int:
        """How many vertices have coordinates."""
        return sum(None not in (place.lat, place.lon) for place in self.places.values())

    @cached_property
    def footpath_tables(self) -> dict[object, Any]:
        """A cache in which `Travel.footpaths_among` keeps the footpaths between these vertices."""
        return {}

    @property
    def stops(self) -> Sequence[str]:
        """The ids of the real stops, without the points (coordinates) added as vertices."""
        return self.ids[: len(self.ids) - len(self.points)]

    @property
    def stop_degrees(self) -> Floats:
        return self.degrees[: len(self.stops)]

    def with_points(self, points: Mapping[str, Place]) -> "Vertices":
        new = {point: place for point, place in points.items() if point not in self.number}
        return Vertices([*self.ids, *new], {**self.places, **new}, {**self.points, **new})

    def called(self, text: str) -> list[str]:
        """Return the vertices that `text` names exactly; an empty list if there are none.

        It is tried as an id, then as a stop that was merged into a vertex, a name, and a stop code.
        """
        if text in self.number:
            return [text]
        indexes = self._by_alias, self._by_name, self._by_code
        return next(filter(None, (index.get(folded(text)) for index in indexes)), [])

    def mask(self, vertices: Iterable[str]) -> Mask:
        """Return a boolean array over all vertex numbers that is true for the given ids."""
        chosen = np.zeros(len(self.ids), dtype=bool)
        chosen[[self.number[vertex] for vertex in vertices]] = True
        return chosen

    def place(self, vertex: str) -> Place:
        return self.places.get(vertex, Place())

    def name(self, vertex: str) -> str | None:
        return self.places[vertex].name if vertex in self.places else None

    def label(self, vertex: str) -> str:
        """Return `name (id)` for use in a message, or just the id if the vertex has no name.

        The id is not repeated if the feed has already put it at the end of the name.
        """
        name = (self.name(vertex) or vertex).removesuffix(f" ({vertex})")
        return vertex if name == vertex else f"{name} ({vertex})"

    def find(self, text: str) -> str:
        """Return the id of the vertex whose id, name or code is `text`.

        Raises:
            InputError: No vertex matches, or several do.
        """
        found = self._matching(text, loosely=False)
        if len(found) > 1:
            raise self._ambiguous(text, found)
        return found[0]

    def find_all(self, stops: Stops, *, loosely: bool = True) -> tuple[str, ...]:
        """Resolve one stop or several, given by id, name or code, to distinct vertex ids.

        A name that several stops share stands for them all if they are close together, like a
        station's platforms. With `loosely`, a part of a name is enough if it is unambiguous, and
        abbreviations such as "St" match their full words. A text such as `12 > 13` stands for the
        stops that have those ids.
        """
        found = (vertex for stop in texts_of(stops) for vertex in self._platforms(stop, loosely))
        return tuple(dict.fromkeys(found))

    def namesakes(self, vertex: str) -> list[str]:
        """Return the other vertices of the same name that lie close by, such as platforms."""
        others = [v for v in self._by_name.get(folded(self.name(vertex) or ""), ()) if v != vertex]
        here = degrees_of([self.place(vertex)])
        metres = metres_between(degrees_of(self.places[other] for other in others), here)
        return [v for v, away in zip(others, metres, strict=True) if not away > TOGETHER_METRES]

    def _platforms(self, text: str, loosely: bool) -> list[str]:
        """Return the vertices that `text` names, and refuse them if they are over 500 m apart."""
        ids = text.split(BETWEEN_IDS)
        if ids[1:] and all(stop in self.number for stop in ids) and not self.called(text):
            return ids
        found = self._matching(text, loosely)
        if len(found) > 1:
            points = self.degrees[self.mask(found)]
            span = np.max([metres_between(points, point) for point in points])
            if not span <= TOGETHER_METRES:
                raise self._ambiguous(text, found)
            caveat(
                f"{text!r} names {len(found)} stops within {span:.0f} m, and stands for all of "
                f"them: {', '.join(found)}."
            )
        return found

    def _matching(self, text: str, loosely: bool) -> list[str]:
        """Return the vertices that `text` names, trying ids, names, merged stops and codes in turn.

        A warning is given if the text also names other vertices in another of those ways. If
        nothing matches exactly, a near match is tried.
        """
        meanings = [
            ("{}", self._by_name.get(folded(text), [])),
            ("a stop merged into {}", self._by_alias.get(folded(text), [])),
            ("the stop_code of {}", self._by_code.get(folded(text), [])),
        ]
        found = [text] if text in self.number else next((v for _, v in meanings if v), [])
        if not found and (point := parse_point(text)) and point_id(*point) in self.points:
            return [point_id(*point)]
        if not found:
            return self._nearly_matching(text, loosely)
        others = {v: form for form, own in reversed(meanings) for v in own if v not in found}
        if others:
            caveat(
                "%r is taken as %s. It also names %s; for that, give the id.",
                *(text, self._listed(found)),
                " and ".join(form.format(self.label(v)) for v, form in sorted(others.items())),
            )
        return found

    def _nearly_matching(self, text: str, loosely: bool) -> list[str]:
        """Return the vertices for a `text` that is no stop's exact name, with a warning.

        The text may be a station's entrance, a name without its accents or, with `loosely`, a part
        of just one stop's name. Otherwise an InputError suggests similar names.
        """
        spellings = _index((v, v) for v in self.stops if not self.name(v))
        spellings |= self._by_alias | self._by_name
        names = holding(text, spellings)
        entered = self._by_entrance.get(folded(text), [])
        if entered and not names:
            caveat("%r is an entrance, and is taken as %s.", text, self._listed(entered))
            return entered
        found = list(dict.fromkeys(vertex for name in names for vertex in spellings[name]))
        is_whole = list(map(unaccented, names)) == [unaccented(text)]
        if (loosely or is_whole) and (len(names) == 1 or len(found) == 1):
            entrance = f" It is also an entrance of {self._listed(entered)}." if entered else ""
            caveat(f"No stop is named {text!r}, so it is taken as {self._listed(found)}.{entrance}")
            return found
        spellings = _index((vertex, vertex) for vertex in self.stops) | spellings
        names += [name for name in spellings if folded(text) in name.split()]
        names += resembling(text, spellings, _CANDIDATES_SHOWN)
        nearest = list(dict.fromkeys(vertex for name in names for vertex in spellings[name]))
        hint = "Nearest" if nearest else "Nothing is near it; stops look like"
        listed = self._listed((nearest or self.ids)[:_CANDIDATES_SHOWN])
        raise InputError(f"No stop has the id or name {text!r}. {hint}: {listed}. {_LOOK_UP}")

    def _ambiguous(self, text: str, found: Sequence[str]) -> InputError:
        """Return the error for a name that several stops share, saying where each of them is."""
        others = [v for v, place in self.places.items() if v not in found and place.name]
        around = degrees_of(self.places[vertex] for vertex in others)

        def described(vertex: str) -> str:
            place = self.place(vertex)
            if place.lat is None or place.lon is None:
                return self.label(vertex)
            where = f"{self.label(vertex)} at {place.lat:.5f} {place.lon:.5f}"
            metres = metres_between(around, degrees_of([place]))
            if np.isnan(metres).all():
                return where
            return f"{where} near {self.name(others[int(np.nanargmin(metres))])}"

        return InputError(
            f"{len(found)} stops are named {text!r}. Give one by its id: "
            f"{', '.join(map(described, found))}. {_LOOK_UP}"
        )

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        return _index((self.name(stop), stop) for stop in self.stops)

    @cached_property
    def _by_alias(self) -> dict[str, list[str]]:
        return _index((name, v) for v, place in self.places.items() for name in place.other_names)

    @cached_property
    def _by_code(self) -> dict[str, list[str]]:
        return _index((code, v) for v, place in self.places.items() for code in place.codes)

    @cached_property
    def _by_entrance(self) -> dict[str, list[str]]:
        return _index((name, v) for v, place in self.places.items() for name in place.entrances)

    def _listed(self, vertices: Sequence[str]) -> str:
        return ", ".join(map(self.label, vertices))


def texts_of(stops: Stops) -> list[str]:
    """Turn an argument that gives one stop or several into a list of their ids or names.

    A pair of floats is a latitude and a longitude, and becomes the single text `LAT,LON`.
    """
    if isinstance(stops, str) or not isinstance(stops, Iterable):
        return [str(stops)]
    match listed := list(stops):
        case [float(lat), float(lon)] if lat % 1 or lon % 1:
            return [point_id(lat, lon)]
    return list(map(str, listed))


def degrees_of(places: Iterable[Place]) -> Floats:
    """Return a row of latitude and longitude for each place, with NaN for what is not known."""
    return np.array([(place.lat, place.lon) for place in places], dtype=float).reshape(-1, 2)


def natural_order(vertex: str) -> tuple[int, str]:
    """A sort key under which ids that are numbers come in numeric order."""
    return len(vertex), vertex


def _index(pairs: Iterable[tuple[str | None, str]]) -> dict[str, list[str]]:
    """Group `(spelling, vertex)` pairs into a lookup from normalised spelling to vertex ids."""
    index: dict[str, set[str]] = {}
    for spelling, vertex in pairs:
        if spelling:
            index.setdefault(folded(spelling), set()).add(vertex)
    return {spelling: sorted(vertices) for spelling, vertices in index.items()}
