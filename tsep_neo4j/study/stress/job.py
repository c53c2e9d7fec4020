"""The work that a stress test gives its workers: a scan and a check for each target."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.journeys.check.arrivals import ClosedHops, arrivals
from tsep_neo4j.journeys.earliest import Labels, Repair
from tsep_neo4j.journeys.stress.city import Cohorts, RiderGraph
from tsep_neo4j.journeys.stress.diagram import Diagram
from tsep_neo4j.journeys.stress.incidents import Incidents
from tsep_neo4j.journeys.stress.scan import scan, usual_journeys
from tsep_neo4j.journeys.stress.unrolling import unrolled
from tsep_neo4j.model.answer.harm import Harm, delayed_in_each
from tsep_neo4j.model.arrays import Floats, Ints, starts_of_runs
from tsep_neo4j.model.memory import require_memory
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.model.question.demand import Demand

# The check follows about this many riders at a time, which bounds its memory.
_RIDERS_AT_ONCE = 50_000
# The scan can be cancelled after every so many incidents.
_INCIDENTS_AT_ONCE = 2_500
# The memory of a stress test at its peak, as measured on large feeds.
_BYTES_FOR_A_HOP, _BYTES_FOR_A_HOP_IN_A_THREAD = 200, 22


class TargetScan(NamedTuple):
    """What each incident alone does to the riders of one target.

    Attributes:
        riders: The weight of the riders who have a journey with nothing closed.
        last_arrival: When the last of those riders arrives.
        first_times: For each source, the usual travel time of its first rider in the window.
        source_weights: For each source, the weight of its riders.
        harmful: The numbers of the incidents that delay or strand anyone.
        harm: A column for each harmful incident, with the rows `LATE`, `STRANDED` and `DELAY`.
        diagram: Which sets of incidents make whom late, if that was asked for.
    """

    riders: float
    last_arrival: float
    first_times: Floats
    source_weights: Floats
    harmful: Ints
    harm: Floats
    diagram: Diagram | None


class CheckedHarm(NamedTuple):
    """The `harm` of a set of incidents, and the weight of the riders who arrive `delayed`."""

    harm: Harm
    delayed: float

    @classmethod
    def total(cls, parts: Sequence["CheckedHarm"]) -> "CheckedHarm":
        return cls(Harm.total(part.harm for part in parts), math.fsum(p.delayed for p in parts))


@dataclass(frozen=True, eq=False)
class StressJob:
    """What all the targets of a stress test have in common.

    Attributes:
        by_target: For each target, the demand from each of its sources.
        late: A rider who loses more than this many steps is late.
        threads_for_a_target: Among how many threads the incidents of one target are shared.
    """

    network: Network
    query: Query
    incidents: Incidents
    by_target: dict[Ends, dict[Ends, Demand]]
    late: int
    threads_for_a_target: int

    @contextmanager
    def opened(self) -> Iterator["TargetSearches"]:
        searches = TargetSearches(self)
        try:
            yield searches
        finally:
            searches.is_closed = True


def require_room(network: Network, query: Query, threads: int) -> None:
    """Refuse a stress test at once if its scan and its check would not fit in memory."""
    hops = int(np.count_nonzero((network.departure >= query.since)[network.hops.arc]))
    needed = hops * (_BYTES_FOR_A_HOP + threads * _BYTES_FOR_A_HOP_IN_A_THREAD)
    purpose = f"A stress test over {hops:,} rides with {wording.count(threads, 'thread')}"
    require_memory(needed, purpose, "Give fewer `jobs=`, a later `since=`, or fewer pairs.")


class TargetSearches:
    """The searches for any target of a job, on a graph that a process builds once for them all."""

    def __init__(self, job: StressJob) -> None:
        self.city = RiderGraph(job.network, job.query, job.incidents)
        self.job = job
        self.is_closed = False

    def scan(self, targets: Ends, with_diagram: bool) -> Iterator[TargetScan]:
        """Yield what each incident alone does to the riders of one target."""
        index, closings = self.city.index, self.city.closings
        usual, everyone = self.city.riders_to(targets, self.job.by_target[targets])
        cohorts = everyone.exposed_to(closings)
        # The diagram comes first, since it may be refused as too large.
        diagram = unrolled(self.city, usual, cohorts, self.job.late) if with_diagram else None
        harm = self._harm_of_each(usual, cohorts)
        harmful = np.flatnonzero(harm.any(axis=0))
        firsts = np.flatnonzero(starts_of_runs(everyone.source))
        yield TargetScan(
            riders=math.fsum(everyone.weight),
            last_arrival=float(everyone.arrival.max(initial=-FOREVER) + index.origin),
            first_times=everyone.arrival[firsts].astype(float)
            + (index.origin - self.job.query.since),
            source_weights=np.add.reduceat(everyone.weight, firsts),
            harmful=harmful,
            harm=harm[:, harmful],
            diagram=diagram,
        )

    def _harm_of_each(self, usual: Labels, cohorts: Cohorts) -> Floats:
        """Return a column for each incident, with the rows `LATE`, `STRANDED` and `DELAY`."""
        index, closings = self.city.index, self.city.closings
        journeys = usual_journeys(index, closings.over, usual, cohorts)
        incidents = np.arange(len(self.job.incidents))
        harm = np.zeros((3, len(incidents)))
        batches = np.array_split(incidents, 1 + len(incidents) // _INCIDENTS_AT_ONCE)
        threads = min(self.job.threads_for_a_target, len(batches))

        def scan_share(thread: int) -> None:
            work = Repair.after(index, usual)
            during = index
            if closings.vehicles_pass:
                during = index._replace(boards=index.boards.copy(), alights=index.alights.copy())
            late = self.job.late
            for batch in batches[thread::threads]:
                # Compiled code cannot be interrupted, so a cancelled scan ends between two calls.
                if self.is_closed:
                    raise CancelledError
                scan(index, during, closings, usual, cohorts, journeys, work, late, batch, harm)

        with ThreadPoolExecutor(threads, thread_name_prefix="tsep") as pool:
            others = [pool.submit(scan_share, thread) for thread in range(1, threads)]
            scan_share(0)
            for other in others:
                other.result()
        return harm

    def check(self, targets: Ends, closed: Sequence[ClosedHops]) -> Iterator[list[CheckedHarm]]:
        """Yield the harm that each set of incidents does to the riders of one target.

        This uses the separate search of `journeys.check`, so that it can confirm the scan.

        Args:
            closed: For each set of incidents, what it closes.
        """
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
            compared = weight, travel[0], travel[1:]
            own = Harm.of_each(*compared, self.job.late)
            harms.append(list(map(CheckedHarm, own, delayed_in_each(*compared).tolist())))
        yield list(map(CheckedHarm.total, zip(*harms, strict=True)))
