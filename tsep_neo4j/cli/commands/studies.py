"""Commands that solve many times."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import tsep_neo4j as tsep
from tsep_neo4j.cli import summaries
from tsep_neo4j.cli.delivery import Saver, deliver
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.question import (
    AsJson,
    ConstraintOptions,
    JourneyOptions,
    Output,
    RuleOptions,
    SolverOptions,
    flag,
    option,
)
from tsep_neo4j.cli.terminal import answer, note
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.wording import count


def sweep(
    graph: GraphOptions,
    journeys: JourneyOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    deadlines: Annotated[
        str | None,
        option(
            "Sweep",
            "--deadlines",
            metavar="LIST",
            help="Like 20,30,45 or 20m..1h:10m or 1x..2x:0.25x.",
        ),
    ] = None,
    window: Annotated[
        str | None,
        option(
            "Sweep",
            "--window",
            metavar="TIME",
            help="Slide a window this long, at the deadline -d.",
        ),
    ] = None,
    every: Annotated[
        str | None, option("Sweep", "--every", metavar="TIME", help="How far the window moves.")
    ] = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Solve for several deadlines, or for a window that slides over the day."""
    if deadlines is None and window is None:
        raise InputError("Say what to sweep: --deadlines 20,30,45, or a --window such as 1h.")
    saver, arguments = (
        Saver(output, [*graph.inputs, constraints.costs], has_stops=False),
        journeys.arguments(),
    )
    if deadlines is not None and "deadline" in arguments:
        note("--deadlines takes the place of -d, which is not used.")
    deadline = arguments.pop("deadline", "2x")
    with graph.open(constraints.costs) as opened:
        with summaries.progress_bar("Points") as progress:
            results = tsep.sweep(
                opened,
                **arguments,
                **constraints.arguments(opened),
                **asdict(solving),
                **graph.table_options,
                deadlines=deadlines or deadline,
                window=window,
                every=every,
                progress=progress,
            )
        documents = [result.to_dict() for result in results]
        deliver(as_json, documents, summaries.sweep(results), partial(saver.save, opened, results))


def rank(
    graph: GraphOptions,
    rules: RuleOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    pairs: Annotated[
        Path | None, option("Pairs", "--pairs", metavar="FILE", help="A source,target table.")
    ] = None,
    top: Annotated[
        int | None, option("Pairs", "--top", metavar="N", help="The busiest, by the paper's rule.")
    ] = None,
    jobs: Annotated[
        int | None, option("Pairs", "--jobs", metavar="N", help="Processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, option("Pairs", "--scheduler", metavar="URL", help="Use this Dask cluster.")
    ] = None,
    journal: Annotated[
        Path | None,
        option("Pairs", "--journal", metavar="FOLDER", help="Where results are kept for a rerun."),
    ] = None,
    fresh: Annotated[
        bool, flag("--fresh", panel="Pairs", help="Solve all again; do not resume.")
    ] = False,
    write: Annotated[
        bool, flag("--write", help="Store the stops' scores on the vertices.")
    ] = False,
    write_property: Annotated[
        str,
        option(
            None,
            "--write-property",
            metavar="NAME",
            help="Store them as NAME_pairs and NAME_steps.",
        ),
    ] = "rank",
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Solve many pairs, and rank them and the stops that their timelines use."""
    from tsep_neo4j.database.local.server import LocalServer

    graph.require_writable(write, write_property)
    if not write and write_property != "rank":
        note("Nothing will be stored: --write-property needs --write.")
    saver = Saver(output, [*graph.inputs, constraints.costs, pairs])
    with graph.open(constraints.costs, pairs) as opened:
        store = opened if write and isinstance(opened, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property, scores=True)
        try:
            with summaries.progress_bar("Pairs") as progress:
                ranking = tsep.rank(
                    opened,
                    pairs,
                    top=top,
                    jobs=jobs,
                    scheduler=scheduler,
                    journal=journal or LocalServer().home / "rankings",
                    fresh=fresh,
                    progress=progress,
                    **rules.arguments(),
                    **graph.table_options,
                    **constraints.arguments(opened),
                    **asdict(solving),
                )
        except KeyboardInterrupt:
            note("Interrupted. The pairs that are done are saved; the same command resumes.")
            raise
        document = ranking.to_dict()
        failures = [result for result in ranking.results if result["status"] == "failed"]
        if len(failures) == len(ranking.results):
            answer(as_json, document, *summaries.ranking(ranking))
            kind = InputError if failures[0]["bad_input"] else SolverError
            raise kind(f"Every pair failed, so nothing was stored. {failures[0]['error']}")

        def write_back() -> list[str]:
            if store is None:
                return []
            if failures:
                note(f"The scores leave out {count(len(failures), 'pair')} that failed.")
            written = store.write_scores(ranking.scores, write_property)
            names = [f"{write_property}_pairs", f"{write_property}_steps"]
            document["written"] = {"properties": names, "vertices": written}
            return [f"Wrote {' and '.join(names)} on {count(written, 'vertex', 'vertices')}."]

        parts = summaries.ranking(ranking)
        deliver(as_json, document, parts, partial(saver.save, opened, ranking), write_back)
