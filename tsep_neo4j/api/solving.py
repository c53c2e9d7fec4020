"""One solve, from a query to a checked result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache, partial
from itertools import islice
from numbers import Real
from typing import Any

from tsep_neo4j.api.arguments import reporter, require_choice, require_count
from tsep_neo4j.api.explaining import tell
from tsep_neo4j.api.graphs import Graph
from tsep_neo4j.api.travel import PAPERS_MODEL_ONLY
from tsep_neo4j.api.verify import surviving_journey
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.nearby import Nearby
from tsep_neo4j.database.search import CypherSearch
from tsep_neo4j.journeys.check import riders
from tsep_neo4j.journeys.corridor import Corridor, fastest, prune
from tsep_neo4j.journeys.reasons import reasons, unblockable_journey
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Progress, Result, Status
from tsep_neo4j.model.service import Service
from tsep_neo4j.model.timeline import Timeline
from tsep_neo4j.model.window import FOREVER
from tsep_neo4j.paper.greedy import GreedySearch
from tsep_neo4j.paper.ilp import PaperSearch
from tsep_neo4j.solver.adapters.choice import SOLVERS, Search, Solvers
from tsep_neo4j.solver.adapters.seats import SEATS
from tsep_neo4j.solver.anytime import Budget, Standing, supervise
from tsep_neo4j.solver.compressed.rounds import RoundSearch
from tsep_neo4j.solver.exact import ExactSearch

# How many departures Cypher searches, and how many journeys it hands over, before the search
# moves into memory. More would cost seconds on a whole day, and save milliseconds.
_CYPHER_STARTS = 4
_CYPHER_JOURNEYS = 16
# The time kept, beside that of the check, for finding the reasons of the last timeline.
_SECONDS_AN_ARC = 2e-6
# The time allowed for dropping intervals that block nothing alone. An optimum has none.
_TRIM_SECONDS = 0.3
_METHODS: dict[str, Callable[[Corridor, Iterator[Journey], Budget], Search]] = {
    "exact": ExactSearch,
    "paper": PaperSearch,
    "greedy": GreedySearch,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. `solve` documents the fields."""

    time_limit: float = 60
    solver: str = "auto"
    method: str = "exact"
    seed: int = 0
    one_core: bool = False

    def __post_init__(self) -> None:
        require_choice("solver", self.solver, SOLVERS)
        require_choice("method", self.method, list(_METHODS))
        limit: object = self.time_limit
        seconds = limit.total_seconds() if isinstance(limit, timedelta) else limit
        if not isinstance(seconds, Real) or not float(seconds) >= 0:
            raise InputError(f"The time limit is {limit!r}. Give seconds, 0 or more.")
        require_count("seed", self.seed, 0)
        object.__setattr__(self, "time_limit", float(seconds))
        object.__setattr__(self, "seed", int(self.seed))


class Solve:
    """One solve, from a query to a checked result. Its time limit starts when it is created.

    Afterwards, `standing` has its timeline, its bound and its journeys, for a sweep's next point.
    """

    def __init__(
        self, graph: Graph, settings: Settings, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self._graph, self._settings, self._progress = graph, settings, reporter(progress)
        self._budget = Budget(settings.time_limit, one_core=settings.one_core)
        self.standing: Standing | None = None

    def in_memory(
        self,
        network: Network,
        query: Query,
        shorter: Standing | None = None,
    ) -> Result:
        """Solve on `network`, which is the graph or a copy of it."""
        if self._settings.method == "paper" and not query.travel.is_plain:
            raise InputError(f"`method='paper'` {PAPERS_MODEL_ONLY}")
        query = query.in_steps(lambda: fastest(network, query))
        corridor, budget = prune(network, query), self._budget
        if corridor.fastest is None:
            result = self._checked(
                network, Standing(query, Timeline()), {}, fastest(network, query)
            )
            return replace(result, cause=Service.of(network, query).lack(self._graph, query))
        if journey := unblockable_journey(corridor):
            return self._inseparable(network, query, journey, corridor.fastest)
        search = _METHODS[self._settings.method](corridor, self._first_journeys(corridor), budget)
        if shorter is not None and isinstance(search, ExactSearch):
            search.build_on(shorter)
        # Checking the first timeline also tells how much time to keep for checking the last.
        began = budget.elapsed
        _require_separation(network, query, search.standing.timeline)
        budget.reserve(budget.elapsed - began + _SECONDS_AN_ARC * len(corridor.arcs))
        return self.explained(corridor, self._optimise(search))

    def in_database(self, graph: DatabaseGraph, query: Query) -> Result:
        """Solve with every journey found by Cypher."""
        if not query.travel.is_plain:
            return self._on_nearby_arcs(graph, query)
        least_time = cache(CypherSearch(graph, query.within(FOREVER)).fastest)
        is_multiple, query = query.multiple is not None, query.in_steps(least_time)
        if journey := CypherSearch(graph, query).unblockable_journey():
            return self._inseparable(graph, query, journey, None)
        search = RoundSearch(CypherSearch(graph, query, self._budget.check), query, self._budget)
        best = self._optimise(search)
        needed = is_multiple or not best.timeline
        result = self._checked(
            graph, best, search.reasons(best.timeline), least_time() if needed else None
        )
        if result.timeline:
            return result
        return replace(result, cause=CypherSearch(graph, query).service().lack(graph, query))

    def _on_nearby_arcs(self, graph: DatabaseGraph, query: Query) -> Result:
        """Let Cypher fetch what riders can reach, hop by hop, and solve on that."""
        nearby = Nearby(graph, query)
        nearby.read_deadline_and_fastest()
        result = self.in_memory(nearby.network, query)
        # The check saw only these arcs, so it must also find that no rider gets beyond them.
        if result.verified and (
            unread := riders.reached(nearby.network, result.query, result.closed) - nearby.read
        ):
            raise _fault(f"riders reach {min(unread)}, whose departures were not read")
        if result.status is Status.ALREADY_SEPARATED:
            result = replace(result, cause=CypherSearch(graph, query).service().lack(graph, query))
        return replace(result, seconds=self._budget.elapsed)

    def explained(self, corridor: Corridor, best: Standing) -> Result:
        """Check a timeline and give each interval its reason, dropping any that has none."""
        why = reasons(corridor, best.timeline)
        trimming = Budget(_TRIM_SECONDS if self._settings.method == "exact" else 0)
        while trimming.remaining and (idle := [v for v in best.timeline if v not in why]):
            # One at a time, since two intervals may each be idle only because of the other.
            kept = Timeline({v: span for v, span in best.timeline.items() if v != idle[0]})
            best, why = replace(best, timeline=kept), reasons(corridor, kept)
        return self._checked(corridor.network, best, why, corridor.fastest)

    def _first_journeys(self, corridor: Corridor) -> Iterator[Journey]:
        if isinstance(self._graph, DatabaseGraph) and corridor.query.travel.is_plain:
            starts = corridor.starts[:: -(-len(corridor.starts) // _CYPHER_STARTS)].tolist()
            search = CypherSearch(self._graph, corridor.query, self._budget.check)
            yield from islice(search.surviving(Timeline(), starts), _CYPHER_JOURNEYS)

    def _optimise(self, search: Search) -> Standing:
        solvers = Solvers(self._settings.solver, self._settings.seed, search.standing)
        with SEATS.kept():
            supervise(partial(search.run, solvers), search.standing, self._budget, self._progress)
        # A copy, since a solver that is slow to stop may still change the original.
        return replace(search.standing, journeys=search.standing.journeys.copy())

    def _checked(
        self, graph: Graph, best: Standing, why: Mapping[str, Journey], fastest: int | None
    ) -> Result:
        query, timeline = best.query, best.timeline
        _require_separation(graph, query, timeline)
        if best.lower_bound > best.price:
            raise _fault(f"its length {best.price} is below the bound {best.lower_bound}")
        self.standing = best
        status = Status.OPTIMAL if best.proved else Status.FEASIBLE
        closed = [vertex for vertex in timeline if vertex in why]
        told = tell(self._graph, graph, query, [why[vertex] for vertex in closed])
        return self._result(
            query=query,
            status=status if timeline else Status.ALREADY_SEPARATED,
            timeline=timeline,
            lower_bound=query.amount(best.lower_bound),
            reasons=dict(zip(closed, told, strict=True)),
            solver=best.solver if timeline else None,
            journeys=dict(best.journeys),
            fastest=fastest,
        )

    def _inseparable(
        self, graph: Graph, query: Query, journey: Journey, fastest: int | None
    ) -> Result:
        return self._result(
            query=query,
            status=Status.INSEPARABLE,
            timeline=Timeline(),
            lower_bound=None,
            journey=tell(self._graph, graph, query, [journey])[0],
            fastest=fastest,
        )

    def _result(self, **fields: Any) -> Result:
        graph = self._graph
        return Result(
            vertices=graph.vertices,
            clock=graph.clock,
            time_scale=graph.time_scale,
            revision=graph.revision if isinstance(graph, DatabaseGraph) else None,
            method=self._settings.method,
            interrupted=self._budget.interrupted,
            seconds=self._budget.elapsed,
            **fields,
        )


def _require_separation(graph: Graph, query: Query, timeline: Timeline) -> None:
    if forbidden := query.unclosable.intersection(timeline):
        raise _fault(f"it closes {min(forbidden)}")
    if journey := surviving_journey(graph, query, timeline.items()):
        raise _fault(f"the journey {' > '.join(journey.vertices)} survives it")


def _fault(finding: str) -> SolverError:
    return SolverError(
        f"The solver's timeline failed the check and is withheld: {finding}. "
        "This is a fault in tsep-neo4j; please report it, and try the other `solver=`."
    )
