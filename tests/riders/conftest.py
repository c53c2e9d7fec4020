import pytest

from tests.riders.towns import Call, Town, Trip


@pytest.fixture
def town():
    """Line L runs from s by a to z. Line G runs from b, which is 3 minutes on foot from a."""
    metres = {"s": 0, "a": 1000, "b": 1230, "c": 2000, "z": 3000}
    trips = {
        "l": Trip([Call("s", 432, 432), Call("a", 437, 437), Call("z", 447, 447)]),
        "g": Trip([Call("b", 441, 441), Call("c", 445, 445), Call("z", 450, 450)]),
    }
    return Town(metres, trips)


@pytest.fixture
def feed(town, tmp_path):
    """The town's feed, as a command names it."""
    return town.write(tmp_path / "feed"), "--date", "2024-03-04"
