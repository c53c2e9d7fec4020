"""`AddedLine`: a line that a plan adds to a timetable, such as replacement buses."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from tsep_neo4j.model.network.vertices import Place


class AddedTrip(NamedTuple):
    """One run of a vehicle of an added `line`, which calls at its `stops` at the steps `times`."""

    line: "AddedLine"
    stops: tuple[str, ...]
    times: tuple[int, ...]


class AddedLine(NamedTuple):
    """One row of a table of added lines. Rows with the same `name` belong to one line.

    Attributes:
        stops: The ids of its stops, in order.
        rides: How many steps each ride from a stop to the next takes. Each is at least 1.
        start: The step at which the first vehicles leave.
        end: The last step at which a vehicle may leave.
        headway: The steps from one departure to the next, which need not be whole.
        capacity: The places in each vehicle, or infinity.
        is_one_way: Whether vehicles carry riders only in the order of `stops`.
        is_staggered: Whether the far end's departures come half a headway after the near end's.
            An odd number of vehicles can keep a headway only in that way.
        new_stops: The ids and the places of the stops that were given as coordinates.
    """

    name: str
    stops: tuple[str, ...]
    rides: tuple[Fraction, ...]
    start: int
    end: int
    headway: Fraction
    capacity: float = math.inf
    is_one_way: bool = False
    is_staggered: bool = False
    new_stops: tuple[tuple[str, Place], ...] = ()

    @property
    def round_trip(self) -> Fraction:
        """The steps until a vehicle can leave the first stop again.

        On a one-way line that is no loop, the vehicle drives back empty, which takes as long.
        """
        is_a_loop = self.is_one_way and self.stops[0] == self.stops[-1]
        return sum(self.rides, Fraction()) * (1 if is_a_loop else 2)

    @property
    def departures(self) -> int:
        """How many vehicles leave the first stop."""
        return math.ceil((self.end + 1 - self.start) / self.headway)

    def run_by(self, vehicles: int) -> "AddedLine":
        """Return this line with the shortest headway that so many vehicles can keep."""
        is_staggered = vehicles % 2 == 1 and not self.is_one_way
        return self._replace(headway=self.round_trip / vehicles, is_staggered=is_staggered)

    def trips(self) -> Iterator[AddedTrip]:
        for stops, rides, leaves in self._departures():
            times = accumulate(rides, initial=leaves)
            yield AddedTrip(self, stops, tuple(map(math.floor, times)))

    def _departures(self) -> Iterator[tuple[tuple[str, ...], tuple[Fraction, ...], Fraction]]:
        """Yield each trip's stops, the steps that its rides take, and its exact departure time."""
        for number in range(self.departures):
            leaves = self.start + number * self.headway
            yield self.stops, self.rides, leaves
            leaves += self.headway / 2 * self.is_staggered
            if not self.is_one_way and leaves < self.end + 1:
                yield self.stops[::-1], self.rides[::-1], leaves


def vehicles_needed(rows: Iterable[AddedLine]) -> int:
    """Count the vehicles that the rows of one line need, if a vehicle can turn round at once.

    Each terminal needs as many vehicles as its departures ever run ahead of its arrivals.
    """
    events = []
    for row in rows:
        for stops, rides, leaves in row._departures():
            is_back = row.is_one_way
            arrives = leaves + (row.round_trip if is_back else sum(rides))
            events += [(leaves, 1, stops[0]), (arrives, -1, stops[0 if is_back else -1])]
    ahead, most = Counter[str](), Counter[str]()
    for _, change, terminal in sorted(events):
        ahead[terminal] += change
        most[terminal] = max(most[terminal], ahead[terminal])
    return most.total()


def by_name(lines: Iterable[AddedLine]) -> dict[str, list[AddedLine]]:
    """Group the rows of a table of added lines by their line."""
    rows: dict[str, list[AddedLine]] = {}
    for line in lines:
        rows.setdefault(line.name, []).append(line)
    return rows


def sharing(lines: Sequence[AddedLine], vehicles: int) -> tuple[AddedLine, ...]:
    """Return the lines with a fleet of so many `vehicles` in all.

    Each line's share is in proportion to the vehicles that it needs as it stands. The vehicles
    that rounding leaves over go to the largest remainders. A line that gets none does not run.
    """
    needed = {name: vehicles_needed(rows) for name, rows in by_name(lines).items()}
    exact = {name: Fraction(vehicles * own, sum(needed.values())) for name, own in needed.items()}
    shares = {name: math.floor(share) for name, share in exact.items()}
    by_remainder = sorted(exact, key=lambda name: shares[name] - exact[name])
    for name in by_remainder[: vehicles - sum(shares.values())]:
        shares[name] += 1
    return tuple(line.run_by(shares[line.name]) for line in lines if shares[line.name])


def named_trips(lines: Iterable[AddedLine]) -> dict[str, AddedTrip]:
    """Return all the trips of some lines, by the ids that they get in a network."""
    trips = [trip for line in lines for trip in line.trips()]
    digits = len(str(len(trips)))
    return {f"added:{number:0{digits}}:{t.line.name}": t for number, t in enumerate(trips, 1)}
