"""What closures do to the travel time of each departure."""

import numpy as np

from tsep_neo4j.journeys.corridor import near_arcs
from tsep_neo4j.journeys.expansion import expand
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Departure
from tsep_neo4j.model.timeline import Closures
from tsep_neo4j.model.window import FOREVER


def departures(network: Network, query: Query, closures: Closures) -> list[Departure]:
    """For each time at which a journey sets out, give its least travel time before and after."""
    query = query.within(FOREVER)
    expansion = expand(network, query, near_arcs(network, query))
    open_times, closed_times = (
        expansion.to_finish(closed)[0][expansion.starts].tolist()
        for closed in (None, expansion.closed_by(closures))
    )
    rows = zip(expansion.time[expansion.starts].tolist(), open_times, closed_times, strict=True)
    return [
        Departure(time, int(before), int(after) if np.isfinite(after) else None)
        for time, before, after in rows
        if np.isfinite(before)
    ]
