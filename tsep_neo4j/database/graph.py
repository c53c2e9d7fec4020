"""A graph in Neo4j: reading its arcs, and keeping timelines on its vertices."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from tsep_neo4j.database import cypher
from tsep_neo4j.journeys.check import surviving_journey
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.network import Network, Summary
from tsep_neo4j.model.query import FOREVER
from tsep_neo4j.model.result import Result
from tsep_neo4j.model.timeline import Interval, Timeline
from tsep_neo4j.model.vertices import Place, Vertices

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Rows, Run

DEFAULT_PROPERTY, SCORE_PROPERTY = "separator", "rank"
_SUFFIXES = ("start", "end", "pairs", "steps")
_RECORDED = (
    *("source", "target", "deadline", "from", "until", "non_strict", "ignore_direct"),
    *(
        "status",
        "length",
        "cost",
        "lower_bound",
        "protected",
        "step",
        "method",
        "solver",
        "seconds",
    ),
)


@dataclass(frozen=True, slots=True)
class Written:
    """What a write-back changed: how many intervals it removed and set, and the run's id."""

    properties: tuple[str, ...]
    cleared: int
    vertices: int
    run: str


class _Known(dict[str, Any]):
    """Facts by vertex id. Meeting an unknown vertex means that the graph has changed under us."""

    def __missing__(self, vertex: str) -> Any:
        raise InputError(f"The graph changed while it was being read, at {vertex!r}. Try again.")


class DatabaseGraph(ABC):
    """What stored networks and users' own graphs have in common.

    The queries are written for stored networks; `dialect` rewrites them for any other graph.
    `revision` tells whether a result was found on this very graph.
    """

    name: str
    revision: str
    clock: Clock | None
    _write_query = "timeline/write"

    def __init__(self, connection: Connection, dialect: Mapping[str, str]) -> None:
        self._connection, self._dialect = connection, dialect

    @abstractmethod
    def _step_of(self, stored: object) -> int | None:
        """Read an end of a stored interval; None if it is not of the arcs' type."""

    @abstractmethod
    def _require_current(self, run: Run) -> None:
        """Raise if the graph is known not to be the one that was opened."""

    @cached_property
    def summary(self) -> Summary:
        [counts] = self.run("survey/summary")
        return Summary(vertices=len(self.keys), **counts.data())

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
        return _Known((row["id"], row["key"]) for row in self._vertex_rows)

    @cached_property
    def _vertex_rows(self) -> Rows:
        rows = self.run("search/vertices")
        self.ensure_unchanged()
        return rows

    def run(self, query: str, /, **parameters: Any) -> Rows:
        """Run one of the package's read queries on this graph."""
        try:
            return self._connection.read(self._text(query), network=self.name, **parameters)
        except DatabaseError as error:
            if "EntityNotFound" in str(error):
                self.ensure_unchanged()
            raise

    def ensure_unchanged(self) -> None:
        """Call this after reading: the arcs of a dropped network look like "no journey"."""
        self._require_current(self._connection.read)

    def pull(self, since: int = -FOREVER, until: int = FOREVER) -> Network:
        """Read the arcs that depart in `[since, until)` into memory."""
        number = _Known(self.vertices.number)
        pairs = self.run("search/arcs", since=since, until=until)
        self.ensure_unchanged()
        sizes = [len(pair["departures"]) for pair in pairs]
        return Network.from_columns(
            self.vertices.ids,
            np.repeat([number[pair["source"]] for pair in pairs], sizes),
            np.repeat([number[pair["target"]] for pair in pairs], sizes),
            list(chain.from_iterable(pair["departures"] for pair in pairs)),
            list(chain.from_iterable(pair["arrivals"] for pair in pairs)),
            places=self.vertices.places,
            clock=self.clock,
        )

    def timeline(self, property: str = DEFAULT_PROPERTY) -> Timeline:
        """Read back the timeline that is stored on the vertices."""
        query = self._text("timeline/read", property)
        [(stored, recorded)] = self._connection.read(query, network=self.name, property=property)
        self.ensure_unchanged()
        if not stored and not recorded:
            raise self._no_timeline(
                property, "Store one with --write, or give one with --timeline."
            )
        intervals = {}
        for vertex, *ends in stored:
            start, end = map(self._step_of, ends)
            if start is None or end is None:
                raise InputError(
                    f"The stored interval of {vertex} is {ends}, not two times like the arcs'. "
                    "Correct it, or write the timeline again."
                )
            intervals[vertex] = Interval(start, end)
        return Timeline(intervals)

    def write(self, result: Result, property: str = DEFAULT_PROPERTY) -> Written:
        """Replace the timeline in `<property>_start` and `<property>_end`, and record the run."""
        if not result.verified:
            raise InputError("The result is inseparable, so it has no timeline to write.")
        self.ensure_unchanged()
        if result.revision != self.revision:
            self._require_separation(result)
        intervals = [
            {"id": vertex, "key": self.keys[vertex], "start": span.start, "end": span.end}
            for vertex, span in result.timeline.items()
        ]
        record = {key: value for key, value in result.to_dict().items() if key in _RECORDED}
        record |= {"id": uuid.uuid4().hex, "network": self.name, "property": property}

        def replace_timeline(run: Run) -> Written:
            cleared = self._clear(run, property)
            [(written,)] = run(self._text(self._write_query, property), intervals=intervals)
            if written != len(intervals):
                raise InputError(f"{self.name} has changed since it was solved. Solve it again.")
            run(cypher.text("timeline/record_run"), run=record)
            return Written(property_names(property), cleared, written, record["id"])

        return self._connection.transact(replace_timeline)

    def costs(self, property: str) -> dict[str, object]:
        """Read a vertex property, to be given to `solve` as its `costs`."""
        costs = {row["id"]: row["cost"] for row in self.run("search/costs", property=property)}
        if not costs:
            known = ", ".join(key for (key,) in self.run("survey/vertex_properties"))
            raise InputError(f"No vertex has the property {property!r}. There are: {known}.")
        return costs

    def write_scores(
        self, scores: Mapping[str, tuple[int, int]], property: str = SCORE_PROPERTY
    ) -> int:
        """Replace `<property>_pairs` and `<property>_steps`. Return how many vertices have them."""
        rows = [
            {"key": self.keys[v], "pairs": n, "steps": steps} for v, (n, steps) in scores.items()
        ]

        def replace_scores(run: Run) -> int:
            self._clear(run, property, "timeline/clear_scores")
            return int(
                run(self._text("timeline/write_scores", property), scores=rows)[0]["written"]
            )

        return self._connection.transact(replace_scores)

    def clear(self, property: str = DEFAULT_PROPERTY) -> int:
        """Remove a timeline with its runs, or a ranking's scores. Return on how many vertices."""

        def remove(run: Run) -> int:
            cleared = self._clear(run, property) + self._clear(
                run, property, "timeline/clear_scores"
            )
            [(runs,)] = run(
                cypher.text("timeline/forget_runs"), network=self.name, property=property
            )
            if not cleared and not runs:
                raise self._no_timeline(property, "Check --write-property.")
            return cleared

        return self._connection.transact(remove)

    def _clear(self, run: Run, property: str, query: str = "timeline/clear") -> int:
        run(self._text("timeline/lock", property), key=min(self.keys.values(), default=""))
        self._require_current(run)
        return int(run(self._text(query, property), network=self.name)[0]["cleared"])

    def _require_separation(self, result: Result) -> None:
        """A result from elsewhere was checked there, on arcs that may not be these."""
        query = result.query
        known = {*query.sources, *query.targets, *result.timeline} <= self.keys.keys()
        same_steps = (result.clock and result.clock.step) == (self.clock and self.clock.step)
        if (
            not known
            or not same_steps
            or surviving_journey(
                self.pull(query.since, query.until), query, result.timeline.items()
            )
        ):
            raise InputError(
                f"The result is from other arcs, and does not separate {self.name}. "
                "Solve this graph."
            )

    def _no_timeline(self, property: str, remedy: str) -> InputError:
        return InputError(f"{self.name} holds no timeline {property!r}. {remedy}")

    def _text(self, query: str, property: str = DEFAULT_PROPERTY) -> str:
        defaults, names = (property_names(p, _SUFFIXES) for p in (DEFAULT_PROPERTY, property))
        renamed = dict(zip(defaults, map(cypher.quoted, names), strict=True))
        return cypher.rewritten(query, {**self._dialect, **renamed})


def property_names(property: str, suffixes: tuple[str, ...] = ("start", "end")) -> tuple[str, ...]:
    if not property.strip():
        raise InputError("The property's name is empty. Give one with --write-property.")
    return tuple(f"{property}_{suffix}" for suffix in suffixes)
