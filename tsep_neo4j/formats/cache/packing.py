"""A network or streets as arrays and JSON in a zip, whose checksums show damage. No pickles."""

import json
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np

from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import (
    Network,
    OtherDays,
    Place,
    Streets,
    Tally,
    Through,
    Transfer,
    Trips,
    Vertices,
)
from tsep_neo4j.model.network.listings import Listing

# Each warning of the reading, as its logger's name and its text.
Warnings = list[tuple[str, str]]


def pack(content: Network | Streets, warnings: Warnings, file: IO[bytes]) -> None:
    facts, arrays = _parts(content) if isinstance(content, Network) else ({}, _arrays(content))
    text = json.dumps(facts | {"warnings": warnings}).encode()
    np.savez(file, facts=np.frombuffer(text, dtype=np.uint8), **arrays)


def unpack(file: IO[bytes]) -> tuple[Network | Streets, Warnings]:
    with np.load(file) as archive:
        arrays = dict(archive)
    facts = json.loads(arrays.pop("facts").tobytes())
    return _network(facts, arrays) if "ids" in facts else Streets(**arrays), facts["warnings"]


def _parts(network: Network) -> tuple[dict[str, Any], dict[str, Any]]:
    trips, places = network.trips, network.vertices.places
    facts = {
        "ids": list(network.vertices.ids),
        "places": {v: [getattr(p, name) for name in Place.__slots__] for v, p in places.items()},
        "clock": network.clock and asdict(network.clock),
        "tally": network.tally,
        "time_scale": network.time_scale,
        "other_days": network.other_days,
    }
    arrays = _arrays(network)
    if trips is not None:
        arrays |= {f"trips.{name}": array for name, array in _arrays(trips).items()}
        patterns = list(dict.fromkeys(listing.pattern for listing in trips.listings.values()))
        number = {pattern: index for index, pattern in enumerate(patterns)}
        facts["patterns"] = patterns
        facts["trips"] = {
            "listings": {t: [*own[:-1], number[own.pattern]] for t, own in trips.listings.items()},
            "trip_ids": list(trips.trip_ids),
            "line_ids": list(trips.line_ids),
            "transfers": list(trips.transfers.items()),
            "through": list(trips.through),
            "from_feed": trips.from_feed,
            "colours": dict(trips.colours),
            "routes": dict(trips.routes),
        }
    return facts, arrays


def _network(facts: dict[str, Any], arrays: dict[str, Any]) -> Network:
    if trips := facts.get("trips"):
        hops = [name for name in arrays if name.startswith("trips.")]
        trips |= {name.removeprefix("trips."): arrays.pop(name) for name in hops}
        trips["transfers"] = {tuple(pair): Transfer(*rule) for pair, rule in trips["transfers"]}
        trips["listings"] = {
            trip: Listing._make([*row, facts["patterns"][pattern]])
            for trip, (*row, pattern) in trips["listings"].items()
        }
        trips["through"] = [Through(*row) for row in trips["through"]]
    if clock := facts["clock"]:
        clock["offsets"] = tuple(map(tuple, clock["offsets"]))
    places = {
        v: Place(name, lat, lon, *map(tuple, other_names))
        for v, (name, lat, lon, *other_names) in facts["places"].items()
    }
    return Network(
        Vertices(facts["ids"], places),
        **arrays,
        clock=Clock(**clock) if clock else None,
        tally=Tally(*facts["tally"]),
        time_scale=facts["time_scale"],
        trips=Trips(**trips) if trips else None,
        other_days=OtherDays(*facts["other_days"]),
    )


def _arrays(holder: Network | Trips | Streets) -> dict[str, Any]:
    values = {field.name: getattr(holder, field.name) for field in fields(holder)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
