"""Who may ask the server anything, and what a browser may do with the replies."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    """Lets a request through to the `app` only from the page itself, and with the `token`."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if refusal is None and self._is_the_token(request.query_params.get("token")):
                    cookie = f"{self._cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        app = self.app if refusal is None else JSONResponse({"error": refusal}, 403)
        await app(scope, receive, with_headers)

    @property
    def _cookie(self) -> str:
        # A browser keeps one set of cookies for all the ports of a host.
        return f"tsep-{self.port}"

    def _refusal(self, request: HTTPConnection) -> str | None:
        # Another name for this address is how a foreign page would read the replies.
        hosts = [f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost")]
        if request.headers.get("host") not in hosts:
            return f"This server answers only as {hosts[0]}."
        if request.headers.get("origin") not in (None, *(f"http://{host}" for host in hosts)):
            return "This server answers only its own page."
        offered = request.query_params.get("token"), request.cookies.get(self._cookie)
        if not any(map(self._is_the_token, offered)):
            return "The token is missing or out of date. Open the address that tsep serve printed."
        return None

    def _is_the_token(self, text: str | None) -> bool:
        return secrets.compare_digest(ascii(text), ascii(self.token))
