"""The search for a least timeline when the arcs stay elsewhere, such as in a database."""

from collections.abc import Iterator
from typing import Protocol

from scipy.sparse import csr_array

from tsep_neo4j.model.arrays import Mask
from tsep_neo4j.model.journey import Event, Journey
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.timeline import Timeline
from tsep_neo4j.solver import rows
from tsep_neo4j.solver.adapters.choice import Solvers
from tsep_neo4j.solver.adapters.program import TRUSTED_PRICE, Program
from tsep_neo4j.solver.anytime import Budget, Standing
from tsep_neo4j.solver.compressed.formulation import Formulation
from tsep_neo4j.solver.events import Events

_SEARCHES_A_ROUND = 3
_CHECK_COST = 1.5


class JourneySource(Protocol):
    def surviving(self, timeline: Timeline) -> Iterator[Journey]:
        """Yield unblocked journeys, among them one for each last arc that any of them takes."""

    def closing_last_arcs(self) -> Timeline:
        """Return a timeline that separates because no closable arc into the target stays open."""


class RoundSearch:
    """Block the known journeys at least length, ask which others survive, and repeat.

    Blocking some journeys costs no more than blocking all, so each round proves a bound. Each
    round has its own program, because new journeys bring events that split the old gaps.
    """

    def __init__(self, source: JourneySource, query: Query, budget: Budget) -> None:
        self._source, self._query, self._budget = source, query, budget
        self._journeys: dict[tuple[Event, ...], Journey] = {}
        self._candidate = Timeline()
        self.standing = Standing(query, source.closing_last_arcs())

    def reasons(self, timeline: Timeline) -> dict[str, Journey]:
        """Pick, for each interval, a known journey that no other blocks. An optimum has one."""
        known = sorted(self._journeys.copy().values(), key=lambda journey: -journey.travel_time)
        return {min(only): j for j in known if len(only := timeline.blockers(j)) == 1}

    def run(self, solvers: Solvers) -> None:
        while True:
            self._learn_from(self._candidate)
            if self.standing.proved:
                return
            self._block_known_journeys(solvers)

    def _learn_from(self, timeline: Timeline) -> None:
        """Collect surviving journeys, and close them in turn to bring out different ones."""
        for _ in range(_SEARCHES_A_ROUND):
            began = self._budget.elapsed
            survivors = {self._closable(j): j for j in self._source.surviving(timeline)}
            if not self._journeys and survivors:
                # The final check is a search like this first one, with nothing closed.
                self._budget.reserve(_CHECK_COST * (self._budget.elapsed - began))
                self._budget.check()
            self._journeys |= survivors
            self.standing.journeys["cypher"] = len(self._journeys)
            # Closing each last arc separates, but a protected vertex may have one.
            if not (survivors and self._query.protected):
                self.standing.offer(timeline.stretched_over(events[-1] for events in survivors))
            if not survivors:
                return
            # The middle is where journeys have most ways around a closure.
            timeline = timeline.stretched_over(events[len(events) // 2] for events in survivors)

    def _closable(self, journey: Journey) -> tuple[Event, ...]:
        return tuple(e for e in journey.events if e.vertex not in self._query.protected)

    def _block_known_journeys(self, solvers: Solvers) -> None:
        events = Events.of((event for journey in self._journeys for event in journey), self._query)
        best = events.closed_by(self.standing.timeline)
        self._candidate = events.timeline(best)

        def accept(closed: Mask) -> csr_array:
            self._candidate = min(self._candidate, events.timeline(closed), key=self._query.price)
            return rows.from_events([], events)

        model = Formulation(events, self.standing.raise_bound, self._budget)
        journeys, price = (
            rows.from_events(self._journeys, events),
            self._query.price(self._candidate),
        )

        def solve(program: Program) -> None:
            model.load(program, journeys)
            model.solve(program, best, accept)

        if price <= TRUSTED_PRICE:
            solvers.run(solve)
        else:
            model.solve_exactly(solvers, journeys, price, accept)
