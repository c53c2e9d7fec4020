"""Where each stop lies on a map, and the lines between them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.geography import EARTH_METRES
from tsep_neo4j.report.maps.courses import Link, courses

_MOST_LINKS, _MOST_SEGMENTS, _MOST_LAID_OUT, _MOST_ABREAST = 6000, 20_000, 120, 4
# Of more stops than this, the frame may leave out a share on each side, if that halves its area.
_A_CITY, _OUTLYING = 150, 0.04
# Positions are rounded to whole units, to keep the page small.
_LAYOUT_UNITS = 10_000
# A rough layout places each stop by its distances from this many stops.
_PIVOTS = 40
# Across more metres than this, one scale does not hold for a whole map.
_WIDEST_TO_SCALE = 10**6


class Ground:
    """The position of each stop, `at`, around those in focus. `on_earth`, its unit is a metre."""

    def __init__(self, network: Network, focus: list[str], *, lays_out_all: bool = False) -> None:
        """The first stop in `focus` is always in the frame.

        If the stops have no coordinates, only the first few hundred in `focus` get a position,
        unless the ground `lays_out_all`.
        """
        self.colours = _colours_by_link(network)
        vertices = network.vertices
        known = (np.abs(vertices.degrees[:, 0]) < 90) & ~np.isnan(vertices.degrees[:, 1])
        self.in_focus = vertices.degrees[known & vertices.mask(focus)]
        self.on_earth = 2 * len(self.in_focus) > len(focus)
        self._shapes: list[Floats] = []
        if self.on_earth:
            located = self.projected(vertices.degrees[known])
            points = dict(zip(compress(vertices.ids, known), located, strict=True))
            self._shapes = list(map(self.projected, network.shapes()))
        elif lays_out_all and len(focus) > 2 * _MOST_LAID_OUT:
            points = _roughly_laid_out(list(self.colours), focus)
        else:
            points = _laid_out(list(self.colours), focus)
        self.at: dict[str, list[int]] = {
            stop: [round(each) for each in point] for stop, point in points.items()
        }
        low, high = frame_around(np.array([self.at[stop] for stop in focus if stop in self.at]))
        self.middle: Floats = (low + high) / 2
        self.extent: Floats = high - low

    @property
    def links(self) -> int:
        return len(self.colours)

    @property
    def has_a_scale(self) -> bool:
        return self.on_earth and self.extent.max() < _WIDEST_TO_SCALE

    def projected(self, degrees: Floats) -> Floats:
        """Mercator, which keeps a city's shape anywhere, and is true to scale at its middle."""
        lat, lon = np.radians(degrees).T
        focus_lat, focus_lon = np.radians(self.in_focus).T
        # Measured from a stop in focus, so that the date line cuts no city in two.
        east = (lon - focus_lon[0] + np.pi) % (2 * np.pi) - np.pi
        north = np.arcsinh(np.tan(lat)) - np.arcsinh(np.tan(focus_lat[0]))
        metres: Floats = EARTH_METRES * np.cos(focus_lat.mean()) * np.column_stack([east, north])
        return metres

    def course(self, link: Link) -> Floats:
        """Return the points of a link: along a shape if it has one, or else its two ends."""
        link = min(link), max(link)
        return self._courses.get(link, np.array([self.at[stop] for stop in link]))

    def lines(self) -> list[dict[str, Any]]:
        """Return the network's links in their lines' colours."""
        return self.abreast((link, c) for link, own in self.colours.items() for c in sorted(own))

    def abreast(self, strokes: Iterable[tuple[Link, str]]) -> list[dict[str, Any]]:
        """Return a row for each piece of a link and kind of stroke, which lie side by side.

        `dx` and `dy` move a stroke sideways, in widths of itself. Of too many rows, those nearest
        the middle are kept.
        """
        kinds: dict[Link, dict[str, None]] = defaultdict(dict)
        for (one, other), kind in strokes:
            if one in self.at and other in self.at:
                kinds[min(one, other), max(one, other)][kind] = None
        rows = []
        nearest = sorted(kinds, key=lambda link: math.dist(self.middle, self.at[link[0]]))
        for link in nearest[:_MOST_LINKS]:
            course = self.course(link)
            # The same line keeps to the same side, whichever way its stops are numbered.
            course = course if tuple(course[-1, ::-1]) > tuple(course[0, ::-1]) else course[::-1]
            shown = list(kinds[link])[:_MOST_ABREAST]
            for (x, y), (u, v) in pairwise(course.round().astype(int).tolist()):
                across = np.array([v - y, u - x]) / max(math.hypot(u - x, v - y), 1)
                for index, kind in enumerate(shown):
                    dx, dy = ((index - (len(shown) - 1) / 2) * across).round(1).tolist()
                    rows.append({"x": x, "y": y, "u": u, "v": v, "dx": dx, "dy": dy, "kind": kind})
        return rows[:_MOST_SEGMENTS]

    @cached_property
    def _courses(self) -> dict[Link, Floats]:
        placed = [link for link in self.colours if link[0] in self.at and link[1] in self.at]
        placed.sort(key=lambda link: math.dist(self.middle, self.at[link[0]]))
        return courses(self._shapes, self.at, placed[:_MOST_LINKS])


def frame_around(points: Ints) -> tuple[Floats, Floats]:
    """Return the corners around some points, or around most if a few lie far out."""
    whole = np.quantile(points, [0, 1], axis=0)
    most = np.quantile(points, [_OUTLYING, 1 - _OUTLYING], axis=0)
    # The first stop gets some room around it.
    room = np.ptp(most, axis=0) / 6
    most = np.array([np.minimum(most[0], points[0] - room), np.maximum(most[1], points[0] + room)])
    is_tighter = 2 * np.ptp(most, axis=0).prod() < np.ptp(whole, axis=0).prod()
    low, high = most if len(points) > _A_CITY and is_tighter else whole
    return low, high


def _colours_by_link(network: Network) -> dict[Link, set[str]]:
    """Return the colours of the lines on each link. A blank stands for lines that have none."""
    hops, ids = network.hops, network.vertices.ids
    # The number of a line that is not known is -1.
    colours, colour = np.unique(
        [*(hops.colours.get(n, "") for n in hops.line_ids), ""], return_inverse=True
    )
    ends = np.sort([network.source[hops.arc], network.target[hops.arc]], axis=0).astype(np.int64)
    shape = len(ids), len(ids), len(colours)
    distinct = np.unique(np.ravel_multi_index((*ends, colour[hops.line]), shape))
    links = defaultdict(set)
    for one, other, own in np.transpose(np.unravel_index(distinct, shape)).tolist():
        links[ids[one], ids[other]].add(str(colours[own]))
    return {link: own - {""} or own for link, own in links.items()}


def _laid_out(links: list[Link], focus: list[str]) -> dict[str, Floats]:
    """Lay out the stops in focus and their surroundings, with the longest extent across."""
    graph: nx.Graph[str] = nx.Graph(links)
    graph.add_nodes_from(focus)
    core = focus[: 2 * _MOST_LAID_OUT]
    around = [stop for layer in nx.bfs_layers(graph, core) for stop in sorted(layer)]
    part: nx.Graph[str] = nx.Graph()
    part.add_nodes_from(around[: max(_MOST_LAID_OUT, len(core))])
    part.add_edges_from(link for link in links if link[0] in part and link[1] in part)
    lengths = dict(nx.shortest_path_length(part))
    apart = 1 + max(max(own.values()) for own in lengths.values())
    distances = {a: {b: lengths[a].get(b, apart) for b in part} for a in part}
    layout = nx.kamada_kawai_layout(part, distances)
    points = np.array([layout[stop] for stop in part])
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    if points[list(part).index(focus[0]), 0] > 0:
        points[:, 0] *= -1
    return dict(zip(part, _LAYOUT_UNITS * points, strict=True))


def _roughly_laid_out(links: list[Link], stops: list[str]) -> dict[str, Floats]:
    """Lay out thousands of stops, with linked stops near each other and no two in one place.

    This is pivot MDS (Brandes and Pich, 2007): the two main components of the stops' distances, in
    links, from a few pivot stops. Each stop then moves halfway to a cell of its own in a grid.
    """
    graph: nx.Graph[str] = nx.Graph(links)
    graph.add_nodes_from(stops)
    pivots = np.linspace(0, len(stops) - 1, _PIVOTS).astype(int)
    adjacency = nx.to_scipy_sparse_array(graph, stops, format="csc")
    distances = csgraph.shortest_path(adjacency, unweighted=True, indices=pivots).T
    squares = np.nan_to_num(distances, posinf=1 + distances[np.isfinite(distances)].max()) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    points = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    side = math.ceil(math.sqrt(len(stops)))
    cells = np.empty_like(points)
    for column, members in enumerate(np.array_split(points[:, 0].argsort(), side)):
        cells[members, 0] = column
        cells[members, 1] = points[members, 1].argsort().argsort()
    return dict(zip(stops, _LAYOUT_UNITS * (points + cells / side), strict=True))
