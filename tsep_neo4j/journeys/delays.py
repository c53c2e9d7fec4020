"""What closures do to travel times."""

from itertools import compress

import numpy as np

from tsep_neo4j.journeys.arrivals import Arrivals
from tsep_neo4j.journeys.corridor import near_arcs
from tsep_neo4j.journeys.rules import direct_walk, expand
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Closures
from tsep_neo4j.model.travel_times import TravelTimes
from tsep_neo4j.model.verdict import Departure
from tsep_neo4j.model.window import FOREVER
from tsep_neo4j.model.works import Work


def travel_times(network: Network, query: Query, closures: Closures) -> TravelTimes:
    """Follow riders who come in a query's window, on rides of the whole day."""
    hops, works = HopColumns(network), [Work(interval, (vertex,)) for vertex, interval in closures]
    before, after = (
        Arrivals(network, query, hops.open_during(some, query)).at(query.targets)(query.sources)
        for some in ([], works)
    )
    return TravelTimes(before, after, query.since, query.until)


def departures(network: Network, query: Query, closures: Closures) -> list[Departure]:
    """Give the least time of the journeys that set out at each time, and keep to the window."""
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
