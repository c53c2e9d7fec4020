"""The ways on from the vertices of a graph in Neo4j that are no rides."""

import numpy as np

from tsep_neo4j.database.reading import GraphReader
from tsep_neo4j.journeys.footpaths import footpaths
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.travel import Travel


class Shortcuts:
    """Walks, and the feed's transfers and through vehicles, for some rules of travel."""

    def __init__(self, graph: GraphReader, travel: Travel) -> None:
        self._graph, self._travel = graph, travel
        self._walks, self._radius = np.empty((0, 3), dtype=int), 0.0

    def of(self, vertices: Ints, *, backward: bool = False) -> Ints:
        """Return rows of tail, head and least steps. The graph meets every head."""
        graph, travel = self._graph, self._travel
        if travel.is_plain:
            return self._walks
        if (
            travel.walk
            and (radius := graph.directory.surround(vertices, travel.walk)) > self._radius
        ):
            degrees = graph.directory.degrees(range(len(graph.directory.ids)))
            self._walks, self._radius = footpaths(degrees, travel, graph.clock), radius
        links = graph.feed_links(vertices)[:, :: -1 if backward else 1]
        ways = np.concatenate([self._walks, np.column_stack([links, np.zeros(len(links), int)])])
        return ways[np.isin(ways[:, 0], vertices)]
