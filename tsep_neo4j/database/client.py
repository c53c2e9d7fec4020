"""The entry to a database: connecting, and the networks in it."""

import os
from typing import Self

from tsep_neo4j.database import catalog, load
from tsep_neo4j.database.connection import Address, Connection
from tsep_neo4j.database.server import USER, LocalServer
from tsep_neo4j.database.stored import StoredNetwork
from tsep_neo4j.model.network import Network


class Database:
    """An open connection. Use it in a `with` block, or call `close`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.driver.close()

    def load(self, network: Network, name: str, *, replace: bool = False) -> StoredNetwork:
        """Store a network. If this fails, a network that had the name is still whole."""
        entry = load.load(self._connection, network, name, replace=replace)
        return StoredNetwork(self._connection, entry)

    def network(self, name: str) -> StoredNetwork:
        """Open a stored network."""
        return StoredNetwork(self._connection, catalog.find(self._connection.read, name))

    def networks(self) -> list[dict[str, object]]:
        """Describe the stored networks, in order of name."""
        return catalog.records(self._connection.read)

    def drop(self, name: str) -> None:
        """Delete a network with its timelines and runs."""
        load.drop(self._connection, name)


def connect(
    uri: str | None = None,
    *,
    user: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Database:
    """Connect to Neo4j.

    What is not given comes from `NEO4J_URI`, `NEO4J_USERNAME`, `NEO4J_PASSWORD` and
    `NEO4J_DATABASE`. With no address at all, the local server is used, and started if need be.
    """
    if uri := uri or os.environ.get("NEO4J_URI"):
        address = Address(
            uri,
            user or os.environ.get("NEO4J_USERNAME") or USER,
            password or os.environ.get("NEO4J_PASSWORD"),
            database or os.environ.get("NEO4J_DATABASE") or None,
        )
    else:
        server = LocalServer()
        server.start()
        address = Address(server.uri, user or USER, password or server.password, database)
    return Database(Connection.open(address))
