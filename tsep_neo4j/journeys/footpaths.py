"""The walks between vertices."""

import numpy as np

from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.geography import near_pairs, walking_steps
from tsep_neo4j.model.travel import Travel


class TooManyFootpathsError(InputError):
    """A walking distance joins more pairs of vertices than the limit allows."""


def footpaths(degrees: Floats, travel: Travel, clock: Clock | None) -> Ints:
    """Return a row of tail, head and steps for each walk between some points, both ways, sorted."""
    if not travel.walk:
        return np.empty((0, 3), dtype=np.int64)
    near = near_pairs(degrees, travel.walk, travel.max_footpaths)
    if near is None:
        raise TooManyFootpathsError(
            f"Walks of {travel.walk:,g} m make over {travel.max_footpaths:,} footpaths. "
            "Lower `walk=`, or raise `max_footpaths=`."
        )
    one_way = np.column_stack([near[0], walking_steps(near[1], travel.walk_speed, clock)])
    walks = np.concatenate([one_way, one_way[:, [1, 0, 2]]])
    return walks[np.lexsort((walks[:, 1], walks[:, 0]))]
