"""The figures of a solve: when and where its closures are, and what they do to travel times."""

from functools import partial

from tsep_neo4j.api import findings
from tsep_neo4j.api.graphs import GraphLike, as_graph, vertices_for, whole_network
from tsep_neo4j.api.supply import within_reach
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.delays import travel_times
from tsep_neo4j.model.answer.answer import PairAnswer
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.travel_times import TravelTimes
from tsep_neo4j.model.memory import optional
from tsep_neo4j.model.network import Network
from tsep_neo4j.report.charts import pair
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map
from tsep_neo4j.report.style import Plan


def figures_of(graph: GraphLike, result: Result) -> Figures:
    network = reachable_part(graph, result)
    plans: dict[str, Plan] = {"timeline": partial(pair.timeline, result)} if result.timeline else {}
    plans["map"] = map_of(network, result)
    if result.reasons:
        plans["journeys"] = partial(pair.journeys, result)
    if result.timeline:
        with optional("The report lacks the travel times before and after the closures."):
            times = travel_times(network, result.query, Closed.at_stops(network, result.closed))
            table = findings.time_table(times.at(times.departures), result.clock)
            caption = findings.loss(times, result.clock)
            return Figures(plans | travel_time_chart(times, result), [table], caption)
    return Figures(plans)


def main_figure(answer: PairAnswer) -> Plan | None:
    return partial(pair.timeline, answer) if answer.closed else None


def map_of(network: Network, result: Result) -> Map:
    """Show the closed stops with the journeys that need them, and the stops that are protected."""
    shown = filter(None, [*result.reasons.values(), result.journey])
    about = "Each journey that is drawn needs one of the closures." if result.timeline else ""
    return subjects.closures(network, result, shown, about)


def reachable_part(graph: GraphLike, answer: PairAnswer) -> Network:
    """Return the part of a graph that the riders of a pair can reach."""
    if answer.vertices.points or answer.query.added:
        return whole_network(graph, answer.vertices, answer.query)
    opened = as_graph(graph)
    vertices_for(opened, [*dict(answer.closed), *answer.query.protected])
    return within_reach(opened, answer.query, trips=True)


def travel_time_chart(times: TravelTimes, answer: PairAnswer) -> dict[str, Plan]:
    """Return the chart of travel times before and after the closures, if anybody travels."""
    points = times.turning_points
    return {"travel_times": partial(pair.travel_times, points, answer.clock)} if points else {}
