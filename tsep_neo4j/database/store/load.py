"""Storing and dropping networks, so that a reader sees the old state or the new one, whole.

Arcs are too many for one transaction. So a load builds its network under a label that nobody reads,
and one last transaction relabels the vertices and records the network. A drop does the reverse.

Where the vertices are too many as well, all but one batch are relabelled while the name has no
record, and so no reader. Only a replacement has no such time, and must relabel all at once.
"""

import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any

import numpy as np

from tsep_neo4j.database import cypher
from tsep_neo4j.database.connection import Connection, Runner
from tsep_neo4j.database.store import record, rows
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.vertices import Place, Vertices

logger = logging.getLogger(__name__)

BATCH = 25_000
_ALL = 2**62
_WRITERS = 2


def load(
    connection: Connection, network: Network, name: str, *, replace: bool
) -> record.NetworkRecord:
    """Store a network under a name."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("The network's name is empty. Give one with `name=`.")
    stored_as = record.NetworkRecord(
        name,
        uuid.uuid4().hex,
        network.summary,
        network.clock,
        network.time_scale,
        network.trip_data,
        network.trips.colours if network.trips else {},
    )
    with _exclusive(connection):
        # A write transaction goes to the leader. Another member of a cluster may lag behind.
        for stored in (old := record.records(connection.write, name)):
            record.refuse_newer(stored)
            if not replace:
                raise InputError(
                    f"The network {name!r} exists. Give `replace=True`, or another name."
                )
        _purge(connection)
        staging = _Staging(connection, stored_as)
        try:
            keys = staging.add_vertices(network.vertices)
            staging.add_arcs(network, keys)
            staging.add_links("stage_transfers", rows.transfers(network, keys))
            staging.add_links("stage_through", rows.through(network, keys))
            staging.publish(len(keys), replacing=bool(old))
        except DatabaseError:
            # If this fails too, the next load or drop clears up.
            with suppress(DatabaseError):
                _purge(connection)
            raise
        _purge(connection)
    return stored_as


def drop(connection: Connection, name: str) -> None:
    """Delete a network with its timelines and runs, and whatever failed loads have left."""
    [(hidden, *_)] = connection.write(cypher.text("store/leftovers"))
    if not hidden:
        record.find(connection.write, name)
    with _exclusive(connection):
        [(hidden, names, _)] = connection.write(cypher.text("store/leftovers"))
        if hidden:
            _purge(connection)
            logger.warning("Removed %d vertices that a failed load or drop had left.", hidden)
            # What is left of a drop, or of a load that was cleared up halfway, has no name.
            if (name in names or not names) and not record.records(connection.write, name):
                return
        record.find(connection.write, name)

        def retire(run: Runner) -> None:
            run(cypher.text("store/begin_load"), revision=uuid.uuid4().hex, network=name)
            run(cypher.text("store/hide_vertices"), network=name, batch=BATCH)
            run(cypher.text("store/forget_network"), network=name)

        connection.transact(retire)
        _purge(connection)


@contextmanager
def _exclusive(connection: Connection) -> Iterator[None]:
    constraints = (f"unique_{kind}" for kind in ("locks", "batches", "networks", "vertices"))
    for name in (*constraints, "index_latitudes"):
        query = cypher.text(f"store/{name}")
        # IF NOT EXISTS fails when another client is creating it too; then the second try passes.
        with suppress(DatabaseError):
            connection.write(query)
            continue
        connection.write(query)
    with connection.holding(cypher.text("store/lock")):
        yield


class _Staging:
    """The transactions of one load, each applied exactly once."""

    def __init__(self, connection: Connection, stored_as: record.NetworkRecord) -> None:
        self._connection, self._stored_as, self._numbers = connection, stored_as, count()
        connection.write(
            cypher.text("store/begin_load"), revision=stored_as.revision, network=stored_as.name
        )

    def add_vertices(self, vertices: Vertices) -> rows.Keys:
        """Return the new vertices' ids and keys, in the order of their numbers."""
        revision = self._stored_as.revision
        places = ((vertex, vertices.places.get(vertex, Place())) for vertex in vertices.ids)
        nodes = [{"id": v, **p.shown(), "aliases": list(p.aliases) or None} for v, p in places]
        for first in range(0, len(nodes), BATCH):
            self._run("stage_vertices", vertices=nodes[first : first + BATCH], revision=revision)
        staged = self._connection.write(cypher.text("store/staged_keys"), revision=revision)
        if len(staged) < len(nodes):
            raise _abandoned()
        keys = {row["id"]: row.data() for row in staged}
        return [keys[vertex] for vertex in vertices.ids]

    def add_arcs(self, network: Network, keys: rows.Keys) -> None:
        by_pair = np.lexsort((network.target, network.source))

        def add(first: int) -> None:
            arcs = by_pair[first : first + BATCH]
            self._create("stage_arcs", len(arcs), pairs=rows.pairs(network, arcs, keys))

        with ThreadPoolExecutor(_WRITERS) as writers:
            list(writers.map(add, range(0, len(by_pair), BATCH)))

    def add_links(self, query: str, links: list[dict[str, Any]]) -> None:
        for first in range(0, len(links), BATCH):
            batch = links[first : first + BATCH]
            self._create(query, len(batch), rows=batch)

    def publish(self, vertices: int, *, replacing: bool) -> None:
        name = self._stored_as.name
        staged = {"revision": self._stored_as.revision, "network": name}
        if not replacing:
            # There are some only if the record of a network was deleted by hand.
            self._run("hide_vertices", network=name, batch=_ALL)
            for _ in range(BATCH, vertices, BATCH):
                self._run("reveal_vertices", **staged, batch=BATCH)

        def swap(run: Runner) -> None:
            if replacing:
                # The vertices go first. Their locks keep a write-back from adding a run meanwhile.
                run(cypher.text("store/hide_vertices"), network=name, batch=_ALL)
            run(cypher.text("store/forget_network"), network=name)
            run(cypher.text("store/reveal_vertices"), **staged, batch=_ALL)
            run(cypher.text("store/publish"), record=self._stored_as.properties())

        self._once(swap)

    def _create(self, query: str, expected: int, **batch: Any) -> None:
        def create(run: Runner) -> None:
            text, revision = cypher.text(f"store/{query}"), self._stored_as.revision
            if run(text, **batch, revision=revision)[0]["created"] != expected:
                raise _abandoned()

        self._once(create)

    def _run(self, query: str, **parameters: Any) -> None:
        self._once(lambda run: run(cypher.text(f"store/{query}"), **parameters))

    def _once(self, work: Callable[[Runner], object]) -> None:
        """Run a transaction once, even if the driver retries it because its answer was lost."""
        batch = {"revision": self._stored_as.revision, "batch": next(self._numbers)}

        def attempt(run: Runner) -> None:
            claim = run(cypher.text("store/claim_batch"), **batch, attempt=uuid.uuid4().hex)
            if not claim:
                raise _abandoned()
            if claim[0]["new"]:
                work(run)

        self._connection.transact(attempt)


def _abandoned() -> DatabaseError:
    return DatabaseError("This load lost its turn to another, and stored nothing. Run it again.")


def _purge(connection: Connection) -> None:
    """Delete what drops, replacements and failed loads have left."""

    def step(query: str, **parameters: Any) -> bool:
        [(changed,)] = connection.write(cypher.text(f"store/{query}"), batch=BATCH, **parameters)
        return bool(changed)

    connection.write(cypher.text("store/halt_loads"))
    for name in connection.write(cypher.text("store/leftovers"))[0]["unlisted"]:
        while step("hide_vertices", network=name):
            pass
    connection.write(cypher.text("store/abandon_loads"))
    while step("purge_arcs") or step("purge_vertices"):
        pass
