"""Reading the lines that a caller gives as `add=`, and finding their stops in a network."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.formats.questions.added_lines import read_added_lines
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import AddedLine, Network, Place
from tsep_neo4j.model.network.geography import (
    metres_between,
    parse_point,
    point_id,
    point_name,
    require_degrees_near,
)
from tsep_neo4j.model.network.modifications import with_lines
from tsep_neo4j.model.network.vertices import degrees_of
from tsep_neo4j.model.question import FOREVER

_MOST_RIDES = 1_000_000
# In a straight line, in kilometres an hour. A faster ride is probably a mistake in the minutes.
_FASTEST = 200
_LINES_NAMED = 3


def in_memory(graph: Network | DatabaseGraph) -> Network:
    """Return a network itself, or all the arcs of a graph in Neo4j."""
    return graph if isinstance(graph, Network) else graph.pull()


def with_added(
    graph: Network | DatabaseGraph, add: "Tabular | None", reading: ReadOptions
) -> Network | DatabaseGraph:
    """Return the graph with the lines of the table `add`. Without a table, it stays as it is."""
    if add is None:
        return graph
    network = in_memory(graph)
    return with_lines(network, added_lines(network, add, reading))


def added_lines(network: Network, add: Tabular, reading: ReadOptions) -> tuple[AddedLine, ...]:
    """Read a table of lines, and resolve their stops to the ids that they have in a network."""
    lines: list[AddedLine] = []
    for where, written in read_added_lines(add, network.clock, reading):
        try:
            lines.append(_with_ids(written, network, dict(s for n in lines for s in n.new_stops)))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        _warn_of_unlikely_times(lines[-1], network, where)
    require_few_enough_rides(lines)
    return tuple(lines)


def require_few_enough_rides(lines: Iterable[AddedLine]) -> None:
    rides = sum(line.departures * len(line.rides) * (2 - line.is_one_way) for line in lines)
    if rides > _MOST_RIDES:
        raise InputError(
            f"The added lines make {rides:,} rides, and {_MOST_RIDES:,} is the most. Check how "
            "often they run, and their start and end."
        )


def warn_that_capacity_is_ignored(names: list[str]) -> None:
    """Say how the added lines of these `names` count in any operation other than `impact`."""
    if names:
        major_caveat(
            f"Added to the timetable: {wording.listed(names, _LINES_NAMED)}. Added rides can be "
            "closed like any others. Their capacity is ignored, since only `impact` fills vehicles."
        )


def _with_ids(line: AddedLine, network: Network, made: dict[str, Place]) -> AddedLine:
    """Resolve the stops of a line. `made` has the stops that earlier rows gave as coordinates."""
    vertices = network.vertices
    new: dict[str, Place] = {}
    ids = []
    for text in line.stops:
        made = made | new
        by_name = [stop for stop, place in made.items() if place.name == text]
        if by_name and not vertices.called(text):
            stop = by_name[0]
        elif point := parse_point(text):
            stop = point_id(*point)
            if vertices.located:
                require_degrees_near(
                    np.array([point]), vertices.stop_degrees, lambda _: "The point"
                )
            new[stop] = made.get(stop) or Place(point_name(text), *point)
        else:
            stop = _busiest(network, text)
        ids.append(stop)
    for one, other in pairwise(ids):
        if one == other:
            raise InputError(f"it calls at {vertices.label(one)} twice in a row. Remove a call.")
    new |= {stop: made[stop] for stop in ids if stop in made}
    return line._replace(stops=tuple(ids), new_stops=tuple(new.items()))


def _busiest(network: Network, text: str) -> str:
    """Return the stop that a text names or, of the several platforms of a name, the busiest."""
    vertices = network.vertices
    stops = vertices.find_all(text, loosely=False)
    if not stops[1:]:
        return stops[0]
    departures = network.departures_by_vertex(-FOREVER, FOREVER)
    stop = max(stops, key=lambda each: departures[vertices.number[each]])
    caveat(f"An added line calls at only one of the stops named {text!r}: the busiest, {stop}.")
    return stop


def _warn_of_unlikely_times(line: AddedLine, network: Network, where: str) -> None:
    """Warn if a line runs only when nothing else does, or faster than any bus or metro."""
    clock, summary = network.clock, network.summary
    if line.end < (summary.first_departure or 0) or line.start > (summary.last_arrival or 0):
        span = wording.span(summary.first_departure or 0, summary.last_arrival or 0, clock)
        major_caveat(f"{where}: the line runs only outside the timetable's hours, {span}.")
    if clock is None:
        return
    new = dict(line.new_stops)
    degrees = degrees_of(new.get(stop) or network.vertices.place(stop) for stop in line.stops)
    seconds = np.array(line.rides, dtype=float) * clock.step
    speeds = 3.6 * np.nan_to_num(metres_between(degrees[:-1], degrees[1:])) / seconds
    if speeds.max() > _FASTEST:
        major_caveat(f"{where}: the line runs at {speeds.max():,.0f} km/h. Check its minutes.")
