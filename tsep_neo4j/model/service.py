"""Why a question has no journey at all, where that suggests that it was misread."""

from typing import NamedTuple, Self

from tsep_neo4j.model import wording
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.vertices import Vertices
from tsep_neo4j.model.window import FOREVER, Described


class Service(NamedTuple):
    """Whether any arc `runs` in a query's window, `leaves` a source, and `arrives` at a target."""

    runs: bool
    leaves: bool
    arrives: bool

    @classmethod
    def of(cls, network: Network, query: Query) -> Self:
        timely = (network.departure >= query.since) & (network.departure < query.until)
        leaves = network.vertices.mask(query.sources)[network.source[timely]]
        arrives = network.vertices.mask(query.targets)[network.target[timely]]
        return cls(bool(timely.any()), bool(leaves.any()), bool(arrives.any()))

    def lack(self, graph: Described, vertices: Vertices, query: Query) -> str | None:
        """Say in a sentence what is missing; None if the ends have service, or riders may walk."""
        then = "at any time" if (query.since, query.until) == (-FOREVER, FOREVER) else "then"
        if not self.runs:
            span = graph.summary.first_departure, graph.summary.last_arrival
            times = [wording.moment(time, graph.clock) for time in span if time is not None]
            others = f"; the arcs run from {' to '.join(times)}" if times else ""
            return f"No arc departs {then}{others}."
        if query.travel.walk:
            return None
        if not self.leaves:
            return f"Nothing departs from {wording.stops(query.sources, vertices)} {then}."
        if not self.arrives:
            return f"Nothing runs to {wording.stops(query.targets, vertices)} {then}."
        return None
