"""The earliest arrival for a rider who stands at any stop, at any time.

One search back from a target serves every source. With waiting counted, a rider gains nothing by
coming back to the source or by passing the target, so the expansion needs to know neither.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.expansion import Edges, Expansion
from tsep_neo4j.journeys.interchanges import interchanges
from tsep_neo4j.journeys.rules import by_vehicles
from tsep_neo4j.model.answer.travel_times import Profile
from tsep_neo4j.model.arrays import Ints, ranges
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query

Ends = tuple[str, ...]
# Gives the profile of any sources, to the targets that were searched back from.
Profiles = Callable[[Ends], Profile]


def whole_day(query: Query) -> Query:
    """Return a query for every journey that its riders could take, however slow, late or direct."""
    return replace(query.within(FOREVER), until=FOREVER, ignore_direct=False, setting_out=False)


class Arrivals:
    """Searches on the open hops of a network, from the start of a query's window on.

    Those are the `hops`, and `nodes` is their expansion, which has no source and no target yet.
    """

    def __init__(self, network: Network, query: Query, closed: Closed) -> None:
        self._network = network
        self._query = replace(whole_day(query), sources=(), targets=())
        self._ways = interchanges(network, self._query)
        self.hops = np.flatnonzero(network.departure[network.hops.arc] >= query.since)
        self.nodes = by_vehicles(network, self._query, self.hops, closed)
        waits_at = self.nodes.expansion.vertex[self.nodes.waiting]
        self._first_wait = np.searchsorted(waits_at, np.arange(len(network.vertices) + 1))

    def at(self, targets: Ends) -> Profiles:
        """Search back from some targets."""
        open_ended, waiting, _, set_down = self.nodes
        last_walk = self.walks_to(targets)
        vertex, time = open_ended.vertex, open_ended.time
        near = set_down[last_walk[vertex[set_down]] < FOREVER]
        finish = np.full(len(near), open_ended.finish)
        arriving = Edges.free(near, finish, last_walk[vertex[near]] + self._query.overlap)
        ended = Expansion.of(self._network, self._query, vertex, time, open_ended.edges, arriving)
        arrival = time[waiting] + ended.to_finish()[0][waiting]

        def profile(sources: Ends) -> Profile:
            first_walk = self.walks_from(sources)
            nodes = self.waits_in_reach(first_walk)
            nodes = nodes[np.isfinite(arrival[nodes])]
            starts, index = np.unique(time[nodes] - first_walk[vertex[nodes]], return_inverse=True)
            earliest = np.full(len(starts) + 1, np.inf)
            np.minimum.at(earliest, index, arrival[nodes])
            on_foot = int(first_walk[self._network.vertices.mask(targets)].min())
            earliest = np.minimum.accumulate(earliest[::-1])[::-1]
            return Profile(starts, earliest, on_foot if on_foot < FOREVER else math.inf)

        return profile

    def walks_from(self, sources: Ends) -> Ints:
        """Return the steps on foot to each vertex from the nearest source, or `FOREVER`."""
        return self._ways.walks_from(self._network.vertices.mask(sources))

    def walks_to(self, targets: Ends) -> Ints:
        return self._ways.walks_to(self._network.vertices.mask(targets))

    def waits_in_reach(self, walks: Ints) -> Ints:
        """Return the nodes for waiting at the stops that some `walks` reach, by stop and time."""
        stops = np.flatnonzero(walks < FOREVER)
        return ranges(self._first_wait[stops], self._first_wait[stops + 1])
