"""The page of the stops to protect."""

from functools import partial

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.model.network import Network
from tsep_neo4j.report.charts.leagues import MOST_RANKED, Entry, league
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map, Spot
from tsep_neo4j.report.page import Report, Rows, with_facts
from tsep_neo4j.report.pages import solve
from tsep_neo4j.report.style import FAINT, PROTECTED, Chart, Plan, Size, names
from tsep_neo4j.study.harden import wording as findings
from tsep_neo4j.study.harden.result import Hardening


def of_hardening(graph: GraphLike, hardening: Hardening) -> Report:
    result = hardening.result
    remarks = findings.certainty(hardening) + findings.known_gains(hardening)[1]
    plans: dict[str, Plan] = {"map": _map(solve.around(graph, result), hardening)}
    if any(gain.gain != 0 for gain in hardening.gains):
        plans["gains"] = partial(_gains, hardening)
    if result.journey is not None:
        route = wording.route(result.journey, result.vertices, result.clock)
        remarks.append(f"This journey has no stop to close. {route}")
    return Report(
        hardening.status.value,
        findings.finding(hardening),
        with_facts(remarks, wording.scope(hardening.base)),
        plans,
        {
            "The stops": _stops(hardening),
            "The least closure that is left": solve.closures(result, result.reasons),
        },
        badge=findings.badge(hardening),
    )


def _map(network: Network, hardening: Hardening) -> Map:
    result = hardening.result
    strokes = subjects.along(network, filter(None, [*result.reasons.values(), result.journey]))
    kept = [Spot(stop, subjects.TO_PROTECT, 11) for stop in hardening.protected]
    spots = subjects.once(
        [*kept, *subjects.ends(result.query), *subjects.closed(result), *subjects.passed(strokes)]
    )
    then = "With these stops protected, the closures move to the red ones."
    key = [subjects.TO_PROTECT, subjects.SHUT, subjects.END, subjects.PASSED]
    subtitle = then if kept and result.timeline else ""
    streets = result.query.travel.streets
    return Map(network, spots, key, strokes, "What to protect", subtitle, streets)


def _gains(hardening: Hardening, size: Size) -> Chart:
    rows = findings.known_gains(hardening)[0][:MOST_RANKED]
    label = names(hardening.result.vertices, (row["vertex"] for row in rows))
    beyond = 1.3 * (max(row["gain"] or 0 for row in rows) or 1)
    entries = [
        Entry(
            label[row["vertex"]],
            beyond if row["gain"] is None else row["gain"],
            findings.gain(row, hardening),
            PROTECTED if row["protected"] else FAINT,
        )
        for row in rows
    ]
    subtitle = "How much more closure it takes with that stop alone protected. Green: the best set."
    return league(entries, size, "What each stop gains", subtitle)


def _stops(hardening: Hardening) -> Rows:
    return [
        {
            "Stop": hardening.result.vertices.label(row["vertex"]),
            "Gain alone": findings.gain(row, hardening),
            "Protect": "yes" if row["protected"] else "no",
        }
        for row in findings.known_gains(hardening)[0]
    ]
