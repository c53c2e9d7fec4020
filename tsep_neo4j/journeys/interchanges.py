"""How a rider gets from one ride to the next: on foot, by a change, or by staying aboard."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tsep_neo4j.model.arrays import Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.network import UNKNOWN, Network, Through, Transfer
from tsep_neo4j.model.network.geography import metres_between, walking_steps
from tsep_neo4j.model.question import FOREVER, Query, Travel


class Ways(NamedTuple):
    """Ways from a `tail` to a `head` that take `steps`. Both are vertices, or both are hops."""

    tail: Ints
    head: Ints
    steps: Ints

    @classmethod
    def joined(cls, *parts: "Ways") -> "Ways":
        """Put ways together, sorted by their tails."""
        ways = cls(
            *(np.concatenate(column).astype(np.int64) for column in zip(*parts, strict=True))
        )
        return ways.where(np.argsort(ways.tail, kind="stable"))

    @classmethod
    def listed(cls, rows: list[tuple[int, int, int]]) -> "Ways":
        return cls(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)

    def where(self, kept: Mask | Ints) -> "Ways":
        return Ways(*(column[kept] for column in self))

    def leaving(self, tails: Ints) -> tuple[Ints, "Ways"]:
        """Return the ways from each of some tails, and for each way the index of its tail."""
        first, stop = (np.searchsorted(self.tail, tails, side=side) for side in ("left", "right"))
        return np.repeat(np.arange(len(tails)), stop - first), self.where(ranges(first, stop))

    def least_from(self, ends: Mask) -> Ints:
        """Return the steps to each vertex by one way from any of some ends, or `FOREVER`."""
        steps = np.where(ends, 0, FOREVER)
        _, ways = self.leaving(np.flatnonzero(ends))
        np.minimum.at(steps, ways.head, ways.steps)
        return steps

    def heads_from(self, tail: int) -> Ints:
        return self.leaving(np.array([tail]))[1].head


class Interchanges:
    """The ways between a network's rides under some rules. They do not depend on a query's ends."""

    def __init__(self, network: Network, travel: Travel, overlap: int) -> None:
        # Not the network itself, which would keep it from ever being freed.
        self._vertices = network.vertices
        self._clock = network.clock
        self._hops = network.hops
        self._arcs = network.source, network.target, network.departure, network.arrival
        self._travel = travel
        self._overlap = overlap

    @cached_property
    def walks(self) -> Ways:
        """The footpaths, with their times."""
        tail, head, metres = self._travel.footpaths_among(self._vertices)
        return Ways(tail, head, walking_steps(metres, self._travel.walk_speed, self._clock))

    @cached_property
    def general_changes(self) -> Ways:
        """The changes at a vertex or over a footpath that the feed's transfers do not replace."""
        size = len(self._vertices)
        same = np.arange(size)
        ways = Ways.joined(Ways(same, same, np.zeros(size, dtype=int)), self.walks)
        replaced = [v * size + w for v, w, transfer in self._transfers if transfer.replaces]
        ways = ways.where(~np.isin(ways.tail * size + ways.head, replaced))
        return ways._replace(steps=np.maximum(ways.steps, self._travel.change))

    @cached_property
    def feed_changes(self) -> Ways:
        """The changes that the feed's transfers and pathways allow."""
        change = self._travel.change
        rows = []
        for tail, head, transfer in self._transfers:
            if transfer.seconds is not None and self._clock is not None:
                rows.append((tail, head, transfer.seconds // self._clock.step))
            if transfer.pathway is not None and self._clock is not None:
                rows.append((tail, head, max(transfer.pathway // self._clock.step, change)))
            if transfer.general:
                rows.append((tail, head, max(self._on_foot(tail, head), change)))
        return Ways.joined(Ways.listed(rows))

    @cached_property
    def stays(self) -> Ways:
        """The pairs of hops between which a rider can stay aboard."""
        return Ways.joined(self._along_trips(), self._into_other_trips())

    @cached_property
    def through(self) -> Ways:
        """The pairs of vertices at which a vehicle leaves one trip and goes on as another."""
        number = self._vertices.number
        return Ways.listed([(number[t.source], number[t.target], 0) for t in self._through])

    def work_out(self) -> tuple[Ways, ...]:
        """Find all the ways now, and not when a first search needs them."""
        return self.general_changes, self.feed_changes, self.stays, self.through

    def walks_from(self, ends: Mask) -> Ints:
        """Return the steps to each vertex from the nearest of some ends; `FOREVER` if too far."""
        return self.walks.least_from(ends)

    def walks_to(self, ends: Mask) -> Ints:
        """The same towards the ends, since a footpath may be longer one way."""
        return self._walks_back.least_from(ends)

    @cached_property
    def _walks_back(self) -> Ways:
        tail, head, steps = self.walks
        return Ways.joined(Ways(head, tail, steps))

    @property
    def _transfers(self) -> list[tuple[int, int, Transfer]]:
        number = self._vertices.number
        obeyed = self._hops.transfers.items() if self._travel.feed_rules else ()
        return [(number[one], number[other], transfer) for (one, other), transfer in sorted(obeyed)]

    @property
    def _through(self) -> list[Through]:
        return [each for each in self._hops.through if each.holds(self._travel.feed_rules)]

    def _on_foot(self, tail: int, head: int) -> int:
        metres = metres_between(self._vertices.degrees[[tail]], self._vertices.degrees[[head]])
        return int(walking_steps(metres, self._travel.walk_speed, self._clock)[0])

    def _along_trips(self) -> Ways:
        """Join each hop to its trip's next from the vertex that it reaches, or to each of a tie."""
        hops = np.flatnonzero(self._hops.trip != UNKNOWN)
        trip = self._hops.trip[hops].astype(np.int64)
        position = self._hops.position[hops]
        tail, head, departure, arrival = (column[self._hops.arc[hops]] for column in self._arcs)
        size = len(self._vertices)
        count = len(hops)
        # One sort puts each arrival just before the departure that follows it. Of equals, the
        # arrival comes first, since the sort is stable.
        calls = np.concatenate([trip * size + head, trip * size + tail])
        times = np.concatenate([arrival - self._overlap, departure])
        order = np.lexsort((np.tile(position, 2), times, calls))
        leaving, arriving = order[order >= count] - count, order[order < count]
        first = np.cumsum(order >= count)[order < count]
        ties = np.cumsum(
            starts_of_runs(calls[count + leaving], departure[leaving], position[leaving])
        )
        goes_on = np.append(calls[count + leaving], -1)[first] == calls[arriving]
        arriving, first = arriving[goes_on], first[goes_on]
        stop = np.searchsorted(ties, ties[first], side="right")
        onward = hops[leaving[ranges(first, stop)]]
        return Ways(np.repeat(hops[arriving], stop - first), onward, np.zeros_like(onward))

    def _into_other_trips(self) -> Ways:
        if not self._through:
            return Ways.listed([])
        hops = self._hops
        rows = []
        number = hops.number
        keys = zip(hops.trip.tolist(), hops.position.tolist(), strict=True)
        hop_at = {key: hop for hop, key in enumerate(keys)}
        for through in self._through:
            last = hop_at.get((number.get(through.from_trip), through.position))
            first = hop_at.get((number.get(through.to_trip), through.to_position))
            # A network that was read for a window may lack either.
            if last is not None and first is not None:
                rows.append((last, first, 0))
        return Ways.listed(rows)


_known: WeakKeyDictionary[Network, dict[tuple[Travel, int], Interchanges]] = WeakKeyDictionary()


def interchanges(network: Network, query: Query) -> Interchanges:
    """Return a query's interchanges. They are worked out once for as long as the network lives."""
    known = _known.setdefault(network, {})
    rules = query.travel, query.overlap
    if rules not in known:
        known[rules] = Interchanges(network, *rules)
    return known[rules]
