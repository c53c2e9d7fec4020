"""Finding journeys with Cypher, one query for each hop.

A path pattern lists every path before it can drop the late ones, and runs out of memory on a
timetable. Here each query extends only the journeys that no other beats, so the work is bounded
by the arcs and no bound on the hops is needed.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.service import Service
from tsep_neo4j.model.timeline import Interval, Timeline
from tsep_neo4j.model.vertices import Place
from tsep_neo4j.model.window import FOREVER


@dataclass(frozen=True, slots=True, eq=False)
class _Traveller:
    """A journey under way: it left the source at `start` and has just taken `arc`."""

    start: int
    arc: Arc
    before: "_Traveller | None" = None

    def journey(self) -> Journey:
        arcs = []
        traveller: _Traveller | None = self
        while traveller is not None:
            arcs.append(traveller.arc)
            traveller = traveller.before
        return Journey(tuple(reversed(arcs)))


class CypherSearch:
    """The journeys of one query on a stored network.

    `checkpoint` is called before each hop, and may raise to end the search.
    """

    def __init__(
        self, graph: DatabaseGraph, query: Query, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        self._graph, self._query, self._checkpoint = graph, query, checkpoint

    def unblockable_journey(self) -> Journey | None:
        """Return a journey with no stop on the way that may be closed."""
        closable = self._graph.keys.keys() - self._query.protected
        everything = Timeline(dict.fromkeys(closable, Interval(-FOREVER, FOREVER)))
        return next(self.surviving(everything), None)

    def fastest(self) -> int | None:
        """Return the least travel time of any journey; None if there is no journey."""
        arrivals = self._travel(Timeline(), self._first_arcs, tighten=True)
        targets = self._query.targets
        return min(
            (t.arc.arrival - t.start for t in arrivals if t.arc.target in targets), default=None
        )

    def surviving(
        self, timeline: Timeline, starts: Collection[int] | None = None
    ) -> Iterator[Journey]:
        """Stream journeys that the timeline does not block, those with the fewest arcs first.

        Each last arc of a surviving journey is in at least one of them. With `starts`, only
        journeys that leave the source at one of these times are sought.
        """
        for traveller in self._travel(timeline, self._leaving_at(starts)):
            if traveller.arc.target in self._query.targets:
                yield traveller.journey()

    def service(self) -> Service:
        [found] = self._run("search/service")
        return Service(*found)

    def closing_last_arcs(self) -> Timeline:
        """Return a timeline that separates because no closable arc into the target stays open.

        An arc into a protected vertex counts as one, since the journey may go on unhindered.
        """
        ends = {*self._query.targets, *self._query.protected} - set(self._query.sources)
        spans = self._run("search/last_departures", ends=[self._graph.keys[end] for end in ends])
        return Timeline({vertex: Interval(first, last) for vertex, first, last in spans})

    def reachable_parts(self) -> Iterator[Network]:
        """Split the journeys by departure, and yield the arcs that each share can reach in time.

        The shares double in size, so that the first paths come at once and the rest in few rounds.
        """
        starts, size = sorted({arc.departure for arc in self._first_arcs}), 1
        while starts:
            first_arcs = self._leaving_at(set(starts[:size]))
            arcs = {t.arc for t in self._travel(Timeline(), first_arcs, every_arc=True)}
            if any(arc.target in self._query.targets for arc in arcs):
                ends = dict.fromkeys([*self._query.sources, *self._query.targets], Place())
                yield Network.from_arcs(arcs, places=ends)
            starts, size = starts[size:], 2 * size

    @cached_property
    def _first_arcs(self) -> list[Arc]:
        query = self._query
        unwanted = {*query.sources, *(query.targets if query.ignore_direct else ())}
        arcs = {Arc(*row) for row in self._run("search/first_hop")}
        return sorted(arc for arc in arcs if arc.target not in unwanted)

    def _leaving_at(self, starts: Collection[int] | None) -> list[Arc]:
        return [arc for arc in self._first_arcs if starts is None or arc.departure in starts]

    def _travel(
        self,
        timeline: Timeline,
        first_arcs: list[Arc],
        *,
        tighten: bool = False,
        every_arc: bool = False,
    ) -> Iterator[_Traveller]:
        """Yield each traveller as it arrives somewhere. `tighten` seeks only ever faster ones."""
        deadline = self._query.deadline
        fronts: dict[str, list[_Traveller]] = {}
        arrived = [_Traveller(arc.departure, arc) for arc in first_arcs]
        while arrived:
            yield from arrived
            for traveller in arrived:
                if traveller.arc.target not in self._query.targets:
                    _admit(fronts.setdefault(traveller.arc.target, []), traveller)
                elif tighten:
                    deadline = min(deadline, traveller.arc.arrival - traveller.start - 1)
            self._checkpoint()
            arrived = self._hop(fronts, set(arrived), timeline, deadline, every_arc)
        self._graph.ensure_unchanged()

    def _hop(
        self,
        fronts: dict[str, list[_Traveller]],
        arrived: set[_Traveller],
        timeline: Timeline,
        deadline: int,
        every_arc: bool,
    ) -> list[_Traveller]:
        frontier = []
        for vertex in {traveller.arc.target for traveller in arrived} & fronts.keys():
            if travellers := list(self._boarding_times(fronts[vertex], arrived, deadline)):
                interval = timeline.get(vertex)
                closed = [interval.start, interval.end] if interval else None
                key = self._graph.keys[vertex]
                frontier.append({"key": key, "travellers": travellers, "closed": closed})
        rows = self._run(
            "search/next_hop", frontier=frontier, deadline=deadline, everyArc=every_arc
        )
        onward = []
        for source, target, starts, departures, arrivals in rows:
            if target not in self._query.sources:
                front = fronts[source]
                for start, departure, arrival in zip(starts, departures, arrivals, strict=True):
                    before = front[bisect_left(front, start, key=_START)]
                    onward.append(
                        _Traveller(start, Arc(source, target, departure, arrival), before)
                    )
        # Cypher promises no order, and a seed must give the same journeys every time.
        return sorted(onward, key=attrgetter("start", "arc"))

    def _boarding_times(
        self, front: list[_Traveller], arrived: set[_Traveller], deadline: int
    ) -> Iterator[list[int]]:
        """Give each new traveller a range of departures. It ends when a later starter is ready."""
        query = self._query
        ready = [traveller.arc.arrival - query.overlap for traveller in front] + [query.until]
        for place, traveller in enumerate(front):
            if traveller in arrived:
                until = min(ready[place + 1], query.until, traveller.start + deadline + 1)
                if ready[place] < until:
                    yield [traveller.start, ready[place], until]

    def _run(self, name: str, **parameters: Any) -> list[Any]:
        query, keys = self._query, self._graph.keys
        limits = {"since": query.since, "until": query.until, "deadline": query.deadline}
        ends = {
            "sources": [keys[s] for s in query.sources],
            "targets": [keys[z] for z in query.targets],
        }
        return self._graph.run(name, **(ends | limits | parameters))


_START = attrgetter("start")
_ARRIVAL = attrgetter("arc.arrival")


def _admit(front: list[_Traveller], traveller: _Traveller) -> None:
    """Keep the travellers at a vertex whom nobody beats by leaving later and arriving earlier."""
    later = bisect_left(front, traveller.start, key=_START)
    if later < len(front) and front[later].arc.arrival <= traveller.arc.arrival:
        return
    beaten_from = bisect_left(front, traveller.arc.arrival, key=_ARRIVAL)
    front[beaten_from : bisect_right(front, traveller.start, key=_START)] = [traveller]
