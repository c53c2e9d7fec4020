"""A network's nodes and relationships, as the rows that a load sends."""

import json
from itertools import pairwise
from typing import Any

import numpy as np

from tsep_neo4j.database.cypher import OTHER_NAMES
from tsep_neo4j.model.arrays import Ints, ranges, starts_of_runs
from tsep_neo4j.model.network import Network, Vertices

# Each staged vertex's id and element id, in the order of the vertices' numbers.
Keys = list[dict[str, str]]
Row = dict[str, Any]


def nodes(vertices: Vertices) -> list[Row]:
    return [
        {"id": vertex, **place.shown()}
        | {name: list(texts) for name in OTHER_NAMES if (texts := getattr(place, name))}
        for vertex, place in zip(vertices.ids, map(vertices.place, vertices.ids), strict=True)
    ]


def pairs(network: Network, arcs: Ints, keys: Keys) -> list[Row]:
    """Return a row for each run of arcs between one pair of vertices."""
    source, target = network.source[arcs], network.target[arcs]
    columns = {
        "departures": network.departure[arcs].tolist(),
        "arrivals": network.arrival[arcs].tolist(),
        **_vehicles(network, arcs),
    }
    bounds = [*np.flatnonzero(starts_of_runs(source, target)).tolist(), len(arcs)]
    return [
        {"source": keys[source[start]], "target": keys[target[start]]}
        | {name: column[start:stop] for name, column in columns.items()}
        for start, stop in pairwise(bounds)
    ]


def transfers(network: Network, keys: Keys) -> list[Row]:
    rules = network.trips.transfers.items() if network.trips else ()
    return [_joining(network, keys, source=v, target=w, **rule._asdict()) for (v, w), rule in rules]


def through(network: Network, keys: Keys) -> list[Row]:
    found = network.trips.through if network.trips else ()
    rows: list[Row] = [each._asdict() | {"to_position": each.to_position or None} for each in found]
    return [_joining(network, keys, **row) for row in rows]


def _vehicles(network: Network, arcs: Ints) -> dict[str, list[Any]]:
    """Return, for each arc, lists with a value for each of its hops."""
    trips = network.trips
    if trips is None:
        return {}
    first, stop = network.first_hop[arcs], network.first_hop[arcs + 1]
    hops, ends = ranges(first, stop), np.cumsum(stop - first).tolist()

    def by_arc(values: list[Any]) -> list[list[Any]]:
        return [values[start:end] for start, end in pairwise([0, *ends])]

    # A list cannot hold a null, so a name that is not known, whose number is -1, is blank.
    columns: dict[str, list[Any]] = {
        name: by_arc(list(map([*ids, ""].__getitem__, column[hops].tolist())))
        for name, ids, column in (
            ("trips", trips.trip_ids, trips.trip),
            ("lines", trips.line_ids, trips.line),
        )
    }
    if trips.from_feed:
        columns["positions"] = by_arc(trips.position[hops].tolist())
    if trips.routes:
        # Once for each trip is enough, so only the arcs on which one begins have them.
        route_of = {trip: route for route, own in trips.routes.items() for trip in own}
        columns["routes"] = [
            [route_of.get(trip, "") for trip in own] if 0 in positions else None
            for own, positions in zip(columns["trips"], columns["positions"], strict=True)
        ]
    if trips.listings:
        columns["listings"] = [
            [json.dumps(trips.listings[trip]) for trip in own] if 0 in positions else None
            for own, positions in zip(columns["trips"], columns["positions"], strict=True)
        ]
    for name, allowed in (("boards", trips.boards[hops]), ("alights", trips.alights[hops])):
        if not allowed.all():
            columns[name] = [None if all(each) else each for each in by_arc(allowed.tolist())]
    return columns


def _joining(network: Network, keys: Keys, source: str, target: str, **properties: Any) -> Row:
    number = network.vertices.number
    return {
        "source": keys[number[source]],
        "target": keys[number[target]],
        "properties": properties,
    }
