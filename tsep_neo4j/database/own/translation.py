"""How a user's own labels, properties and types of time stand for vertices, arcs and steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tsep_neo4j.database.cypher import quoted
from tsep_neo4j.model.clock import Origin, TimeScale

NUMBER = "NUMBER"
# The properties that are read for trips and lines, unless others are named.
TRIP, LINE = "trip", "line"
# For each type of time: the Cypher that counts its seconds, and what they are counted from.
TIME_TYPES: dict[str, tuple[str, Origin | None]] = {
    NUMBER: ("{0}", None),
    "DATE": ("datetime({{date: {0}, timezone: 'Z'}}).epochSeconds", "local"),
    "LOCAL DATETIME": ("datetime({{datetime: {0}, timezone: 'Z'}}).epochSeconds", "local"),
    "ZONED DATETIME": ("({0}).epochSeconds", "utc"),
    "LOCAL TIME": ("(({0}).hour * 3600 + ({0}).minute * 60 + ({0}).second)", "midnight"),
}


@dataclass(frozen=True)
class GraphNames:
    """The labels, relationship types and properties that make a user's graph a temporal one."""

    labels: Sequence[str]
    relationships: Sequence[str]
    id: str
    departure: str
    arrival: str | None
    undirected: bool
    trip: str | None = None
    line: str | None = None

    @property
    def label(self) -> str:
        """The labels, for a message."""
        return " or ".join(self.labels)

    def structure(self, *, lists: bool = False) -> dict[str, str]:
        """Return the Cypher for the placeholders of patterns and of vertex properties."""
        label, types = ("|".join(map(quoted, names)) for names in (self.labels, self.relationships))
        arcs = f"(v)-[arc:{types}]-{'' if self.undirected else '>'}(w:{label}) WHERE v:{label}"
        if lists:
            arcs += f" UNWIND range(0, size(arc.{quoted(self.departure)}) - 1) AS stamp"
        return {
            "vertex": f"(v:{label})",
            "arc": arcs,
            "v_id": f"toStringOrNull(v.{quoted(self.id)})",
            "w_id": f"toStringOrNull(w.{quoted(self.id)})",
            "name": "toStringOrNull(v.name)",
            "lat": "toFloatOrNull(coalesce(v.lat, v.latitude))",
            "lon": "toFloatOrNull(coalesce(v.lon, v.longitude))",
            "aliases": "null",
        }

    def vehicles(self, *, lists: bool) -> dict[str, str]:
        """Return the Cypher for the placeholders of hops.

        Beside a list of times, a list of trips or lines has one for each time. Beside one time, it
        has the vehicles that share the arc.
        """
        trip, line = f"arc.{quoted(self.trip or TRIP)}", f"arc.{quoted(self.line or LINE)}"
        several = f"{trip} IS :: LIST<ANY> NOT NULL AND {trip} <> []"
        hops = f"CASE WHEN {several} THEN range(0, size({trip}) - 1) ELSE [0] END"
        one = (
            "coalesce(toStringOrNull(CASE WHEN {0} IS :: LIST<ANY> THEN {0}[hop] ELSE {0} END), '')"
        )
        return {
            "each_hop": f"UNWIND {'[stamp]' if lists else hops} AS hop",
            "trip": one.format(trip),
            "line": one.format(line),
            "position": "0",
            "boards": "true",
            "alights": "true",
        }


@dataclass(frozen=True)
class Times:
    """The type of the user's times, and how they become steps.

    A time is first counted: in seconds, or as the number that it is. The count is multiplied by
    `scale` and floored to a multiple of `step`. An arc with one timestamp lasts `tick`.
    """

    type: str
    lists: bool
    scale: tuple[int, int] = (1, 1)
    step: int = 1
    tick: int = 1
    time_scale: TimeScale = 1

    def counts(self, names: GraphNames) -> dict[str, str]:
        """Return the Cypher for the placeholders of times, as they are counted before rounding."""
        departure, arrival = (self._count(names, name) for name in (names.departure, names.arrival))
        own = self._own(names.departure)
        return {"departure": departure, "arrival": arrival, "own_departure": own}

    def steps(self, names: GraphNames) -> dict[str, str]:
        """Return the Cypher for the placeholders of times, as steps."""
        counts = self.counts(names)
        departure, arrival = (self._whole(counts[end]) for end in ("departure", "arrival"))
        if names.arrival is None:
            arrival = f"({arrival} + {self.tick})"
        return counts | {
            "departure": _floored(departure, self.step),
            "arrival": _floored(arrival, self.step),
        }

    def step_of(self, count: float) -> int:
        return math.floor(count * self.scale[0]) // self.scale[1] // self.step

    def _own(self, property: str) -> str:
        return f"arc.{quoted(property)}[stamp]" if self.lists else f"arc.{quoted(property)}"

    def _count(self, names: GraphNames, property: str | None) -> str:
        return TIME_TYPES[self.type][0].format(self._own(property or names.departure))

    def _whole(self, count: str) -> str:
        if self.type != NUMBER:
            return count
        scaled = f"({count} * {self.scale[0]})"
        whole = (
            f"(CASE WHEN {count} IS :: INTEGER THEN {scaled} ELSE toInteger(floor({scaled})) END)"
        )
        return _floored(whole, self.scale[1])


def _floored(integer: str, divisor: int) -> str:
    """Cypher's division rounds towards zero, which is up for a time before the origin."""
    if divisor == 1:
        return integer
    return f"(({integer} - ({integer} % {divisor} + {divisor}) % {divisor}) / {divisor})"
