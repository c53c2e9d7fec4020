"""`Projection`: a user's own nodes and relationships, used as a temporal graph without copying."""

import re
import uuid
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from tsep_neo4j.database import cypher
from tsep_neo4j.database.connection import Connection, Rows, Runner
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.own.examination import Examination
from tsep_neo4j.database.own.names import TRIP
from tsep_neo4j.database.reading import ARC_COLUMNS, Checkpoint, batches, never_stop
from tsep_neo4j.database.writing.ownership import Record
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.errors import GraphChangedError
from tsep_neo4j.model.network import Summary, TripData
from tsep_neo4j.model.question import Timeline

_PROJECTION_NAME = re.compile(r"\(:(.*)\)-\[:.*\]", re.DOTALL)


class Projection(DatabaseGraph):
    """Your own graph in Neo4j, viewed as a temporal network. `Database.project` returns it.

    Nodes with the chosen labels are its vertices, and relationships of the chosen types are its
    arcs. Nothing is copied and no index is made. Vertices that have been read are cached, so
    project the graph again after changing it.

    Example:
        >>> with tsep.connect() as db:
        ...     _ = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     names = {"id_property": "id", "departure_property": "departure"}
        ...     graph = db.project(label="Vertex", relationship="ARC", **names)
        ...     print(tsep.solve(graph, "s", "z").length)
        1
    """

    def __init__(self, connection: Connection, examination: Examination) -> None:
        names, times = examination.names, examination.times
        self._examination, self._times, self._labels = examination, times, list(names.labels)
        self.clock, self.size = examination.clock, examination.size
        self.time_scale = times.time_scale
        self.name = f"(:{'|'.join(names.labels)})-[:{'|'.join(names.relationships) or 'query'}]"
        self.revision = uuid.uuid4().hex
        self._examined: set[int] = set()
        self._has_strays = False
        arcs = names.arcs(times.each_time) | names.vehicles(lists=times.lists)
        super().__init__(connection, names.vertices() | arcs | times.placeholders())

    def __repr__(self) -> str:
        return f"<Projection {self.name}>"

    @cached_property
    def trip_data(self) -> TripData:
        trip = self._examination.names.trip or TRIP
        return "trips" if self._examination.has_property(trip) else "none"

    def examine(self, vertices: Ints | None = None) -> None:
        if vertices is None:
            self._examination.examine_all()
        elif not self._examination.is_whole:
            new = [vertex for vertex in vertices.tolist() if vertex not in self._examined]
            if any(self.run("examine/sound", keys=self.keys(batch)) for batch in batches(new)):
                self.refuse()
            self._examined.update(new)

    def warn_of_strays(self, vertices: Ints) -> None:
        if not self._examination.is_whole and not self._has_strays:
            self._has_strays = self._examination.warn_of_strays(self.keys(vertices))

    def for_the_library(self) -> tuple[dict[str, str], dict[str, Any]]:
        self.examine()
        ends = {
            name: f"CASE WHEN {time} IS NOT NULL THEN {self._times.in_steps(time)} END"
            for name, time in cypher.INTERVAL_ENDS.items()
        }
        return {**self.dialect, **ends}, {}

    def _read(self, text: str, /, **parameters: Any) -> Rows:
        return self._examination.read(text, **parameters)

    def _as_stored(self, timeline: Timeline) -> list[dict[str, Any]]:
        """Return a row for each closed vertex, with the first and last departure that is closed.

        These are the arcs' own time values, so that the user can compare them with the arcs in
        Cypher.
        """
        # This is read before the write, since a user's Cypher must never run in a write
        # transaction.
        rows = super()._as_stored(timeline)
        steps = {row["key"]: [row["start"], row["end"]] for row in rows}
        found = self.run("timeline/closed_departures", keys=list(steps), intervals=steps)
        own = {row["key"]: row.data() for row in found}
        if len(own) < len(rows):
            raise GraphChangedError(f"{self.name} has changed since it was solved. Solve it again.")
        return [row | own[row["key"]] for row in rows]

    def _description(self) -> dict[str, Any]:
        return {"labels": self._labels, "id_property": self._examination.names.id}

    def _is_record_here(self, record: Record) -> bool:
        is_of_a_projection = _PROJECTION_NAME.fullmatch(record["network"])
        return bool(is_of_a_projection and set(self._labels) & set(self._labels_of(record)))

    def _labels_of(self, record: Record) -> list[str]:
        # Records of the first release have no `labels`. Their one label is in the graph's name.
        named = _PROJECTION_NAME.fullmatch(record["network"])
        return list(record.get("labels") or (named.groups() if named else ()))

    def _step_of(self, stored: object) -> int | None:
        count = self._times.count_of(stored)
        return None if count is None else self._times.step_of(count)

    def _time_of(self, step: int) -> object:
        return self._times.time_of(step)

    def _require_current(self, run: Runner) -> None:
        """Do nothing, since a user's graph has no revision to compare."""


class QueriedGraph(Projection):
    """A user's own graph whose arcs are the rows of their Cypher query, `arcs_query`.

    Such a query cannot be asked about a single vertex. So it is run whole, and its arcs are kept in
    memory.
    """

    has_hops = False

    @cached_property
    def summary(self) -> Summary:
        return self.pull(trips=False).summary

    def departures(
        self,
        vertices: Ints,
        since: int,
        until: int,
        *,
        trips: bool,
        times: Sequence[list[int]] | None = None,
        checkpoint: Checkpoint = never_stop,
    ) -> pd.DataFrame:
        hops = self._hops if trips else self._hops[ARC_COLUMNS]
        return hops[hops["source"].isin(vertices) & hops["departure"].between(since, until - 1)]

    def for_the_library(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Return placeholders and parameters that let the ready-made queries run on this graph.

        The arcs are sent back to Neo4j in the parameter `$arcs`, keyed by the elementId of their
        source, so that a query can follow them from vertex to vertex.
        """
        keys, leaving = self.directory.keys, {}
        for _, hops in self._hops[ARC_COLUMNS].groupby("source"):
            rows = hops.to_numpy().tolist()
            leaving[keys[rows[0][0]]] = [[keys[head], *times] for _, head, *times in rows]
        arcs = {
            "arc": "(v) UNWIND $arcs[elementId(v)] AS arc MATCH (w) WHERE elementId(w) = arc[0]",
            "departure": "arc[1]",
            "arrival": "arc[2]",
        }
        return super().for_the_library()[0] | arcs, {"arcs": leaving}

    @cached_property
    def _hops(self) -> pd.DataFrame:
        """All the arcs that the user's query returns, with their trips and lines."""
        return self.table(self.run("search/queried"))
