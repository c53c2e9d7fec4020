"""The independent check, run in the database: does any journey survive a timeline?

It shares no code and no query with the solver's search, and runs the other way: from the target
back to the source.
"""

from collections import defaultdict
from typing import Any, NamedTuple

from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.model.journey import Arc, Journey
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Closures
from tsep_neo4j.model.window import FOREVER


class _Route(NamedTuple):
    """Open arcs from some vertex to the target."""

    departure: int
    finish: int
    arcs: tuple[Arc, ...]

    def beats(self, other: "_Route") -> bool:
        return self.departure >= other.departure and self.finish <= other.finish


def surviving_journey(graph: DatabaseGraph, query: Query, closures: Closures) -> Journey | None:
    """Return a journey within the deadline that the closures do not block, if there is one."""
    closed: dict[str, list[list[int]]] = {}
    for vertex, interval in closures:
        closed.setdefault(vertex, []).append([interval.start, interval.end])
    best: dict[str, list[_Route]] = defaultdict(list)
    newest: dict[str, list[_Route]] = {}
    goals = [{"key": graph.keys[z], "since": query.since, "by": FOREVER} for z in query.targets]
    while goals:
        rows = graph.run(
            "search/check_hop",
            goals=goals,
            closed=closed,
            deadline=query.deadline,
            until=query.until,
        )
        found: dict[str, set[_Route]] = defaultdict(set)
        for source, target, rides in sorted(rows):
            direct = source in query.sources and target in query.targets
            if source in query.targets or (direct and query.ignore_direct):
                continue
            for departure, arrival, finish in sorted(rides):
                rest = next((r.arcs for r in newest.get(target, ()) if r.finish == finish), ())
                route = _Route(departure, finish, (Arc(source, target, departure, arrival), *rest))
                if source in query.sources:
                    return Journey(route.arcs)
                if not any(known.beats(route) for known in best[source]):
                    best[source] = [known for known in best[source] if not route.beats(known)]
                    best[source].append(route)
                    found[source].add(route)
        newest = {vertex: sorted(new.intersection(best[vertex])) for vertex, new in found.items()}
        goals = [_goal(graph.keys[vertex], routes, query) for vertex, routes in newest.items()]
    graph.ensure_unchanged()
    return None


def _goal(key: str, routes: list[_Route], query: Query) -> dict[str, Any]:
    pairs = [[route.departure + query.overlap, route.finish] for route in routes]
    since = max(query.since, routes[0].finish - query.deadline)
    return {"key": key, "pairs": pairs, "since": since, "by": pairs[-1][0]}
