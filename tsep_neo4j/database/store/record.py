"""The record that stands for each stored network."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Self

from tsep_neo4j.database import cypher
from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, OtherDays, Summary, TripData

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Runner

SCHEMA_VERSION = 1


@dataclass(frozen=True, slots=True)
class NetworkRecord:
    """The `TsepNetwork` node of a stored network. Each load gives it a new `revision`."""

    name: str
    revision: str
    summary: Summary | None
    clock: Clock | None
    time_scale: TimeScale
    trip_data: TripData
    colours: Mapping[str, str]
    other_days: OtherDays

    @classmethod
    def of(cls, network: Network, name: str) -> Self:
        colours = network.trips.colours if network.trips else {}
        facts = network.summary, network.clock, network.time_scale, network.trip_data
        return cls(name, uuid.uuid4().hex, *facts, colours, network.other_days)

    @classmethod
    def from_properties(cls, stored: dict[str, Any]) -> Self:
        refuse_newer(stored)
        summary: dict[str, Any] = {key.name: stored.get(key.name) for key in fields(Summary)}
        offsets = zip(stored.get("offsets_from", ()), stored.get("offsets", ()), strict=True)
        clock = (
            Clock(
                stored["step"],
                stored["origin"],
                stored.get("date"),
                tuple(offsets),
                stored.get("begins"),
            )
            if "origin" in stored
            else None
        )
        counted = Summary(**summary) if "repeated_rows" in stored else None
        scale, trip_data = stored.get("time_scale"), stored.get("trip_data", "lost")
        colours = dict(zip(stored.get("lines", ()), stored.get("line_colours", ()), strict=False))
        revision = stored.get("revision", "")
        other_days = OtherDays(*map(stored.get, OtherDays._fields))
        return cls(stored["name"], revision, counted, clock, scale, trip_data, colours, other_days)

    def properties(self) -> dict[str, Any]:
        clock: dict[str, Any] = asdict(self.clock) if self.clock else {"step": 1}
        # A property cannot hold pairs.
        if offsets := clock.pop("offsets", ()):
            clock["offsets_from"], clock["offsets"] = map(list, zip(*offsets, strict=True))
        return {
            "name": self.name,
            "schema_version": SCHEMA_VERSION,
            "revision": self.revision,
            **(asdict(self.summary) if self.summary else {}),
            "time_scale": self.time_scale,
            "trip_data": self.trip_data,
            "lines": list(self.colours) or None,
            "line_colours": list(self.colours.values()) or None,
            **self.other_days._asdict(),
            **clock,
        }


def records(run: Runner, name: str | None = None) -> list[dict[str, Any]]:
    """Return the properties of every stored network, or of the one with this name."""
    return [row["network"] for row in run(cypher.text("store/networks"), name=name)]


def find(run: Runner, name: str) -> NetworkRecord:
    if isinstance(name, str) and (found := records(run, name)):
        return NetworkRecord.from_properties(found[0])
    names = ", ".join(record["name"] for record in records(run))
    stored = f"The stored networks are: {names}." if names else "Store one with `Database.load`."
    raise InputError(f"There is no network {name!r}. {stored}")


def refuse_newer(stored: dict[str, Any]) -> None:
    if stored.get("schema_version", SCHEMA_VERSION) > SCHEMA_VERSION:
        raise InputError(
            f"The network {stored['name']!r} has schema version {stored['schema_version']}, and "
            f"this release reads up to {SCHEMA_VERSION}. Upgrade tsep-neo4j."
        )
