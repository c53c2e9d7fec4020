"""Writing a study's answer back to the vertices of a graph in Neo4j."""

import logging
from typing import NamedTuple

from tsep_neo4j import wording
from tsep_neo4j.database.graph import DatabaseGraph, property_names
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.study.impact.result import Impact
from tsep_neo4j.study.rank.result import Ranking
from tsep_neo4j.study.stress.result import Stress

logger = logging.getLogger(__name__)


class Stored(NamedTuple):
    """The `properties` that were written, and on how many `vertices`."""

    properties: tuple[str, ...]
    vertices: int


def store(graph: DatabaseGraph, answer: Ranking | Impact | Stress, property: str) -> Stored | None:
    """Replace what is stored under a name. None means that there is nothing to write yet."""
    if isinstance(answer, Ranking):
        return _store_ranking(graph, answer, property)
    if isinstance(answer, Impact):
        written = graph.write_delays(answer.by_stop, property)
        return Stored(property_names(property, ("delay", "stranded")), written)
    written = graph.write_stress(answer.by_stop, property)
    return Stored(property_names(property, ("late", "start")), written)


def _store_ranking(graph: DatabaseGraph, ranking: Ranking, property: str) -> Stored | None:
    if not ranking.scores and ranking.unfinished:
        logger.warning("There is no closure to write yet, so what is stored stays as it is.")
        return None
    if ranking.unfinished:
        logger.warning("The ranking is not finished, so its scores may still change.")
    if failed := sum(row["status"] == Status.FAILED for row in ranking.results):
        logger.warning("The scores leave out %s that failed.", wording.count(failed, "pair"))
    written = graph.write_scores(ranking.scores, property)
    kept: tuple[str, ...] = "pairs", "steps"
    if ranking.to and not ranking.people:
        written = graph.write_cutoffs(ranking.cutoffs, property)
        kept += "length", "status"
        kept += ("cost",) if ranking.rules and ranking.rules.costs is not None else ()
    return Stored(property_names(property, kept), written)
