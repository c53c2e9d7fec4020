"""Commands that solve many times."""

from pathlib import Path

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import OutputOptions, check_write
from tsep_neo4j.cli.options.question import (
    ConstraintOptions,
    EndOptions,
    RuleOptions,
    SolverOptions,
    TravelOptions,
    given,
)
from tsep_neo4j.cli.progress import progress_bar
from tsep_neo4j.cli.spelling import for_the_shell
from tsep_neo4j.cli.summaries import answers, studies
from tsep_neo4j.cli.terminal import answer, note
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.home import tsep_home
from tsep_neo4j.model.wording import count


def sweep(
    graph: GraphOptions,
    ends: EndOptions,
    rules: RuleOptions,
    travel: TravelOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    out: OutputOptions,
    deadlines: str | None = option("LIST", "Like 20,30,45 or 20m..1h:10m or 1x..2x:0.25x."),
    window: str | None = option("TIME", "Slide a window this long, at the deadline -d."),
    every: str | None = option("TIME", "How far the window moves."),
) -> None:
    """Solve for several deadlines, or for a window that slides over the day."""
    if deadlines is None and window is None:
        raise InputError("Say what to sweep: --deadlines 20,30,45, or a --window such as 1h.")
    if deadlines is not None and rules.deadline is not None:
        note("--deadlines takes the place of -d, which is not used.")
    out.require_writable([*graph.inputs, constraints.costs], has_stops=False)
    with graph.open(constraints.costs) as opened:
        asked = given(ends, rules, solving) | travel.arguments
        asked |= constraints.arguments(opened) | graph.table_options
        deadline = asked.pop("deadline", "2x")
        asked |= {"deadlines": deadlines or deadline, "window": window, "every": every}
        with progress_bar("Points") as progress:
            results = tsep.sweep(opened, **asked, progress=progress)
        documents = [result.to_dict() for result in results]
        out.deliver(opened, results, documents, studies.sweep(results))


def rank(
    graph: GraphOptions,
    rules: RuleOptions,
    travel: TravelOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    out: OutputOptions,
    pairs: Path | None = option("FILE", "A source,target table, perhaps with deadline and weight."),
    top: int | None = option("N", "Or the busiest pairs, by the paper's rule."),
    to: list[str] | None = option("STOP", "Or every other stop to this one: the city's map."),
    window: str | None = option("TIME", "Solve each pair in a sliding window this long."),
    every: str | None = option("TIME", "How far the window moves."),
    jobs: int | None = option("N", "Processes. Default: one a core."),
    scheduler: str | None = option("URL", "Use this Dask cluster."),
    journal: Path | None = option("FOLDER", "Where results are kept for a rerun."),
    fresh: bool = flag("Solve all again; do not resume."),
    write: bool = flag("Store the stops' scores on the vertices; with --to, the map too."),
    write_property: str = option("NAME", "As NAME_pairs, NAME_steps and so on.", default="rank"),
) -> None:
    """Solve many pairs, and rank them and their stops, or map a whole city with --to."""
    check_write(graph, write, write_property, "rank")
    out.require_writable([*graph.inputs, constraints.costs, pairs])
    with graph.open(constraints.costs, pairs) as opened:
        store = opened if write and isinstance(opened, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property, scores=True, cutoffs=bool(to))
        asked = given(rules, solving) | travel.arguments
        asked |= constraints.arguments(opened) | graph.table_options
        asked |= {"top": top, "jobs": jobs, "scheduler": scheduler, "fresh": fresh}
        asked |= {"to": to or None, "window": window, "every": every}
        folder = journal or tsep_home() / "rankings"
        try:
            with progress_bar("Pairs") as progress:
                ranking = tsep.rank(opened, pairs, **asked, journal=folder, progress=progress)
        except KeyboardInterrupt:
            note("Interrupted. The pairs that are done are saved; the same command resumes.")
            raise
        document = ranking.to_dict()
        failures = [result for result in ranking.results if result["status"] == "failed"]
        for failure in failures:
            failure["error"] = for_the_shell(failure["error"])
        if len(failures) == len(ranking.results):
            answer(out.as_json, document, *studies.ranking(ranking))
            kind = InputError if failures[0]["bad_input"] else SolverError
            raise kind(f"Every pair failed, so nothing was stored. {failures[0]['error']}")

        def write_back() -> list[str]:
            if store is None:
                return []
            if failures:
                note(f"The scores leave out {count(len(failures), 'pair')} that failed.")
            written, kept = store.write_scores(ranking.scores, write_property), ["pairs", "steps"]
            if ranking.to:
                written = store.write_cutoffs(ranking.cutoffs, write_property)
                kept += ["length", "status", *(["cost"] if asked["costs"] is not None else [])]
            names = [f"{write_property}_{suffix}" for suffix in kept]
            document["written"] = {"properties": names, "vertices": written}
            return [answers.written(names, written)]

        out.deliver(opened, ranking, document, studies.ranking(ranking), write_back)
