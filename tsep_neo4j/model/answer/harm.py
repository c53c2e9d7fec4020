"""What closures do to riders, counted in their weights."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from tsep_neo4j.model.arrays import Floats

# Further digits of a sum of weights are noise, which would order equal harm by chance.
_DIGITS = 12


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
        return cls(*(rounded(math.fsum(column)) for column in zip(*parts, strict=True)))


def rounded(weight: float) -> float:
    return float(f"{weight:.{_DIGITS}g}")
