"""Finding a least timeline."""

from collections.abc import Callable
from os import PathLike
from typing import Unpack

from tsep_neo4j.api.arguments import require_choice
from tsep_neo4j.api.explaining import with_way_round
from tsep_neo4j.api.graphs import GraphLike, as_graph, output_path, vertices_for
from tsep_neo4j.api.keywords import SolveKeywords, with_keywords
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
    proof: bool | str | PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Find the least timeline that blocks every journey within the deadline.

    A timeline gives each vertex but the source and the target at most one interval, and blocks the
    journeys that depart from a vertex inside its interval. This is the d-MinIntSep problem of Dondi
    and Hosseinzadeh, *Testing Robustness of Temporal Transportation Networks via Interval
    Separators*.

    Args:
        graph: A network, a scenario, a graph in Neo4j, or anything that `read` takes.
        source: The id or the name of a stop, a point as `"LAT,LON"`, or a list of them; likewise
            `target`. An end that is left out is chosen by the paper's rule.
        deadline: The longest travel time: steps, a duration (`"45m"`) or a multiple of the
            fastest journey, perhaps plus a time (`"2x"`, `"1x+15m"`).
        time_limit: Seconds after which the best timeline so far is returned, as on Ctrl-C.
        solver: `"gurobi"`, `"highs"`, or `"auto"` for Gurobi as far as its licence goes.
        search: `"cypher"` never reads a whole graph from Neo4j, as `"auto"` does a small one.
        method: `"exact"`, or one of the paper's: its program (`"paper"`) or `"greedy"`.
        seed: A run that ends by proof gives the same timeline for the same seed.
        proof: A file for a proof of the bound, which `check_proof` checks; gzipped if its name ends
            in `.gz`. With `True`, it is only kept in the result's `proof`.
        progress: Called several times a second with the length and the bound so far.

    Returns:
        A result whose timeline a separate search has checked. Its `status` says whether that
        timeline is proved least, or why there is none.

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
        proves=proof not in (None, False),
    )
    proof_file = (
        None if proof is None or isinstance(proof, bool) else output_path(proof, graph, keywords)
    )
    if proof_file is not None:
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
    work = Solve(settings, progress)
    scenario, query, asked = ask(graph, keywords, source, target, deadline)
    if search == "cypher":
        if vertices_for(scenario.graph).points:
            raise InputError(
                "`search='cypher'` never reads the whole graph, which a point needs. Leave it out, "
                "or give stops."
            )
        arcs: Supply = InWaves(_searchable(scenario.stored or scenario.graph), query)
    else:
        # The paper's methods count and weigh every vertex.
        arcs = supply(scenario, query) if method == "exact" else Whole(scenario)
    result = work.run(arcs, query)
    if proof_file is not None:
        write_proof(result.proof, proof_file)
    # Whoever has run out of time in the reading does not want it to begin again.
    if "walk" in asked or query.travel.walk or not work.has_read:
        return result
    return with_way_round(result, arcs)


def _searchable(graph: Graph) -> DatabaseGraph:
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
