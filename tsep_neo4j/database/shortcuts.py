"""The ways on from the vertices of a graph in Neo4j that are no rides."""

import numpy as np

from tsep_neo4j.database.reading import GraphReader
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.network.geography import walking_steps
from tsep_neo4j.model.question import Travel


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
        if travel.footpaths:
            # A listed footpath may join vertices however far apart, or with no coordinates.
            graph.directory.complete()
        radius = graph.directory.surround(vertices, travel.walk) if travel.walk else 0
        if radius > self._radius:
            met = graph.directory.vertices
            tail, head, metres = travel.footpaths_among(met)
            number = np.array([graph.directory.number[vertex] for vertex in met.ids])
            steps = walking_steps(metres, travel.walk_speed, graph.clock)
            self._walks = np.column_stack([number[tail], number[head], steps])
            self._radius = radius
        ways = np.concatenate([self._walks, np.pad(graph.feed_links(vertices), ((0, 0), (0, 1)))])
        if backward:
            ways = ways[:, [1, 0, 2]]
        return ways[np.isin(ways[:, 0], vertices)]
