"""Showing progress, on a terminal only."""

from __future__ import annotations

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

from tsep_neo4j import wording
from tsep_neo4j.cli.terminal import note
from tsep_neo4j.model.activity import ACTIVITY

if TYPE_CHECKING:
    from tsep_neo4j import Progress, RankProgress

_SECONDS_TO_JUDGE = 15


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Show the length, the bound and the gap while a solve runs."""
    if not sys.stderr.isatty():
        yield None
        return
    status = Console(stderr=True).status("")

    def show(now: Progress) -> None:
        status.update(
            f"{'Cost' if now.cost else 'Length'} {now.objective:,}, "
            f"bound {now.lower_bound:,}, gap {wording.share(now.gap)}, {now.seconds:.0f} s "
            "[dim](Ctrl-C keeps the best so far)"
        )
        status.start()

    def give_way(_: logging.LogRecord) -> bool:
        """Leave the line to the reading, which comes before the search and after it."""
        status.stop()
        return True

    ACTIVITY.addFilter(give_way)
    try:
        yield show
    finally:
        ACTIVITY.removeFilter(give_way)
        status.stop()


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Show how many of a study's solves are done and the time left."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress

    columns = (
        noun,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        "left",
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, speed_estimate_period=600
    ) as bar:
        task = bar.add_task(noun, total=None)

        def advance(done: int, total: int) -> None:
            if bar.tasks[0].total is None:
                # What an earlier run did says nothing of this one's speed.
                bar.reset(task, completed=done, total=total)
            bar.update(task, completed=done)

        yield advance


@contextmanager
def progress_count(noun: str) -> Iterator[Callable[[int], None] | None]:
    """Show how many steps are done of a search whose length is not known."""
    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("") as status:
        yield lambda done: status.update(f"{noun}: {done:,} [dim](Ctrl-C keeps the best so far)")


@contextmanager
def progress_by_stage() -> Iterator[Callable[[str, int, int | None], None] | None]:
    """Show a study's stage, and how much of that is done."""
    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("") as status:

        def show(stage: str, done: int, total: int | None) -> None:
            status.update(wording.stage(stage, done, total))

        yield show


@contextmanager
def ranking_progress(*, is_limited: bool) -> Iterator[Callable[[RankProgress], None] | None]:
    """Show how many pairs are answered and proved. Say early if the run will be a long one."""
    if not sys.stderr.isatty():
        yield None
        return
    from tsep_neo4j.study.rank.schedule import LONG_SECONDS

    # The first seconds go to starting the workers, and say little of the rest.
    warn_from = math.inf if is_limited else time.monotonic() + _SECONDS_TO_JUDGE
    word = "at most" if is_limited else "about"
    with Console(stderr=True).status("") as status:

        def show(now: RankProgress) -> None:
            nonlocal warn_from
            left = "" if now.seconds_left is None else f", {word} {_roughly(now.seconds_left)} left"
            status.update(
                f"{now.answered:,} of {now.total:,} done, {now.proved:,} proved{left} "
                "[dim](Ctrl-C keeps what is known)"
            )
            seconds = now.seconds_left or 0
            if seconds > LONG_SECONDS and time.monotonic() > warn_from:
                warn_from = math.inf
                note(
                    f"Proving every answer may take about {_roughly(seconds)}. To end "
                    "sooner, give --total-limit SECONDS, a lower --time-limit, a shorter -d, or a "
                    "narrower window with --from and --until."
                )

        yield show


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds / 5) * 5} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes / 60:,.0f} h"
