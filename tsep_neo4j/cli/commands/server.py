"""Commands for the local server."""

import shlex
from typing import TYPE_CHECKING

import typer

from tsep_neo4j.cli.options.output import AS_JSON
from tsep_neo4j.cli.terminal import answer

if TYPE_CHECKING:
    from tsep_neo4j.database.local.server import LocalServer

app = typer.Typer(help="Start, stop or ask about the local Neo4j.")


def local_server() -> "LocalServer":
    from tsep_neo4j.database.local.server import LocalServer

    return LocalServer()


@app.command()
def start(as_json: bool = AS_JSON) -> None:
    """Start the local Neo4j, fetching it first if need be."""
    local_server().start()
    status(as_json)


@app.command()
def stop(as_json: bool = AS_JSON) -> None:
    """Stop the local Neo4j. Its networks are kept."""
    server = local_server()
    stopped = server.stop()
    message = "Stopped the local Neo4j." if stopped else "The local Neo4j is not running."
    answer(as_json, server.status() | {"stopped": stopped}, message)


@app.command()
def status(as_json: bool = AS_JSON) -> None:
    """Say whether the local Neo4j runs, and how to connect to it."""
    state = local_server().status()
    lines = ["The local Neo4j is not running. Start it with tsep db start."]
    if state["running"]:
        lines = [
            f"Neo4j {state['version']} runs as process {state['pid']}, in {state['home']}.",
            "Other tools connect to it with:",
            f"  export NEO4J_URI={state['uri']}",
            f"  export NEO4J_USERNAME={state['user']}",
            f'  export NEO4J_PASSWORD="$(cat {shlex.quote(state["password_file"])})"',
            "For Neo4j Browser, add a remote connection in Neo4j Desktop with that address, user",
            "and password. The local server has no Browser of its own.",
        ]
    answer(as_json, state, *lines)
