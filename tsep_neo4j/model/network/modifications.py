"""Modifications of a timetable. Each takes a network and gives a network, and changes neither."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.network.added_lines import AddedLine, named_trips
from tsep_neo4j.model.network.network import Network
from tsep_neo4j.model.network.trips import Trips
from tsep_neo4j.model.network.vertices import Place, Vertices


def with_stops(network: Network, places: Mapping[str, Place]) -> Network:
    """Return the network with further stops, by their ids. No vehicle calls at them yet."""
    old = network.vertices
    if places.keys() <= set(old.stops):
        return network
    vertices = Vertices(sorted({*old.stops, *places}), {**old.places, **places})
    # The old stops keep their order, so the arcs stay sorted.
    number = np.array([vertices.number[stop] for stop in old.stops], dtype=np.int32)
    return replace(
        network,
        vertices=vertices.with_points(old.points),
        source=number[network.source],
        target=number[network.target],
    )


def with_stops_of(network: Network, lines: Sequence[AddedLine]) -> Network:
    """Return the network with a stop for each point at which one of the `lines` calls."""
    return with_stops(network, dict(stop for line in lines for stop in line.new_stops))


def with_lines(network: Network, lines: Sequence[AddedLine]) -> Network:
    """Return the network with the trips of some added lines, in place of any added earlier.

    The hops of the timetable itself keep their order, so a mask over them can be carried across.
    """
    if tuple(lines) == network.added:
        return network
    network = with_stops_of(network, lines)
    hops, number = network.hops, network.vertices.number
    is_added = added_hops(network)
    kept: Mask | slice = ~is_added if network.added else slice(None)
    trips = named_trips(lines)
    rows = [
        (number[tail], number[head], leaves, arrives, index, position)
        for index, trip in enumerate(trips.values())
        for position, ((tail, head), (leaves, arrives)) in enumerate(
            zip(pairwise(trip.stops), pairwise(trip.times), strict=True)
        )
    ]
    *arc_columns, trip, position = np.array(rows, dtype=np.int64).reshape(-1, 6).T

    def joined(old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([old[kept], new.astype(old.dtype)])

    def numbered(old: Ints, names: Sequence[str], new: list[str]) -> tuple[Ints, list[str]]:
        """Return an index for each hop into the old and the `new` names, and those names.

        A name that only earlier added lines had is blanked. The last name stands for unknown.
        """
        gone = set(np.setdiff1d(old[is_added], old[kept]).tolist() if network.added else ())
        names = ["" if index in gone else name for index, name in enumerate(names)]
        return joined(old, len(names) + trip), [*names, *new, ""]

    named = Trips.named(
        numbered(hops.trip, hops.trip_ids, list(trips)),
        numbered(hops.line, hops.line_ids, [each.line.name for each in trips.values()]),
    )
    free = np.ones(len(trip), dtype=bool)
    vehicles = replace(
        hops,
        **{name: getattr(named, name) for name in ("arc", "trip", "line", "trip_ids", "line_ids")},
        position=joined(hops.position, position),
        boards=joined(hops.boards, free),
        alights=joined(hops.alights, free),
    )
    old_columns = network.source, network.target, network.departure, network.arrival
    built = Network.from_columns(
        network.vertices.stops,
        *(joined(old[hops.arc], new) for old, new in zip(old_columns, arc_columns, strict=True)),
        trips=vehicles,
    )
    modified = replace(
        network,
        **{name: getattr(built, name) for name in ("source", "target", "departure", "arrival")},
        trips=built.trips if vehicles.data != "none" else None,
        added=tuple(lines),
    )
    return replace(modified, copies=_copies(network, modified))


def added_hops(network: Network) -> Mask:
    """Mark the hops (vehicles' rides on arcs) that belong to the network's added lines."""
    return network.hops.of_trips(named_trips(network.added))


def _copies(old: Network, new: Network) -> Ints:
    """Count the input's rows for each arc of `new`, where an added hop counts as one row."""
    was_added, is_added = added_hops(old), added_hops(new)
    own_rows = old.copies - np.bincount(old.hops.arc[was_added], minlength=len(old.source))
    copies = np.zeros(len(new.source), dtype=np.int32)
    copies[new.hops.arc[~is_added]] = own_rows[old.hops.arc[~was_added]]
    np.add.at(copies, new.hops.arc[is_added], 1)
    return copies
