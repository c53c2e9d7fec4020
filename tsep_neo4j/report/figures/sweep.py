"""The figure of a sweep: the least closure at each of its points."""

from functools import partial

from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.report.charts import over_time
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.style import Plan
from tsep_neo4j.study.sweep.result import Sweep


def figures_of(_: GraphLike, sweep: Sweep) -> Figures:
    return Figures({"sweep": main_figure(sweep)})


def main_figure(sweep: Sweep) -> Plan:
    return partial(over_time.curve, sweep)
