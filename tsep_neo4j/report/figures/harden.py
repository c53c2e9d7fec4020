"""The figures of `harden`: a map of the stops to protect, and what each stop gains."""

from functools import partial

from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.model.network import Network
from tsep_neo4j.report.charts.leagues import MOST_RANKED, Entry, league
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.figures.solve import reachable_part
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map, Spot
from tsep_neo4j.report.style import FAINT, PROTECTED, Chart, Plan, Size, names
from tsep_neo4j.study.harden import finding as findings
from tsep_neo4j.study.harden.result import Hardening


def figures_of(graph: GraphLike, hardening: Hardening) -> Figures:
    plans: dict[str, Plan] = {"map": _map(reachable_part(graph, hardening.result), hardening)}
    if gains := main_figure(hardening):
        plans["gains"] = gains
    return Figures(plans)


def main_figure(hardening: Hardening) -> Plan | None:
    has_gains = any(gain.gain != 0 for gain in hardening.gains)
    return partial(_gains, hardening) if has_gains else None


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
    rows = findings.known_gains(hardening)[:MOST_RANKED]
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
