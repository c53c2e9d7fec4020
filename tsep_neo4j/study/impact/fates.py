"""What becomes of the riders of each pair and step. Pairs are taken in batches."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs
from tsep_neo4j.model.question import Query
from tsep_neo4j.model.question.demand import Demand
from tsep_neo4j.study.riders import Riders

# Pairs are followed in batches of at most this size, which bounds the memory that is needed.
_PAIRS_AT_ONCE, _RIDERS_AT_ONCE = 500, 250_000
# Shares that should add up to 1 may differ from it in later digits than this.
_DIGITS = 11


class Batch(NamedTuple):
    """Some pairs with the same `targets`, as the demand from each of their sources."""

    targets: Ends
    demands: dict[Ends, Demand]

    @property
    def sources(self) -> list[Ends]:
        return list(self.demands)

    def weights(self, query: Query) -> Floats:
        """Return how many riders set out, by source and by step of the query's window."""
        return np.array([d.at_each_step(query.since, query.until) for d in self.demands.values()])


def batches_of(riders: Riders) -> Iterator[tuple[Ends, list[Batch]]]:
    """Yield each target of some riders with the batches of the pairs that lead there."""
    query = riders.query
    size = max(1, min(_PAIRS_AT_ONCE, _RIDERS_AT_ONCE // (query.until - query.since)))
    for targets, demands in riders.by_target.items():
        pairs = list(demands.items())
        firsts = range(0, len(pairs), size)
        yield targets, [Batch(targets, dict(pairs[first : first + size])) for first in firsts]


class Splits(NamedTuple):
    """Riders who set out together and arrive apart, because a vehicle had room for only some.

    Each row gives the travel time under the plan, `after`, of a `share` of the riders of a `cell`.
    A cell is a flat index into a table by source and step. The rows are sorted by cell.
    """

    cell: Ints
    share: Floats
    after: Floats


class Fates(NamedTuple):
    """Tables by source and by step. Each entry is about the riders who set out there and then.

    Attributes:
        stranded: The share who had a journey, and have none left.
        late: The share who are stranded, or lose more time than is allowed.
        delayed: The share who arrive, but later than usual.
        delay: The steps that they lose, per rider who sets out.
        early: The share who gain more time than the threshold for being late.
        saved: The steps that they gain, per rider who sets out.
        newly_served: The share who had no journey, and now have one.
        worst: The most steps that any of them loses.
    """

    stranded: Floats
    late: Floats
    delayed: Floats
    delay: Floats
    early: Floats
    saved: Floats
    newly_served: Floats
    worst: Floats

    @classmethod
    def of(cls, before: Floats, after: Floats, late: int, splits: Splits | None = None) -> Self:
        """Compare travel times `before` and `after`, which are infinite where there is no journey.

        The `splits` take the place of `after` in their cells.
        """
        had, has = np.isfinite(before), np.isfinite(after)
        change = np.subtract(after, before, where=had & has, out=np.zeros_like(after))
        stranded = had & ~has
        delay, saved = np.maximum(change, 0), np.maximum(-change, 0)
        columns = (
            *(stranded, stranded | (change > late), change > 0, delay),
            *(change < -late, saved, has & ~had, delay),
        )
        fates = cls(*(column.astype(float) for column in columns))
        if splits is not None and len(splits.cell):
            *shares, worst = cls.of(before.ravel()[splits.cell], splits.after, late)
            firsts = np.flatnonzero(starts_of_runs(splits.cell))
            cells = splits.cell[firsts]
            for table, part in zip(fates, shares, strict=False):
                table.ravel()[cells] = np.add.reduceat(part * splits.share, firsts).round(_DIGITS)
            fates.worst.ravel()[cells] = np.maximum.reduceat(worst, firsts)
        return fates
