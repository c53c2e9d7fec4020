"""Turning the areas of a table of works, such as a flood, into closures of stops and rides."""

from collections.abc import Sequence

import numpy as np
import shapely

from tsep_neo4j import wording
from tsep_neo4j.formats.questions.closures import WorkAsWritten
from tsep_neo4j.journeys.areas import arcs_crossing, stops_inside
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.geography import nearest, require_degrees_near
from tsep_neo4j.model.question.works import Area


def with_stops_inside(rows: Sequence[WorkAsWritten], network: Network) -> list[WorkAsWritten]:
    """Return the rows of one table of works, with each area's stops as the `stops` of its work.

    Areas that differ only in their shape and their name become one work, since a map of a flood may
    have thousands of polygons.

    Raises:
        InputError: No area touches any stop or ride.
    """
    alike: dict[object, list[WorkAsWritten]] = {}
    for row in (row for row in rows if row.work.area):
        key = row.work._replace(area=None), row.midnight
        alike.setdefault(key, []).append(row)
    joined = []
    for first, *others in alike.values():
        area = _union([row.work.area for row in (first, *others) if row.work.area])
        work = first.work._replace(area=area, stops=stops_inside(area, network.vertices))
        joined.append(first._replace(work=work))
    _require_some_contact(joined, network)
    return [row for row in rows if not row.work.area] + joined


def _union(areas: list[Area]) -> Area:
    names = list(dict.fromkeys(area.name for area in areas if area.name))
    shape = shapely.union_all([area.shape for area in areas])
    return Area(shape, wording.listed(names, 3) or None)


def _require_some_contact(rows: Sequence[WorkAsWritten], network: Network) -> None:
    """Refuse areas of which none has a stop inside or a ride across, and say where they lie."""
    vertices, where = network.vertices, rows[0].where
    if not vertices.located:
        raise InputError(f"{where} is an area, and these stops have no coordinates. Name stops.")
    areas = [row.work.area for row in rows if row.work.area]
    if any(row.work.stops for row in rows) or any(arcs_crossing(a, network).any() for a in areas):
        return
    corners = shapely.get_coordinates([area.shape for area in areas])[:, ::-1]
    try:
        require_degrees_near(corners, vertices.stop_degrees, lambda _: f"{where}: the area")
    except InputError as error:
        raise InputError(f"{error} GeoJSON has the longitude first.") from None
    stops, metres = nearest(corners, vertices.stop_degrees)
    closest = int(np.argmin(metres))
    raise InputError(
        f"{where}: the area has no stop inside, and no ride crosses it. Its nearest corner is "
        f"{wording.distance(metres[closest])} from {vertices.label(vertices.ids[stops[closest]])}. "
        "Check that it is in this city."
    )
