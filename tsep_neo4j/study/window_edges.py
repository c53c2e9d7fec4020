"""At which hours a study's counts fall short, because it follows only the riders of a window.

The network is empty when the window begins, and takes about one journey's time to fill. And nobody
sets out once the window has ended. So a closure near either edge meets too few riders.
"""

from typing import NamedTuple, Self

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.question import FOREVER, Interval, Query
from tsep_neo4j.study.riders import Riders

# The network counts as full once this share of the window's first riders have arrived. Anyone who
# set out before them, between the same stops, has then arrived too.
_SHARE_ARRIVED = 0.9


class WindowEdges(NamedTuple):
    """The times between which a closure meets nearly all the riders whom it would really meet.

    Attributes:
        full_from: From when few riders from before the window would still be on their way. It is
            `-FOREVER` if nobody sets out before the window.
        until: From when a closure would also meet riders who set out after the window. It is
            `FOREVER` if nobody sets out then.
    """

    full_from: int = -FOREVER
    until: int = FOREVER

    @classmethod
    def of(cls, riders: Riders, first_times: Floats, weights: Floats, *, ends_trips: bool) -> Self:
        """Find the edges for the riders of a study.

        Args:
            first_times: For each pair, the usual travel time of its first rider in the window.
            weights: For each pair, the weight of all its riders who have a journey.
            ends_trips: Whether closures end trips. Such a trip is missed further along its route,
                for about one journey's time after the closure.
        """
        counting, asked = riders.counting, riders.question.query
        if not (counting.is_even or counting.intake.left_out.get("outside_window")):
            return cls()
        service = riders.question.scenario.summary
        counts = np.isfinite(first_times) & (weights > 0)
        if not counts.any():
            return cls()
        times, weights = first_times[counts], weights[counts]
        journey = int(np.quantile(times, _SHARE_ARRIVED, weights=weights, method="inverted_cdf"))
        begins_late = asked.since > (service.first_departure or 0)
        ends_early = asked.until < (service.last_arrival or 0)
        return cls(
            asked.since + journey if begins_late else -FOREVER,
            asked.until - journey * ends_trips if ends_early else FOREVER,
        )

    def cut_into(self, closure: Interval) -> bool:
        """Whether a closure would also meet riders who set out outside the window."""
        return closure.start < self.full_from or closure.end >= self.until

    def sentence(
        self, closures: list[Interval], noun: str, query: Query, clock: Clock | None
    ) -> str | None:
        """Say which riders some `closures` miss, if they miss any. `noun` names the closures."""
        missing, times = [], []
        if any(each.start < self.full_from for each in closures):
            missing.append(f"before {wording.moment(query.since, clock)}")
            times.append(f"before about {wording.moment(self.full_from, clock)}")
        if any(each.end >= self.until for each in closures):
            missing.append(f"from {wording.moment(query.until, clock)} on")
            times.append(
                f"past {'about ' * (self.until < query.until)}{wording.moment(self.until, clock)}"
            )
        if not missing:
            return None
        opening = f"Riders who set out {' or '.join(missing)} are not counted, so"
        if times[1:] and self.full_from >= self.until:
            return f"{opening} all {noun} look milder than they are. Make the window wider."
        return f"{opening} {noun} {' or '.join(times)} look milder than they are."
