"""Storing answers in vertex properties and removing them, each in a single transaction."""

from __future__ import annotations

import logging
import uuid
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from tsep_neo4j import wording
from tsep_neo4j.database import cypher
from tsep_neo4j.database.reading import GraphReader
from tsep_neo4j.database.writing.kinds import (
    DELAYS,
    GAINS,
    KINDS,
    SUFFIXES,
    TIMELINE,
    AnswerKind,
    Values,
    property_names,
)
from tsep_neo4j.database.writing.ownership import (
    MarkedVertex,
    Ownership,
    Record,
    Selection,
    as_recorded,
    united,
    without,
)
from tsep_neo4j.model.errors import GraphChangedError, InputError

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Runner

logger = logging.getLogger(__name__)

RUN, WRITE = "TsepRun", "TsepWrite"
# The values to store on a vertex, by suffix, with the `id` and the `key` (elementId) of the vertex.
VertexRow = dict[str, Any]


class GraphWriter(GraphReader):
    """The base class with the queries that store answers on a graph's vertices, and remove them.

    All the properties of an answer begin with one name, such as `works` in `works_start`. Each
    write is recorded in a `TsepWrite` node, and each stored solve in a `TsepRun` node.
    `ownership.py` uses those records to decide which values may be changed.
    """

    @abstractmethod
    def _step_of(self, stored: object) -> int | None:
        """Convert a stored time to a step; None if it does not have the type of the arcs' times."""

    @abstractmethod
    def _is_record_here(self, record: Record) -> bool:
        """Whether a `TsepRun` or `TsepWrite` record may be about the vertices of this graph."""

    @abstractmethod
    def _labels_of(self, record: Record) -> list[str]:
        """Return the labels of the vertices that a `TsepRun` or `TsepWrite` record is about."""

    @abstractmethod
    def _description(self) -> dict[str, Any]:
        """Return the `labels` and `id_property` by which a write's record identifies this graph."""

    def _records(self, run: Runner, label: str, name: str) -> list[Record]:
        """Return this graph's records of answers stored under `name`, the latest first.

        `label` chooses between the `TsepRun` nodes (solves) and the `TsepWrite` nodes (writes).
        """
        rows = run(cypher.filled("written/records", {"label": label}), property=name)
        return [row["record"] for row in rows if self._is_record_here(row["record"])]

    def _rows_for(self, values: Mapping[str, Values]) -> list[VertexRow]:
        """Turn values by vertex id into a query's rows, each with the id and the elementId."""
        keys = self.keys(self.numbers(values))
        return [{"id": v, "key": key, **values[v]} for v, key in zip(values, keys, strict=True)]

    def _require_replaceable(self, name: str, kinds: Iterable[AnswerKind]) -> None:
        """Raise an InputError if storing these kinds of answer under `name` would be refused.

        This makes the same check as `_replace` and changes nothing, so a caller can fail early.
        """
        kinds = list(kinds)
        # Without the lock, this could see the values of one write beside the record of another.
        self._connection.transact(lambda run: _replaceable(self._lock(run, name), name, kinds))

    def _replace(
        self, name: str, answers: Mapping[AnswerKind, list[VertexRow]], solve: Record | None = None
    ) -> int:
        """Store answers under `name`, replacing older answers of the same kinds, and record that.

        Args:
            answers: For each kind of answer, a row for each vertex that gets values.
            solve: For a timeline, the properties of the `TsepRun` node to add.

        Returns:
            The number of vertices from which old values were removed.
        """

        def replace(run: Runner) -> tuple[Ownership, Selection]:
            ownership = self._lock(run, name)
            # The gains of an earlier plan must not stay beside the delays of other works.
            kinds = {*answers, *[GAINS] * (DELAYS in answers)}
            recorded = (ownership.recorded[kind] for kind in kinds)
            old = united([_replaceable(ownership, name, answers), *recorded])
            self._remove(run, name, old, [w for kind in kinds for w in ownership.writes_of(kind)])
            for kind, rows in answers.items():
                self._add_record(run, WRITE, name, self._set(run, name, kind, rows))
            if solve is not None:
                self._add_record(run, RUN, name, solve)
            return ownership, old

        ownership, old = self._connection.transact(replace)
        if unrecorded := without(old, united(ownership.recorded.values())):
            logger.warning(
                "Replaced %s, which had the form of an earlier release's answer.",
                _described(ownership, name, unrecorded),
            )
        return len(old)

    def _clear(self, name: str, unrecorded: bool) -> int:
        """Remove the answers stored under `name`, and return from how many vertices.

        With `unrecorded`, values that only look like an answer are removed too.
        """

        def clear(run: Runner) -> tuple[Ownership, Selection]:
            ownership = self._lock(run, name)
            old = {kind: _removable(ownership, name, kind, unrecorded) for kind in KINDS}
            writes = [write for kind in KINDS for write in ownership.writes_of(kind)]
            # If an earlier release's timeline is kept, so is its `TsepRun`, which has its question.
            has_timeline = not ownership.writes_of(TIMELINE) and ownership.lookalikes(TIMELINE)
            runs = [] if has_timeline and not old[TIMELINE] else self._records(run, RUN, name)
            removed = united(old.values())
            if not removed and not writes and (ownership.vertices or not runs):
                raise self._nothing_to_clear(ownership, name)
            self._remove(run, name, removed, [*writes, *runs])
            return ownership, removed

        ownership, removed = self._connection.transact(clear)
        if kept := without(_all_values(ownership), removed):
            logger.warning(
                "Kept %s, which tsep has no record of writing.%s",
                *(_described(ownership, name, kept), _how_to_clear(ownership, name, kept)),
            )
        return len(removed)

    def _lock(self, run: Runner, name: str) -> Ownership:
        """Take the graph's write lock, and then find out who wrote the properties under `name`.

        The lock is held until the transaction of `run` ends.
        """
        names = property_names(name, SUFFIXES)
        # This refuses a name that Neo4j cannot hold.
        cypher.quoted(name)
        run(self._query("lock"), network=self.name)
        self._require_current(run)
        writes = self._records(run, WRITE, name)
        id_properties = sorted({write["id_property"] for write in writes if "id_property" in write})
        rows = run(
            self._query("values"), network=self.name, names=names, id_properties=id_properties
        )
        vertices = []
        for key, id, labels, values, ids in rows:
            by_property = dict(zip(id_properties, ids, strict=True))
            vertices.append(MarkedVertex(key, id, labels, by_property, _present(SUFFIXES, values)))
        runs = self._records(run, RUN, name)
        run_labels = [label for each in runs for label in self._labels_of(each)]
        return Ownership(vertices, writes, run_labels, self._step_of)

    def _set(self, run: Runner, name: str, kind: AnswerKind, rows: list[VertexRow]) -> Record:
        """Set an answer's properties on the vertices in `rows`, and return what was stored.

        The result becomes the `TsepWrite` record: the vertices' ids and elementIds, and their
        values.
        """
        names = property_names(name, kind.suffixes)
        # The dialect says how a start or an end is turned into the type of the user's arcs.
        values = (self.dialect.get(f"new_{s}", f"row.{s}") for s in kind.suffixes)
        assignments = ", ".join(map("v.{} = {}".format, map(cypher.quoted, names), values))
        query = self._query("set", assignments=assignments)
        stored = run(query, network=self.name, rows=rows, names=names)
        if len(stored) != len(rows):
            raise GraphChangedError(f"{self.name} has changed since it was solved. Solve it again.")
        return {
            "id": uuid.uuid4().hex,
            "kind": kind.title,
            "ids": [row["id"] for row in stored],
            "keys": [row["key"] for row in stored],
            "values": [as_recorded(_present(kind.suffixes, row["values"])) for row in stored],
        }

    def _add_record(self, run: Runner, label: str, name: str, facts: Record) -> None:
        """Create a `TsepRun` or `TsepWrite` node, as `label` says, for the answer under `name`."""
        record = {**facts, "network": self.name, "property": name, **self._description()}
        run(cypher.filled("written/add_record", {"label": label}), record=record)

    def _remove(self, run: Runner, name: str, values: Selection, records: list[Record]) -> None:
        """Remove the vertex properties in `values`, and delete the nodes of the given `records`.

        A record is kept if it also covers vertex labels that this graph does not include.
        """
        rows = [
            {"key": key, "nulls": dict.fromkeys(property_names(name, tuple(suffixes)))}
            for key, suffixes in values.items()
        ]
        run(self._query("remove"), network=self.name, rows=rows)
        labels = set(self._description()["labels"])
        stale = [record["id"] for record in records if labels.issuperset(self._labels_of(record))]
        run(cypher.text("written/delete_records"), ids=stale)

    def _nothing_to_clear(self, ownership: Ownership, name: str) -> InputError:
        """Return the error for a `clear` that finds nothing of this package's under `name`."""
        if not ownership.vertices:
            return self._no_timeline(name, "Check `property=`.")
        values = _all_values(ownership)
        return InputError(
            f"Nothing was changed: by its records, tsep did not write "
            f"{_described(ownership, name, values)}.{_how_to_clear(ownership, name, values)}"
        )

    def _no_timeline(self, name: str, remedy: str) -> InputError:
        return InputError(f"{self.name} holds no timeline {name!r}. {remedy}")

    def _query(self, file: str, **placeholders: str) -> str:
        return cypher.filled(f"written/{file}", {**self.dialect, **placeholders})


def _replaceable(ownership: Ownership, name: str, kinds: Iterable[AnswerKind]) -> Selection:
    """Return the old properties that storing answers of these `kinds` under `name` will replace.

    Raises:
        InputError: That would overwrite a value which is not such an answer, such as the user's
            own.
    """
    old = []
    for kind in kinds:
        earlier = ownership.from_an_earlier_release(kind)
        if others := without(ownership.not_written_as(kind), earlier):
            raise InputError(
                f"Nothing was changed: tsep did not write {_described(ownership, name, others)}, "
                "or wrote it for another command, or it has been edited since. "
                f"Choose another `property=`.{_how_to_clear(ownership, name, others)}"
            )
        old += [ownership.recorded[kind], earlier]
    return united(old)


def _removable(ownership: Ownership, name: str, kind: AnswerKind, unrecorded: bool) -> Selection:
    """Return the vertex properties of one kind of answer that `clear` removes under `name`.

    Recorded values always go. With `unrecorded`, so do all that look like this kind of answer.
    Under the kind's default name, so do the values of an earlier release.
    """
    if unrecorded:
        return united([ownership.recorded[kind], ownership.lookalikes(kind)])
    if name == kind.default_name:
        return united([ownership.recorded[kind], ownership.from_an_earlier_release(kind)])
    return ownership.recorded[kind]


def _how_to_clear(ownership: Ownership, name: str, values: Selection) -> str:
    """Return a hint to use `unrecorded=True` if that would remove any of `values`, else nothing."""
    lookalikes = united(map(ownership.lookalikes, KINDS))
    if without(values, lookalikes) == values:
        return ""
    return (
        f" If an earlier release wrote the {_properties(name, lookalikes)} there, "
        "`DatabaseGraph.clear` with `unrecorded=True` removes those values."
    )


def _described(ownership: Ownership, name: str, values: Selection) -> str:
    """Describe properties for a message: `works_start and works_end on 2 vertices (such as A)`."""
    example = min(str(ownership.vertices[key].id) for key in values)
    where = wording.count(len(values), "vertex", "vertices")
    return f"{_properties(name, values)} on {where} (such as {example})"


def _properties(name: str, values: Selection) -> str:
    """List the property names that occur in `values`, such as `works_start and works_end`."""
    used = set().union(*values.values())
    return wording.listed(property_names(name, tuple(s for s in SUFFIXES if s in used)))


def _all_values(ownership: Ownership) -> Selection:
    """Return every vertex property under the name, whoever wrote it."""
    return {key: set(vertex.values) for key, vertex in ownership.vertices.items()}


def _present(suffixes: tuple[str, ...], values: list[Any]) -> Values:
    """Pair suffixes with the values that a query returned, and leave out those that are null."""
    return {s: value for s, value in zip(suffixes, values, strict=True) if value is not None}
