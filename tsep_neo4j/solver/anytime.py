"""Running a search that can be stopped at any moment and still has an answer."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field

from tsep_neo4j.compiling.stopwatch import COMPILING
from tsep_neo4j.model.answer.result import Progress
from tsep_neo4j.model.network import Event
from tsep_neo4j.model.question import Query, Timeline

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.3


class Stopped(Exception):  # noqa: N818 - It is how a search ends, not an error.
    """Ends a search: the time is up, or Ctrl-C was pressed."""


class Budget:
    """The time that a solve has left, and whether it may use a second core.

    On one core, a search also ends after some `effort`. That is work as counted, in rough seconds,
    so that it ends at the same point on any machine.

    Compiling does not count. If it did, a short limit would end every solve before the compiled
    code was saved, and the next one would begin again. Each `check` gives a `pulse`, which may
    raise to stop the search.
    """

    def __init__(
        self,
        seconds: float,
        *,
        one_core: bool = False,
        effort: float = math.inf,
        pulse: Callable[[], None] = lambda: None,
    ) -> None:
        self._pulse = pulse
        self.one_core = one_core
        self.effort = effort
        self.interrupted = False
        self._began = time.monotonic()
        self._limit = seconds - COMPILING.seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit + COMPILING.seconds - self.elapsed)

    def reserve(self, seconds: float) -> None:
        """End the search earlier, to leave time for what must follow it."""
        self._limit -= seconds

    def part(self, seconds: float) -> "Budget":
        """Return a budget for at most so much of the time that is left."""
        return Budget(min(seconds, self.remaining), pulse=self._pulse)

    def stop(self) -> None:
        self._limit = -math.inf

    def check(self) -> None:
        self._pulse()
        if not self.remaining:
            raise Stopped


@dataclass
class Standing:
    """The state of a search: its best timeline, its best proved bound, its solver and its rows.

    `journeys` counts the rows that are "new" and those that are "reused".
    `binding` returns the journeys with flow in the last relaxation, which a next solve can reuse.
    A timeline whose price is low `enough` ends the search without a proof.
    """

    query: Query
    timeline: Timeline
    lower_bound: int = 0
    solver: str | None = None
    journeys: Counter[str] = field(default_factory=Counter)
    binding: Callable[[], list[list[Event]]] = list
    enough: int = 0

    @property
    def price(self) -> int:
        return self.query.price(self.timeline)

    @property
    def proved(self) -> bool:
        return self.lower_bound >= self.price

    @property
    def is_settled(self) -> bool:
        return self.proved or self.price <= self.enough

    def offer(self, timeline: Timeline) -> None:
        """Keep a separating timeline if it is the best yet."""
        if self.query.price(timeline) < self.price:
            self.timeline = timeline

    def raise_bound(self, bound: int) -> None:
        self.lower_bound = max(self.lower_bound, bound)


def supervise(
    search: Callable[[], None],
    standing: Standing,
    budget: Budget,
    report: Callable[[Progress], None],
) -> None:
    """Run a search until it ends, the time is up, or Ctrl-C is pressed.

    The search has a thread of its own, because Python sees no Ctrl-C while a solver computes, and
    because a solver may be late to notice the time limit.
    """

    def report_standing() -> None:
        query, timeline = standing.query, standing.timeline
        cost = query.amount(query.price(timeline)) if query.costs else None
        report(Progress(timeline.length, query.amount(standing.lower_bound), budget.elapsed, cost))

    pool = ThreadPoolExecutor(1, thread_name_prefix="tsep")
    running = pool.submit(search)
    try:
        while budget.remaining and not running.done():
            report_standing()
            wait([running], min(_POLL_SECONDS, budget.remaining))
    except KeyboardInterrupt:
        budget.interrupted = True
    finally:
        budget.stop()
        pool.shutdown(wait=False)
    # The search is over, so a Ctrl-C that comes now has nothing left to stop.
    with suppress(KeyboardInterrupt):
        wait([running], _GRACE_SECONDS)
        report_standing()
    if running.done() and not isinstance(running.exception(), Stopped):
        running.result()
