"""The authors' greedy baseline."""

from itertools import pairwise

import numpy as np

from tsep_neo4j.journeys.corridor import Corridor
from tsep_neo4j.solver import rows
from tsep_neo4j.solver.adapters.choice import Solvers
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.exact import first_standing
from tsep_neo4j.solver.search_graph import search_graph


class GreedySearch:
    """Stretch the best-connected inner vertex of an unblocked journey over its departure; repeat.

    Journeys that share no event need a closed step each, which gives a bound, if a weak one.
    The static cut is only what is returned if time runs out.
    """

    def __init__(self, corridor: Corridor, budget: Budget) -> None:
        self._events, self._graph = events, graph = search_graph(corridor)
        self._budget = budget
        network, size = corridor.network, len(corridor.network.vertices)
        links = np.unique(network.source.astype(np.int64) * size + network.target)
        degree = np.bincount(np.concatenate(np.divmod(links, size)), minlength=size)
        self._degree = degree[[network.vertices.number[v] for v in events.ids]][events.vertex]
        self.standing = first_standing(corridor.query, events, graph)

    def run(self, _: Solvers) -> None:
        events, standing, finder = self._events, self.standing, rows.JourneyFinder(self._graph)
        standing.solver = None
        closed, counted = np.zeros((2, len(events)), dtype=bool)
        while (found := finder.violated(closed.astype(np.float64), 1)).nnz:
            self._budget.check()
            for begin, end in pairwise(found.indptr):
                journey = found.indices[begin:end]
                if not counted[journey].any():
                    counted[journey] = True
                    standing.lower_bound += int(events.rate[events.vertex[journey]].min())
                if not closed[journey].any():
                    closed[journey[self._degree[journey].argmax()]] = True
                    closed = events.hull(closed)
                    standing.journeys["new"] += 1
        standing.timeline = events.timeline(closed)
