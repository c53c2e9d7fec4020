"""Who may ask the server anything, and what a browser may do with the replies.

Every address of the server begins with a random token, as in `/TOKEN/api/city`. A cookie would not
do, since a browser sends it to every other port of the same host too.
"""

import html
import re
import secrets
from dataclasses import dataclass
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"

# Any port will do, since ssh or an editor may forward the server's under another number.
_LOOPBACK = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?", re.ASCII)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_NO_TOKEN = (
    "This address is incomplete or out of date, since each start of tsep serve makes a new one. "
    "Open the address that it printed."
)


@dataclass(frozen=True)
class Guard:
    """Lets a request through to the `app` only from the page itself, and with the `token`."""

    app: ASGIApp
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._own_reply(HTTPConnection(scope)) or self.app
        await app({**scope, "root_path": f"/{self.token}"}, receive, with_headers)

    def _own_reply(self, request: HTTPConnection) -> Response | None:
        """Return a refusal or a redirect, or None if the request is for the app to answer."""
        host = request.headers.get("host", "")
        # Another name for this address is how a foreign page would read the replies.
        if not _LOOPBACK.fullmatch(host):
            return _refusal(request, f"This server answers only as {HOST} or localhost.")
        if request.headers.get("origin") not in (None, f"http://{host}"):
            return _refusal(request, "This server answers only its own page.")
        first, slash, _ = request.scope["path"].removeprefix("/").partition("/")
        if slash and self._is_the_token(first):
            return None
        # The address that the server prints has the token as a parameter.
        if self._is_the_token(first or request.query_params.get("token", "")):
            question = [each for each in request.query_params.multi_items() if each[0] != "token"]
            return RedirectResponse(f"/{self.token}/?{urlencode(question)}".removesuffix("?"))
        return _refusal(request, _NO_TOKEN)

    def _is_the_token(self, text: str) -> bool:
        return secrets.compare_digest(ascii(text), ascii(self.token))


def _refusal(request: HTTPConnection, reason: str) -> Response:
    """Refuse a request: in JSON for the page's script, and as a page for a person."""
    if "text/html" not in request.headers.get("accept", ""):
        return JSONResponse({"error": reason}, 403)
    page = (
        f'<!doctype html><html lang="en"><title>tsep</title><h1>tsep</h1><p>{html.escape(reason)}'
    )
    return HTMLResponse(page, 403)
