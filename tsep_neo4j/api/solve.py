"""Finding a least timeline."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from typing import Any

from tsep_neo4j.api.graphs import Graph, GraphLike, as_graph, in_memory
from tsep_neo4j.api.options import in_steps, require_choice, require_search, with_ends
from tsep_neo4j.api.verify import surviving_journey
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.search import CypherSearch
from tsep_neo4j.journeys.expansion import Corridor, fastest, prune
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.query import Query, parse_deadline
from tsep_neo4j.model.result import Progress, Result, Status
from tsep_neo4j.model.timeline import Timeline
from tsep_neo4j.paper.greedy import GreedySearch
from tsep_neo4j.paper.ilp import PaperSearch
from tsep_neo4j.solver.anytime import Budget, Standing, supervise
from tsep_neo4j.solver.choice import SOLVERS, Search, Solvers
from tsep_neo4j.solver.exact import ExactSearch
from tsep_neo4j.solver.rounds import RoundSearch

# How many departures Cypher searches, and how many journeys it hands over, before the search
# moves into memory. More would cost seconds on a whole day, and save milliseconds.
_CYPHER_STARTS = 4
_CYPHER_JOURNEYS = 16
_SECONDS_AN_ARC = 1.5e-6
_METHODS: dict[str, Callable[[Corridor, Iterator[Journey], Budget], Search]] = {
    "exact": ExactSearch,
    "paper": PaperSearch,
    "greedy": GreedySearch,
}
_MAX_SEED = 2 * 10**9


def solve(
    graph: GraphLike,
    source: str | int | None = None,
    target: str | int | None = None,
    deadline: str | int = "2x",
    *,
    since: str | int | None = None,
    until: str | int | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
    time_limit: float = 60,
    solver: str = "auto",
    search: str = "auto",
    method: str = "exact",
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the least timeline that blocks every journey within the deadline.

    A timeline gives each vertex but the source and the target at most one interval, and blocks the
    journeys that depart from a vertex inside its interval. This is the d-MinIntSep problem of Dondi
    and Hosseinzadeh, *Testing Robustness of Temporal Transportation Networks via Interval
    Separators*.

    Args:
        graph: A network, a stored network, a DataFrame of arcs, or a file to `read`.
        source: The id or the name of a stop; likewise `target`. An end that is left out is chosen
            by the paper's rule.
        deadline: The longest travel time: steps, a duration (`"45m"`) or a multiple of the
            fastest journey (`"2x"`).
        since: With `until`, use only the arcs that depart in `[since, until)`.
        non_strict: Let arcs with one timestamp follow each other at the same time.
        ignore_direct: Leave out the arcs from the source straight to the target.
        time_limit: Seconds after which the best timeline so far is returned, as on Ctrl-C.
        solver: `"gurobi"`, `"highs"`, or `"auto"` for Gurobi as far as its licence goes.
        search: `"cypher"` finds every journey in the database, and never reads the whole graph.
        method: `"exact"`, or one of the paper's: its program (`"paper"`) or `"greedy"`.
        seed: A run that ends by proof gives the same timeline for the same seed.
        progress: Called several times a second with the length and the bound so far.

    Example:
        >>> from tsep_neo4j import Network
        >>> arcs = [("s", "a", 1, 2), ("a", "z", 2, 3), ("a", "z", 4, 5), ("a", "z", 9, 10)]
        >>> solve(Network.from_arcs(arcs), "s", "z", deadline=4).timeline
        Timeline({'a': Interval(start=2, end=4)})
    """
    require_choice("solver", solver, SOLVERS)
    require_choice("method", method, list(_METHODS))
    if search == "cypher" and method != "exact":
        raise InputError(f"--method {method} needs the arcs in memory. Leave out --search cypher.")
    if not time_limit >= 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds, 0 or more.")
    if not 0 <= seed <= _MAX_SEED:
        raise InputError(f"The seed is {seed}. Give one from 0 to {_MAX_SEED}.")
    graph = as_graph(graph)
    require_search(search, graph)
    run = _Run(graph, Budget(time_limit), method, solver, seed, progress or (lambda _: None))
    rules = Query.rules(
        graph, since=since, until=until, non_strict=non_strict, ignore_direct=ignore_direct
    )
    query = with_ends(graph, rules, source, target)
    limit = parse_deadline(deadline, graph.clock)
    if search == "cypher" and isinstance(graph, DatabaseGraph):
        return run.in_database(graph, query, limit)
    return run.in_memory(query, limit)


@dataclass(frozen=True)
class _Run:
    graph: Graph
    budget: Budget
    method: str
    solver: str
    seed: int
    progress: Callable[[Progress], None]

    def in_memory(self, query: Query, deadline: int | Fraction) -> Result:
        network = in_memory(self.graph, query.since, query.until)
        query = query.within(in_steps(deadline, lambda: fastest(network, query)))
        corridor = prune(network, query)
        if direct := corridor.direct_journey():
            return self._inseparable(query, direct, corridor.fastest())
        if not len(corridor.arcs):
            return self._checked(network, query, Standing(Timeline()), fastest(network, query))
        search = _METHODS[self.method](corridor, self._first_journeys(corridor), self.budget)
        # Checking the first timeline also tells how much time to keep for checking the last.
        began = self.budget.elapsed
        _require_separation(network, query, search.standing.timeline)
        self.budget.reserve(self.budget.elapsed - began + _SECONDS_AN_ARC * len(corridor.arcs))
        return self._checked(network, query, self._optimise(search), corridor.fastest())

    def in_database(self, graph: DatabaseGraph, query: Query, deadline: int | Fraction) -> Result:
        least_time = cache(CypherSearch(graph, query).fastest)
        query = query.within(in_steps(deadline, least_time))
        source = CypherSearch(graph, query, self.budget.check)
        if direct := source.direct_journey():
            return self._inseparable(query, direct, None)
        standing = self._optimise(RoundSearch(source, self.budget))
        needed = isinstance(deadline, Fraction) or not standing.timeline
        return self._checked(graph, query, standing, least_time() if needed else None)

    def _first_journeys(self, corridor: Corridor) -> Iterator[Journey]:
        if isinstance(self.graph, DatabaseGraph):
            starts = corridor.starts[:: -(-len(corridor.starts) // _CYPHER_STARTS)].tolist()
            search = CypherSearch(self.graph, corridor.query, self.budget.check)
            yield from islice(search.surviving(Timeline(), starts), _CYPHER_JOURNEYS)

    def _optimise(self, search: Search) -> Standing:
        work = partial(search.run, Solvers(self.solver, self.seed, search.standing))
        supervise(work, search.standing, self.budget, self.progress)
        # A copy, since a solver that is slow to stop may still change the original.
        return replace(search.standing, journeys=search.standing.journeys.copy())

    def _checked(self, graph: Graph, query: Query, best: Standing, fastest: int | None) -> Result:
        timeline = best.timeline
        _require_separation(graph, query, timeline)
        if best.lower_bound > timeline.length:
            raise _fault(f"its length {timeline.length} is below the bound {best.lower_bound}")
        status = Status.OPTIMAL if best.proved else Status.FEASIBLE
        return self._result(
            query=query,
            status=status if timeline else Status.ALREADY_SEPARATED,
            timeline=timeline,
            lower_bound=best.lower_bound,
            solver=best.solver if timeline else None,
            journeys=dict(best.journeys),
            fastest=fastest,
        )

    def _inseparable(self, query: Query, journey: Journey, fastest: int | None) -> Result:
        return self._result(
            query=query,
            status=Status.INSEPARABLE,
            timeline=Timeline(),
            lower_bound=None,
            journey=journey,
            fastest=fastest,
        )

    def _result(self, **fields: Any) -> Result:
        return Result(
            vertices=self.graph.vertices,
            clock=self.graph.clock,
            revision=self.graph.revision if isinstance(self.graph, DatabaseGraph) else None,
            method=self.method,
            seconds=self.budget.elapsed,
            **fields,
        )


def _require_separation(graph: Graph, query: Query, timeline: Timeline) -> None:
    if journey := surviving_journey(graph, query, timeline):
        raise _fault(f"the journey {' > '.join(journey.vertices)} survives it")


def _fault(finding: str) -> SolverError:
    return SolverError(
        f"The solver's timeline failed the check and is withheld: {finding}. "
        "This is a fault in tsep-neo4j; please report it, and try the other --solver."
    )
