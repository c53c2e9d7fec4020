"""Results in words and tables."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tsep_neo4j.cli.terminal import inert, plain, table
from tsep_neo4j.model import wording
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.wording import count, duration, moment, route
from tsep_neo4j.study.findings import is_order_proved, ranking_scope, sweep_scope

if TYPE_CHECKING:
    from tsep_neo4j import Interval, ProofVerdict, Ranking, Result, Sweep, Timeline, Verdict
    from tsep_neo4j.model.clock import Clock
    from tsep_neo4j.model.vertices import Vertices

_BAR_WIDTH, _MOST_ROWS = 28, 15
_SOLVERS = {"gurobi": "Gurobi", "highs": "HiGHS", None: "Greedy"}
_COLOURS = {"feasible": "yellow", "inseparable": "red"}


def result(result: Result, *, why: bool = False) -> list[RenderableType]:
    clock, vertices, status = result.clock, result.vertices, result.status.value
    title = status.replace("_", " ").capitalize()
    parts: list[RenderableType] = [
        _headline(title, _COLOURS.get(status, "green"), wording.finding(result)),
        *wording.scope(result),
    ]
    if result.journey is not None:
        if not result.query.travel.is_plain:
            remedy = "Leave such journeys out with --ignore-direct."
        elif len(result.journey.arcs) == 1:
            remedy = "Leave such arcs out with --ignore-direct."
        else:
            remedy = "Its stops are all protected."
        return [*parts, "  " + route(result.journey, vertices, clock), remedy]
    if not result.timeline:
        fastest = (
            ""
            if result.fastest is None
            else f" The fastest journey takes {duration(result.fastest, clock)}."
        )
        return [*parts, f"Length 0.{fastest}", *_way_round(result)]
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
        wording.proof(result),
        plain(effort, "dim"),
        *_way_round(result),
    ]


def verdict(verdict: Verdict) -> list[RenderableType]:
    clock, departures = verdict.clock, verdict.departures
    parts: list[RenderableType] = [_headline("Separates", "green", wording.separation(verdict))]
    if verdict.journey is not None:
        parts = [
            _headline(
                "Does not separate", "red", f"this journey {wording.journeys(verdict)} survives."
            ),
            "  " + route(verdict.journey, verdict.vertices, clock),
        ]
    parts += wording.scope(verdict)
    if not verdict.is_timeline:
        parts.append("These closures are no timeline: they close a stop more than once.")
    slower = [departure for departure in departures if departure.after != departure.before]
    rows = [
        (
            moment(time, clock),
            duration(before, clock),
            "no journey" if after is None else duration(after, clock),
        )
        for time, before, after in slower[:_MOST_ROWS]
    ]
    parts.append(
        f"They delay {len(slower):,} of {count(len(departures), 'departure')}{_shown(len(slower))}."
    )
    if rows:
        parts.append(table(("Departure", "Before", "After"), rows))
    return [*parts, *_way_round(verdict)]


def proof(verdict: ProofVerdict) -> list[RenderableType]:
    if not verdict.holds:
        return [_headline("The proof does not hold", "red", f"{verdict.cause}.")]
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
        _headline("The proof holds", "green", finding + ending),
        f"Its question, with times in steps: {', '.join(map(' '.join, asked.items()))}.",
    ]


def sweep(results: Sweep) -> list[RenderableType]:
    clock, most = results[0].clock, max(r.objective or 1 for r in results)
    rows = [
        (
            f"{moment(r.query.since, clock)} to {moment(r.query.until, clock)}"
            if results.by_time
            else duration(r.deadline or 0, clock),
            r.status.value.replace("_", " "),
            r.objective if r.verified else None,
            r.lower_bound,
            _cells(0, math.ceil(r.objective / most * _BAR_WIDTH)),
        )
        for r in results
    ]
    measure = "Cost" if results[0].query.costs else "Length"
    header = "Window" if results.by_time else "Deadline", "Status", measure, "Bound", ""
    journeys = wording.journeys(results[0]) if results.by_time else wording.ends(results[0])
    least = "smallest closure found" if any(r.gap for r in results) else "least closure"
    scope = [*sweep_scope(results), *_nobody_walks(results[0].to_dict(), results[0].vertices)]
    return [f"The {least} that blocks every journey {journeys}:", *scope, table(header, rows)]


def ranking(ranking: Ranking) -> list[RenderableType]:
    vertices, results = ranking.vertices, [r for r in ranking.results if r["status"] != "failed"]
    pairs = [
        (
            *(
                vertices.label(end) if isinstance(end, str) else wording.stops(end, vertices)
                for end in (r["source"], r["target"])
            ),
            r["deadline"],
            r["status"].replace("_", " "),
            objective_of(r) if r["verified"] else None,
            r["lower_bound"],
        )
        for r in results[:_MOST_ROWS]
    ]
    stops = [(vertices.label(stop), *score) for stop, score in ranking.scores.items()]
    measure = "Cost" if any(r["cost"] for r in results) else "Length"
    resumed = f"An earlier run had saved {ranking.resumed:,} of these; --fresh solves them again."
    order = "most fragile" if is_order_proved(results) else "smallest closure found"
    return [
        f"{count(len(results), 'pair')}, the {order} first{_shown(len(results))}:",
        *ranking_scope(ranking),
        *_nobody_walks(ranking.results[0], vertices),
        table(("Source", "Target", "Deadline", "Status", measure, "Bound"), pairs),
        f"The stops that their timelines use most{_shown(len(stops))}:",
        table(("Stop", "Pairs", "Steps"), stops[:_MOST_ROWS]),
        *(
            f"Failed, {r['source']} to {r['target']}: {r['error']}"
            for r in ranking.results
            if "error" in r
        ),
        *dict.fromkeys(r["cause"] for r in results[:_MOST_ROWS] if r.get("cause")),
        *([resumed] if ranking.resumed else []),
    ]


def written(properties: Sequence[str], vertices: int) -> str:
    return f"Wrote {' and '.join(properties)} on {count(vertices, 'vertex', 'vertices')}."


def intervals(timeline: Timeline, vertices: Vertices, clock: Clock | None) -> RenderableType:
    """Tabulate a timeline, with a bar for each interval on a shared axis."""
    first = min(interval.start for interval in timeline.values())
    last = max(interval.end for interval in timeline.values())
    left, right = moment(first, clock), moment(last, clock, end=True)
    axis = f"{left} {right:>{max(0, _BAR_WIDTH - len(left) - 1)}}"
    rows = (
        (
            vertices.label(v),
            moment(i.start, clock),
            moment(i.end, clock, end=True),
            i.length,
            _bar(i, first, last),
        )
        for v, i in timeline.items()
    )
    return table(("Stop", "From", "To", "Steps", axis), rows)


def _way_round(answer: Result | Verdict) -> list[RenderableType]:
    if answer.walk_around is None:
        return []
    warning, journey = wording.way_round(answer)
    return ["", plain(warning, "yellow"), f"  {journey}", "Count such journeys with --realistic."]


def _nobody_walks(document: Mapping[str, Any], vertices: Vertices) -> list[str]:
    if vertices.located and document.get("step") and not document.get("walk"):
        return ["Nobody walks in this answer; with --realistic, riders do."]
    return []


def _shown(rows: int) -> str:
    return f" ({_MOST_ROWS} shown; --json has all)" if rows > _MOST_ROWS else ""


def _headline(status: str, colour: str, finding: str) -> Text:
    return Text.assemble((status, f"bold {colour}"), ": ", inert(finding))


def _bar(interval: Interval, first: int, last: int) -> Text:
    scale = _BAR_WIDTH / (last - first + 1)
    start = min(_BAR_WIDTH - 1, math.floor((interval.start - first) * scale))
    stop = min(_BAR_WIDTH, max(start + 1, round((interval.end - first + 1) * scale)))
    return _cells(start, stop)


def _cells(start: int, stop: int) -> Text:
    dot, block = "·█" if (sys.stdout.encoding or "").lower().startswith("utf") else ".#"
    return Text.assemble(
        (dot * start, "dim"), (block * (stop - start), "red"), (dot * (_BAR_WIDTH - stop), "dim")
    )
