"""Letting journeys begin or end at coordinates in place of stops.

Such a place is called a point. It is added to the network as a vertex that has footpaths to the
stops nearby, and no rides.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import vertices_for
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.walking import warn_of_places_off_the_streets
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Place, Vertices
from tsep_neo4j.model.network.footpaths import within_a_walk
from tsep_neo4j.model.network.geography import (
    nearest,
    parse_point,
    point_id,
    point_name,
    require_degrees_near,
)


def with_points(scenario: Scenario, texts: Iterable[str]) -> Scenario:
    """Return the scenario with a new vertex and its footpaths for each `"LAT,LON"` among `texts`.

    `texts` are the sources and targets as the user wrote them. A text that is the id or the name of
    a stop is never read as coordinates. A point that is written `"NAME=LAT,LON"` gets that name.

    Raises:
        InputError: A point is not in degrees, or no stop is within walking distance of it.
    """
    degrees = {text: point for text in texts if (point := parse_point(text))}
    known = vertices_for(scenario.graph, list(degrees))
    degrees = {text: point for text, point in degrees.items() if not known.called(text)}
    if not degrees:
        return scenario
    written = list(degrees)
    require_degrees(
        scenario, np.array(list(degrees.values())), lambda row: f"The point {written[row]}"
    )
    # A point that is given twice keeps its name, even if one of the texts has none.
    by_name = sorted(degrees.items(), key=lambda each: bool(point_name(each[0])))
    names = {point: point_name(text) for text, point in by_name}
    points = {point_id(*point): Place(names[point], *point) for point in degrees.values()}
    scenario = with_places(scenario, points)
    vertices = scenario.graph.vertices
    for remote in out_of_reach(scenario, points):
        [stop], [metres] = nearest(vertices.degrees[vertices.mask([remote])], vertices.stop_degrees)
        raise InputError(
            f"No stop is within a walk of {scenario.query.travel.walk:,g} m of the point {remote}. "
            f"The nearest, {vertices.label(vertices.ids[stop])}, is {wording.distance(metres)} "
            "away in a straight line. Check the point, or raise `walk=`."
        )
    return scenario


def require_degrees(scenario: Scenario, degrees: Floats, where: Callable[[int], str]) -> None:
    """Raise an InputError unless the coordinates can serve as the ends of journeys.

    They cannot if they look projected (as in UTM), if latitude and longitude look swapped, if
    nobody walks in the scenario, or if its stops have no coordinates.

    Args:
        degrees: A row of latitude and longitude for each point.
        where: Takes the index of a row, and returns what the error message calls that point.
    """
    vertices = scenario.graph.vertices
    if not scenario.query.travel.walk or not vertices.located:
        lack = "nobody walks. Give `walk=` or `realistic=True`"
        raise InputError(
            f"{where(0)} is reached on foot, and "
            f"{lack if vertices.located else 'these stops have no coordinates. Give stops'}."
        )
    require_degrees_near(degrees, vertices.stop_degrees, where)


def with_places(
    scenario: Scenario, places: Mapping[str, Place], *, apart: bool = False
) -> Scenario:
    """Return the scenario with `places` added as vertices, joined by footpaths to those nearby.

    Of a graph in Neo4j, the scenario's window is read into memory for this.

    Args:
        places: The coordinates of each new vertex, by its id.
        apart: Make no footpaths between the new places themselves.
    """
    scenario = scenario.in_memory()
    known = scenario.network
    network = known.with_points(places)
    vertices = network.vertices
    travel = scenario.query.travel
    table = travel.table_for(known.vertices)
    old, new = np.split(np.arange(len(vertices)), [len(known.vertices)])
    if table.streets is not None:
        warn_of_places_off_the_streets(table.streets, vertices, new, "point")
    elif table.origin == "list":
        caveat("Walks at points are straight lines. For others, give `streets=`.")

    limits = travel.walk, travel.max_footpaths, table.streets
    footpaths = [within_a_walk(vertices, *limits, between=(new, old))]
    if not apart:
        among = within_a_walk(Vertices([]).with_points(places), *limits)
        footpaths.append(among._replace(tail=new[among.tail], head=new[among.head]))
    travel = replace(travel, footpaths=table.adding(vertices, *footpaths))
    return replace(scenario, graph=network, query=replace(scenario.query, travel=travel))


def out_of_reach(scenario: Scenario, points: Iterable[str]) -> list[str]:
    """Return the ids among `points` that have no footpath, since nothing is within a walk."""
    vertices = scenario.graph.vertices
    has_one = np.zeros(len(vertices), dtype=bool)
    has_one[scenario.query.travel.footpaths_among(vertices).tail] = True
    return [point for point in points if not has_one[vertices.number[point]]]
