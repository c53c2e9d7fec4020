"""The `impact` command."""

from functools import partial
from pathlib import Path

from rich.console import RenderableType

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.cli import summaries
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import OutputOptions, check_write, write_back
from tsep_neo4j.cli.options.question import EndOptions, RiderOptions, given
from tsep_neo4j.cli.options.travel import TravelOptions
from tsep_neo4j.cli.progress import progress_bar
from tsep_neo4j.cli.tables import MOST_ROWS, shown, table
from tsep_neo4j.cli.terminal import plain
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.spelling import for_the_shell


def impact(
    graph: GraphOptions,
    ends: EndOptions,
    riders: RiderOptions,
    travel: TravelOptions,
    out: OutputOptions,
    closures: Path = option(
        "FILE",
        "A table of start, end, and vertex, to, line, route_id, trip, through, alighting or date; "
        "a GTFS Realtime message; or a solve's JSON.",
        default=...,
    ),
    more_closures: list[Path] | None = option("FILE", "Another such file; may be repeated."),
    effects: list[str] | None = option("NAMES", "Alerts that close too, like DETOUR,STOP_MOVED."),
    write: bool = flag("Store the delay of each stop's riders on its vertex."),
    write_property: str = option("NAME", "As NAME_delay and NAME_stranded.", default="impact"),
) -> None:
    """Show how much later riders arrive during planned works, waiting included."""
    check_write(graph, write, write_property, "impact")
    if write and riders.people:
        raise InputError("--write stores each stop's delay. Save those of --people with -o FILE.")
    works = [closures, *(more_closures or ())]
    out.require_writable(
        [*graph.inputs, *works, riders.pairs, riders.people, *travel.inputs],
        has_stops=bool(riders.to),
    )
    with graph.open(*works, riders.pairs, riders.people, *travel.inputs) as opened:
        store = opened if write and isinstance(opened, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property, delays=True)
        asked = given(ends, riders) | travel.arguments(graph)
        asked |= {"date_order": graph.reading.date_order, "effects": effects or ()}
        with progress_bar("Pairs") as progress:
            delays = tsep.impact(opened, **asked, closures=works, progress=progress)
        for failure in delays.failures:
            failure["error"] = for_the_shell(failure["error"])
        document = delays.to_dict()
        stored = partial(write_back, store, delays, write_property, document)
        out.deliver(opened, delays, document, _summary(delays), stored)


def _summary(impact: "tsep.Impact") -> list[RenderableType]:
    from tsep_neo4j.study.impact import wording as findings

    vertices = impact.vertices
    clock = impact.clock
    parts: list[RenderableType] = [
        plain(findings.finding(impact), "bold"),
        findings.closed_by(impact),
        *findings.scope(impact),
        *summaries.nobody_walks(impact.query, vertices, clock),
    ]
    if impact.travel_times is not None:
        riders = [each for each in impact.times if each.before is not None]
        return [*parts, *(summaries.delays(riders, "rider", clock) if riders else ())]
    hit = [pair for pair in impact.delays if pair.is_hit]
    ends = (findings.source(impact).title(),) if impact.to else ("Source", "Target")
    rows = [
        (
            *(wording.end(end, vertices) for end in (pair.sources, pair.targets)[: len(ends)]),
            *("" if t is None else wording.spoken(t, clock) for t in (pair.mean, pair.worst)),
            *(findings.part(n, pair, impact) for n in (pair.harm.late, pair.harm.stranded)),
        )
        for pair in hit[:MOST_ROWS]
    ]
    if rows:
        header = (*ends, "Mean delay", "Worst", "Late", "Stranded")
        parts += [
            "",
            f"The worst hit, by riders stranded and then by total delay{shown(len(hit))}:",
            table(header, rows, names=range(len(ends))),
        ]
    return [*parts, *summaries.failures(impact.failures)]
