"""Commands that solve many times."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from rich.console import RenderableType

import tsep_neo4j as tsep
from tsep_neo4j.cli import display
from tsep_neo4j.cli.graphs import GraphOptions
from tsep_neo4j.cli.options import (
    AsJson,
    ConstraintOptions,
    JourneyOptions,
    Output,
    RuleOptions,
    SolverOptions,
    flag,
    option,
)
from tsep_neo4j.cli.output import answer, note
from tsep_neo4j.cli.saving import Saver
from tsep_neo4j.model.errors import InputError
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
    saver, arguments = Saver(output, has_stops=False), journeys.arguments()
    deadline = arguments.pop("deadline")
    with graph.open() as opened:
        with display.progress_bar("Points") as progress:
            results = tsep.sweep(
                opened,
                **arguments,
                **constraints.arguments(opened),
                **asdict(solving),
                deadlines=deadlines or deadline,
                window=window,
                every=every,
                progress=progress,
            )
        parts = display.sweep(results)
        try:
            parts += saver.save(opened, results)
        finally:
            answer(as_json, [result.to_dict() for result in results], *parts)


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
    from tsep_neo4j.database.server import LocalServer

    graph.require_writable(write, write_property)
    saver = Saver(output)
    with graph.open() as opened:
        try:
            with display.progress_bar("Pairs") as progress:
                ranking = tsep.rank(
                    opened,
                    pairs,
                    top=top,
                    jobs=jobs,
                    scheduler=scheduler,
                    journal=journal or LocalServer().home / "rankings",
                    fresh=fresh,
                    progress=progress,
                    **asdict(rules),
                    **constraints.arguments(opened),
                    **asdict(solving),
                )
        except KeyboardInterrupt:
            note("Interrupted. The pairs that are done are saved; the same command resumes.")
            raise
        document = ranking.to_dict()
        parts: list[RenderableType] = display.ranking(ranking)
        try:
            parts += saver.save(opened, ranking)
            if write and isinstance(opened, tsep.DatabaseGraph):
                written = opened.write_scores(ranking.scores, write_property)
                names = [f"{write_property}_pairs", f"{write_property}_steps"]
                document["written"] = {"properties": names, "vertices": written}
                parts.append(
                    f"Wrote {' and '.join(names)} on {count(written, 'vertex', 'vertices')}."
                )
        finally:
            answer(as_json, document, *parts)
