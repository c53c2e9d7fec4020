"""What the incidents of a stress test close, in the forms that the scan and the diagram read.

Both forms number the hops as a `HopIndex` does, which holds only the hops from some time on.
"""

from typing import NamedTuple, Self

import numpy as np

from tsep_neo4j.journeys.earliest import NO_HOP
from tsep_neo4j.journeys.endings import trip_order
from tsep_neo4j.journeys.stress.incidents import IncidentRanges, Incidents
from tsep_neo4j.model.arrays import Ints, Mask, order_by, starts_of_runs
from tsep_neo4j.model.network import Network


class HopsByIncident(NamedTuple):
    """A list of hops for each incident `i`: `hops[first[i] : stop[i]]`. The lists may overlap."""

    hops: Ints
    first: Ints
    stop: Ints

    @classmethod
    def of(cls, ranges: IncidentRanges, number: Ints, incidents: int) -> Self:
        """Turn each hop's incidents round into each incident's hops.

        Args:
            number: For each hop of the network, what to list for it, or `NO_HOP` to leave it out.
        """
        first, stop = ranges
        hops = np.flatnonzero((first < stop) & (number != NO_HOP))
        hops = hops[order_by(first[hops], stop[hops])]
        each = np.arange(incidents)
        ends = (np.searchsorted(column[hops], each, side="right") for column in (stop, first))
        return cls(number[hops], *ends)


class Closings(NamedTuple):
    """What each incident alone closes.

    Attributes:
        departures: The hops that do not run or, if `vehicles_pass`, that nobody may get on.
        arrivals: The hops that nobody may get off. There are none unless `vehicles_pass`.
        vehicles_pass: Whether vehicles run through a closed stop.
        lost_with: By hop: the next hop of its trip, which does not run either if this hop does
            not, or `NO_HOP`. It is empty unless incidents end trips.
        begins: The time, as the index counts it, at which the first incident starts.
        over: The time from which every hop departs as usual.
    """

    departures: HopsByIncident
    arrivals: HopsByIncident
    vehicles_pass: bool
    lost_with: Ints
    begins: int
    over: int

    @classmethod
    def of(cls, incidents: Incidents, network: Network, is_indexed: Mask, origin: int) -> Self:
        """`is_indexed` marks the network's hops that the index has, and `origin` is its time 0."""
        number = np.where(is_indexed, np.cumsum(is_indexed, dtype=np.int32) - 1, np.int32(NO_HOP))
        first_lost, lost_with = (
            _along_trips(network, number) if incidents.vehicles == "end" else (number, number[:0])
        )
        return cls(
            HopsByIncident.of(incidents.closing_departures(network), first_lost, len(incidents)),
            HopsByIncident.of(incidents.closing_arrivals(network), number, len(incidents)),
            incidents.vehicles == "pass",
            lost_with,
            begins=int(incidents.starts[0]) - origin,
            over=incidents.over(network) - origin,
        )


def _along_trips(network: Network, number: Ints) -> tuple[Ints, Ints]:
    """Work out which hops of the index are lost when a trip ends.

    Args:
        number: For each hop of the network, its number in the index, or `NO_HOP`.

    Returns:
        Two arrays. The first has, for each hop of the network, the first indexed hop that is lost
        if the trip ends there. That is the hop itself, unless it departs too early to be indexed.
        The second has, for each indexed hop, the next hop of its trip, or `NO_HOP`.
    """
    hops, trip_start = trip_order(network)
    indexed = np.flatnonzero(number[hops] != NO_HOP)
    numbers, trips = number[hops[indexed]], trip_start[indexed]
    begins_a_trip = starts_of_runs(trips)
    lost_with = np.full(len(indexed), NO_HOP, dtype=np.int32)
    lost_with[numbers[:-1]] = np.where(begins_a_trip[1:], NO_HOP, numbers[1:])
    first_of_trip = np.full(len(hops), NO_HOP, dtype=np.int32)
    first_of_trip[trips[begins_a_trip]] = numbers[begins_a_trip]
    first_lost = number.copy()
    earlier = np.flatnonzero(number[hops] == NO_HOP)
    first_lost[hops[earlier]] = first_of_trip[trip_start[earlier]]
    return first_lost, lost_with


class Hazards(NamedTuple):
    """What a rider risks on each hop, in the form that the edges of a `Diagram` have.

    A hazard is a range of incidents, and it strikes if any of them happens. Usually each incident
    is a hazard of its own. But if incidents end trips, a rider who boards depends on the incidents
    at every earlier stop of the trip, and those are no single range. So the hazards are then the
    closable rides, trip by trip, and the rider depends on a range of those.

    Each table has rows of two numbers: the first item of a range, and the item after its last.

    Attributes:
        incidents: By hazard: its incidents. The hazards of one range below share no incident.
        boarding: By hop: the hazards that keep a waiting rider from travelling on it.
        staying: By hop: the hazards that keep a rider who is already aboard from travelling on it.
        alighting: By hop: the hazards that keep a rider from getting off it.
    """

    incidents: Ints
    boarding: Ints
    staying: Ints
    alighting: Ints

    @classmethod
    def of(cls, incidents: Incidents, network: Network, is_indexed: Mask) -> Self:
        """`is_indexed` marks the network's hops that the index has."""
        first, stop = incidents.closing_departures(network)
        by_hazard: Ints = np.arange(len(incidents))[:, None] + np.arange(2)
        if incidents.vehicles == "end":
            by_hazard, (first, stop) = _closable_rides(incidents, network, first, stop)
        boarding = np.column_stack([first[is_indexed], stop[is_indexed]])
        alighting = np.column_stack(
            [end[is_indexed] for end in incidents.closing_arrivals(network)]
        )
        staying = np.zeros_like(boarding) if incidents.vehicles == "pass" else boarding
        return cls(by_hazard, boarding, staying, alighting)


def _closable_rides(
    incidents: Incidents, network: Network, first: Ints, stop: Ints
) -> tuple[Ints, tuple[Ints, Ints]]:
    """Make a hazard, as `Hazards` defines it, of each hop at which some incident ends a trip.

    Args:
        first: By hop of the network: the first of the incidents that close it.
        stop: By hop of the network: the number after the last of those incidents.

    Returns:
        For each hazard, its range of incidents. And for each hop, the range of the hazards that its
        trip meets up to and including that hop.
    """
    order = trip_order(network)
    positions = np.flatnonzero((first < stop)[order.hops])
    trip, hops = order.trip_start[positions], order.hops[positions]
    asset = incidents.asset_of_departure[hops]
    by_asset = order_by(trip, asset)
    # An incident that closes several rides of a trip ends it at the first, and only counts there.
    again = np.flatnonzero(~starts_of_runs(trip[by_asset], asset[by_asset]))
    later, earlier = hops[by_asset[again]], hops[by_asset[again - 1]]
    first = first.copy()
    first[later] = np.maximum(first[later], stop[earlier])
    hops = hops[first[hops] < stop[hops]]
    by_hazard = np.column_stack([first[hops], stop[hops]]).astype(np.int64)
    return by_hazard, order.counted(first < stop)
