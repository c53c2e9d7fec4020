"""Storing and dropping networks, so that a reader sees the old state or the new one, whole.

Arcs are too many for one transaction, but vertices are few. So a load builds its network under a
label that nobody reads, and one last transaction relabels the vertices. A drop does the reverse.
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from tsep_neo4j.database import catalog, cypher
from tsep_neo4j.database.connection import Connection, Run
from tsep_neo4j.model.arrays import starts_of_runs
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.vertices import Place

BATCH = 25_000


def load(connection: Connection, network: Network, name: str, *, replace: bool) -> catalog.Entry:
    """Store a network under a name."""
    if not name.strip():
        raise InputError("The network's name is empty. Give one with --network.")
    entry = catalog.Entry(name, uuid.uuid4().hex, network.summary, network.clock)
    with _exclusive(connection):
        for stored in catalog.records(connection.read, name):
            catalog.refuse_newer(stored)
            if not replace:
                raise InputError(
                    f"The network {name!r} exists. Replace it with --replace, or give another name."
                )
        _purge(connection)
        connection.write(cypher.text("store/begin_load"), revision=entry.revision)
        for number, batch in enumerate(_batches(connection, network, entry)):
            connection.transact(partial(_apply_once, entry.revision, number, batch))
        _purge(connection)
    return entry


def drop(connection: Connection, name: str) -> catalog.Entry:
    """Delete a network with its timelines and runs."""
    catalog.find(connection.read, name)
    with _exclusive(connection):
        entry = catalog.find(connection.read, name)
        connection.transact(partial(_retire, name))
        _purge(connection)
    return entry


@contextmanager
def _exclusive(connection: Connection) -> Iterator[None]:
    for constraint in ("unique_locks", "unique_networks", "unique_vertices"):
        query = cypher.text(f"store/{constraint}")
        # IF NOT EXISTS fails when another client is creating it too; then the second try passes.
        with suppress(DatabaseError):
            connection.write(query)
            continue
        connection.write(query)
    with connection.holding(cypher.text("store/lock")):
        yield


def _batches(
    connection: Connection, network: Network, entry: catalog.Entry
) -> Iterator[Callable[[Run], object]]:
    """Yield the transactions of a load. Each must be committed before the next is asked for."""
    ids, places = network.vertices.ids, network.vertices.places
    for first in range(0, len(ids), BATCH):
        vertices = [{"id": v, **asdict(places.get(v, Place()))} for v in ids[first : first + BATCH]]
        yield _statement("store/stage_vertices", vertices=vertices, revision=entry.revision)
    staged = connection.read(cypher.text("store/staged_keys"), revision=entry.revision)
    keys = {row["id"]: row["key"] for row in staged}
    if len(keys) < len(ids):
        raise _abandoned()
    for pairs in _pairs(network, [keys[vertex] for vertex in ids]):
        yield _statement("store/stage_arcs", pairs=pairs)
    yield partial(_publish, entry)


def _statement(name: str, **parameters: Any) -> Callable[[Run], object]:
    return lambda run: run(cypher.text(name), **parameters)


def _pairs(network: Network, keys: list[str]) -> Iterator[list[dict[str, Any]]]:
    by_pair = np.lexsort((network.target, network.source))
    for first in range(0, len(by_pair), BATCH):
        arcs = by_pair[first : first + BATCH]
        source, target = network.source[arcs], network.target[arcs]
        departures, arrivals = network.departure[arcs].tolist(), network.arrival[arcs].tolist()
        bounds = [*np.flatnonzero(starts_of_runs(source, target)).tolist(), len(arcs)]
        yield [
            {
                "source": keys[source[start]],
                "target": keys[target[start]],
                "departures": departures[start:stop],
                "arrivals": arrivals[start:stop],
            }
            for start, stop in pairwise(bounds)
        ]


def _apply_once(revision: str, number: int, batch: Callable[[Run], object], run: Run) -> None:
    """Skip a batch that the driver retries because the answer to its commit was lost."""
    claim = run(cypher.text("store/claim_batch"), revision=revision, batch=number)
    if not claim:
        raise _abandoned()
    if claim[0]["new"]:
        batch(run)


def _abandoned() -> DatabaseError:
    return DatabaseError("This load lost its turn to another, and stored nothing. Run it again.")


def _publish(entry: catalog.Entry, run: Run) -> None:
    _retire(entry.name, run)
    run(cypher.text("store/publish"), record=entry.properties())


def _retire(name: str, run: Run) -> None:
    # Vertices first: their locks hold off a write-back, which would add a run.
    run(cypher.text("store/hide_vertices"), network=name)
    run(cypher.text("store/forget_network"), network=name)


def _purge(connection: Connection) -> None:
    """Delete what replaced networks and failed loads have left out of sight."""
    connection.write(cypher.text("store/abandon_loads"))
    for query in ("store/purge_arcs", "store/purge_vertices"):
        while connection.write(cypher.text(query), batch=BATCH)[0]["deleted"]:
            pass
