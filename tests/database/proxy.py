"""A relay on loopback that cuts a connection to the test's own server at a chosen moment."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"


class Cuts(list):
    """The answers that were cut. A test may raise the number of cuts that are `allowed`."""

    allowed = 0


@contextmanager
def cutting(uri, *, after, then=b"", times=1):
    """Once a client has sent `after` and `then`, lose the second half of the answer and hang up.

    Yields the relay's address and the list of the cuts that it has made.
    """
    cuts = Cuts()
    cuts.allowed = times

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            client, sent = self.request, b""
            with (
                socket.create_connection(("127.0.0.1", urlsplit(uri).port)) as server,
                suppress(OSError),
            ):
                while data := (ready := select.select([client, server], [], [])[0][0]).recv(65536):
                    if ready is client:
                        sent += data
                        server.sendall(data)
                    elif (
                        after in sent
                        and then in sent.partition(after)[2]
                        and len(cuts) < cuts.allowed
                    ):
                        cuts.append(data)
                        client.sendall(data[: len(data) // 2])
                        return
                    else:
                        client.sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.05,)).start()
        try:
            yield f"bolt://127.0.0.1:{relay.server_address[1]}", cuts
        finally:
            relay.shutdown()
