"""The page's figures for each study: a map, and a list whose rows can be clicked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.api.findings import shown_journey
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.rows import objective_of
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Journey, Vertices
from tsep_neo4j.model.network.geography import point_id
from tsep_neo4j.report.charts import harm
from tsep_neo4j.report.figures import figures_for, solve
from tsep_neo4j.report.grades import Grade, Grades, RankingGrades
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map, Stroke
from tsep_neo4j.report.style import CLOSED, INK, MUTED, names
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.fields import FIELDS, SHARED
from tsep_neo4j.serve.plans import summary_of
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.study.impact import finding as of_impact
from tsep_neo4j.study.rank import finding as of_ranking
from tsep_neo4j.study.stress import finding as of_stress
from tsep_neo4j.study.stress.result import Incident

_MOST_ROWS = 30
# A slider has at most so many positions, beside the ends of the closures.
_MOST_MOMENTS = 600
# Of a degree: about 10 cm.
_DECIMALS = 6
_USUAL = Grade("as usual", "#8795a1")


def _of_result(city: City, question: PageQuestion, result: tsep.Result) -> Json:
    vertices = result.vertices
    clock = result.clock
    network = city.network.with_points(vertices.points)
    moments = _moments(result.timeline)
    span = moments[-1] - moments[0] + 1 if moments else 1
    label = names(vertices, result.timeline)
    rows = [
        {
            "stop": stop,
            "name": label[stop],
            "value": wording.spoken(closed.length, clock),
            "note": _span(closed, clock),
            "bar": [(closed.start - moments[0]) / span, (closed.end + 1 - moments[0]) / span],
            "colour": CLOSED,
            "closed": [closed.start, closed.end],
            "journey": _journey("Only this blocks", why, vertices, clock) if why else None,
            "strokes": city.sheet.strokes(subjects.along(network, filter(None, [why])), vertices),
        }
        for stop, closed in sorted(result.timeline.items(), key=lambda each: each[1].start)
        for why in [result.reasons.get(stop)]
    ]
    return {
        "map": city.sheet.answer(solve.map_of(network, result)),
        "moments": [[step, wording.moment(step, clock)] for step in moments],
        "list": {
            "title": "The closures",
            "hint": "Choose one for the journey behind it.",
            "rows": rows,
        },
    }


def _of_ranking(city: City, question: PageQuestion, ranking: tsep.Ranking) -> Json:
    rows = ranking.lived_in
    timeline = {"task": "solve", **question.part(*FIELDS["solve"])}
    opens = {row["vertex"]: {"source": _end(city, [row["vertex"]], ranking)} for row in rows}
    grades = RankingGrades(ranking, rows)
    worst = [row for row in rows if row.get("length")][:_MOST_ROWS]
    label = names(ranking.vertices, (row["vertex"] for row in worst))
    most = max(map(objective_of, rows), default=0)
    listed = [
        {
            "stop": row["vertex"],
            "name": label[row["vertex"]],
            "value": wording.amount(row, ranking.clock),
            "bar": [0, objective_of(row) / most],
            "colour": grades.of_row(row).colour,
            "opens": opens[row["vertex"]],
        }
        for row in worst
    ]
    known = "" if of_ranking.is_order_proved(ranking) else ", as far as is known"
    title = f"The most fragile {of_ranking.ranked(ranking)}s{known}"
    return {
        "map": city.sheet.answer(_map_of("rank", city, ranking), opens),
        "opens": timeline,
        "list": {
            "title": title,
            "hint": "Choose one, here or on the map, for its timeline.",
            "rows": listed,
        },
    }


def _of_impact(city: City, question: PageQuestion, impact: tsep.Impact) -> Json:
    plan = _map_of("impact", city, impact)
    if impact.travel_times is not None:
        return _of_detour(city, impact, plan) | {"plan": summary_of(impact)}
    vertices = impact.vertices
    ends = {
        pair: {"source": _end(city, pair.sources, impact)}
        | ({} if impact.to else {"target": _end(city, pair.targets, impact)})
        for pair in impact.delays
        if pair.harm.riders
    }
    hit = [pair for pair in ends if pair.is_hit]
    grades = Grades([pair.mean for pair in hit if pair.mean], impact.clock, more_is_worse=True)

    def colour(mean: float) -> str:
        # The map of many destinations is by stop, so its grades do not fit the pairs.
        return grades.of(mean).colour if impact.to else CLOSED

    most = max((pair.mean or 0 for pair in hit[:_MOST_ROWS]), default=0) or 1
    rows = [
        {
            "stop": pair.sources[0],
            "name": " \N{RIGHTWARDS ARROW} ".join(
                wording.stops(end, vertices)
                for end in (pair.sources, pair.targets)[: 1 if impact.to else 2]
            ),
            "value": "no journey" if pair.mean is None else wording.spoken(pair.mean, impact.clock),
            "note": ", ".join(
                f"{of_impact.part(riders, pair, impact)} {word}"
                for riders, word in ((pair.harm.late, "late"), (pair.harm.stranded, "stranded"))
                if riders
            ),
            "bar": [0, 1 if pair.mean is None else pair.mean / most],
            "colour": INK if pair.stranded else colour(pair.mean or 0),
            "opens": ends[pair],
        }
        for pair in hit[:_MOST_ROWS]
    ]
    opens = {pair.sources[0]: own for pair, own in ends.items()} if impact.to else {}
    hint = "With the mean delay. Choose one for the journey before and after."
    return {
        "map": city.sheet.answer(plan, opens),
        "opens": {"task": "impact", **question.part("target", "works", "lines", "late", *SHARED)},
        "plan": summary_of(impact),
        "list": {"title": "The worst hit", "hint": hint, "rows": rows},
    }


def _of_detour(city: City, impact: tsep.Impact, works: Map) -> Json:
    """Draw the usual journey of the rider who loses most, and the one that is left."""
    detour = tsep.detour(city.network, impact)
    if detour is None:
        return {"map": city.sheet.answer(works)}
    time, before, after = detour
    vertices = impact.vertices
    clock = impact.clock
    usual = [Stroke(link, _USUAL, True) for link, *_ in subjects.along(works.network, [before])]
    taken = subjects.along(works.network, filter(None, [after]))
    spots = subjects.once([*works.spots, *subjects.passed([*usual, *taken])])
    comes = f"The rider who loses most comes at {wording.moment(time, clock)}."
    plan = replace(
        works,
        spots=spots,
        strokes=[*works.strokes, *usual, *taken],
        title="Before and after",
        subtitle=comes,
    )
    journeys = [_journey("As usual", before, vertices, clock)]
    if after is None:
        journeys.append({"title": "During the works", "legs": ["No journey is left that day."]})
    else:
        lost = after.arrival - before.arrival if after.arcs and before.arcs else None
        later = f", {wording.spoken(lost, clock)} later" if lost else ""
        journeys.append(_journey(f"During the works{later}", after, vertices, clock))
    # A closed line may run far beyond the journeys.
    on_the_way = [stop for stroke in (*usual, *taken) for stop in stroke.link]
    return {"map": city.sheet.answer(plan, around=on_the_way), "journeys": journeys, "lead": comes}


def _of_stress(city: City, question: PageQuestion, stress: tsep.Stress) -> Json:
    plan = figures_for("stress", city.network, stress).plans.get("map")
    harmful = [worst for worst in stress.by_asset.values() if worst.harm.late]
    grades = harm.grades_of(harmful, stress)
    label = of_stress.short_names([each.asset for each in harmful[:_MOST_ROWS]], stress)
    rows = [
        {
            "stop": each.asset.vertex,
            "name": f"Line {each.asset.line}" if each.asset.line else label[each.asset],
            "value": f"{of_stress.cell(each.harm.late, stress)} late",
            "note": of_stress.when(each.interval, stress),
            "bar": [0, each.harm.late / harmful[0].harm.late],
            "colour": grades.of(harm.scaled(each.harm.late, stress)).colour,
            "opens": _works(city, [each], stress),
        }
        for each in harmful[:_MOST_ROWS]
    ]
    if stress.worst and stress.worst.incidents[1:]:
        together = stress.worst.incidents
        name = f"The worst {len(together)} together"
        value = f"{of_stress.cell(stress.worst.late, stress)} late"
        rows.insert(
            0,
            {
                "name": name,
                "value": value,
                "colour": MUTED,
                "opens": _works(city, together, stress),
            },
        )
    at_stops = harmful if stress.closes_stops else []
    opens = {stop: _works(city, [each], stress) for each in at_stops for stop in each.asset.stops}
    title = f"The worst incident of each {of_stress.noun(stress)}"
    return {
        "map": city.sheet.answer(plan, opens) if isinstance(plan, Map) else None,
        "opens": {"task": "impact", "riders_of": "stress", **question.part(*FIELDS["impact"])},
        "list": {"title": title, "hint": "Choose one to see whom it makes late.", "rows": rows},
    }


def _map_of(study: str, city: City, answer: Answer) -> Map:
    """Return the map that the report of an answer has."""
    plan = figures_for(study, city.network, answer).plans["map"]
    assert isinstance(plan, Map)
    return plan


def _journey(title: str, journey: Journey, vertices: Vertices, clock: Clock | None) -> Json:
    return shown_journey(title, journey, vertices, clock)._asdict()


def _works(city: City, incidents: Sequence[Incident], stress: tsep.Stress) -> Json:
    """Return the closures that do in the tab for works what some incidents of a stress test do."""
    works = []
    for asset, closed, _ in incidents:
        work = {name: value for name, value in asset._asdict().items() if value is not None}
        if stress.closes_stops:
            work["vertex"] = city.stations.text_for(asset.stops)
        work["start"] = wording.moment(closed.start, stress.clock)
        work["end"] = wording.moment(closed.end, stress.clock, end=True)
        works.append(work | {"vehicles": stress.vehicles})
    return {"works": works}


def _end(city: City, stops: Sequence[str], answer: tsep.Ranking | tsep.Impact) -> str:
    """Return what names the end of a journey in another question, where a home's id is unknown."""
    vertices = answer.vertices
    if stops[0] in vertices.points:
        return point_id(*vertices.degrees[vertices.number[stops[0]]].round(_DECIMALS))
    return city.stations.text_for(stops) if stops[1:] else stops[0]


def _span(closed: tsep.Interval, clock: Clock | None) -> str:
    start, end = wording.moment(closed.start, clock), wording.moment(closed.end, clock, end=True)
    if start == end:
        return f"at {start}"
    return wording.span(closed.start, closed.end, clock, includes_until=True)


def _moments(timeline: tsep.Timeline) -> list[int]:
    ends = {end for closed in timeline.values() for end in (closed.start, closed.end)}
    if not ends:
        return []
    stride = 1 + (max(ends) - min(ends)) // _MOST_MOMENTS
    return sorted(ends.union(range(min(ends), max(ends), stride)))


FIGURES: dict[str, Callable[[City, PageQuestion, Any], Json]] = {
    "solve": _of_result,
    "rank": _of_ranking,
    "impact": _of_impact,
    "stress": _of_stress,
}
