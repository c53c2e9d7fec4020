"""Deciding which pair of a ranking is attempted next, and with how much effort.

A first, rough pass gives every pair a timeline and a lower bound. Each later pass goes over the
pairs that are not yet proved, starting with a wide gap between timeline and bound.
"""

import math
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from tsep_neo4j.compiling.stopwatch import COMPILING
from tsep_neo4j.model.answer.rows import ResultRow, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.monitor import ProgressUpdate, rough_duration
from tsep_neo4j.model.network import Vertices
from tsep_neo4j.study.pairs import Pair, Weighted
from tsep_neo4j.study.rank.job import MANY_STOPS, Attempt, AttemptResult, Batch, RankingJob
from tsep_neo4j.study.rank.result import Ranking

# The effort of an attempt in the rough pass, and the factor by which each later pass raises it.
_ROUGH, _GROWTH = 0.05, 4
# A bound as a share of its timeline's length. A timeline that may be half as long again as needed
# misleads on a map, while one within 10% of its bound is good enough for most uses.
_VERY_WIDE, _NARROW = 1 / 1.5, 1 / 1.1
# In the rough pass over a city, a batch has about this many attempts, in at most this many windows.
_ATTEMPTS_PER_BATCH, _WINDOWS_PER_BATCH = 16, 8
# A run that is expected to take longer than this raises the effort pass by pass, as a run with a
# total limit does, so that all gaps have narrowed if it is stopped. A shorter run goes straight
# for the proofs.
_LONG_SECONDS = 600
# The first seconds go to starting the workers, so no advice is based on an estimate from then.
_SECONDS_BEFORE_ADVICE = 15
# The gap after a rough attempt says little about how long a proof will take. So, to estimate its
# time, a large run with no total limit gives `_SAMPLE` pairs `_SAMPLE_EFFORT` early on. A pair that
# is still unproved is assumed to need ten times as long for each `_TENFOLD_GAP` of its gap.
_SAMPLE, _SAMPLE_EFFORT, _TENFOLD_GAP = 12, 1.6, 0.05


@dataclass(frozen=True, slots=True)
class RankProgress:
    """How far a running ranking has come. `rank` calls its `watch=` with this.

    Attributes:
        total: The number of pairs. With windows, a pair counts once for each window.
        answered: The pairs that have a result, proved or not, or that have failed.
        proved: The pairs whose result is proved, and so cannot improve.
        finished: The pairs that will get no more time: proved, failed or at their time limit.
        seconds_left: The time that `total_limit` leaves or, without that limit, a rough estimate.
            It is None until there is an estimate.
        so_far: A function that returns the ranking as it stands.

    Example:
        >>> seen = []
        >>> _ = tsep.rank([("s", "a", 1), ("a", "z", 2)], to="z", jobs=1, watch=seen.append)
        >>> seen[-1].proved, seen[-1].total
        (2, 2)
    """

    total: int
    answered: int
    proved: int
    finished: int
    seconds_left: float | None
    so_far: Callable[[], Ranking] | None = field(default=None, compare=False, repr=False)


class AttemptSchedule:
    """Keeps the best result of each pair in `rows`, and plans the passes that improve them.

    Args:
        pairs: The pairs to rank, each with its weight if it has any.
        known: Results from the journal of an earlier run. `resumed` counts those that are used.
    """

    def __init__(
        self, job: RankingJob, pairs: Weighted, known: Mapping[Pair, AttemptResult]
    ) -> None:
        self._job = job
        self._pairs = pairs
        self.rows: dict[Pair, ResultRow] = {}
        self._efforts: dict[Pair, float] = {}
        self._improvable: set[Pair] = set()
        # For each pair of the sample, a guess at the seconds that it takes in all.
        self._sampled: dict[Pair, float] = {}
        self._proved: set[Pair] = set()
        self._rough_attempts = 0
        self._rough_seconds = self._worked = 0.0
        self._began = time.monotonic()
        self._compiled_before = COMPILING.seconds
        for pair in pairs:
            if pair in known:
                self._keep(known[pair])
        self.resumed = len(self.rows)

    @property
    def ends_at(self) -> float:
        """The `time.time()` at which the ranking must end. Compiling postpones it."""
        return self._job.ends_at + COMPILING.seconds - self._compiled_before

    @property
    def unfinished(self) -> int:
        """The number of pairs that have no result yet, or whose result may still improve."""
        return len(self._pairs) - len(self.rows) + len(self._improvable)

    def passes(self) -> Iterator[list[Batch]]:
        """Yield the batches of each pass.

        A pass is planned from the results so far. So give the results of one pass to `take` before
        asking for the next pass.
        """
        rough = self._rough_batches(self._unanswered())
        if self._job.ends_at == math.inf and len(self._pairs) >= _SAMPLE * _ATTEMPTS_PER_BATCH:
            yield rough[:_SAMPLE]
            rough = rough[_SAMPLE:]
            due = [p for p in self._pairs if p in self._improvable and p not in self._sampled]
            sample = random.Random(0).sample(due, min(_SAMPLE, len(due)))
            yield [[Attempt(pair, _SAMPLE_EFFORT, self.rows[pair])] for pair in sample]
        yield rough
        # Workers end a pass at the time that held when it began, which compiling may have moved.
        while (unanswered := self._unanswered()) and time.time() < self.ends_at:
            yield self._rough_batches(unanswered)
        for number in count(1):
            if not self._improvable or time.time() >= self.ends_at:
                return
            effort = _ROUGH * _GROWTH**number
            in_rounds = self._job.ends_at < math.inf or (self._seconds_left() or 0) > _LONG_SECONDS
            if not in_rounds or effort >= self._job.settings.time_limit:
                effort = math.inf
            due = [pair for pair in self._most_urgent_first() if self._efforts[pair] < effort]
            yield [[Attempt(pair, effort, self.rows[pair])] for pair in due]

    def take(self, tried: AttemptResult) -> None:
        """Record the result of an attempt, and the time that it took."""
        earlier = self.rows.get(tried.pair)
        seconds = tried.row.get("seconds", 0)
        if earlier is None:
            self._rough_attempts += 1
            self._rough_seconds += seconds
            self._worked += seconds
        elif tried.row["status"] == Status.FAILED:
            # The pair's earlier timeline and bound still hold.
            tried = tried._replace(row=earlier)
        else:
            self._worked += seconds - earlier["seconds"]
        self._keep(tried)

    def progress(self, failures: int) -> RankProgress:
        """Count the pairs. `failures` is the number of rows of the input that named no pair."""
        total = len(self._pairs) + failures
        answered = len(self.rows) + failures
        finished = total - self.unfinished
        return RankProgress(total, answered, len(self._proved), finished, self._seconds_left())

    def update_for(self, now: RankProgress) -> ProgressUpdate:
        """Describe the ranking's progress for a monitor, with advice if the run will be long."""
        is_limited = self._job.ends_at < math.inf
        seconds = 0 if is_limited else now.seconds_left or 0
        advice = None
        if seconds > _LONG_SECONDS and time.monotonic() > self._began + _SECONDS_BEFORE_ADVICE:
            advice = (
                f"Proving every answer may take about {rough_duration(seconds)}. To end sooner, "
                "give `total_limit=` in seconds, a lower `time_limit=`, a shorter `deadline=`, or "
                "a narrower window with `since=` and `until=`."
            )
        return ProgressUpdate(
            "Ranking",
            done=now.answered + now.proved,
            total=2 * now.total,
            sentence=f"{now.answered:,} of {now.total:,} answered, {now.proved:,} proved",
            seconds_left=now.seconds_left,
            is_time_limited=is_limited,
            can_end_early=True,
            advice=advice,
            so_far=now.so_far,
        )

    def _unanswered(self) -> list[Pair]:
        return [pair for pair in self._pairs if pair not in self.rows]

    def _keep(self, tried: AttemptResult) -> None:
        pair, row, is_final, effort = tried
        self.rows[pair] = row
        self._efforts[pair] = effort if effort < math.inf else _ROUGH
        self._improvable.discard(pair)
        if row["status"] not in (Status.FEASIBLE, Status.FAILED):
            self._proved.add(pair)
        if not is_final:
            self._improvable.add(pair)
        if effort == _SAMPLE_EFFORT:
            more = 1 if is_final else 10 ** ((row["gap"] or 0) / _TENFOLD_GAP)
            self._sampled[pair] = min(row["seconds"] * more, self._job.settings.time_limit)

    def _seconds_left(self) -> float | None:
        """Return the time that the total limit leaves, or else an estimate of the time needed.

        The estimate is the solving that is still to do, divided by the rate at which the workers
        together have solved so far. It is None before the first result.
        """
        allowed = max(0, self.ends_at - time.time())
        if allowed < math.inf:
            return allowed if self.unfinished else 0
        if not self._worked:
            return None
        per_rough_attempt = self._rough_seconds / max(1, self._rough_attempts)
        # The slowest pair is left out, since it would dominate the mean of so small a sample.
        sampled = sorted(self._sampled.values())[:-1]
        per_proof = statistics.fmean(sampled or [10 * per_rough_attempt])
        proofs = len(self._improvable) * len(self._pairs) / len(self.rows)
        work = per_rough_attempt * (len(self._pairs) - len(self.rows)) + per_proof * proofs
        return work * (time.monotonic() - self._began) / self._worked

    def _most_urgent_first(self) -> list[Pair]:
        """Return the pairs that may still improve, in the order in which a pass attempts them.

        The widest gap comes first. But a total limit may end the pass early. So with that limit,
        of the gaps that are neither very wide nor narrow, the one nearest to narrow comes first.

        A map shows only the least closure of each stop over all its windows. So there, a window's
        bound is compared with that least closure, and not with the window's own timeline.
        """
        is_map = bool(self._job.query.targets)
        least: dict[object, float] = defaultdict(lambda: math.inf)
        for pair, row in self.rows.items():
            key = pair.sources if is_map else pair
            least[key] = min(least[key], objective_of(row) or math.inf)

        def proved_share(pair: Pair) -> float:
            return (self.rows[pair]["lower_bound"] or 0) / least[pair.sources if is_map else pair]

        def rank(pair: Pair) -> float:
            share = proved_share(pair)
            is_reversed = self._job.ends_at < math.inf and _VERY_WIDE <= share < _NARROW
            return _VERY_WIDE + _NARROW - share if is_reversed else share

        return sorted((pair for pair in self._pairs if pair in self._improvable), key=rank)

    def _rough_batches(self, pairs: list[Pair]) -> list[Batch]:
        """Split the rough pass into batches.

        In the map of a large city, a batch holds nearby stops in consecutive windows, whose
        timelines are good guesses for each other. Otherwise each pair is a batch. The batches do
        not depend on the number of workers.
        """
        vertices = self._job.scenario.network.vertices
        if not self._job.query.targets or len(vertices) < MANY_STOPS:
            return [[Attempt(pair, _ROUGH)] for pair in pairs]
        windows = {w: index for index, w in enumerate(dict.fromkeys(p.window for p in pairs))}
        batch_windows = max(1, min(len(windows), _WINDOWS_PER_BATCH))
        stops_per_batch = max(2, _ATTEMPTS_PER_BATCH // batch_windows)
        position = _order_by_location(vertices)
        batches: dict[tuple[int, int], Batch] = defaultdict(list)
        for pair in sorted(pairs, key=lambda pair: position[pair.sources[0]]):
            area = position[pair.sources[0]] // stops_per_batch
            batches[windows[pair.window] // _WINDOWS_PER_BATCH, area].append(Attempt(pair, _ROUGH))
        if self._job.ends_at < math.inf and len(windows) == 1:
            return self._busiest_first([batches[key] for key in sorted(batches)])
        # Shuffled, so that the map fills in evenly, and the first batches are a fair sample.
        keys = random.Random(0).sample(sorted(batches), len(batches))
        return [batches[key] for key in sorted(keys, key=lambda key: key[0])]

    def _busiest_first(self, areas: list[Batch]) -> list[Batch]:
        """Order the rough pass of a map so that it is of use wherever the total limit ends it.

        The busiest stop of each area comes first, and the other stops follow area by area. Among
        the areas, the busiest of the city comes first, then the busiest of the other half of the
        city, then that of each quarter which has had none, and so on.

        Args:
            areas: The attempts of each small area, in an order in which neighbours lie together.
        """
        network, query = self._job.scenario.network, self._job.query
        departures = network.departures_by_vertex(query.since, query.until)

        def size(attempt: Attempt) -> float:
            weight = self._pairs[attempt.pair]
            stop = network.vertices.number[attempt.pair.sources[0]]
            return float(departures[stop]) if weight is None else weight

        leaders = [max(area, key=size) for area in areas]
        sizes = np.array(list(map(size, leaders)))
        order: dict[int, None] = {}
        parts = [np.arange(len(areas))] if areas else []
        while parts:
            busiest = [int(part[sizes[part].argmax()]) for part in parts]
            order |= dict.fromkeys(sorted(busiest, key=lambda area: -sizes[area]))
            parts = [half for part in parts if len(part) > 1 for half in np.array_split(part, 2)]
        others = ([each for each in areas[area] if each is not leaders[area]] for area in order)
        return [*([leaders[area]] for area in order), *filter(None, others)]


def _order_by_location(vertices: Vertices) -> dict[str, int]:
    """Give each stop a position in an order in which most stops lie near the stop before."""
    order = KDTree(np.nan_to_num(vertices.degrees), leafsize=1).indices
    return {vertices.ids[vertex]: position for position, vertex in enumerate(order.tolist())}
