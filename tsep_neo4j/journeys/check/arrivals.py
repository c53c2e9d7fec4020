"""The separate check of a stress test: when riders arrive, by a sweep back over the hops."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tsep_neo4j.compiling.compiled import compiled_with
from tsep_neo4j.journeys.check.search import first_from, next_calls
from tsep_neo4j.journeys.check.timetable import Timetable, timetable_of, walks_of
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query


def arrivals(
    network: Network, query: Query, closed: Sequence[Ints], sources: Iterable[tuple[str, ...]]
) -> Iterator[Ints]:
    """Yield, for each source, when the rider of each step of the window arrives, or `FOREVER`.

    The first row is with nothing closed, and each other with one list of hops `closed`.
    """
    timetable = timetable_of(network, query.travel)
    departure = timetable.departure
    last_walk = walks_of(network, query, query.targets, back=True)
    hops = np.flatnonzero(departure >= query.since)[::-1]
    hops = hops[np.argsort(-departure[hops], kind="stable")]
    aboard = np.full(len(departure), FOREVER)
    # The last column is for a rider whom no departure is left to.
    waiting = np.full((1 + len(closed), len(departure) + 1), FOREVER)
    runs = np.ones(len(departure), dtype=bool)
    _sweep(timetable, hops, runs, last_walk, query.overlap, aboard, waiting[0])
    for row, shut in enumerate(closed, 1):
        runs = np.ones(len(departure), dtype=bool)
        runs[shut] = False
        # What departs after the last closed ride is as it was.
        is_earlier = departure <= departure[shut].max(initial=-FOREVER)
        waiting[row, :-1] = np.where(is_earlier, FOREVER, waiting[0, :-1])
        now = np.where(is_earlier, FOREVER, aboard)
        _sweep(timetable, hops[is_earlier[hops]], runs, last_walk, query.overlap, now, waiting[row])

    steps = np.arange(query.since, query.until)
    for ends in sources:
        first_walk = walks_of(network, query, ends)
        on_foot = min(last_walk[network.vertices.number[end]] for end in ends)
        arrival = np.full((len(waiting), len(steps)), FOREVER)
        if on_foot < FOREVER:
            arrival[:] = steps + on_foot
        for stop in np.flatnonzero(first_walk < FOREVER):
            first, last = timetable.first_hop[stop : stop + 2]
            caught = first + np.searchsorted(departure[first:last], steps + first_walk[stop])
            arrival = np.minimum(arrival, waiting[:, np.where(caught < last, caught, -1)])
        yield arrival


def _sweep_back(
    timetable: Timetable,
    hops: Ints,
    runs: Mask,
    last_walk: Ints,
    overlap: int,
    aboard: Ints,
    waiting: Ints,
) -> None:
    """Find the earliest arrival `aboard` each hop, the latest first, and when `waiting` for it.

    Hops that depart together may lead to each other, so they are swept until nothing changes.
    """
    first = 0
    while first < len(hops):
        time = timetable.departure[hops[first]]
        stop = first
        has_changed = False
        takes_no_time = False
        while stop < len(hops) and timetable.departure[hops[stop]] == time:
            hop = hops[stop]
            stop += 1
            takes_no_time |= timetable.arrival[hop] - overlap <= time
            takes_no_time |= timetable.first_through[hop] < timetable.first_through[hop + 1]
            known = aboard[hop], waiting[hop]
            if runs[hop]:
                aboard[hop] = _onward(timetable, hop, last_walk, overlap, aboard, waiting)
            waiting[hop] = aboard[hop] if timetable.boards[hop] else FOREVER
            if hop + 1 < timetable.first_hop[timetable.tail[hop] + 1]:
                waiting[hop] = min(waiting[hop], waiting[hop + 1])
            has_changed |= (aboard[hop], waiting[hop]) != known
        if not (has_changed and takes_no_time):
            first = stop


def _onward(
    timetable: Timetable, hop: int, last_walk: Ints, overlap: int, aboard: Ints, waiting: Ints
) -> int:
    """Return the best of walking to the target, changing, and staying aboard."""
    here = timetable.head[hop]
    arrival = FOREVER
    if timetable.alights[hop]:
        if last_walk[here] < FOREVER:
            arrival = timetable.arrival[hop] + last_walk[here]
        for change in range(timetable.first_change[here], timetable.first_change[here + 1]):
            there = timetable.change_vertex[change]
            ready = timetable.arrival[hop] - overlap + timetable.change_steps[change]
            last = timetable.first_hop[there + 1]
            caught = first_from(timetable.departure, ready, timetable.first_hop[there], last)
            if caught < last:
                arrival = min(arrival, waiting[caught])
    if timetable.trip[hop] >= 0:
        calls, soonest = next_calls(timetable, hop, overlap)
        for call in calls:
            if (timetable.departure[call], timetable.position[call]) == soonest:
                arrival = min(arrival, aboard[call])
        for through in range(timetable.first_through[hop], timetable.first_through[hop + 1]):
            if timetable.through_hop[through] >= 0:
                arrival = min(arrival, aboard[timetable.through_hop[through]])
    return int(arrival)


_sweep = compiled_with(_sweep_back, (_onward, next_calls, first_from))
