"""Many pairs: which are most fragile, and which stops their timelines use most."""

import math
import os
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tsep_neo4j.api.graphs import GraphLike, as_graph, in_memory
from tsep_neo4j.api.options import CostsLike, constrained
from tsep_neo4j.api.run import Settings
from tsep_neo4j.formats.lists import Tabular, read_pairs
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, parse_deadline
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.vertices import Place, Stops, Vertices
from tsep_neo4j.paper.endpoints import busiest_pairs
from tsep_neo4j.study.journal import Journal
from tsep_neo4j.study.workers import Job, Pair, cluster_workers, failure, local_workers, solve_pair

_ORDER = {"optimal": 0, "feasible": 0, "already_separated": 1, "inseparable": 2, "failed": 3}
_PAIR_COLUMNS = (
    *("source", "source_name", "target", "target_name", "deadline", "status"),
    *("length", "cost", "lower_bound", "separator_vertices", "seconds", "error"),
)


@dataclass(frozen=True)
class Ranking:
    """`results` has a solve's document for each pair, the shortest timeline first.

    A pair that could not be solved has the status `failed`, and an `error`. `resumed` counts the
    results that an earlier run had saved.
    """

    results: list[dict[str, Any]]
    vertices: Vertices
    clock: Clock | None
    resumed: int

    @property
    def pairs(self) -> pd.DataFrame:
        rows = [{key: result.get(key) for key in _PAIR_COLUMNS} for result in self.results]
        frame = pd.DataFrame(rows, dtype=object)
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
        rows = self.stop_rows()
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["vertex", "pairs", "steps"])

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
    pairs: Tabular | Iterable[Sequence[Any]] | None = None,
    *,
    top: int | None = None,
    deadline: str | int = "2x",
    jobs: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    fresh: bool = False,
    protect: Stops = (),
    costs: CostsLike = None,
    time_limit: float = 60,
    solver: str = "auto",
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    **rules: Any,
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
        rules: `since`, `until`, `non_strict` and `ignore_direct`. See `solve` for the rest.
    """
    if (pairs is None) == (top is None) or (jobs is not None and scheduler is not None):
        raise InputError("Give either --pairs or --top, and at most one of --jobs and --scheduler.")
    if min(1 if top is None else top, 1 if jobs is None else jobs) < 1:
        raise InputError("--top and --jobs count from 1. Give a larger number.")
    settings = Settings(time_limit=time_limit, solver=solver, seed=seed, one_core=True)
    graph = as_graph(graph)
    parse_deadline(deadline, graph.clock)
    query = constrained(graph, Query.rules(graph, **rules), protect, costs)
    network = in_memory(graph, query.since, query.until)
    wanted = list(dict.fromkeys(_pairs(network, query, pairs, top, str(deadline))))
    if not wanted:
        raise InputError("There is no pair to rank: no journey has a stop on the way.")

    saved = None if journal is None else Journal(Path(journal), network, query, settings)
    known = saved.read() if saved and not fresh else {}
    done = {pair: known[pair] for pair in wanted if pair in known}
    resumed, waiting = len(done), [pair for pair in wanted if pair not in done]
    report = progress or (lambda *_: None)
    report(resumed, len(wanted))
    if waiting:
        job = Job(f"tsep-{uuid.uuid4().hex}", network, query, settings)
        count = min(jobs or os.cpu_count() or 1, len(waiting))
        with cluster_workers(job, scheduler) if scheduler else local_workers(job, count) as workers:
            for pair, document in _solved(workers, job, waiting):
                done[pair] = document
                if saved and document["status"] != "failed":
                    saved.add(pair, document)
                report(len(done), len(wanted))
    return Ranking(
        sorted((done[pair] for pair in wanted), key=_fragility),
        graph.vertices,
        graph.clock,
        resumed,
    )


def _pairs(
    network: Network,
    rules: Query,
    pairs: Tabular | Iterable[Sequence[Any]] | None,
    top: int | None,
    deadline: str,
) -> Iterator[Pair]:
    rows: Iterable[Sequence[Any]]
    if pairs is None:
        rows = islice(busiest_pairs(network, rules), top)
    else:
        rows = read_pairs(pairs) if isinstance(pairs, str | PathLike | pd.DataFrame) else pairs
    for source, target, *own in map(tuple, rows):
        yield str(source), str(target), deadline if not own or own[0] is None else str(own[0])


def _solved(
    workers: Executor, job: Job, pairs: list[Pair]
) -> Iterator[tuple[Pair, dict[str, Any]]]:
    futures = {workers.submit(solve_pair, job.key, pair): pair for pair in pairs}
    try:
        for future in as_completed(futures):
            pair = futures[future]
            try:
                document = future.result()
            except Exception as error:
                reason = str(error).partition("\n")[0]
                document = failure(pair, f"Its worker failed ({type(error).__name__}: {reason})")
            yield pair, document
    finally:
        for future in futures:
            future.cancel()


def _fragility(result: dict[str, Any]) -> tuple[int, float]:
    return _ORDER[result["status"]], result.get("cost") or result.get("length") or math.inf
