"""Which pair gets how much effort next: a rough pass over all, and then the widest gaps."""

import math
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from tsep_neo4j.model.answer.rows import ResultRow, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.network import Vertices
from tsep_neo4j.study.pairs import Pair
from tsep_neo4j.study.rank.job import MANY_STOPS, Attempt, Job, Tried
from tsep_neo4j.study.rank.result import Ranking
from tsep_neo4j.study.rank.workers import Task

# The effort of the rough pass, and how much more each further pass gets.
_ROUGH, _GROWTH = 0.05, 4
# A rough task has so many attempts, in at most so many windows.
_ATTEMPTS_A_TASK, _WINDOWS_A_TASK = 16, 8
# A run that may take longer than this narrows all gaps by turns, as one with a total limit does.
LONG_SECONDS = 600
# A rough gap says little of how long its proof will take. So a run with no limit first gives a
# sample of the stops of its first tasks more effort. A gap that is left then takes ten times as
# long for each such share.
_SAMPLE, _SAMPLE_EFFORT, _TENFOLD_GAP = 12, 1.6, 0.05


@dataclass(frozen=True, slots=True)
class RankProgress:
    """How far a running ranking has come with its `total` of pairs.

    Those that are `answered` have a row. Of those, `proved` ones can get no better, and `finished`
    ones will get no more time. `seconds_left` is what a total limit leaves, or else a rough
    guess, or None before there is one. `so_far` gives the ranking as it stands.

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


class Schedule:
    """Keeps the best row of each pair in `rows`, and plans the passes that improve them."""

    def __init__(self, job: Job, pairs: Sequence[Pair], known: Mapping[Pair, Tried]) -> None:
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
        for pair in pairs:
            if pair in known:
                self._keep(known[pair])
        self.resumed = len(self.rows)

    @property
    def unfinished(self) -> int:
        return len(self._pairs) - len(self.rows) + len(self._improvable)

    def passes(self) -> Iterator[list[Task]]:
        """Yield the tasks of each pass, once those of the last have been taken."""
        rough = self._rough_tasks([pair for pair in self._pairs if pair not in self.rows])
        if self._job.ends_at == math.inf and len(self._pairs) >= _SAMPLE * _ATTEMPTS_A_TASK:
            yield rough[:_SAMPLE]
            rough = rough[_SAMPLE:]
            due = [p for p in self._pairs if p in self._improvable and p not in self._sampled]
            sample = random.Random(0).sample(due, min(_SAMPLE, len(due)))
            yield [[Attempt(pair, _SAMPLE_EFFORT, self.rows[pair])] for pair in sample]
        yield rough
        for number in count(1):
            if not self._improvable or time.time() >= self._job.ends_at:
                return
            effort = _ROUGH * _GROWTH**number
            by_turns = self._job.ends_at < math.inf or (self._seconds_left() or 0) > LONG_SECONDS
            if not by_turns or effort >= self._job.settings.time_limit:
                effort = math.inf
            due = [pair for pair in self._widest_first() if self._efforts[pair] < effort]
            yield [[Attempt(pair, effort, self.rows[pair])] for pair in due]

    def take(self, tried: Tried) -> None:
        earlier = self.rows.get(tried.pair)
        seconds = tried.row.get("seconds", 0)
        if earlier is None:
            self._rough_attempts += 1
            self._rough_seconds += seconds
            self._worked += seconds
        elif tried.row["status"] == Status.FAILED:
            # What was found before still holds.
            tried = tried._replace(row=earlier)
        else:
            self._worked += seconds - earlier["seconds"]
        self._keep(tried)

    def progress(self, failures: int) -> RankProgress:
        total = len(self._pairs) + failures
        answered = len(self.rows) + failures
        finished = total - self.unfinished
        return RankProgress(total, answered, len(self._proved), finished, self._seconds_left())

    def _keep(self, tried: Tried) -> None:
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
        allowed = max(0, self._job.ends_at - time.time())
        if allowed < math.inf:
            return allowed if self.unfinished else 0
        if not self._worked:
            return None
        a_rough_try = self._rough_seconds / max(1, self._rough_attempts)
        # One hard pair in so small a sample would stand for too many.
        a_proof = statistics.fmean(sorted(self._sampled.values())[:-1] or [10 * a_rough_try])
        proofs = len(self._improvable) * len(self._pairs) / len(self.rows)
        work = a_rough_try * (len(self._pairs) - len(self.rows)) + a_proof * proofs
        return work * (time.monotonic() - self._began) / self._worked

    def _widest_first(self) -> list[Pair]:
        """Sort by the gap that a reader sees. On a map, a stop shows its weakest window alone."""
        is_map = bool(self._job.query.targets)
        least: dict[object, float] = defaultdict(lambda: math.inf)
        for pair, row in self.rows.items():
            key = pair.sources if is_map else pair
            least[key] = min(least[key], objective_of(row) or math.inf)

        def proved_share(pair: Pair) -> float:
            return (self.rows[pair]["lower_bound"] or 0) / least[pair.sources if is_map else pair]

        return sorted((pair for pair in self._pairs if pair in self._improvable), key=proved_share)

    def _rough_tasks(self, pairs: list[Pair]) -> list[Task]:
        """Put a city's neighbouring stops and windows together, whatever the number of workers."""
        vertices = self._job.scenario.window.vertices
        if not self._job.query.targets or len(vertices) < MANY_STOPS:
            return [[Attempt(pair, _ROUGH)] for pair in pairs]
        windows = {w: index for index, w in enumerate(dict.fromkeys(p.window for p in pairs))}
        stops_a_task = max(2, _ATTEMPTS_A_TASK // max(1, min(len(windows), _WINDOWS_A_TASK)))
        position = _along_the_ground(vertices)
        tasks: dict[tuple[int, int], Task] = defaultdict(list)
        for pair in sorted(pairs, key=lambda pair: position[pair.sources[0]]):
            key = windows[pair.window] // _WINDOWS_A_TASK, position[pair.sources[0]] // stops_a_task
            tasks[key].append(Attempt(pair, _ROUGH))
        # Shuffled, so that the map fills in evenly, and the first tasks stand for all.
        keys = random.Random(0).sample(sorted(tasks), len(tasks))
        return [tasks[key] for key in sorted(keys, key=lambda key: key[0])]


def _along_the_ground(vertices: Vertices) -> dict[str, int]:
    """Number the stops so that most are near the one before."""
    order = KDTree(np.nan_to_num(vertices.degrees), leafsize=1).indices
    return {vertices.ids[vertex]: position for position, vertex in enumerate(order.tolist())}
