"""Travel times from the moment at which a rider is at the source, with waiting included."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.rows import typed_frame
from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.question import FOREVER

if TYPE_CHECKING:
    import pandas as pd


class Profile(NamedTuple):
    """The times at which a journey sets out, in order, and the earliest arrival from each on.

    `arrivals` ends with an infinite one, for a rider who is too late for all. `on_foot` is the time
    of the walk all the way.
    """

    departures: Ints
    arrivals: Floats
    on_foot: float = math.inf

    @property
    def fastest(self) -> int | None:
        """The least time of any journey; None if there is none."""
        least = np.min(self.arrivals[:-1] - self.departures, initial=self.on_foot)
        return None if math.isinf(least) else int(least)

    def last_arrival(self, since: int, until: int) -> float:
        """When the last of the riders who come in a window arrives by a ride, if any does."""
        first, last = np.searchsorted(self.departures, [since, until - 1])
        arrivals = self.arrivals[first : last + 1]
        return float(np.max(arrivals[np.isfinite(arrivals)], initial=-math.inf))

    def from_times(self, times: Ints) -> Floats:
        """Return how long it takes from each of some times; infinite if there is no journey."""
        riding = self.arrivals[np.searchsorted(self.departures, times)] - times
        return np.minimum(riding, self.on_foot)


class TravelTime(NamedTuple):
    """How long a rider who stands at the source at a `time` needs; None if there is no journey."""

    time: int
    before: int | None
    after: int | None

    def to_dict(self, clock: Clock | None) -> dict[str, Any]:
        return self._asdict() | ({"clock_time": clock.format(self.time)} if clock else {})


def times_frame(times: list[TravelTime], clock: Clock | None) -> "pd.DataFrame":
    rows = [each.to_dict(clock) for each in times]
    return with_datetimes(typed_frame(rows, () if times else TravelTime._fields), clock)


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """Travel `before` and `after` some closures, for riders who come in `[since, until)`."""

    before: Profile
    after: Profile
    since: int
    until: int

    def at(self, times: Ints) -> list[TravelTime]:
        columns = (profile.from_times(times).tolist() for profile in (self.before, self.after))
        steps = ([None if math.isinf(time) else int(time) for time in own] for own in columns)
        return list(map(TravelTime, times.tolist(), *steps))

    @cached_property
    def departures(self) -> Ints:
        """The times in the window at which a journey sets out when nothing is closed."""
        times = self.before.departures
        return times[(times >= self.since) & (times < self.until)]

    @cached_property
    def turning_points(self) -> list[TravelTime]:
        """The first and the last step of each wait. No other step has a greater delay."""
        if not len(self.before.departures):
            return []
        times = np.concatenate([self.departures, self.departures + 1, [self.since, self.until - 1]])
        times = times[(times > -FOREVER) & (times < min(self.until, FOREVER - 1))]
        return [each for each in self.at(np.unique(times)) if each.before is not None]

    @property
    def worst_delay(self) -> int:
        """The greatest delay of a rider who still arrives."""
        arriving = (each for each in self.turning_points if each.after is not None)
        return max(((each.after or 0) - (each.before or 0) for each in arriving), default=0)

    @property
    def last_arrival(self) -> float:
        """When the last rider who has a journey arrives, with or without the closures."""
        return max(each.last_arrival(self.since, self.until) for each in (self.before, self.after))

    @property
    def strands(self) -> bool:
        """Whether some rider who had a journey is left with none."""
        return any(each.after is None for each in self.turning_points)
