"""The figures of a stress test: which stops, links or lines matter most, and when."""

import math
from functools import partial

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.journeys.stress.incidents import Asset
from tsep_neo4j.model.network import Network
from tsep_neo4j.report.charts import harm as charts
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.grades import Grade, Grades
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.courses import Link
from tsep_neo4j.report.maps.drawing import Map, Spot, Stroke
from tsep_neo4j.report.style import Plan
from tsep_neo4j.study import people
from tsep_neo4j.study.stress import finding as findings
from tsep_neo4j.study.stress.result import Incident, Stress

_IN_THE_SET = Grade("in the worst set", "#6b46c1", "cross")
# More links or lines would hide each other.
_MOST_DRAWN = {"links": 400, "lines": 8}
_MOST_NAMED_LINKS = 12


def figures_of(graph: GraphLike, stress: Stress) -> Figures:
    harmful = [worst for worst in stress.by_asset.values() if worst.harm.late]
    plans: dict[str, Plan] = {}
    if harmful or (stress.worst and stress.worst.incidents) or stress.protected:
        plans["map"] = _map(whole_network(graph, stress.vertices, stress.query), stress, harmful)
    if stress.curve[1:] and stress.curve[-1].upper_bound:
        plans["curve"] = partial(charts.curve, stress)
    if harmful:
        plans["hours"] = partial(charts.by_time, stress)
    return Figures(plans)


def main_figure(stress: Stress) -> Plan | None:
    is_harmful = any(worst.harm.late for worst in stress.by_asset.values())
    return partial(charts.by_time, stress) if is_harmful else None


def _map(network: Network, stress: Stress, harmful: list[Incident]) -> Map:
    drawn = harmful[: _MOST_DRAWN.get(stress.close)]
    grades = charts.grades_of(drawn, stress)
    looks = _looks(stress, drawn, grades)
    strokes: list[Stroke] = []
    if stress.closes_stops:
        spots = _spots(looks, harmful)
    else:
        for asset, (grade, note) in looks.items():
            # Lines overlap and have no spot to name, so the legend names each.
            own = grade._replace(name=f"{note}: line {asset.line}") if asset.line else grade
            strokes += (Stroke(link, own) for link in _links(network, asset))
        named = [stop for asset in list(looks)[:_MOST_NAMED_LINKS] for stop in asset.stops]
        spots = [Spot(stop, subjects.PASSED, 3.5) for stop in named] + subjects.passed(strokes)
    ends = [Spot(stop, subjects.CENTRE, 7) for stop in stress.query.targets]
    if stress.query.sources:
        ends = subjects.ends(stress.query)
    key = [subjects.TO_PROTECT, _IN_THE_SET, *grades.all[::-1], subjects.CENTRE, subjects.END]
    late = people.late(stress.counting, stress.clock)
    which = f", for the {len(drawn)} worst {stress.close}" if harmful[len(drawn) :] else ""
    return Map(
        network,
        subjects.once([*spots[:1], *ends, *spots[1:]]),
        [*key, subjects.PASSED],
        strokes,
        f"Which {stress.close} matter most",
        f"The riders that the worst incident of each makes {late}{which}.",
        stress.query.travel.streets,
    )


def _looks(stress: Stress, drawn: list[Incident], grades: Grades) -> dict[Asset, tuple[Grade, str]]:
    """Give a grade and a note to the protected assets, then to the worst set, then to the rest."""
    looks = dict.fromkeys(stress.protected, (subjects.TO_PROTECT, "protect"))
    if stress.worst and stress.worst.k > 1:
        for asset, interval, _ in stress.worst.incidents:
            looks[asset] = _IN_THE_SET, f"closed {wording.moment(interval.start, stress.clock)}"
    for asset, _, harm in drawn:
        grade = grades.of(charts.scaled(harm.late, stress))
        looks.setdefault(asset, (grade, findings.cell(harm.late, stress)))
    return looks


def _spots(looks: dict[Asset, tuple[Grade, str]], harmful: list[Incident]) -> list[Spot]:
    """Give a stop an area by its late riders. One that is marked stands out anyway."""
    least = 0.7 * subjects.radius_among(len(looks))
    radii = {a: least + 7 * math.sqrt(harm.late / harmful[0].harm.late) for a, _, harm in harmful}
    return [
        Spot(
            asset.stops[0],
            grade,
            10 if grade in (subjects.TO_PROTECT, _IN_THE_SET) else radii[asset],
            note,
        )
        for asset, (grade, note) in looks.items()
    ]


def _links(network: Network, asset: Asset) -> list[Link]:
    if asset.line is None:
        return [(asset.stops[0], asset.stops[1])]
    arcs = network.hops.arc[network.hops.line == network.hops.line_ids.index(asset.line)]
    ends = np.unique(np.sort([network.source[arcs], network.target[arcs]], axis=0), axis=1)
    return [(network.vertices.ids[one], network.vertices.ids[other]) for one, other in ends.T]
