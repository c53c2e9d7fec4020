"""The journeys of a corridor as paths in one graph, for searching by the weights of events."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tsep_neo4j.journeys.events import Events
from tsep_neo4j.journeys.expansion import Corridor, multigraph, next_events
from tsep_neo4j.model.arrays import Floats, Ints, Mask, ranges, starts_of_runs

Row = tuple[int, ...]


class Windows:
    """One copy of the corridor for each departure from the source, cut off at its deadline.

    Inside a copy every path meets the deadline, and the copies are disjoint, so one call of
    Dijkstra's algorithm finds the lightest journey of each.
    """

    def __init__(self, corridor: Corridor) -> None:
        network, query, arcs = corridor.network, corridor.query, corridor.arcs
        source, target = (network.vertices.number[end] for end in (query.source, query.target))
        tail, departure = network.source[arcs], network.departure[arcs]
        closable = tail != source
        opens = starts_of_runs(tail, departure) & closable
        vertices, vertex = np.unique(tail[opens], return_inverse=True)
        self.events = Events([network.vertices.ids[v] for v in vertices], vertex, departure[opens])
        event = np.where(closable, np.cumsum(opens) - 1, -1)

        starts = corridor.starts
        first = np.searchsorted(starts, corridor.earliest_finish - query.deadline)
        stop = np.searchsorted(starts, corridor.latest_start, side="right")
        copy, window = np.repeat(np.arange(len(arcs)), stop - first), ranges(first, stop)
        order = np.argsort(window, kind="stable")
        copy, window = copy[order], window[order]

        place = window * np.int64(len(network.vertices)) + tail[copy]
        new = starts_of_runs(place, event[copy])
        node = np.cumsum(new) - 1
        size = int(new.sum())
        ends = network.target[arcs][copy] == target
        reached = window * np.int64(len(network.vertices)) + network.target[arcs][copy]
        ready = network.arrival[arcs][copy] - query.overlap
        head = next_events(place[new], departure[copy][new], reached, ready)
        waits = np.flatnonzero(place[new][1:] == place[new][:-1])
        tails = np.concatenate([node, waits])
        by_tail = np.argsort(tails, kind="stable")
        self._tails = tails[by_tail]
        self._heads = np.concatenate([np.where(ends, size + window, head), waits + 1])[by_tail]
        self._event = np.concatenate([event[copy], np.full(len(waits), -1)])[by_tail]
        self._graph = multigraph(self._tails, self._heads, np.zeros(len(tails)), size + len(starts))
        self._sources = np.flatnonzero(event[copy][new] < 0)
        self._sinks = size + np.arange(len(starts))
        self._last_events = event[network.target[arcs] == target]

    def closing_last_arcs(self) -> Mask:
        """Return events whose closure separates because no arc into the target stays open."""
        closed = np.zeros(len(self.events), dtype=bool)
        closed[self._last_events] = True
        return closed

    def lightest(self, weights: Floats, below: float) -> list[Row]:
        """Return the events of each window's lightest journey, if it weighs less than `below`."""
        graph = self._graph
        graph.data[:] = np.append(weights + 1e-9, 0)[self._event]
        distance, before, _ = dijkstra(
            graph, indices=self._sources, min_only=True, return_predecessors=True, limit=below
        )
        rows = set()
        for node in self._sinks[distance[self._sinks] < below]:
            events = set()
            while (previous := before[node]) >= 0:
                edges: Ints = np.arange(graph.indptr[previous], graph.indptr[previous + 1])
                events.add(int(self._event[edges[self._heads[edges] == node]].min()))
                node = previous
            rows.add(tuple(sorted(events - {-1})))
        return sorted(rows)
