"""The vehicles that run on a network's arcs, and a feed's rules for getting on and off them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple, Self

import numpy as np

from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network.listings import Listing

# The number of a trip or a line that is not known.
UNKNOWN = -1

# What a graph knows of its vehicles: nothing, only lines, trips, or also the rules of their feed.
# "lost" is for a network that was stored by a release that kept none of these.
TripData = Literal["none", "lines", "trips", "feed", "lost"]


class Transfer(NamedTuple):
    """What a feed says of a change from one vertex to another, or within one.

    The change may take `seconds`, if that is given, or the `general` time however far it is. It may
    follow a `pathway` of so many seconds, which counts toward the time to change as a walk does. If
    the rule `replaces` the general one and offers none of these, the change is forbidden.
    """

    seconds: int | None
    general: bool
    replaces: bool
    pathway: int | None = None


class Through(NamedTuple):
    """A vehicle that goes on from one trip's hop at `position` to another's at `to_position`.

    A shared block says so, and `transfers.txt` may say so or deny it.
    """

    source: str
    target: str
    from_trip: str
    position: int
    to_trip: str
    by_block: bool
    by_transfers: bool | None
    to_position: int = 0

    def holds(self, feed_rules: bool) -> bool:
        return self.by_block if self.by_transfers is None or not feed_rules else self.by_transfers


def in_order(through: Iterable[Through]) -> list[Through]:
    return sorted(through, key=attrgetter("from_trip", "to_trip", "position", "to_position"))


@dataclass(frozen=True, eq=False)
class Trips:
    """Hops as columns. A hop is one vehicle on one `arc`, and several may share an arc.

    `trip` and `line` are indices in the sorted `trip_ids` and `line_ids`. `position` counts a
    trip's hops from 0, and is 0 where their order is not known. `boards` and `alights` say whether
    the feed lets riders on at the hop's departure, and off at its arrival. `colours` has those
    that the feed gives its lines, like `#ee352e`, and `routes` the trips of each `route_id`.
    `listings` says how the feed itself lists each trip.
    """

    arc: Ints
    trip: Ints
    line: Ints
    position: Ints
    boards: Mask
    alights: Mask
    trip_ids: Sequence[str] = ()
    line_ids: Sequence[str] = ()
    transfers: Mapping[tuple[str, str], Transfer] = field(default_factory=dict)
    through: Sequence[Through] = ()
    from_feed: bool = False
    colours: Mapping[str, str] = field(default_factory=dict)
    routes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    listings: Mapping[str, Listing] = field(default_factory=dict)

    @classmethod
    def unknown(cls, count: int) -> Self:
        """Return hops of which nothing is known, one for each arc."""
        unknown = np.full(count, UNKNOWN)
        free = np.ones(count, dtype=bool)
        return cls(np.arange(count), unknown, unknown, np.zeros_like(unknown), free, free)

    @classmethod
    def named(cls, trips: tuple[Ints, Sequence[str]], lines: tuple[Ints, Sequence[str]]) -> Self:
        """Return hops with trips and lines, each given as indices in a list. Blank is not known."""
        (trip, trip_ids), (line, line_ids) = _sorted(*trips), _sorted(*lines)
        hops = cls.unknown(len(trip))
        return replace(hops, trip=trip, trip_ids=trip_ids, line=line, line_ids=line_ids)

    def __len__(self) -> int:
        return len(self.arc)

    @property
    def data(self) -> TripData:
        if self.from_feed:
            return "feed"
        if self.trip_ids:
            return "trips"
        return "lines" if self.line_ids else "none"

    @cached_property
    def line_of_route(self) -> Mapping[str, str]:
        """The line of each route that has a hop."""
        trips, first = np.unique(self.trip, return_index=True)
        line_of_trip = dict(self.names(hop) for hop in first[trips != UNKNOWN].tolist())
        lines = ((route, line_of_trip.get(t)) for route, own in self.routes.items() for t in own)
        return {route: line for route, line in lines if line is not None}

    def of_route(self, route: str) -> Mask:
        """Mark the hops of a route."""
        return self.of_trips(self.routes[route])

    def of_trips(self, trips: Iterable[str]) -> Mask:
        # The last mark is for the trips that are not known.
        marks = np.zeros(len(self.trip_ids) + 1, dtype=bool)
        marks[[self.number[trip] for trip in trips if trip in self.number]] = True
        return marks[self.trip]

    @cached_property
    def number(self) -> Mapping[str, int]:
        return {trip: number for number, trip in enumerate(self.trip_ids)}

    def take(self, hops: Ints, arc: Ints) -> Self:
        """Keep some hops, and put them on other arcs."""
        columns = ("trip", "line", "position", "boards", "alights")
        return replace(self, arc=arc, **{name: getattr(self, name)[hops] for name in columns})

    def names(self, hop: int) -> tuple[str | None, str | None]:
        """Return a hop's trip and its line."""
        trip, line = self.trip[hop], self.line[hop]
        return (
            None if trip == UNKNOWN else self.trip_ids[trip],
            None if line == UNKNOWN else self.line_ids[line],
        )


def _sorted(codes: Ints, names: Sequence[str]) -> tuple[Ints, list[str]]:
    ids = sorted(set(names) - {""})
    number = {name: index for index, name in enumerate(ids)}
    return np.array([number.get(name, UNKNOWN) for name in names], dtype=np.int32)[codes], ids
