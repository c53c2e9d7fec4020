"""The answer to `impact`: what planned works do to riders."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, cast

import numpy as np
import pandas as pd

from tsep_neo4j.journeys.arrivals import Ends, Lived
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.harm import Harm, rounded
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
from tsep_neo4j.model.question.demand import Counting, Demand, home_row
from tsep_neo4j.model.question.works import Usage
from tsep_neo4j.study.pairs import total


class DelayRow(EndsRow, PlaceRow, total=False):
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
    """What one pair's riders lose. There is a rider for each step in which the pair has any.

    Of those who have a journey with nothing closed, some are `stranded` and the rest `arriving`.
    Of the rest, some are `delayed`, by at most `worst`. `harm` and the `mean` go by their weights.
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
        lived: Lived,
        query: Query,
        counting: Counting,
    ) -> list[Self]:
        """Sum up each of some pairs, which are the rows of what was `lived`."""
        before, after, _ = lived
        weights = np.array([each.at_each_step(query.since, query.until) for each in pairs.values()])
        comes = (weights > 0) | (not counting.is_timed)
        arrives = comes & np.isfinite(after)
        delays = np.subtract(after, before, where=arrives, out=np.zeros_like(after))
        arriving, delayed, stranded = (
            np.count_nonzero(each, axis=1).tolist()
            for each in (arrives, delays, comes & np.isfinite(before) & ~arrives)
        )
        means = _means(delays, arrives * (weights if counting.is_timed else 1.0))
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
        """The steps that are lost in all, by a rider for each step."""
        return rounded((self.mean or 0) * self.arriving)

    @property
    def is_hit(self) -> bool:
        return self.weight != 0 and bool(self.delayed or self.stranded)

    @property
    def counts_as(self) -> float:
        """The weight, or 1. Users' programs may read this and `total` from `Impact.delays`."""
        return 1 if self.weight is None else self.weight

    def row(self, vertices: Vertices) -> DelayRow:
        row = cast(DelayRow, ends_row(self.sources, self.targets, vertices))
        row |= {"mean_delay": self.mean, "worst_delay": self.worst, "stranded": self.stranded}
        row |= {"delayed": self.delayed, "riders": self.arriving + self.stranded}
        row |= {"late": self.harm.late, "delay": self.harm.delay}
        row |= {"stranded_riders": self.harm.stranded}
        return row if self.weight is None else row | {"weight": self.weight}


def _means(values: Floats, weights: Floats) -> list[float | None]:
    """Return the mean of each row; None if it has no weight."""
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
    used of GTFS Realtime messages, if there were any.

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

    _worded_by = "tsep_neo4j.study.impact.wording:shown"

    @property
    def to(self) -> tuple[str, ...]:
        """The ids that every pair leads to, if this is about a whole city."""
        return () if self.query.sources else self.query.targets

    @cached_property
    def times(self) -> list[TravelTime]:
        steps = np.arange(self.query.since, self.query.until)
        return self.travel_times.at(steps) if self.travel_times else []

    @property
    def mean_delay(self) -> float | None:
        """The mean over the riders who still arrive, by the pairs' weights; None if none does."""
        arriving = [pair.harm.riders - pair.harm.stranded for pair in self.delays]
        means = [pair.mean or 0 for pair in self.delays]
        return _means(np.array([means]), np.array([arriving]))[0]

    @cached_property
    def harm(self) -> Harm:
        """The `riders`, those who are `late` or `stranded`, and the `delay`, all in the weights."""
        return Harm.total(pair.harm for pair in self.delays)

    @property
    def riders(self) -> float:
        return self.harm.riders

    @property
    def late(self) -> float:
        return self.harm.late

    @property
    def delay(self) -> float:
        return self.harm.delay

    @property
    def worst_delay(self) -> int | None:
        ridden = (pair.worst for pair in self.delays if pair.weight != 0)
        return max((worst for worst in ridden if worst is not None), default=None)

    @property
    def stranded(self) -> int:
        """How many had a journey and are left with none that day, of one rider a pair and step."""
        return sum(pair.stranded for pair in self.delays)

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each pair."""
        return typed_frame([*self.pair_rows(), *self.failures])

    @cached_property
    def by_source(self) -> dict[str, Harm]:
        """The harm to the riders from each source that has any."""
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
            {**pair.row(self.vertices), **home_row(people, pair.sources[0])} for pair in self.delays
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
            "stranded_riders": self.harm.stranded,
            "late_after": self.counting.late,
            **(self.counting.people.to_dict() if self.counting.people else {}),
            **({"realtime": self.usage.to_dict()} if self.usage else {}),
            **scenario_row(self.query, self.clock),
        }
        if self.travel_times is None:
            return document | {"pairs": [*self.pair_rows(), *self.failures]}
        times = [each.to_dict(self.clock) for each in self.times]
        return {**document, **self.pair_rows()[0], "times": times}
