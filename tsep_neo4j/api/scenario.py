"""A network, a window and the rules of travel, with the work that questions about them share."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.api.keywords import ScenarioKeywords
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.journeys.arrivals import Arrivals
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Summary
from tsep_neo4j.model.question import FOREVER, Query

if TYPE_CHECKING:
    from tsep_neo4j.journeys.catchment import Catchment

Graph = Network | DatabaseGraph

# How many windows, and how many targets' searches, a scenario keeps.
_KEPT = 10


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A network, a time window and the rules of travel, prepared once for many questions.

    `prepare` makes one, and every operation takes one in place of a graph. It never changes, so
    threads can share it, and it can be pickled.

    `query` has the window and the rules, and no ends; `keywords` has them as they were given. If
    the `graph` was read from Neo4j, `stored` is the graph there, which a pickle leaves out.

    Example:
        >>> tsep.prepare([("s", "a", 1), ("a", "z", 2), ("a", "z", 4)], until=3)
        <Scenario: 3 vertices and 2 arcs until 3.>
    """

    graph: Graph
    query: Query
    keywords: ScenarioKeywords
    stored: DatabaseGraph | None = None
    # That of the whole graph, if only the window was read.
    _summary: Summary | None = None

    def __repr__(self) -> str:
        size = self.network.departing(self.query.since, self.query.until).summary
        when = wording.window(self.query.since, self.query.until, self.clock)
        what = f"{size.vertices:,} vertices and {wording.count(size.arcs, 'arc')} {when}".strip()
        return (
            f"<Scenario: {what}. {wording.rules(self.query.travel, self.clock) or ''}".strip() + ">"
        )

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"stored": None}

    @property
    def clock(self) -> Clock | None:
        return self.graph.clock

    @property
    def summary(self) -> Summary:
        """The size and the time span of the whole graph."""
        return self._summary or self.graph.summary

    def in_memory(self) -> "Scenario":
        """Return this scenario with its window read from Neo4j, if that is still to do."""
        if isinstance(self.graph, Network):
            return self
        window = self.query.since, self.query.rides_until
        summary = None if window == (-FOREVER, FOREVER) else self.summary
        return replace(self, graph=self.graph.pull(*window), stored=self.graph, _summary=summary)

    @property
    def whole_graph(self) -> Graph:
        """The graph with its arcs outside the window too."""
        if self._summary is None:
            return self.graph
        if self.stored is None:
            raise InputError(
                "This needs the arcs outside the window, and a pickled scenario cannot read them "
                "from Neo4j. Prepare it from `graph.pull()`, which has them all."
            )
        return self.stored

    @cached_property
    def whole_network(self) -> Network:
        graph = self.whole_graph
        if isinstance(graph, Network):
            return graph
        points = self.graph.vertices.points if isinstance(self.graph, Network) else {}
        return graph.pull().with_points(points)

    @cached_property
    def network(self) -> Network:
        """At least the arcs of the window, with their trips if the rules need them."""
        if isinstance(self.graph, Network):
            return self.graph
        query = self.query
        return self.graph.pull(query.since, query.rides_until, trips=not query.travel.is_plain)

    @cached_property
    def window(self) -> Network:
        """The arcs that the window's journeys can ride, and no others."""
        return self.network.departing(self.query.since, self.query.rides_until)

    @cached_property
    def departing(self) -> Callable[[int, int], Network]:
        """Gives the arcs of a narrower window."""
        return lru_cache(_KEPT)(self.window.departing)

    @cached_property
    def arrivals(self) -> Arrivals:
        """Searches the `whole_network` back from any targets."""
        return Arrivals(self.whole_network, self.query)

    @cached_property
    def catchment(self) -> "Callable[[tuple[str, ...], int, int], Catchment]":
        """Gives all the ways to some targets from one time until another, within the `window`."""
        from tsep_neo4j.journeys.catchment import Catchment

        def made(targets: tuple[str, ...], since: int, until: int) -> Catchment:
            query = replace(self.query, targets=targets, since=since, until=until)
            return Catchment(self.window, query)

        return lru_cache(_KEPT)(made)
