"""Splitting a branch on where one vertex's interval lies: late, early, or across the middle.

Over a long time, the relaxation closes a stop by a third all day. Keeping one event open or closed
does not stop that, since each part of the closure steps around it. The sides of these splits are
bounded by flows alone, which is far cheaper than a solver where the rows are many.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from tsep_neo4j.solver.branch_and_price.branching import Branch
from tsep_neo4j.solver.branch_and_price.master import Point
from tsep_neo4j.solver.branch_and_price.tree import Fixings, Node, Split
from tsep_neo4j.solver.events import Events

# A split's depth is the logarithm of the size of the tree below it, were all its splits as good.
_DEPTHS = np.geomspace(0.5, 500, 100)
# A split is worth making up to this depth, and more as a solver's time grows: with the square of
# the rows. The greatest depth, that of a side that does not rise, never is.
_WORTHWHILE, _A_THOUSAND_ROWS = 8, 50
# It is taken at once if it is this shallow, or no deeper than is usual for the gap.
_SHALLOW = 3
# Otherwise the best of this many is taken. If none is worth making, more are tried the more rows
# there are, and then the branch is left to the solver.
_CANDIDATES, _ROWS_A_CANDIDATE = 3, 200
# A side gets this many rounds, and more while twice its last rise would rule it out.
_ROUNDS = 2


class ThreeWay:
    """Chooses splits by trial. Vertices where they have paid are tried first."""

    def __init__(self, events: Events, rounds: Callable[[Fixings, Point], Iterator[Point]]) -> None:
        self._events, self._rounds = events, rounds
        self._promise = np.ones(len(events.ids))
        # A running mean of the depth for each unit of the gap.
        self._usual = 0.0

    def split(self, branch: Branch, enough: int) -> tuple[Branch, ...]:
        """Return the three sides of a branch, or none if no such split is worth making."""
        gap, rows = enough - branch.bound + 1e-9, int(np.count_nonzero(branch.point.flows))
        least, best = min(_WORTHWHILE + _A_THOUSAND_ROWS * (rows / 1000) ** 2, _DEPTHS[-1]), None
        candidates = islice(self._candidates(branch.point), _CANDIDATES + rows // _ROWS_A_CANDIDATE)
        for number, split in enumerate(candidates, 1):
            sides: dict[str, Branch] = {}
            for name, fixings in split.sides(self._events).items():
                sides[name] = self._bounded(branch, branch.fixings.also(fixings), enough)
                depth = _depth([(side.bound - branch.bound) / gap for side in sides.values()])
                if depth >= least:
                    break
            else:
                least, best = depth, (split, sides)
            self._usual = self._usual or min(depth, 2 * _SHALLOW) / gap
            vertex, merit = self._events.vertex[split.event], self._usual * gap / depth
            self._promise[vertex] = np.sqrt(self._promise[vertex] * np.clip(merit, 0.05, 1.5))
            if best and (number >= _CANDIDATES or least <= max(_SHALLOW, self._usual * gap)):
                break
        if best is None:
            return ()
        if least > _SHALLOW:
            self._usual *= (least / gap / self._usual) ** 0.2
        branch.node.fork = best[0], {name: side.node for name, side in best[1].items()}
        return tuple(best[1].values())

    def _bounded(self, parent: Branch, fixings: Fixings, enough: int) -> Branch:
        bound = parent.node.bound
        points = self._rounds(fixings, parent.point._replace(bound=bound))
        for number, point in enumerate(points, 1):
            rise, bound = point.bound.value - bound.value, point.bound
            if bound.value > enough or (number >= _ROUNDS and bound.value + 2 * rise <= enough):
                break
        return Branch(Node(bound), fixings, point)

    def _candidates(self, point: Point) -> Iterator[Split]:
        """Cut each vertex's doubt into thirds, where most flow is at stake first.

        What is mostly closed counts more, since the first two sides cost little where little is.
        """
        events, closed = self._events, point.closed
        doubt = closed**2 * (1 - closed).clip(0) * (point.rows.T @ point.flows + 1e-3)
        stake = np.add.reduceat(doubt, events.first[:-1])
        for vertex in np.argsort(-stake * self._promise, kind="stable"):
            first, stop = events.first[vertex : vertex + 2]
            total = np.cumsum(doubt[first:stop])
            yield Split(
                *(first + np.searchsorted(total, total[-1] * np.array([1, 2]) / 3)).tolist()
            )


def _depth(shares: list[float]) -> float:
    """Estimate a split's depth from the share of the gap that each side closes.

    That is the `d` at which the sum of `e ** (-d * share)` is 1. A side not yet tried closes all.
    """
    closed = np.minimum([*shares, 1, 1][:3], 1)
    is_enough = np.exp(-np.outer(_DEPTHS, closed)).sum(axis=1) < 1
    return float(_DEPTHS[np.append(is_enough[:-1], True).argmax()])
