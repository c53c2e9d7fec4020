"""The search tree, which is also the proof of the bound."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.solver.events import Events


class Bound(NamedTuple):
    """A lower bound, and the flows on rows that prove it. It also holds in any narrower branch."""

    value: float
    rows: csr_array
    flows: Floats

    def or_better(self, other: "Bound") -> "Bound":
        return other if other.value > self.value else self


class Fixings(NamedTuple):
    """What a branch keeps `open`, as first and last events, and the events that it keeps closed."""

    open: tuple[tuple[int, int], ...] = ()
    closed: tuple[int, ...] = ()

    def also(self, more: "Fixings") -> "Fixings":
        return Fixings(self.open + more.open, self.closed + more.closed)


class Split(NamedTuple):
    """A question about one vertex's interval, whose answers leave out no timeline.

    With one event: is it open or closed? With an `until`: does the interval start after the event,
    end before `until`, or cover both? Having no interval counts as either of the first two.
    """

    event: int
    until: int | None = None

    def sides(self, events: Events) -> dict[str, Fixings]:
        event, until = self
        if until is None:
            return {"open": Fixings(open=((event, event),)), "closed": Fixings(closed=(event,))}
        first, stop = events.first[events.vertex[event] :][:2].tolist()
        return {
            "late": Fixings(open=((first, event),)),
            "early": Fixings(open=((until, stop - 1),)),
            "covering": Fixings(closed=(event, until)),
        }


@dataclass(eq=False)
class Node:
    """The best bound of a branch, and once it is split, the node of each side.

    A node knows no parent. So unless the root is kept for a proof, what is done is freed.
    """

    bound: Bound
    fork: tuple[Split, dict[str, "Node"]] | None = None

    def proves(self, depth: int) -> float:
        """Return the bound that this node and those up to `depth` below it prove."""
        if self.fork is None or not depth:
            return self.bound.value
        weakest = math.inf
        for side in self.fork[1].values():
            weakest = min(weakest, side.proves(depth - 1))
        return max(self.bound.value, weakest)
