"""A network that `load` stored."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tsep_neo4j.database import cypher
from tsep_neo4j.database.graph import DatabaseGraph, RunRecord
from tsep_neo4j.database.store import record
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Tally
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.trips import Through, Transfer, TripData

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Rows, Runner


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
        self.time_scale, self._trip_data = stored_as.time_scale, stored_as.trip_data
        if stored_as.summary is not None:
            self.summary = stored_as.summary

    def __repr__(self) -> str:
        return f"<StoredNetwork {self.name!r}>"

    @property
    def trip_data(self) -> TripData:
        return self._trip_data

    def network_of(self, pairs: Rows) -> Network:
        network = super().network_of(pairs)
        if network.trips and self.trip_data == "feed":
            network = replace(network, trips=replace(network.trips, **self._feed_rules))
        tally = Tally(*(getattr(self.summary, count) for count in Tally._fields))
        return replace(network, tally=tally)

    @property
    def _may_have_vehicles(self) -> bool:
        return self.trip_data not in ("none", "lost")

    @cached_property
    def _feed_rules(self) -> dict[str, Any]:
        transfers, through = map(self._unchanged, ("search/transfers", "search/through"))
        return {
            "transfers": {(source, target): Transfer(*rule) for source, target, *rule in transfers},
            "through": [Through(*link) for link in through],
            "from_feed": True,
        }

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
