"""The one form in which closures are passed to every search for journeys, and to the check."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Closures, Query


class Closed(NamedTuple):
    """What is closed in a network, as three masks over its hops. A hop is one vehicle on one arc.

    Attributes:
        rides: The hops that do not run.
        boarding: The hops that riders may not board at their departure.
        alighting: The hops that riders may not leave at their arrival.
    """

    rides: Mask
    boarding: Mask
    alighting: Mask

    @classmethod
    def at_stops(cls, network: Network, closures: Closures = ()) -> "Closed":
        """Close every ride that departs from a stop during one of that stop's closed intervals.

        `closures` has pairs of a stop id and an interval. With none, nothing is closed.
        """
        rides = np.zeros(len(network.source if network.trips is None else network.trips), bool)
        for vertex, interval in closures:
            number = network.vertices.number[vertex]
            first, stop = network.first_arc[number : number + 2]
            times = network.departure[first:stop]
            ends = times.searchsorted(interval.start), times.searchsorted(interval.end, "right")
            arcs = first + np.array(ends)
            rides[slice(*(arcs if network.trips is None else network.first_hop[arcs]))] = True
        nothing = np.zeros(len(rides), dtype=bool)
        return cls(rides, nothing, nothing)

    def __or__(self, other: "Closed") -> "Closed":
        return Closed(*map(np.logical_or, self, other))

    def sparing(self, is_added: Mask) -> "Closed":
        """Carry these masks over to the same network with added hops, none of which is closed."""
        masks = np.zeros((len(self), len(is_added)), dtype=bool)
        masks[:, ~is_added] = self
        return Closed(*masks)

    def arcs(self, network: Network) -> Mask:
        """Return a mask of the network's arcs on which every vehicle's ride is closed."""
        if network.trips is None:
            return self.rides
        arcs = np.ones(len(network.source), dtype=bool)
        arcs[network.trips.arc[~self.rides]] = False
        return arcs

    def heeded_by(self, query: Query) -> Query:
        """Return `query`, changed if needed so that a search obeys closed boarding and alighting.

        The paper's plain model ignores which vehicle a rider is on. So if any boarding or alighting
        is closed, a plain query is switched to following vehicles.
        """
        if query.travel.is_plain and (self.boarding.any() or self.alighting.any()):
            return replace(query, travel=replace(query.travel, by_vehicles=True))
        return query
