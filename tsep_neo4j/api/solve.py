"""The `solve` operation: the least closure of stops that cuts a source off from a target."""

from collections.abc import Callable
from os import PathLike
from typing import Unpack

from tsep_neo4j.api.arguments import gap_of, require_choice
from tsep_neo4j.api.explaining import with_way_round
from tsep_neo4j.api.graphs import GraphLike, as_graph, output_path, vertices_for
from tsep_neo4j.api.keywords import SolveKeywords, with_keywords
from tsep_neo4j.api.progress import solve_reporter
from tsep_neo4j.api.question import ask, reading
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.api.solving import Settings, Solve
from tsep_neo4j.api.supply import InWaves, Supply, Whole, supply
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.formats.overwriting import PROOF, require_writable
from tsep_neo4j.formats.writer import write_proof
from tsep_neo4j.model.answer.result import Progress, Result
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.question import DurationLike


@with_keywords()
def solve(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    deadline: DurationLike = "2x",
    *,
    time_limit: float = 60,
    solver: str = "auto",
    search: str = "auto",
    method: str = "exact",
    seed: int = 0,
    gap: float | str = 0,
    proof: bool | str | PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Find the least closure of stops that blocks every journey within the deadline.

    The answer is a timeline: at most one interval of time for each stop other than the source and
    the target. Nothing departs from a stop during its interval. A timeline's length is the number
    of closed time steps at all stops together, and `solve` minimises that length. This is the
    d-MinIntSep problem of Dondi and Hosseinzadeh, *Testing Robustness of Temporal Transportation
    Networks via Interval Separators*, which is "the paper" below.

    Args:
        graph: The timetable: a `Network`, a `Scenario` from `prepare`, a graph in Neo4j, or
            anything that `read` takes, such as the path of a GTFS feed.
        source: Where journeys start: the id or the name of a stop, a point as `"LAT,LON"`, or a
            list of these. If it is left out, a busy stop is chosen as in the paper.
        target: Where journeys end, given like `source`.
        deadline: The longest travel time of a journey that must be blocked. Give a number of
            steps, a duration (`"45m"`), or a multiple of the fastest journey's time, perhaps plus
            a duration (`"2x"`, `"1x+15m"`).
        time_limit: The seconds after which the best timeline so far is returned. Ctrl-C also ends
            the search and returns that timeline.
        solver: `"gurobi"`, `"highs"`, or `"auto"`, which uses Gurobi where its licence allows and
            HiGHS otherwise.
        search: How a graph in Neo4j is read. `"cypher"` fetches only the arcs that a search from
            both ends reaches. `"auto"` does the same, but reads a small graph whole.
        method: `"exact"`, or a baseline from the paper: its integer program (`"paper"`) or its
            heuristic (`"greedy"`).
        seed: Chooses among equally short timelines. A search that proves its timeline least gives
            the same timeline for the same seed.
        gap: End the search once the lower bound is within this share of the timeline, such as `5%`
            or 0.05. The status is then `feasible`, unless the timeline happens to be proved least.
        proof: A file in which to save a proof of the lower bound, for `check_proof`. It is gzipped
            if its name ends in `.gz`. With `True`, the proof is only kept as the result's `proof`.
        progress: A function that is called several times a second with a `Progress`, which holds
            the best length and the best lower bound so far.

    Returns:
        A `Result`, whose timeline a separate search has checked. Its `status` says whether the
        timeline is proved least, or why there is no timeline.

    Raises:
        InputError: An argument, a file or a stop's name is not valid.
        DatabaseError: The graph is in Neo4j, which cannot be reached.
        SolverError: The solver that was asked for cannot be used.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4), ("a", "z", 9)]
        >>> tsep.solve(arcs, "s", "z", deadline=4).timeline
        Timeline({'a': Interval(start=2, end=4)})
    """
    settings = Settings(
        time_limit=time_limit,
        solver=solver,
        method=method,
        seed=seed,
        gap=gap_of(gap),
        proves=proof not in (None, False),
    )
    proof_file = None
    if proof is not None and not isinstance(proof, bool):
        proof_file = output_path(proof, graph, keywords)
        require_writable(proof_file, PROOF)
    require_choice("search", search, ("auto", "cypher"))
    if search == "cypher" and (method != "exact" or source is None or target is None):
        raise InputError(
            "`search='cypher'` never reads the whole graph, so it needs `source=`, `target=` and "
            "`method='exact'`."
        )
    if not isinstance(graph, Scenario):
        # Reading a file does not count against the time limit.
        graph = as_graph(graph, **vars(reading(keywords)))
    work = Solve(settings, solve_reporter(progress, graph))
    scenario, query, asked = ask(graph, keywords, source, target, deadline)
    if search == "cypher":
        if vertices_for(scenario.graph).points:
            raise InputError(
                "`search='cypher'` never reads the whole graph, which a point needs. Leave it out, "
                "or give stops."
            )
        if query.added:
            raise InputError("`search='cypher'` cannot see the lines of `add=`. Leave either out.")
        arcs: Supply = InWaves(_searchable(scenario.stored or scenario.graph), query)
    else:
        # The paper's methods need the whole graph, since they count and weigh every vertex.
        arcs = supply(scenario, query) if method == "exact" else Whole(scenario)
    result = work.run(arcs, query)
    if proof_file is not None:
        write_proof(result.proof, proof_file)
    # Look for a way round on foot only if the caller said nothing about walking. That search reads
    # arcs again, so it is also skipped if the time ran out during the first reading.
    if "walk" in asked or query.travel.walk or not work.has_read:
        return result
    return with_way_round(result, arcs)


def _searchable(graph: Graph) -> DatabaseGraph:
    """Return the graph if Cypher can search it part by part, and raise an `InputError` if not."""
    if not isinstance(graph, DatabaseGraph):
        raise InputError(
            "`search='cypher'` needs the arcs in Neo4j. Store them with `Database.load`."
        )
    if not graph.has_hops:
        raise InputError(
            "`search='cypher'` never reads the whole graph, and `arcs_query=` can only run whole. "
            "Leave out the first."
        )
    return graph
