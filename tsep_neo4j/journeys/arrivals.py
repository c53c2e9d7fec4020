"""The earliest arrival at some targets for a rider who stands at any stop, at any time.

One search back from the targets serves every source. Waiting counts as travel time here, so a rider
gains nothing by coming back to the source or by passing a target. That is why the search needs to
know nothing of the sources.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.earliest import (
    Labels,
    Repair,
    arrivals_at_each_step,
    forest_of,
    repair,
    search,
)
from tsep_neo4j.journeys.hop_index import HopIndex, Links, index_hops
from tsep_neo4j.journeys.interchanges import interchanges
from tsep_neo4j.model.answer.travel_times import Profile, TravelTimes
from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import Query

Ends = tuple[str, ...]


class TravelTimesByStep(NamedTuple):
    """How long the riders of some sources travel.

    Attributes:
        times: By source and by step of a window. A time is infinite where there is no journey.
        last_arrival: When the last of all these riders arrives by a ride.
    """

    times: Floats
    last_arrival: float


class Arrivals:
    """Searches on the hops of a network, from the start of a query's window to the end of the day.

    Attributes:
        is_indexed: By hop of the network: whether it departs late enough to be in the `index`.
        index: Those hops, for any targets and any closures.
    """

    def __init__(self, network: Network, query: Query) -> None:
        self._vertices = network.vertices
        self._overlap = query.overlap
        self._ways = interchanges(network, query)
        self.is_indexed = (network.departure >= query.since)[network.hops.arc]
        self.index = index_hops(network, query, self.is_indexed)
        self._last_search: dict[Ends, Labels] = {}

    def usual(self, targets: Ends) -> Labels:
        """Search back from some targets with nothing closed."""
        return self.search(targets, self.index)

    def search(self, targets: Ends, index: HopIndex, runs: Mask | None = None) -> Labels:
        """Search back from some targets. `index` and `runs` are the results of `restricted`."""
        return search(index, self._ways.walks_to(self._vertices.mask(targets)), self._overlap, runs)

    def restricted(self, closed: Closed) -> tuple[HopIndex, Mask]:
        """Return the index with closed boardings and alightings forbidden, and which hops run."""
        runs, boards, alights = (~hops[self.is_indexed] for hops in closed)
        index = self.index
        return index._replace(boards=index.boards & boards, alights=index.alights & alights), runs

    def at(self, targets: Ends, closed: Closed) -> "Earliest":
        """Search back from some targets, as usual and with some hops closed."""
        before = self._last_search.get(targets) or self.usual(targets)
        self._last_search = {targets: before}
        index, runs = self.restricted(closed)
        is_restricted = (closed.boarding | closed.alighting)[self.is_indexed]
        gone = np.flatnonzero(~runs)
        given = np.append(gone, np.flatnonzero(runs & is_restricted))
        work = Repair.after(index, before)
        work.affected[: len(given)] = given
        # A hop that leaves after all the closures keeps its usual journey.
        may_change = index.departure <= (index.departure[given].max() if len(given) else -1)
        repair(index, forest_of(before, may_change), work, len(gone), len(given), 0)
        return Earliest(self, targets, before, work.labels, index.boards & runs)

    def first_walks(self, sources: Sequence[Ends], targets: Ends) -> tuple[Links, Floats]:
        """Find where the riders from each of some sources can walk to before their first ride.

        Returns:
            For each source by its position, the stops in reach with the steps to them. And each
            source's walk all the way to the targets, which is infinite if they are too far.
        """
        number = self._vertices.number
        ends = np.array([number[stop] for own in sources for stop in own])
        owner = np.repeat(np.arange(len(sources)), list(map(len, sources)))
        from_end, walks = self._ways.walks.leaving(ends)
        owner = np.append(owner, owner[from_end])
        stops = np.append(ends, walks.head)
        steps = np.append(np.zeros_like(ends), walks.steps)
        order = np.lexsort((steps, stops, owner))
        shortest = order[starts_of_runs(owner[order], stops[order])]
        owner, stops, steps = owner[shortest], stops[shortest], steps[shortest]

        is_target = self._vertices.mask(targets)[stops]
        on_foot = np.full(len(sources), np.inf)
        np.minimum.at(on_foot, owner[is_target], steps[is_target])
        served = self.index.first_hop[stops] < self.index.first_hop[stops + 1]
        return Links.of(len(sources), owner[served], stops[served], steps[served]), on_foot

    def at_each_step(
        self, labels: Labels, walks: Links, since: int, until: int
    ) -> tuple[Ints, Mask]:
        """Return the two tables of `arrivals_at_each_step` for the steps of a window."""
        shape = len(walks.first) - 1, until - since
        arrivals, sets_out = np.empty(shape, dtype=np.int64), np.zeros(shape, dtype=bool)
        start = since - self.index.origin
        arrivals_at_each_step(self.index, labels, walks, start, arrivals, sets_out)
        return arrivals, sets_out

    def travel_times(
        self, labels: Labels, sources: Sequence[Ends], targets: Ends, since: int, until: int
    ) -> TravelTimesByStep:
        """Follow the riders who come to each of many sources at each step of a window."""
        walks, on_foot = self.first_walks(sources, targets)
        arrivals = self.as_times(self.at_each_step(labels, walks, since, until)[0])
        times = np.minimum(arrivals - np.arange(since, until), on_foot[:, None])
        last_arrival = float(arrivals.max(where=np.isfinite(arrivals), initial=-np.inf))
        return TravelTimesByStep(times, last_arrival)

    def profile(self, labels: Labels, boards: Mask, sources: Ends, targets: Ends) -> Profile:
        """Follow the riders of one pair at any time. They board only the hops in `boards`."""
        index = self.index
        walks, on_foot = self.first_walks([sources], targets)
        first, end = index.first_hop[walks.other], index.first_hop[walks.other + 1]
        hops = ranges(first, end)
        sets_out = index.departure[hops] - np.repeat(walks.steps, end - first) + index.origin
        arrives = boards[hops] & (labels.waiting[hops] < index.never)
        departures, position = np.unique(sets_out[arrives], return_inverse=True)
        earliest = np.full(len(departures) + 1, np.inf)
        np.minimum.at(earliest, position, self.as_times(labels.waiting[hops[arrives]]))
        # A rider may as well wait for a later start.
        return Profile(departures, np.minimum.accumulate(earliest[::-1])[::-1], float(on_foot[0]))

    def as_times(self, arrivals: Ints) -> Floats:
        """Turn arrivals of the index into the network's times, and `never` into infinity."""
        times = arrivals.astype(np.int64) + self.index.origin
        return np.where(arrivals < self.index.never, times, np.inf)


@dataclass(frozen=True, eq=False)
class Earliest:
    """The earliest arrivals at some targets, `before` and `after` closures.

    `still_boards` says, by hop of the index, whether riders can board it despite the closures.
    """

    arrivals: Arrivals
    targets: Ends
    before: Labels
    after: Labels
    still_boards: Mask

    def travel_times(self, query: Query) -> TravelTimes:
        """Follow the riders of one pair, in a window of any length."""
        day, ends = self.arrivals, (query.sources, self.targets)
        before = day.profile(self.before, day.index.boards, *ends)
        after = day.profile(self.after, self.still_boards, *ends)
        return TravelTimes(before, after, query.since, query.until)
