"""The `rank` command."""

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import RenderableType

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.cli import summaries
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import check_write, write_back
from tsep_neo4j.cli.options.question import PEOPLE, WEIGHT
from tsep_neo4j.cli.options.solving import SolveOptions
from tsep_neo4j.cli.progress import ranking_progress
from tsep_neo4j.cli.tables import MOST_ROWS, Bar, shown, table
from tsep_neo4j.cli.terminal import answer, note, plain
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError, SolverError
from tsep_neo4j.model.home import tsep_home
from tsep_neo4j.spelling import for_the_shell
from tsep_neo4j.wording import count, duration, moment

if TYPE_CHECKING:
    from tsep_neo4j.study.rank.result import RankedRow


def rank(
    options: SolveOptions,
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
    journal: Path | None = option("FOLDER", "Where results are kept for a rerun."),
    fresh: bool = flag("Solve all again; do not resume."),
    write: bool = flag("Store the stops' scores on the vertices; with --to, the map too."),
    write_property: str = option("NAME", "As NAME_pairs, NAME_steps and so on.", default="rank"),
) -> None:
    """Solve many pairs, and rank them and their stops, or map a whole city with --to."""
    check_write(options.graph, write, write_property, "rank")
    began = time.monotonic()
    with options.open(pairs, people) as (graph, asked):
        store = graph if write and isinstance(graph, tsep.DatabaseGraph) else None
        if store is not None:
            store.require_writable(write_property, scores=True, cutoffs=bool(to and not people))
        asked |= {"top": top, "jobs": jobs, "scheduler": scheduler, "fresh": fresh}
        asked |= {"to": to or None, "window": window, "every": every}
        asked |= {"people": people, "weight": weight}
        folder = journal or tsep_home() / "rankings"
        if total_limit is not None and total_limit > 0:
            # Reading the graph counts too.
            total_limit = max(0, total_limit - (time.monotonic() - began))
        asked |= {"journal": folder, "total_limit": total_limit}
        interruption = None
        try:
            with ranking_progress(is_limited=total_limit is not None) as watch:
                ranking = tsep.rank(graph, pairs, **asked, watch=watch)
        except tsep.RankingInterrupted as stop:
            note("Interrupted. This is what is known so far.")
            interruption = stop
            ranking = stop.ranking
        document = ranking.to_dict()
        failures = [row for row in ranking.results if row["status"] == Status.FAILED]
        for failure in failures:
            failure["error"] = for_the_shell(failure["error"])
        if len(failures) == len(ranking.results):
            answer(options.out.as_json, document, *_summary(ranking))
            kind = InputError if failures[0]["bad_input"] else SolverError
            raise kind(f"Every pair failed, so nothing was stored. {failures[0]['error']}")

        stored = partial(write_back, store, ranking, write_property, document)
        options.out.deliver(graph, ranking, document, _summary(ranking), stored)
    if interruption:
        raise interruption


def _summary(ranking: "tsep.Ranking") -> list[RenderableType]:
    from tsep_neo4j.study.rank import wording as findings

    listed = [row for row in ranking.lived_in if row["status"] != Status.FAILED]
    order = "most fragile" if findings.is_order_proved(ranking) else "smallest closure found"
    stops = [
        (ranking.vertices.label(stop), *([ranking.weights[stop]] if ranking.weights else []), *own)
        for stop, own in ranking.scores.items()
    ]
    header = (
        "Stop",
        *[_weight(ranking)] * bool(ranking.weights),
        "Pairs",
        wording.unit(ranking.clock).title(),
    )
    resumed = f"An earlier run had saved {ranking.resumed:,} of these; --fresh solves them again."
    unfinished = (
        f"{count(ranking.unfinished, 'answer')} may still improve; the same command goes on."
    )
    return [
        plain(findings.finding(ranking), "bold"),
        *findings.tallies(ranking)[: bool(ranking.to or ranking.unfinished)],
        *findings.scope(ranking),
        *["For that, give --setting-out."] * findings.is_unfair_to_far_stops(ranking),
        *summaries.nobody_walks(ranking.rules, ranking.vertices, ranking.clock),
        "",
        f"{count(len(listed), findings.ranked(ranking))}, the {order} first{shown(len(listed))}:",
        _fragile(ranking, listed[:MOST_ROWS]),
        f"The stops that their timelines use most{shown(len(stops))}:",
        table(header, stops[:MOST_ROWS], names=[0]),
        *summaries.failures(ranking.results),
        *dict.fromkeys(filter(None, (row.get("cause") for row in listed[:MOST_ROWS]))),
        *([resumed] if ranking.resumed else []),
        *([unfinished] if ranking.unfinished else []),
    ]


def _weight(ranking: "tsep.Ranking") -> str:
    return "People" if ranking.people and not ranking.by_time else "Weight"


def _fragile(ranking: "tsep.Ranking", listed: list["RankedRow"]) -> RenderableType:
    """Tabulate pairs or stops, with a bar as long as the closure."""
    from tsep_neo4j.model.answer.rows import objective_of
    from tsep_neo4j.study.rank import wording as findings

    clock = ranking.clock
    ends = [findings.ranked(ranking).title()] if ranking.to else ["Source", "Target"]
    columns: dict[str, list[object]] = {
        title: [wording.end(ranking.ends(row)[index], ranking.vertices) for row in listed]
        for index, title in enumerate(ends)
    }
    if ranking.by_time:
        columns["From"] = [moment(r["from"] or 0, clock) if "from" in r else "" for r in listed]
    if ranking.weights:
        columns[_weight(ranking)] = [r["weight"] for r in listed]
    columns["Within"] = [r["deadline"] and duration(r["deadline"], clock) for r in listed]
    measure = "Cost" if any(r["cost"] for r in listed) else "Closure"
    columns[measure] = [wording.amount(r, clock) for r in listed]
    most = max(map(objective_of, ranking.rows), default=0) or 1
    bars = [Bar(0, objective_of(r) / most) for r in listed]
    rows = zip(*columns.values(), strict=True)
    return table(list(columns), rows, names=range(len(ends)), bars=bars)
