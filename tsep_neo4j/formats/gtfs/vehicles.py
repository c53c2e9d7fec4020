"""The vehicles of a timetable whose stops have been merged: where each may be boarded, and ends."""

import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tsep_neo4j.formats.gtfs.timetable import Run, Timetable
from tsep_neo4j.formats.gtfs.transfers import between_vertices
from tsep_neo4j.formats.networks.rides import Rides
from tsep_neo4j.model.arrays import Ints, starts_of_runs
from tsep_neo4j.model.network import Place, Through, Trips
from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.model.network.listings import Listing
from tsep_neo4j.model.network.trips import in_order
from tsep_neo4j.model.network.vertices import degrees_of

# A vehicle whose next trip begins farther away than this gets there empty.
_ABOARD_METRES = 400


class _Span(NamedTuple):
    """When a run begins and ends, and its `first` and `last` hop that leaves a vertex."""

    departure: int
    arrival: int
    first: int
    last: int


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
        transfers=between_vertices(
            timetable.transfers, timetable.pathways, vertex_of, timetable.parents
        ),
        through=_through(timetable, rides, position),
        from_feed=True,
        colours={run.line: run.colour for run in runs if run.colour},
        routes=_trips_by_route(runs),
        listings=_listings(timetable, position, position + moves),
    )


def _listings(timetable: Timetable, leaves: Ints, reaches: Ints) -> dict[str, Listing]:
    """Give each run's listing its calls, from the halts that each hop `leaves` and `reaches`."""
    hops = timetable.hops
    own = timetable.own_ids
    stations = (timetable.parents.get(stop, "") for stop in timetable.places)
    ids = [[own.get(v, v) for v in pair] for pair in zip(timetable.places, stations, strict=True)]
    firsts = np.flatnonzero(starts_of_runs(hops.trip))
    lasts = np.append(firsts[1:], len(leaves)) - 1
    departures = np.column_stack([hops.sequence, hops.source, leaves])
    ends = np.column_stack([hops.next_sequence[lasts], hops.target[lasts], reaches[lasts]])
    patterns: dict[bytes, str] = {}
    listings = {}
    for run, first, last, end in zip(timetable.runs, firsts, lasts, ends, strict=True):
        calls = departures[first : last + 1]
        key = calls.tobytes() + end.tobytes()
        if key not in patterns:
            rows = [[n, *ids[stop], halt] for n, stop, halt in [*calls.tolist(), end.tolist()]]
            patterns[key] = json.dumps(rows, separators=(",", ":"))
        listings[run.name] = run.listing._replace(pattern=patterns[key])
    return listings


def _trips_by_route(runs: Sequence[Run]) -> Mapping[str, Sequence[str]]:
    trips = defaultdict(list)
    for run in runs:
        if run.route:
            trips[run.route].append(run.name)
    return dict(trips)


def _through(timetable: Timetable, rides: Rides, position: Ints) -> list[Through]:
    """Find the runs that go on as another, by their blocks and by transfers of types 4 and 5."""
    moving = np.flatnonzero(rides.source != rides.target)
    by_block = _by_blocks(timetable, rides, moving)
    by_transfers = _by_transfers(timetable, moving)
    # Where a row says what a vehicle goes on as, its block has no say.
    spoken_for = {arriving for (arriving, _), in_seat in by_transfers.items() if in_seat}
    run = timetable.hops.trip
    return in_order(
        Through(
            source=rides.ids[rides.target[arriving]],
            target=rides.ids[rides.source[departing]],
            from_trip=timetable.runs[run[arriving]].name,
            position=int(position[arriving]),
            to_trip=timetable.runs[run[departing]].name,
            by_block=(arriving, departing) in by_block,
            by_transfers=by_transfers.get(
                (arriving, departing), False if arriving in spoken_for else None
            ),
            to_position=int(position[departing]),
        )
        for arriving, departing in by_block | by_transfers.keys()
    )


def _by_blocks(timetable: Timetable, rides: Rides, moving: Ints) -> set[tuple[int, int]]:
    """Pair the last hop of each run with the first of its block's next, if that is near."""
    if not any(run.block for run in timetable.runs):
        return set()
    hops = timetable.hops
    is_first = starts_of_runs(hops.trip[moving])
    blocks = defaultdict(list)
    for first, last in zip(moving[is_first], moving[np.roll(is_first, -1)], strict=True):
        if block := timetable.runs[hops.trip[first]].block:
            span = hops.departure[first], hops.arrival[last], first, last
            blocks[block].append(_Span(*map(int, span)))
    pairs = [pair for spans in blocks.values() for pair in _successive(sorted(spans))]
    places = degrees_of(rides.places.get(vertex, Place()) for vertex in rides.ids)
    arriving, departing = np.array(pairs, dtype=int).reshape(-1, 2).T
    metres = metres_between(places[rides.target[arriving]], places[rides.source[departing]])
    return {pair for pair, far in zip(pairs, metres > _ABOARD_METRES, strict=True) if not far}


def _successive(spans: Sequence[_Span]) -> Iterator[tuple[int, int]]:
    """Pair each run with the first other, or each of a tie, to set out once it ends."""
    for one in spans:
        first = bisect_left(spans, one.arrival, key=attrgetter("departure"))
        departure = None
        for other in map(spans.__getitem__, range(first, len(spans))):
            if departure not in (None, other.departure):
                break
            if other is not one:
                departure = other.departure
                yield one.last, other.first


def _by_transfers(timetable: Timetable, moving: Ints) -> dict[tuple[int, int], bool]:
    """Say of each pair of linked hops whether riders may stay aboard.

    A hop within one vertex makes no arc, so its row moves to the nearest of its run that does.
    """
    run = timetable.hops.trip
    in_seat: dict[tuple[int, int], bool] = {}
    for linked in timetable.linked:
        before = moving[: np.searchsorted(moving, linked.arriving, side="right")][-1:]
        after = moving[np.searchsorted(moving, linked.departing) :][:1]
        if (run[before] == run[linked.arriving]).any() and (
            run[after] == run[linked.departing]
        ).any():
            pair = int(before[0]), int(after[0])
            in_seat[pair] = in_seat.get(pair, False) or linked.in_seat
    return in_seat
