"""Asking a server without a browser, and running the commands that it shows."""

import http.client
import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

PEAK = {"since": "07:00", "until": "08:00"}
SOLVE = {"task": "solve", "source": "Central Station", "target": "Hospital", **PEAK}
WORKS = [{"vertex": "Town Hall", "start": "07:00", "end": "07:40"}]
LINE = {
    "stops": ["Town Hall", "Hospital"],
    "minutes": ["9"],
    "start": "7",
    "end": "8",
    "buses": "2",
}
ENDLESS = {"task": "stress", "target": "4.4", "k": "50", "since": "0", "until": "60"}


def token(server):
    return parse_qs(urlsplit(server.url).query)["token"][0]


def port(server):
    return urlsplit(server.url).port


def send(server, path, body=None, prefix=None, **headers):
    """Return the response. The path follows the server's token, or else the `prefix`."""
    path = (f"/{token(server)}" if prefix is None else prefix) + path
    connection = http.client.HTTPConnection("127.0.0.1", port(server), timeout=120)
    body = json.dumps(body) if isinstance(body, dict) else body
    # The response then owns the socket, and closes it.
    headers["Connection"] = "close"
    connection.request("GET" if body is None else "POST", path, body, headers)
    return connection.getresponse()


def fetch(server, path, body=None, **headers):
    with send(server, path, body, **headers) as response:
        return response.status, response.read().decode()


def ask(server, question):
    """Return all that the server says of a question, each thing as it said it last."""
    _, text = fetch(server, "/api/questions", question)
    return {key: value for line in text.splitlines() for key, value in json.loads(line).items()}


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PATH": path, "COLUMNS": "500", "TSEP_HOME": str(folder / "home")}
    done = subprocess.run(
        command, shell=True, cwd=folder, env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
