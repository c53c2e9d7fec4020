"""Putting a study's riders onto the added lines, and counting how each line is used."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsep_neo4j.journeys.arrivals import Arrivals, Ends
from tsep_neo4j.journeys.capacity.choices import AddedHops, Choices
from tsep_neo4j.journeys.capacity.queues import Endings, Groups, Loads, board
from tsep_neo4j.journeys.earliest import NO_HOP, Labels
from tsep_neo4j.journeys.hop_index import HopIndex
from tsep_neo4j.model.answer.harm import rounded
from tsep_neo4j.model.arrays import Ints, order_by, ranges, starts_of_runs
from tsep_neo4j.model.memory import require_memory
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.added_lines import by_name, named_trips, vehicles_needed
from tsep_neo4j.model.question import Query
from tsep_neo4j.study.impact.fates import Batch, Splits
from tsep_neo4j.study.impact.plan import LineLoad, Queue


class _Members(NamedTuple):
    """The riders of a batch who want an added vehicle: each `cell` with the number of its `group`.

    A cell is a flat index into the batch's table by source and step.
    """

    cell: Ints
    group: Ints


_NOBODY = _Members(np.arange(0), np.arange(0))


class Boarding:
    """Gathers the riders who want an added vehicle, target by target, and then fills the vehicles.

    Args:
        network: The timetable with its added lines.
        day: The index of that network.
        index: The same index, restricted by the works.
    """

    def __init__(self, network: Network, day: Arrivals, index: HopIndex, query: Query) -> None:
        self._network, self._day, self._index, self._query = network, day, index, query
        self._added = AddedHops.of(network, day)
        self._trips = named_trips(network.added)
        hops, ids = network.hops, network.vertices.ids
        runs = hops.trip[self._added.in_network].tolist()
        self._lines = [self._trips[hops.trip_ids[trip]].line for trip in runs]
        self._capacity = np.array([line.capacity for line in self._lines])
        self._stops = [(ids[stop],) for stop in index.tail[self._added.hops].tolist()]
        self._members: list[_Members] = []
        self._groups: list[Groups] = []
        self._group_count = 0
        self._choices: list[Ints] = []

    def add(
        self, labels: Labels, targets: Ends, sources: Sequence[list[Ends]], batches: list[Batch]
    ) -> None:
        """Take in the riders to one target. `sources` has each batch's sources in the network."""
        if not self._lines:
            self._members += [_NOBODY] * len(batches)
            return
        choices = Choices(self._day, self._index, labels, self._added, targets)
        known = self._group_count
        for own, batch in zip(sources, batches, strict=True):
            wanted, came = choices.first(own, self._query.since, self._query.until)
            self._members.append(self._grouped(wanted.ravel(), came.ravel(), batch))
        if self._group_count > known:
            self._choices.append(choices.onward(self._stops, np.isfinite(self._capacity)))

    def finish(self) -> tuple[list[Splits | None], list[LineLoad], float]:
        """Fill the vehicles.

        Returns:
            For each batch, the travel times of its riders who wanted an added vehicle. Then how
            each line is used, and how many different riders take any of the lines.
        """
        if not self._groups:
            nobody = np.zeros(len(self._lines))
            idle = Loads(nobody, nobody, nobody, carried=0)
            return [None] * len(self._members), self._line_loads(idle), 0
        require_memory(
            sum(table.nbytes for table in self._choices),
            "Filling the added vehicles",
            "Add fewer lines, or give fewer pairs.",
        )
        groups = Groups(*map(np.concatenate, zip(*self._groups, strict=True)))
        departure = self._index.departure[self._added.hops]
        endings, loads = board(groups, np.array(self._choices), departure, self._capacity)
        first = np.searchsorted(endings.group, np.arange(self._group_count + 1))
        splits = [self._splits(members, endings, first) for members in self._members]
        return [*splits], self._line_loads(loads), rounded(loads.carried)

    def _grouped(self, wanted: Ints, came: Ints, batch: Batch) -> _Members:
        """Make a group of a batch's riders who come to the same added hop in the same step."""
        cells = np.flatnonzero(wanted != NO_HOP)
        if not len(cells):
            return _NOBODY
        wanted, came = wanted[cells], came[cells]
        order = order_by(wanted, came)
        is_first = starts_of_runs(wanted[order], came[order])
        group = np.empty(len(cells), dtype=np.int64)
        group[order] = np.cumsum(is_first) - 1
        firsts = order[is_first]
        weight = np.bincount(group, batch.weights(self._query).ravel()[cells]).astype(float)
        target = np.full(len(firsts), len(self._choices))
        self._groups.append(Groups(target, wanted[firsts], came[firsts], weight))
        members = _Members(cells, self._group_count + group)
        self._group_count += len(firsts)
        return members

    def _splits(self, members: _Members, endings: Endings, first: Ints) -> Splits:
        """Give each cell the endings of its group, which begin at the row `first[group]`."""
        start, stop = first[members.group], first[members.group + 1]
        rows, cell = ranges(start, stop), np.repeat(members.cell, stop - start)
        sets_out = self._query.since + cell % (self._query.until - self._query.since)
        after = self._day.as_times(endings.arrival[rows]) - sets_out
        return Splits(cell, endings.share[rows], after)

    def _line_loads(self, loads: Loads) -> list[LineLoad]:
        names = np.array([line.name for line in self._lines], dtype=object)
        return [
            LineLoad(
                name,
                vehicles=vehicles_needed(rows),
                departures=sum(trip.line.name == name for trip in self._trips.values()),
                capacity=max(row.capacity for row in rows),
                riders=rounded(loads.boarded[names == name].sum()),
                fullest=rounded(loads.aboard[names == name].max(initial=0)),
                queues=self._queues(np.flatnonzero(names == name), loads),
            )
            for name, rows in by_name(self._network.added).items()
        ]

    def _queues(self, own: Ints, loads: Loads) -> list[Queue]:
        """Return the queues that form for the added hops `own` of one line, the longest first."""
        left: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        for hop in own.tolist():
            arc = self._network.arc(self._network.hops.arc[self._added.in_network[hop]])
            # Of several vehicles in one step, the last shows who is still waiting.
            left[arc.source, arc.target][arc.departure] = rounded(loads.left_behind[hop])
        queues = (
            Queue(*link, list(series), list(series.values())) for link, series in left.items()
        )
        return sorted((queue for queue in queues if queue.longest), key=lambda q: -q.longest)
