"""The vehicles of a timetable whose stops have been merged: where each may be boarded, and ends."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tsep_neo4j.formats.gtfs.timetable import Run, Timetable
from tsep_neo4j.formats.gtfs.transfers import Kind, between_vertices
from tsep_neo4j.formats.networks.rides import Rides
from tsep_neo4j.model.arrays import Ints, starts_of_runs
from tsep_neo4j.model.geography import metres_between
from tsep_neo4j.model.trips import Through, Trips
from tsep_neo4j.model.vertices import Place, degrees_of

# A vehicle whose next trip begins farther away than this gets there empty.
_ABOARD_METRES = 400


class _Span(NamedTuple):
    """Where and when a run begins and ends, and the `position` of its last hop."""

    run: Run
    source: str
    departure: int
    target: str
    arrival: int
    position: int


def trips_of(timetable: Timetable, rides: Rides) -> Trips:
    """Describe the vehicles on `rides`, which are a timetable's hops between merged stops."""
    hops, runs, stops = timetable.hops, timetable.runs, list(timetable.places)
    is_first, moves = starts_of_runs(hops.trip), rides.source != rides.target
    # A hop within one vertex makes no arc. Its calls join those beside it as one halt, at which
    # riders may do whatever one of the calls allows.
    halt_after = np.cumsum(is_first) + np.cumsum(moves)
    halt_before = halt_after - moves
    position = halt_before - halt_before[is_first][hops.trip]

    vertex = np.full(len(stops), -1)
    vertex[hops.source], vertex[hops.target] = rides.source, rides.target
    vertex_of = {stops[stop]: rides.ids[v] for stop, v in enumerate(vertex.tolist()) if v >= 0}
    names, lines = [run.name for run in runs], [run.line for run in runs]
    return replace(
        Trips.named((hops.trip, names), (hops.trip, lines)),
        position=position,
        boards=np.bincount(halt_before, hops.boards)[halt_before] > 0,
        alights=np.bincount(halt_after, hops.alights)[halt_after] > 0,
        transfers=between_vertices(timetable.transfers, vertex_of, timetable.parents),
        through=_through(timetable, rides, position),
        from_feed=True,
        colours={run.line: run.colour for run in runs if run.colour},
    )


def _through(timetable: Timetable, rides: Rides, position: Ints) -> list[Through]:
    """Find the runs that go on as another, by their blocks and by transfers of types 4 and 5."""
    in_seat = [row for row in timetable.transfers if row.kind >= Kind.IN_SEAT]
    if not in_seat and not any(run.block for run in timetable.runs):
        return []
    blocks, trips = defaultdict(list), defaultdict(list)
    for span in sorted(_spans(timetable, rides, position), key=attrgetter("departure")):
        blocks[span.run.block].append(span)
        trips[span.run.trip].append(span)
    blocks.pop("", None)

    pairs = [pair for spans in blocks.values() for pair in _successive(spans, spans)]
    ends, begins = (
        degrees_of(rides.places.get(stop, Place()) for stop in stops)
        for stops in ([one.target for one, _ in pairs], [other.source for _, other in pairs])
    )
    is_far = (metres_between(ends, begins) > _ABOARD_METRES).tolist()
    by_block = {pair for pair, far in zip(pairs, is_far, strict=True) if not far}
    by_transfers: dict[tuple[_Span, _Span], bool] = {}
    for row in in_seat:
        for pair in _successive(trips[row.from_trip], trips[row.to_trip]):
            by_transfers[pair] = by_transfers.get(pair) or row.kind == Kind.IN_SEAT
    return [
        Through(
            *(one.target, other.source, one.run.name, one.position, other.run.name),
            by_block=(one, other) in by_block,
            by_transfers=by_transfers.get((one, other)),
        )
        for one, other in sorted(by_block | by_transfers.keys())
    ]


def _spans(timetable: Timetable, rides: Rides, position: Ints) -> Iterator[_Span]:
    hops, ids = timetable.hops, rides.ids
    moving = np.flatnonzero(rides.source != rides.target)
    is_first = starts_of_runs(hops.trip[moving])
    for first, last in zip(moving[is_first], moving[np.roll(is_first, -1)], strict=True):
        yield _Span(
            timetable.runs[hops.trip[first]],
            *(ids[rides.source[first]], int(hops.departure[first])),
            *(ids[rides.target[last]], int(hops.arrival[last])),
            int(position[last]),
        )


def _successive(earlier: Sequence[_Span], later: Sequence[_Span]) -> Iterator[tuple[_Span, _Span]]:
    """Pair each run with the first of some others, or each of a tie, to set out once it ends."""
    for one in earlier:
        first = bisect_left(later, one.arrival, key=attrgetter("departure"))
        departure = None
        for other in map(later.__getitem__, range(first, len(later))):
            if departure not in (None, other.departure):
                break
            if other is not one:
                departure = other.departure
                yield one, other
