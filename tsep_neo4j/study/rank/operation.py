"""Solving many pairs, and ranking them and the stops that their timelines close."""

import math
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from os import PathLike
from typing import Unpack, cast

import numpy as np

from tsep_neo4j.api.arguments import reporter, require_count, seconds_of
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import SolveKeywords, with_keywords
from tsep_neo4j.api.question import ask_of_many
from tsep_neo4j.api.solving import Settings
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.model.answer.rows import ResultRow, ends_row, objective_of, scenario_row
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Stops
from tsep_neo4j.model.question import DurationLike, Query
from tsep_neo4j.paper.endpoints import busiest_pairs
from tsep_neo4j.study.cluster import require_one_way
from tsep_neo4j.study.pairs import Pair, PairsLike, distinct_pairs, rows_of
from tsep_neo4j.study.rank.job import Job, Tried
from tsep_neo4j.study.rank.journal import Journal
from tsep_neo4j.study.rank.result import Ranking
from tsep_neo4j.study.rank.schedule import RankProgress, Schedule
from tsep_neo4j.study.rank.workers import GRACE_SECONDS, crew
from tsep_neo4j.study.residents import heading_to, require_a_use
from tsep_neo4j.study.windows import windows

# Those with a timeline come before all of these.
_LAST = Status.ALREADY_SEPARATED, Status.INSEPARABLE, Status.PENDING, Status.FAILED
_ORDER = {status.value: index for index, status in enumerate(_LAST, 1)}


class RankingInterrupted(KeyboardInterrupt):
    """Ctrl-C came during `rank`. The `ranking` has all that was known by then.

    Example:
        >>> def interrupt(done, total):
        ...     raise KeyboardInterrupt
        >>> try:
        ...     tsep.rank([("s", "z", 1)], to="z", jobs=1, progress=interrupt)
        ... except tsep.RankingInterrupted as stop:
        ...     print(stop.ranking.cutoffs["s"]["status"])
        pending
    """

    def __init__(self, ranking: Ranking) -> None:
        super().__init__()
        self.ranking = ranking


@with_keywords()
def rank(
    graph: GraphLike,
    pairs: "PairsLike | None" = None,
    *,
    top: int | None = None,
    to: Stops | None = None,
    people: "Tabular | None" = None,
    weight: str | None = None,
    deadline: DurationLike = "2x",
    window: DurationLike | None = None,
    every: DurationLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    fresh: bool = False,
    time_limit: float = 60,
    total_limit: float | None = None,
    solver: str = "auto",
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    watch: Callable[[RankProgress], None] | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Ranking:
    """Solve many pairs in parallel, each on one core, and rank them and the stops that they close.

    A rough pass first gives every pair a checked timeline and a bound. The time left then goes to
    the widest gaps.

    Args:
        pairs: A `source,target[,deadline][,weight]` table, or tuples of those. A weight, such as
            riders, orders the stops and the pairs that are equally fragile.
        top: Instead of `pairs`, this many of the busiest by the paper's rule.
        to: Or a pair from every other stop to this one, which makes the map of a city.
        people: With `to`, a `lat,lon,population` table of those who go there, in place of stops.
        weight: The column of the people or the pairs that counts them, if it has no usual name.
        window: With `every`, solve each pair in each window, as `sweep` does.
        jobs: How many local processes to use; by default, one for each core. With 1, none is
            started.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        journal: A folder in which each result is saved as it arrives. A rerun resumes from it,
            unless it is `fresh`.
        time_limit: Seconds for each pair.
        total_limit: Seconds for the whole ranking. A pair that is not reached is `pending`.
        progress: Called with the number of pairs that are finished, and the number of all.
        watch: Called after each attempt and in between, with more counts and the time left.

    The other arguments are those of `solve`.

    Returns:
        A ranking. A pair that cannot be solved is a row of it, and no error.

    Raises:
        InputError: An argument or the table of pairs is not valid.
        DatabaseError: The Dask cluster does not answer, has no workers, or lacks this package.
        RankingInterrupted: On Ctrl-C. It is a `KeyboardInterrupt` that holds the ranking so far.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> tsep.rank(arcs, [("s", "z", 4)], jobs=1).scores
        {'a': (1, 3)}
    """
    if sum(choice is not None for choice in (pairs, top, to)) != 1:
        raise InputError("Give one of `pairs=`, `top=` and `to=`, to say which pairs to rank.")
    require_a_use(people, weight, pairs, to)
    require_one_way(jobs, scheduler)
    if top is not None:
        require_count("top", top, 1)
    settings = Settings(
        time_limit=time_limit, solver=solver, seed=seed, one_core=True, explains=False
    )
    limit = math.inf if total_limit is None else seconds_of(total_limit, "total limit")
    ends_at = time.time() + limit - min(GRACE_SECONDS, limit / 10)
    report = reporter(progress)
    show = reporter(watch, "watch")
    question = ask_of_many(graph, keywords, deadline)
    question = question.on(question.scenario.in_memory())
    residents = None
    if to is not None:
        question, wanted, residents = heading_to(question, to, people, weight)
    elif pairs is not None:
        question, listed = rows_of(pairs, question, weight)
    scenario, query, _ = question
    network = scenario.network
    failures: list[ResultRow] = []
    if to is None:
        rows = islice(busiest_pairs(network, query), top) if pairs is None else listed
        wanted, failures = distinct_pairs(network, query, rows)
    if not wanted and not failures:
        raise InputError("There is no pair to rank: no journey has a stop on the way.")
    if by_time := window is not None or every is not None:
        spans = windows(network, query, window, every)
        wanted = {pair._replace(window=span): wanted[pair] for span in spans for pair in wanted}

    saved = None if journal is None else Journal(as_path(journal), network, query, settings)
    job = Job(f"tsep-{uuid.uuid4().hex}", scenario, query, settings, ends_at)
    schedule = Schedule(job, list(wanted), saved.read() if saved and not fresh else {})

    reported = None

    def note(tried: Tried | None) -> None:
        nonlocal reported
        if tried is not None:
            if saved and tried.row["status"] != Status.FAILED:
                saved.add(tried)
            schedule.take(tried)
        now = schedule.progress(len(failures))
        if now.finished != reported:
            reported = now.finished
            report(now.finished, now.total)
        show(replace(now, so_far=so_far))

    def so_far() -> Ranking:
        rows = {p: schedule.rows.get(p) or _pending(p, query, network) for p in wanted}
        results = [rows[p] if w is None else rows[p] | {"weight": w} for p, w in wanted.items()]
        results = sorted([*results, *failures], key=_fragility)
        service = np.diff(network.departing(query.since, query.until).first_arc).tolist()
        departures = dict(zip(network.vertices.ids, service, strict=True))
        facts = schedule.resumed, query, by_time, departures, schedule.unfinished, residents
        return Ranking(results, network.vertices, network.clock, *facts)

    try:
        note(None)
        if schedule.unfinished and time.time() < ends_at:
            with crew(job, schedule.unfinished, jobs, scheduler) as work:
                for tasks in schedule.passes():
                    for tried in work(tasks):
                        note(tried)
    except KeyboardInterrupt:
        raise RankingInterrupted(so_far()) from None
    return so_far()


def _pending(pair: Pair, query: Query, network: Network) -> ResultRow:
    if pair.window:
        query = replace(query, since=pair.window[0], until=pair.window[1])
    row = cast(ResultRow, ends_row(pair.sources, pair.targets, network.vertices))
    row |= {"status": Status.PENDING.value, "length": None, "cost": None, "lower_bound": None}
    row |= {"gap": None, "deadline": pair.deadline if isinstance(pair.deadline, int) else None}
    return row | cast(ResultRow, scenario_row(query, network.clock))


def _fragility(row: ResultRow) -> tuple[int, float, float]:
    return _ORDER.get(row["status"], 0), objective_of(row) or math.inf, -row.get("weight", 0)
