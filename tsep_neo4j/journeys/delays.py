"""What closures do to the travel time of each departure."""

from itertools import compress

import numpy as np

from tsep_neo4j.journeys.corridor import near_arcs
from tsep_neo4j.journeys.rules import direct_walk, expand
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Departure
from tsep_neo4j.model.timeline import Closures
from tsep_neo4j.model.window import FOREVER


def departures(network: Network, query: Query, closures: Closures) -> list[Departure]:
    """For each time at which a journey sets out, give its least travel time before and after."""
    query = query.within(FOREVER)
    expansion = expand(network, query, near_arcs(network, query))
    walk = direct_walk(network, query)
    before, after = (
        expansion.to_finish(closed)[0][expansion.starts]
        for closed in (None, expansion.closed_by(closures))
    )
    columns = np.minimum([before, after], walk.travel_time if walk else np.inf)
    rows = zip(expansion.time[expansion.starts].tolist(), *columns.tolist(), strict=True)
    return [
        Departure(time, int(least), int(closed) if np.isfinite(closed) else None)
        for time, least, closed in compress(rows, np.isfinite(before))
    ]
