"""The answer to `impact`: what planned works do to riders."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, cast

import numpy as np
import pandas as pd

from tsep_neo4j.journeys.arrivals import Ends, TravelTimesByStep
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.harm import Harm, HoursRow, hours_of, hours_row, rounded
from tsep_neo4j.model.answer.rows import (
    FORMAT_VERSION,
    EndsRow,
    ResultRow,
    ends_row,
    scenario_row,
    typed_frame,
)
from tsep_neo4j.model.answer.travel_times import TravelTime, TravelTimes, times_frame
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import PlaceRow, Vertices
from tsep_neo4j.model.question import Query, Work
from tsep_neo4j.model.question.demand import Counting, Demand, LeftOut, home_row
from tsep_neo4j.model.question.works import Usage
from tsep_neo4j.study.pairs import total
from tsep_neo4j.study.window_edges import WindowEdges


class DelayRow(EndsRow, PlaceRow, HoursRow, total=False):
    mean_delay: float | None
    worst_delay: int | None
    stranded: int
    delayed: int
    riders: int
    late: float
    delay: float
    stranded_riders: float
    weight: float
    out_of_reach: bool


class Delays(NamedTuple):
    """What the works cost the riders from one source to one target.

    One rider is followed for each time step in which the pair has any demand. A rider who has no
    journey even with nothing closed is not counted.

    Attributes:
        weight: The weight of the pair, or None if the pairs have no weights.
        arriving: How many of the followed riders still arrive.
        delayed: How many of the arriving riders arrive later than usual.
        stranded: How many of the followed riders are left with no journey that day.
        mean: The mean delay of the arriving riders in steps, by weight. None if nobody arrives.
        worst: The longest delay in steps. None if nobody arrives.
        harm: The late riders, the stranded riders and the total delay, in the pair's weight.
    """

    sources: Ends
    targets: Ends
    weight: float | None
    arriving: int
    delayed: int
    stranded: int
    mean: float | None
    worst: int | None
    harm: Harm

    @classmethod
    def of(
        cls,
        pairs: Mapping[tuple[Ends, Ends], Demand],
        weights: Floats,
        times: TravelTimesByStep,
        counting: Counting,
    ) -> list[Self]:
        """Sum up the delays of some pairs.

        `weights` and `times` have a row for each pair, and a column for each step of the window.
        """
        before, after, _ = times
        comes = (weights > 0) | counting.is_even
        arrives = comes & np.isfinite(after)
        delays = np.subtract(after, before, where=arrives, out=np.zeros_like(after))
        arriving, delayed, stranded = (
            np.count_nonzero(each, axis=1).tolist()
            for each in (arrives, delays, comes & np.isfinite(before) & ~arrives)
        )
        means = _means(delays, np.where(arrives, 1.0 if counting.is_even else weights, 0.0))
        worst = delays.max(axis=1).tolist()
        harms = Harm.of_each(weights, before, after, counting.late)
        return [
            cls(
                *pair,
                weight=total(w for _, w in demand.weights) if counting.is_weighted else None,
                arriving=arriving[row],
                delayed=delayed[row],
                stranded=stranded[row],
                mean=means[row],
                worst=int(worst[row]) if arriving[row] else None,
                harm=Harm.total([harms[row]]),
            )
            for row, (pair, demand) in enumerate(pairs.items())
        ]

    @property
    def total(self) -> float:
        """The steps that the followed riders lose together, without regard to weights."""
        return rounded((self.mean or 0) * self.arriving)

    @property
    def is_hit(self) -> bool:
        return self.weight != 0 and bool(self.delayed or self.stranded)

    @property
    def counts_as(self) -> float:
        """The weight of the pair, or 1 if it has none. Only users' programs read this."""
        return 1 if self.weight is None else self.weight

    def row(self, vertices: Vertices) -> DelayRow:
        row = cast(DelayRow, ends_row(self.sources, self.targets, vertices))
        row |= {"mean_delay": self.mean, "worst_delay": self.worst, "stranded": self.stranded}
        row |= {"delayed": self.delayed, "riders": self.arriving + self.stranded}
        row |= {"late": self.harm.late, "delay": self.harm.delay}
        row |= {"stranded_riders": self.harm.stranded}
        return row if self.weight is None else row | {"weight": self.weight}


def _means(values: Floats, weights: Floats) -> list[float | None]:
    """Return the weighted mean of each row of `values`, or None for a row with no weight."""
    with np.errstate(invalid="ignore"):
        # Equal weights become 1, and so add no rounding.
        weights = weights / weights.max(axis=1, keepdims=True)
    means = (values * weights).sum(axis=1) / weights.sum(axis=1)
    return [None if math.isnan(mean) else mean for mean in means.tolist()]


@dataclass(frozen=True, kw_only=True, repr=False)
class Impact(Answer):
    """The answer to `impact`: the delays of each pair, the worst hit first. All are in steps.

    A rider is at the source at each step of the window. For one pair, `times` has how long each of
    them takes. `failures` has the rows of a table of pairs that name none. `usage` counts what was
    used of GTFS Realtime messages, if there were any. `delayed_riders` is the weight of the riders
    who still arrive, but later than usual. `window_edges` says between which times works meet the
    riders that they really would.

    Example:
        >>> arcs = [("s", "z", 1), ("s", "z", 3)]
        >>> tsep.impact(arcs, "s", "z", {"s": (0, 1)}, since=1, until=3).times
        [TravelTime(time=1, before=1, after=3), TravelTime(time=2, before=2, after=2)]
    """

    query: Query
    works: list[Work]
    delays: list[Delays]
    failures: list[ResultRow]
    counting: Counting
    travel_times: TravelTimes | None
    vertices: Vertices
    clock: Clock | None
    usage: Usage | None = None
    delayed_riders: float = 0
    window_edges: WindowEdges = WindowEdges()  # noqa: RUF009

    _finding_builder = "tsep_neo4j.study.impact.finding:finding_of"

    @property
    def to(self) -> tuple[str, ...]:
        """The ids of the destination, if all of a city travels to one. Otherwise empty."""
        return () if self.query.sources else self.query.targets

    @cached_property
    def times(self) -> list[TravelTime]:
        steps = np.arange(self.query.since, self.query.until)
        return self.travel_times.at(steps) if self.travel_times else []

    @property
    def mean_delay(self) -> float | None:
        """The mean delay of the riders who still arrive, by weight; None if nobody arrives."""
        arriving = [pair.harm.riders - pair.harm.stranded for pair in self.delays]
        means = [pair.mean or 0 for pair in self.delays]
        return _means(np.array([means]), np.array([arriving]))[0]

    @cached_property
    def harm(self) -> Harm:
        """The riders, the late and the stranded riders, and the total delay, summed by weight."""
        return Harm.total(pair.harm for pair in self.delays)

    @property
    def riders(self) -> float:
        return self.harm.riders

    @property
    def left_out(self) -> LeftOut:
        """The weight of the listed riders that `riders` does not count, by the reason why."""
        return self.counting.intake.left_out_beside(self.riders)

    @property
    def late(self) -> float:
        return self.harm.late

    @property
    def delay(self) -> float:
        return self.harm.delay

    @property
    def hours(self) -> float | None:
        """The `delay` in hours; None if the network has no clock."""
        return hours_of(self.delay, self.clock) if self.clock else None

    @property
    def worst_delay(self) -> int | None:
        ridden = (pair.worst for pair in self.delays if pair.weight != 0)
        return max((worst for worst in ridden if worst is not None), default=None)

    @property
    def stranded(self) -> int:
        """How many riders the works leave with no journey that day, without regard to weights.

        One rider is counted for each pair and time step. `harm.stranded` has the weighted count.
        """
        return sum(pair.stranded for pair in self.delays)

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each pair."""
        return typed_frame([*self.pair_rows(), *self.failures])

    @cached_property
    def by_source(self) -> dict[str, Harm]:
        """For each stop or place where riders set out, what the works cost those riders."""
        harms = defaultdict(list)
        for pair in self.delays:
            for source in pair.sources if pair.harm.riders else ():
                harms[source].append(pair.harm)
        return {source: Harm.total(own) for source, own in harms.items()}

    @property
    def by_stop(self) -> dict[str, tuple[float, float]]:
        """Each stop's mean delay and its share of stranded riders, for `write_delays`."""
        return {
            stop: (harm.mean, harm.stranded / harm.riders)
            for stop, harm in self.by_source.items()
            if stop not in self.vertices.points
        }

    def pair_rows(self) -> list[DelayRow]:
        people = self.counting.people
        return [
            {
                **pair.row(self.vertices),
                **home_row(people, pair.sources[0]),
                **hours_row(pair.harm.delay, self.clock),
            }
            for pair in self.delays
        ]

    def source_rows(self) -> list[DelayRow]:
        """Return each pair's row with the place of its source, for a map."""
        place = self.vertices.place
        rows = zip(self.delays, self.pair_rows(), strict=True)
        return [{**row, **place(pair.sources[0]).shown()} for pair, row in rows]

    def to_frame(self) -> pd.DataFrame:
        return self.pairs if self.travel_times is None else times_frame(self.times, self.clock)

    def to_points(self) -> list[DelayRow] | None:
        return self.source_rows() if self.to else None

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep impact --json` prints."""
        document = {
            "format_version": FORMAT_VERSION,
            "mean_delay": self.mean_delay,
            "worst_delay": self.worst_delay,
            "stranded": self.stranded,
            "riders": self.riders,
            "late": self.late,
            "delay": self.delay,
            **hours_row(self.delay, self.clock),
            "delayed_riders": self.delayed_riders,
            "stranded_riders": self.harm.stranded,
            "late_after": self.counting.late,
            **self.counting.intake.to_dict(self.left_out),
            **(self.counting.people.to_dict() if self.counting.people else {}),
            **(self.counting.profile.to_dict() if self.counting.profile else {}),
            **({"realtime": self.usage.to_dict()} if self.usage else {}),
            **scenario_row(self.query, self.clock),
            **self._caveats_row(),
        }
        if self.travel_times is None:
            return document | {"pairs": [*self.pair_rows(), *self.failures]}
        times = [each.to_dict(self.clock) for each in self.times]
        # For one pair, `riders` counts a rider for each step, and so does `left_out`.
        idle = sum(each.before is None for each in self.times)
        document["left_out"] = self.left_out | {"no_journey": idle}
        return {**document, **self.pair_rows()[0], "times": times}
