"""Answering questions, each in a thread that reports its progress and can be stopped."""

import logging
import secrets
import time
from collections.abc import Callable
from threading import Thread, current_thread
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.compiling.stopwatch import COMPILING_NOTICE
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.serve import keeping
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.questions import Question
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.serve.views import view_of
from tsep_neo4j.spelling import for_the_page

logger = logging.getLogger(__name__)

# A page has at most a map and one of its stops under way. Jobs that were given up need a moment to
# end, and count only towards the second limit.
MOST_RUNNING, _MOST_THREADS = 3, 8
_ANSWERS_KEPT = 12
_SECONDS_BETWEEN_REPORTS = 0.15
# A map so far is drawn at most this often, and takes at most this share of the time.
_SECONDS_BETWEEN_MAPS, _SHARE_FOR_MAPS = 1.0, 0.1
_SECONDS_TO_END = 4


class TooBusyError(Exception):
    """As many jobs are running as may."""


class Job(Thread):
    """One question. It `sends` events: some with `progress` or a `view`, and then one that is last.

    The operations end early on a `KeyboardInterrupt` from their progress, as they do on Ctrl-C.
    """

    def __init__(self, city: City, question: Question, sends: Callable[[Json], None]) -> None:
        super().__init__(name="tsep-job", daemon=True)
        self.id = secrets.token_hex(8)
        self.command = question.command(city)
        self.answer: Answer | None = None
        self.notes: list[str] = []
        self.is_abandoned = False
        self._city = city
        self._question = question
        self._send = sends
        self._must_stop = False
        self._next_report = self._next_map = 0.0

    def stop(self) -> None:
        """End with the best answer so far, if there is one."""
        self._must_stop = True

    def abandon(self) -> None:
        self.is_abandoned = True

    def note(self, warning: str) -> None:
        if (text := for_the_page(warning)) not in self.notes:
            self.notes.append(text)
            self._send({"notes": list(self.notes)})

    def run(self) -> None:
        last: Json = {}
        try:
            self.answer = self._ask()
            if not self.is_abandoned:
                view = view_of(self._city, self._question, self.answer)
                last = {
                    "notes": self._lasting_notes(view["scope"]),
                    "view": view,
                    "command": self.command,
                    **keeping.offers(self._city, self.answer),
                }
        except KeyboardInterrupt:
            last = {"cancelled": True}
        except tsep.TsepError as error:
            last = {"error": for_the_page(str(error))}
        except Exception as error:
            last = {"error": wording.unexpected(error)}
            logger.error("%s", last["error"])
        finally:
            self._send(last | {"done": True})

    def _lasting_notes(self, scope: list[str]) -> list[str]:
        """Leave out what is over, and what the answer says itself."""
        return [note for note in self.notes if not note.startswith((COMPILING_NOTICE, *scope))]

    def _ask(self) -> Answer:
        question = self._question
        scenario = self._city.scenario(question.window)
        keywords = question.keywords(self._city)
        self._report("Working")
        if question.task == "rank":
            try:
                return tsep.rank(scenario, **keywords, watch=self._of_ranking)
            except tsep.RankingInterrupted as stop:
                return stop.ranking
        if question.task == "solve":
            return tsep.solve(scenario, **keywords, progress=self._of_solve)
        if question.task == "impact":
            return tsep.impact(scenario, **keywords, progress=self._of_impact)
        return tsep.stress(scenario, **keywords, progress=self._of_stress)

    def _of_solve(self, now: tsep.Progress) -> None:
        found, least = (
            wording.spoken(n, self._city.network.clock) for n in (now.length, now.lower_bound)
        )
        self._report(f"Found {found} of closures; at least {least} are needed", 1 - now.gap)

    def _of_ranking(self, now: tsep.RankProgress) -> None:
        left = "" if now.seconds_left is None else f", at most {now.seconds_left:.0f} s left"
        counts = f"{now.answered:,} of {now.total:,} answered, {now.proved:,} proved{left}"
        self._report(counts, (now.answered + now.proved) / (2 * now.total))
        began = time.monotonic()
        if now.so_far and began >= self._next_map:
            self._send({"view": view_of(self._city, self._question, now.so_far())})
            spent = time.monotonic() - began
            self._next_map = began + max(_SECONDS_BETWEEN_MAPS, spent / _SHARE_FOR_MAPS)

    def _of_impact(self, done: int, total: int) -> None:
        self._report("Following riders", done / total)

    def _of_stress(self, stage: str, done: int, total: int | None) -> None:
        if total == 1:
            self._report("Trying every incident" if "scan" in stage else "Checking the count")
        else:
            self._report(wording.stage(stage, done, total), total and done / total)

    def _report(self, text: str, share: float | None = None) -> None:
        if self._must_stop or self.is_abandoned:
            self._must_stop = False
            raise KeyboardInterrupt
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            self._send({"progress": {"text": text, "share": share}})


class Jobs(logging.Handler):
    """The running jobs and the last answers. As a handler, it gives each job its own warnings."""

    def __init__(self, city: City) -> None:
        super().__init__(logging.WARNING)
        self._city = city
        self._jobs: dict[str, Job] = {}

    def start(self, question: Question, sends: Callable[[Json], None]) -> Job:
        alive = self._alive()
        if sum(not job.is_abandoned for job in alive) >= MOST_RUNNING or alive[_MOST_THREADS:]:
            raise TooBusyError(
                f"{len(alive)} questions are being answered already, perhaps in other tabs. "
                "Cancel one, or wait a moment."
            )
        ended = [job for job in self._jobs.values() if not job.is_alive()]
        answered = [job for job in ended if job.answer is not None and not job.is_abandoned]
        job = Job(self._city, question, sends)
        self._jobs = {each.id: each for each in (*answered[-_ANSWERS_KEPT:], *alive, job)}
        job.start()
        return job

    def get(self, id: str) -> Job | None:
        return self._jobs.get(id)

    def end_all(self) -> None:
        """Give every job up, and wait a little for them to stop their workers."""
        alive = self._alive()
        for job in alive:
            job.abandon()
        deadline = time.monotonic() + _SECONDS_TO_END
        for job in alive:
            job.join(max(0, deadline - time.monotonic()))

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        thread: Any = current_thread()
        # A search compiles in a thread of its own, and every job waits for it.
        jobs = self._alive() if message == COMPILING_NOTICE else [thread]
        for job in jobs:
            if isinstance(job, Job) and record.levelno == logging.WARNING:
                job.note(message)

    def _alive(self) -> list[Job]:
        return [job for job in self._jobs.values() if job.is_alive()]
