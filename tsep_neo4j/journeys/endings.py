"""The rule that a trip which has a closed ride runs no further."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tsep_neo4j.model.arrays import Ints, Mask, order_by, starts_of_runs
from tsep_neo4j.model.network import UNKNOWN, Network


class TripOrder(NamedTuple):
    """A network's hops, trip by trip, in the order in which each vehicle runs them.

    A hop is one vehicle's ride from a stop to its next. A hop whose trip is not known counts as a
    trip of its own.

    Attributes:
        hops: The numbers of the hops, in that order.
        trip_start: For each position in `hops`, the position at which the hop's trip begins.
    """

    hops: Ints
    trip_start: Ints

    def counted(self, marked: Mask) -> tuple[Ints, Ints]:
        """Number the `marked` hops in this order, and say which of them each hop has to get past.

        Returns:
            `first` and `stop`, by hop of the network. The marked hops of a hop's trip, up to and
            including that hop, have the numbers in `range(first, stop)`.
        """
        before = np.append(np.int32(0), np.cumsum(marked[self.hops], dtype=np.int32))
        first, stop = np.empty((2, len(self.hops)), dtype=np.int32)
        first[self.hops], stop[self.hops] = before[self.trip_start], before[1:]
        return first, stop

    def ending_at(self, closed: Mask) -> Mask:
        """Mark the `closed` hops, and every later hop of their trips."""
        first, stop = self.counted(closed)
        return first < stop


_known: WeakKeyDictionary[Network, TripOrder] = WeakKeyDictionary()


def trip_order(network: Network) -> TripOrder:
    """Put a network's hops into the order of their trips. The result is cached with the network."""
    if network not in _known:
        hops = network.hops
        keys = hops.trip, network.departure[hops.arc], hops.position, network.arrival[hops.arc]
        order = order_by(*keys).astype(np.int32)
        is_unknown = hops.trip[order] == UNKNOWN
        ties = np.flatnonzero(starts_of_runs(*(key[order] for key in keys)) | is_unknown)
        sizes = np.diff(ties, append=len(order))
        for first, size in zip(ties[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
            order[first : first + size] = _by_their_stops(network, order[first : first + size])
        starts = (starts_of_runs(hops.trip[order]) | is_unknown) * np.arange(len(order))
        _known[network] = TripOrder(order, np.maximum.accumulate(starts).astype(np.int32))
    return _known[network]


def _by_their_stops(network: Network, hops: Ints) -> list[int]:
    """Order some hops of one trip that have the same times, so that each leads to the next.

    Such ties arise in a table of arcs, which does not number the rides of a trip.
    """
    arcs = network.hops.arc[hops]
    tails, heads = network.source[arcs], network.target[arcs]
    leading_to = {
        hop: hops[(heads == tail) & (hops != hop)].tolist()
        for hop, tail in zip(hops.tolist(), tails.tolist(), strict=True)
    }
    try:
        return list(TopologicalSorter(leading_to).static_order())
    except CycleError:
        # The vehicle goes round in no time, so no order is better than another.
        return list(leading_to)
