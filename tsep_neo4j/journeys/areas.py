"""Finding the stops that lie in an area, and the rides that cross it."""

import numpy as np
import shapely

from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.network import Network, Vertices
from tsep_neo4j.model.question.works import Area


def stops_inside(area: Area, vertices: Vertices) -> tuple[str, ...]:
    """Return the ids of the stops that lie in an area, or on its edge."""
    lat, lon = vertices.stop_degrees.T
    inside = np.flatnonzero(shapely.intersects_xy(area.shape, lon, lat))
    return tuple(vertices.ids[stop] for stop in inside.tolist())


def arcs_crossing(area: Area, network: Network) -> Mask:
    """Mark the arcs whose straight line touches an area, or that have an end inside it."""
    positions = network.vertices.degrees[:, ::-1]
    west, south, east, north = area.shape.bounds
    lon, lat = positions.T
    # An arc cannot touch the area if both its ends lie beyond the same side of its bounding box.
    beyond = np.packbits([lon < west, lon > east, lat < south, lat > north], axis=0)[0]
    is_located = ~np.isnan(lon + lat)
    tail, head = network.source, network.target
    near = np.flatnonzero((beyond[tail] & beyond[head] == 0) & is_located[tail] & is_located[head])
    count = len(positions)
    links, link = np.unique(tail[near].astype(np.int64) * count + head[near], return_inverse=True)
    is_inside = network.vertices.mask(stops_inside(area, network.vertices))
    crosses: Mask = is_inside[tail] | is_inside[head]
    if len(links):
        lines = shapely.linestrings(positions[np.column_stack(np.divmod(links, count))])
        shapely.prepare(area.shape)
        crosses[near] |= shapely.intersects(area.shape, lines)[link]
    return crosses
