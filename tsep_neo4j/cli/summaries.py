"""A solve and its checks, for the terminal, with the parts that the studies use too."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType

from tsep_neo4j import wording
from tsep_neo4j.cli.tables import MOST_ROWS, Bar, table
from tsep_neo4j.cli.terminal import headline, plain
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.wording import count, duration, moment, route

if TYPE_CHECKING:
    from tsep_neo4j import ProofVerdict, Result, Timeline, Verdict
    from tsep_neo4j.model.answer.rows import ResultRow
    from tsep_neo4j.model.answer.travel_times import TravelTime
    from tsep_neo4j.model.clock import Clock
    from tsep_neo4j.model.network import Vertices
    from tsep_neo4j.model.question import Query

_SOLVERS = {"gurobi": "Gurobi", "highs": "HiGHS", None: "Greedy"}
_COLOURS = {Status.FEASIBLE: "yellow", Status.INSEPARABLE: "blue"}


def result(result: Result, *, why: bool = False) -> list[RenderableType]:
    clock = result.clock
    vertices = result.vertices
    status = result.status
    parts: list[RenderableType] = [
        headline(wording.STATUS[status], _COLOURS.get(status, "green"), wording.finding(result)),
        *wording.scope(result),
    ]
    if result.journey is not None:
        if not result.query.travel.is_plain:
            remedy = "Leave such journeys out with --ignore-direct."
        elif len(result.journey.arcs) == 1:
            remedy = "Leave such arcs out with --ignore-direct."
        else:
            remedy = "Its stops are all protected."
        shown_route = "  " + route(result.journey, vertices, clock)
        return [*parts, shown_route, f"Inseparable. The two ends are never closed. {remedy}"]
    if not result.timeline:
        fastest = (
            ""
            if result.fastest is None
            else f" The fastest journey takes {duration(result.fastest, clock)}."
        )
        return [*parts, f"Already separated: length 0.{fastest}", *_way_round(result)]
    parts.append(intervals(result.timeline, vertices, clock))
    for vertex, journey in result.reasons.items() if why else ():
        parts += [f"Only {vertices.label(vertex)} blocks:", "  " + route(journey, vertices, clock)]
    effort = f"{_SOLVERS[result.solver]}, {result.seconds:.2f} s; "
    effort += f"{count(sum(result.journeys.values()), 'journey')} as rows."
    if arcs := result.cypher_arcs:
        effort += f" Cypher read {count(arcs.read, 'arc')} and kept {arcs.kept:,}"
        effort += f", of which journeys use {arcs.on_journeys:,}."
    return [
        *parts,
        *([plain(wording.certainty(result), "yellow")] if result.gap else []),
        wording.proof(result),
        plain(effort, "dim"),
        *_way_round(result),
    ]


def verdict(verdict: Verdict) -> list[RenderableType]:
    clock = verdict.clock
    parts: list[RenderableType] = [headline("Separates", "green", wording.separation(verdict))]
    if verdict.journey is not None:
        parts = [
            headline(
                "Does not separate", "red", f"this journey {wording.journeys(verdict)} survives."
            ),
            "  " + route(verdict.journey, verdict.vertices, clock),
        ]
    parts += wording.scope(verdict)
    if not verdict.is_timeline:
        parts.append("These closures are no timeline: they close a stop more than once.")
    return [*parts, *delays(verdict.times, "departure", clock), *_way_round(verdict)]


def delays(times: Sequence[TravelTime], noun: str, clock: Clock | None) -> list[RenderableType]:
    """Tabulate the riders who arrive later, or of many those who lose most."""
    slower = [each for each in times if each.after != each.before]
    opening = f"They delay {len(slower):,} of {count(len(times), noun)}"
    if not slower:
        return [f"{opening}."]
    # Riders who come one after another and arrive together differ only in their wait.
    alike = {_arrivals(each): each for each in slower}.values() if slower[MOST_ROWS:] else slower
    worst = sorted(sorted(alike, key=lambda each: -_lateness(each))[:MOST_ROWS])
    rows = [
        (
            moment(time, clock),
            duration(before or 0, clock),
            "no journey" if after is None else duration(after, clock),
            "" if after is None else duration(after - (before or 0), clock),
        )
        for time, before, after in worst
    ]
    some = f" ({len(rows)} shown; --json has all)" if len(rows) < len(slower) else ""
    return [
        f"{opening}{some}. Times include waiting:",
        table(("At the stop", "Before", "After", "Later by"), rows),
    ]


def _arrivals(each: TravelTime) -> tuple[int | None, ...]:
    return tuple(None if steps is None else each.time + steps for steps in each[1:])


def _lateness(each: TravelTime) -> float:
    return math.inf if each.after is None else each.after - (each.before or 0)


def proof(verdict: ProofVerdict) -> list[RenderableType]:
    if not verdict.holds:
        return [headline("The proof does not hold", "red", f"{verdict.cause}.")]
    # A proof holds for its own question, so the reader must see all that is not the default.
    asked = {
        key: json.dumps(value, ensure_ascii=False)
        for key, value in verdict.question.items()
        if value or (value == 0 and key in ("deadline", "from", "until"))
    }
    if not asked.keys() & {"walk", "feed_rules"}:
        del asked["walk_speed"]
    if asked.get("min_closure") == "1":
        del asked["min_closure"]
    if costs := verdict.question["costs"]:
        asked["costs"] = f"for {count(len(costs), 'stop')}"
    measure = "cost" if costs else "length"
    finding = f"a timeline of {measure} {verdict.price} separates, and none has a lower {measure}"
    ending = "." if verdict.optimal else f" than {verdict.lower_bound}."
    return [
        headline("The proof holds", "green", finding + ending),
        f"Its question, with times in steps: {', '.join(map(' '.join, asked.items()))}.",
    ]


def intervals(timeline: Timeline, vertices: Vertices, clock: Clock | None) -> RenderableType:
    """Tabulate a timeline, with a bar for each interval on a shared axis."""
    first = min(interval.start for interval in timeline.values())
    last = max(interval.end for interval in timeline.values())
    axis = moment(first, clock), moment(last, clock, end=True)
    span = last - first + 1
    rows = (
        (vertices.label(v), moment(i.start, clock), moment(i.end, clock, end=True), i.length)
        for v, i in timeline.items()
    )
    bars = [Bar((i.start - first) / span, (i.end - first + 1) / span) for i in timeline.values()]
    header = "Stop", "From", "To", wording.unit(clock).title()
    return table(header, rows, names=[0], bars=bars, axis=axis)


def _way_round(answer: Result | Verdict) -> list[RenderableType]:
    if answer.walk_around is None:
        return []
    warning, journey = wording.way_round(answer)
    return ["", plain(warning, "yellow"), f"  {journey}", "Count such journeys with --realistic."]


def failures(results: Sequence[ResultRow]) -> list[str]:
    return [
        f"Failed, {r['source']} to {r['target']}: {r['error']}" for r in results if "error" in r
    ]


def nobody_walks(query: Query | None, vertices: Vertices, clock: Clock | None) -> list[str]:
    if query and vertices.located and clock and not query.travel.walk:
        return ["Nobody walks in this answer; with --realistic, riders do."]
    return []
