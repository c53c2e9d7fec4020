"""The public `connect` function, and the `Database` that stores, opens and queries graphs."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from typing import Any, Self

import neo4j
import pandas as pd

from tsep_neo4j.database.address import address_of_py2neo, find_address
from tsep_neo4j.database.connection import Connection
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.library import TIMEOUT_SECONDS, LibraryQuery
from tsep_neo4j.database.own.examination import Examination
from tsep_neo4j.database.own.names import GraphNames
from tsep_neo4j.database.own.projection import Projection, QueriedGraph
from tsep_neo4j.database.own.proposal import Proposal, proposals
from tsep_neo4j.database.own.user_cypher import query_text, rows_of
from tsep_neo4j.database.store import load, record
from tsep_neo4j.database.store.network import StoredNetwork
from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.rows import typed_frame
from tsep_neo4j.model.caveats import collecting
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.network import Network

# The columns of the library's queries that hold steps, and so get a column of clock times too.
_TIME_COLUMNS = ["departure", "arrival", "start", "end", "first_departure", "last_arrival"]


class Database:
    """An open connection to Neo4j, for storing, opening and querying graphs.

    `connect` returns it. Use it in a `with` block, or call `close`. Any method raises
    `DatabaseError` if the server cannot be reached or refuses a query.

    Example:
        >>> with tsep.connect() as db:
        ...     graph = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     print(db.query("summary", "example").arcs.item())
        ...     db.drop("example")
        2
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, unless it is the caller's own driver."""
        self._connection.close()

    def load(self, network: Network, name: str, *, replace: bool = False) -> StoredNetwork:
        """Store a network in the database under `name`, and return the stored graph.

        If the load fails midway, the name still refers to a complete network: the old or the new.

        Raises:
            InputError: The name is in use, and `replace` is not set.
        """
        if not isinstance(network, Network):
            raise InputError("load takes a network. Make one of a file or a DataFrame with read.")
        stored_as = load.load(self._connection, network, name, replace=replace)
        return StoredNetwork(self._connection, stored_as)

    def network(self, name: str) -> StoredNetwork:
        """Open the network that `load` stored under `name`.

        Raises:
            InputError: No network has this name, or a later release of this package stored it.
        """
        try:
            stored_as = record.find(self._connection.read, name)
        except InputError as missing:
            load.await_swaps(self._connection, str(name))
            # A member of a cluster may lag behind. A write transaction asks the leader instead.
            try:
                stored_as = record.find(self._connection.write, name)
            except DatabaseError:
                raise missing from None
        return StoredNetwork(self._connection, stored_as)

    def networks(self) -> list[dict[str, object]]:
        """Describe the stored networks, in order of name."""
        load.await_swaps(self._connection)
        return record.records(self._connection.read)

    def drop(self, name: str) -> None:
        """Delete a stored network, with the answers and the records of solves stored on it.

        Raises:
            InputError: No network has this name.
        """
        load.drop(self._connection, name)

    def project(
        self,
        *,
        label: str | Sequence[str],
        relationship: str | Sequence[str] | None = None,
        id_property: str | None = None,
        departure_property: str | None = None,
        arrival_property: str | None = None,
        step: str | int | None = None,
        time_unit: str | None = None,
        undirected: bool = False,
        trip_property: str | None = None,
        line_property: str | None = None,
        location_property: str | None = None,
        where: str | None = None,
        arcs_query: str | PathLike[str] | None = None,
    ) -> Projection:
        """Open your own nodes and relationships as a temporal graph, without copying them.

        Args:
            label: The label of the nodes that are vertices, or several labels.
            relationship: The type of the relationships that are arcs, or several types.
            id_property: The node property that identifies a vertex. The default is the elementId.
            departure_property: The relationship property with the time of departure, or a list of
                such times.
            arrival_property: The relationship property with the time of arrival, or a list of them.
            step: The length of a step. This, `time_unit` and `undirected` are as for `read`.
            trip_property: The relationship property that names the trip, if it is not `trip`.
            line_property: The relationship property that names the line, if it is not `line`.
            location_property: A node property with a point, to use in place of `lat` and `lon`.
            where: A Cypher condition on `arc`, `source` and `target` that each arc must meet.
            arcs_query: A Cypher query that returns the arcs, or its file. It replaces
                `relationship` and the relationship's properties. It returns `source`, `target` and
                `departure`, and may return `arrival`, `trip` and `line`.

        Raises:
            InputError: A name does not exist, an id or a time is missing or of a wrong type, or the
                Cypher writes or fails. In a large graph, a faulty arc is found when it is read.
        """
        of_arcs = relationship, departure_property, arrival_property, trip_property, line_property
        if arcs_query is not None and any(name is not None for name in of_arcs):
            raise InputError(
                "`arcs_query=` stands in for `relationship=` and its properties. Leave those out."
            )
        if arcs_query is None and (relationship is None or departure_property is None):
            raise InputError(
                "A graph of your own needs `relationship=` and `departure_property=`, or else "
                "`arcs_query=`."
            )
        names = GraphNames(
            labels=_listed(label),
            relationships=[] if relationship is None else _listed(relationship),
            id=id_property,
            departure="departure" if departure_property is None else departure_property,
            arrival=arrival_property,
            undirected=undirected,
            trip=trip_property,
            line=line_property,
            location=location_property,
            where=where,
            query=None if arcs_query is None else query_text(arcs_query),
        )
        kind = Projection if arcs_query is None else QueriedGraph
        with collecting() as caveats:
            graph = kind(self._connection, Examination(self._connection, names, step, time_unit))
        graph.warnings = tuple(caveats)
        return graph

    def query(
        self,
        name: str,
        /,
        network: str | DatabaseGraph,
        *,
        timeout: float = TIMEOUT_SECONDS,
        **parameters: Any,
    ) -> pd.DataFrame:
        """Run one of the package's ready-made Cypher queries on a graph, and return its rows.

        `tsep query` lists the queries and their `parameters`. `network` is the name of a stored
        network, or an opened graph. Stops may be given by name, and times by the clock. If the
        network has a clock, each column of steps is followed by a column of clock times.

        Raises:
            InputError: There is no such query or network, or a parameter is not valid.
            DatabaseError: The query takes longer than `timeout` seconds.
        """
        _require_seconds(timeout)
        query = LibraryQuery.named(name)
        graph = network if isinstance(network, DatabaseGraph) else self.network(network)
        dialect, values = graph.for_the_library()
        values |= query.bind(graph, parameters) | {"network": graph.name}
        frame = self._connection.frame(query.in_dialect(dialect).with_parameters, values, timeout)
        graph.ensure_unchanged()
        if graph.clock is not None:
            for column in frame.columns.intersection(_TIME_COLUMNS):
                written = partial(graph.clock.format, end=column == "end")
                times = frame[column].map(written, na_action="ignore")
                frame.insert(list(frame.columns).index(column) + 1, f"{column}_time", times)
        return with_datetimes(frame, graph.clock)

    def cypher(
        self,
        text: str | PathLike[str],
        /,
        network: str | DatabaseGraph | None = None,
        *,
        timeout: float = TIMEOUT_SECONDS,
        **parameters: Any,
    ) -> pd.DataFrame:
        """Run your own Cypher in a read transaction, and return its rows.

        Nodes, relationships and paths are objects that print readably. A node has `labels` and
        `properties`, a relationship `type`, `start`, `end` and `properties`, and a path `nodes` and
        `relationships`. `save_graph` draws them.

        Args:
            text: The query, or the path of a `.cypher` file.
            network: A stored network or an opened graph, whose name the query gets as `$network`.
            parameters: The values of the query's other parameters.

        Raises:
            InputError: The query is not valid or would write, or there is no such network.
            DatabaseError: The query takes longer than `timeout` seconds.
        """
        columns, rows = self.cypher_rows(text, network, timeout, parameters)
        return typed_frame([dict(zip(columns, row, strict=True)) for row in rows], columns)

    def cypher_rows(
        self,
        text: str | PathLike[str],
        network: str | DatabaseGraph | None,
        timeout: float,
        parameters: dict[str, Any],
    ) -> tuple[list[str], list[list[Any]]]:
        """Do what `cypher` does, but return the columns' names and the rows as plain lists."""
        _require_seconds(timeout)
        if network is not None:
            graph = network if isinstance(network, DatabaseGraph) else self.network(network)
            parameters = parameters | {"network": graph.name}
        return rows_of(self._connection, text, parameters, timeout)

    def proposals(self, labels: Sequence[str] = (), types: Sequence[str] = ()) -> list[Proposal]:
        """Guess which of your own nodes and relationships make temporal graphs.

        Each guess has the `keywords` for `project`, and the largest graph comes first. If `labels`
        or relationship `types` are given, only those are considered.
        """
        return proposals(self._connection, labels, types)


def _require_seconds(timeout: object) -> None:
    if not isinstance(timeout, int | float) or not 0 < timeout < 1e9:
        raise InputError(f"The timeout is {timeout}. Give a number of seconds above 0.")


def _listed(names: str | Sequence[str]) -> list[str]:
    return list(map(str, names)) if isinstance(names, list | tuple | set) else [str(names)]


def connect(
    uri: str | neo4j.Driver | Any = None,
    *,
    user: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | PathLike[str] | None = None,
) -> Database:
    """Connect to Neo4j, given a URI, your own `neo4j.Driver`, or a `py2neo.Graph`.

    Arguments that are left out are taken from `NEO4J_URI`, `NEO4J_USERNAME`, `NEO4J_PASSWORD` and
    `NEO4J_DATABASE`. These variables are read from `env_file` if it is given, and otherwise from
    the environment. If there is no URI at all, the package's local server is used, and is started
    if it is not running.

    Returns:
        An open connection.

    Raises:
        InputError: The address or the file of credentials is not valid.
        DatabaseError: The server does not answer, refuses the password, or is older than 5.23.

    Example:
        >>> with tsep.connect() as db:
        ...     isinstance(db.networks(), list)
        True
    """
    if isinstance(uri, neo4j.Driver):
        return Database(Connection.borrow(uri, database))
    if uri is None or isinstance(uri, str):
        return Database(Connection.open(find_address(uri, user, password, database, env_file)))
    if hasattr(uri, "service"):
        return Database(Connection.open(address_of_py2neo(uri, database)))
    raise InputError(
        f"A {type(uri).__name__} is no server. Give a URI, a neo4j.Driver or a py2neo.Graph."
    )
