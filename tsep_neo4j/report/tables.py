"""The tables of a report, in words for people."""

from collections.abc import Mapping, Sequence
from typing import Any

from tsep_neo4j.model import wording
from tsep_neo4j.model.answer import PairAnswer
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.travel_times import TravelTime
from tsep_neo4j.model.wording import moment, spoken
from tsep_neo4j.report.charts.pair import lived
from tsep_neo4j.study import findings
from tsep_neo4j.study.delays import Impact
from tsep_neo4j.study.hardening import Hardening
from tsep_neo4j.study.ranking import Ranking
from tsep_neo4j.study.sweep import Sweep

Rows = list[dict[str, Any]]


def closures(answer: PairAnswer, reasons: Mapping[str, Journey]) -> Rows:
    vertices, clock = answer.vertices, answer.clock
    return [
        {
            "Stop": vertices.label(vertex),
            "From": moment(interval.start, clock),
            "To": moment(interval.end, clock, end=True),
            "Closed for": spoken(interval.length, clock),
            "A journey that only this blocks": (why := reasons.get(vertex))
            and wording.route(why, vertices, clock),
        }
        for vertex, interval in answer.closed
    ]


def travel_times(times: Sequence[TravelTime], clock: Clock | None) -> Rows:
    return [
        {
            "At the stop": moment(time, clock),
            "As usual": lived(before, clock),
            "With the closures": lived(after, clock),
            "Later by": spoken(after - (before or 0), clock) if after and after != before else None,
        }
        for time, before, after in times
    ]


def points(sweep: Sweep) -> Rows:
    clock = sweep[0].clock
    return [
        {
            "Window": wording.span(r.query.since, r.query.until, clock) if sweep.by_time else None,
            "Within": r.deadline and spoken(r.deadline, clock),
            "Cost" if r.query.costs else "Closure": wording.amount(r.to_dict(), clock),
            "Stops closed": r.separator_vertices or None,
        }
        for r in sweep
    ]


def pairs(ranking: Ranking) -> Rows:
    """Return a row for each result or, for the map of a city, for each stop."""
    vertices, clock, rows = ranking.vertices, ranking.clock, []
    measure = "Cost" if any(result.get("cost") for result in ranking.results) else "Closure"
    for row in ranking.cutoffs.values() or ranking.results:
        ends = {"Stop": "vertex"} if ranking.to else {"From": "source", "To": "target"}
        is_timed = ranking.by_time and "from" in row
        rows.append(
            {title: wording.end(row[key], vertices) for title, key in ends.items()}
            | {
                "Window": wording.span(row["from"], row["until"], clock) if is_timed else None,
                "Within": row.get("deadline") and spoken(row["deadline"], clock),
                measure: wording.amount(row, clock),
                "Weight": row.get("weight"),
                "Why": row.get("error"),
            }
        )
    return rows


def busy_stops(ranking: Ranking) -> Rows:
    return [
        {
            "Stop": ranking.vertices.label(stop),
            "Weight": ranking.weights.get(stop),
            "Times closed": times,
            "In all": spoken(steps, ranking.clock),
        }
        for stop, (times, steps) in ranking.scores.items()
    ]


def gains(hardening: Hardening) -> Rows:
    return [
        {
            "Stop": hardening.result.vertices.label(row["vertex"]),
            "Gain alone": findings.gain(row, hardening),
            "Protect": "yes" if row["protected"] else "no",
        }
        for row in hardening.stop_rows()
    ]


def works(impact: Impact) -> Rows:
    return [
        {
            "Closed": wording.sentence(wording.work(work, impact.vertices)),
            "From": moment(work.interval.start, impact.clock),
            "To": moment(work.interval.end, impact.clock, end=True),
        }
        for work in impact.works
    ]


def delays(impact: Impact) -> Rows:
    vertices, clock = impact.vertices, impact.clock
    return [
        {
            "Stop" if impact.to else "From": wording.end(pair.sources, vertices),
            "To": None if impact.to else wording.end(pair.targets, vertices),
            "Mean delay": "no journey" if pair.mean is None else spoken(pair.mean, clock),
            "Worst": None if pair.worst is None else spoken(pair.worst, clock),
            "Stranded": pair.stranded or None,
            "Weight": pair.weight,
        }
        for pair in impact.delays
    ]
