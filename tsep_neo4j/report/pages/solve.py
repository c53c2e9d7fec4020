"""The page of a solve, and that of a check of closures."""

from collections.abc import Mapping, Sequence
from functools import partial

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike, as_graph, vertices_for, whole_network
from tsep_neo4j.api.supply import within_reach
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.delays import travel_times
from tsep_neo4j.model.answer.answer import PairAnswer
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.travel_times import TravelTime, TravelTimes
from tsep_neo4j.model.answer.verdict import Verdict
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Journey, Network
from tsep_neo4j.report.charts import pair
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.page import Report, Rows, with_facts
from tsep_neo4j.report.style import Plan
from tsep_neo4j.wording import moment, spoken

TIMES = "What a rider lives through"


def of_result(graph: GraphLike, result: Result) -> Report:
    network = around(graph, result)
    clock = result.clock
    finding = wording.sentence(wording.finding(result))
    shown = filter(None, [*result.reasons.values(), result.journey])
    about = "Each journey that is drawn needs one of the closures." if result.timeline else ""
    plans: dict[str, Plan] = {"timeline": partial(pair.timeline, result)} if result.timeline else {}
    plans["map"] = subjects.closures(network, result, shown, about)
    if result.reasons:
        plans["journeys"] = partial(pair.journeys, result)
    rows = {"The closures": closures(result, result.reasons)}
    remarks = []
    if result.timeline:
        lived = travel_times(network, result.query, Closed.at_stops(network, result.closed))
        finding += f" {wording.loss(lived, clock)}"
        plans |= _travel_times(lived, result)
        rows[TIMES] = time_rows(lived.at(lived.departures), clock)
        remarks.append(wording.certainty(result))
    if result.journey is not None:
        route = wording.route(result.journey, result.vertices, clock)
        remarks.append(f"This one has no stop that can be closed, and its ends never are. {route}")
    facts = wording.scope(result)
    if result.fastest is not None:
        facts.append(f"The fastest journey takes {wording.spoken(result.fastest, clock)}.")
    return Report(
        result.status.value,
        finding,
        with_facts(remarks, facts),
        plans,
        rows,
        badge=wording.STATUS[result.status],
        way_round=wording.way_round(result),
        record=wording.proof(result) if result.timeline else None,
    )


def of_verdict(graph: GraphLike, verdict: Verdict) -> Report:
    network = around(graph, verdict)
    clock = verdict.clock
    journey = verdict.journey
    remarks = []
    closed = Closed.at_stops(network, verdict.closed)
    lived = verdict.travel_times or travel_times(network, verdict.query, closed)
    finding = wording.sentence(wording.separation(verdict))
    if journey is not None:
        finding = f"A journey {wording.journeys(verdict)} survives these closures."
        remarks.append(wording.route(journey, verdict.vertices, clock))
    plans: dict[str, Plan] = {"timeline": partial(pair.timeline, verdict)} if verdict.closed else {}
    plans["map"] = subjects.closures(
        network, verdict, filter(None, [journey]), "This journey survives."
    )
    return Report(
        "separates" if verdict.separates else "survives",
        f"{finding} {wording.loss(lived, clock)}",
        with_facts(remarks, wording.scope(verdict)),
        plans | _travel_times(lived, verdict),
        {
            "The closures": closures(verdict, {}),
            TIMES: time_rows(lived.at(lived.departures), clock),
        },
        badge="Blocks every journey" if verdict.separates else "A journey survives",
        way_round=wording.way_round(verdict),
    )


def around(graph: GraphLike, answer: PairAnswer) -> Network:
    """Return the part of a graph that the riders of a pair can reach."""
    if answer.vertices.points:
        return whole_network(graph, answer.vertices)
    opened = as_graph(graph)
    vertices_for(opened, [*dict(answer.closed), *answer.query.protected])
    return within_reach(opened, answer.query, trips=True)


def closures(answer: PairAnswer, reasons: Mapping[str, Journey]) -> Rows:
    vertices = answer.vertices
    clock = answer.clock
    return [
        {
            "Stop": vertices.label(vertex),
            "From": moment(interval.start, clock),
            "To": moment(interval.end, clock, end=True),
            "Closed for": spoken(interval.length, clock),
            "A journey that only this blocks": (why := reasons.get(vertex))
            and wording.route(why, vertices, clock),
        }
        for vertex, interval in answer.closed
    ]


def time_rows(times: Sequence[TravelTime], clock: Clock | None) -> Rows:
    return [
        {
            "At the stop": moment(time, clock),
            "As usual": pair.lived(before, clock),
            "With the closures": pair.lived(after, clock),
            "Later by": spoken(after - (before or 0), clock) if after and after != before else None,
        }
        for time, before, after in times
    ]


def _travel_times(lived: TravelTimes, answer: PairAnswer) -> dict[str, Plan]:
    times = lived.turning_points
    return {"travel_times": partial(pair.travel_times, times, answer.clock)} if times else {}
