"""Commands that ask about the journeys between two stops."""

import json
import math
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

import tsep_neo4j as tsep
from tsep_neo4j.cli import display
from tsep_neo4j.cli.graphs import GraphOptions
from tsep_neo4j.cli.options import AsJson, JourneyOptions, flag, option
from tsep_neo4j.cli.output import answer, count, inert, note
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.journeys.counting import WalkCount

_NOT_SEPARATED = 1


def solve(
    graph: GraphOptions,
    journeys: JourneyOptions,
    time_limit: Annotated[
        float,
        option("Search", "--time-limit", metavar="SECONDS", help="Then return the best so far."),
    ] = 60,
    solver: Annotated[
        Literal["auto", "gurobi", "highs"],
        option("Search", "--solver", help="auto: Gurobi as far as its licence goes, then HiGHS."),
    ] = "auto",
    search: Annotated[
        Literal["auto", "cypher"],
        option("Search", "--search", help="cypher: find every journey in the database."),
    ] = "auto",
    method: Annotated[
        Literal["exact", "paper", "greedy"],
        option("Search", "--method", help="paper and greedy are the paper's baselines."),
    ] = "exact",
    seed: Annotated[int, option("Search", "--seed", help="Chooses among equal timelines.")] = 0,
    write: Annotated[bool, flag("--write", help="Store the timeline on the vertices.")] = False,
    write_property: Annotated[
        str, Option(metavar="NAME", help="Store it as NAME_start and NAME_end.")
    ] = "separator",
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Save it as .json, .csv or .tsv."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the least closure that blocks every journey within the deadline."""
    from tsep_neo4j.database.graph import property_names
    from tsep_neo4j.formats.writer import TABLE_FORMATS, output_format, write_result

    if write and graph.file is not None:
        raise InputError("--write needs the arcs in Neo4j. Use tsep load, or save with -o FILE.")
    property_names(write_property)
    if output is not None:
        output_format(output, TABLE_FORMATS)
    with graph.open() as opened:
        with display.live_progress() as progress:
            result = tsep.solve(
                opened,
                **journeys.arguments(),
                time_limit=time_limit,
                solver=solver,
                search=search,
                method=method,
                seed=seed,
                progress=progress,
            )
        document, parts = result.to_dict(), display.result(result)
        # The answer is printed even if storing it fails, so that the search is not lost.
        try:
            if output is not None and (result.verified or ".json" in output.name.lower()):
                write_result(result, output)
                parts.append(f"Saved to {output}.")
            if write and result.verified and isinstance(opened, tsep.DatabaseGraph):
                written = opened.write(result, write_property)
                document["written"] = asdict(written)
                parts.append(display.written(written))
        finally:
            answer(as_json, document, *parts)
    if not result.verified:
        raise typer.Exit(_NOT_SEPARATED)


def paths(
    graph: GraphOptions,
    journeys: JourneyOptions,
    limit: Annotated[int | None, Option(metavar="N", help="Stop after N journeys.")] = None,
    only_count: Annotated[bool, flag("--count", help="Count the walks instead.")] = False,
    as_json: Annotated[bool, flag("--json", help="Print one JSON journey a line.")] = False,
) -> None:
    """List the journeys within the deadline, as they are found."""
    if only_count:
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
                print(inert(display.route(journey, opened.vertices, opened.clock)), flush=True)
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
    """Check that a timeline blocks every journey within the deadline."""
    if journeys.source is None or journeys.target is None:
        raise InputError("A check needs the journeys' ends. Give -s and -z.")
    with graph.open() as opened:
        stored = None
        if timeline is None and isinstance(opened, tsep.DatabaseGraph):
            stored = opened.timeline(write_property)
        verdict = tsep.verify(opened, **journeys.arguments(), timeline=timeline or stored)
    answer(as_json, verdict.to_dict(), *display.verdict(verdict))
    if not verdict.separates:
        raise typer.Exit(_NOT_SEPARATED)
