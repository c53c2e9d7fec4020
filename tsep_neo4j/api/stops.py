"""The `stops` operation: searching for stops by an approximate name or by coordinates."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from tsep_neo4j.api.arguments import require_count
from tsep_neo4j.api.graphs import GraphLike, as_graph
from tsep_neo4j.api.scenario import Graph
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import UNKNOWN, Network, Vertices
from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.model.network.names import Spelling, folded, looseness, resembling
from tsep_neo4j.model.network.vertices import natural_order

_MOST_GUESSES = 10
# Added to the score of a match with an entrance's name, so that it ranks after any stop's name.
_ENTRANCE = 4


class FoundStop(TypedDict):
    """One stop in the list that `stops` returns, with its lines and its number of departures."""

    id: str
    name: str | None
    lat: float | None
    lon: float | None
    codes: NotRequired[list[str]]
    lines: list[str]
    departures: int
    metres: NotRequired[int]
    guess: NotRequired[bool]


def stops(
    graph: GraphLike,
    text: str | None = None,
    *,
    near: str | Sequence[float] | None = None,
    limit: int | None = None,
) -> list[FoundStop]:
    """Search a graph's stops by id, code or approximate name, by distance from a point, or both.

    Args:
        text: A stop's id or code, or words of its name. The words may be in any order, and cut
            short. If no name has them, the most similar names are returned, marked as a `guess`.
        near: A latitude and a longitude, as a pair or as `"49.6,6.13"`.
        limit: The most stops to return.

    Returns:
        The stops, each with its `id`, `name`, `lat`, `lon`, the `lines` that call there, its number
        of `departures`, and any `codes`. With `near`, the nearest stop comes first, and each has
        its distance in `metres`. Otherwise the best match comes first, and among equal matches the
        stop with most departures.

    Raises:
        InputError: The graph cannot be read, or `near` is not valid for it.

    Example:
        >>> arcs = [("Old Bridge", "Harbour", 1), ("Harbour", "Zoo", 2), ("Harbour", "Zoo", 5)]
        >>> [(stop["id"], stop["departures"]) for stop in tsep.stops(arcs, "harbor")]
        [('Harbour', 2)]
    """
    if limit is not None:
        require_count("limit", limit, 1)
    graph = as_graph(graph)
    vertices = graph.vertices
    text = "" if text is None else str(text).strip()
    order, is_guess = StopIndex(vertices).search(text)
    if near is not None:
        metres = metres_between(vertices.degrees, np.array([_point(near, vertices)])).tolist()
        order = {v: away for v in order if not math.isnan(away := metres[vertices.number[v]])}
    # Count departures only for stops that can be within `limit`, to avoid reading a large graph.
    last = max(sorted(order.values())[:limit], default=0)
    rows = described(graph, [vertex for vertex in order if order[vertex] <= last])
    rows.sort(key=lambda row: (order[row["id"]], -row["departures"]))
    if near is not None:
        rows = [row | {"metres": round(order[row["id"]])} for row in rows]
    return [row | {"guess": True} for row in rows[:limit]] if is_guess else rows[:limit]


class StopIndex:
    """The ids, codes and names of a graph's stops, prepared for many searches."""

    def __init__(self, vertices: Vertices) -> None:
        self._spellings: list[Spelling] = []
        # For each spelling, its vertex and what is added to the score of a match. A vertex's own
        # name ranks first, then the names of the stops merged into it, and last its entrances.
        self._owners: list[tuple[str, float]] = []
        self._by_id_or_code = defaultdict[str, list[str]](list)
        self._by_name = defaultdict[str, list[str]](list)
        for vertex in vertices.ids:
            place = vertices.place(vertex)
            names = [(place.name or vertex, 0.0), *((name, 0.5) for name in place.other_names)]
            for name, less in (*names, *((name, _ENTRANCE) for name in place.entrances)):
                self._spellings.append(Spelling.of(name))
                self._owners.append((vertex, less))
                self._by_name[name].append(vertex)
            for code in (vertex, *place.codes):
                self._by_id_or_code[folded(code)].append(vertex)

    def search(self, text: str) -> tuple[dict[str, float], bool]:
        """Return a score for each vertex that `text` may mean, and whether they are only guesses.

        A lower score is better. A blank text means every vertex.
        """
        if not text:
            return {vertex: 0 for vertex, _ in self._owners}, False
        found = self._matches(text)
        return found or self._guesses(text), not found

    def _matches(self, text: str) -> dict[str, float]:
        """Return a score for each vertex whose id, code or name matches `text`. Lower is better."""
        found: dict[str, float] = {}
        for index, score in sorted(looseness(text, self._spellings).items()):
            vertex, less = self._owners[index]
            found[vertex] = min(found.get(vertex, math.inf), score + less)
        for vertex in self._by_id_or_code.get(folded(text), ()):
            found[vertex] = -2 if vertex == text else -1
        return found

    def _guesses(self, text: str) -> dict[str, float]:
        """Return the vertices whose names are spelled most like `text`, each with its rank."""
        found: dict[str, float] = {}
        for rank, name in enumerate(resembling(text, self._by_name, _MOST_GUESSES)):
            found = dict.fromkeys(self._by_name[name], rank) | found
        return found


def _point(near: str | Sequence[float], vertices: Vertices) -> tuple[float, float]:
    """Parse the `near` argument as a latitude and a longitude.

    Raises:
        InputError: It is not valid, or the stops have no coordinates to compare it with.
    """
    try:
        lat, lon = map(float, near.replace(",", " ").split() if isinstance(near, str) else near)
    except (TypeError, ValueError):
        lat = lon = math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"`near=` cannot be {near!r}. Give a latitude and a longitude, like 49.6,6.13."
        )
    if not vertices.located:
        raise InputError("`near=` needs coordinates, and these stops have none. Give a name.")
    return lat, lon


def described(graph: Graph, wanted: list[str]) -> list[FoundStop]:
    """Return the name, coordinates, lines and number of departures of each `wanted` vertex."""
    network = graph if isinstance(graph, Network) else graph.pull_calls(wanted)
    hops = network.hops
    vertices = network.vertices
    tails, heads = network.source[hops.arc], network.target[hops.arc]
    departures = np.bincount(tails, minlength=len(vertices))
    width = len(hops.line_ids)
    is_wanted = vertices.mask(wanted)
    known = (hops.line != UNKNOWN) & (is_wanted[tails] | is_wanted[heads])
    calls = np.unique([end[known].astype(int) * width + hops.line[known] for end in (tails, heads)])
    lines: dict[int, list[str]] = {}
    for call in calls.tolist():
        lines.setdefault(call // width, []).append(hops.line_ids[call % width])

    def row(vertex: str) -> FoundStop:
        number = vertices.number[vertex]
        place = vertices.place(vertex)
        found = FoundStop(
            id=vertex,
            name=place.name,
            lat=place.lat,
            lon=place.lon,
            codes=list(place.codes),
            lines=sorted(lines.get(number, ()), key=natural_order),
            departures=int(departures[number]),
        )
        if not place.codes:
            del found["codes"]
        return found

    return list(map(row, wanted))
