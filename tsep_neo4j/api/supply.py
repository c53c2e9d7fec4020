"""Where a query gets its arcs: from a network in memory, or from Cypher, hop by hop."""

from functools import cached_property

from tsep_neo4j.api.graphs import Graph, in_memory
from tsep_neo4j.database.check import CheckReader
from tsep_neo4j.database.corridor import Checkpoint, CorridorReader
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.journeys import check
from tsep_neo4j.journeys.arrivals import whole_day
from tsep_neo4j.journeys.corridor import fastest
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.service import Service
from tsep_neo4j.model.timeline import Closures


def _never_stop() -> None:
    pass


class Whole:
    """All the arcs in a query's window, in memory. It also serves any narrower query."""

    def __init__(self, graph: Graph, query: Query, at_hand: Network | None = None) -> None:
        self.graph, self._query, self._at_hand = graph, query, at_hand

    @cached_property
    def network(self) -> Network:
        return self._at_hand or in_memory(self.graph, self._query)

    @property
    def traffic(self) -> tuple[int, int] | None:
        """How many arcs Cypher has read and kept; None without a database."""
        if not isinstance(self.graph, DatabaseGraph):
            return None
        kept = len(self.network.source)
        return max(self.graph.size.arcs, kept), kept

    def with_journeys(self, query: Query, checkpoint: Checkpoint = _never_stop) -> Network:
        """Return a network that has every journey within the deadline."""
        return self.network

    def with_survivors(self, query: Query, closures: Closures) -> Network:
        """Return a network that has every such journey that the closures do not block."""
        return self.network

    def fastest(self, query: Query, checkpoint: Checkpoint = _never_stop) -> int | None:
        """Return the least travel time, whatever the deadline; None if there is no journey."""
        return fastest(self.network, query)

    def surviving_journey(self, query: Query, closures: Closures) -> Journey | None:
        """Run the independent check."""
        return check.surviving_journey(self.network, query, closures)

    def service(self, query: Query) -> Service:
        return Service.of(self.network, query)


class HopByHop:
    """The same from a graph in Neo4j, of which only what riders can reach in time is read."""

    def __init__(self, graph: DatabaseGraph, query: Query) -> None:
        self.graph, self._query, self.check = graph, query, CheckReader(graph, query)

    @cached_property
    def _corridor(self) -> CorridorReader:
        return CorridorReader(self.graph, self._query)

    @property
    def traffic(self) -> tuple[int, int]:
        return self._corridor.read, self._corridor.kept

    def with_journeys(self, query: Query, checkpoint: Checkpoint = _never_stop) -> Network:
        return self._corridor.within(query.deadline, checkpoint)

    def with_survivors(self, query: Query, closures: Closures) -> Network:
        return self.check.reachable(query, closures)

    def fastest(self, query: Query, checkpoint: Checkpoint = _never_stop) -> int | None:
        return self._corridor.fastest(query, checkpoint)

    def surviving_journey(self, query: Query, closures: Closures) -> Journey | None:
        return self.check.surviving_journey(query, closures)

    def service(self, query: Query) -> Service:
        return self.graph.service(query)


Supply = Whole | HopByHop


def supply(graph: Graph, query: Query) -> Supply:
    """Choose the cheaper way."""
    if isinstance(graph, DatabaseGraph) and graph.has_hops and not graph.size.is_small:
        return HopByHop(graph, query)
    return Whole(graph, query)


def within_reach(graph: Graph, query: Query, *, trips: bool = False) -> Network:
    """Return a network with all that the query's riders can reach that day, at any speed.

    It has their `trips` if those are asked for, or if the rules of travel need them.
    """
    if isinstance(graph, Network):
        return graph
    query, trips = whole_day(query), trips or not query.travel.is_plain
    if isinstance(supply(graph, query), HopByHop):
        return CheckReader(graph, query, trips=trips).reachable(query, ())
    return graph.pull(query.since, trips=trips)
