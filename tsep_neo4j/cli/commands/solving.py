"""Commands that ask about the journeys between two stops."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import typer

import tsep_neo4j as tsep
from tsep_neo4j.cli.findings import laid_out
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import call_with_defaults, flag, option
from tsep_neo4j.cli.options.output import (
    AS_JSON,
    OutputOptions,
    name_to_write,
    require_nothing_added,
    require_storable,
)
from tsep_neo4j.cli.options.question import GAP, EndOptions, JourneyOptions, given
from tsep_neo4j.cli.options.solving import SolveOptions
from tsep_neo4j.cli.options.travel import FootpathOptions, TravelOptions
from tsep_neo4j.cli.progress import showing_progress
from tsep_neo4j.cli.terminal import answer, inert, note
from tsep_neo4j.wording import count, route

if TYPE_CHECKING:
    from tsep_neo4j.journeys.counting import WalkCount

_NOT_SEPARATED = 1


def solve(
    ends: EndOptions,
    options: SolveOptions,
    search: Literal["auto", "cypher"] = option(
        None, "cypher: read in waves even a small graph.", default="auto"
    ),
    method: Literal["exact", "paper", "greedy"] = option(
        None, "paper and greedy are the paper's baselines.", default="exact"
    ),
    gap: str | None = GAP,
    write: bool = flag("Store the timeline on the vertices."),
    write_property: str = option("NAME", "As NAME_start and NAME_end.", default="separator"),
    why: bool = flag("Show the journey that needs each interval."),
    proof: Path | None = option("FILE", "Save a proof of the bound, for tsep check-proof."),
) -> None:
    """Find the least closure that blocks every journey within the deadline."""
    write_as = name_to_write(options.graph, write, write_property, "separator")
    require_nothing_added(write_as, options.travel.add)
    if proof is not None:
        options.out.require_room_for_a_proof(proof, options.inputs)
    with options.open() as (graph, asked):
        require_storable(graph, write_as)
        asked |= given(ends) | {"search": search, "method": method, "proof": proof is not None}
        with showing_progress():
            result = tsep.solve(graph, **asked, gap=gap or 0)

        def prove() -> list[str]:
            from tsep_neo4j.formats.writer import write_proof

            if proof is not None:
                write_proof(result.proof, proof)
            return [f"Saved the proof to {proof}."] if result.proof else []

        finding = _with_reasons(result) if why else None
        options.out.deliver(graph, result, prove, write_as=write_as, finding=finding)
    if not result.verified:
        raise typer.Exit(_NOT_SEPARATED)


def _with_reasons(result: "tsep.Result") -> "tsep.Finding":
    """Add to a solve's finding, for each closed stop, a journey that only its closure blocks."""
    from tsep_neo4j.api.findings import shown_journey

    vertices, finding = result.vertices, result.finding
    reasons = (
        shown_journey(f"Only {vertices.label(stop)} blocks", journey, vertices, result.clock)
        for stop, journey in result.reasons.items()
    )
    return replace(finding, journeys=[*finding.journeys, *reasons])


def report(ends: EndOptions, options: SolveOptions) -> None:
    """Solve, and write a page of charts that works offline, by default report.html."""
    out = replace(options.out, output=options.out.output or Path("report.html"))
    call_with_defaults(solve, ends=ends, options=replace(options, out=out))


def paths(
    graph: GraphOptions,
    ends: EndOptions,
    journeys: JourneyOptions,
    travel: TravelOptions,
    limit: int | None = option("N", "Stop after N journeys."),
    only_count: bool = flag("Count the walks instead.", "--count"),
    as_json: bool = flag("Print one JSON journey a line.", "--json"),
) -> None:
    """List the journeys within the deadline, as they are found."""
    from tsep_neo4j.api.graphs import vertices_for

    asked = given(ends, journeys) | travel.arguments(graph)
    if only_count:
        if limit is not None:
            note("--limit has no effect on --count.")
        with graph.open(*travel.inputs) as opened:
            _show_count(tsep.count_walks(opened, **asked), as_json)
        return
    listed = 0
    # A reader such as head closes the pipe when it has had enough.
    with graph.open(*travel.inputs) as opened, suppress(BrokenPipeError):
        for journey in tsep.paths(opened, **asked, limit=limit):
            if as_json:
                print(json.dumps(journey.to_dict(opened.clock)), flush=True)
            else:
                print(inert(route(journey, vertices_for(opened), opened.clock)), flush=True)
            listed += 1
        if not as_json:
            more = "; there may be more" if listed == limit else ""
            note(f"{count(listed, 'journey')}{more}.")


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
    ends: EndOptions,
    journeys: JourneyOptions,
    travel: TravelOptions,
    out: OutputOptions,
    protect: list[str] | None = option("STOP", "For --ignore-direct: it cannot be closed."),
    timeline: Path | None = option("FILE", "A solve's JSON, or a vertex,start,end table."),
    write_property: str = option("NAME", "Else the timeline stored as NAME.", default="separator"),
) -> None:
    """Check whether closures block every journey, and what they do to travel times.

    A solve's JSON and a stored timeline supply the ends, the deadline, the window and the rules,
    unless they are given.
    """
    out.require_writable([*graph.inputs, timeline, *travel.inputs])
    with graph.open(timeline, *travel.inputs) as opened:
        verdict = tsep.verify(
            opened,
            **given(ends, journeys),
            **travel.arguments(graph),
            protect=protect or None,
            date_order=graph.reading.date_order,
            timeline=timeline,
            write_property=write_property,
        )
        out.deliver(opened, verdict)
    if not verdict.separates:
        raise typer.Exit(_NOT_SEPARATED)


def check_proof(
    graph: GraphOptions,
    ways: FootpathOptions,
    proof: Path = option("FILE", "From tsep solve --proof.", default=...),
    max_proof: str | None = option("N", "Most bytes that it may unpack to. Default: 500M."),
    as_json: bool = AS_JSON,
) -> None:
    """Check a proof, with a short program that shares no code with the solver."""
    with graph.open(*ways.inputs) as opened:
        limit = {} if max_proof is None else {"max_proof": max_proof}
        verdict = tsep.check_proof(opened, proof, **limit, **ways.arguments(graph))
    answer(as_json, verdict.to_dict(), *laid_out(verdict.finding))
    if not verdict.holds:
        raise typer.Exit(_NOT_SEPARATED)
