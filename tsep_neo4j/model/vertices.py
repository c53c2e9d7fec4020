"""The vertices of a network, and finding one by id or by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from tsep_neo4j.model.errors import InputError

_CANDIDATES_SHOWN = 5


@dataclass(frozen=True, slots=True)
class Place:
    """What is known of a vertex beside its id."""

    name: str | None = None
    lat: float | None = None
    lon: float | None = None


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

    def name(self, vertex: str) -> str | None:
        return self.places[vertex].name if vertex in self.places else None

    def label(self, vertex: str) -> str:
        """Name a vertex for a reader."""
        name = self.name(vertex)
        return f"{name} ({vertex})" if name and name != vertex else vertex

    def find(self, text: str) -> str:
        """Return the id of the vertex with this id or, failing that, this name."""
        if text in self.number:
            return text
        wanted = _folded(text)
        named = [vertex for vertex in self.ids if _folded(self.name(vertex) or "") == wanted]
        if wanted and len(named) == 1:
            return named[0]
        if wanted and named:
            raise InputError(
                f"{len(named)} stops are named {text!r}. Give one by its id: {self._listed(named)}."
            )
        nearest = self._nearest(wanted)
        hint = "Nearest" if nearest else "Nothing is near it; stops look like"
        raise InputError(
            f"No stop has the id or name {text!r}. {hint}: {self._listed(nearest or self.ids)}."
        )

    def _nearest(self, wanted: str) -> list[str]:
        spellings: dict[str, list[str]] = {}
        for vertex in self.ids:
            for spelling in filter(None, (vertex, self.name(vertex))):
                spellings.setdefault(_folded(spelling), []).append(vertex)
        containing = sorted((spelling for spelling in spellings if wanted in spelling), key=len)
        similar = get_close_matches(wanted, spellings, n=_CANDIDATES_SHOWN)
        return list(dict.fromkeys(v for near in containing + similar for v in spellings[near]))

    def _listed(self, vertices: Sequence[str]) -> str:
        return ", ".join(self.label(vertex) for vertex in vertices[:_CANDIDATES_SHOWN])


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())
