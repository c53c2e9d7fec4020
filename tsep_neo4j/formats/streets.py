"""Reading the ways that people may walk on, and the water, from an OpenStreetMap extract."""

from __future__ import annotations

import logging
from array import array
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsep_neo4j.formats.cache.keeping import kept
from tsep_neo4j.formats.read_options import parse_size
from tsep_neo4j.formats.text.source import GZIP, Source, as_path
from tsep_neo4j.model.arrays import Floats, Ints, Mask, sums_before
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Streets

if TYPE_CHECKING:
    from osmium.io import File

logger = logging.getLogger(__name__)

MOST_BYTES = "100M"

_NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"}
_MOTORWAYS = {"motorway", "motorway_link"}
_MAIN_ROADS = {"trunk", "primary", "secondary"}
_FOOT_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}
_FOOT_BARRED = {"no", "use_sidepath"}
_WATER_AREAS = ("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir")
_WATER_LINES = ("natural", "coastline"), ("waterway", "river"), ("waterway", "canal")
# osmium holds a coordinate as a whole number of these parts of a degree.
_PARTS = 10**7
_UNDEFINED = 2**31 - 1


def read_streets(
    file: str | PathLike[str], *, cache: bool = False, max_streets: int | str = MOST_BYTES
) -> Streets:
    """Read an OpenStreetMap extract, as `.osm.pbf` or as `.osm`, for `streets=`.

    Args:
        cache: Keep the streets under `TSEP_HOME`, as `read` keeps a network.
        max_streets: The most bytes that the file may have.

    Returns:
        The ways on which people may walk, and the water that maps show.

    Raises:
        InputError: The file is damaged, too large or has no such way, or osmium is not installed.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("town.osm").write_text('''<osm version="0.6">
        ...   <node id="1" lat="60" lon="25"/><node id="2" lat="60.01" lon="25"/>
        ...   <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way></osm>''')
        >>> len(tsep.read_streets("town.osm").segments)
        1
    """
    path = as_path(file)
    most = parse_size(max_streets, "max_streets")
    form = _form_of(path)
    if (size := path.stat().st_size) > most:
        raise InputError(
            f"{path} has {size:,} bytes, and {most:,} is the most. Cut it to the city, as with "
            "osmium extract, or raise `max_streets=`."
        )
    read = partial(_read, path, form)
    return kept(read, lambda: [path], "streets") if cache else read()


def _form_of(path: Path) -> str:
    """Tell osmium's name of the format from the content."""
    head = Source.of(path).head(64)
    if not path.is_file():
        raise InputError(f"{path} can be read only once, and streets take several passes. Save it.")
    if b"OSMHeader" in head:
        return "pbf"
    if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return "osm"
    if head.startswith((GZIP, b"BZh")):
        return "osm.gz" if head.startswith(GZIP) else "osm.bz2"
    raise InputError(f"{path} is no OpenStreetMap extract. Give an .osm.pbf or an .osm file.")


def _read(path: Path, form: str) -> Streets:
    if not find_spec("osmium"):
        raise InputError(
            'Streets need the streets extra. In the project, run: pip install ".[streets]"'
        )
    import osmium

    # osmium would fetch a name that begins like a URL.
    file = osmium.io.File(str(path.absolute()), form)
    try:
        nodes, segments, is_main = _ways(file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is damaged ({error}). Fetch it again.") from error
    if not len(segments):
        raise InputError(
            f"{path} has no way that people may walk on. Give an extract with highways and their "
            "nodes."
        )
    try:
        water = list(_water(file))
    except RuntimeError as error:
        logger.warning("Maps have no water, since %s is not sorted (%s).", path, error)
        water = []
    outlines = [np.empty((0, 2)), *(outline for outline, _ in water)]
    first_of_water = sums_before(np.array(list(map(len, outlines[1:])), dtype=int))
    is_area = np.array([is_area for _, is_area in water], dtype=bool)
    return Streets(nodes, segments, is_main, np.vstack(outlines), first_of_water, is_area)


def _is_walkable(tags: Any) -> bool:
    highway = tags.get("highway")
    foot = tags.get("foot")
    if highway in _NOT_BUILT or foot in _FOOT_BARRED:
        return False
    return foot in _FOOT_ALLOWED or (highway not in _MOTORWAYS and tags.get("access") != "no")


def _ways(file: File) -> tuple[Floats, Ints, Mask]:
    """Return the nodes, the segments between them, and which of those are of a main road."""
    import osmium

    # A pass of its own, since the nodes need not come before their ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY)
    listed = array("q")
    sizes, is_main = [], []
    for way in ways.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations):
        if way.visible and _is_walkable(way.tags):
            for node in way.nodes:
                location = node.location
                listed.extend((node.ref, location.y, location.x))
            sizes.append(len(way.nodes))
            is_main.append(way.tags["highway"] in _MAIN_ROADS)

    rows = np.asarray(listed).reshape(-1, 3)
    ids, first, node_of = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    parts = rows[first, 1:]
    if (ids < 0).any():
        parts[ids < 0] = _drawn_nodes(file, ids[ids < 0])
    way_of = np.repeat(np.arange(len(sizes)), sizes)
    # An extract that was cut out may lack the nodes of a way that leaves it.
    is_known = (np.abs(parts) <= [90 * _PARTS, 180 * _PARTS]).all(axis=1)[node_of]
    is_segment = (way_of[1:] == way_of[:-1]) & (node_of[1:] != node_of[:-1])
    tails = np.flatnonzero(is_segment & is_known[1:] & is_known[:-1])
    used, segments = np.unique(node_of[[tails, tails + 1]].T, return_inverse=True)
    main = np.array(is_main, dtype=bool)[way_of[tails]]
    return parts[used] / _PARTS, segments.reshape(-1, 2).astype(np.int32), main


def _drawn_nodes(file: File, ids: Ints) -> list[tuple[int, int]]:
    """Find the nodes that were drawn in an editor. Their ids are negative, which osmium skips."""
    import osmium

    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    found = {node.id: (node.location.y, node.location.x) for node in nodes if node.id < 0}
    return [found.get(node, (_UNDEFINED, _UNDEFINED)) for node in ids.tolist()]


def _water(file: File) -> Iterator[tuple[Floats, bool]]:
    """Yield each outline, and whether it encloses an area."""
    import osmium

    def outline(nodes: Any) -> Floats:
        points = [(node.lat, node.lon) for node in nodes if node.location.valid()]
        return np.array(points).reshape(-1, 2)

    objects: Any = osmium.FileProcessor(file).with_areas(osmium.filter.TagFilter(*_WATER_AREAS))
    objects.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY | osmium.osm.AREA))
    for each in objects.with_filter(osmium.filter.TagFilter(*_WATER_AREAS, *_WATER_LINES)):
        is_an_area = any(each.tags.get(key) == value for key, value in _WATER_AREAS)
        if each.is_area() and is_an_area:
            for outer in each.outer_rings():
                yield from ((outline(ring), True) for ring in (outer, *each.inner_rings(outer)))
        elif each.is_way() and not is_an_area and len(line := outline(each.nodes)) > 1:
            yield line, False
