"""Examining a user's graph before it is used.

Cypher compares a missing or mistyped time with a number without complaint, and the arc just
disappears. So every such thing is counted first, and refused.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tsep_neo4j.database import cypher
from tsep_neo4j.database.own.translation import NUMBER, TIME_TYPES, GraphNames, Times
from tsep_neo4j.model.clock import (
    CALENDAR,
    DAY,
    MAX_TIME,
    MINUTE,
    Clock,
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

_MISSING = ("NULL", "LIST<NOTHING>")
_FAULTS = {
    "uneven": "have lists of departures and of arrivals that differ in length",
    "large": "have a time that is too large to hold",
    "fraction": "have a time that is not a whole number; round it or give `time_unit=`",
    "backwards": "arrive before they depart",
}


class Examination:
    """The checks on one graph. Names and ids are checked on creation, and times by `times`."""

    def __init__(self, connection: Connection, names: GraphNames) -> None:
        self._connection = connection
        [(labels, types)] = connection.read(cypher.text("examine/schema"))
        self.names = replace(
            names,
            labels=_chosen("label", names.labels, labels),
            relationships=_chosen("relationship type", names.relationships, types),
        )
        self._check_ids()
        for name in filter(None, (names.trip, names.line)):
            if not self.has_property(name):
                self._require_arc_property(name)

    def has_property(self, name: str) -> bool:
        """Whether any arc has a property."""
        return bool(self._run("examine/has_property", property=name)[0]["found"])

    def times(self, step: str | int | None, time_unit: str | None) -> tuple[Times, Clock | None]:
        names = self.names
        kinds = {
            name: self._time_type(name)
            for name in (names.departure, names.arrival)
            if name is not None
        }
        if len(set(kinds.values())) > 1:
            found = " but ".join(f"{name} is a {kind}" for name, kind in kinds.items())
            raise InputError(f"The times are of mixed types: {found}. Give both one type.")
        kind = kinds[names.departure]
        times = Times(kind.removeprefix("LIST<").removesuffix(">"), kind.startswith("LIST<"))
        if times.type not in TIME_TYPES:
            raise InputError(
                f"{names.departure} is a {kind}. Convert it to integers, dates, datetimes or "
                "local times, or to a list of them."
            )
        if time_unit is not None:
            if times.type != NUMBER:
                raise InputError(f"`time_unit=` is for numbers, and {names.departure} is a {kind}.")
            times = replace(times, scale=unit_seconds(time_unit))
        clock = self._clock(times, time_unit)
        natural = clock.step if clock else 1
        size = natural if step is None else parse_step(step, clock)
        self._warn_of_strays()
        times = replace(times, step=size, tick=min(natural, size), time_scale=ratio(size, natural))
        return times, clock and replace(clock, step=size)

    def _check_ids(self) -> None:
        label, name = self.names.label, self.names.id
        groups = self._run("examine/ids", id=name)
        if all(group["type"] == "NULL" for group in groups):
            _require_known(
                f"{label} property",
                name,
                [key for (key,) in self._run("examine/vertex_properties")],
            )
        for kind, count, example in groups:
            if _plain(kind) not in ("INTEGER", "STRING"):
                fault = f"have no {name}" if kind == "NULL" else f"have a {_plain(kind)} for {name}"
                raise InputError(
                    f"{count:,} of the {label} nodes {fault}, such as the one with elementId "
                    f"{example}. Give each an integer or a text."
                )

    def _time_type(self, name: str) -> str:
        groups = self._run("examine/time_types", time=name)
        if not groups:
            raise InputError(
                f"No {' or '.join(self.names.relationships)} relationship joins two "
                f"{self.names.label} nodes. Check `label=` and `relationship=`."
            )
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

    def _require_arc_property(self, name: str) -> None:
        known = [key for (key,) in self._run("examine/arc_properties")]
        _require_known("relationship property", name, known)

    def _clock(self, times: Times, time_unit: str | None) -> Clock | None:
        """Check the times themselves, and find the step that they fall on."""
        names, (numerator, denominator) = self.names, times.scale
        dialect = names.structure(lists=times.lists) | times.counts(names)
        groups = self._run(
            "examine/times",
            dialect,
            lists=times.lists,
            departure=names.departure,
            arrival=names.arrival or names.departure,
            whole=time_unit is None,
            largest=MAX_TIME
            if time_unit is None
            else float(CALENDAR[-1] * denominator // numerator),
        )
        for group in groups:
            if group["fault"]:
                raise _faulty(group["count"], _FAULTS[group["fault"]], group["example"])
        [found], origin = groups, TIME_TYPES[times.type][1]
        if time_unit is not None:
            return clock_of_counts(
                time_unit, times.step_of(found["first"]), times.step_of(found["last"])
            )
        if origin is None:
            return None
        in_days = found["days"] and origin != "midnight"
        clock = Clock(DAY if in_days else MINUTE if found["minutes"] else 1, origin)
        if origin != "utc":
            return clock
        zoned = self._run("examine/offsets", dialect)
        return replace(clock, offsets=offsets_of_one_zone((row[0], row[1]) for row in zoned))

    def _warn_of_strays(self) -> None:
        label, types = self.names.label, self.names.relationships
        [(count, example)] = self._run("examine/strays", labels=self.names.labels, types=types)
        if count:
            logger.warning(
                "Relationships with a %s at one end only are not arcs (%d, such as one at %s).",
                *(label, count, example),
            )

    def _run(self, query: str, dialect: Mapping[str, str] | None = None, **parameters: Any) -> Rows:
        # Each relationship is examined once, even if it will be used both ways.
        one_way = replace(self.names, undirected=False)
        return self._connection.read(
            cypher.filled(query, dialect or one_way.structure()), **parameters
        )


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
