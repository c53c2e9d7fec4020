"""A user's own graph, used in place."""

from __future__ import annotations

import re
import uuid
from collections import Counter
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from neo4j.time import Date, DateTime, Time

from tsep_neo4j.database.graph import DatabaseGraph, RunRecord
from tsep_neo4j.database.own.examination import Examination
from tsep_neo4j.database.own.translation import NUMBER, TRIP, GraphNames
from tsep_neo4j.model.clock import EPOCH, HOUR, MINUTE
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.trips import TripData

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Runner


class Projection(DatabaseGraph):
    """Nodes of some labels as vertices, and relationships of some types as arcs.

    Nothing is copied and no index is made. The graph is examined once, here, so project it again
    after changing it.

    Example:
        >>> with tsep.connect() as db:
        ...     _ = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     names = {"id_property": "id", "departure_property": "departure"}
        ...     graph = db.project(label="Vertex", relationship="ARC", **names)
        ...     print(tsep.solve(graph, "s", "z").length)
        1
    """

    _write_query = "timeline/write_departures"

    def __init__(
        self,
        connection: Connection,
        names: GraphNames,
        step: str | int | None,
        time_unit: str | None,
    ) -> None:
        examination = Examination(connection, names)
        names = examination.names
        self._times, self.clock = examination.times(step, time_unit)
        self.time_scale, self._labels = self._times.time_scale, list(names.labels)
        self.name = f"(:{'|'.join(names.labels)})-[:{'|'.join(names.relationships)}]"
        self.revision = uuid.uuid4().hex
        self._examination, lists = examination, self._times.lists
        dialect = names.structure(lists=lists) | names.vehicles(lists=lists)
        super().__init__(connection, dialect | self._times.steps(names))
        ids = Counter(row["id"] for row in self._vertex_rows)
        if repeated := [vertex for vertex, count in ids.most_common() if count > 1]:
            raise InputError(
                f"{len(repeated):,} of the values of {names.id} stand on several {names.label} "
                f"nodes, such as {repeated[0]!r} on {ids[repeated[0]]}. Give an `id_property=` "
                "that tells them apart."
            )

    def __repr__(self) -> str:
        return f"<Projection {self.name}>"

    @cached_property
    def trip_data(self) -> TripData:
        trip = self._examination.names.trip or TRIP
        return "trips" if self._examination.has_property(trip) else "none"

    def _run_record(self) -> dict[str, Any]:
        return {"labels": self._labels}

    def _is_run_here(self, record: RunRecord) -> bool:
        return not set(self._labels).isdisjoint(_labels_of(record))

    def _labels_written(self, records: list[RunRecord]) -> list[str]:
        return [label for record in records for label in _labels_of(record)]

    def _step_of(self, stored: object) -> int | None:
        count: float
        match stored, self._times.type:
            case (int() | float() as count, kind) if kind == NUMBER and abs(count) < 2**63:
                pass
            case (Date() as day, "DATE"):
                count = (day.to_native() - EPOCH.date()) // timedelta(seconds=1)
            case (DateTime(tzinfo=None) as moment, "LOCAL DATETIME"):
                count = (moment.to_native() - EPOCH) // timedelta(seconds=1)
            case (DateTime() as moment, "ZONED DATETIME") if moment.tzinfo is not None:
                count = moment.to_native().timestamp()
            case (Time(tzinfo=None) as time, "LOCAL TIME"):
                count = time.hour * HOUR + time.minute * MINUTE + time.second
            case _:
                return None
        return self._times.step_of(count)

    def _require_current(self, run: Runner) -> None:
        """Do nothing, since a user's graph has no revision to compare."""


def _labels_of(record: RunRecord) -> list[str]:
    """Return the labels that a run wrote on. One with no list of them has one, in its name."""
    named = re.fullmatch(r"\(:(.*)\)-\[:.*\]", record["network"], re.DOTALL)
    return list(record.get("labels") or (named.groups() if named else ()))
