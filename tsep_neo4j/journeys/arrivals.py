"""The earliest arrival for a rider who stands at any stop, at any time.

One search back from a target serves every source. With waiting counted, a rider gains nothing by
coming back to the source or by passing the target, so the expansion needs to know neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.expansion import Edges
from tsep_neo4j.journeys.interchanges import interchanges
from tsep_neo4j.journeys.rules import by_vehicles
from tsep_neo4j.model.answer.travel_times import Profile, TravelTimes
from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs, sums_before
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query

Ends = tuple[str, ...]


def whole_day(query: Query) -> Query:
    """Return a query for every journey that its riders could take, however slow, late or direct."""
    return replace(query.within(FOREVER), until=FOREVER, ignore_direct=False, setting_out=False)


class Starts(NamedTuple):
    """A rider who leaves a `source` at a `time` is at a waiting `node` just in time.

    Sources go by their index. `on_foot` has each one's walk all the way, which may be infinite.
    """

    source: Ints
    time: Ints
    node: Ints
    on_foot: Floats


class Lived(NamedTuple):
    """Travel times `before` and `after` closures, by source and step, and the last arrival."""

    before: Floats
    after: Floats
    last_arrival: float


class Arrivals:
    """Searches on the hops of a network, from the start of a query's window on.

    Those are the `hops`, and `nodes` is their expansion, which has no source and no target yet.
    Closures only take edges out of it, so one expansion serves them all.
    """

    def __init__(self, network: Network, query: Query) -> None:
        self._network = network
        self._query = replace(whole_day(query), sources=(), targets=())
        self._ways = interchanges(network, self._query)
        self.hops = np.flatnonzero(network.departure[network.hops.arc] >= query.since)
        self.nodes = by_vehicles(network, self._query, self.hops, Closed.at_stops(network))
        waits_at = self.nodes.expansion.vertex[self.nodes.waiting]
        self._first_wait = np.searchsorted(waits_at, np.arange(len(network.vertices) + 1))
        self._last_search: dict[Ends, tuple[Floats, Floats]] = {}

    def at(self, targets: Ends, closed: Closed) -> "Earliest":
        """Search back from some targets, as usual and with some hops closed."""
        expansion, waiting, *_ = self.nodes
        closed_edges, has_a_ride = self._without(closed)
        on_foot, usual = self._last_search.get(targets) or self._search(targets)
        self._last_search = {targets: (on_foot, usual)}
        left = self._search_again(on_foot, usual, closed_edges)
        before, after = (expansion.time[waiting] + steps[waiting] for steps in (usual, left))
        return Earliest(self, targets, before, np.where(has_a_ride, after, np.inf))

    def starts(self, sources: Sequence[Ends], targets: Ends = ()) -> Starts:
        """Find every way to set out from each of some sources, by source, stop and time."""
        number = self._network.vertices.number
        ends = np.array([number[stop] for own in sources for stop in own])
        owner = np.repeat(np.arange(len(sources)), list(map(len, sources)))
        index, walks = self._ways.walks.leaving(ends)
        owner = np.append(owner, owner[index])
        stops = np.append(ends, walks.head)
        steps = np.append(np.zeros_like(ends), walks.steps)
        order = np.lexsort((steps, stops, owner))
        shortest = order[starts_of_runs(owner[order], stops[order])]
        owner, stops, steps = owner[shortest], stops[shortest], steps[shortest]

        is_target = self._network.vertices.mask(targets)
        on_foot = np.full(len(sources), np.inf)
        np.minimum.at(on_foot, owner[is_target[stops]], steps[is_target[stops]])
        first, last = self._first_wait[stops], self._first_wait[stops + 1]
        nodes = ranges(first, last)
        times = self.nodes.expansion.time[nodes] - np.repeat(steps, last - first)
        return Starts(np.repeat(owner, last - first), times, nodes, on_foot)

    def walks_to(self, targets: Ends) -> Ints:
        return self._ways.walks_to(self._network.vertices.mask(targets))

    @cached_property
    def _backwards(self) -> Edges:
        """The edges, sorted by their heads."""
        edges = self.nodes.expansion.edges
        return edges.where(np.argsort(edges.head, kind="stable"))

    def _without(self, closed: Closed) -> tuple[Mask, Mask]:
        """Mark the closed edges, and the waiting nodes at which a vehicle can still be boarded."""
        expansion, waiting, aboard, _ = self.nodes
        tail, head, *_ = self._backwards

        def at_nodes(hops: Mask) -> Mask:
            marked = np.zeros(expansion.finish, dtype=bool)
            marked[aboard] = hops[self.hops]
            return marked

        is_aboard = at_nodes(np.ones_like(closed.rides))
        rides, boarding, alighting = map(at_nodes, closed)
        boards = is_aboard[head] & ~is_aboard[tail]
        edges = rides[head] | (boards & boarding[head]) | (alighting[tail] & ~is_aboard[head])
        return edges, np.bincount(tail[boards & ~edges], minlength=len(waiting)) > 0

    def _search(self, targets: Ends) -> tuple[Floats, Floats]:
        """Return the steps from each node to some targets: by a last walk alone, and at best."""
        expansion, *_, set_down = self.nodes
        last_walk = self.walks_to(targets)[expansion.vertex[set_down]]
        is_near = last_walk < FOREVER
        on_foot = np.full(expansion.finish, np.inf)
        on_foot[set_down[is_near]] = last_walk[is_near] + self._query.overlap
        return on_foot, _least_steps(self._backwards, on_foot)

    def _search_again(self, on_foot: Floats, usual: Floats, closed: Mask) -> Floats:
        """The same without some edges. After the last of them, all is as usual."""
        if not closed.any():
            return usual
        time, edges = self.nodes.expansion.time, self._backwards
        may_change = time <= time[edges.tail[closed]].max()
        edges = edges.where(may_change[edges.tail] & ~closed)
        known = np.where(may_change, on_foot, np.inf)
        later = edges.head[~may_change[edges.head]]
        known[later] = usual[later]
        return np.where(may_change, _least_steps(edges, known), usual)


def _least_steps(edges: Edges, known: Floats) -> Floats:
    """Search back on edges that are sorted by their heads, from the nodes whose steps are known."""
    roots = np.flatnonzero(np.isfinite(known))
    # One more node leads to the roots. It is the last, so its row comes last.
    counts = np.append(np.bincount(edges.head, minlength=len(known)), len(roots))
    parts = (
        np.append(edges.elapsed, known[roots]),
        np.append(edges.tail, roots).astype(np.int32),
        sums_before(counts).astype(np.int32),
    )
    backwards = csr_array(parts, (len(counts),) * 2)
    return dijkstra(backwards, indices=[len(known)], min_only=True)[:-1]


@dataclass(frozen=True, eq=False)
class Earliest:
    """The earliest arrival at the targets from each waiting node, `before` and `after` closures."""

    arrivals: Arrivals
    targets: Ends
    before: Floats
    after: Floats

    def travel_times(self, query: Query) -> TravelTimes:
        """Follow the riders of one pair, in a window of any length."""
        starts = self.arrivals.starts([query.sources], self.targets)
        departures, index = np.unique(starts.time, return_inverse=True)

        def profile(at_nodes: Floats) -> Profile:
            earliest = np.full(len(departures), np.inf)
            np.minimum.at(earliest, index, at_nodes[starts.node])
            arrives = np.isfinite(earliest)
            arrivals = _from_then_on(np.append(earliest[arrives], np.inf))
            return Profile(departures[arrives], arrivals, float(starts.on_foot[0]))

        return TravelTimes(profile(self.before), profile(self.after), query.since, query.until)

    def at_each_step(self, sources: Sequence[Ends], since: int, until: int) -> Lived:
        """Follow the riders of many sources at once."""
        starts = self.arrivals.starts(sources, self.targets)
        steps = np.arange(since, until)
        is_ahead = starts.time >= since
        cells = (starts.source * len(steps) + np.minimum(starts.time, until - 1) - since)[is_ahead]
        nodes = starts.node[is_ahead]

        def by_rides(at_nodes: Floats) -> Floats:
            earliest = np.full(len(sources) * len(steps), np.inf)
            np.minimum.at(earliest, cells, at_nodes[nodes])
            return _from_then_on(earliest.reshape(len(sources), -1))

        both = np.array([by_rides(self.before), by_rides(self.after)])
        before, after = np.minimum(both - steps, starts.on_foot[:, None])
        return Lived(before, after, float(both.max(where=np.isfinite(both), initial=-np.inf)))


def _from_then_on(arrivals: Floats) -> Floats:
    """A rider may as well wait for a later start."""
    return np.minimum.accumulate(arrivals[..., ::-1], axis=-1)[..., ::-1]
