"""Sweeps, rankings, what to protect and planned works, for the terminal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType

from tsep_neo4j.cli.summaries.answers import delays
from tsep_neo4j.cli.tables import MOST_ROWS, Bar, shown, table
from tsep_neo4j.cli.terminal import headline, plain
from tsep_neo4j.model import wording
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.wording import count, duration, moment
from tsep_neo4j.study import findings

if TYPE_CHECKING:
    from tsep_neo4j import Hardening, Impact, Ranking, Sweep
    from tsep_neo4j.model.clock import Clock
    from tsep_neo4j.model.query import Query
    from tsep_neo4j.model.vertices import Vertices

Document = Mapping[str, Any]


def sweep(results: Sweep) -> list[RenderableType]:
    first, clock, most = results[0], results[0].clock, max(r.objective or 1 for r in results)
    rows = [
        (
            wording.span(r.query.since, r.query.until, clock)
            if results.by_time
            else duration(r.deadline or 0, clock),
            wording.amount(r.to_dict(), clock),
        )
        for r in results
    ]
    header = "Window" if results.by_time else "Deadline", "Cost" if first.query.costs else "Closure"
    journeys = wording.journeys(first) if results.by_time else wording.ends(first)
    least = "smallest closure found" if any(r.gap for r in results) else "least closure"
    return [
        f"The {least} that blocks every journey {journeys}:",
        *findings.sweep_scope(results),
        *_nobody_walks(first.query, first.vertices, clock),
        table(header, rows, bars=[Bar(0, r.objective / most, "blue") for r in results]),
    ]


def ranking(ranking: Ranking) -> list[RenderableType]:
    vertices, results = ranking.vertices, [r for r in ranking.results if r["status"] != "failed"]
    listed = [r for r in ranking.cutoffs.values() if r["status"] != "failed"] or results
    order = "most fragile" if findings.is_order_proved(results) else "smallest closure found"
    weights = ("Weight",) if ranking.weights else ()
    stops = [
        (vertices.label(row["vertex"]), *(row[key.lower()] for key in (*weights, "Pairs", "Steps")))
        for row in ranking.stop_rows()
    ]
    resumed = f"An earlier run had saved {ranking.resumed:,} of these; --fresh solves them again."
    return [
        plain(findings.ranking_finding(ranking), "bold"),
        *([findings.tally(list(ranking.cutoffs.values()), "stop")] if ranking.to else []),
        *findings.ranking_scope(ranking),
        *_nobody_walks(ranking.rules, vertices, ranking.clock),
        "",
        f"{count(len(listed), findings.ranked(ranking))}, the {order} first{shown(len(listed))}:",
        _fragile(ranking, listed[:MOST_ROWS]),
        f"The stops that their timelines use most{shown(len(stops))}:",
        table(
            ("Stop", *weights, "Pairs", wording.unit(ranking.clock).title()),
            stops[:MOST_ROWS],
            names=[0],
        ),
        *_failures(ranking.results),
        *dict.fromkeys(r["cause"] for r in listed[:MOST_ROWS] if r.get("cause")),
        *([resumed] if ranking.resumed else []),
    ]


def _fragile(ranking: Ranking, listed: Sequence[Document]) -> RenderableType:
    """Tabulate pairs or stops. The one that takes least closure has the longest bar."""
    clock, ends = ranking.clock, ["vertex"] if ranking.to else ["source", "target"]
    columns: dict[str, list[object]] = {
        "Stop" if ranking.to else end.title(): [
            wording.end(r[end], ranking.vertices) for r in listed
        ]
        for end in ends
    }
    if ranking.by_time:
        columns["From"] = [moment(r["from"], clock) if "from" in r else "" for r in listed]
    if ranking.weights:
        columns["Weight"] = [r["weight"] for r in listed]
    columns["Within"] = [r["deadline"] and duration(r["deadline"], clock) for r in listed]
    measure = "Cost" if any(r["cost"] for r in listed) else "Closure"
    columns[measure] = [wording.amount(r, clock) for r in listed]
    least = min(filter(None, map(objective_of, listed)), default=0)
    bars = [Bar(0, objective_of(r) and least / objective_of(r)) for r in listed]
    rows = zip(*columns.values(), strict=True)
    return table(list(columns), rows, names=range(len(ends)), bars=bars, axis=("Fragility", ""))


def hardening(hardening: Hardening) -> list[RenderableType]:
    base, result = hardening.base, hardening.result
    colour = "yellow" if hardening.status == "feasible" else "green"
    finding = findings.hardening_finding(hardening)
    parts: list[RenderableType] = [
        headline(findings.hardening_standing(hardening), colour, finding),
        *findings.hardening_certainty(hardening),
        *wording.scope(base),
        *_nobody_walks(base.query, base.vertices, base.clock),
    ]
    if result.journey is not None:
        route = wording.route(result.journey, result.vertices, result.clock)
        parts += ["This journey has no stop to close:", f"  {route}"]
    if stops := hardening.stop_rows():
        rows = [
            (
                result.vertices.label(row["vertex"]),
                findings.gain(row, hardening),
                "yes" if row["protected"] else "",
            )
            for row in stops
        ]
        parts.append(table(("Stop", "Gain alone", "Protect"), rows, names=[0]))
    effort = f"{count(hardening.solves, 'solve')} in {hardening.seconds:.2f} s."
    return [*parts, plain(effort, "dim")]


def impact(impact: Impact) -> list[RenderableType]:
    vertices, clock = impact.vertices, impact.clock
    parts: list[RenderableType] = [
        plain(findings.impact_finding(impact), "bold"),
        findings.closed_by(impact),
        *findings.impact_scope(impact),
        *_nobody_walks(impact.query, vertices, clock),
    ]
    if impact.travel_times is not None:
        riders = [each for each in impact.times if each.before is not None]
        return [*parts, *(delays(riders, "rider", clock) if riders else ())]
    hit = [pair for pair in impact.delays if pair.delayed or pair.stranded]
    ends = ("Stop",) if impact.to else ("Source", "Target")
    rows = [
        (
            *(wording.end(end, vertices) for end in (pair.sources, pair.targets)[: len(ends)]),
            *("" if t is None else wording.spoken(t, clock) for t in (pair.mean, pair.worst)),
            pair.stranded,
        )
        for pair in hit[:MOST_ROWS]
    ]
    if rows:
        header = (*ends, "Mean delay", "Worst", "Stranded")
        parts += [
            "",
            f"The worst hit{shown(len(hit))}:",
            table(header, rows, names=range(len(ends))),
        ]
    return [*parts, *_failures(impact.failures)]


def _failures(results: Sequence[Document]) -> list[str]:
    return [
        f"Failed, {r['source']} to {r['target']}: {r['error']}" for r in results if "error" in r
    ]


def _nobody_walks(query: Query | None, vertices: Vertices, clock: Clock | None) -> list[str]:
    if query and vertices.located and clock and not query.travel.walk:
        return ["Nobody walks in this answer; with --realistic, riders do."]
    return []
