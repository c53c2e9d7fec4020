"""Bar charts of the first few of a list: fragile pairs, busy stops, gains and delays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import altair as alt

from tsep_neo4j.model import wording
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.vertices import Vertices
from tsep_neo4j.report.grades import Grades, RankingGrades
from tsep_neo4j.report.style import (
    FAINT,
    INK,
    OPEN,
    PROTECTED,
    Chart,
    Size,
    data,
    names,
)
from tsep_neo4j.study import findings
from tsep_neo4j.study.delays import Impact
from tsep_neo4j.study.hardening import Hardening
from tsep_neo4j.study.ranking import Document, Ranking

_MOST_RANKED = 12


class _Entry(NamedTuple):
    """A bar of a league, with a `name` above it and a `text` after it."""

    name: str
    length: float
    text: str
    colour: str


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
        for name, row in zip(pair_names(solved, ranking.vertices), solved, strict=True)
    ]
    return _league(
        entries, size, title, "The longer the bar, the less closure it takes to cut it off."
    )


def busy_stops(ranking: Ranking, size: Size) -> Chart:
    scores, weights = dict(list(ranking.scores.items())[:_MOST_RANKED]), ranking.weights
    label = names(ranking.vertices, scores)
    noun = "case" if ranking.by_time else findings.ranked(ranking)
    entries = [
        _Entry(label[v], weights[v], f"{weights[v]:,}", OPEN)
        if weights
        else _Entry(label[v], pairs, wording.count(pairs, noun), OPEN)
        for v, (pairs, _) in scores.items()
    ]
    measure = "The weight of the pairs" if weights else f"How many {noun}s"
    subtitle = f"{measure} it helps to cut off. A neighbour on its line could often take its place."
    return _league(entries, size, "The stops that are closed most often", subtitle)


def gains(hardening: Hardening, size: Size) -> Chart:
    rows = hardening.stop_rows()[:_MOST_RANKED]
    label = names(hardening.result.vertices, (row["vertex"] for row in rows))
    beyond = 1.3 * (max(row["gain"] or 0 for row in rows) or 1)
    entries = [
        _Entry(
            label[row["vertex"]],
            beyond if row["gain"] is None else row["gain"],
            findings.gain(row, hardening),
            PROTECTED if row["protected"] else FAINT,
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
        for name, pair in zip(pair_names(rows, impact.vertices), pairs, strict=True)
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


def _closure(row: Document, ranking: Ranking) -> str:
    when = f", from {wording.moment(row['from'], ranking.clock)}" if ranking.by_time else ""
    return wording.amount(row, ranking.clock) + when


def pair_names(rows: Sequence[Document], vertices: Vertices) -> list[str]:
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
