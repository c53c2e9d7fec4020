"""Examining a user's graph.

Cypher compares a missing or mistyped time with a number without complaint, and the arc just
disappears. So every such thing is counted, and refused. Of a large graph, only a sample is examined
on opening; the searches test each arc that they meet, and call for the whole if one is faulty.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tsep_neo4j.database import cypher
from tsep_neo4j.database.connection import RefusedQueryError
from tsep_neo4j.database.own import user_cypher
from tsep_neo4j.database.own.names import GraphNames
from tsep_neo4j.database.own.times import NUMBER, TIME_TYPES, Times
from tsep_neo4j.database.reading import Size
from tsep_neo4j.model.clock import (
    DAY,
    MINUTE,
    Clock,
    Origin,
    clock_of_counts,
    offsets_of_one_zone,
    parse_step,
    ratio,
    unit_seconds,
)
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Rows

logger = logging.getLogger(__name__)

SAMPLE, _ALL = 1000, 2**62
_MISSING = ("NULL", "LIST<NOTHING>")
_FORMS = [[name, kind.pattern] for name, kind in TIME_TYPES.items() if kind.pattern]
_FAULTS = {
    "uneven": "have lists of departures and of arrivals that differ in length",
    "unreadable": "have a time that cannot be read",
    "large": "have a time that is too large to hold",
    "fraction": "have a time that is not a whole number; round it or give `time_unit=`",
    "backwards": "arrive before they depart",
}


class Examination:
    """The checks on one graph, which find its `size`, its `times` and its `clock` on creation."""

    def __init__(
        self, connection: Connection, names: GraphNames, step: str | int | None, unit: str | None
    ) -> None:
        self._connection, self.is_whole = connection, False
        self.names = names = _checked(connection, names)
        self.size = Size(
            sum(self._count(f"(:{cypher.quoted(label)})") for label in names.labels),
            sum(self._count(f"()-[:{cypher.quoted(kind)}]->()") for kind in names.relationships),
        )
        is_small = self.size.is_small or names.query is not None
        if names.query is not None:
            self._check_ends()
        try:
            self.times = self._types(_ALL if is_small else SAMPLE, unit)
        except InputError:
            # Again in full, so that the message has the true count.
            self.times = self._types(_ALL, unit)
        self._check_properties()
        if is_small:
            self._check_values()

        clock, is_natural = self._clock(unit, needs_step=step is None or names.arrival is None)
        natural = clock.step if clock else 1
        size = natural if step is None else parse_step(step, clock)
        scale = ratio(size, natural) if is_natural else None
        self.times = replace(self.times, step=size, tick=min(natural, size), time_scale=scale)
        self.clock = clock and replace(clock, step=size)

    def whole(self) -> None:
        """Examine every vertex and arc, once."""
        if not self.is_whole:
            self._types(_ALL, None)
            self._check_values()

    def has_property(self, name: str) -> bool:
        """Whether any arc has a property."""
        return bool(self._run("examine/has_property", property=name))

    def warn_of_strays(self, keys: list[str] | None = None) -> bool:
        """Warn of those at some vertices, or at any. Return whether there were some."""
        chosen = {"chosen": "true" if keys is None else "elementId(v) IN $keys"}
        kinds = {"labels": self.names.labels, "types": self.names.relationships}
        [(count, example)] = self._run("examine/strays", chosen, keys=keys, **kinds)
        if count:
            logger.warning(
                "Relationships with a %s at one end only are not arcs (%d, such as one at %s).",
                *(self.names.label, count, example),
            )
        return bool(count)

    def read(self, text: str, /, **parameters: Any) -> Rows:
        """Run a query, and lay its failure at the door of the user's Cypher or text, if any."""
        try:
            return self._connection.read(text, **parameters)
        except RefusedQueryError as error:
            if "cannot be parsed" in error.reason or "Invalid date" in error.reason:
                raise InputError(f"A time cannot be read: {error.reason}. Correct it.") from None
            given = {"`arcs_query=`": self.names.query, "`where=`": self.names.where}
            if suspects := " or ".join(option for option, own in given.items() if own):
                raise user_cypher.failure(suspects, error) from None
            raise

    def _types(self, limit: int, unit: str | None) -> Times:
        """Check the types of the ids and of the times."""
        names = self.names
        self._check_ids(limit)
        kinds = {n: self._time_type(n, limit) for n in (names.departure, names.arrival) if n}
        if len(set(kinds.values())) > 1:
            found = " but ".join(f"{name} is a {kind}" for name, kind in kinds.items())
            raise InputError(f"The times are of mixed types: {found}. Give both one type.")
        kind = kinds[names.departure]
        element, lists = kind.removeprefix("LIST<").removesuffix(">"), kind.startswith("LIST<")
        if element not in TIME_TYPES:
            raise InputError(
                f"{names.departure} is a {kind}. Convert it to integers, dates, datetimes, local "
                "times or text like 2024-03-01T07:05 or 07:05, or to a list of them."
            )
        if unit is not None and element != NUMBER:
            raise InputError(f"`time_unit=` is for numbers, and {names.departure} is a {kind}.")
        return Times(
            names.departure, names.arrival, element, lists, unit_seconds(unit) if unit else None
        )

    def _check_values(self) -> None:
        names, times = self.names, self.times
        faults = self._run(
            "examine/times",
            self._timed(),
            lists=times.lists,
            departure=names.departure,
            arrival=names.arrival or names.departure,
            whole=times.unit is None,
            largest=times.largest,
        )
        for fault, count, example in faults:
            raise _faulty(count, _FAULTS[fault], example)
        [(count, example)] = self._run("examine/repeated_ids")
        if count:
            raise InputError(
                f"{count:,} of the values of {names.id} stand on several {names.label} nodes, such "
                f"as {example[1]!r} on {example[0]}. Give an `id_property=` that tells them apart."
            )
        if names.relationships:
            self.warn_of_strays()
        self.is_whole = True

    def _check_properties(self) -> None:
        names = self.names
        for name in filter(None, (names.trip, names.line)):
            if not self.has_property(name):
                self._require_arc_property(name)
        if names.location is not None and not self._run("examine/located"):
            self._require_vertex_property(names.location)
            raise InputError(
                f"No {names.label} node has a point with a latitude and a longitude in "
                f"{names.location}. Give a `location_property=` that has."
            )

    def _check_ends(self) -> None:
        [(count, example)] = self._run("examine/ends", labels=self.names.labels)
        if count:
            raise InputError(
                f"{count:,} of the sources and targets that `arcs_query=` returns are no "
                f"{self.names.label} nodes, such as a {':'.join(map(_plain, example))}. Return the "
                "nodes themselves, and give each of their labels with `label=`."
            )

    def _check_ids(self, limit: int) -> None:
        label, name = self.names.label, self.names.id
        if name is None:
            return
        groups = self._run("examine/ids", limit=limit)
        if all(group["type"] == "NULL" for group in groups):
            self._require_vertex_property(name)
        for kind, count, example in groups:
            if _plain(kind) not in ("INTEGER", "STRING"):
                fault = f"have no {name}" if kind == "NULL" else f"have a {_plain(kind)} for {name}"
                raise InputError(
                    f"{count:,} of the {label} nodes {fault}, such as the one with elementId "
                    f"{example}. Give each an integer or a text."
                )

    def _time_type(self, name: str, limit: int) -> str:
        groups = self._run("examine/time_types", time=name, limit=limit, forms=_FORMS)
        if not groups:
            raise self._no_arcs()
        if all(group["type"] == "NULL" for group in groups):
            self._require_arc_property(name)
        kinds = [re.sub("INTEGER|FLOAT", NUMBER, _plain(group["type"])) for group in groups]
        usual = next((kind for kind in kinds if kind not in _MISSING), None)
        for kind, (_, count, example) in zip(kinds, groups, strict=True):
            if kind in _MISSING:
                raise _faulty(count, f"have no {name}", example)
            if kind != usual:
                raise _faulty(
                    count, f"have a {kind} for {name}, where most have a {usual}", example
                )
        return kinds[0]

    def _clock(self, unit: str | None, *, needs_step: bool) -> tuple[Clock | None, bool]:
        """Find the clock, and say whether its step is the one that all times fall on.

        That step must not depend on which arcs a solve reads. So all are scanned, unless a sample
        settles it or the caller has given one.
        """
        origin = TIME_TYPES[self.times.type].origin
        if origin is None and unit is None:
            return None, True
        if not self.is_whole:
            sampled = replace(self._clock_of(SAMPLE, unit), offsets=())
            if unit is not None:
                is_settled = sampled.origin == "utc"
            else:
                is_settled = sampled.step == 1 or self.times.type in ("DATE", "DATE IN TEXT")
            if is_settled or (unit is None and not needs_step):
                return sampled, is_settled
        return self._clock_of(_ALL, unit), True

    def _clock_of(self, limit: int, unit: str | None) -> Clock:
        rows, origin = self._run("examine/clock", self._timed(), limit=limit), self._origin
        if not rows:
            self.whole()
        if unit is not None:
            first, last = (self.times.step_of(rows[0][end]) for end in ("first", "last"))
            return clock_of_counts(unit, first, last)
        in_days = all(row["days"] for row in rows) and origin != "midnight"
        step = DAY if in_days else MINUTE if all(row["minutes"] for row in rows) else 1
        uses = ((row[end], row["offset"]) for row in rows for end in ("first", "latest"))
        return Clock(step, origin, offsets=offsets_of_one_zone(uses) if origin == "utc" else ())

    @property
    def _origin(self) -> Origin:
        return TIME_TYPES[self.times.type].origin or "utc"

    def _no_arcs(self) -> InputError:
        names = self.names
        meeting = " and meets `where=`" if names.where else ""
        if names.query is not None:
            return InputError(f"`arcs_query=` returns no row{meeting and ' that meets `where=`'}.")
        return InputError(
            f"No {' or '.join(names.relationships)} relationship joins two {names.label} nodes"
            f"{meeting}. Check `label=` and `relationship=`{meeting and ', and the condition'}."
        )

    def _require_arc_property(self, name: str) -> None:
        known = [key for (key,) in self._run("examine/arc_properties")]
        _require_known("relationship property", name, known)

    def _require_vertex_property(self, name: str) -> None:
        known = [key for (key,) in self._run("examine/vertex_properties")]
        _require_known(f"{self.names.label} property", name, known)

    def _count(self, pattern: str) -> int:
        return int(self._run("examine/count", {"counted": pattern})[0]["count"])

    def _timed(self) -> dict[str, str]:
        return self._one_way.arcs(self.times.each_time) | self.times.placeholders()

    @property
    def _one_way(self) -> GraphNames:
        """Each relationship is examined once, even if it will be used both ways."""
        return self.names if self.names.where else replace(self.names, undirected=False)

    def _run(self, query: str, own: Mapping[str, str] | None = None, /, **parameters: Any) -> Rows:
        dialect = self.names.vertices() | self._one_way.arcs() | dict(own or {})
        return self.read(cypher.filled(query, dialect), **parameters)


def _checked(connection: Connection, names: GraphNames) -> GraphNames:
    """Check the labels, the types and the user's own Cypher."""
    [(labels, types)] = connection.read(cypher.text("examine/schema"))
    names = replace(names, labels=_chosen("label", names.labels, labels))
    if names.where is not None:
        user_cypher.check_condition(connection, names.where)
    if names.query is None:
        return replace(
            names, relationships=_chosen("relationship type", names.relationships, types)
        )
    columns = user_cypher.check_query(connection, names.query)
    return replace(names, columns=columns, arrival="arrival" if "arrival" in columns else None)


def _chosen(kind: str, names: Sequence[str], known: Sequence[str]) -> list[str]:
    """Check labels or types. `BUS,TRAM` is two, unless there is one of that very name."""
    chosen: set[str] = set()
    for name in names or [""]:
        chosen.update([name] if name in known else map(str.strip, re.split("[,|]", name)))
    for name in sorted(chosen):
        _require_known(kind, name, known)
    return sorted(chosen)


def _require_known(kind: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        there = f"There are: {', '.join(sorted(known))}." if known else "There are none at all."
        raise InputError(f"There is no {kind} {name!r}. {there}")


def _plain(kind: str) -> str:
    return kind.replace(" NOT NULL", "")


def _faulty(count: int, fault: str, example: list[str]) -> InputError:
    source, target = example
    return InputError(
        f"{count:,} of the relationships {fault}, such as one from {source} to {target}. "
        "Correct or remove them."
    )
