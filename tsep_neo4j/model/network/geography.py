"""Distances on the Earth, the time to walk them, and which places lie near each other."""

import re
from collections.abc import Callable

import numpy as np

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.clock import MAX_TIME, Clock
from tsep_neo4j.model.errors import InputError

EARTH_METRES = 6_371_008.8

# Latitude and longitude count as swapped if the point is over `_FAR_METRES` from every stop, and
# swapping them would bring it within `_NEAR_METRES` of a stop.
_FAR_METRES, _NEAR_METRES = 20_000, 2000
_DISTANCE = re.compile(r"(\d{1,9}(?:\.\d+)?) *(km|m|)", re.ASCII | re.IGNORECASE)
_DEGREES = r" *([+-]?\d{1,12}(?:\.\d{0,20})?) *"
_POINT = re.compile(rf"\(?{_DEGREES},{_DEGREES}\)?", re.ASCII)


def parse_distance(distance: object, option: str) -> float:
    """Read `150`, `150m` or `0.15km` as metres."""
    match = _DISTANCE.fullmatch(str(distance).strip())
    if match is None:
        raise InputError(f"`{option}=` cannot be {distance!r}. Write it like 150m.")
    return float(match[1]) * (1000 if match[2].lower() == "km" else 1)


def parse_point(text: str) -> tuple[float, float] | None:
    """Parse `LAT,LON` or `NAME=LAT,LON` as two numbers; None for any other text.

    The range of the numbers is not checked.
    """
    match = _POINT.fullmatch(text.rpartition("=")[2].strip().replace("\N{MINUS SIGN}", "-"))
    return match and (float(match[1]), float(match[2]))


def point_name(text: str) -> str | None:
    """Return the name of a point that is written `NAME=LAT,LON`, or None if it has no name."""
    return text.rpartition("=")[0].strip() or None


def point_id(lat: float, lon: float) -> str:
    """Return the vertex id of a point, which is its coordinates written as `LAT,LON`."""
    return ",".join(np.format_float_positional(each, trim="-") for each in (lat, lon))


def metres_between(one: Floats, other: Floats) -> Floats:
    """Return the great-circle distances between rows of latitude and longitude (haversine)."""
    (lat, lon), (other_lat, other_lon) = np.radians(one).T, np.radians(other).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.sin((other_lat - lat) / 2) ** 2 + across)
    # Rounded, so that a distance does not depend on how many are worked out at once.
    metres: Floats = np.round(2 * EARTH_METRES * np.arcsin(np.minimum(half_chord, 1)), 6)
    return metres


def walking_steps(metres: Floats, speed: float, clock: Clock | None) -> Ints:
    """Convert walks in metres to whole steps at `speed` metres a second, rounding down.

    A distance that is NaN takes no time, and so does every walk if there is no clock.
    """
    steps = np.nan_to_num(metres) / speed // (clock.step if clock else np.inf)
    return np.minimum(steps, MAX_TIME).astype(np.int64)


def in_space(degrees: Floats) -> Floats:
    """Convert rows of latitude and longitude to x, y and z, in metres from the Earth's centre.

    Distances between such positions need no special case for the poles or the date line.
    """
    lat, lon = np.radians(degrees).T
    directions = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    positions: Floats = EARTH_METRES * np.column_stack(directions)
    return positions


def nearest(degrees: Floats, others: Floats) -> tuple[Ints, Floats]:
    """For each point in `degrees`, return the index of the nearest of `others`, and its metres."""
    from scipy.spatial import KDTree

    located = np.flatnonzero(~np.isnan(others).any(axis=1))
    index = located[KDTree(in_space(others[located])).query(in_space(degrees))[1]]
    return index, metres_between(degrees, others[index])


def require_degrees_near(degrees: Floats, stops: Floats, where: Callable[[int], str]) -> None:
    """Raise an InputError if points look projected, as in UTM, or have their coordinates swapped.

    Args:
        degrees: A row of latitude and longitude for each point.
        stops: The same for each stop of the network.
        where: Takes the index of a point, and returns what the error message calls it.
    """
    size = np.abs(degrees)
    is_projected = (size > 180).any(axis=1) | (size > 90).all(axis=1)
    if is_projected.any():
        raise InputError(
            f"{where(int(is_projected.argmax()))} is not in degrees, and may be projected, as in "
            "UTM. Give latitude and longitude in WGS 84 (EPSG:4326)."
        )
    is_swapped = (size[:, 0] > 90) | (
        (nearest(degrees, stops)[1] > _FAR_METRES)
        & (nearest(degrees[:, ::-1], stops)[1] < _NEAR_METRES)
    )
    if is_swapped.any():
        row = int(is_swapped.argmax())
        raise InputError(
            f"{where(row)} seems to have its latitude and longitude swapped. The latitude should "
            f"be {degrees[row, 1]:.9g}, and the longitude {degrees[row, 0]:.9g}."
        )


def near_pairs(
    degrees: Floats, metres: float, most: float, between: tuple[Ints, Ints] | None = None
) -> tuple[Ints, Floats] | None:
    """Find the pairs of points that are at most `metres` apart, using a k-d tree.

    Args:
        degrees: The latitude and longitude of each point. A point with NaN is in no pair.
        most: The most pairs to find.
        between: Two arrays of indices. If given, each pair has a point from the first and then a
            point from the second.

    Returns:
        A row of two indices for each pair, and the pairs' distances. None if there are too many.
    """
    from scipy.spatial import KDTree

    is_located = ~np.isnan(degrees.sum(axis=1))
    groups = [own[is_located[own]] for own in between or [np.arange(len(degrees))]]
    trees = [KDTree(in_space(degrees[own])) for own in groups]
    # A straight line is shorter than the great circle, so the trees miss no pair.
    reach = metres + 1e-3
    if len(groups[0]) * len(groups[-1]) > most:
        found = trees[0].count_neighbors(trees[-1], reach)
        if (found if between else (found - len(groups[0])) / 2) > most:
            return None
    if between:
        close = trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")
        pairs = np.column_stack([groups[0][close["i"]], groups[1][close["j"]]])
    else:
        pairs = groups[0][trees[0].query_pairs(reach, output_type="ndarray")]
    apart = metres_between(degrees[pairs[:, 0]], degrees[pairs[:, 1]])
    return pairs[apart <= metres], apart[apart <= metres]
