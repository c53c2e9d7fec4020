"""The figures of a check of closures, with the journey that survives them if there is one."""

from tsep_neo4j.api import findings
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.model.answer.verdict import Verdict
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.figures.solve import main_figure, reachable_part, travel_time_chart
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.style import Plan

__all__ = ["figures_of", "main_figure"]


def figures_of(graph: GraphLike, verdict: Verdict) -> Figures:
    network = reachable_part(graph, verdict)
    survivors = filter(None, [verdict.journey])
    plans: dict[str, Plan] = {"timeline": timeline} if (timeline := main_figure(verdict)) else {}
    plans["map"] = subjects.closures(network, verdict, survivors, "This journey survives.")
    if (times := verdict.travel_times) is None:
        return Figures(plans)
    caption = findings.loss(times, verdict.clock)
    return Figures(plans | travel_time_chart(times, verdict), caption=caption)
