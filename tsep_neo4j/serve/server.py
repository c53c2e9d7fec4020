"""Running the page's server on loopback, until Ctrl-C."""

import asyncio
import logging
import os
import secrets
import socket
import tempfile
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import uvicorn

from tsep_neo4j.model.errors import InputError
from tsep_neo4j.serve.app import Site
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.guards import HOST, Guard
from tsep_neo4j.serve.jobs import Jobs


def reserve(port: int) -> socket.socket:
    """Take a port, or any free one for 0, before the work of preparing a city."""
    if not 0 <= port < 2**16:
        raise InputError(f"`port=` cannot be {port}. Give a number up to 65535.")
    # Only where the protocol is named does asyncio send small replies at once.
    reserved = socket.socket(proto=socket.IPPROTO_TCP)
    if os.name == "posix":
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        reserved.bind((HOST, port))
        reserved.listen()
    except OSError as error:
        reserved.close()
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Give another `port=`."
        ) from None
    return reserved


@contextmanager
def browser_opener() -> Iterator[Callable[[str], None]]:
    """Give a function that opens an address in the user's browser, without revealing the address.

    Other users of a machine can read a browser's command line. So the browser is given a file that
    leads on to the address, and that only this user can read. The file lasts for the `with` block.
    """
    with tempfile.TemporaryDirectory(prefix="tsep-") as folder:

        def open_page(url: str) -> None:
            file = Path(folder, "open.html")
            file.write_text(
                f'<!doctype html><meta http-equiv="refresh" content="0;url={url}">'
                f'<title>tsep</title><a href="{url}">Open the page of tsep</a>'
            )
            # A browser in the terminal would hold the server up.
            Thread(target=webbrowser.open, args=(file.as_uri(),), daemon=True).start()

        yield open_page


class Server(uvicorn.Server):
    """Serves a city at its `url`, and tells that to `when_ready` once it answers."""

    def __init__(self, city: City, port: socket.socket, when_ready: Callable[[str], None]) -> None:
        number = port.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.url = f"http://{HOST}:{number}/?token={token}"
        self._port = port
        self._when_ready = when_ready
        self._jobs = Jobs()
        config = uvicorn.Config(
            Guard(Site(city, self._jobs).app(), token),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            # The log of requests would show the token.
            access_log=False,
            log_config=None,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)

    def run_until_stopped(self) -> None:
        self.run([self._port])

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._when_ready(self.url)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.to_thread(self._jobs.end_all)
        # A request that is cut off now is no fault, and needs no traceback.
        logging.getLogger("uvicorn.error").disabled = True
        await super().shutdown(sockets)
