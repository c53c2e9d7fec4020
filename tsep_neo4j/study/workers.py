"""Where pairs are solved: in local processes or on a Dask cluster, behind one Executor.

A worker is sent its job once, when it joins. Each task then carries only a key and a pair.
"""

import logging
import os
import signal
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from multiprocessing.synchronize import Semaphore
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

import psutil

from tsep_neo4j.api.solving import Settings, Solve
from tsep_neo4j.api.supply import Whole
from tsep_neo4j.journeys.arrivals import Arrivals
from tsep_neo4j.journeys.corridor import fastest
from tsep_neo4j.journeys.rules import OpenHops
from tsep_neo4j.model.errors import DatabaseError, InputError, SolverError, TsepError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.travel_times import Profile
from tsep_neo4j.solver.adapters.seats import SEATS
from tsep_neo4j.solver.anytime import COMPILING, COMPILING_NOTICE
from tsep_neo4j.study.pairs import Pair, failure

logger = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2
_WINDOWS_KEPT = 4
# In a worker: each job, with what it holds until it ends.
_jobs: dict[str, tuple["_Desk", ExitStack]] = {}


@dataclass(frozen=True)
class Job:
    """What all the pairs of a ranking have in common."""

    key: str
    network: Network
    rules: Query
    settings: Settings


class _Desk:
    """A job in a worker, with the work that its pairs share.

    That is the network of each window, and so also the walks and the links between its vehicles,
    which are kept for as long as it lives. A pair's windows share its deadline, and in the map of
    a city, one search back from the centre gives every stop's fastest journey.
    """

    def __init__(self, job: Job) -> None:
        self._job, self._in_steps = job, cache(self._with_deadline_in_steps)
        self._all = job.network.departing(job.rules.since, job.rules.until)
        self._departing = lru_cache(_WINDOWS_KEPT)(self._all.departing)

    def solve(self, pair: Pair) -> Result:
        work, network = Solve(self._job.settings), self._all
        query = self._in_steps(pair._replace(window=None))
        if pair.window is not None:
            network = self._departing(*pair.window)
            query = replace(query, since=pair.window[0], until=pair.window[1])
        return work.run(Whole(self._job.network, query, network), query)

    def _with_deadline_in_steps(self, pair: Pair) -> Query:
        query = replace(self._job.rules, sources=pair.sources, targets=pair.targets)
        query = query.within(pair.deadline if pair.multiple is None else pair.multiple)
        if self._job.rules.targets and not query.ignore_direct:
            return query.in_steps(lambda: self._to_the_centre(pair.sources).fastest)
        return query.in_steps(partial(fastest, self._all, query))

    @cached_property
    def _to_the_centre(self) -> Callable[[tuple[str, ...]], Profile]:
        network, rules = self._all, self._job.rules
        return Arrivals(network, rules, OpenHops.of(network, rules)).at(rules.targets)


def solve_pairs(
    job: Job, pairs: list[Pair], processes: int | None, scheduler: str | None
) -> Generator[tuple[Pair, dict[str, Any]]]:
    """Yield each pair with its document as soon as it is solved."""
    place = _cluster(job, scheduler) if scheduler else _local(job, processes, len(pairs))
    with place as (workers, is_compiling):
        # The first task starts the workers. A signal must not cut that short, or the pool loses
        # track of some, and signals reach only the main thread.
        with ThreadPoolExecutor(1) as starter:
            submitted = starter.map(lambda pair: workers.submit(_solve_pair, job.key, pair), pairs)
            futures = dict(zip(submitted, pairs, strict=True))
        finished, announced = SimpleQueue[Future[dict[str, Any]]](), False
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            if not announced and (announced := is_compiling()):
                logger.warning(COMPILING_NOTICE)
            with suppress(Empty):
                future = finished.get(timeout=_POLL_SECONDS)
                pair = futures.pop(future)
                yield pair, _document(future, pair)


def _document(future: Future[dict[str, Any]], pair: Pair) -> dict[str, Any]:
    try:
        return future.result()
    except Exception as error:
        reason = str(error).partition("\n")[0]
        lost = SolverError(f"Its worker failed ({type(error).__name__}: {reason})")
        return failure(pair.sources, pair.targets, lost)


def _solve_pair(key: str, pair: Pair) -> dict[str, Any]:
    """Return a solve's document, or one that says why there is none."""
    desk, _ = _jobs[key]
    try:
        document = desk.solve(pair).to_dict()
    except TsepError as error:
        return failure(pair.sources, pair.targets, error)
    del document["reasons"]
    return document


@contextmanager
def _local(
    job: Job, processes: int | None, pairs: int
) -> Iterator[tuple[Executor, Callable[[], bool]]]:
    # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the caller's script, and
    # its count of the cores heeds a container's quota.
    from loky import ProcessPoolExecutor, cpu_count
    from loky.backend import get_context

    # Not an Event, whose lock a killed worker could leave held.
    compiling = get_context().Semaphore(0)
    pool = ProcessPoolExecutor(
        min(processes or cpu_count(), pairs),
        initializer=_join_locally,
        initargs=(job, os.getpid(), compiling),
    )
    try:
        yield pool, lambda: compiling.acquire(False)
    finally:
        # This fails the waiting tasks itself, and would crash on any that had been cancelled.
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(job: Job, scheduler: str) -> Iterator[tuple[Executor, Callable[[], bool]]]:
    try:
        from distributed import Client, WorkerPlugin
    except ImportError:
        raise InputError("`scheduler=` needs Dask: pip install 'dask[distributed]'") from None

    class Delivery(WorkerPlugin):  # type: ignore[misc]
        """The scheduler hands a plugin to every worker, also to one that replaces a dead one."""

        def setup(self, worker: object) -> None:
            _join(job)

        def teardown(self, worker: object) -> None:
            _leave(job.key)

    try:
        client = Client(str(scheduler), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DatabaseError(
            f"The Dask scheduler at {scheduler} does not answer. Start it, or correct `scheduler=`."
        ) from error
    with client:
        client.register_plugin(Delivery(), name=job.key)
        workers = client.get_executor(pure=False)
        try:
            yield workers, lambda: False
        finally:
            if client.status == "running":
                workers.shutdown(wait=False)
                client.unregister_worker_plugin(job.key)


def _join(job: Job) -> None:
    held = ExitStack()
    held.enter_context(SEATS.kept())
    _jobs[job.key] = _Desk(job), held
    # A change of solver shows in each result, and would otherwise be announced for each pair.
    logging.getLogger("tsep_neo4j.solver").setLevel(logging.ERROR)


def _leave(key: str) -> None:
    if key in _jobs:
        _jobs.pop(key)[1].close()


def _join_locally(job: Job, parent: int, compiling: Semaphore) -> None:
    # Ctrl-C reaches every process of the terminal, and must not pass for a pair's time limit.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_watch, args=(parent, compiling), daemon=True).start()
    _join(job)


def _watch(parent: int, compiling: Semaphore) -> None:
    """Tell the parent when this worker compiles, and end with the parent however that ends."""
    with suppress(psutil.NoSuchProcess):
        process, told = psutil.Process(parent), False
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
            if COMPILING.seconds and not told:
                compiling.release()
                told = True
    os._exit(1)
