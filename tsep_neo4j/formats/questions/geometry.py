"""Reading places as GeoJSON, WKT or WKB, and finding the point that stands for each."""

import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.grid import Grid
from tsep_neo4j.formats.tables.table import Table, cell_text
from tsep_neo4j.formats.text.decoding import open_text
from tsep_neo4j.formats.text.source import Source
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.geography import metres_between

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

GEOMETRY = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI)?(?:POINT|POLYGON|GEOMETRYCOLLECTION)[ ZM]*\(|0[01][0-9A-F]{40}"
    r'|\{.*"(?:coordinates|geometries)"',
    re.IGNORECASE,
)
IN_DEGREES = "Save it as GeoJSON in WGS 84 (EPSG:4326), as QGIS and ogr2ogr can."

_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_SPACE = re.compile(r"[\s\x1e]*")


class Located(NamedTuple):
    """The point that stands for each row's geometry, as latitude and longitude in `degrees`.

    `widths` has the width of each row's area in metres, which is 0 for a point.
    """

    degrees: Floats
    widths: Floats


def is_json(source: Source) -> bool:
    return bool(
        re.match(rb'[\s\0\x1e\xef\xbb\xbf\xfe\xff]*(?:\[[\s\0]*)?\{[\s\0]*"', source.head())
    )


def geojson_grid(source: Source, options: ReadOptions) -> Grid:
    """Read the features of a GeoJSON file as rows: each property, and then the `geometry`."""
    with open_text(source, options) as lines:
        features = list(_features("".join(lines), source.name))
    if not features:
        raise InputError(f"{source.name} has no features. Give at least one.")
    properties = [feature.get("properties") or {} for feature in features]
    ids = [cell_text(feature.get("id")) for feature in features]
    if all(ids) and len(set(ids)) == len(ids):
        properties = [{"id": own, **rest} for own, rest in zip(ids, properties, strict=True)]
    header = [key for key in {key: 0 for own in properties for key in own} if key != "geometry"]
    shapes = (json.dumps(f["geometry"]) if f.get("geometry") else "" for f in features)
    rows = (
        [*(cell_text(own.get(key)) for key in header), shape]
        for own, shape in zip(properties, shapes, strict=True)
    )
    floats = {cell_text(v) for own in properties for v in own.values() if isinstance(v, float)}
    grid = Grid.of_records(source.name, enumerate([[*header, "geometry"], *rows]))
    return replace(grid, unit="feature", floats=floats)


def _features(text: str, name: str) -> Iterator[dict[str, Any]]:
    """Yield the features of a collection, of a list, or of a sequence with one on each line."""
    position = 0
    while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, position = json.JSONDecoder().raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} is not valid JSON ({error}). Save it again.") from None
        listed = document if isinstance(document, list) else [document]
        if isinstance(document, dict) and isinstance(document.get("features"), list):
            listed = document["features"]
            _require_degrees(document, name)
        for feature in listed:
            if isinstance(feature, dict) and "coordinates" in feature:
                feature = {"type": "Feature", "geometry": feature}
            is_a_feature = isinstance(feature, dict) and feature.get("type") == "Feature"
            if not is_a_feature or not isinstance(feature.get("properties") or {}, dict):
                raise InputError(
                    f"{name} is JSON, but does not list GeoJSON features. {IN_DEGREES}"
                )
            yield feature


def _require_degrees(collection: dict[str, Any], name: str) -> None:
    """Raise an InputError if a GeoJSON collection is in projected coordinates, and not degrees.

    The EPSG codes from 4000 to 4999 are in degrees. With any other `crs`, the size of the
    coordinates decides.
    """
    crs = re.search(r"EPSG\W+(?:[\d.]+:)?(\d+)", json.dumps(collection.get("crs")))
    if crs and not 4000 <= int(crs[1][:9]) < 5000:
        shapes = json.dumps(
            [f.get("geometry") for f in collection["features"][:9] if isinstance(f, dict)]
        )
        if re.search(r"[\[ -]\d{4}", shapes):
            raise InputError(f"{name} is projected, in EPSG:{crs[1]}. {IN_DEGREES}")


def _shape(text: str) -> "BaseGeometry":
    """Parse a cell that holds a geometry. A fault raises a ValueError, for `Table.parsed`."""
    import shapely

    try:
        # shapely remarks on coordinates that are not finite, which are refused below.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            if text.startswith("{"):
                shape = shapely.geometry.shape(json.loads(text))
            elif text.startswith("0"):
                shape = shapely.from_wkb(text)
            else:
                shape = shapely.from_wkt(_SRID.sub("", text))
            shape = shapely.force_2d(shape)
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError):
        raise ValueError("is no point or polygon in WKT, WKB or GeoJSON. Correct it.") from None
    coordinates = shapely.get_coordinates(shape)
    if not len(coordinates) or not np.isfinite(coordinates).all():
        raise ValueError("has no position. Correct it.")
    return shape


def polygon(text: str) -> "BaseGeometry | None":
    """Parse a cell that holds an area in degrees, and mend an outline that crosses itself.

    A blank cell gives None.
    """
    if not text:
        return None
    import shapely

    shape = _shape(text)
    if max(map(abs, shape.bounds)) > 360:
        raise ValueError(f"is not in degrees, and may be projected, as in UTM. {IN_DEGREES}")
    if shapely.get_dimensions(shape) < 2:
        raise ValueError("is no polygon. Give an area, such as a buffer around it.")
    return shapely.make_valid(shape)


def is_geojson(text: str) -> bool:
    """Whether a JSON text has features or a geometry, as opposed to being a result."""
    return bool(re.search(r'"type"\s*:\s*"(?:Feature|(?:Multi)?(?:Polygon|Point|Line))', text))


def locate(table: Table) -> Located:
    """Parse a table's `geometry` column, and return a representative point for each row.

    For an area this is its centroid or, if the centroid lies outside it, a point in its largest
    part.
    """
    import shapely

    def located(text: str) -> tuple[float, ...]:
        shape = _shape(text)
        if shapely.get_dimensions(shape) == 1:
            raise ValueError("is a line, and nobody lives on one. Give a point or a polygon.")
        point = shape.centroid
        if shape.area and not shapely.make_valid(shape).intersects(point):
            point = max(shapely.get_parts(shape), key=lambda part: part.area).representative_point()
        return point.y, point.x, *shape.bounds

    values = np.array(table.parsed("geometry", located))[table.columns["geometry"].codes]
    lat, lon, west, south, east, north = values.T
    sides = ((south, lon), (north, lon)), ((lat, west), (lat, east))
    widths = [metres_between(*map(np.column_stack, ends)) for ends in sides]
    return Located(values[:, :2], np.max(widths, axis=0))
