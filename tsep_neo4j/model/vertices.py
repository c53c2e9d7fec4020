"""The vertices of a network, and finding one by id or by name."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.errors import InputError

Stops = str | int | Iterable[str | int]

_CANDIDATES_SHOWN = 5


@dataclass(frozen=True, slots=True)
class Place:
    """What is known of a vertex beside its id. `aliases` are those of the stops merged into it."""

    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    aliases: tuple[str, ...] = ()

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
        """Return the id of the vertex with this id or, failing that, this name or alias."""
        if text in self.number:
            return text
        wanted = folded(text)
        named = self._by_name.get(wanted) or self._by_alias.get(wanted, [])
        if len(named) == 1:
            return named[0]
        if named:
            raise InputError(
                f"{len(named)} stops are named {text!r}. Give one by its id: {self._listed(named)}."
            )
        nearest = self._nearest(wanted)
        hint = "Nearest" if nearest else "Nothing is near it; stops look like"
        raise InputError(
            f"No stop has the id or name {text!r}. {hint}: {self._listed(nearest or self.ids)}."
        )

    def find_all(self, stops: Stops) -> tuple[str, ...]:
        """Return the ids of one stop or of several, each once."""
        if isinstance(stops, str) or not isinstance(stops, Iterable):
            stops = [stops]
        return tuple(dict.fromkeys(self.find(str(stop)) for stop in stops))

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        return _index((place.name, vertex) for vertex, place in self.places.items())

    @cached_property
    def _by_alias(self) -> dict[str, list[str]]:
        return _index((alias, v) for v, place in self.places.items() for alias in place.aliases)

    def _nearest(self, wanted: str) -> list[str]:
        spellings = _index((vertex, vertex) for vertex in self.ids) | self._by_alias | self._by_name
        containing = sorted((spelling for spelling in spellings if wanted in spelling), key=len)
        similar = get_close_matches(wanted, spellings, n=_CANDIDATES_SHOWN)
        return list(dict.fromkeys(v for near in containing + similar for v in spellings[near]))

    def _listed(self, vertices: Sequence[str]) -> str:
        return ", ".join(self.label(vertex) for vertex in vertices[:_CANDIDATES_SHOWN])


def folded(text: str) -> str:
    """Spell a name so that case, spacing and the encoding of accents make no difference."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def natural_order(vertex: str) -> tuple[int, str]:
    """A sort key under which ids that are numbers come in numeric order."""
    return len(vertex), vertex


def _index(pairs: Iterable[tuple[str | None, str]]) -> dict[str, list[str]]:
    index: dict[str, set[str]] = {}
    for spelling, vertex in pairs:
        if spelling:
            index.setdefault(folded(spelling), set()).add(vertex)
    return {spelling: sorted(vertices) for spelling, vertices in index.items()}
