"""What closures do to riders, counted in their weights."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self, TypedDict

import numpy as np

from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.clock import HOUR, Clock

# Further digits of a sum of weights are noise, which would order equal harm by chance.
_DIGITS = 12


class HoursRow(TypedDict, total=False):
    hours: float


class Harm(NamedTuple):
    """Of the `riders` with a journey, some are `late`, and of those some are `stranded`.

    `delay` is the steps that all the others lose.
    """

    riders: float = 0.0
    late: float = 0.0
    stranded: float = 0.0
    delay: float = 0.0

    @property
    def mean(self) -> float:
        """The mean delay of those who arrive; 0 if nobody does."""
        return self.delay / (self.riders - self.stranded) if self.delay else 0

    @classmethod
    def of_each(cls, weight: Floats, before: Floats, after: Floats, late: int) -> list[Self]:
        """Weigh rows of riders, whose times `before` and `after` are infinite with no journey."""
        has_a_journey = np.isfinite(before)
        arrives = np.isfinite(after)
        delays = np.subtract(after, before, where=arrives, out=np.zeros_like(after))
        stranded = has_a_journey & ~arrives
        columns = np.broadcast_arrays(has_a_journey, stranded | (delays > late), stranded, delays)
        return list(map(cls, *((weight * each).sum(axis=1).tolist() for each in columns)))

    @classmethod
    def total(cls, parts: Iterable["Harm"]) -> Self:
        return cls(*_sums(parts))


class Gain(NamedTuple):
    """What riders gain from added service, or from another timetable.

    Attributes:
        early: The riders who gain more time than it takes to be late.
        saved: All the steps that riders gain.
        newly_served: The riders who had no journey before, and now have one.
    """

    early: float = 0.0
    saved: float = 0.0
    newly_served: float = 0.0

    @classmethod
    def total(cls, parts: Iterable["Gain"]) -> Self:
        return cls(*_sums(parts))


def _sums(rows: Iterable[Iterable[float]]) -> list[float]:
    return [rounded(math.fsum(column)) for column in zip(*rows, strict=True)]


def delayed_in_each(weight: Floats, before: Floats, after: Floats) -> Floats:
    """Weigh, in each row of riders, those who still arrive, but later than `before`."""
    delayed: Floats = (weight * (np.isfinite(after) & (after > before))).sum(axis=1)
    return delayed


def hours_of(delay: float, clock: Clock) -> float:
    """Convert the steps that riders lose to hours."""
    return rounded(delay * clock.step / HOUR)


def hours_row(delay: float, clock: Clock | None) -> HoursRow:
    """Return the JSON field that stands beside a `delay` in steps, if the network has a clock."""
    return {"hours": hours_of(delay, clock)} if clock else {}


def rounded(weight: float) -> float:
    return float(f"{weight:.{_DIGITS}g}")
