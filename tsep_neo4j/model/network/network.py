"""A temporal network in memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from tsep_neo4j.model.arrays import Floats, Ints, Mask, order_by, starts_of_runs, sums_before
from tsep_neo4j.model.caveats import Caveat
from tsep_neo4j.model.clock import MAX_TIME, Clock, TimeScale
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.added_lines import AddedLine
from tsep_neo4j.model.network.journey import Arc
from tsep_neo4j.model.network.trips import UNKNOWN, TripData, Trips
from tsep_neo4j.model.network.vertices import Place, Vertices


class Tally(NamedTuple):
    """How many connections the input had (`rows`), and how many were duplicates or self-loops."""

    rows: int
    repeated_rows: int
    self_loops: int


class OtherDays(NamedTuple):
    """When a feed's trips of other service days run. Those trips were not read into the network.

    Attributes:
        earlier_until: The step of the last departure of the trips from earlier days, if any.
        later_from: The step of the first departure of the next day's trips, if any.
    """

    earlier_until: int | None = None
    later_from: int | None = None


class ReadFrom(NamedTuple):
    """The `paths` that a network was read from, and the `keywords` that `read` was given."""

    paths: Sequence[Path]
    keywords: Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Summary:
    """The size and the time span of a network."""

    vertices: int
    arcs: int
    rows: int
    repeated_rows: int
    self_loops: int
    zero_duration_arcs: int
    one_step_arcs: int
    first_departure: int | None
    last_arrival: int | None

    @property
    def span(self) -> int:
        """The steps from the first departure to the last arrival; 0 if there are no arcs."""
        return (self.last_arrival or 0) - (self.first_departure or 0)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A temporal network in memory, made by `read` or `from_arcs`.

    Its distinct arcs are the parallel arrays `source`, `target`, `departure` and `arrival`. They
    are sorted by source, departure, target and arrival, and vertices are numbered in the order of
    their ids. So the order of the input's rows never affects a result.

    Attributes:
        copies: For each arc, how many rows of the input gave it.
        clock: How steps map to clock times; None if the times are plain numbers.
        trips: The vehicles on the arcs, if the input names trips or lines.
        shapes: A function that reads the paths of a feed's vehicles, which only a map needs.
        warnings: The caveats from reading the network, which every answer about it carries.
        added: The lines that a plan has added. Their trips are among the arcs.
        read_from: How to read another day of the same files; None if they cannot be read again.

    Example:
        >>> tsep.Network.from_arcs([("s", "a", 1), ("a", "z", 2, 5)])
        <Network: 3 vertices, 2 arcs>
    """

    vertices: Vertices
    source: Ints
    target: Ints
    departure: Ints
    arrival: Ints
    copies: Ints
    clock: Clock | None
    tally: Tally
    time_scale: TimeScale = 1
    trips: Trips | None = None
    other_days: OtherDays = field(default_factory=OtherDays)
    shapes: Callable[[], list[Floats]] = list
    warnings: tuple[Caveat, ...] = ()
    added: tuple[AddedLine, ...] = ()
    read_from: ReadFrom | None = None

    @classmethod
    def from_columns(
        cls,
        ids: Sequence[str],
        source: ArrayLike,
        target: ArrayLike,
        departure: ArrayLike,
        arrival: ArrayLike,
        *,
        places: Mapping[str, Place] | None = None,
        clock: Clock | None = None,
        trips: Trips | None = None,
    ) -> Self:
        """Build a network from parallel arrays of arcs, whose ends are indices into `ids`.

        Identical rows become one arc, and arcs from a vertex to itself are dropped. `trips`, if
        given, describes the vehicle of each row.
        """
        by_id = sorted(range(len(ids)), key=ids.__getitem__)
        number = np.argsort(by_id).astype(np.int32)
        tails, heads = (number[_positions(end)] for end in (source, target))
        leaves, arrives = _times(departure, arrival)
        rows = len(tails)
        vehicles = () if trips is None else (trips.trip, trips.position)
        order = order_by(tails, leaves, heads, arrives, *vehicles)
        order = order[(tails != heads)[order]]
        # Each step replaces the columns, so that a large network is never held more than twice.
        tails, heads, leaves, arrives = (each[order] for each in (tails, heads, leaves, arrives))
        distinct = starts_of_runs(tails, heads, leaves, arrives)
        tails, heads, leaves, arrives = (each[distinct] for each in (tails, heads, leaves, arrives))
        tally = Tally(rows, int(np.sum(~distinct)), rows - len(order))
        copies = np.diff(np.flatnonzero(np.append(distinct, True))).astype(np.int32)
        if trips is not None:
            hops = distinct | starts_of_runs(*(column[order] for column in (*vehicles, trips.line)))
            order = order[hops]
            trips = trips.take(order, np.cumsum(distinct[hops]) - 1)
        del order
        return cls(
            Vertices([ids[position] for position in by_id], places or {}),
            source=tails,
            target=heads,
            departure=leaves.astype(np.int64, copy=False),
            arrival=arrives.astype(np.int64, copy=False),
            copies=copies,
            clock=clock,
            tally=tally,
            trips=trips,
        )

    @classmethod
    def from_arcs(
        cls,
        arcs: Iterable[Sequence[Any]],
        *,
        places: Mapping[str, Place] | None = None,
        clock: Clock | None = None,
    ) -> Self:
        """Build a network from `(source, target, departure, arrival)` tuples.

        An arc with one timestamp, `(source, target, time)`, lasts one step.

        Raises:
            InputError: A time is not a whole number, or an arc arrives before it departs.
        """
        if places is not None and not (
            isinstance(places, Mapping) and all(isinstance(p, Place) for p in places.values())
        ):
            raise InputError("places must map ids to Place objects. Correct it, or leave it out.")
        position = {vertex: number for number, vertex in enumerate(places or ())}
        rows = [
            (*(position.setdefault(str(end), len(position)) for end in (source, target)), *times)
            for source, target, *times in _quadruples(arcs)
        ]
        columns = [[row[column] for row in rows] for column in range(4)]
        return cls.from_columns(list(position), *columns, places=places, clock=clock)

    def __repr__(self) -> str:
        return f"<Network: {len(self.vertices):,} vertices, {len(self.source):,} arcs>"

    def arc(self, index: int) -> Arc:
        """Return the arc with this index in the network's arrays, with ids for its two ends."""
        ids = self.vertices.ids
        times = int(self.departure[index]), int(self.arrival[index])
        return Arc(ids[self.source[index]], ids[self.target[index]], *times)

    def departing(self, since: int, until: int) -> "Network":
        """Return the network of the arcs that depart in `[since, until)`, with all the vertices."""
        return self.only((self.departure >= since) & (self.departure < until))

    def only(self, kept: Mask) -> "Network":
        """Return the network of the arcs that are marked in `kept`, with all the vertices."""
        if kept.all():
            return self
        trips = self.trips
        if trips is not None:
            hops = np.flatnonzero(kept[trips.arc])
            # The last mark is for the hops whose trip is not known.
            runs = np.zeros(len(trips.trip_ids) + 1, dtype=bool)
            runs[trips.trip[hops]] = True
            runs[UNKNOWN] = False
            through = [t for t in trips.through if runs[trips.number.get(t.from_trip, UNKNOWN)]]
            trips = replace(
                trips.take(hops, (np.cumsum(kept) - 1)[trips.arc[hops]]), through=through
            )
        columns = ("source", "target", "departure", "arrival", "copies")
        return replace(self, trips=trips, **{name: getattr(self, name)[kept] for name in columns})

    def departures_by_vertex(self, since: int, until: int) -> Ints:
        """Count, for each vertex, the arcs that depart from it in `[since, until)`."""
        sources = self.source[(self.departure >= since) & (self.departure < until)]
        return np.bincount(sources, minlength=len(self.vertices))

    def with_points(self, points: Mapping[str, Place]) -> "Network":
        """Return the network with `points` added as vertices that have no arcs.

        They are numbered last, so every other vertex keeps its number.
        """
        if points.keys() <= self.vertices.points.keys():
            return self
        return replace(self, vertices=self.vertices.with_points(points))

    @cached_property
    def first_arc(self) -> Ints:
        """The arcs out of vertex `v` are those from `first_arc[v]` up to `first_arc[v + 1]`."""
        return np.searchsorted(self.source, np.arange(len(self.vertices) + 1))

    @cached_property
    def hops(self) -> Trips:
        """Each vehicle's ride on each arc (a "hop"), sorted by arc.

        If the network has no `trips`, each arc has one hop, of an unknown trip.
        """
        return Trips.unknown(len(self.source)) if self.trips is None else self.trips

    @cached_property
    def first_hop(self) -> Ints:
        """Offsets into `hops`: arc `a` has those from `first_hop[a]` up to `first_hop[a + 1]`."""
        return sums_before(np.bincount(self.hops.arc, minlength=len(self.source)))

    @property
    def trip_data(self) -> TripData:
        return "none" if self.trips is None else self.trips.data

    @cached_property
    def summary(self) -> Summary:
        durations = self.arrival - self.departure
        return Summary(
            vertices=len(self.vertices),
            arcs=len(durations),
            **self.tally._asdict(),
            zero_duration_arcs=int(np.sum(durations == 0)),
            one_step_arcs=int(np.sum(durations == 1)),
            first_departure=int(self.departure.min()) if len(durations) else None,
            last_arrival=int(self.arrival.max()) if len(durations) else None,
        )


def _quadruples(arcs: Iterable[Sequence[Any]]) -> Iterator[tuple[Any, ...]]:
    """Yield each arc as `(source, target, departure, arrival)`. A single time lasts one step."""
    form = "Give (source, target, departure, arrival) or (source, target, time)."
    if not isinstance(arcs, Iterable):
        raise InputError(f"A {type(arcs).__name__} is no list of arcs. {form}")
    for arc in arcs:
        match tuple(arc) if isinstance(arc, Iterable) and not isinstance(arc, str) else arc:
            case (source, target, int() | np.integer() as time):
                yield source, target, time, int(time) + 1
            case (source, target, Number() as departure, Number() as arrival):
                yield source, target, departure, arrival
            case _:
                raise InputError(f"{arc!r:.80} is not an arc with times in whole steps. {form}")


def _positions(numbers: ArrayLike) -> Ints:
    """Return positions in a list as an array. An array of integers is not copied."""
    array = np.asarray(numbers)
    return array if array.dtype.kind == "i" else array.astype(np.intp)


def _times(departure: ArrayLike, arrival: ArrayLike) -> tuple[Ints, Ints]:
    """Return departures and arrivals as integer arrays, or raise an InputError if not valid."""
    times = np.array([departure, arrival])
    if times.size and (times.dtype.kind != "i" or max(-int(times.min()), times.max()) > MAX_TIME):
        raise InputError(f"Times must be integers between -{MAX_TIME} and {MAX_TIME}.")
    leaves, arrives = times if times.size else times.astype(np.int64)
    if np.any(arrives < leaves):
        row = int(np.argmax(arrives < leaves))
        raise InputError(f"An arc arrives at {arrives[row]}, before it departs at {leaves[row]}.")
    return leaves, arrives
