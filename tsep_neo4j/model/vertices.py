"""The vertices of a network, and finding one by id or by name."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tsep_neo4j.model.arrays import Floats, Mask
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.geography import metres_between
from tsep_neo4j.model.names import folded, holding, resembling

logger = logging.getLogger(__name__)

Stops = str | int | Iterable[str | int]

_CANDIDATES_SHOWN = 5
_LOOK_UP = "Look stops up with `stops`."
# Stops of one name within this distance of each other are platforms of one place.
_TOGETHER_METRES = 500


@dataclass(frozen=True, slots=True)
class Place:
    """What is known of a vertex beside its id. `aliases` are those of the stops merged into it."""

    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    aliases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Data sets write 0,0 for "unknown".
        if self.lat == self.lon == 0:
            object.__setattr__(self, "lat", None)
            object.__setattr__(self, "lon", None)

    def shown(self) -> dict[str, str | float]:
        """What a result says of the place."""
        facts = {"name": self.name, "lat": self.lat, "lon": self.lon}
        return {key: value for key, value in facts.items() if value is not None}


@dataclass(frozen=True)
class Vertices:
    """Vertex ids in the order of their numbers, with the places of those that have one."""

    ids: Sequence[str]
    places: Mapping[str, Place] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def number(self) -> Mapping[str, int]:
        return {vertex: number for number, vertex in enumerate(self.ids)}

    @cached_property
    def degrees(self) -> Floats:
        """Each vertex's latitude and longitude, with NaN for what is not known."""
        return degrees_of(self.places.get(vertex, Place()) for vertex in self.ids)

    @cached_property
    def located(self) -> int:
        """How many vertices have coordinates."""
        return sum(None not in (place.lat, place.lon) for place in self.places.values())

    def mask(self, vertices: Iterable[str]) -> Mask:
        chosen = np.zeros(len(self.ids), dtype=bool)
        chosen[[self.number[vertex] for vertex in vertices]] = True
        return chosen

    def name(self, vertex: str) -> str | None:
        return self.places[vertex].name if vertex in self.places else None

    def label(self, vertex: str) -> str:
        """Name a vertex for a reader."""
        name = self.name(vertex)
        return f"{name} ({vertex})" if name and name != vertex else vertex

    def find(self, text: str) -> str:
        """Return the id of the one vertex with this id or, failing that, this name or alias."""
        found = self._matching(text, loosely=False)
        if len(found) > 1:
            raise self._ambiguous(text, found)
        return found[0]

    def find_all(self, stops: Stops, *, loosely: bool = True) -> tuple[str, ...]:
        """Return the ids of one stop or of several, each once.

        A name stands for all its stops if they are close together. `loosely` also lets a part of a
        name find it, in long or short forms.
        """
        found = (vertex for stop in texts_of(stops) for vertex in self._one_place(stop, loosely))
        return tuple(dict.fromkeys(found))

    def _one_place(self, text: str, loosely: bool) -> list[str]:
        found = self._matching(text, loosely)
        if len(found) > 1:
            points = self.degrees[self.mask(found)]
            span = np.max([metres_between(points, point) for point in points])
            if not span <= _TOGETHER_METRES:
                raise self._ambiguous(text, found)
            logger.warning(
                "%r names %d stops within %.0f m, and stands for all of them: %s.",
                *(text, len(found), span, ", ".join(found)),
            )
        return found

    def _matching(self, text: str, loosely: bool) -> list[str]:
        named, merged = (index.get(folded(text), []) for index in (self._by_name, self._by_alias))
        found = [text] if text in self.number else named or merged
        if others := [vertex for vertex in dict.fromkeys(named + merged) if vertex not in found]:
            also = (
                self.label(v) if v in named else f"a stop merged into {self.label(v)}"
                for v in others
            )
            logger.warning(
                "%r is taken as %s. It also names %s; for that, give the id.",
                *(text, self._listed(found), " and ".join(also)),
            )
        if found:
            return found
        spellings = _index((v, v) for v in self.ids if not self.name(v))
        spellings |= self._by_alias | self._by_name
        names = holding(text, spellings)
        found = list(dict.fromkeys(vertex for name in names for vertex in spellings[name]))
        if loosely and (len(names) == 1 or len(found) == 1):
            logger.warning("No stop is named %r, so it is taken as %s.", text, self._listed(found))
            return found
        spellings = _index((vertex, vertex) for vertex in self.ids) | spellings
        names += [name for name in spellings if folded(text) in name.split()]
        names += resembling(text, spellings, _CANDIDATES_SHOWN)
        nearest = list(dict.fromkeys(vertex for name in names for vertex in spellings[name]))
        hint = "Nearest" if nearest else "Nothing is near it; stops look like"
        listed = self._listed((nearest or self.ids)[:_CANDIDATES_SHOWN])
        raise InputError(f"No stop has the id or name {text!r}. {hint}: {listed}. {_LOOK_UP}")

    def _ambiguous(self, text: str, found: Sequence[str]) -> InputError:
        """List the stops of one name, each with its position and the nearest other stop."""
        others = [v for v, place in self.places.items() if v not in found and place.name]
        around = degrees_of(self.places[vertex] for vertex in others)

        def described(vertex: str) -> str:
            place = self.places.get(vertex, Place())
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
        return _index((place.name, vertex) for vertex, place in self.places.items())

    @cached_property
    def _by_alias(self) -> dict[str, list[str]]:
        return _index((alias, v) for v, place in self.places.items() for alias in place.aliases)

    def _listed(self, vertices: Sequence[str]) -> str:
        return ", ".join(map(self.label, vertices))


def texts_of(stops: Stops) -> list[str]:
    """Return the ids or names of one stop or of several."""
    if isinstance(stops, str) or not isinstance(stops, Iterable):
        return [str(stops)]
    return list(map(str, stops))


def degrees_of(places: Iterable[Place]) -> Floats:
    """Return a row of latitude and longitude for each place, with NaN for what is not known."""
    return np.array([(place.lat, place.lon) for place in places], dtype=float).reshape(-1, 2)


def natural_order(vertex: str) -> tuple[int, str]:
    """A sort key under which ids that are numbers come in numeric order."""
    return len(vertex), vertex


def _index(pairs: Iterable[tuple[str | None, str]]) -> dict[str, list[str]]:
    index: dict[str, set[str]] = {}
    for spelling, vertex in pairs:
        if spelling:
            index.setdefault(folded(spelling), set()).add(vertex)
    return {spelling: sorted(vertices) for spelling, vertices in index.items()}
