"""Solving many pairs, and ranking them and the stops that their timelines close."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from os import PathLike
from typing import Unpack, cast

from tsep_neo4j.api.arguments import gap_of, reporter, require_count, seconds_of
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import RankKeywords, with_keywords
from tsep_neo4j.api.question import ask_of_many
from tsep_neo4j.api.solving import Settings
from tsep_neo4j.formats.questions.pairs import ListedPairs
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.model.answer.rows import ResultRow, ends_row, objective_of, scenario_row
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.caveats import collected
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.monitor import InterruptedWithAnswer, current_monitor
from tsep_neo4j.model.network import Network, Stops
from tsep_neo4j.model.question import DurationLike, Query
from tsep_neo4j.model.question.demand import Intake, People
from tsep_neo4j.paper.endpoints import busiest_pairs
from tsep_neo4j.study.pairs import Pair, PairFinder, PairsLike, Weighted, added, rows_of, sum_of
from tsep_neo4j.study.rank.job import RankingJob, failed_attempts
from tsep_neo4j.study.rank.journal import Journal
from tsep_neo4j.study.rank.result import Ranking
from tsep_neo4j.study.rank.schedule import AttemptSchedule, RankProgress
from tsep_neo4j.study.residents import pairs_to, refuse_unused_options
from tsep_neo4j.study.runner import require_jobs_or_scheduler, start_runner
from tsep_neo4j.study.windows import windows

# How long the last attempts have to send their results, once the ranking's time is up.
_GRACE_SECONDS = 0.3
# A ranking lists the pairs that have a timeline first, and then the others in this order.
_LAST = Status.ALREADY_SEPARATED, Status.INSEPARABLE, Status.PENDING, Status.FAILED
_ORDER = {status.value: index for index, status in enumerate(_LAST, 1)}


class RankingInterrupted(InterruptedWithAnswer):
    """The `KeyboardInterrupt` that `rank` raises on Ctrl-C. Its `ranking` has the results so far.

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
        super().__init__(ranking)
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
    gap: float | str = 0,
    progress: Callable[[int, int], None] | None = None,
    watch: Callable[[RankProgress], None] | None = None,
    **keywords: Unpack[RankKeywords],
) -> Ranking:
    """Solve many pairs of stops in parallel, and rank the pairs by how easily they are cut off.

    The stops are ranked too, by how many of the pairs' timelines close them. Each pair is solved
    on one core. A rough pass first gives every pair a checked timeline and a lower bound. The time
    that is left goes first to the pairs with a wide gap between the two.

    Args:
        pairs: A `source,target[,deadline][,weight]` table, or tuples of those values. A weight,
            such as a number of riders, orders the stops, and the pairs that are equally fragile.
        top: Instead of `pairs`, rank this many of the busiest pairs, chosen by the paper's rule.
        to: Instead of `pairs`, rank a pair from every other stop to this stop. That makes the map
            of a city.
        people: With `to`, a `lat,lon,population` table of homes to start from, in place of stops.
        weight: The column of `people` or `pairs` that holds the counts, if its name is unusual.
        window: Solve each pair in each time window of this length, as `sweep` does.
        every: How far the window moves each time; by default, its own length.
        jobs: How many local processes to use; by default, one for each core, or fewer if the
            memory cannot hold so many. With 1, the pairs are solved in this process.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        journal: A folder in which each result is saved as it arrives. A rerun resumes from it.
        fresh: Solve every pair again, whatever the journal holds.
        time_limit: Seconds for each pair.
        total_limit: Seconds for the whole ranking, not counting the compiling that follows an
            installation. A pair that is not reached is `pending`.
        progress: Called with the number of finished pairs and the number of all pairs.
        watch: Called with a `RankProgress` after each attempt at a pair, and while waiting for
            the workers.

    The other arguments are those of `solve`.

    Returns:
        A ranking. A pair that cannot be solved raises no error, but has a row that says why.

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
    refuse_unused_options(people, weight, pairs, to, keywords)
    require_jobs_or_scheduler(jobs, scheduler)
    if top is not None:
        require_count("top", top, 1)
    settings = Settings(
        time_limit=time_limit,
        solver=solver,
        seed=seed,
        gap=gap_of(gap),
        one_core=True,
        explains=False,
    )
    limit = math.inf if total_limit is None else seconds_of(total_limit, "total limit")
    ends_at = time.time() + limit - min(_GRACE_SECONDS, limit / 10)
    progress, watch = reporter(progress), reporter(watch, "watch")
    question = ask_of_many(graph, keywords, deadline)
    question = question.on(question.scenario.in_memory())
    residents = None
    if to is not None:
        question, wanted, residents, intake = pairs_to(question, to, people, weight, keywords)
    elif pairs is not None:
        question, listed = rows_of(pairs, question, weight, keywords)
    scenario, query, _ = question
    network = scenario.network
    finder = PairFinder(network, query)
    if top is not None:
        listed = ListedPairs(list(islice(busiest_pairs(network, query), top)), {}, [])
    if to is None:
        wanted = finder.distinct(listed.rows)
        left_out = added(listed.left_out, finder.left_out)
        intake = Intake(sum_of(wanted), left_out, tuple(listed.notes))
    failures = finder.failures()
    if wanted:
        finder.warn(intake.total)
    if not wanted and not failures:
        raise InputError("There is no pair to rank: no journey has a stop on the way.")
    if by_time := window is not None or every is not None:
        spans = windows(network, query, window, every)
        wanted = {pair._replace(window=span): wanted[pair] for span in spans for pair in wanted}

    saved = None if journal is None else Journal(as_path(journal), network, query, settings)
    job = RankingJob(scenario, query, settings, ends_at)
    schedule = AttemptSchedule(job, wanted, saved.read() if saved and not fresh else {})
    monitor = current_monitor()
    # A copy, since `watch` may keep `so_far` and call it when this operation has ended.
    caveats = collected()
    finished = None

    def report() -> None:
        nonlocal caveats, finished
        caveats = collected()
        now = replace(schedule.progress(len(failures)), so_far=so_far)
        if now.finished != finished:
            finished = now.finished
            progress(now.finished, now.total)
        watch(now)
        monitor.report(schedule.update_for(now))

    def so_far() -> Ranking:
        rows = {p: schedule.rows.get(p) or _pending(p, query, network) for p in wanted}
        results = [rows[p] if w is None else rows[p] | {"weight": w} for p, w in wanted.items()]
        results = sorted([*results, *failures], key=_fragility)
        service = network.departures_by_vertex(query.since, query.until).tolist()
        departures = dict(zip(network.vertices.ids, service, strict=True))
        idle = _without_journey(wanted, rows, residents)
        facts = schedule.resumed, query, by_time, departures, schedule.unfinished, residents
        ranking = Ranking(results, network.vertices, network.clock, *facts, intake, idle)
        return ranking.carrying(caveats)

    try:
        report()
        if schedule.unfinished and time.time() < ends_at:
            jobs = jobs if scheduler else job.workers_that_fit(jobs, schedule.unfinished)
            with start_runner(job, schedule.unfinished, jobs, scheduler, threads=False) as runner:
                for batches in schedule.passes():
                    for tried in runner.run(
                        partial(RankingJob.attempt_each, ends_at=schedule.ends_at),
                        batches,
                        while_waiting=report,
                        ends_at=lambda: schedule.ends_at + _GRACE_SECONDS,
                        on_failure=failed_attempts,
                    ):
                        if saved and tried.row["status"] != Status.FAILED:
                            saved.add(tried)
                        schedule.take(tried)
                        report()
    except KeyboardInterrupt:
        raise RankingInterrupted(so_far().carrying(collected())) from None
    return so_far()


def _without_journey(wanted: Weighted, rows: dict[Pair, ResultRow], people: People | None) -> float:
    """Return the weight of the pairs that have no journey within the deadline in any window.

    Homes with no stop within a walk are left out, since they are counted as out of reach.
    """
    served = {
        p._replace(window=None) for p in wanted if rows[p]["status"] != Status.ALREADY_SEPARATED
    }
    beyond = people.out_of_reach if people else ()
    pairs = {pair._replace(window=None): weight for pair, weight in wanted.items()}
    return sum_of(
        {p: w for p, w in pairs.items() if p not in served and p.sources[0] not in beyond}
    )


def _pending(pair: Pair, query: Query, network: Network) -> ResultRow:
    """Return the row of a pair that has had no attempt yet."""
    if pair.window:
        query = replace(query, since=pair.window[0], until=pair.window[1])
    row = cast(ResultRow, ends_row(pair.sources, pair.targets, network.vertices))
    row |= {"status": Status.PENDING.value, "length": None, "cost": None, "lower_bound": None}
    row |= {"gap": None, "deadline": pair.deadline if isinstance(pair.deadline, int) else None}
    return row | cast(ResultRow, scenario_row(query, network.clock))


def _fragility(row: ResultRow) -> tuple[int, float, float]:
    """Return a sort key: the cheapest closure first, and of equal ones the heaviest pair."""
    return _ORDER.get(row["status"], 0), objective_of(row) or math.inf, -row.get("weight", 0)
