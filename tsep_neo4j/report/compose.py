"""What goes into the report of a solve, a sweep and a ranking."""

from collections import Counter
from itertools import pairwise
from typing import Any

from tsep_neo4j.formats.writer import records
from tsep_neo4j.journeys.delays import departures
from tsep_neo4j.model import wording
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.result import Result
from tsep_neo4j.report import charts
from tsep_neo4j.report.axes import unit
from tsep_neo4j.report.map import network_map
from tsep_neo4j.report.page import Report
from tsep_neo4j.study.findings import ranking_finding, ranking_scope, sweep_finding, sweep_scope
from tsep_neo4j.study.rank import Ranking
from tsep_neo4j.study.sweep import Sweep


def of_result(network: Network, result: Result, command: str | None) -> Report:
    query, clock, vertices = result.query, result.clock, result.vertices
    effects = departures(network, query, result.timeline.items())
    shown = [*result.reasons.values(), *filter(None, [result.journey])]
    drawings = {"timeline": charts.timeline(result)} if result.timeline else {}
    drawings["map"] = network_map(
        network,
        {vertex: interval.length for vertex, interval in result.timeline.items()},
        f"Closed {unit(clock)}",
        dict.fromkeys(query.sources, "source") | dict.fromkeys(query.targets, "target"),
        sorted({link for journey in shown for link in pairwise(journey.vertices)}),
    )
    if result.reasons:
        drawings["journeys"] = charts.journeys(result)
    if effects and result.timeline:
        drawings["travel_times"] = charts.travel_times(result, effects)

    closures = [
        {
            "Stop": vertices.label(vertex),
            "From": wording.moment(interval.start, clock),
            "To": wording.moment(interval.end, clock, end=True),
            unit(clock).capitalize(): interval.length,
            "A journey that only this blocks": (why := result.reasons.get(vertex))
            and wording.route(why, vertices, clock),
        }
        for vertex, interval in result.timeline.items()
    ]
    travel = [
        {
            "Departure": wording.moment(time, clock),
            "Before": before,
            "After": "no journey" if after is None else after,
        }
        for time, before, after in effects
    ]
    tables: dict[str, list[dict[str, Any]]] = {
        "The closures": closures,
        f"Travel time in {unit(clock)}": travel,
    }
    return Report(
        result.status.value,
        _sentence(wording.finding(result)),
        _remarks(result),
        drawings,
        tables,
        command,
        wording.way_round(result),
    )


def of_sweep(sweep: Sweep, command: str | None) -> Report:
    clock = sweep[0].clock
    rows = records(sweep.to_frame().drop(columns="seconds"))
    for row in rows:
        row |= {
            end: wording.moment(row[end], clock)
            for end in ("from", "until")
            if row.get(end) is not None
        }
        row |= {"gap": wording.share(row["gap"])} if row.get("gap") is not None else {}
    status, proved = _overall([result.to_dict() for result in sweep], "points")
    return Report(
        status,
        sweep_finding(sweep),
        [proved, *sweep_scope(sweep)],
        {"sweep": charts.curve(sweep)},
        {"The points": _titled(rows)},
        command,
    )


def of_ranking(network: Network, ranking: Ranking, command: str | None) -> Report:
    scores, drawings = ranking.scores, {}
    if scores:
        uses = {vertex: pairs for vertex, (pairs, _) in scores.items()}
        drawings = {
            "pairs": charts.fragile_pairs(ranking),
            "stops": charts.busy_stops(ranking),
            "map": network_map(network, uses, "Pairs", {}, ()),
        }
    status, proved = _overall(ranking.results, "pairs")
    caveat = "A pair can have several least timelines, so stops on one line may share a score."
    tables = {
        "The pairs": _titled(records(ranking.pairs)),
        "The stops": _titled(records(ranking.stops)),
    }
    return Report(
        status,
        ranking_finding(ranking),
        [proved, *ranking_scope(ranking), caveat],
        drawings,
        tables,
        command,
    )


def _remarks(result: Result) -> list[str]:
    clock, remarks = result.clock, []
    if result.timeline:
        remarks.append(wording.proof(result))
    if result.journey is not None:
        remarks.append(wording.route(result.journey, result.vertices, clock))
    facts = wording.scope(result)
    if result.fastest is not None:
        facts.append(f"The fastest journey takes {wording.duration(result.fastest, clock)}.")
    return [*remarks, " ".join(facts)] if facts else remarks


def _overall(documents: list[dict[str, Any]], noun: str) -> tuple[str, str]:
    statuses = Counter(document["status"] for document in documents)
    gap = max(document.get("gap") or 0 for document in documents)
    tally = ", ".join(
        f"{number} {status.replace('_', ' ')}" for status, number in statuses.most_common()
    )
    overall = next(
        (s for s in ("failed", "feasible", "optimal") if s in statuses), next(iter(statuses))
    )
    return overall, f"Of the {noun}: {tally}. The largest gap is {wording.share(gap)}."


def _titled(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {key.replace("_", " ").capitalize(): value for key, value in row.items()} for row in rows
    ]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
