"""A network that `load` stored."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from tsep_neo4j.database import cypher
from tsep_neo4j.database.graph import DatabaseGraph, RunRecord
from tsep_neo4j.database.store import record
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Tally
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.window import FOREVER

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Runner


class StoredNetwork(DatabaseGraph):
    """A network that `Database.load` stored. Using it after a replace or a drop is an error.

    Example:
        >>> with tsep.connect() as db:
        ...     db.load(tsep.read([("s", "z", 1)]), "example", replace=True).pull()
        <Network: 2 vertices, 1 arcs>
    """

    def __init__(self, connection: Connection, stored_as: record.NetworkRecord) -> None:
        super().__init__(connection, cypher.STORED)
        self.name, self.revision, self.clock = stored_as.name, stored_as.revision, stored_as.clock
        self.time_scale = stored_as.time_scale
        if stored_as.summary is not None:
            self.summary = stored_as.summary

    def __repr__(self) -> str:
        return f"<StoredNetwork {self.name!r}>"

    def pull(self, since: int = -FOREVER, until: int = FOREVER) -> Network:
        tally = Tally(*(getattr(self.summary, count) for count in Tally._fields))
        return replace(super().pull(since, until), tally=tally)

    def _is_run_here(self, record: RunRecord) -> bool:
        return bool(record["network"] == self.name)

    def _labels_written(self, records: list[RunRecord]) -> list[str]:
        return ["Vertex"] if any(map(self._is_run_here, records)) else []

    def _step_of(self, stored: object) -> int | None:
        return stored if type(stored) is int else None

    def _require_current(self, run: Runner) -> None:
        revisions = [record.get("revision", "") for record in record.records(run, self.name)]
        if revisions != [self.revision]:
            raise self._replaced()

    def _require_separation(self, result: Result) -> None:
        if result.revision is not None:
            raise self._replaced()
        super()._require_separation(result)

    def _replaced(self) -> InputError:
        return InputError(
            f"The network {self.name!r} was replaced or dropped, or is not the one that was "
            "solved. Nothing was written. Solve it again."
        )
