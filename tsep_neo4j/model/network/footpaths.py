"""The walks between vertices, as a table that every search reads."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from tsep_neo4j.model.arrays import Floats, Ints, Mask
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.geography import near_pairs
from tsep_neo4j.model.network.streets import Streets
from tsep_neo4j.model.network.vertices import Vertices

# A footpath by the ids of its source and its target, with its metres.
Walk = tuple[str, str, float]


class TooManyFootpathsError(InputError):
    """A walking distance joins more pairs of vertices than the limit allows."""


class Footpaths(NamedTuple):
    """Walks of some `metres` from a `tail` to a `head`, which are numbered vertices, in order."""

    tail: Ints
    head: Ints
    metres: Floats

    @classmethod
    def of(cls, tail: Ints, head: Ints, metres: Floats) -> "Footpaths":
        return cls(tail, head, metres).where(np.lexsort((head, tail)))

    @classmethod
    def both_ways(cls, pairs: Ints, metres: Floats) -> "Footpaths":
        tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T
        return cls.of(tail, head, np.tile(metres, 2))

    def where(self, kept: Mask | Ints | slice) -> "Footpaths":
        return Footpaths(self.tail[kept], self.head[kept], self.metres[kept])

    def joined(self, *others: "Footpaths") -> "Footpaths":
        return Footpaths.of(*map(np.concatenate, zip(self, *others, strict=True)))

    def from_vertex(self, vertex: int) -> "Footpaths":
        return self.where(slice(*np.searchsorted(self.tail, [vertex, vertex + 1])))

    def to_vertex(self, vertex: int) -> "Footpaths":
        return self.where(self.head == vertex)


NO_FOOTPATHS = Footpaths.both_ways(np.empty((0, 2), dtype=int), np.empty(0))


def within_a_walk(
    vertices: Vertices,
    walk: float,
    most: int,
    streets: Streets | None = None,
    between: tuple[Ints, Ints] | None = None,
) -> Footpaths:
    """Find the footpaths among all vertices, or `between` some and some others.

    They follow the streets where both ends have a way in reach, and else a straight line.
    """
    degrees = vertices.degrees
    near = near_pairs(degrees, walk, most, between)
    if near is None:
        raise TooManyFootpathsError(
            f"Walks of {walk:,g} m make over {most:,} footpaths. "
            "Lower `walk=`, or raise `max_footpaths=`."
        )
    pairs, metres = near
    if streets is not None:
        metres = np.fmax(metres, streets.metres(degrees, pairs, walk).round(1))
    return Footpaths.both_ways(pairs[metres <= walk], metres[metres <= walk])


@dataclass(frozen=True, eq=False, repr=False)
class FootpathTable:
    """Footpaths among `ids` that do not follow from the stops' coordinates alone.

    They were measured on `streets`, or listed by the user, or are straight lines with those of some
    points. Only those of at most `walk` metres count.
    """

    origin: Literal["streets", "list", "straight"]
    ids: Sequence[str]
    footpaths: Footpaths
    walk: float
    streets: Streets | None = None

    def among(self, vertices: Vertices) -> Footpaths:
        """Return those that count, in the numbers of some vertices."""
        number = np.array([vertices.number.get(vertex, -1) for vertex in self.ids], dtype=int)
        tail, head, metres = self._walked
        own = Footpaths.of(number[tail], number[head], metres)
        return own.where((own.tail >= 0) & (own.head >= 0))

    def adding(self, vertices: Vertices, *more: Footpaths) -> "FootpathTable":
        """Add footpaths that are in the numbers of some vertices."""
        return replace(self, ids=vertices.ids, footpaths=self.among(vertices).joined(*more))

    def rows(self) -> list[Walk]:
        """Return those that count, by their ids and in the order of those."""
        return sorted(self._named(self._walked))

    def shortest_listing(self) -> Iterator[Walk]:
        """Yield one row for both ways where they are alike, and else one for each."""
        metres = {(one, other): length for one, other, length in self._named(self.footpaths)}
        for (one, other), length in sorted(metres.items()):
            back = metres[other, one]
            if min(length, back) <= self.walk and (back != length or one < other):
                yield one, other, length

    @cached_property
    def digest(self) -> str | None:
        """What tells these footpaths from any others. Straight lines need none."""
        if self.origin == "straight":
            return None
        return hashlib.sha256(json.dumps(self.rows()).encode()).hexdigest()[:32]

    @property
    def _walked(self) -> Footpaths:
        return self.footpaths.where(self.footpaths.metres <= self.walk)

    def _named(self, footpaths: Footpaths) -> Iterator[Walk]:
        tails, heads = (map(self.ids.__getitem__, end.tolist()) for end in footpaths[:2])
        return zip(tails, heads, footpaths.metres.tolist(), strict=True)
