"""The `stress` command."""

from functools import partial
from typing import TYPE_CHECKING, Literal

from rich.console import RenderableType

import tsep_neo4j as tsep
from tsep_neo4j.cli import summaries
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import OutputOptions, check_write, write_back
from tsep_neo4j.cli.options.question import EndOptions, RiderOptions, given
from tsep_neo4j.cli.options.travel import TravelOptions
from tsep_neo4j.cli.progress import progress_by_stage
from tsep_neo4j.cli.tables import MOST_ROWS, Bar, shown, table
from tsep_neo4j.cli.terminal import headline, plain
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.study.stress.result import Incident


def stress(
    graph: GraphOptions,
    ends: EndOptions,
    riders: RiderOptions,
    travel: TravelOptions,
    out: OutputOptions,
    close: Literal["stops", "links", "lines"] = option(
        None, "What an incident closes.", default="stops"
    ),
    lasts: str | None = option("TIME", "How long an incident lasts. Default: 30m."),
    every: str | None = option("TIME", "How often one starts. Default: 15m."),
    protect: list[str] | None = option("NAME", "A stop, a line or 'A to B' that is never closed."),
    k: int | None = option("K", "Also find the worst K incidents together.", "-k", "--k"),
    harden: int | None = option("P", "Also choose P to protect against those."),
    time_limit: float = option("SECONDS", "For -k and --harden together.", default=60),
    jobs: int | None = option("N", "Targets to scan at once. Default: one a core."),
    scheduler: str | None = option("URL", "Scan on this Dask cluster."),
    write: bool = flag("Store each stop's worst incident on its vertex."),
    write_property: str = option("NAME", "As NAME_late and NAME_start.", default="stress"),
) -> None:
    """Find which incidents make most riders late: alone, and the worst K together, with a proof.

    With -k, a table that is saved with -o holds the worst set, which impact --closures reads.
    """
    check_write(graph, write, write_property, "stress")
    if write and close != "stops":
        raise InputError(
            f"--write stores each stop's incident. Save those of {close} with -o FILE."
        )
    out.require_writable(
        [*graph.inputs, riders.pairs, riders.people, *travel.inputs], has_stops=close != "lines"
    )
    with graph.open(riders.pairs, riders.people, *travel.inputs) as opened:
        store = opened if write and isinstance(opened, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property, stress=True)
        asked = given(ends, riders) | travel.arguments(graph)
        asked |= {"close": close, "lasts": lasts, "every": every, "protect": protect or ()}
        asked |= {"k": k, "harden": harden, "time_limit": time_limit}
        with progress_by_stage() as progress:
            found = tsep.stress(opened, **asked, jobs=jobs, scheduler=scheduler, progress=progress)
        document = found.to_dict()
        stored = partial(write_back, store, found, write_property, document)
        out.deliver(opened, found, document, _summary(found), stored)


def _summary(stress: "tsep.Stress") -> list[RenderableType]:
    from tsep_neo4j.study.stress import wording as findings

    finding = findings.finding(stress)
    colour = "green" if stress.status is Status.OPTIMAL else "yellow"
    parts: list[RenderableType] = [
        headline(findings.badge(stress), colour, finding)
        if stress.worst
        else plain(finding, "bold"),
        *findings.remarks(stress),
        *findings.scope(stress),
        *summaries.nobody_walks(stress.query, stress.vertices, stress.clock),
    ]
    if stress.worst and len(stress.worst.incidents) > 1:
        parts += ["", "The worst set, with what each does alone:"]
        parts.append(_incidents(stress.worst.incidents, stress))
    if stress.curve[1:]:
        rows = findings.curve_rows(stress)
        parts += [f"The worst of each size{', with nothing protected' * bool(stress.harden)}:"]
        parts.append(_table(rows, [each.late for each in stress.curve]))
    if worst := list(stress.by_asset.values()):
        parts += [""] * (not stress.curve[1:])
        parts.append(f"The worst incident of each {findings.noun(stress)}{shown(len(worst))}:")
        parts.append(_incidents(worst[:MOST_ROWS], stress))
    return parts


def _incidents(incidents: list["Incident"], stress: "tsep.Stress") -> RenderableType:
    from tsep_neo4j.study.stress import wording as findings

    rows = [findings.columns(incident, stress) for incident in incidents]
    return _table(rows, [incident.harm.late for incident in incidents])


def _table(rows: list[dict[str, object]], late: list[float]) -> RenderableType:
    """Tabulate the columns that say anything, with a bar for the late riders."""
    header = [title for title in rows[0] if any(row[title] is not None for row in rows)]
    bars = [Bar(0, riders / (max(late) or 1)) for riders in late]
    return table(header, ([row[title] for title in header] for row in rows), names=[0], bars=bars)
