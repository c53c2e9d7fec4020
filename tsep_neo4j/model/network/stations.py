"""Grouping the stops that share a name and lie close together, such as a station's platforms."""

from collections import defaultdict

import numpy as np

from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.model.network.names import folded
from tsep_neo4j.model.network.vertices import TOGETHER_METRES, Vertices


def station_numbers(vertices: Vertices, busyness: Ints) -> Ints:
    """Return, for each vertex, the number of the vertex that stands for its station.

    The stops of a station have the same name, and each is within 500 m of all the others. So the
    stops along an avenue that all bear its name make several stations, of which the closest stops
    are joined first. A stop with no name or no coordinates is a station of its own.

    Args:
        busyness: For each vertex, how busy it is. The busiest stop stands for its station.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    by_name = defaultdict(list)
    is_located = ~np.isnan(vertices.degrees.sum(axis=1))
    for number, stop in enumerate(vertices.stops):
        if is_located[number] and (name := folded(vertices.name(stop) or "")):
            by_name[name].append(number)
    station = np.arange(len(vertices))
    for namesakes in (np.array(own) for own in by_name.values() if own[1:]):
        one, other = (vertices.degrees[namesakes[i]] for i in np.triu_indices(len(namesakes), 1))
        tree = linkage(metres_between(one, other), "complete")
        group = fcluster(tree, TOGETHER_METRES, "distance")
        for stops in (namesakes[group == each] for each in np.unique(group)):
            station[stops] = stops[busyness[stops].argmax()]
    return station
