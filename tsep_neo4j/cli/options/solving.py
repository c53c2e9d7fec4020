"""All the options of a command that solves, but for its ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsep_neo4j.cli.options import question
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.output import OutputOptions
from tsep_neo4j.cli.options.travel import TravelOptions

if TYPE_CHECKING:
    from tsep_neo4j.api.scenario import Graph


@dataclass(frozen=True)
class SolveOptions:
    graph: GraphOptions
    journeys: question.JourneyOptions
    travel: TravelOptions
    constraints: question.ConstraintOptions
    solver: question.SolverOptions
    out: OutputOptions

    @property
    def inputs(self) -> list[Path | None]:
        return [*self.graph.inputs, self.constraints.costs, *self.travel.inputs]

    @contextmanager
    def open(
        self, *tables: Path | None, has_stops: bool = True
    ) -> Iterator[tuple["Graph", dict[str, Any]]]:
        """Check the output, open the graph, and give it with the keywords for an operation."""
        self.out.require_writable([*self.inputs, *tables], has_stops=has_stops)
        with self.graph.open(self.constraints.costs, *self.travel.inputs, *tables) as graph:
            keywords = question.given(self.journeys, self.solver) | self.travel.arguments(
                self.graph
            )
            yield graph, keywords | self.constraints.arguments(graph)
