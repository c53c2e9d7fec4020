"""Where pairs are solved: in local processes or on a Dask cluster, behind one Executor.

A worker is sent its job once, when it joins. Each task then carries only a key and a pair.
"""

import logging
import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tsep_neo4j.api.run import Run, Settings
from tsep_neo4j.model.errors import DatabaseError, InputError, TsepError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, parse_deadline

Pair = tuple[str, str, str]

_CONNECT_SECONDS = 10
_jobs: dict[str, "Job"] = {}


@dataclass(frozen=True)
class Job:
    """What all the pairs of a ranking have in common."""

    key: str
    network: Network
    rules: Query
    settings: Settings


def solve_pair(key: str, pair: Pair) -> dict[str, Any]:
    """Return a solve's document, or one that says why there is none."""
    job, (source, target, deadline) = _jobs[key], pair
    try:
        query = job.rules.between(job.network.vertices, source, target)
        limit = parse_deadline(deadline, job.network.clock)
        document = Run(job.network, job.settings).in_memory(job.network, query, limit).to_dict()
    except TsepError as error:
        return failure(pair, str(error))
    del document["reasons"]
    return document


def failure(pair: Pair, reason: str) -> dict[str, Any]:
    return {"source": pair[0], "target": pair[1], "status": "failed", "error": reason}


@contextmanager
def local_workers(job: Job, count: int) -> Iterator[Executor]:
    # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the caller's script.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_join_locally, initargs=(job,))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def cluster_workers(job: Job, scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client, WorkerPlugin
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None

    class Delivery(WorkerPlugin):  # type: ignore[misc]
        """The scheduler hands a plugin to every worker, also to one that replaces a dead one."""

        def setup(self, worker: object) -> None:
            _join(job)

        def teardown(self, worker: object) -> None:
            _leave(job.key)

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DatabaseError(
            f"The Dask scheduler at {scheduler} does not answer. Start it, or correct --scheduler."
        ) from error
    with client:
        client.register_plugin(Delivery(), name=job.key)
        try:
            yield client.get_executor(pure=False)
        finally:
            if client.status == "running":
                client.unregister_worker_plugin(job.key)


def _join(job: Job) -> None:
    _jobs[job.key] = job
    # A change of solver shows in each result, and would otherwise be announced for each pair.
    logging.getLogger("tsep_neo4j.solver").setLevel(logging.ERROR)


def _leave(key: str) -> None:
    _jobs.pop(key, None)


def _join_locally(job: Job) -> None:
    # Ctrl-C reaches every process of the terminal, and must not pass for a pair's time limit.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _join(job)
