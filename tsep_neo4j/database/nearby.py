"""Reading only the part of a graph that riders can reach, one Cypher query for each hop."""

from itertools import compress

import numpy as np

from tsep_neo4j.database.reading import GraphReader
from tsep_neo4j.journeys.corridor import fastest, from_sources
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.window import FOREVER


def within_deadline(graph: GraphReader, query: Query) -> Network:
    nearby = Nearby(graph, query)
    nearby.read_within(query.deadline)
    return nearby.network


class Nearby:
    """A `network` of the departures from the vertices that have been `read` so far."""

    def __init__(self, graph: GraphReader, query: Query) -> None:
        self._graph, self._query = graph, query
        self._rows = graph.hops_from({}, query.since, query.until)
        self.network = graph.network_of(self._rows)
        self.read: set[str] = set()

    def read_deadline_and_fastest(self) -> None:
        """Read every journey within the deadline, and a fastest one even if it is late."""
        query = self._query
        if query.multiple is None:
            self.read_within(query.deadline)
        # Until some journey is found, nothing says how far the fastest goes.
        while (found := fastest(self.network, query)) is None:
            if not self._read_a_hop(FOREVER):
                return
        self.read_within(max(found, query.in_steps(lambda: found).deadline))

    def read_within(self, steps: int) -> None:
        """Read every arc of a journey that takes at most some steps."""
        while self._read_a_hop(steps):
            pass

    def _read_a_hop(self, steps: int) -> bool:
        """Read the new vertices that lie within some steps, if nobody waits. False if none do."""
        query, ids = self._query.within(steps), self.network.vertices.ids
        near = set(compress(ids, np.isfinite(from_sources(self.network, query))))
        if near <= self.read:
            return False
        new = dict.fromkeys(sorted(near - self.read))
        self._rows += self._graph.hops_from(new, query.since, query.until)
        self.network = self._graph.network_of(self._rows)
        self.read |= near
        return True
