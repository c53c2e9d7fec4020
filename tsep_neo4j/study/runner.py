"""Running a study's tasks in parallel: in threads, in local processes or on a Dask cluster.

A study describes what all its tasks have in common, such as the network, as a `SharedJob`. Each
process that works on the job is sent it once, and opens it. A task then carries only its own few
arguments.
"""

import logging
import math
import os
import signal
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from multiprocessing.synchronize import Semaphore
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, Generic, Protocol, TypeVar

import psutil

from tsep_neo4j.api.arguments import require_count
from tsep_neo4j.compiling.stopwatch import COMPILING, COMPILING_DELAY, COMPILING_NOTICE
from tsep_neo4j.model.caveats import Caveat, carry, collecting
from tsep_neo4j.model.errors import InputError, SolverError, TsepError
from tsep_neo4j.model.monitor import begin_delay, end_delay
from tsep_neo4j.study.cluster import dask_workers

logger = logging.getLogger(__name__)

Opened = TypeVar("Opened", covariant=True)
Task = TypeVar("Task")
Value = TypeVar("Value")

_POLL_SECONDS = 0.2
# Where results must come in order, at most this many tasks are under way or waiting for their turn.
# The limit bounds the memory that their results take.
_TASKS_AHEAD = 256

# By its key, each job that is open in this process: what opening it gave, and what closes it.
_open_jobs: dict[str, tuple[Any, ExitStack]] = {}


class SharedJob(Protocol[Opened]):
    """What all the tasks of a study have in common. It must be possible to pickle it."""

    def opened(self) -> AbstractContextManager[Opened]:
        """Prepare this process for the job's tasks, and give the first argument of each task."""


def _raise_failure(_: object, error: Exception) -> Iterable[Any]:
    if isinstance(error, TsepError | MemoryError):
        raise error
    reason = str(error).partition("\n")[0]
    raise SolverError(f"A worker failed ({type(error).__name__}: {reason}).") from error


@dataclass(frozen=True)
class Runner(Generic[Opened]):
    """Runs tasks on workers that have opened a job. `start_runner` makes one.

    Attributes:
        key: The name under which the workers know the job.
        executor: The workers, or None to run each task in the calling thread.
        check_on_workers: Called with True after a wait in which no task has ended, and with False
            when a task ends. It raises if there is no hope of further results.
    """

    key: str
    executor: Executor | None = None
    check_on_workers: Callable[[bool], None] = lambda _: None

    def run(
        self,
        work: Callable[[Opened, Task], Iterable[Value]],
        tasks: Sequence[Task],
        while_waiting: Callable[[], None],
        *,
        in_order: bool = False,
        ends_at: Callable[[], float] = lambda: math.inf,
        on_failure: Callable[[Task, Exception], Iterable[Value]] = _raise_failure,
    ) -> Iterator[Value]:
        """Call `work` for each task, and yield all the values that those calls yield.

        Caveats that arise in a worker are added to the answer of the calling thread. The keywords
        matter only where there are workers.

        Args:
            work: A function of the opened job and one task. It must be possible to pickle it.
            while_waiting: Called several times a second while no task ends. It may raise.
            in_order: Keep to the order of the tasks. By default, the first to end comes first.
            ends_at: Returns the `time.time()` after which unfinished tasks are no longer waited
                for. That time may move while the tasks run.
            on_failure: Gives the values that stand in for a task that raised an error or whose
                worker died. By default, the run ends with an error.
        """
        if self.executor is None:
            for task in tasks:
                yield from work(_open_jobs[self.key][0], task)
            return
        submit = partial(_submit, self.executor, self.key, work)
        unsent = iter(tasks)
        # The first task starts the processes. Ctrl-C must not cut that short, or the pool loses
        # track of some, and signals reach only the main thread.
        with ThreadPoolExecutor(1) as starter:
            sent = dict(starter.map(submit, islice(unsent, _TASKS_AHEAD if in_order else None)))
        ended = SimpleQueue[Future[Any]]()
        for future in islice(sent, 1 if in_order else None):
            future.add_done_callback(ended.put)
        while sent and time.time() < ends_at():
            try:
                future = ended.get(timeout=_POLL_SECONDS)
            except Empty:
                self.check_on_workers(True)
                while_waiting()
                continue
            self.check_on_workers(False)
            task = sent.pop(future)
            sent.update(map(submit, islice(unsent, 1)))
            if in_order and sent:
                next(iter(sent)).add_done_callback(ended.put)
            try:
                values, caveats = future.result()
            except Exception as error:
                values, caveats = on_failure(task, error), []
            is_here = isinstance(self.executor, ThreadPoolExecutor)
            carry(each if is_here else each._replace(logger=None) for each in caveats)
            yield from values


def worker_count(jobs: int | None) -> int:
    """Return how many workers `jobs=` asks for. By default that is one for each core."""
    # loky's count of the cores respects a container's quota.
    from loky import cpu_count

    return jobs or cpu_count()


def require_jobs_or_scheduler(jobs: int | None, scheduler: str | None) -> None:
    """Refuse a `jobs=` that is no count, or that is given together with `scheduler=`."""
    if jobs is not None and scheduler is not None:
        raise InputError("`jobs=` is for this machine. Leave out that or `scheduler=`.")
    if jobs is not None:
        require_count("jobs", jobs, 1)


@contextmanager
def start_runner(
    job: SharedJob[Opened], tasks: int, jobs: int | None, scheduler: str | None, *, threads: bool
) -> Iterator[Runner[Opened]]:
    """Start workers that have opened a job, and stop them when the block ends.

    Args:
        tasks: The most tasks that will run at once. No more workers than that are started.
        jobs: How many local workers to start; by default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers are then used instead.
        threads: Whether local workers are threads, which share one opened job. That suits tasks
            that release Python's global lock. Otherwise they are processes, but in place of a
            single process the calling thread does the work.
    """
    key = f"tsep-{uuid.uuid4().hex}"
    open_job, close_job = partial(_open_job, key, job), partial(_close_job, key)
    workers = min(worker_count(jobs), tasks)
    if scheduler:
        with dask_workers(scheduler, key, type(job).__module__, open_job, close_job) as cluster:
            yield Runner(key, *cluster)
    elif workers > 1 and not threads:
        with _local_processes(workers, open_job) as processes:
            yield Runner(key, *processes)
    else:
        pool = ThreadPoolExecutor(workers, thread_name_prefix="tsep")
        open_job()
        try:
            yield Runner(key, pool if threads else None)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            close_job()


def _open_job(key: str, job: SharedJob[object]) -> None:
    stack = ExitStack()
    _open_jobs[key] = stack.enter_context(job.opened()), stack


def _close_job(key: str) -> None:
    if key in _open_jobs:
        _open_jobs.pop(key)[1].close()


def _submit(
    executor: Executor, key: str, work: Callable[..., Iterable[Any]], task: Task
) -> tuple[Future[Any], Task]:
    """Send a task to the workers. If they have died, the task's future holds that error."""
    try:
        return executor.submit(_run_task, key, work, task), task
    except BrokenExecutor as error:
        failed = Future[Any]()
        failed.set_exception(error)
        return failed, task


def _run_task(
    key: str, work: Callable[..., Iterable[Value]], task: object
) -> tuple[list[Value], list[Caveat]]:
    """Run one task in a worker, and return its values with the caveats that arose."""
    with collecting() as caveats:
        return list(work(_open_jobs[key][0], task)), list(caveats)


@contextmanager
def _local_processes(
    count: int, open_job: Callable[[], None]
) -> Iterator[tuple[Executor, Callable[[bool], None]]]:
    """Give a pool of processes, and a function that checks whether they are compiling.

    While they are, that function tells the user so, and lets the stopwatch `COMPILING` run.
    """
    # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the caller's script.
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    # A worker releases this for as long as it compiles. An Event would not do, since a worker
    # that is killed could leave the Event's lock held.
    compiling = get_context().Semaphore(0)
    was_logged = False
    delay = ExitStack()

    def announce_compiling(is_waiting: bool) -> None:
        nonlocal was_logged
        delay.close()
        signals = 0
        while is_waiting and compiling.acquire(False):
            signals += 1
        if signals:
            if not was_logged:
                logger.warning(COMPILING_NOTICE)
            was_logged = True
            begin_delay(COMPILING_DELAY)
            delay.callback(end_delay, COMPILING_DELAY)
            COMPILING.start()
            delay.callback(COMPILING.stop)

    pool = ProcessPoolExecutor(
        count, initializer=_start_worker, initargs=(open_job, os.getpid(), compiling)
    )
    try:
        with delay, warnings.catch_warnings():
            # loky replaces a worker that a large search has left with much memory, which is right.
            warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while")
            yield pool, announce_compiling
    finally:
        # This fails the waiting tasks itself, and would crash on any that had been cancelled.
        pool.shutdown(kill_workers=True)


def _start_worker(open_job: Callable[[], None], parent: int, compiling: Semaphore) -> None:
    # Ctrl-C reaches every process of the terminal, and only the parent should act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_watch_parent, args=(parent, compiling), daemon=True).start()
    # The parent tells the user of compiling and of caveats, once for all the workers.
    logging.getLogger("tsep_neo4j").setLevel(logging.ERROR)
    open_job()


def _watch_parent(parent: int, compiling: Semaphore) -> None:
    """Tell the parent process while this worker compiles, and exit when the parent has ended."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        compiled_for = 0.0
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
            if COMPILING.seconds > compiled_for:
                compiled_for = COMPILING.seconds
                compiling.release()
    os._exit(1)
