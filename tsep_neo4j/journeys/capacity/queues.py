"""Boarding riders onto added vehicles, first come first served.

Riders are weights, so a part of a group can board while the rest is left behind. A hop is one
vehicle's ride from a stop to its next. Hops are numbered as `AddedHops` numbers them, and times
count from the origin of their index.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.capacity.choices import ARRIVAL, CAME, LEFT_BEHIND, RODE, STAYS, WANTED
from tsep_neo4j.journeys.earliest import NO_HOP
from tsep_neo4j.model.arrays import Floats, Ints, Mask, order_by, starts_of_runs

# A smaller share of a vehicle's places, or of a group, is only the rounding of sums.
_ROUNDING = 1e-11


class Groups(NamedTuple):
    """Groups of riders with one target, who come to their first added hop in the same step.

    Attributes:
        target: By group: the position of its target's table among the tables of choices.
        wanted: By group: its first added hop.
        came: By group: when it comes to the stop of that hop.
        weight: By group: how many riders it has.
    """

    target: Ints
    wanted: Ints
    came: Ints
    weight: Floats


class Loads(NamedTuple):
    """How many riders each added hop has.

    Attributes:
        aboard: By hop: the riders on it.
        boarded: By hop: those of them who got on at its stop.
        left_behind: By hop: the riders who wanted to get on, and found it full.
        carried: How many different riders took any added hop.
    """

    aboard: Floats
    boarded: Floats
    left_behind: Floats
    carried: float


class Endings(NamedTuple):
    """When the riders of each group arrive: a `share` of a `group` has an `arrival`.

    The rows are sorted by group, and the shares of a group add up to 1.
    """

    group: Ints
    arrival: Ints
    share: Floats


class _Parties(NamedTuple):
    """Parts of groups, as parallel arrays.

    Attributes:
        came: When the party came to its present stop, or `STAYS` if it is aboard.
        has_ridden: Whether the party has been on an added vehicle.
    """

    group: Ints
    share: Floats
    came: Ints
    has_ridden: Mask

    def where(self, kept: Mask | Ints) -> "_Parties":
        return _Parties(self.group[kept], self.share[kept], self.came[kept], self.has_ridden[kept])


def board(
    groups: Groups, choices: Ints, departure: Ints, capacity: Floats
) -> tuple[Endings, Loads]:
    """Move all riders from one added vehicle to the next, until each arrives or is stranded.

    Args:
        choices: For each target, the table that `Choices.onward` gives.
        departure: By hop: when it leaves.
        capacity: By hop: the places in its vehicle.
    """
    queues = _Queues(groups, choices, capacity)
    firsts = np.flatnonzero(starts_of_runs(departure)).tolist()
    for first, stop in zip(firsts, [*firsts[1:], len(departure)], strict=False):
        # A rider who is left behind may try another vehicle of the same step. Such riders get
        # only the places that are left once all those vehicles have taken their own queues.
        while waiting := [
            (hop, queues.waiting.pop(hop)) for hop in range(first, stop) if hop in queues.waiting
        ]:
            for hop, parties in waiting:
                queues.let_board(hop, _Parties(*map(np.concatenate, zip(*parties, strict=True))))
    return queues.endings(), Loads(queues.aboard, queues.boarded, queues.left, queues.carried)


class _Queues:
    """The queue for each departure of an added vehicle, and how many have boarded so far."""

    def __init__(self, groups: Groups, choices: Ints, capacity: Floats) -> None:
        self._groups, self._choices, self._capacity = groups, choices, capacity
        self.waiting: dict[int, list[_Parties]] = defaultdict(list)
        self.aboard, self.boarded, self.left = np.zeros((3, len(capacity)))
        self.carried = 0.0
        count = len(groups.weight)
        self._ended = [Endings(np.arange(0), np.arange(0), np.zeros(0))]
        everyone = _Parties(np.arange(count), np.ones(count), groups.came, np.zeros(count, bool))
        self._enqueue(everyone, groups.wanted)

    def let_board(self, hop: int, parties: _Parties) -> None:
        """Fill a hop's vehicle from some parties, and send each rider on to the next choice."""
        weight = parties.share * self._groups.weight[parties.group]
        fits = self._shares_that_fit(hop, weight, parties.came)
        riding = weight * fits
        self.aboard[hop] += riding.sum()
        self.boarded[hop] += riding[parties.came != STAYS].sum()
        self.left[hop] += (weight - riding).sum()
        self.carried += float(riding[~parties.has_ridden].sum())
        count = len(fits)
        aboard = _Parties(
            parties.group, parties.share * fits, np.full(count, STAYS), np.ones(count, dtype=bool)
        )
        self._move_on(aboard.where(fits > 0), RODE, hop)
        refused = parties._replace(share=parties.share * (1 - fits))
        self._move_on(refused.where(fits < 1), LEFT_BEHIND, hop)

    def endings(self) -> Endings:
        group, arrival, share = map(np.concatenate, zip(*self._ended, strict=True))
        if not len(group):
            return self._ended[0]
        order = order_by(group, arrival)
        firsts = np.flatnonzero(starts_of_runs(group[order], arrival[order]))
        kept = order[firsts]
        return Endings(group[kept], arrival[kept], np.add.reduceat(share[order], firsts))

    def _shares_that_fit(self, hop: int, weight: Floats, came: Ints) -> Floats:
        """Return the share of each party that gets a place. Whoever came first is served first."""
        capacity = self._capacity[hop]
        if self.aboard[hop] + weight.sum() < capacity:
            return np.ones(len(weight))
        times, turn = np.unique(came, return_inverse=True)
        wanting = np.bincount(turn, weight)
        room = capacity - self.aboard[hop] - (np.cumsum(wanting) - wanting)
        has_room = room > _ROUNDING * capacity
        fits = np.divide(room, wanting, out=has_room * 1.0, where=has_room & (wanting > 0))
        fits[(fits > 1 - _ROUNDING) | (times == STAYS)] = 1
        shares: Floats = fits[turn]
        return shares

    def _move_on(self, parties: _Parties, outcome: int, hop: int) -> None:
        """Send parties to their next added hop or to their target, after an `outcome` at a hop."""
        if not len(parties.group):
            return
        choice = self._choices[self._groups.target[parties.group], outcome, hop]
        ends = choice[:, WANTED] == NO_HOP
        if ends.any():
            self._ended.append(
                Endings(parties.group[ends], choice[ends, ARRIVAL], parties.share[ends])
            )
        came = np.where(choice[:, CAME] == STAYS, parties.came, choice[:, CAME])
        self._enqueue(parties._replace(came=came), choice[:, WANTED])

    def _enqueue(self, parties: _Parties, wanted: Ints) -> None:
        """Put each party into the queue of the hop that it wants, if it wants any."""
        order = np.argsort(wanted, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(wanted[order])) + 1):
            if len(own) and (hop := int(wanted[own[0]])) != NO_HOP:
                self.waiting[hop].append(parties.where(own))
