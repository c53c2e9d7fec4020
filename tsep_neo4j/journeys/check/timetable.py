"""The hops, the vehicles and the changes of a network, as the check reads them."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network import UNKNOWN, Network
from tsep_neo4j.model.network.geography import metres_between, walking_steps
from tsep_neo4j.model.question import FOREVER, Query, Travel


class Timetable(NamedTuple):
    """Hops by their tails and departures, and three lists, each with where a key's part begins.

    `calls` lists each trip's hops by their tails. `through` lists the hop on which a hop's vehicle
    goes on as another trip (-1 if that was not read), and its vertex. `changes` lists where a
    rider who alights at a vertex can board, how much later, and whether that is the general rule.
    """

    first_hop: Ints
    tail: Ints
    head: Ints
    departure: Ints
    arrival: Ints
    trip: Ints
    position: Ints
    boards: Mask
    alights: Mask
    first_call: Ints
    calls: Ints
    call_vertex: Ints
    first_through: Ints
    through_hop: Ints
    through_vertex: Ints
    first_change: Ints
    change_vertex: Ints
    change_steps: Ints
    is_general: Mask


_known: WeakKeyDictionary[Network, dict[Travel, Timetable]] = WeakKeyDictionary()


def timetable_of(network: Network, travel: Travel) -> Timetable:
    """Return the tables. They are made once for as long as the network lives."""
    known = _known.setdefault(network, {})
    if travel not in known:
        hops = network.hops
        arcs = network.source, network.target, network.departure, network.arrival
        tail, head, departure, arrival = (column[hops.arc].astype(np.int64) for column in arcs)
        # In the paper's model a change is free, so nobody needs to stay aboard.
        trip = np.full(len(hops), UNKNOWN) if travel.is_plain else hops.trip.astype(np.int64)
        calls = np.argsort(trip, kind="stable")
        first_call = np.searchsorted(trip[calls], np.arange(len(hops.trip_ids) + 1))
        columns: list[Any] = [network.first_hop[network.first_arc], tail, head, departure, arrival]
        columns += trip, hops.position.astype(np.int64)
        columns += (allowed | (not travel.feed_rules) for allowed in (hops.boards, hops.alights))
        columns += first_call, calls, tail[calls]
        columns += *_by_key(len(hops), _through(network, travel)), *_changes(network, travel)
        known[travel] = Timetable(*columns)
    return known[travel]


def walks_of(network: Network, query: Query, ends: tuple[str, ...], *, back: bool = False) -> Ints:
    """Return the steps from the nearest of some ends to each vertex, or `back`; else `FOREVER`."""
    footpaths = query.travel.footpaths_among(network.vertices)
    steps = np.where(network.vertices.mask(ends), 0, FOREVER)
    for end in map(network.vertices.number.__getitem__, ends):
        own = footpaths.to_vertex(end) if back else footpaths.from_vertex(end)
        others = own.tail if back else own.head
        walks = walking_steps(own.metres, query.travel.walk_speed, network.clock)
        steps[others] = np.minimum(steps[others], walks)
    return steps


def _through(network: Network, travel: Travel) -> Ints:
    hops = network.hops
    rows = []
    if holding := [t for t in hops.through if t.holds(travel.feed_rules) and not travel.is_plain]:
        number = {trip: index for index, trip in enumerate(hops.trip_ids)}
        width = int(hops.position.max(initial=0)) + 1
        keys = hops.trip.astype(np.int64) * width + hops.position
        hop_at = dict(zip(keys.tolist(), range(len(keys)), strict=True))

        def hop(trip: str, position: int) -> int:
            is_known = trip in number and position < width
            return hop_at.get(number[trip] * width + position, -1) if is_known else -1

        for each in holding:
            last = hop(each.from_trip, each.position)
            # In the paper's model, no vehicle goes on from another vertex than the one it reached.
            if last >= 0 and (travel.has_rules or each.source == each.target):
                onward = hop(each.to_trip, each.to_position)
                rows.append((last, onward, network.vertices.number[each.target]))
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def _changes(network: Network, travel: Travel) -> tuple[Ints, Ints, Ints, Mask]:
    vertices = network.vertices
    clock = network.clock
    size = len(vertices)
    tail, head, metres = travel.footpaths_among(vertices)
    tail, head = (np.append(np.arange(size), end) for end in (tail, head))
    steps = np.append(np.zeros(size, dtype=int), walking_steps(metres, travel.walk_speed, clock))
    general = np.column_stack([tail, head, np.maximum(steps, travel.change), np.ones_like(tail)])
    replaced = []
    by_the_feed = []
    for ends, transfer in network.hops.transfers.items() if travel.feed_rules else ():
        here, there = (vertices.number[end] for end in ends)
        if transfer.replaces:
            replaced.append(here * size + there)
        times = []
        if transfer.seconds is not None and clock is not None:
            times.append(transfer.seconds // clock.step)
        if transfer.pathway is not None and clock is not None:
            times.append(max(transfer.pathway // clock.step, travel.change))
        if transfer.general:
            apart = metres_between(*vertices.degrees[[[here], [there]]])
            times.append(max(int(walking_steps(apart, travel.walk_speed, clock)[0]), travel.change))
        by_the_feed += [(here, there, time, 0) for time in times]
    general = general[~np.isin(tail * size + head, replaced)]
    rows = np.concatenate([general, np.array(by_the_feed, dtype=np.int64).reshape(-1, 4)])
    first, there_at, steps, is_general = _by_key(size, rows)
    return first, there_at, steps, is_general > 0


def _by_key(keys: int, rows: Ints) -> list[Ints]:
    """Sort rows by their first column. Return where each key begins, and the other columns."""
    key, *columns = np.ascontiguousarray(rows[np.argsort(rows[:, 0], kind="stable")].T)
    return [np.append(0, np.cumsum(np.bincount(key, minlength=keys))), *columns]
