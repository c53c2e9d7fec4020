"""Answering questions, each in a thread that reports its progress and can be stopped.

A job does not depend on the request that started it. So a page that is reloaded can listen to the
job again, or fetch the answer that it has kept.
"""

import json
import logging
import secrets
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from threading import Lock, Thread

import tsep_neo4j as tsep
from tsep_neo4j.api.scenario import is_large
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.caveats import Caveat, collecting
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.monitor import InterruptedWithAnswer, Monitor, ProgressUpdate
from tsep_neo4j.serve import keeping
from tsep_neo4j.serve.messages import described_error, for_the_page
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.serve.views import view_of

logger = logging.getLogger(__name__)

# A job that was told to stop needs a moment to end, and counts only towards the limit on threads.
MOST_RUNNING, _MOST_THREADS = 3, 8
ANSWERS_KEPT = 40
_SECONDS_BETWEEN_REPORTS = 0.15
# An unfinished answer is drawn at most this often, and takes at most this share of the time.
_SECONDS_BETWEEN_VIEWS, _SHARE_FOR_VIEWS = 1.0, 0.1
# A job to which no page has listened for so long is stopped. That leaves time for a reload.
_SECONDS_UNHEARD = 6
_SECONDS_TO_END = 4
_SERVER_STOPPED = (
    "The server was stopped before this answer was finished. Start tsep serve again, and open the "
    "address that it prints."
)

# Takes an event as a line of JSON, and whether it is the last.
Listener = Callable[[str, bool], None]


class TooBusyError(Exception):
    """As many jobs are running as may."""


def as_json(document: object) -> str:
    return json.dumps(document, separators=(",", ":"), allow_nan=False)


class PageJob(Thread):
    """The thread that answers one question of the page, and tells its listeners of each event.

    While the work goes on, an event has its `progress`, the `notes` of its caveats so far, or a
    `view` of the unfinished answer. The last event has `done`, together with the finished `view`
    and its `command`, or an `error`, or `cancelled`.
    """

    def __init__(self, question: PageQuestion) -> None:
        super().__init__(name="tsep-job", daemon=True)
        self.id = secrets.token_hex(8)
        self.question = question
        self.command = question.command()
        self.is_stopping = False
        self._answer: Answer | None = None
        self._monitor = Monitor(self._show)
        # The latest value of each key of the events, as JSON. A new listener first gets them all.
        self._said = {"id": as_json(self.id)}
        self._listeners: list[Listener] = []
        self._lock = Lock()
        self._heard_at = time.monotonic()
        self._notes: list[str] = []
        self._shown: tuple[str, str | None] | None = None
        self._next_report = self._next_view = 0.0

    @contextmanager
    def heard_by(self, listener: Listener) -> Iterator[None]:
        """Tell a listener all that has happened so far, and each event during the `with` block."""
        with self._lock:
            listener(_line(self._said), "done" in self._said)
            self._listeners.append(listener)
        try:
            yield
        finally:
            with self._lock:
                self._listeners.remove(listener)
                self._heard_at = time.monotonic()

    def stop(self) -> None:
        """End the work with the best answer so far."""
        self.is_stopping = True
        self._monitor.cancel()

    def abandon(self, reason: str) -> None:
        """End the work with no answer, and give the listeners the reason at once."""
        self._tell({"error": reason, "done": True})
        self._monitor.abandon()

    def answer(self) -> Answer:
        """Return the finished answer. If it was let go to save memory, it is worked out again."""
        if "command" not in self._said:
            raise InputError("This question has no answer yet.")
        return self._answer or self._ask()

    def save_memory(self) -> None:
        """Let go of an answer that holds a copy of a large network, as that of a plan does."""
        answer = self._answer
        if isinstance(answer, tsep.Impact) and answer.plan and is_large(answer.plan.network):
            self._answer = None

    def run(self) -> None:
        try:
            with self._monitor, collecting(self._note):
                self._monitor.report(ProgressUpdate("Working", sentence="Working"))
                self._answer = answer = self._ask()
            last = {
                # The view has all of the answer's caveats.
                "notes": [],
                "view": view_of(self.question, answer),
                "command": self.command,
                **keeping.offers(self.question.city, answer),
            }
            self._tell(last | {"done": True})
        except KeyboardInterrupt:
            self._tell({"cancelled": True, "done": True})
        except Exception as error:
            failure = described_error(error)
            if not isinstance(error, tsep.TsepError):
                logger.error("%s", failure["error"])
            self._tell(failure | {"done": True})

    def _ask(self) -> Answer:
        operation: Callable[..., Answer] = getattr(tsep, self.question.task)
        try:
            return operation(self.question.scenario(), **self.question.keywords())
        except InterruptedWithAnswer as stop:
            return stop.answer

    def _tell(self, event: Json) -> None:
        values = {key: as_json(value) for key, value in event.items()}
        with self._lock:
            if "done" not in self._said:
                self._said |= values
                for listener in self._listeners:
                    listener(_line(values), "done" in values)

    def _note(self, caveat: Caveat) -> None:
        # Once the page has a view of the unfinished answer, that shows the caveats.
        if not self._next_view:
            self._notes.append(for_the_page(caveat.text))
            self._tell({"notes": self._notes})

    def _show(self, update: ProgressUpdate) -> None:
        """Send progress and the unfinished answer, but no more often than the page needs them."""
        now = time.monotonic()
        if not (self._listeners or self.is_stopping) and now > self._heard_at + _SECONDS_UNHEARD:
            self.stop()
        if now >= self._next_report or (update.stage, update.delay) != self._shown:
            self._next_report = now + _SECONDS_BETWEEN_REPORTS
            self._shown = update.stage, update.delay
            self._tell({"progress": {"text": update.text, "share": update.share}})
        if update.so_far and now >= self._next_view:
            self._tell({"notes": [], "view": view_of(self.question, update.so_far())})
            spent = time.monotonic() - now
            self._next_view = now + max(_SECONDS_BETWEEN_VIEWS, spent / _SHARE_FOR_VIEWS)


def _line(values: dict[str, str]) -> str:
    """Join values that are JSON already into one object, on a line of its own."""
    return "{" + ",".join(f'"{key}":{value}' for key, value in values.items()) + "}\n"


class Jobs:
    """The jobs that are running, and the finished jobs that were used last."""

    def __init__(self) -> None:
        # The job that was used last comes last.
        self._jobs: dict[str, PageJob] = {}
        self._lock = Lock()

    def start(
        self, question: PageQuestion, replaced: Collection[str], in_use: Collection[str]
    ) -> PageJob:
        """Start a job for a question.

        Args:
            replaced: The ids of running jobs to stop, since the new question takes their place.
            in_use: The ids of the jobs whose answers the page still shows, which are kept longest.
        """
        job = PageJob(question)
        for each in filter(None, map(self.get, replaced)):
            each.stop()
        for id in in_use:
            self.get(id)
        with self._lock:
            alive = [each for each in self._jobs.values() if each.is_alive()]
            if sum(not each.is_stopping for each in alive) >= MOST_RUNNING or alive[_MOST_THREADS:]:
                raise TooBusyError(
                    f"{len(alive)} questions are being answered already, perhaps in other tabs. "
                    "Cancel one, or wait a moment."
                )
            ended = [each for each in self._jobs.values() if each not in alive][-ANSWERS_KEPT:]
            for each in ended:
                each.save_memory()
            self._jobs = {each.id: each for each in (*ended, *alive, job)}
            job.start()
        return job

    def get(self, id: str) -> PageJob | None:
        """Return a job if it is still kept, and count it as just used."""
        with self._lock:
            if job := self._jobs.pop(id, None):
                self._jobs[id] = job
            return job

    def end_all(self, reason: str = _SERVER_STOPPED) -> None:
        """Abandon and forget every job, and wait a little for the jobs to stop their workers."""
        with self._lock:
            jobs, self._jobs = list(self._jobs.values()), {}
        for job in jobs:
            job.abandon(reason)
        deadline = time.monotonic() + _SECONDS_TO_END
        for job in jobs:
            job.join(max(0, deadline - time.monotonic()))
