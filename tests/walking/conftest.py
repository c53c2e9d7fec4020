import pytest

from tests.riders.conftest import feed, town
from tests.walking.walkers import extract

__all__ = ["feed", "town"]


@pytest.fixture
def river(file):
    """The town's road, cut between a and b by a river. With the bridge, that walk is 650 m."""
    road = [(-100, 0), (1000, 0), (1100, 0), (1100, 210), (1130, 210), (1130, 0), (3100, 0)]
    water = [(1105, -900), (1105, 900), (1125, 900), (1125, -900), (1105, -900)]
    return file(extract(road, [*water, {"natural": "water"}]), "town.osm")
