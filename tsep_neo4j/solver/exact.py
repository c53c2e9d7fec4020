"""The search for a least timeline when the arcs are in memory."""

from collections.abc import Iterable
from contextlib import closing

from tsep_neo4j.journeys.expansion import Corridor
from tsep_neo4j.journeys.windows import Row, Windows
from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.solver.anytime import Budget, Standing
from tsep_neo4j.solver.choice import NewProgram
from tsep_neo4j.solver.formulation import Formulation, whole_bound


class ExactSearch:
    """Generate journey rows on the relaxation, then solve in integers.

    `first_journeys` are the database's; they become the first rows.
    """

    def __init__(
        self, corridor: Corridor, first_journeys: Iterable[Journey], budget: Budget
    ) -> None:
        self._windows = Windows(corridor)
        self._events = self._windows.events
        self._first_journeys, self._budget = iter(first_journeys), budget
        self._rows: dict[Row, None] = {}
        self.standing = Standing(self._events.timeline(self._windows.closing_last_arcs()))

    def run(self, new_program: NewProgram) -> None:
        number = self._events.number
        self._keep(
            [tuple(sorted(number[e] for e in j.events)) for j in self._first_journeys], "cypher"
        )
        with closing(new_program()) as program:
            model = Formulation(program, self._events)
            rows = list(self._rows)
            while True:
                model.add(rows)
                relaxed = model.relax(self._budget)
                self.standing.raise_bound(whole_bound(relaxed.objective))
                weights = relaxed.values[: len(self._events)].clip(0)
                if not (rows := self._keep(self._windows.lightest(weights, 0.999), "memory")):
                    break
            start = self._events.closed_by(self.standing.timeline)
            model.solve(start, self._surviving, self.standing.raise_bound, self._budget)

    def _surviving(self, closed: Mask) -> list[Row]:
        rows = self._windows.lightest(closed.astype(float), 0.5)
        if not rows:
            self.standing.offer(self._events.timeline(closed))
        return self._keep(rows, "memory")

    def _keep(self, rows: list[Row], origin: str) -> list[Row]:
        known = len(self._rows)
        self._rows |= dict.fromkeys(rows)
        self.standing.journeys[origin] += len(self._rows) - known
        return rows
