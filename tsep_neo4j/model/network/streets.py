"""The streets of a city, and the shortest walks along them."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.network.geography import in_space

if TYPE_CHECKING:
    from scipy.spatial import KDTree

CREDIT = "\N{COPYRIGHT SIGN} OpenStreetMap contributors"
# A place that is farther from every way is taken to lie outside the extract.
MOST_STUB_METRES = 100
# An island of ways is shorter than this, and than this share of the longest connected part.
_ISLAND_METRES, _ISLAND_SHARE = 1000, 0.25
# The nearest segment is sought among marks that lie at most this far apart along it.
_MARK_METRES = 40
# Walks are measured a tile at a time, from so many places at once, on the streets around it.
_TILE_METRES, _PLACES_AT_ONCE = 1000, 256
# scipy may drop an edge of length 0.
_NO_LENGTH = 1e-9


class Access(NamedTuple):
    """Where places meet the streets: on a `segment`, a `share` of the way along, by a `stub`.

    The stub is in metres, and infinite for a place that has no way in reach.
    """

    segment: Ints
    share: Floats
    stub: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Streets:
    """The ways of an OpenStreetMap extract on which people may walk, made by `read_streets`.

    Each of the `segments` joins two `nodes`, which are a latitude and a longitude. The rest is for
    maps: which segments are of a main road, and the `water`'s outlines, each from its
    `first_of_water` on, which either enclose an area or follow a bank or a stream.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("town.osm").write_text('''<osm version="0.6">
        ...   <node id="1" lat="60" lon="25"/><node id="2" lat="60.01" lon="25"/>
        ...   <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way></osm>''')
        >>> tsep.read_streets("town.osm")
        <Streets: 1.1 km of ways>
    """

    nodes: Floats
    segments: Ints
    is_main: Mask
    water: Floats
    first_of_water: Ints
    is_area: Mask

    def __repr__(self) -> str:
        return f"<Streets: {self._lengths.sum() / 1000:,.1f} km of ways>"

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def access(self, degrees: Floats) -> Access:
        """Find the nearest point of any way for each of some places."""
        found = Access(np.zeros(len(degrees), int), *np.full((2, len(degrees)), np.inf))
        marks, segment_of = self._marks
        places = np.flatnonzero(~np.isnan(degrees).any(axis=1))
        positions = in_space(degrees[places])
        reach = MOST_STUB_METRES + _MARK_METRES
        nearest = np.asarray(marks.query(positions, distance_upper_bound=reach)[0])
        is_near = np.isfinite(nearest)
        if not is_near.any():
            return found
        around = marks.query_ball_point(positions[is_near], nearest[is_near] + _MARK_METRES)
        place = np.repeat(np.flatnonzero(is_near), list(map(len, around)))
        segment = segment_of[np.concatenate(list(around))]

        start, end = self._positions[self.segments[segment].T]
        along = end - start
        offset = positions[place] - start
        share = ((offset * along).sum(axis=1) / self._lengths[segment] ** 2).clip(0, 1)
        stub = np.linalg.norm(offset - share[:, None] * along, axis=1)
        order = np.lexsort((segment, stub, place))
        best = order[starts_of_runs(place[order]) & (stub[order] <= MOST_STUB_METRES)]
        for column, values in zip(found, (segment, share, stub), strict=True):
            column[places[place[best]]] = values[best]
        return found

    def metres(self, degrees: Floats, pairs: Ints, limit: float) -> Floats:
        """Return the walk between each pair of places, with its stubs.

        One that is over the limit may be infinite. It is NaN if an end has no way in reach.
        """
        segment, share, stub = self.access(degrees)
        metres: Floats = np.full(len(pairs), np.nan)
        on_streets = np.flatnonzero(np.isfinite(stub[pairs]).all(axis=1))
        one, other = pairs[on_streets].T
        share = np.nan_to_num(share, posinf=0)
        walks = self._by_way_of_nodes(segment, share, one, other, limit)
        direct = np.abs(share[one] - share[other]) * self._lengths[segment[one]]
        walks = np.where(segment[one] == segment[other], direct, walks)
        metres[on_streets] = stub[one] + walks + stub[other]
        return metres

    def _by_way_of_nodes(
        self, segment: Ints, share: Floats, one: Ints, other: Ints, limit: float
    ) -> Floats:
        from scipy.spatial import KDTree

        # Each place becomes a node, which is joined to the two ends of its segment.
        ends = self.segments[segment]
        own = len(self.nodes) + np.arange(len(segment))
        start, end = self._positions[ends.T]
        positions = np.vstack([self._positions, start + share[:, None] * (end - start)])
        joins = np.column_stack([np.repeat(own, 2), ends.ravel()])
        parts = np.column_stack([share, 1 - share]) * self._lengths[segment, None]
        edges = np.vstack([self.segments[self._distinct], joins])
        lengths = np.append(self._lengths[self._distinct], parts.ravel() + _NO_LENGTH)
        graph = csr_array((lengths, tuple(edges.T)), (len(positions),) * 2)
        tree = KDTree(positions, balanced_tree=False)

        walks = np.full(len(one), np.inf)
        for pairs in _in_tiles(own[one], positions):
            starts, row = np.unique(own[one[pairs]], return_inverse=True)
            centre = positions[starts].mean(axis=0)
            radius = np.linalg.norm(positions[starts] - centre, axis=1).max() + limit + 1
            near = np.union1d(tree.query_ball_point(centre, radius), own[other[pairs]])
            indices = np.searchsorted(near, starts)
            reached = dijkstra(graph[near][:, near], False, indices, limit=limit)
            walks[pairs] = reached[row, np.searchsorted(near, own[other[pairs]])]
        return walks

    @cached_property
    def _positions(self) -> Floats:
        return in_space(self.nodes)

    @cached_property
    def _lengths(self) -> Floats:
        start, end = self._positions[self.segments.T]
        lengths: Floats = np.linalg.norm(end - start, axis=1) + _NO_LENGTH
        return lengths

    @cached_property
    def _distinct(self) -> Ints:
        """One segment for each pair of nodes, which several ways may share."""
        low, high = np.sort(self.segments, axis=1).astype(np.int64).T
        return np.unique(low * len(self.nodes) + high, return_index=True)[1]

    @cached_property
    def _marks(self) -> "tuple[KDTree, Ints]":
        """Marks along the segments that lie on no island, and the segment of each."""
        from scipy.spatial import KDTree

        segments = self._distinct
        tail, head = self.segments[segments].T
        graph = csr_array((self._lengths[segments], (tail, head)), (len(self.nodes),) * 2)
        part = connected_components(graph, directed=False)[1][tail]
        sizes = np.bincount(part, self._lengths[segments])
        segments = segments[sizes[part] >= min(_ISLAND_METRES, _ISLAND_SHARE * sizes.max())]

        counts = np.ceil(self._lengths[segments] / _MARK_METRES).astype(int)
        segment_of = np.repeat(segments, counts)
        share = (ranges(np.zeros_like(counts), counts) + 0.5) / np.repeat(counts, counts)
        start, end = self._positions[self.segments[segment_of].T]
        return KDTree(start + share[:, None] * (end - start), balanced_tree=False), segment_of


def _in_tiles(starts: Ints, positions: Floats) -> Iterator[Ints]:
    """Group some walks, so that each group has few starts, which lie close together."""
    tile = (positions[starts] // _TILE_METRES).astype(int).T
    order = np.lexsort((starts, *tile))
    batch = np.cumsum(starts_of_runs(starts[order])) // _PLACES_AT_ONCE
    firsts = np.flatnonzero(starts_of_runs(batch, *tile[:, order]))
    yield from np.split(order, firsts)[1:]
