"""The footpaths that a caller asks for in place of straight lines: on streets, or from a list."""

import logging
import math

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.formats.questions.footpaths import ListedFootpaths
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Footpaths, FootpathTable, Streets, Vertices
from tsep_neo4j.model.network.footpaths import within_a_walk
from tsep_neo4j.model.network.geography import nearest
from tsep_neo4j.model.network.streets import MOST_STUB_METRES
from tsep_neo4j.model.question import Travel

logger = logging.getLogger(__name__)


def along_streets(streets: Streets, vertices: Vertices, travel: Travel) -> FootpathTable:
    located = np.flatnonzero(~np.isnan(vertices.degrees).any(axis=1))
    if np.isinf(streets.access(vertices.degrees).stub).all():
        _, metres = nearest(vertices.degrees[located], streets.nodes)
        raise InputError(
            f"No stop lies on the streets of `streets=`: the nearest is "
            f"{wording.distance(metres.min())} from them. Give an extract of this city."
        )
    warn_of_places_off_the_streets(streets, vertices, located, "stop")
    footpaths = within_a_walk(vertices, travel.walk, travel.max_footpaths, streets)
    return FootpathTable("streets", vertices.ids, footpaths, travel.walk, streets)


def warn_of_places_off_the_streets(
    streets: Streets, vertices: Vertices, places: Ints, noun: str
) -> None:
    off = places[np.isinf(streets.access(vertices.degrees[places]).stub)]
    if len(off):
        logger.warning(
            "Walks stay straight lines at %s of %s, such as %s, with no street within %d m.",
            *(f"{len(off):,}", wording.count(len(places), noun)),
            *(vertices.label(vertices.ids[off[0]]), MOST_STUB_METRES),
        )


def as_listed(
    listed: ListedFootpaths, vertices: Vertices, walk: float | None, most: int
) -> FootpathTable:
    """Find the rows' stops. Without a `walk`, riders take every row."""
    metres = _shortest_rows(listed, vertices)
    if len(metres) > 2 * most:
        raise InputError(f"{listed.name} has over {most:,} footpaths. Raise `max_footpaths=`.")
    ends = np.array(list(metres), dtype=int).reshape(-1, 2).T
    footpaths = Footpaths.of(ends[0], ends[1], np.array(list(metres.values()), dtype=float))
    longest = max(1, math.ceil(footpaths.metres.max(initial=0)))
    return FootpathTable("list", vertices.ids, footpaths, longest if walk is None else walk)


def _shortest_rows(listed: ListedFootpaths, vertices: Vertices) -> dict[tuple[int, int], float]:
    """Return each way once. A vertex of merged stops takes the shortest of theirs."""
    written: dict[tuple[str, str], float] = {}
    for one, other, length in listed.rows:
        written[one, other] = min(length, written.get((one, other), math.inf))
    written = {(other, one): length for (one, other), length in written.items()} | written
    found = {text: vertices.called(text) for text in dict.fromkeys(one for one, _ in written)}
    if ambiguous := [text for text, own in found.items() if own[1:]]:
        raise InputError(f"{listed.name}: several stops are named {ambiguous[0]!r}. Give its id.")

    unknown = [
        text
        for row in listed.rows
        for text in [end for end in row[:2] if not found[end]][:1]  # One for each row.
    ]
    if len(unknown) == len(listed.rows):
        raise InputError(
            f"No row of {listed.name} joins two stops of this graph, which has no {unknown[0]!r}. "
            "Give a table of its own stops."
        )
    if unknown:
        logger.warning(
            "%s: rows with a stop that this graph lacks were left out (%s, such as %r).",
            *(listed.name, f"{len(unknown):,}", unknown[0]),
        )
    metres: dict[tuple[int, int], float] = {}
    for (one, other), length in written.items():
        if found[one] and found[other] and found[one] != found[other]:
            pair = vertices.number[found[one][0]], vertices.number[found[other][0]]
            metres[pair] = min(length, metres.get(pair, math.inf))
    return metres
