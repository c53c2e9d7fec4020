"""The search for the earliest arrival at a target from every hop, and its repair after a closure.

The search goes back from the target in the order of the arrival time, so it settles each hop once,
as Dijkstra's algorithm does. It reads few footpaths, for two reasons. A rider can wait, so only a
hop that leaves a stop later than all that were settled there opens new ways to the target. And the
hops that arrive at a stop in time for some departure are the first ones in the order of arrival, so
one pointer for each stop says how far they have been settled.

The repair is that of dynamic shortest paths (Ramalingam and Reps, 1996). The journeys that the
search found form a forest. A closure can only change the hops whose journey uses a closed hop, so
those are cut out of the forest and settled again by the same search.

All times here count from the origin of the `HopIndex`.
"""

from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.journeys.hop_index import HopIndex, Links, next_departure
from tsep_neo4j.model.arrays import Ints, Mask, ranges
from tsep_neo4j.model.question import FOREVER

NO_HOP = -1


class Labels(NamedTuple):
    """The earliest arrivals at one target. `HopIndex.never` means that there is no journey.

    Attributes:
        last_leg: By stop: the steps from the `ready` time of a hop that ends there until the rider
            has walked to the target. It is `FOREVER` if the target is too far to walk to.
        aboard: By hop: the earliest arrival of a rider who is aboard as it leaves.
        waiting: By hop: the earliest arrival of a rider who waits at its stop just in time for it,
            and who may also take any later hop from there.
        next_hop: By hop: the hop that follows it on a journey that arrives first, or `NO_HOP`.
    """

    last_leg: Ints
    aboard: Ints
    waiting: Ints
    next_hop: Ints


class Frontier(NamedTuple):
    """What the search works in.

    Attributes:
        is_unsettled: By hop: whether its arrival is still to be found.
        stack: The settled hops whose predecessors are still to be visited.
        pointer: By stop: the first position in `HopIndex.arriving` that has not been visited.
        pointer_ready: By stop: the `ready` time of the hop at that position, or `never` if no
            unsettled hop is left to arrive there.
    """

    is_unsettled: Mask
    stack: Ints
    pointer: Ints
    pointer_ready: Ints


class Repair(NamedTuple):
    """What one repair after another works in. `undo` leaves it ready for the next.

    Attributes:
        labels: The arrivals with the closure. Outside a repair they are the usual ones.
        frontier: The state of the search.
        affected: The closed hops, followed by the hops whose usual journey uses a closed hop.
        stops: The stops that the affected hops leave.
        first_changed: By stop: the first of its hops whose labels may have changed.
        last_changed: By stop: the last such hop, or `NO_HOP` if there is none.
    """

    labels: Labels
    frontier: Frontier
    affected: Ints
    stops: Ints
    first_changed: Ints
    last_changed: Ints

    @classmethod
    def after(cls, index: HopIndex, usual: Labels) -> "Repair":
        hops, stops = len(index.tail), len(usual.last_leg)
        labels = Labels(
            usual.last_leg, usual.aboard.copy(), usual.waiting.copy(), np.empty_like(usual.next_hop)
        )
        frontier = _frontier(index, np.zeros(hops, dtype=bool))
        by_stop = (np.full(stops, NO_HOP, dtype=np.int32) for _ in range(3))
        return cls(labels, frontier, np.empty(hops, dtype=np.int32), *by_stop)


class Forest(NamedTuple):
    """The reverse of `Labels.next_hop`, as linked lists that end with `NO_HOP`.

    Attributes:
        first_child: By hop: one of the hops that it follows on their journeys.
        next_sibling: By hop: the next hop in the list of its parent.
    """

    first_child: Ints
    next_sibling: Ints


def search(index: HopIndex, last_walk: Ints, overlap: int, runs: Mask | None = None) -> Labels:
    """Find the earliest arrival at a target from every hop.

    Args:
        last_walk: By stop: the steps on foot to the target, or `FOREVER` if that is too far.
        overlap: The steps by which a hop's `ready` time is before its arrival.
        runs: By hop: whether it runs. By default all do.
    """
    is_unsettled = np.ones(len(index.tail), dtype=bool) if runs is None else runs.copy()
    last_leg = np.where(last_walk < FOREVER, last_walk + overlap, FOREVER)
    aboard, waiting = (np.full_like(index.ready, index.never) for _ in range(2))
    labels = Labels(last_leg, aboard, waiting, np.full(len(aboard), NO_HOP, dtype=np.int32))
    first, arriving, _ = index.arriving
    near = np.flatnonzero(last_leg < FOREVER)
    last_hops = arriving[ranges(first[near], first[near + 1])]
    last_hops = last_hops[index.alights[last_hops] & is_unsettled[last_hops]]
    aboard[last_hops] = index.ready[last_hops] + last_leg[index.head[last_hops]]
    frontier = _frontier(index, is_unsettled)
    is_reached = first[:-1] < first[1:]
    frontier.pointer_ready[is_reached] = index.ready[arriving[first[:-1][is_reached]]]
    _settle(index, labels, frontier, last_hops[np.argsort(aboard[last_hops], kind="stable")])
    return labels


def _frontier(index: HopIndex, is_unsettled: Mask) -> Frontier:
    pointer = index.arriving.first[:-1].copy()
    pointer_ready = np.full(len(pointer), index.never, dtype=index.ready.dtype)
    return Frontier(is_unsettled, np.empty(len(is_unsettled), np.int32), pointer, pointer_ready)


@compiled_step
def _settle(index: HopIndex, labels: Labels, frontier: Frontier, seeds: Ints) -> None:
    """Pass the arrival of each seed on to all the unsettled hops from which it can be reached.

    Args:
        seeds: Hops that have in `labels.aboard` an arrival that needs no other unsettled hop, in
            the order of those arrivals.
    """
    is_unsettled, stack, pointer, pointer_ready = frontier
    for seed in seeds:
        if not is_unsettled[seed]:
            continue
        arrival = labels.aboard[seed]
        is_unsettled[seed] = False
        stack[0] = seed
        height = 1
        while height:
            height -= 1
            hop = stack[height]
            lowest = height
            if index.boards[hop] and arrival < labels.waiting[hop]:
                stop = index.tail[hop]
                sooner = hop
                while sooner >= index.first_hop[stop] and arrival < labels.waiting[sooner]:
                    labels.waiting[sooner] = arrival
                    sooner -= 1
                for change in range(index.changes_to.first[stop], index.changes_to.first[stop + 1]):
                    nearby = index.changes_to.other[change]
                    latest = index.departure[hop] - index.changes_to.steps[change]
                    while pointer_ready[nearby] <= latest:
                        feeder = index.arriving.other[pointer[nearby]]
                        if is_unsettled[feeder] and index.alights[feeder]:
                            is_unsettled[feeder] = False
                            stack[height] = feeder
                            height += 1
                        pointer[nearby] += 1
                        pointer_ready[nearby] = (
                            index.ready[index.arriving.other[pointer[nearby]]]
                            if pointer[nearby] < index.arriving.first[nearby + 1]
                            else index.never
                        )
            for link in range(index.earlier.first[hop], index.earlier.first[hop + 1]):
                feeder = index.earlier.other[link]
                if is_unsettled[feeder]:
                    is_unsettled[feeder] = False
                    stack[height] = feeder
                    height += 1
            for position in range(lowest, height):
                labels.aboard[stack[position]] = arrival
                labels.next_hop[stack[position]] = hop


@compiled_step
def arrival_on_foot(index: HopIndex, labels: Labels, hop: int) -> int:
    """Return when a rider arrives who gets off a hop and walks to the target, or `never`."""
    last_leg = labels.last_leg[index.head[hop]]
    return int(
        index.ready[hop] + last_leg if index.alights[hop] and last_leg < FOREVER else index.never
    )


@compiled_step
def arrival_by(index: HopIndex, labels: Labels, walks: Links, place: int, time: int) -> int:
    """Return the earliest arrival of a rider who leaves a place at `time` to board nearby.

    Args:
        walks: For each place, the stops at which the rider can board, and the steps to them.
    """
    arrival = index.never
    for walk in range(walks.first[place], walks.first[place + 1]):
        stop = walks.other[walk]
        caught = next_departure(index, stop, time + walks.steps[walk])
        if caught < index.first_hop[stop + 1]:
            arrival = min(arrival, labels.waiting[caught])
    return arrival


@compiled
def arrivals_at_each_step(
    index: HopIndex, labels: Labels, walks: Links, since: int, arrivals: Ints, sets_out: Mask
) -> None:
    """Do what `arrival_by` does for every place of `walks`, and for every step from `since` on.

    Args:
        arrivals: By place and step: is given the earliest arrival by any rides.
        sets_out: By place and step: is marked where a rider is just in time for some departure, so
            that the rider of the next step may fare differently.
    """
    arrivals[:] = index.never
    for place in range(len(arrivals)):
        for walk in range(walks.first[place], walks.first[place + 1]):
            stop = walks.other[walk]
            at_the_stop = since + walks.steps[walk]
            step = 0
            for hop in range(next_departure(index, stop, at_the_stop), index.first_hop[stop + 1]):
                last_step = min(index.departure[hop] - at_the_stop, arrivals.shape[1] - 1)
                sets_out[place, last_step] = True
                while step <= last_step:
                    arrivals[place, step] = min(arrivals[place, step], labels.waiting[hop])
                    step += 1
                if step == arrivals.shape[1]:
                    break


@compiled
def forest_of(usual: Labels, is_included: Mask) -> Forest:
    """Link the hops that `is_included` marks into the lists of the hops that follow them."""
    first_child = np.full(len(is_included), NO_HOP, dtype=np.int32)
    next_sibling = np.empty_like(first_child)
    for hop in range(len(is_included)):
        if is_included[hop] and usual.next_hop[hop] != NO_HOP:
            next_sibling[hop] = first_child[usual.next_hop[hop]]
            first_child[usual.next_hop[hop]] = hop
    return Forest(first_child, next_sibling)


@compiled
def repair(
    index: HopIndex, forest: Forest, work: Repair, closed: int, given: int, since: int
) -> tuple[int, int]:
    """Change `work.labels` from the usual arrivals to the arrivals with a closure.

    Only the hops that are in the `forest`, and that leave at `since` or later, get right labels.

    Args:
        closed: So many of the first hops in `work.affected` do not run.
        given: So many hops are in `work.affected`. Those that are not closed still run, but `index`
            now forbids boarding them or getting off them.

    Returns:
        How many entries of `work.affected`, and of `work.stops`, are now in use.
    """
    for hop in work.affected[closed:given]:
        work.frontier.is_unsettled[hop] = True
    hops = _cut_out(index, forest, work, given, since)
    stops = _update_waiting(index, work, hops)
    seeds = np.empty(hops - closed, dtype=np.int32)
    seeds = seeds[: _find_seeds(index, work, work.affected[closed:hops], seeds)]
    _settle(index, work.labels, work.frontier, seeds[np.argsort(work.labels.aboard[seeds])])
    return hops, stops


@compiled_step
def undo(index: HopIndex, usual: Labels, work: Repair, hops: int, stops: int) -> None:
    """Put the usual labels back after a `repair`, which returned `hops` and `stops`."""
    for hop in work.affected[:hops]:
        work.labels.aboard[hop] = usual.aboard[hop]
        work.frontier.is_unsettled[hop] = False
        work.frontier.pointer_ready[index.head[hop]] = index.never
    for stop in work.stops[:stops]:
        for hop in range(work.first_changed[stop], work.last_changed[stop] + 1):
            work.labels.waiting[hop] = usual.waiting[hop]
        work.last_changed[stop] = NO_HOP


@compiled_step
def _cut_out(index: HopIndex, forest: Forest, work: Repair, given: int, since: int) -> int:
    """Append to the `given` affected hops their descendants, and unsettle those. Count them all."""
    aboard = work.labels.aboard
    for hop in work.affected[:given]:
        aboard[hop] = index.never
    visited = 0
    count = given
    while visited < count:
        child = forest.first_child[work.affected[visited]]
        visited += 1
        while child != NO_HOP:
            if aboard[child] != index.never and index.departure[child] >= since:
                aboard[child] = index.never
                work.frontier.is_unsettled[child] = True
                work.affected[count] = child
                count += 1
            child = forest.next_sibling[child]
    return count


@compiled_step
def _update_waiting(index: HopIndex, work: Repair, hops: int) -> int:
    """Work out `waiting` as if no affected hop ran. List the stops concerned, and count them."""
    stops = 0
    for hop in work.affected[:hops]:
        stop = index.tail[hop]
        if work.last_changed[stop] == NO_HOP:
            work.stops[stops] = stop
            stops += 1
            work.first_changed[stop] = hop
        work.first_changed[stop] = min(work.first_changed[stop], hop)
        work.last_changed[stop] = max(work.last_changed[stop], hop)
    waiting = work.labels.waiting
    for stop in work.stops[:stops]:
        hop = work.last_changed[stop]
        arrival = waiting[hop + 1] if hop + 1 < index.first_hop[stop + 1] else index.never
        while hop >= index.first_hop[stop]:
            if index.boards[hop]:
                arrival = min(arrival, work.labels.aboard[hop])
            if hop < work.first_changed[stop] and arrival == waiting[hop]:
                break
            waiting[hop] = arrival
            hop -= 1
        work.first_changed[stop] = hop + 1
    return stops


@compiled_step
def _find_seeds(index: HopIndex, work: Repair, unsettled: Ints, seeds: Ints) -> int:
    """Give each unsettled hop its best arrival by settled hops, and prepare the search.

    Args:
        seeds: Is given the hops from which `_settle` must start. Their number is returned.
    """
    labels, frontier = work.labels, work.frontier
    count = 0
    for hop in unsettled:
        by_settled = arrival_on_foot(index, labels, hop)
        by_unsettled = index.never
        for link in range(index.onward.first[hop], index.onward.first[hop + 1]):
            onward = index.onward.other[link]
            if frontier.is_unsettled[onward]:
                by_unsettled = min(by_unsettled, labels.aboard[onward])
            else:
                by_settled = min(by_settled, labels.aboard[onward])
        if index.alights[hop]:
            head, ready = index.head[hop], index.ready[hop]
            by_settled = min(by_settled, arrival_by(index, labels, index.changes, head, ready))
            frontier.pointer_ready[head] = min(frontier.pointer_ready[head], ready)
            frontier.pointer[head] = NO_HOP
        labels.aboard[hop] = min(by_settled, by_unsettled)
        # A hop that does as well by staying aboard is settled together with the hop that follows.
        if by_settled < by_unsettled:
            seeds[count] = hop
            count += 1
    for hop in unsettled:
        head = index.head[hop]
        if frontier.pointer[head] == NO_HOP:
            frontier.pointer[head] = first_arriving(index, head, frontier.pointer_ready[head])
    return count


@compiled_step
def first_arriving(index: HopIndex, stop: int, time: int) -> int:
    """Return the position in `index.arriving` of a stop's first hop that is ready at `time`."""
    first, end = index.arriving.first[stop], index.arriving.first[stop + 1]
    while first < end:
        middle = (first + end) // 2
        if index.ready[index.arriving.other[middle]] < time:
            first = middle + 1
        else:
            end = middle
    return int(first)
