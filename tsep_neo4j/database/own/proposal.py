"""Guessing which labels, relationships and properties of a database make a temporal graph."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Time

from tsep_neo4j.database import cypher
from tsep_neo4j.database.connection import Connection

_SAMPLED = 200
_DEPARTURE = re.compile(r"dep|leave|start|begin|from", re.IGNORECASE)
_ARRIVAL = re.compile(r"arr|end|finish|until", re.IGNORECASE)
_A_TIME = re.compile(r"time|date|stamp|when|^ts?$|(?:^|_)at$|(?-i:At$)", re.IGNORECASE)
_AN_ID = re.compile(r"^id$|_id$|(?-i:Id$)|code|key|name", re.IGNORECASE)
# The least number that is taken as a time since 1970, in each unit. It is in the year 2001.
_UNIX_UNITS = {"ns": 10**18, "us": 10**15, "ms": 10**12, "s": 10**9}


class Proposal(NamedTuple):
    """A guess at a temporal graph: the `keywords` of `Database.project`, and its relationships."""

    keywords: dict[str, Any]
    relationships: int


def proposals(
    connection: Connection, labels: Sequence[str] = (), types: Sequence[str] = ()
) -> list[Proposal]:
    """Return a proposal for each type of relationship that has times, the most numerous first.

    Args:
        labels: If any are given, only the relationships between nodes of these labels count.
        types: If any are given, only relationships of these types count.
    """
    [(_, all_types)] = connection.read(cypher.text("examine/schema"))
    found = (_of_type(connection, own, labels) for own in types or all_types)
    return sorted(filter(None, found), key=lambda proposal: -proposal.relationships)


def _of_type(connection: Connection, kind: str, wanted: Sequence[str]) -> Proposal | None:
    names = {"type": cypher.quoted(kind)}
    rows = connection.read(
        cypher.filled("examine/sample", names), labels=list(wanted), most=_SAMPLED
    )
    ends = [end for source, _, target in rows for end in (source, target)]
    # The arcs of a network that tsep stored are no graph of the user's own.
    if not rows or not all(end.labels for end in ends) or (kind == "ARC" and "network" in ends[0]):
        return None
    values = {key: value for _, arc, _ in rows for key, value in arc.items() if value != []}
    keywords = _times({k: v[0] if isinstance(v, list) else v for k, v in sorted(values.items())})
    if not keywords:
        return None
    uses = Counter(label for end in ends for label in sorted(end.labels))
    labels = list(
        wanted or dict.fromkeys(max(sorted(e.labels), key=uses.__getitem__) for e in ends)
    )
    keywords = {
        "label": labels,
        "relationship": [kind],
        **_id(connection, labels, ends),
        **keywords,
    }
    points = [key for key, value in ends[0].items() if isinstance(value, Point)]
    keywords |= {"location_property": points[0]} if points else {}
    [(count,)] = connection.read(cypher.filled("examine/count_of_type", names))
    return Proposal(keywords, count)


def _times(values: dict[str, Any]) -> dict[str, Any]:
    """Choose the properties of departure and arrival, given a value of each property."""

    def is_a_time(key: str, value: object) -> bool:
        is_named_so = any(words.search(key) for words in (_DEPARTURE, _ARRIVAL, _A_TIME))
        return isinstance(value, Date | DateTime | Time) or (type(value) is int and is_named_so)

    times = [key for key, value in values.items() if is_a_time(key, value)]
    if not times:
        return {}
    departure = min(times, key=lambda key: (not _DEPARTURE.search(key), bool(_ARRIVAL.search(key))))
    keywords = {"departure_property": departure}
    if arrivals := [key for key in times if key != departure and _ARRIVAL.search(key)]:
        keywords["arrival_property"] = arrivals[0]
    number = values[departure] if type(values[departure]) is int else 0
    units = [unit for unit, least in _UNIX_UNITS.items() if number >= least]
    return keywords | ({"time_unit": units[0]} if units else {})


def _id(connection: Connection, labels: list[str], nodes: list[Any]) -> dict[str, str]:
    """Choose a property that every vertex has, and no two alike. The result may be empty."""
    keys = [
        key for key, value in nodes[0].items() if _AN_ID.search(key) and type(value) in (str, int)
    ]
    for key in sorted(keys, key=lambda key: (key != "id", "name" in key.lower(), key)):
        names = {"labels": "|".join(map(cypher.quoted, labels)), "id": cypher.quoted(key)}
        [(is_unique,)] = connection.read(cypher.filled("examine/is_unique", names))
        if is_unique:
            return {"id_property": key}
    return {}
