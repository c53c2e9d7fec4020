"""How many ride between two stops, and when they set out."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypedDict

import numpy as np

from tsep_neo4j.model.arrays import Floats

# The first step, and the step after the last.
Period = tuple[int, int]


class Demand(NamedTuple):
    """A pair's weights, each spread evenly over its period, or over the window if that is None."""

    weights: tuple[tuple[Period | None, float], ...] = ((None, 1.0),)

    def at_each_step(self, since: int, until: int) -> Floats:
        """Return the weight of the rider who comes at each step of a window."""
        riders = np.zeros(until - since)
        for period, weight in self.weights:
            first, stop = period or (since, until)
            riders[max(0, first - since) : max(0, stop - since)] += weight / (stop - first)
        return riders


class People(NamedTuple):
    """How many live at each of some points. Those that are `out_of_reach` have no footpath."""

    weights: Mapping[str, float]
    out_of_reach: frozenset[str]

    @property
    def total(self) -> float:
        return math.fsum(self.weights.values())

    @property
    def beyond(self) -> float:
        """How many have no stop in reach."""
        return math.fsum(self.weights[home] for home in self.out_of_reach)

    def to_dict(self) -> dict[str, float]:
        return {"people": self.total, "out_of_reach": self.beyond}


class HomeRow(TypedDict, total=False):
    weight: float
    out_of_reach: bool


def home_row(people: People | None, home: str) -> HomeRow:
    """Return what a row says of a source, if people live there."""
    if people is None:
        return {}
    return {"weight": people.weights[home], "out_of_reach": home in people.out_of_reach}


class Counting(NamedTuple):
    """How riders are counted. One who loses more than so many steps is `late`.

    The pairs may have weights of their own, and periods of their own. They may begin at the homes
    of some `people`.
    """

    late: int
    is_weighted: bool = False
    is_timed: bool = False
    people: People | None = None
