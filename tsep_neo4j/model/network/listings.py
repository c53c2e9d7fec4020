"""How a feed lists its trips: the ids and the numbers by which live messages name them."""

import json
from typing import NamedTuple


class Call(NamedTuple):
    """A row of `stop_times.txt`, with the stop's `station`.

    Its `halt` is the position of the hop that leaves from there. The calls of one vertex that
    follow each other are one halt.
    """

    sequence: int
    stop: str
    station: str
    halt: int


class Listing(NamedTuple):
    """One run of a `trip`, in the ids of its own `feed`, of which it has the number.

    It belongs to the service `day` so many after the network's, and sets out at the second `start`
    of that. If it `is_repeated`, only that tells it from the trip's other runs. `pattern` has the
    calls as JSON, which the runs that call alike share.
    """

    feed: int
    trip: str
    day: int
    start: int
    is_repeated: bool
    route: str
    direction: str
    agency: str
    route_type: str
    pattern: str = "[]"

    @property
    def calls(self) -> list[Call]:
        return list(map(Call._make, json.loads(self.pattern)))
