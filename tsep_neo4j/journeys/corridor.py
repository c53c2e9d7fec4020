"""Pruning a network to the arcs that matter, and finding the fastest journey."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.expansion import NO_ARC, Expansion, allowed, expand
from tsep_neo4j.model.arrays import Floats, Ints, ranges
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.window import FOREVER


@dataclass(frozen=True, eq=False)
class Corridor:
    """The arcs of a network that lie on some walk within the deadline, and the fastest's time."""

    network: Network
    query: Query
    arcs: Ints
    fastest: int | None

    @cached_property
    def expansion(self) -> Expansion:
        return expand(self.network, self.query, self.arcs)

    @property
    def starts(self) -> Ints:
        """The times at which a journey within the deadline sets out."""
        return self.expansion.time[self.expansion.starts]

    @cached_property
    def earliest_finish(self) -> Ints:
        """For each edge of the expansion, the first arrival at the target that it allows."""
        expansion = self.expansion
        onward = expansion.to_finish()[0][expansion.head].astype(np.int64)
        return expansion.time[expansion.tail] + expansion.elapsed + onward


def prune(network: Network, query: Query, arcs: Ints | None = None) -> Corridor:
    """Keep, of some arcs or of all that the query allows, those on a walk within the deadline."""
    expansion = expand(network, query, near_arcs(network, query) if arcs is None else arcs)
    before, after = expansion.from_starts()[0], expansion.to_finish()[0]
    travel_time = before[expansion.tail] + expansion.elapsed + after[expansion.head]
    kept = np.zeros(len(network.source), dtype=bool)
    kept[expansion.arc[(travel_time <= query.deadline) & (expansion.arc != NO_ARC)]] = True
    least = before[expansion.finish]
    return Corridor(
        network, query, np.flatnonzero(kept), int(least) if np.isfinite(least) else None
    )


def fastest(network: Network, query: Query) -> int | None:
    """Return the least travel time of any journey, whatever the deadline; None if there is none."""
    query = query.within(FOREVER)
    riding = _from_sources(network, query)[network.vertices.mask(query.targets)].min()
    if np.isinf(riding):
        return None
    # A short deadline keeps the search near the two ends, and usually is enough.
    soon = prune(network, query.within(2 * int(riding) + 1)).fastest
    return prune(network, query).fastest if soon is None else soon


def near_arcs(network: Network, query: Query) -> Ints:
    """Return the allowed arcs, less those that are too far away even with no waiting."""
    from_source = _from_sources(network, query)
    near = np.flatnonzero(np.isfinite(from_source))
    arcs = allowed(network, query, ranges(network.first_arc[near], network.first_arc[near + 1]))
    tail, head = network.source[arcs], network.target[arcs]
    riding = network.arrival[arcs] - network.departure[arcs] - query.overlap
    first_arc = np.searchsorted(tail, np.arange(len(network.vertices) + 1))
    backwards = _static_graph(riding, head, first_arc).T.tocsr()
    to_target = _distances(backwards, network, query.targets, query.deadline)
    return arcs[from_source[tail] + riding + to_target[head] <= query.deadline]


def _from_sources(network: Network, query: Query) -> Floats:
    riding = network.arrival - network.departure - query.overlap
    graph = _static_graph(riding, network.target, network.first_arc)
    return _distances(graph, network, query.sources, query.deadline)


def _static_graph(riding: Ints, heads: Ints, first_arc: Ints) -> csr_array:
    size = len(first_arc) - 1
    return csr_array((riding.astype(float), heads, first_arc.astype(np.int32)), (size, size))


def _distances(graph: csr_array, network: Network, ends: tuple[str, ...], limit: int) -> Floats:
    numbers = [network.vertices.number[end] for end in ends]
    return dijkstra(graph, indices=numbers, min_only=True, limit=limit)
