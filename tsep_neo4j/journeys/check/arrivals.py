"""The independent check of a stress test, which recomputes when each rider arrives.

It scans the vehicles' rides from the latest to the earliest, like the profile form of the
connection scan in Dibbelt, Pajor, Strasser and Wagner, "Intriguingly simple and fast transit
routing" (2013).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled_step, compiled_with
from tsep_neo4j.journeys.check.search import first_from, next_calls
from tsep_neo4j.journeys.check.timetable import CheckTables, tables_of, walks_of
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.model.arrays import Ints, order_by
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query

# The columns of an entry in a profile.
_DEPARTURE, _ARRIVAL, _LATER = range(3)


class _Profiles(NamedTuple):
    """What a scan knows of the way to one target.

    A stop's profile lists the departures from that stop which arrive sooner than any later one.
    Entries are made in the order of time, so those that the scan reads lie together in memory.

    Attributes:
        last_walk: For each vertex, the walking time to the target, or `FOREVER`.
        overlap: The steps by which a departure may precede the arrival that it connects with.
        aboard: For each hop, the earliest arrival of a rider who is on it.
        first_entry: For each vertex, the entry of its earliest departure so far.
        entries: The rows of all profiles, each with the number of the entry that follows it at
            its stop. Entry 0 ends every profile, and never departs or arrives.
    """

    last_walk: Ints
    overlap: int
    aboard: Ints
    first_entry: Ints
    entries: Ints


class ClosedHops(NamedTuple):
    """The same as `Closed`, with the numbers of the hops in place of masks to save memory."""

    rides: Ints
    boarding: Ints
    alighting: Ints

    @classmethod
    def of(cls, closed: Closed) -> "ClosedHops":
        return cls(*map(np.flatnonzero, closed))


def arrivals(
    network: Network,
    query: Query,
    closed: Sequence[ClosedHops],
    sources: Iterable[tuple[str, ...]],
) -> Iterator[Ints]:
    """Yield, for each source, a table of the earliest arrival times at the query's targets.

    A table has a column for each time step of the query's window, at which a rider leaves the
    source. Row 0 is with nothing closed, and row `i + 1` is with `closed[i]`. An entry is `FOREVER`
    if there is no journey.
    """
    # Where vehicles pass a stop without calling, it matters which vehicle a rider is on.
    has_passing = any(len(each.boarding) or len(each.alighting) for each in closed)
    by_vehicles = query.travel.by_vehicles or (has_passing and query.travel.is_plain)
    tables = tables_of(network, replace(query.travel, by_vehicles=by_vehicles))
    departure = tables.departure
    last_walk = walks_of(network, query, query.targets, back=True)
    waiting = _arrivals_by_waiting(tables, query, last_walk, closed)
    steps = np.arange(query.since, query.until)
    for ends in sources:
        first_walk = walks_of(network, query, ends)
        on_foot = min(last_walk[network.vertices.number[end]] for end in ends)
        arrival = np.full((len(waiting), len(steps)), FOREVER)
        if on_foot < FOREVER:
            arrival[:] = steps + on_foot
        for stop in np.flatnonzero(first_walk < FOREVER):
            first, last = tables.first_hop[stop : stop + 2]
            caught = first + np.searchsorted(departure[first:last], steps + first_walk[stop])
            arrival = np.minimum(arrival, waiting[:, np.where(caught < last, caught, -1)])
        yield arrival


def _arrivals_by_waiting(
    tables: CheckTables, query: Query, last_walk: Ints, closed: Sequence[ClosedHops]
) -> Ints:
    """Return the earliest arrival of a rider who waits for each hop, or for a later one there.

    The table has a row for nothing closed and for each entry of `closed`, and a column for each
    hop. One more column stays `FOREVER`, for the riders who have missed the last departure.
    """
    departure = tables.departure
    hops = order_by(departure, tables.position)[::-1]
    hops = hops[: np.count_nonzero(departure >= query.since)].astype(np.int32)
    entries = np.empty((len(hops) + 1, 3), dtype=np.int64)
    entries[0] = FOREVER, FOREVER, 0
    aboard, first_entry = np.full(len(departure), FOREVER), np.zeros(len(last_walk), dtype=np.int64)
    known = _Profiles(last_walk, query.overlap, aboard, first_entry, entries)

    # The hops that depart after the last closed ride are scanned once, for all the rows.
    lists = [own for each in closed for own in each if len(own)]
    last_closed = max((departure[own].max() for own in lists), default=-FOREVER)
    later, earlier = np.split(hops, [np.count_nonzero(departure[hops] > last_closed)])
    used = _sweep(tables, later, known, 1)
    waiting = np.empty((1 + len(closed), len(departure) + 1), dtype=np.int64)
    nothing = ClosedHops(*np.empty((3, 0), dtype=int))
    for row, shut in zip(waiting, [nothing, *closed], strict=True):
        runs = np.ones(len(departure), dtype=bool)
        during = tables._replace(boards=tables.boards.copy(), alights=tables.alights.copy())
        runs[shut.rides] = during.boards[shut.boarding] = during.alights[shut.alighting] = False
        aboard[earlier] = FOREVER
        _sweep(during, earlier[runs[earlier]], known._replace(first_entry=first_entry.copy()), used)
        row[:-1], row[-1] = aboard, FOREVER
        row[:-1][~during.boards] = FOREVER
        _take_the_best_later(tables.first_hop, row)
    return waiting


@compiled_step
def _take_the_best_later(first_hop: Ints, arrivals: Ints) -> None:
    """Lower each hop's entry in `arrivals` to the least of the later hops from the same stop."""
    for stop in range(len(first_hop) - 1):
        for hop in range(first_hop[stop + 1] - 2, first_hop[stop] - 1, -1):
            arrivals[hop] = min(arrivals[hop], arrivals[hop + 1])


def _sweep_back(tables: CheckTables, hops: Ints, known: _Profiles, used: int) -> int:
    """Compute the earliest arrival at the target from each hop (one vehicle on one arc).

    Hops that depart at the same time may lead to each other. Where they do, they are scanned until
    nothing changes.

    Args:
        tables: The network, whose arrays `CheckTables` describes.
        hops: The hops to scan, latest departure first, and of a trip the last first.
        known: Has the arrivals of all later hops, and is given those of `hops`.
        used: How many of `known.entries` are in use. The new number is returned.
    """
    entries = known.entries
    first = 0
    is_again = False
    while first < len(hops):
        time = tables.departure[hops[first]]
        stop = first
        has_changed = False
        may_change = False
        while stop < len(hops) and tables.departure[hops[stop]] == time:
            hop = hops[stop]
            stop += 1
            is_through = tables.first_through[hop] < tables.first_through[hop + 1]
            if is_again and tables.arrival[hop] - known.overlap > time and not is_through:
                continue
            arrival, is_provisional = _onward(tables, hop, known)
            has_changed |= arrival != known.aboard[hop]
            may_change |= is_provisional
            known.aboard[hop] = arrival
            entry = known.first_entry[tables.tail[hop]]
            if tables.boards[hop] and arrival < entries[entry, _ARRIVAL]:
                if entries[entry, _DEPARTURE] > time:
                    entries[used, _DEPARTURE], entries[used, _LATER] = time, entry
                    entry = known.first_entry[tables.tail[hop]] = used
                    used += 1
                entries[entry, _ARRIVAL] = arrival
        is_again = may_change and has_changed
        if not is_again:
            first = stop
    return used


def _onward(tables: CheckTables, hop: int, known: _Profiles) -> tuple[int, bool]:
    """Find the earliest arrival at the target for a rider on `hop`, one vehicle on one arc.

    The rider may alight and walk to the target, change vehicles, or stay aboard.

    Returns:
        The arrival, and whether it rests on a hop of the same time that may be scanned later.
    """
    last_walk, overlap, aboard, first_entry, entries = known
    here, time = tables.head[hop], tables.departure[hop]
    arrival = FOREVER
    is_provisional = False
    if tables.alights[hop]:
        if last_walk[here] < FOREVER:
            arrival = tables.arrival[hop] + last_walk[here]
        for change in range(tables.first_change[here], tables.first_change[here + 1]):
            ready = tables.arrival[hop] - overlap + tables.change_steps[change]
            is_provisional |= ready <= time
            entry = first_entry[tables.change_vertex[change]]
            while (
                entry and entries[entry, _DEPARTURE] < ready and entries[entry, _ARRIVAL] < arrival
            ):
                entry = entries[entry, _LATER]
            arrival = min(arrival, entries[entry, _ARRIVAL])
    if tables.trip[hop] >= 0:
        calls, soonest = next_calls(tables, hop, overlap)
        is_provisional |= soonest <= (time, tables.position[hop])
        for call in calls:
            if (tables.departure[call], tables.position[call]) == soonest:
                arrival = min(arrival, aboard[call])
        for through in range(tables.first_through[hop], tables.first_through[hop + 1]):
            onward = tables.through_hop[through]
            if onward >= 0:
                is_provisional |= tables.departure[onward] <= time
                arrival = min(arrival, aboard[onward])
    return int(arrival), is_provisional


_sweep = compiled_with(_sweep_back, (_onward, next_calls, first_from))
