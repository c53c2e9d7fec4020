"""The `rank` command."""

import time
from dataclasses import replace
from pathlib import Path

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import name_to_write, require_nothing_added, require_storable
from tsep_neo4j.cli.options.question import GAP, PEOPLE, WEIGHT, TableOptions, given
from tsep_neo4j.cli.options.solving import SolveOptions
from tsep_neo4j.cli.progress import showing_progress
from tsep_neo4j.cli.terminal import note
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.home import tsep_home
from tsep_neo4j.spelling import for_the_shell


def rank(
    options: SolveOptions,
    tables: TableOptions,
    pairs: Path | None = option("FILE", "A source,target table, perhaps with deadline and weight."),
    top: int | None = option("N", "Or the busiest pairs, by the paper's rule."),
    to: list[str] | None = option("STOP", "Or every other stop to this one: the city's map."),
    people: Path | None = PEOPLE,
    weight: str | None = WEIGHT,
    window: str | None = option("TIME", "Solve each pair in a sliding window this long."),
    every: str | None = option("TIME", "How far the window moves."),
    jobs: int | None = option("N", "Processes. Default: one a core."),
    scheduler: str | None = option("URL", "Use this Dask cluster."),
    total_limit: float | None = option("SECONDS", "End the whole ranking by then."),
    gap: str | None = GAP,
    journal: Path | None = option("FOLDER", "Where results are kept for a rerun."),
    fresh: bool = flag("Solve all again; do not resume."),
    write: bool = flag("Store the stops' scores on the vertices; with --to, the map too."),
    write_property: str = option("NAME", "As NAME_pairs, NAME_steps and so on.", default="rank"),
) -> None:
    """Solve many pairs, and rank them and their stops, or map a whole city with --to."""
    write_as = name_to_write(options.graph, write, write_property, "rank")
    require_nothing_added(write_as, options.travel.add)
    began = time.monotonic()
    with options.open(pairs, people) as (graph, asked):
        require_storable(graph, write_as, scores=True, cutoffs=bool(to and not people))
        asked |= {"top": top, "jobs": jobs, "scheduler": scheduler, "fresh": fresh}
        asked |= {"to": to or None, "window": window, "every": every}
        asked |= {"people": people, "weight": weight} | given(tables)
        asked |= {"date_order": options.graph.reading.date_order}
        folder = journal or tsep_home() / "rankings"
        if total_limit is not None and total_limit > 0:
            # Reading the graph counts too.
            total_limit = max(0, total_limit - (time.monotonic() - began))
        asked |= {"journal": folder, "total_limit": total_limit, "gap": gap or 0}
        interruption = None
        try:
            with showing_progress():
                ranking = tsep.rank(graph, pairs, **asked)
        except tsep.RankingInterrupted as stop:
            note("Interrupted. This is what is known so far.")
            interruption = stop
            ranking = stop.ranking
        failures = [row for row in ranking.results if row["status"] == Status.FAILED]
        for failure in failures:
            failure["error"] = for_the_shell(failure["error"])
        if len(failures) == len(ranking.results):
            replace(options.out, output=None).deliver(graph, ranking)
            kind = InputError if failures[0]["bad_input"] else SolverError
            raise kind(f"Every pair failed, so nothing was stored. {failures[0]['error']}")
        options.out.deliver(graph, ranking, write_as=write_as)
    if interruption:
        raise interruption
