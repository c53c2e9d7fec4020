"""A stress test's work for each target, and the threads or the cluster that do it."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.journeys.check.arrivals import arrivals
from tsep_neo4j.journeys.stress.city import City
from tsep_neo4j.journeys.stress.diagram import Diagram
from tsep_neo4j.journeys.stress.incidents import Incidents
from tsep_neo4j.journeys.stress.scan import earliest, scan
from tsep_neo4j.journeys.stress.unrolling import unrolled
from tsep_neo4j.model.answer.harm import Harm
from tsep_neo4j.model.arrays import Floats, Ints
from tsep_neo4j.model.errors import SolverError, TsepError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.model.question.demand import Demand
from tsep_neo4j.study.cluster import Workers, cluster

T = TypeVar("T")

_POLL_SECONDS = 0.2
_RIDERS_AT_ONCE = 50_000
_INCIDENTS_AT_ONCE = 25_000
# How many tasks may be done before the one that is waited for. Each holds its result meanwhile.
_TASKS_AHEAD = 256

# Each job that this process holds.
_held: dict[str, "Held"] = {}


class Scanned(NamedTuple):
    """One target's `riders`, the incidents that are `felt`, and a column of `harm` for each."""

    riders: float
    last_arrival: float
    felt: Ints
    harm: Floats
    diagram: Diagram | None


@dataclass(frozen=True, eq=False)
class Job:
    """What all the targets of a stress test have in common."""

    key: str
    network: Network
    query: Query
    incidents: Incidents
    by_target: dict[Ends, dict[Ends, Demand]]
    late: int

    def join(self) -> None:
        sources = (source for own in self.by_target.values() for source in own)
        city = City(self.network, self.query, self.incidents, sources)
        _held[self.key] = Held(self, city)

    def leave(self) -> None:
        _held.pop(self.key, None)


class Held(NamedTuple):
    """A job in a process that works on it, with its city."""

    job: Job
    city: City

    def scan(self, targets: Ends, with_diagram: bool) -> Scanned:
        graph = self.city.graph
        usual = earliest(graph, self.city.finishes(targets))
        cohorts = self.city.cohorts(targets, self.job.by_target[targets])
        harm = np.zeros((3, len(self.job.incidents)))
        for first in range(0, len(self.job.incidents), _INCIDENTS_AT_ONCE):
            # Nothing can stop compiled code, so a job that was given up ends here.
            if self.job.key not in _held:
                raise CancelledError
            scan(graph, usual, cohorts, self.job.late, harm, first, first + _INCIDENTS_AT_ONCE)
        felt = np.flatnonzero(harm.any(axis=0))
        arrival = np.minimum(usual.arrival[cohorts.node], cohorts.on_foot)
        arrives = arrival < FOREVER
        return Scanned(
            riders=math.fsum(cohorts.weight[arrives]),
            last_arrival=float(arrival[arrives].max(initial=-FOREVER)),
            felt=felt,
            harm=harm[:, felt],
            diagram=unrolled(graph, usual, cohorts, self.job.late) if with_diagram else None,
        )

    def check(self, targets: Ends, closed: Sequence[Ints]) -> list[Harm]:
        """Work out by the separate search what each list of closed hops does."""
        query = replace(self.job.query, targets=targets)
        demands = self.job.by_target[targets]
        harms = []
        found = zip(
            demands.values(), arrivals(self.job.network, query, closed, demands), strict=True
        )
        while some := list(islice(found, 1 + _RIDERS_AT_ONCE // (query.until - query.since))):
            weight = np.concatenate([own.at_each_step(query.since, query.until) for own, _ in some])
            arrival = np.hstack([times for _, times in some])
            travel = np.where(arrival < FOREVER, arrival - query.since, np.inf)
            harms.append(Harm.of_each(weight, travel[0], travel[1:], self.job.late))
        return list(map(Harm.total, zip(*harms, strict=True)))


class Crew:
    """Calls a method of `Held` for each of a job's targets, on some workers that hold the job."""

    def __init__(self, job: Job, workers: Workers, pulse: Callable[[], None]) -> None:
        self._pulse = pulse
        self._job = job
        self._executor, self._check_on_workers = workers

    def each(self, method: Callable[..., T], *arguments: object) -> Iterator[T]:
        """Yield the results in the order of the targets, so that sums never depend on timing."""
        targets = list(self._job.by_target)
        futures: list[Future[T]] = []
        for done in range(len(targets)):
            for ahead in targets[done + len(futures) : done + _TASKS_AHEAD]:
                futures.append(
                    self._executor.submit(_call, self._job.key, method, ahead, *arguments)
                )
            future = futures.pop(0)
            while not wait([future], _POLL_SECONDS).done:
                self._check_on_workers()
                self._pulse()
            try:
                yield future.result()
            except (TsepError, MemoryError):
                raise
            except Exception as error:
                reason = str(error).partition("\n")[0]
                raise SolverError(f"A worker failed ({type(error).__name__}: {reason}).") from error


def _call(key: str, method: Callable[..., Any], *arguments: object) -> Any:
    return method(_held[key], *arguments)


@contextmanager
def crew(
    job: Job, threads: int | None, scheduler: str | None, pulse: Callable[[], None]
) -> Iterator[Crew]:
    if scheduler:
        with cluster(job, scheduler) as workers:
            yield Crew(job, workers, pulse)
        return
    from loky import cpu_count

    # The searches run without Python's lock, so threads will do, and they share one city.
    pool = ThreadPoolExecutor(threads or cpu_count(), thread_name_prefix="tsep")
    job.join()
    try:
        yield Crew(job, (pool, lambda: None), pulse)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        job.leave()
