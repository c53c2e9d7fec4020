"""`Delays`: what works or a plan do to the riders of one pair of stops."""

import math
from typing import NamedTuple, Self, cast

import numpy as np

from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.model.answer.harm import Gain, Harm, HoursRow, rounded
from tsep_neo4j.model.answer.rows import EndsRow, ends_row
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.network import PlaceRow, Vertices
from tsep_neo4j.study.impact.fates import Batch, Fates, Splits
from tsep_neo4j.study.pairs import total
from tsep_neo4j.study.riders import Riders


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
    usual_time: float | None
    early: float
    saved: float
    newly_served: float


class Delays(NamedTuple):
    """What works or a plan do to the riders from one source to one target.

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
        gain: What the pair's riders gain from a plan, in the pair's weight.
        delayed_riders: The riders who arrive later than usual, in the pair's weight.
        usual: The mean travel time in steps with nothing closed, by weight and with waiting. None
            if nobody has a journey.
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
    gain: Gain = Gain()
    delayed_riders: float = 0
    usual: float | None = None

    @classmethod
    def of(
        cls,
        batch: Batch,
        riders: Riders,
        before: Floats,
        after: Floats,
        splits: Splits | None = None,
    ) -> list[Self]:
        """Sum up the delays of a batch of the `riders`' pairs.

        The travel times `before` and `after` have a row for each pair, and a column for each step.
        """
        counting = riders.counting
        weights = batch.weights(riders.query)
        fates = Fates.of(before, after, counting.late, splits)
        comes = ((weights > 0) | counting.is_even) & np.isfinite(before)
        is_stranded = fates.stranded > 0
        arriving, delayed, stranded = (
            np.count_nonzero(comes & each, axis=1).tolist()
            for each in (~is_stranded, fates.delayed > 0, is_stranded)
        )
        counted = np.where(comes, 1.0 if counting.is_even else weights, 0.0)
        arrives = 1 - fates.stranded
        by_arrival = np.divide(fates.delay, arrives, where=arrives > 0, out=np.zeros_like(arrives))
        means = weighted_means(by_arrival, counted * arrives)
        usual = weighted_means(np.where(comes, before, 0), counted)
        worst = fates.worst.max(axis=1, where=comes, initial=0).tolist()
        summed = (
            *(comes, fates.late, fates.stranded, fates.delay),
            *(fates.early, fates.saved, fates.newly_served, fates.delayed),
        )
        sums = np.transpose([np.einsum("ps,ps->p", weights, each) for each in summed]).tolist()
        return [
            cls(
                sources,
                batch.targets,
                weight=total(w for _, w in demand.weights) if counting.is_weighted else None,
                arriving=arriving[row],
                delayed=delayed[row],
                stranded=stranded[row],
                mean=means[row],
                worst=None if means[row] is None else int(worst[row]),
                harm=Harm(*map(rounded, sums[row][:4])),
                gain=Gain(*map(rounded, sums[row][4:7])),
                delayed_riders=sums[row][7],
                usual=usual[row],
            )
            for row, (sources, demand) in enumerate(batch.demands.items())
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

    def gain_row(self) -> DelayRow:
        return cast(DelayRow, self.gain._asdict())

    def row(self, vertices: Vertices) -> DelayRow:
        row = cast(DelayRow, ends_row(self.sources, self.targets, vertices))
        row |= {"mean_delay": self.mean, "worst_delay": self.worst, "stranded": self.stranded}
        row |= {"delayed": self.delayed, "riders": self.arriving + self.stranded}
        row |= {"late": self.harm.late, "delay": self.harm.delay}
        row |= {"stranded_riders": self.harm.stranded}
        return row if self.weight is None else row | {"weight": self.weight}


def weighted_means(values: Floats, weights: Floats) -> list[float | None]:
    """Return the weighted mean of each row of `values`, or None for a row with no weight."""
    with np.errstate(invalid="ignore"):
        # Equal weights become 1, and so add no rounding.
        weights = weights / weights.max(axis=1, keepdims=True)
    means = (values * weights).sum(axis=1) / weights.sum(axis=1)
    return [None if math.isnan(mean) else mean for mean in means.tolist()]
