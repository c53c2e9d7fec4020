"""What all the targets of a stress test share, and the riders who travel to each target."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.arrivals import Arrivals, Ends
from tsep_neo4j.journeys.earliest import Labels
from tsep_neo4j.journeys.hop_index import Links
from tsep_neo4j.journeys.stress.closings import Closings, Hazards
from tsep_neo4j.journeys.stress.incidents import Incidents
from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Query
from tsep_neo4j.model.question.demand import Demand

# The riders of so many pairs of a source and a step are grouped at a time.
_RIDERS_AT_ONCE = 250_000
# A hop that an incident closes arrives soon after, so the quick lookup reaches a little further.
_LOOKUP_MARGIN = 0.25


class Cohorts(NamedTuple):
    """The riders to one target who have a journey, in groups that no closure can tell apart.

    The riders of a cohort come to the same source, and are in time for the same departures. The
    cohorts are in the order of their sources and times, and times count as in the index.

    Attributes:
        walks: For each source, the stops at which its riders can board, and the steps to them.
        source: By cohort: the position of its source in `walks`.
        time: By cohort: when the last of its riders comes to the source.
        weight: By cohort: the weight of its riders.
        by_rides: By cohort: its earliest arrival by rides with nothing closed, or `never`.
        on_foot: By cohort: its arrival if it walks all the way, or `never` if that is too far.
    """

    walks: Links
    source: Ints
    time: Ints
    weight: Floats
    by_rides: Ints
    on_foot: Ints

    @property
    def arrival(self) -> Ints:
        return np.minimum(self.by_rides, self.on_foot)

    def exposed_to(self, closings: Closings) -> "Cohorts":
        """Leave out the cohorts that arrive before the first incident or set out after the last."""
        kept = (self.arrival >= closings.begins) & (self.time < closings.over)
        source, time, weight = self.source[kept], self.time[kept], self.weight[kept]
        return Cohorts(self.walks, source, time, weight, self.by_rides[kept], self.on_foot[kept])


class RiderGraph:
    """The `index` of a day's hops from the start of a window on, and their `closings`."""

    def __init__(self, network: Network, query: Query, incidents: Incidents) -> None:
        self._window = query.since, query.until
        self._day = day = Arrivals(network, query)
        self._network, self._incidents = network, incidents
        self.closings = Closings.of(incidents, network, day.is_indexed, day.index.origin)
        latest = max(self.closings.over + day.index.origin, query.until)
        self.index = day.index.with_lookup(latest + int(_LOOKUP_MARGIN * (latest - query.since)))

    @cached_property
    def hazards(self) -> Hazards:
        """For each hop, the incidents that block it. Only the search for the worst set reads it."""
        return Hazards.of(self._incidents, self._network, self._day.is_indexed)

    def riders_to(self, targets: Ends, demands: Mapping[Ends, Demand]) -> tuple[Labels, Cohorts]:
        """Search back from some targets with nothing closed, and group the riders who go there.

        Args:
            demands: The riders of each source.
        """
        since, until = self._window
        usual = self._day.usual(targets)
        walks, on_foot = self._day.first_walks(list(demands), targets)
        by_source = list(demands.values())
        batch = 1 + _RIDERS_AT_ONCE // (until - since)
        parts = []
        for first in range(0, len(by_source), batch):
            own = walks._replace(first=walks.first[first : first + batch + 1])
            arrivals, is_last = self._day.at_each_step(usual, own, since, until)
            # Riders who can walk all the way differ from step to step.
            is_last[np.isfinite(on_foot[first : first + batch])] = is_last[:, -1] = True
            lasts = np.flatnonzero(is_last)
            weights = [each.at_each_step(since, until) for each in by_source[first : first + batch]]
            weight = np.add.reduceat(np.concatenate(weights), np.append(0, lasts[:-1] + 1))
            source, step = np.divmod(lasts, until - since)
            source, time = source + first, step + (since - self.index.origin)
            walk = on_foot[source]
            can_walk = np.isfinite(walk)
            walked = np.full(len(time), self.index.never)
            walked[can_walk] = time[can_walk] + walk[can_walk].astype(np.int64)
            by_rides = arrivals.ravel()[lasts]
            kept = (weight > 0) & (can_walk | (by_rides < self.index.never))
            parts.append([each[kept] for each in (source, time, weight, by_rides, walked)])
        return usual, Cohorts(walks, *map(np.concatenate, zip(*parts, strict=True)))
