"""Commands that ask about the journeys between two stops."""

import json
import math
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

import tsep_neo4j as tsep
from tsep_neo4j.cli import summaries
from tsep_neo4j.cli.delivery import Saver, deliver
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.question import (
    AsJson,
    ConstraintOptions,
    JourneyOptions,
    Output,
    SolverOptions,
    flag,
    option,
)
from tsep_neo4j.cli.terminal import answer, inert, note
from tsep_neo4j.model.wording import count, route

if TYPE_CHECKING:
    from tsep_neo4j.journeys.counting import WalkCount

_NOT_SEPARATED = 1


def solve(
    graph: GraphOptions,
    journeys: JourneyOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    search: Annotated[
        Literal["auto", "cypher"],
        option("Search", "--search", help="cypher: find every journey in the database."),
    ] = "auto",
    method: Annotated[
        Literal["exact", "paper", "greedy"],
        option("Search", "--method", help="paper and greedy are the paper's baselines."),
    ] = "exact",
    write: Annotated[bool, flag("--write", help="Store the timeline on the vertices.")] = False,
    write_property: Annotated[
        str, Option(metavar="NAME", help="Store it as NAME_start and NAME_end.")
    ] = "separator",
    why: Annotated[bool, flag("--why", help="Show the journey that needs each interval.")] = False,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Find the least closure that blocks every journey within the deadline."""
    graph.require_writable(write, write_property)
    if not write and write_property != "separator":
        note("Nothing will be stored: --write-property needs --write.")
    saver = Saver(output, [*graph.inputs, constraints.costs])
    with graph.open(constraints.costs) as opened:
        store = opened if write and isinstance(opened, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property)
        with summaries.live_progress() as progress:
            result = tsep.solve(
                opened,
                **journeys.arguments(),
                **constraints.arguments(opened),
                **graph.table_options,
                **asdict(solving),
                search=search,
                method=method,
                progress=progress,
            )
        document = result.to_dict()

        def write_back() -> list[str]:
            if store is None:
                return []
            if not result.verified:
                note("There is no timeline to write. Any that is stored is from an earlier solve.")
                return []
            written = store.write(result, write_property)
            document["written"] = asdict(written)
            return [summaries.written(written)]

        parts = summaries.result(result, why=why)
        deliver(as_json, document, parts, partial(saver.save, opened, result), write_back)
    if not result.verified:
        raise typer.Exit(_NOT_SEPARATED)


def report(
    graph: GraphOptions,
    journeys: JourneyOptions,
    constraints: ConstraintOptions,
    solving: SolverOptions,
    output: Output = Path("report.html"),
    as_json: AsJson = False,
) -> None:
    """Solve, and write a page of charts that works offline."""
    solve(graph, journeys, constraints, solving, output=output, as_json=as_json)


def paths(
    graph: GraphOptions,
    journeys: JourneyOptions,
    limit: Annotated[int | None, Option(metavar="N", help="Stop after N journeys.")] = None,
    only_count: Annotated[bool, flag("--count", help="Count the walks instead.")] = False,
    as_json: Annotated[bool, flag("--json", help="Print one JSON journey a line.")] = False,
) -> None:
    """List the journeys within the deadline, as they are found."""
    if only_count:
        if limit is not None:
            note("--limit has no effect on --count.")
        with graph.open() as opened:
            _show_count(tsep.count_walks(opened, **journeys.arguments()), as_json)
        return
    listed = 0
    # A reader such as head closes the pipe when it has had enough.
    with graph.open() as opened, suppress(BrokenPipeError):
        for journey in tsep.paths(opened, **journeys.arguments(), limit=limit):
            if as_json:
                print(json.dumps(journey.to_dict(opened.clock)), flush=True)
            else:
                print(inert(route(journey, opened.vertices, opened.clock)), flush=True)
            listed += 1
        if not as_json:
            note(f"{count(listed, 'journey')}{'; there may be more' * (listed == limit)}.")


def _show_count(walks: "WalkCount", as_json: bool) -> None:
    if walks.count == math.inf:
        finding = "Infinitely many walks: some can go round a cycle that takes no time."
        answer(as_json, {"count": None, "count_with_repeats": None, "infinite": True}, finding)
        return
    finding = count(int(walks.count), "walk")
    if walks.with_repeats not in (None, walks.count):
        finding += f"; {walks.with_repeats:,} with repeated rows counted apart, as in the paper"
    document = {"count": walks.count, "count_with_repeats": walks.with_repeats, "infinite": False}
    answer(as_json, document, f"{finding}.")


def verify(
    graph: GraphOptions,
    journeys: JourneyOptions,
    timeline: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A solve's JSON, or a vertex,start,end table. Default: the stored timeline.",
        ),
    ] = None,
    write_property: Annotated[
        str, Option(metavar="NAME", help="Check the timeline stored under this name.")
    ] = "separator",
    as_json: AsJson = False,
) -> None:
    """Check whether closures block every journey, and what they do to travel times.

    A solve's JSON and a stored timeline supply the ends, the deadline, the window and the rules,
    unless they are given.
    """
    with graph.open(timeline) as opened:
        verdict = tsep.verify(
            opened,
            **journeys.arguments(),
            **graph.table_options,
            date_order=graph.reading.date_order,
            timeline=timeline,
            write_property=write_property,
        )
    answer(as_json, verdict.to_dict(), *summaries.verdict(verdict))
    if not verdict.separates:
        raise typer.Exit(_NOT_SEPARATED)
