"""A network in Neo4j: reading its arcs, and keeping timelines on its vertices."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from tsep_neo4j.database import catalog, cypher
from tsep_neo4j.journeys.check import surviving_journey
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Summary, Tally
from tsep_neo4j.model.query import FOREVER
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.timeline import Interval, Timeline
from tsep_neo4j.model.vertices import Place, Vertices

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Rows, Run

DEFAULT_PROPERTY = "separator"


@dataclass(frozen=True, slots=True)
class Written:
    """What a write-back changed: how many intervals it removed and set, and the run's id."""

    properties: tuple[str, str]
    cleared: int
    vertices: int
    run: str


class StoredNetwork:
    """One load of a named network. It refuses to go on once that is replaced or dropped."""

    def __init__(self, connection: Connection, entry: catalog.Entry) -> None:
        self._connection, self._entry = connection, entry

    def __repr__(self) -> str:
        return f"<StoredNetwork {self.name!r}: {self.summary.arcs:,} arcs>"

    @property
    def name(self) -> str:
        return self._entry.name

    @property
    def revision(self) -> str:
        return self._entry.revision

    @property
    def clock(self) -> Clock | None:
        return self._entry.clock

    @property
    def summary(self) -> Summary:
        return self._entry.summary

    @cached_property
    def vertices(self) -> Vertices:
        places = {
            row["id"]: place
            for row in self._vertex_rows
            if (place := Place(row["name"], row["lat"], row["lon"], tuple(row["aliases"] or ())))
            != Place()
        }
        return Vertices(sorted(self.keys), places)

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each vertex's element id, by which Cypher finds it without an index."""
        return {row["id"]: row["key"] for row in self._vertex_rows}

    @cached_property
    def _vertex_rows(self) -> Rows:
        rows = self.run("search/vertices")
        self.ensure_unchanged()
        return rows

    def run(self, query: str, /, **parameters: Any) -> Rows:
        """Run one of the package's read queries on this network."""
        return self._connection.read(cypher.text(query), network=self.name, **parameters)

    def ensure_unchanged(self) -> None:
        """Call this after reading: the arcs of a dropped network look like "no journey"."""
        self._require_revision(self._connection.read, self.revision)

    def pull(self, since: int = -FOREVER, until: int = FOREVER) -> Network:
        """Read the arcs that depart in `[since, until)` into memory."""
        number = self.vertices.number
        pairs = self.run("search/arcs", since=since, until=until)
        self.ensure_unchanged()
        sizes = [len(pair["departures"]) for pair in pairs]
        network = Network.from_columns(
            self.vertices.ids,
            np.repeat([number[pair["source"]] for pair in pairs], sizes),
            np.repeat([number[pair["target"]] for pair in pairs], sizes),
            list(chain.from_iterable(pair["departures"] for pair in pairs)),
            list(chain.from_iterable(pair["arrivals"] for pair in pairs)),
            places=self.vertices.places,
            clock=self.clock,
        )
        return replace(network, tally=Tally(*(getattr(self.summary, key) for key in Tally._fields)))

    def timeline(self, property: str = DEFAULT_PROPERTY) -> Timeline:
        """Read back the timeline that is stored on the vertices."""
        query = _for_property("timeline/read", property)
        [(intervals, recorded)] = self._connection.read(query, network=self.name, property=property)
        self.ensure_unchanged()
        if not intervals and not recorded:
            raise InputError(
                f"The network {self.name!r} holds no timeline {property!r}. "
                "Store one with tsep solve --write, or give one with --timeline."
            )
        for vertex, start, end in intervals:
            if type(start) is not int or type(end) is not int:
                raise InputError(
                    f"The stored interval of {vertex} is [{start}, {end}], not two whole steps. "
                    "Correct it, or write the timeline again."
                )
        return Timeline({vertex: Interval(start, end) for vertex, start, end in intervals})

    def write(self, result: Result, property: str = DEFAULT_PROPERTY) -> Written:
        """Replace the timeline in `<property>_start` and `<property>_end`, and record the run."""
        if not result.verified:
            raise InputError("The result is inseparable, so it has no timeline to write.")
        if result.revision is None:
            self._require_separation(result)
        intervals = [
            {"key": self.keys[self.vertices.find(vertex)], "start": span.start, "end": span.end}
            for vertex, span in result.timeline.items()
        ]
        document = result.to_dict()
        record = {key: value for key, value in document.items() if key in _RECORDED}
        record |= {"id": uuid.uuid4().hex, "network": self.name, "property": property}

        def replace_timeline(run: Run) -> Written:
            run(_for_property("timeline/lock", property), key=min(self.keys.values()))
            self._require_revision(run, self.revision)
            self._require_revision(run, result.revision or self.revision)
            [(cleared,)] = run(_for_property("timeline/clear", property), network=self.name)
            [(written,)] = run(_for_property("timeline/write", property), intervals=intervals)
            run(cypher.text("timeline/record_run"), run=record)
            return Written(property_names(property), cleared, written, record["id"])

        return self._connection.transact(replace_timeline)

    def _require_separation(self, result: Result) -> None:
        """A result from a file was checked on that file, which may not be this network."""
        network = self.pull(result.query.since, result.query.until)
        known = {result.source, result.target, *result.timeline} <= self.keys.keys()
        if not known or surviving_journey(network, result.query, result.timeline):
            raise InputError(
                f"The result is from other arcs, and does not separate the network {self.name!r}. "
                "Solve the stored network."
            )

    def _require_revision(self, run: Run, revision: str) -> None:
        if [record["revision"] for record in catalog.records(run, self.name)] != [revision]:
            raise InputError(
                f"The network {self.name!r} was replaced or dropped, or is not the one that was "
                "solved. Nothing was written. Solve it again."
            )


_RECORDED = (
    *("source", "target", "deadline", "from", "until", "non_strict", "ignore_direct"),
    *("status", "length", "lower_bound", "solver", "seconds"),
)


def property_names(property: str) -> tuple[str, str]:
    if not property.strip():
        raise InputError("The property's name is empty. Give one with --write-property.")
    return f"{property}_start", f"{property}_end"


def _for_property(query: str, property: str) -> str:
    names = zip(property_names(DEFAULT_PROPERTY), property_names(property), strict=True)
    return cypher.rewritten(query, {default: cypher.quoted(name) for default, name in names})
