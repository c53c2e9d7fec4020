"""Departure events as arrays, on which a timeline is a mask."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tsep_neo4j.model.arrays import Ints, Mask, ranges, starts_of_runs
from tsep_neo4j.model.journey import Event
from tsep_neo4j.model.timeline import Interval, Timeline


@dataclass(frozen=True, eq=False)
class Events:
    """Distinct events sorted by vertex and time. `vertex` holds positions in `ids`."""

    ids: Sequence[str]
    vertex: Ints
    time: Ints

    @classmethod
    def of(cls, events: Iterable[Event]) -> Self:
        distinct = sorted(set(events))
        ids = list(dict.fromkeys(event.vertex for event in distinct))
        position = {vertex: number for number, vertex in enumerate(ids)}
        vertex = np.array([position[event.vertex] for event in distinct], dtype=np.int64)
        return cls(ids, vertex, np.array([event.time for event in distinct], dtype=np.int64))

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def first(self) -> Ints:
        """The events of vertex `v` are those from `first[v]` up to `first[v + 1]`."""
        return np.searchsorted(self.vertex, np.arange(len(self.ids) + 1))

    @cached_property
    def _position(self) -> dict[str, int]:
        return {vertex: position for position, vertex in enumerate(self.ids)}

    def number(self, event: Event) -> int:
        vertex = self._position[event.vertex]
        return bisect_left(self.time, event.time, self.first[vertex], self.first[vertex + 1])

    def lengths(self, first: Ints, last: Ints) -> Ints:
        """Return the lengths of the intervals from the events `first` to the events `last`."""
        lengths: Ints = self.time[last] - self.time[first] + 1
        return lengths

    def spans(self, chosen: Mask) -> tuple[Ints, Ints]:
        """Return the first and the last chosen event of each vertex that has one."""
        events = np.flatnonzero(chosen)
        opens = starts_of_runs(self.vertex[events])
        return events[opens], events[np.roll(opens, -1)]

    def hull(self, chosen: Mask) -> Mask:
        """Close, at each vertex, everything between its first and its last chosen event."""
        first, last = self.spans(chosen)
        closed = np.zeros(len(self), dtype=bool)
        closed[ranges(first, last + 1)] = True
        return closed

    def timeline(self, chosen: Mask) -> Timeline:
        """Return the least timeline that closes the chosen events."""
        return Timeline(
            {
                self.ids[self.vertex[first]]: Interval(int(self.time[first]), int(self.time[last]))
                for first, last in zip(*self.spans(chosen), strict=True)
            }
        )

    def closed_by(self, timeline: Timeline) -> Mask:
        closed = np.zeros(len(self), dtype=bool)
        for number, vertex in enumerate(self.ids):
            if interval := timeline.get(vertex):
                own = slice(self.first[number], self.first[number + 1])
                closed[own] = (self.time[own] >= interval.start) & (self.time[own] <= interval.end)
        return closed
