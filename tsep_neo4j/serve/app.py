"""The server's addresses: the page's files, the city, a search, questions and their answers."""

import asyncio
import gc
import json
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from threading import Lock

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.routing import Route

import tsep_neo4j as tsep
from tsep_neo4j.report import style
from tsep_neo4j.serve import keeping
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.fields import task_and_fields
from tsep_neo4j.serve.jobs import Jobs, PageJob, TooBusyError, as_json
from tsep_neo4j.serve.messages import described_error
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.times import read_times

MOST_BODY_BYTES = 64_000
_LONGEST_SEARCH = 200
# A blank event is sent this often, since only sending shows whether a page still listens.
_SECONDS_BETWEEN_BLANKS = 0.5
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_THEME = ("INK", "MUTED", "FAINT", "CLOSED", "OPEN", "PROTECTED", "FONT")


class Site:
    """The handlers for one city. Those that are not `async` run in threads."""

    def __init__(self, city: City, jobs: Jobs) -> None:
        self._jobs = jobs
        self._saving, self._using_neo4j = Lock(), Lock()
        self._take(city)

    def app(self) -> Starlette:
        own = Path(__file__).with_name("page")
        leaflet = Path(str(files("xstatic.pkg.leaflet"))) / "data"
        # Each file has a route of its own, so that no address is ever made into a path.
        paths = [*own.iterdir(), leaflet / "leaflet.js", leaflet / "leaflet.css"]
        routes = [
            *(_file_route(path) for path in paths if path.suffix in _TYPES),
            Route("/theme.css", self._theme),
            Route("/api/city", self._city_itself),
            Route("/api/city/read", self._read_again, methods=["POST"]),
            Route("/api/stops", self._stops),
            Route("/api/times", self._times, methods=["POST"]),
            Route("/api/questions", self._ask, methods=["POST"]),
            Route("/api/answers/{id}", self._listen_again),
            Route("/api/answers/{id}/stop", self._stop, methods=["POST"]),
            Route("/api/answers/{id}/write", self._write, methods=["POST"]),
            Route("/api/answers/{id}/file/{format}", self._download),
        ]
        refused = HTTPException, tsep.TsepError, TooBusyError, ClientDisconnect
        return Starlette(routes=routes, exception_handlers=dict.fromkeys(refused, _refusal))

    def _take(self, city: City) -> None:
        """Make a city the one that questions are about."""
        gc.unfreeze()
        city.warm_up()
        self._city, self._described = city, as_json(city.described())
        # The city stays, and each full collection would search it again during a question.
        gc.freeze()

    async def _theme(self, _: Request) -> Response:
        variables = (f"--{name.lower()}: {getattr(style, name)};" for name in _THEME)
        return Response(f":root {{ {' '.join(variables)} }}", media_type="text/css")

    async def _city_itself(self, _: Request) -> Response:
        return Response(self._described, media_type="application/json")

    def _read_again(self, _: Request) -> Response:
        with self._alone_with_neo4j():
            self._take(self._city.read_again())
            self._jobs.end_all("The graph was read again before this answer was finished.")
        return _reply({})

    def _stops(self, request: Request) -> Response:
        text = request.query_params.get("text", "")[:_LONGEST_SEARCH]
        return _reply(self._city.stations.search(text.strip()))

    async def _times(self, request: Request) -> Response:
        """Say how each time in a form is understood, whether or not the form is complete."""
        _, fields = task_and_fields(await _document(request))
        readings = read_times(fields, self._city.network).items()
        return _reply({name: {"note": r.note, "isValid": bool(r.text)} for name, r in readings})

    async def _ask(self, request: Request) -> Response:
        question = PageQuestion.of(self._city, await _document(request))
        replaced, in_use = map(request.query_params.getlist, ("replaces", "keeps"))
        return _events(self._jobs.start(question, replaced, in_use))

    async def _listen_again(self, request: Request) -> Response:
        return _events(self._job(request))

    async def _stop(self, request: Request) -> Response:
        self._job(request).stop()
        return _reply({})

    def _write(self, request: Request) -> Response:
        job, name = self._job(request), request.query_params.get("name", "").strip()
        with self._alone_with_neo4j():
            return _reply({"message": keeping.write_back(job.question.city, job.answer(), name)})

    def _download(self, request: Request) -> Response:
        job, format = self._job(request), request.path_params["format"]
        with self._saving:
            content = keeping.as_file(job.question.city, job.answer(), job.command, format)
        name = keeping.file_name(job.question, format)
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")

    def _job(self, request: Request) -> PageJob:
        job = self._jobs.get(request.path_params["id"])
        if job is None:
            raise HTTPException(404, "This answer is no longer kept. Ask its question again.")
        return job

    @contextmanager
    def _alone_with_neo4j(self) -> Iterator[None]:
        """Refuse to use Neo4j while it is in use, so that no writes pile up if it hangs."""
        if not self._using_neo4j.acquire(blocking=False):
            raise HTTPException(409, "Neo4j has not answered the last request yet. Wait for that.")
        try:
            yield
        finally:
            self._using_neo4j.release()


def _events(job: PageJob) -> Response:
    """Reply with a job's events, each as a line of JSON, until the last."""
    loop = asyncio.get_running_loop()
    events = asyncio.Queue[tuple[str, bool]]()

    def listener(line: str, is_last: bool) -> None:
        # A job may outlive the server by a moment.
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(events.put_nowait, (line, is_last))

    async def lines() -> AsyncIterator[str]:
        is_last = False
        with job.heard_by(listener):
            while not is_last:
                try:
                    line, is_last = await asyncio.wait_for(events.get(), _SECONDS_BETWEEN_BLANKS)
                except TimeoutError:
                    line = "{}\n"
                yield line

    return StreamingResponse(lines(), media_type="application/x-ndjson")


def _file_route(path: Path) -> Route:
    async def send(_: Request) -> Response:
        return FileResponse(path, media_type=_TYPES[path.suffix])

    return Route("/" + path.name.removesuffix("index.html"), send)


async def _document(request: Request) -> object:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BODY_BYTES:
            raise HTTPException(413, f"A question has at most {MOST_BODY_BYTES:,} bytes.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise HTTPException(400, "A question is a JSON object.") from None


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _reply({"error": error.detail}, error.status_code)
    if isinstance(error, TooBusyError):
        return _reply({"error": str(error)}, 429)
    return _reply(described_error(error), 400 if isinstance(error, tsep.InputError) else 502)


def _reply(document: object, status: int = 200) -> Response:
    return Response(as_json(document), status, media_type="application/json")
