"""Many pairs: which are most fragile, and which stops their timelines use most."""

import math
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import Any

import pandas as pd

from tsep_neo4j.api.arguments import reporter, require_count
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.question import CostsLike, Question
from tsep_neo4j.api.solving import Settings
from tsep_neo4j.api.travel import DistanceLike
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.formats.questions.pairs import read_pairs
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.formats.writer import typed_frame
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.query import DurationLike
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.travel import MOST_FOOTPATHS, WALK_SPEED
from tsep_neo4j.model.vertices import Place, Stops, Vertices
from tsep_neo4j.model.window import MomentLike
from tsep_neo4j.paper.endpoints import busiest_pairs
from tsep_neo4j.study.findings import ranking_finding
from tsep_neo4j.study.journal import Journal
from tsep_neo4j.study.pairs import distinct_pairs
from tsep_neo4j.study.workers import Job, solve_pairs

_ORDER = {"optimal": 0, "feasible": 0, "already_separated": 1, "inseparable": 2, "failed": 3}
_PAIR_COLUMNS = (
    "source source_name target target_name deadline status length cost lower_bound "
    "separator_vertices seconds error"
)


@dataclass(frozen=True, repr=False)
class Ranking:
    """The answer to `rank`: many pairs, and the stops that their timelines close.

    `results` has a solve's document for each pair, the shortest timeline first. A pair that could
    not be solved has the status `failed`, and an `error`. `resumed` counts the results that an
    earlier run had saved.

    Example:
        >>> ranking = tsep.rank([("s", "a", 1), ("a", "z", 2)], top=1, jobs=1)
        >>> ranking.pairs[["source", "target", "length"]].values.tolist()
        [['s', 'z', 1]]
    """

    results: list[dict[str, Any]]
    vertices: Vertices
    clock: Clock | None
    resumed: int

    def __repr__(self) -> str:
        return f"<Ranking: {ranking_finding(self)}>"

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each pair."""
        frame = typed_frame(self.results, _PAIR_COLUMNS.split())
        return frame.drop(columns=[c for c in frame if frame[c].isna().all() and c != "length"])

    @property
    def scores(self) -> dict[str, tuple[int, int]]:
        """For each stop, most used first: how many timelines close it, and for how many steps."""
        pairs, steps = Counter[str](), Counter[str]()
        for interval in (i for result in self.results for i in result.get("intervals", ())):
            pairs[interval["vertex"]] += 1
            steps[interval["vertex"]] += interval["end"] - interval["start"] + 1
        return {
            v: (pairs[v], steps[v]) for v in sorted(pairs, key=lambda v: (-pairs[v], -steps[v], v))
        }

    @property
    def stops(self) -> pd.DataFrame:
        """One row for each closed stop, with its scores."""
        rows = self.stop_rows()
        empty = pd.DataFrame(columns=["vertex", "pairs", "steps"])
        return (
            pd.DataFrame(rows)
            if rows
            else empty.astype({"vertex": str, "pairs": int, "steps": int})
        )

    def stop_rows(self) -> list[dict[str, Any]]:
        return [
            {"vertex": vertex, "pairs": pairs, "steps": steps}
            | self.vertices.places.get(vertex, Place()).shown()
            for vertex, (pairs, steps) in self.scores.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep rank --json` prints."""
        stops = self.stop_rows()
        return {
            "format_version": FORMAT_VERSION,
            "pairs": self.results,
            "stops": stops,
            "resumed": self.resumed,
        }


def rank(
    graph: GraphLike,
    pairs: "Tabular | Iterable[Sequence[Any]] | None" = None,
    *,
    top: int | None = None,
    deadline: DurationLike = "2x",
    jobs: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    fresh: bool = False,
    since: MomentLike | None = None,
    until: MomentLike | None = None,
    non_strict: bool = False,
    ignore_direct: bool = False,
    walk: DistanceLike | None = None,
    walk_speed: float = WALK_SPEED,
    change: DurationLike | None = None,
    feed_rules: bool | None = None,
    realistic: bool = False,
    max_footpaths: int | str = MOST_FOOTPATHS,
    protect: Stops = (),
    costs: CostsLike = None,
    min_closure: DurationLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_limit: float = 60,
    solver: str = "auto",
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Ranking:
    """Solve many pairs in parallel, each on one core, and rank them and the stops that they close.

    Args:
        pairs: A `source,target[,deadline]` table, or tuples of those.
        top: Instead of `pairs`, this many of the busiest by the paper's rule.
        jobs: How many local processes to use; by default, one for each core.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        journal: A folder in which each result is saved as it arrives. A rerun resumes from it,
            unless it is `fresh`.
        time_limit: Seconds for each pair.
        progress: Called with the number of pairs that are done, and the number of all.

    The other arguments are those of `solve`.

    Returns:
        A ranking. A pair that cannot be solved is a row of it, and no error.

    Raises:
        InputError: An argument or the table of pairs is not valid.
        DatabaseError: The Dask scheduler does not answer.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> tsep.rank(arcs, [("s", "z", 4)], jobs=1).scores
        {'a': (1, 3)}
    """
    question = Question.of(locals())
    if (pairs is None) == (top is None) or (jobs is not None and scheduler is not None):
        raise InputError(
            "Give either `pairs=` or `top=`, and at most one of `jobs=` and `scheduler=`."
        )
    for name, value in (("top", top), ("jobs", jobs)):
        if value is not None:
            require_count(name, value, 1)
    settings = Settings(time_limit=time_limit, solver=solver, seed=seed, one_core=True)
    report, graph = reporter(progress), question.open(graph)
    query = question.rules(graph)
    # With its trips whatever the rules, since a worker cannot ask for them to tell a journey.
    network = graph.pull(query.since, query.until) if isinstance(graph, DatabaseGraph) else graph
    rows = islice(busiest_pairs(network, query), top) if pairs is None else _rows(pairs, question)
    wanted, failures = distinct_pairs(network, query, rows)
    if not wanted and not failures:
        raise InputError("There is no pair to rank: no journey has a stop on the way.")

    saved = None if journal is None else Journal(as_path(journal), network, query, settings)
    known = saved.read() if saved and not fresh else {}
    done = {pair: known[pair] for pair in wanted if pair in known}
    resumed, waiting = len(done), [pair for pair in wanted if pair not in done]
    total = len(wanted) + len(failures)
    report(resumed + len(failures), total)
    if waiting:
        job = Job(f"tsep-{uuid.uuid4().hex}", network, query, settings)
        with closing(solve_pairs(job, waiting, jobs, scheduler)) as solved:
            for pair, document in solved:
                done[pair] = document
                if saved and document["status"] != "failed":
                    saved.add(pair, document)
                report(len(done) + len(failures), total)
    results = sorted([*(done[pair] for pair in wanted), *failures], key=_fragility)
    return Ranking(results, graph.vertices, graph.clock, resumed)


def _rows(
    pairs: "Tabular | Iterable[Sequence[Any]]", question: Question
) -> Iterable[Sequence[Any]]:
    if isinstance(pairs, Iterable) and not isinstance(pairs, str | pd.DataFrame):
        return pairs
    return read_pairs(pairs, question.reading)


def _fragility(result: dict[str, Any]) -> tuple[int, float]:
    return _ORDER[result["status"]], objective_of(result) or math.inf
