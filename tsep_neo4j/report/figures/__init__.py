"""The charts and maps of each study.

A study's figures are in the module that has its name, in a function `figures_of(graph, answer)`.
Its function `main_figure(answer)` gives the chart that a notebook shows, or None.
"""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.finding import FindingTable
from tsep_neo4j.report.style import Plan


class Figures(NamedTuple):
    """What a report shows beside a finding. Unlike the finding, it may need the graph.

    Attributes:
        plans: For the name of each chart or map, a function that draws it at a given size.
        tables: The numbers behind a chart, if the finding does not have them.
        caption: A sentence that sums a chart up, and follows the headline.
    """

    plans: dict[str, Plan]
    tables: Sequence[FindingTable[Any]] = ()
    caption: str = ""


def figures_for(study: str, graph: GraphLike, answer: Answer) -> Figures:
    """Return the figures of an answer of a study. A study with no module here has none."""
    if find_spec(module := f"{__name__}.{study}") is None:
        return Figures({})
    figures: Figures = import_module(module).figures_of(graph, answer)
    return figures


def main_figure(study: str, answer: object) -> Plan | None:
    """Return the chart that says most about an answer, of those that need no graph."""
    if find_spec(module := f"{__name__}.{study}") is None:
        return None
    plan: Plan | None = getattr(import_module(module), "main_figure", lambda _: None)(answer)
    return plan
