"""The charts of sweeps, rankings, protection and planned works."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import altair as alt

from tsep_neo4j.model import wording
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.vertices import Vertices
from tsep_neo4j.model.wording import unit
from tsep_neo4j.report.grades import Grades, RankingGrades
from tsep_neo4j.report.style import (
    CLOSED,
    FAINT,
    INK,
    MUTED,
    OPEN,
    Chart,
    Size,
    data,
    names,
    time_x,
    tips,
)
from tsep_neo4j.study import findings
from tsep_neo4j.study.delays import Impact
from tsep_neo4j.study.hardening import Hardening
from tsep_neo4j.study.ranking import Document, Ranking
from tsep_neo4j.study.sweep import Sweep

_MOST_RANKED, _MOST_ROWS_OF_HOURS, _MOST_NUMBERED_HOURS = 12, 40, 20
_PROTECTED = "#2f855a"


class _Entry(NamedTuple):
    """A bar of a league, with a `name` above it and a `text` after it."""

    name: str
    length: float
    text: str
    colour: str


def curve(sweep: Sweep, size: Size) -> Chart:
    clock = sweep[0].clock
    places = [r.query.since if sweep.by_time else r.deadline or 0 for r in sweep]
    rows = [
        {
            "x": place,
            "Window": f"from {wording.moment(place, clock)}" if sweep.by_time else None,
            "Deadline": r.deadline and wording.spoken(r.deadline, clock),
            "price": r.objective or None,
            "bound": r.lower_bound if r.timeline else None,
            "Closure": wording.amount(r.to_dict(), clock),
        }
        for place, r in zip(places, sweep, strict=True)
    ]
    if sweep.by_time:
        x = time_x("x", (places[0], places[-1]), clock, size, "start of the window")
    else:
        x = time_x("x", (places[0], places[-1]), None, size, f"deadline in {unit(clock)}")
    base = data(rows).encode(x, tooltip=tips("Window" if sweep.by_time else "Deadline", "Closure"))
    y = alt.Y("price:Q", title=_measure(sweep[0].query, clock), axis=alt.Axis(tickMinStep=1))
    doubt = " In a grey band, less may be enough." if any(r.gap for r in sweep) else ""
    return alt.layer(
        base.mark_area(color=FAINT).encode(y, y2="bound:Q"),
        base.mark_line(color=CLOSED, strokeWidth=2.5).encode(y),
        base.mark_point(color=CLOSED, filled=True, opacity=1, size=70).encode(y),
        base.transform_filter("datum.price == null")
        .mark_text(y=8, angle=270, align="right", color=MUTED, fontSize=12)
        .encode(text="Closure:N"),
    ).properties(
        width=size.width,
        height=300,
        title=size.title(
            "When the connection is fragile" if sweep.by_time else "What a longer deadline takes",
            f"The least closure that blocks every journey. Lower is more fragile.{doubt}",
        ),
    )


def fragile_pairs(ranking: Ranking, size: Size) -> Chart:
    """The less closure a pair takes, the longer and the darker is its bar."""
    rows = list(ranking.cutoffs.values()) or ranking.results
    solved, grades = [row for row in rows if row.get("length")], RankingGrades(ranking, rows)
    title = "The most fragile pairs"
    if ranking.to:
        # Many stops of a city are equally fragile, and the busy ones matter most.
        weakest = solved[: max(_MOST_RANKED, len(solved) // 5)]
        busiest = sorted(weakest, key=lambda row: -ranking.departures.get(row["vertex"], 0))
        solved = sorted(busiest[:_MOST_RANKED], key=objective_of)
        title = f"The {'busiest of the ' * (len(weakest) > _MOST_RANKED)}most fragile stops"
    if not findings.is_order_proved(ranking.results):
        title += ", as far as is known"
    solved = solved[:_MOST_RANKED]
    entries = [
        _Entry(name, 1 / objective_of(row), _closure(row, ranking), grades.of_row(row).colour)
        for name, row in zip(_pair_names(solved, ranking.vertices), solved, strict=True)
    ]
    return _league(
        entries, size, title, "The longer the bar, the less closure it takes to cut it off."
    )


def busy_stops(ranking: Ranking, size: Size) -> Chart:
    scores, weights = dict(list(ranking.scores.items())[:_MOST_RANKED]), ranking.weights
    label, noun = (
        names(ranking.vertices, scores),
        "case" if ranking.by_time else "stop" if ranking.to else "pair",
    )
    entries = [
        _Entry(label[v], weights[v], f"{weights[v]:,}", OPEN)
        if weights
        else _Entry(label[v], pairs, wording.count(pairs, noun), OPEN)
        for v, (pairs, _) in scores.items()
    ]
    measure = "The weight of the pairs" if weights else f"How many {noun}s"
    subtitle = f"{measure} it helps to cut off. A neighbour on its line could often take its place."
    return _league(entries, size, "The stops that are closed most often", subtitle)


def hours(ranking: Ranking, size: Size) -> Chart:
    """Draw a row for each of the busiest stops or the most fragile pairs, and a cell a window."""
    by_pair: dict[str, list[Document]] = {}
    for result in _timed(ranking):
        by_pair.setdefault(
            repr([result["source"], result["target"], result["deadline"]]), []
        ).append(result)
    chosen = list(by_pair.values())
    if ranking.to:
        chosen.sort(
            key=lambda own: (not own[0]["length"], -ranking.departures.get(own[0]["source"], 0))
        )
    firsts = [own[0] | {"vertex": own[0]["source"]} if ranking.to else own[0] for own in chosen]
    label = _pair_names(firsts[:_MOST_ROWS_OF_HOURS], ranking.vertices)
    grades = RankingGrades(ranking, ranking.results)
    cells = [
        {
            "Name": name,
            "Closure": wording.amount(result, ranking.clock),
            "number": f"{'≤' * bool(result['gap'])}{objective_of(result) or ''}",
        }
        | {"is_dark": grades.of_row(result) in grades.all[:2], "grade": grades.of_row(result).name}
        | {"start": result["from"]}
        for name, own in zip(label, chosen, strict=False)
        for result in own
    ]
    base = _by_window(cells, ranking, size).encode(
        alt.Y("Name:N", sort=label, title=None, axis=size.stop_axis()),
        tooltip=tips("Name", "From", "Closure"),
    )
    layers = [base.mark_rect(stroke="white").encode(_colours(grades, cells, size), x2="stop:Q")]
    if not size.is_narrow and len({cell["start"] for cell in cells}) <= _MOST_NUMBERED_HOURS:
        numbers = base.mark_text(fontSize=11, color={"expr": f"datum.is_dark ? 'white' : '{INK}'"})
        middle = numbers.transform_calculate(middle="(datum.start + datum.stop) / 2")
        layers.append(middle.encode(x="middle:Q", text="number:N"))
    which = (
        f"the {len(label)} busiest stops" if ranking.to else f"the {len(label)} most fragile pairs"
    )
    measure = _measure(ranking.rules, ranking.clock)
    subtitle = (
        f"The least {measure} in each window{f', for {which}' if chosen[len(label) :] else ''}."
    )
    title = size.title(f"When each {'stop' if ranking.to else 'pair'} is fragile", subtitle)
    return alt.layer(*layers).properties(width=size.width, height=18 * len(label), title=title)


def shares(ranking: Ranking, size: Size) -> Chart:
    """Draw how many of all the stops are of each grade, in each window."""
    grades, bars = RankingGrades(ranking, ranking.results), []
    counts = Counter((result["from"], grades.of_row(result)) for result in _timed(ranking))
    for start in sorted({start for start, _ in counts}):
        below = 0
        for grade in (grade for grade in grades.key if counts[start, grade]):
            stops = counts[start, grade]
            bars.append({"start": start, "grade": grade.name, "Stops": stops, "low": below})
            below += stops
    return (
        _by_window(bars, ranking, size)
        .transform_calculate(high="datum.low + datum.Stops")
        .mark_rect(stroke="white")
        .encode(
            alt.Y(
                "low:Q", title="stops", scale=alt.Scale(nice=False), axis=alt.Axis(tickMinStep=1)
            ),
            _colours(grades, bars, size),
            x2="stop:Q",
            y2="high:Q",
            tooltip=[*tips("From", "Stops"), alt.Tooltip("grade:N", title="Closure")],
        )
        .properties(
            width=size.width,
            height=260,
            title=size.title(
                "When the city is fragile", "All stops, by the closure that cuts them off."
            ),
        )
    )


def gains(hardening: Hardening, size: Size) -> Chart:
    rows = hardening.stop_rows()[:_MOST_RANKED]
    label = names(hardening.result.vertices, (row["vertex"] for row in rows))
    beyond = 1.3 * (max(row["gain"] or 0 for row in rows) or 1)
    entries = [
        _Entry(
            label[row["vertex"]],
            beyond if row["gain"] is None else row["gain"],
            findings.gain(row, hardening),
            _PROTECTED if row["protected"] else FAINT,
        )
        for row in rows
    ]
    subtitle = "How much more closure it takes with that stop alone protected. Green: the best set."
    return _league(entries, size, "What each stop gains", subtitle)


def worst_hit(impact: Impact, size: Size) -> Chart:
    pairs = [pair for pair in impact.delays if pair.delayed or pair.stranded][:_MOST_RANKED]
    grades = Grades([p.mean for p in impact.delays if p.mean], impact.clock, more_is_worse=True)
    rows = [
        {"vertex": pair.sources[0]}
        if impact.to
        else {"source": pair.sources, "target": pair.targets}
        for pair in pairs
    ]
    beyond = 1.1 * (max(pair.mean or 0 for pair in pairs) or 1)
    entries = [
        _Entry(name, beyond, f"{pair.stranded:,} stranded", INK)
        if pair.stranded
        else _Entry(
            name, pair.mean or 0, grades.spoken(pair.mean or 0), grades.of(pair.mean or 0).colour
        )
        for name, pair in zip(_pair_names(rows, impact.vertices), pairs, strict=True)
    ]
    return _league(
        entries, size, "The worst hit", "The mean delay, or the riders left with no journey."
    )


def _league(entries: Sequence[_Entry], size: Size, title: str, subtitle: str) -> Chart:
    longest = max(entry.length for entry in entries) or 1
    # The rest of the width is for the text after the longest bar.
    room = size.width - 12 - 7 * max(len(entry.text) for entry in entries)
    rows = (
        {"place": place, **entry._asdict(), "length": max(2, room * entry.length / longest)}
        for place, entry in enumerate(entries)
    )
    scale = alt.Scale(domain=[0, size.width], nice=False)
    base = data(rows).encode(alt.Y("place:O", axis=None))
    bars = base.encode(alt.X("length:Q", scale=scale, axis=None))
    text: dict[str, Any] = {"align": "left", "fontSize": 13, "color": INK}
    return alt.layer(
        bars.mark_bar(height=12, yOffset=8, color={"expr": "datum.colour"}),
        bars.mark_text(dx=6, dy=9, fontWeight="bold", **text).encode(text="text:N"),
        base.mark_text(x=0, dy=-7, limit=size.width, **text).encode(text="name:N"),
    ).properties(width=size.width, height=40 * len(entries), title=size.title(title, subtitle))


def _measure(query: Query | None, clock: Clock | None) -> str:
    return "cost of the closure" if query and query.costs else f"closure in {unit(clock)}"


def _timed(ranking: Ranking) -> list[Document]:
    return [result for result in ranking.results if result["status"] != "failed"]


def _by_window(rows: list[dict[str, Any]], ranking: Ranking, size: Size) -> Chart:
    """Put rows on an axis of time. Where windows overlap, each is drawn up to the next."""
    starts = sorted({result["from"] for result in _timed(ranking)})
    longest = max(result["until"] - result["from"] for result in _timed(ranking))
    width = min([longest, *(later - earlier for earlier, later in pairwise(starts))])
    rows = [
        row | {"stop": row["start"] + width, "From": wording.moment(row["start"], ranking.clock)}
        for row in rows
    ]
    return data(rows).encode(time_x("start", (starts[0], starts[-1] + width), ranking.clock, size))


def _colours(grades: RankingGrades, rows: list[dict[str, Any]], size: Size) -> alt.Fill:
    used = {row["grade"] for row in rows}
    key = {grade.name: grade.colour for grade in grades.key if grade.name in used}
    scale = alt.Scale(domain=list(key), range=list(key.values()))
    return alt.Fill("grade:N", scale=scale, legend=size.legend(1 if size.is_narrow else 4))


def _closure(row: Document, ranking: Ranking) -> str:
    when = f", from {wording.moment(row['from'], ranking.clock)}" if ranking.by_time else ""
    return wording.amount(row, ranking.clock) + when


def _pair_names(rows: Sequence[Document], vertices: Vertices) -> list[str]:
    """Name each row's stop or pair. Pairs of one name are told apart by their place."""
    if all("vertex" in row for row in rows):
        return list(names(vertices, (row["vertex"] for row in rows)).values())
    pairs = [
        " → ".join(wording.stops(row[end], vertices) for end in ("source", "target"))
        for row in rows
    ]
    return [
        f"{pair} ({place})" if pairs.count(pair) > 1 else pair
        for place, pair in enumerate(pairs, 1)
    ]
