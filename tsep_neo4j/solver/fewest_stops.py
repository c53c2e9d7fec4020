"""Finding a journey that a few protected stops would put beyond any closure."""

import numpy as np

from tsep_neo4j.journeys.corridor import Corridor
from tsep_neo4j.solver.search_graph import lightest_journeys, search_graph

_STARTS_TRIED = 40


def fewest_stops(corridor: Corridor, most: int) -> frozenset[str] | None:
    """Return the closable stops of a journey that has few, if one with at most `most` is found.

    Only some starts are tried, so this may miss one.
    """
    (events, graph), fewest = search_graph(corridor), None
    starts = np.unique(np.linspace(0, len(graph.due) - 1, _STARTS_TRIED).astype(int))
    for start in starts:
        found, _ = lightest_journeys(graph, np.ones(len(events)), most + 0.5, np.array([start]))
        if found:
            fewest = frozenset(events.ids[events.vertex[event]] for event in found)
            most = len(fewest) - 1
    return fewest
