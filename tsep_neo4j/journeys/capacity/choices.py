"""Which added vehicle a rider heads for: at first, after a ride, and after being left behind.

A rider takes the journey that arrives first. Of journeys that arrive together, the rider walks to
the target if that is one of them, else stays aboard, else takes the vehicle that leaves first. If
a vehicle of the timetable leaves together with an added one, the rider takes the timetable's. But
nobody rides away from a stop only to come back there for an added vehicle.

A hop is one vehicle's ride from a stop to its next. All times count from the index's origin.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.journeys.arrivals import Arrivals, Ends
from tsep_neo4j.journeys.earliest import (
    NO_HOP,
    Forest,
    Labels,
    Repair,
    arrival_by,
    arrival_on_foot,
    forest_of,
    repair,
    undo,
)
from tsep_neo4j.journeys.hop_index import HopIndex, Links, next_departure
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.modifications import added_hops
from tsep_neo4j.model.question import FOREVER

# What befell a rider at an added hop. It is the first index into a table of choices.
RODE, LEFT_BEHIND = 0, 1
# The columns of a choice: the next added hop or `NO_HOP`, when the rider comes to its stop, and the
# arrival at the target if no vehicle is full from here on.
WANTED, CAME, ARRIVAL = 0, 1, 2
# In place of the time at which a rider comes: the rider is there already, aboard or in the queue.
STAYS = -FOREVER
_NOT_KNOWN = -2


class AddedHops(NamedTuple):
    """The hops of the added lines that an index has, numbered in the order of their departures.

    Attributes:
        hops: By that number: the hop's number in the index.
        in_network: By that number: the hop's number in the network.
        number: By hop of the index: its number among the added hops, or `NO_HOP`.
    """

    hops: Ints
    in_network: Ints
    number: Ints

    @classmethod
    def of(cls, network: Network, day: Arrivals) -> "AddedHops":
        is_added = added_hops(network) & day.is_indexed
        hops = np.flatnonzero(is_added[day.is_indexed])
        order = np.argsort(day.index.departure[hops], kind="stable")
        number = np.full(len(day.index.tail), NO_HOP, dtype=np.int32)
        number[hops[order]] = np.arange(len(hops))
        return cls(hops[order], np.flatnonzero(is_added)[order], number)


class _Trail(NamedTuple):
    """What the following of journeys works in.

    Attributes:
        wanted: By hop: the next added hop of a rider who has ridden it, or `_NOT_KNOWN`.
        came: By hop: when that rider comes to the stop of that added hop.
        is_visited: By hop: whether the journey that is being followed has tried it.
        visited: The hops that `is_visited` marks.
        path: The hops of that journey so far.
    """

    wanted: Ints
    came: Ints
    is_visited: Mask
    visited: Ints
    path: Ints


class Choices:
    """The choices of the riders to one target.

    Args:
        index: The index of `day`, restricted by any works.
        labels: The earliest arrivals at the `targets` on that index, from a search of their own.
    """

    def __init__(
        self, day: Arrivals, index: HopIndex, labels: Labels, added: AddedHops, targets: Ends
    ) -> None:
        self._day, self._targets = day, targets
        self._state = index, labels, added.number
        self._added = added.hops
        hops = len(index.tail)
        self._trail = _Trail(
            np.full(hops, _NOT_KNOWN, dtype=np.int32),
            np.empty(hops, dtype=np.int64),
            np.zeros(hops, dtype=bool),
            *(np.empty(hops, dtype=np.int32) for _ in range(2)),
        )

    def first(self, sources: Sequence[Ends], since: int, until: int) -> tuple[Ints, Ints]:
        """Return, by source and by step, a rider's first added hop and the time of coming to it."""
        index = self._day.index
        walks, on_foot = self._day.first_walks(sources, self._targets)
        start = since - index.origin
        arrivals, _ = self._day.at_each_step(self._state[1], walks, since, until)
        arrivals[self._day.as_times(arrivals) - np.arange(since, until) >= on_foot[:, None]] = (
            index.never
        )
        wanted, came = np.empty((2, *arrivals.shape), dtype=np.int64)
        _choose_at_sources(*self._state, self._trail, walks, start, arrivals, wanted, came)
        return wanted, came

    def onward(self, stops: Sequence[Ends], can_be_full: Mask) -> Ints:
        """Return a choice for each outcome, `RODE` or `LEFT_BEHIND`, and for each added hop.

        Args:
            stops: By added hop: the stop that it leaves.
            can_be_full: By added hop: whether its vehicle has a capacity.
        """
        index, labels, number = self._state
        choices = np.full((2, len(self._added), 3), NO_HOP, dtype=np.int64)
        _choose_after_rides(*self._state, self._trail, self._added, choices[RODE])
        if can_be_full.any():
            walks, on_foot = self._day.first_walks(stops, self._targets)
            by_foot = np.minimum(index.departure[self._added] + on_foot, index.never)
            choices[LEFT_BEHIND, :, ARRIVAL] = by_foot
            forest = forest_of(labels, np.ones(len(number), dtype=bool))
            work = Repair.after(index, labels)
            _choose_again(
                *(*self._state, self._trail, self._added, can_be_full),
                *(walks, forest, work, choices[LEFT_BEHIND]),
            )
        return choices


@compiled
def _choose_at_sources(
    index: HopIndex,
    labels: Labels,
    number: Ints,
    trail: _Trail,
    walks: Links,
    since: int,
    arrivals: Ints,
    wanted: Ints,
    came: Ints,
) -> None:
    """Fill in `wanted` and `came` for the riders of each place of `walks`, and of each step.

    Args:
        arrivals: By place and step: the earliest arrival, or `never` if the rider takes no ride.
    """
    for place in range(len(arrivals)):
        hop, walk, added = NO_HOP, 0, NO_HOP
        for step in range(arrivals.shape[1]):
            time, arrival = since + step, arrivals[place, step]
            wanted[place, step] = NO_HOP
            if arrival == index.never:
                continue
            # The rider of the step before had all these choices and more.
            if hop == NO_HOP or time + walk > index.departure[hop]:
                hop, walk = _first_to_leave(
                    index, labels, number, trail, walks, place, time, arrival
                )
            elif added == NO_HOP:
                # This rider has the journey of the rider before, which takes no added vehicle.
                continue
            added, came[place, step] = _set_out(
                index, labels, number, trail, walks, place, time, hop, walk, True
            )
            if added != NO_HOP:
                wanted[place, step] = number[added]


@compiled
def _choose_after_rides(
    index: HopIndex, labels: Labels, number: Ints, trail: _Trail, added: Ints, choices: Ints
) -> None:
    """Work out which added vehicle a rider heads for next, after each ride on an added vehicle.

    `added` lists those rides as hops, and `choices` gets a row for each.
    """
    for each in range(len(added)):
        hop = added[each]
        choices[each, ARRIVAL] = labels.aboard[hop]
        if labels.aboard[hop] != index.never:
            wanted, choices[each, CAME] = _follow(index, labels, number, trail, hop, True)
            if wanted != NO_HOP:
                choices[each, WANTED] = number[wanted]


@compiled
def _choose_again(
    index: HopIndex,
    labels: Labels,
    number: Ints,
    trail: _Trail,
    added: Ints,
    can_be_full: Mask,
    walks: Links,
    forest: Forest,
    work: Repair,
    choices: Ints,
) -> None:
    """Fill in the choice of a rider who is left behind by each of the `added` hops.

    Args:
        walks: For each added hop, the stops that are in reach of its own.
        choices: It comes with the arrival of a rider who walks all the way, or `never`.
    """
    for each in range(len(added)):
        refusing = added[each]
        if not can_be_full[each] or labels.aboard[refusing] == index.never:
            continue
        time = int(index.departure[refusing])
        gone = _list_gone_hops(index, labels, added, each, work.affected)
        hops, stops = repair(index, forest, work, gone, gone, time)
        arrival = arrival_by(index, work.labels, walks, each, time)
        if arrival < choices[each, ARRIVAL]:
            hop, walk = _first_to_leave(
                index, work.labels, number, trail, walks, each, time, arrival
            )
            wanted, came = _set_out(
                index, work.labels, number, trail, walks, each, time, hop, walk, False
            )
            if wanted != NO_HOP:
                stays = index.tail[wanted] == index.tail[refusing]
                choices[each, WANTED] = number[wanted]
                choices[each, CAME] = STAYS if stays else came
            choices[each, ARRIVAL] = arrival
        undo(index, labels, work, hops, stops)


@compiled_step
def _list_gone_hops(index: HopIndex, labels: Labels, added: Ints, refusing: int, gone: Ints) -> int:
    """Write into `gone` the hops that a rider who is left behind gives up, and count them.

    Those are the rest of the vehicle's trip, and the added hops that leave in the same step and
    that the rider would have tried first. So no rider goes back and forth between full vehicles.
    """
    hop = own = added[refusing]
    gone[0] = hop
    count = 1
    while index.onward.first[hop] < index.onward.first[hop + 1]:
        hop = index.onward.other[index.onward.first[hop]]
        gone[count] = hop
        count += 1
    for direction in (-1, 1):
        each = refusing + direction
        while 0 <= each < len(added) and index.departure[added[each]] == index.departure[own]:
            other = added[each]
            if (labels.aboard[other], other) < (labels.aboard[own], own):
                gone[count] = other
                count += 1
            each += direction
    return count


@compiled_step
def _first_to_leave(
    index: HopIndex,
    labels: Labels,
    number: Ints,
    trail: _Trail,
    links: Links,
    place: int,
    time: int,
    arrival: int,
) -> tuple[int, int]:
    """Choose the hop that a rider boards who leaves a place at `time`, and makes an `arrival`.

    Args:
        links: For each place, the stops at which the rider can board, and the steps to them.

    Returns:
        The hop, or `NO_HOP` if all such hops have been visited, and the steps to its stop.
    """
    best, steps = NO_HOP, 0
    for link in range(links.first[place], links.first[place + 1]):
        stop = links.other[link]
        hop = next_departure(index, stop, time + links.steps[link])
        while hop < index.first_hop[stop + 1] and labels.waiting[hop] <= arrival:
            if best != NO_HOP and index.departure[hop] > index.departure[best]:
                break
            if index.boards[hop] and labels.aboard[hop] == arrival and not trail.is_visited[hop]:
                own = index.departure[hop], number[hop] != NO_HOP, hop, links.steps[link]
                if best == NO_HOP or own < (
                    index.departure[best],
                    number[best] != NO_HOP,
                    best,
                    steps,
                ):
                    best, steps = hop, links.steps[link]
            hop += 1
    return best, steps


@compiled_step
def _set_out(
    index: HopIndex,
    labels: Labels,
    number: Ints,
    trail: _Trail,
    walks: Links,
    place: int,
    time: int,
    hop: int,
    walk: int,
    remembers: bool,
) -> tuple[int, int]:
    """Find the first added vehicle on a journey that begins with a walk to a stop.

    Args:
        place: Where the rider sets out at `time`, as an index into `walks`.
        hop: The journey's first ride, whose stop is `walk` steps away.

    Returns:
        The first hop on an added vehicle or `NO_HOP`, and when the rider comes to its stop.
    """
    if number[hop] != NO_HOP:
        return hop, time + walk
    wanted, came = _follow(index, labels, number, trail, hop, remembers)
    return _without_a_round_trip(index, labels, number, walks, place, time, hop, -1, wanted, came)


@compiled_step
def _without_a_round_trip(
    index: HopIndex,
    labels: Labels,
    number: Ints,
    links: Links,
    place: int,
    time: int,
    hop: int,
    here: int,
    wanted: int,
    came: int,
) -> tuple[int, int]:
    """Let a rider wait for an added vehicle, instead of riding away and coming back for it.

    A rider who is early for a bus could take a train one stop out and back, and still arrive as
    early. A real rider would join the queue at once, and so get a better place in it.

    Args:
        links: The walks from where riders are to the stops at which they can board.
        place: Where this rider is at `time`, as an index into `links`.
        hop: The ride with which the rider's journey would begin.
        here: The stop at which the rider is. With -1, it is any stop that takes no walk to reach.
        wanted: The journey's first ride on an added vehicle, or `NO_HOP` if it has none.
        came: When the journey would bring the rider to the stop of that ride.

    Returns:
        The added hop that the rider takes, and when the rider comes to its stop.
    """
    if wanted == NO_HOP:
        return wanted, came
    stop = index.tail[wanted]
    for link in range(links.first[place], links.first[place + 1]):
        is_back = stop == index.tail[hop] or (stop == here if here >= 0 else not links.steps[link])
        if links.other[link] == stop and is_back:
            there = time + links.steps[link]
            for first in range(next_departure(index, stop, there), wanted + 1):
                if number[first] != NO_HOP and labels.aboard[first] == labels.aboard[hop]:
                    return first, there
    return wanted, came


@compiled_step
def _follow(
    index: HopIndex, labels: Labels, number: Ints, trail: _Trail, start: int, remembers: bool
) -> tuple[int, int]:
    """Follow a rider from the hop `start` to the next added hop, or else to the target.

    Rides that take no time may lead in a circle, so this is a depth-first search that tries no hop
    twice.

    Args:
        remembers: Whether the `labels` are the usual ones, so that `trail` may keep the results.

    Returns:
        The added hop or `NO_HOP`, and when the rider comes to its stop.
    """
    wanted, came = NO_HOP, STAYS
    trail.path[0] = trail.visited[0] = start
    trail.is_visited[start] = True
    length = visits = 1
    while length:
        hop = trail.path[length - 1]
        arrival = labels.aboard[hop]
        if remembers and trail.wanted[hop] != _NOT_KNOWN:
            wanted, came = int(trail.wanted[hop]), trail.came[hop]
            break
        if arrival_on_foot(index, labels, hop) == arrival:
            break
        onward, came = NO_HOP, STAYS
        for link in range(index.onward.first[hop], index.onward.first[hop + 1]):
            other = index.onward.other[link]
            if labels.aboard[other] == arrival and not trail.is_visited[other]:
                onward = int(other)
        if onward == NO_HOP and index.alights[hop]:
            head, ready = int(index.head[hop]), int(index.ready[hop])
            onward, steps = _first_to_leave(
                index, labels, number, trail, index.changes, head, ready, int(arrival)
            )
            came = ready + steps
        if onward == NO_HOP:
            length -= 1
        elif number[onward] != NO_HOP:
            wanted = onward
            break
        else:
            trail.path[length] = trail.visited[visits] = onward
            trail.is_visited[onward] = True
            length, visits = length + 1, visits + 1
    for position in range(length - 1, -1, -1):
        hop = trail.path[position]
        if position < length - 1 and index.alights[hop]:
            head, ready = int(index.head[hop]), int(index.ready[hop])
            onward = int(trail.path[position + 1])
            wanted, came = _without_a_round_trip(
                index, labels, number, index.changes, head, ready, onward, head, wanted, came
            )
        if remembers:
            trail.wanted[hop], trail.came[hop] = wanted, came
    for position in range(visits):
        trail.is_visited[trail.visited[position]] = False
    return wanted, came
