"""Running Cypher on a Neo4j server, and turning the driver's errors into messages with a remedy."""

import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from tsep_neo4j.database.address import Address
from tsep_neo4j.model.errors import DatabaseError, InputError

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Rows = list[neo4j.Record]
# Runs a query with keyword parameters and returns its rows, like `Connection.read`.
Runner = Callable[..., Rows]

_SCHEMES = {base + tls for base in ("bolt", "neo4j") for tls in ("", "+s", "+ssc")}
# The package's queries use the syntax `CALL (v) {`, which older servers do not know.
LEAST_VERSION = (5, 23)
_QUERY_FAULT = re.compile(r"Neo\.ClientError\.(Procedure|Statement)\.(?!EntityNotFound)")
_CONNECT_SECONDS = 10
_RETRY_SECONDS = 10


class RefusedQueryError(DatabaseError):
    """The server rejected a query because of its text or its values, not of the connection.

    `reason` is the first line of the server's own message.
    """

    def __init__(self, message: str, reason: str) -> None:
        super().__init__(message)
        self.reason = reason


class Connection:
    """Runs queries on one database of a Neo4j server.

    Each call is one transaction, which is retried after a transient failure. Any error of the
    driver is raised as a `DatabaseError`.
    """

    def __init__(
        self, driver: neo4j.Driver, database: str | None, server: str, owned: bool
    ) -> None:
        """Check at once that the server answers and is recent enough.

        Args:
            server: What messages call the server.
            owned: Whether `close` closes the driver. A driver that the caller lent stays open.
        """
        self._driver, self._database, self._server, self._owned = driver, database, server, owned
        try:
            # A server that is too old would refuse the settings of the other sessions.
            with (
                self._explained(),
                driver.session(database=database, default_access_mode=neo4j.READ_ACCESS) as session,
            ):
                summary = _once_more_if_closed(lambda: session.run("RETURN 1").consume())
                self._require_recent(summary.server.agent)
        except DatabaseError:
            self.close()
            raise

    @classmethod
    def open(cls, address: Address) -> Self:
        return cls(_driver(address), address.database, f"Neo4j at {address.uri}", owned=True)

    @classmethod
    def borrow(cls, driver: neo4j.Driver, database: str | None) -> Self:
        """Connect through the caller's own driver, which `close` leaves open."""
        return cls(driver, database, "Neo4j", owned=False)

    def close(self) -> None:
        if self._owned:
            self._driver.close()

    def frame(self, query: str, parameters: dict[str, Any], timeout: float) -> "pd.DataFrame":
        """Return a read query's rows as a DataFrame. The server ends it after `timeout` seconds."""
        work = neo4j.unit_of_work(timeout=timeout)(lambda tx: tx.run(query, parameters).to_df())
        with self._session() as session:
            frame: pd.DataFrame = session.execute_read(work)
        return frame

    def read_together(self, work: Callable[[Runner], T], timeout: float) -> T:
        """Call `work` in one read transaction, which the server ends after `timeout` seconds."""
        limited = neo4j.unit_of_work(timeout=timeout)(lambda own: work(_runner(own)))
        with self._session() as session:
            result: T = session.execute_read(limited)
        return result

    def read(self, query: str, /, **parameters: Any) -> Rows:
        with self._session() as session:
            return session.execute_read(lambda work: _runner(work)(query, **parameters))

    def plan(self, query: str) -> tuple[list[str], bool]:
        """Return a query's columns and whether it only reads, without running it."""

        def explain(work: neo4j.ManagedTransaction) -> tuple[list[str], bool]:
            result = work.run(f"EXPLAIN\n{query}")
            return list(result.keys()), result.consume().query_type == "r"

        with self._session() as session:
            return session.execute_read(explain)

    def write(self, query: str, /, **parameters: Any) -> Rows:
        return self.transact(lambda run: run(query, **parameters))

    def transact(self, work: Callable[[Runner], T]) -> T:
        """Call `work` in one write transaction, passing it a function that runs queries.

        `work` must be safe to apply twice, since it is run again if the reply to its commit is
        lost.
        """

        def attempt() -> T:
            return session.execute_write(lambda transaction: work(_runner(transaction)))

        with self._session() as session:
            # The driver does not retry if the reply to a commit is lost, since it may have passed.
            with suppress(exceptions.IncompleteCommit):
                return attempt()
            return attempt()

    @contextmanager
    def holding(self, query: str) -> Iterator[None]:
        """Run a query in a transaction that stays open for a `with` block, to hold its locks.

        The transaction is rolled back when the block ends, so the query changes nothing.
        """
        with self._session() as session:
            _once_more_if_closed(lambda: session.begin_transaction().run(query).consume())
            # Closing the session rolls back, and does not mind if the server already has.
            yield

    def _require_recent(self, agent: str) -> None:
        """Raise if the server's `agent` string, like "Neo4j/5.22.0", shows too old a version."""
        version = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
        if version and (int(version[1]), int(version[2])) < LEAST_VERSION:
            raise DatabaseError(
                f"{self._server} is version {agent.removeprefix('Neo4j/')}, and tsep-neo4j needs "
                f"{LEAST_VERSION[0]}.{LEAST_VERSION[1]} or later. Upgrade it, or use the local one."
            )

    @contextmanager
    def _session(self) -> Iterator[neo4j.Session]:
        with (
            self._explained(),
            self._driver.session(
                database=self._database,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                # Without this, an empty database warns of each of our labels as unknown.
                notifications_disabled_classifications=["UNRECOGNIZED"],
            ) as session,
        ):
            yield session

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Re-raise the driver's errors within a `with` block as DatabaseErrors with a remedy."""
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            if isinstance(error, exceptions.Neo4jError) and _QUERY_FAULT.match(error.code or ""):
                reason = (error.message or "").partition("\n")[0]
                raise RefusedQueryError(self._explain(error), reason) from error
            raise DatabaseError(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        code = (error.code or "") if isinstance(error, exceptions.Neo4jError) else ""
        if code.endswith("CredentialsExpired"):
            return (
                f"{self._server} says that the password has expired. Choose a new one in Neo4j "
                "Browser or cypher-shell, and set NEO4J_PASSWORD."
            )
        if "OutOfMemory" in code:
            return (
                f"{self._server} ran out of memory. Give it a larger heap; for the local server, "
                "run tsep db stop and set TSEP_HEAP, like 4g."
            )
        if isinstance(error, exceptions.AuthError):
            return (
                f"{self._server} refused the user name or the password. "
                "Set NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if _is_about_tls(error):
            return (
                f"No encrypted connection to {self._server} could be made. For a self-signed "
                "certificate use +ssc in the address; for a server without TLS, drop the +s."
            )
        if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
            return (
                f"{self._server} does not answer. Start it and try again, or correct the address "
                "in `uri=` or NEO4J_URI; with neither, a local server is used."
            )
        if isinstance(error, exceptions.Neo4jError):
            if code == "Neo.ClientError.Database.DatabaseNotFound":
                return (
                    f"{self._server} has no database {self._database!r}. "
                    "Correct `database=` or NEO4J_DATABASE."
                )
            if "TimedOut" in code:
                return "The query ran out of time. Narrow it, or raise its `timeout=`."
            reason = (error.message or "").partition("\n")[0]
            return f"{self._server} refused a query ({error.code}): {reason}"
        return f"The connection to {self._server} failed: {error}"


def _once_more_if_closed(attempt: Callable[[], T]) -> T:
    """Call `attempt`, and call it again if it fails because the connection was closed.

    The driver's pool may hand out a connection that the server has closed, and the driver retries
    only the transactions that it manages itself. After one such failure it drops all its idle
    connections, so a second attempt is enough.
    """
    with suppress(exceptions.ServiceUnavailable, exceptions.SessionExpired):
        return attempt()
    return attempt()


def _is_about_tls(error: BaseException | None) -> bool:
    """Whether an error, or any error that caused it, is a failure of TLS."""
    if isinstance(error, BaseExceptionGroup):
        return any(map(_is_about_tls, error.exceptions))
    return error is not None and (isinstance(error, ssl.SSLError) or _is_about_tls(error.__cause__))


def _runner(transaction: neo4j.ManagedTransaction) -> Runner:
    """Return a function that runs a query in `transaction` and returns all its rows."""
    return lambda query, /, **parameters: list(transaction.run(query, parameters))


def _driver(address: Address) -> neo4j.Driver:
    # These messages leave the address out, since a faulty one may hold a password.
    if "@" in address.uri or "password" in address.uri.partition("?")[2].lower():
        raise InputError(
            "The Neo4j address holds a user name or a password. "
            "Put them in NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    try:
        parts = urlsplit(address.uri)
        if parts.scheme not in _SCHEMES or not parts.hostname or parts.port == 0:
            raise ValueError
        return neo4j.GraphDatabase.driver(
            address.uri,
            auth=None if address.password is None else (address.user, address.password),
            connection_timeout=_CONNECT_SECONDS,
            max_transaction_retry_time=_RETRY_SECONDS,
            telemetry_disabled=True,
        )
    except (ValueError, exceptions.ConfigurationError):
        raise InputError(
            "The Neo4j address is not valid. Write it like bolt://localhost:7687; "
            "the schemes are bolt and neo4j, each also with +s or +ssc."
        ) from None
