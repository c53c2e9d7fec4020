"""The charts of a timeline, a sweep and a ranking."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import mean
from typing import Any

import altair as alt

from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.result import Departure, Result
from tsep_neo4j.model.vertices import Vertices
from tsep_neo4j.model.wording import moment, stops
from tsep_neo4j.report.axes import CLOSED, FAINT, INK, MUTED, OPEN, WIDTH, time_x, unit
from tsep_neo4j.study.findings import is_order_proved
from tsep_neo4j.study.rank import Ranking
from tsep_neo4j.study.sweep import Sweep

Chart = Any

# More than these would not be legible; the page's tables have everything.
_MOST_BARS, _MOST_JOURNEYS, _MOST_STOPS, _MOST_DEPARTURES, _MOST_RANKED = 60, 20, 45, 1500, 15


def data(rows: Iterable[dict[str, Any]]) -> Chart:
    return alt.Chart(alt.Data(values=list(rows)))


def tips(*fields: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:N") for field in fields]


def names(vertices: Vertices, shown: Iterable[str]) -> dict[str, str]:
    """Name stops, adding the id only where two share a name."""
    named = {vertex: vertices.name(vertex) or vertex for vertex in shown}
    uses = Counter(named.values())
    return {v: name if uses[name] == 1 else vertices.label(v) for v, name in named.items()}


def timeline(result: Result) -> Chart:
    longest = set(sorted(result.timeline, key=lambda v: -result.timeline[v].length)[:_MOST_BARS])
    rows = _closures(result, names(result.vertices, [v for v in result.timeline if v in longest]))
    x = time_x("start", min(r["start"] for r in rows), max(r["after"] for r in rows), result.clock)
    bars = data(rows).encode(
        x, alt.Y("Stop:N", sort=None, title=None), tooltip=tips("Stop", "From", "To", "Length")
    )
    count = len(result.timeline)
    more = f" The {_MOST_BARS} longest of {count}." if count > _MOST_BARS else ""
    return alt.layer(
        bars.mark_bar(color=CLOSED, stroke=CLOSED, strokeWidth=2, height=11).encode(x2="after:Q"),
        bars.mark_text(align="left", dx=6, color=MUTED).encode(x=alt.X("after:Q"), text="Length:N"),
    ).properties(
        width=WIDTH,
        height=alt.Step(23),
        title=alt.Title(
            "When each stop is closed",
            subtitle=f"Nothing departs during a bar. Lengths in {unit(result.clock)}.{more}",
        ),
    )


def journeys(result: Result) -> Chart:
    """Draw each interval's reason, solid up to the closure that stops it and faint from there."""
    shown: dict[str, Any] = {}
    for vertex in sorted(result.reasons, key=lambda v: -result.timeline[v].length)[:_MOST_JOURNEYS]:
        on_the_way = {
            stop for j in (*shown.values(), result.reasons[vertex]) for stop in j.vertices
        }
        if len(on_the_way) <= _MOST_STOPS or not shown:
            shown[vertex] = result.reasons[vertex]
    along: dict[str, list[float]] = {}
    for journey in shown.values():
        for place, stop in enumerate(journey.vertices):
            along.setdefault(stop, []).append(place / len(journey.vertices[1:]))
    label = names(result.vertices, sorted(along, key=lambda stop: mean(along[stop])))

    points: list[dict[str, Any]] = []
    halts = []
    for vertex, journey in shown.items():
        calls = _calls(journey)
        # A departure follows an arrival, which may be at the same stop and time.
        blocked = next(
            e for e in journey.events if e[0] == vertex and e[1] in result.timeline[vertex]
        )
        halt = len(calls) - 1 - calls[::-1].index(blocked)
        about = {"Leaves": moment(journey.departure, result.clock), "Blocked at": label[vertex]}
        drawn = [
            {"Stop": label[s], "time": t, "order": n, **about} for n, (s, t) in enumerate(calls)
        ]
        points += [point | {"part": "Until it is blocked"} for point in drawn[: halt + 1]]
        points += [point | {"part": "How it would go on"} for point in drawn[halt:]]
        halts.append(drawn[halt])
    bars = _closures(result, {v: name for v, name in label.items() if v in result.timeline})
    times = [
        *(p["time"] for p in points),
        *(bar[end] for bar in bars for end in ("start", "after")),
    ]
    y = alt.Y(
        "Stop:N", scale=alt.Scale(domain=list(label.values())), title=None, axis=alt.Axis(grid=True)
    )
    x = time_x("time", min(times), max(times), result.clock)
    parts = ["Until it is blocked", "How it would go on"]
    return alt.layer(
        data(points)
        .mark_line(strokeWidth=1.8)
        .encode(
            x,
            y,
            alt.Color(
                "part:N",
                scale=alt.Scale(domain=parts, range=[OPEN, "#b4c6da"]),
                legend=alt.Legend(symbolType="stroke"),
            ),
            detail="Blocked at:N",
            order="order:Q",
            tooltip=tips("Leaves", "Blocked at"),
        ),
        data(bars)
        .mark_bar(color=CLOSED, stroke=CLOSED, strokeWidth=2, height=7)
        .encode(y, x="start:Q", x2="after:Q", tooltip=tips("Stop", "From", "To")),
        data(halts)
        .mark_point(color=INK, fill="white", opacity=1, size=45)
        .encode(y, x="time:Q", tooltip=tips("Leaves", "Blocked at")),
    ).properties(
        width=WIDTH,
        height=alt.Step(19 if len(label) > 12 else 34),
        title=alt.Title(
            "Why each closure is there",
            subtitle=f"Each line is a journey that only one closure blocks "
            f"({len(shown)} of {len(result.timeline)}).",
        ),
    )


def _calls(journey: Journey) -> list[tuple[str, int]]:
    """Return each stop with the time of being there, the ends of all walks included."""
    calls = [(journey.vertices[0], journey.departure)]
    walks = [leg for leg in journey.legs if leg.mode == "walk"]
    for arc in journey.arcs:
        if walks and calls[-1][0] != arc.source == walks[0].target:
            calls.append((arc.source, walks.pop(0).arrival))
        calls += [(arc.source, arc.departure), (arc.target, arc.arrival)]
    return [*calls, (journey.vertices[-1], journey.arrival)]


def travel_times(result: Result, departures: Sequence[Departure]) -> Chart:
    clock, deadline = result.clock, result.deadline or 0
    sample = departures[:: -(-len(departures) // _MOST_DEPARTURES)]
    # One night-long wait would flatten everything else, so the axis stops short of such.
    usual = sorted(d.after or d.before for d in sample)[len(sample) * 9 // 10]
    top = 1.15 * max(1, deadline * 1.4, min(usual, 4 * deadline), min(d.before for d in sample))
    kinds = ["Before", "After", "After: longer still, or no journey"]
    rows = []
    for time, before, after in sample:
        about = {
            "time": time,
            "Leaves": moment(time, clock),
            "Before": before,
            "After": "no journey" if after is None else after,
        }
        if before <= top:
            rows.append(about | {"kind": kinds[0], "value": before})
        beyond = after is None or after > top
        rows.append(about | {"kind": kinds[1 + beyond], "value": top if beyond else after})
    y = alt.Y(
        "value:Q",
        title=f"travel time in {unit(clock)}",
        scale=alt.Scale(domain=[0, top], nice=False),
        axis=alt.Axis(tickMinStep=1, format="d"),
    )
    limit = data([{"value": deadline}]).encode(y)
    return alt.layer(
        limit.mark_rule(color=INK, strokeDash=[5, 4]),
        data(rows)
        .mark_point(filled=True, opacity=0.85, size=60 if len(sample) < 150 else 18)
        .encode(
            time_x("time", sample[0].departure, sample[-1].departure, clock, "departure"),
            y,
            alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=[OPEN, CLOSED, CLOSED])),
            alt.Shape(
                "kind:N", scale=alt.Scale(domain=kinds, range=["circle", "diamond", "triangle-up"])
            ),
            tooltip=tips("Leaves", "Before", "After"),
        ),
        limit.mark_text(x=WIDTH + 6, align="left", color=INK, text="deadline"),
    ).properties(
        width=WIDTH,
        height=260,
        title=alt.Title(
            "Travel time before and after",
            subtitle="The fastest journey from each departure, with and without the closures.",
        ),
    )


def curve(sweep: Sweep) -> Chart:
    clock = sweep[0].clock
    places = [r.query.since if sweep.by_time else r.deadline or 0 for r in sweep]
    rows = [
        {
            "x": place,
            "Window": f"from {moment(place, clock)}" if sweep.by_time else None,
            "Deadline": r.deadline,
            "Closure": r.objective if r.verified else None,
            "Bound": r.lower_bound,
            "Status": r.status.value,
        }
        for place, r in zip(places, sweep, strict=True)
    ]
    if sweep.by_time:
        x = time_x("x", places[0], places[-1], clock, "start of the window")
    else:
        x = time_x("x", places[0], places[-1], None, f"deadline in {unit(clock)}")
    base = data(rows).encode(
        x, tooltip=tips("Window" if sweep.by_time else "Deadline", "Closure", "Bound", "Status")
    )
    y = alt.Y(
        "Closure:Q",
        title=_measure(sweep[0].query.costs is not None, clock),
        axis=alt.Axis(tickMinStep=1),
    )
    return alt.layer(
        base.mark_area(color=FAINT).encode(y, y2="Bound:Q"),
        base.mark_line(color=CLOSED, strokeWidth=2.5).encode(y),
        base.mark_point(color=CLOSED, filled=True, opacity=1, size=70).encode(y),
        base.transform_filter("datum.Status == 'inseparable'").mark_text(
            y=8, text="inseparable", angle=270, align="right", color=MUTED
        ),
    ).properties(
        width=WIDTH,
        height=300,
        title=alt.Title(
            "When the connection is fragile" if sweep.by_time else "What a longer deadline takes",
            subtitle="The least closure that blocks every journey. Lower is more fragile; "
            "any grey band is not yet proved.",
        ),
    )


def fragile_pairs(ranking: Ranking) -> Chart:
    solved = [result for result in ranking.results if result.get("length")][:_MOST_RANKED]
    ends = [[result[end] for end in ("source", "target")] for result in solved]
    label = names(ranking.vertices, {end for pair in ends for end in pair if isinstance(end, str)})
    pairs = [
        " → ".join(
            label[end] if isinstance(end, str) else stops(end, ranking.vertices) for end in pair
        )
        for pair in ends
    ]
    rows = [
        {
            "name": f"{pair} ({r['deadline']})" if pairs.count(pair) > 1 else pair,
            "value": objective_of(r),
            "Deadline": r["deadline"],
            "Status": r["status"],
        }
        for pair, r in zip(pairs, solved, strict=True)
    ]
    measure = _measure(solved[0]["cost"] is not None, ranking.clock)
    proved = is_order_proved(ranking.results)
    title = "The most fragile pairs" if proved else "The smallest closures found"
    return _league(rows, title, measure, CLOSED, "Deadline", "Status")


def busy_stops(ranking: Ranking) -> Chart:
    scores = dict(list(ranking.scores.items())[:_MOST_RANKED])
    label = names(ranking.vertices, scores)
    rows = [
        {"name": label[v], "value": pairs, "Closed steps": steps}
        for v, (pairs, steps) in scores.items()
    ]
    return _league(
        rows,
        "The stops that their timelines use most",
        "pairs whose timeline closes the stop",
        OPEN,
        "Closed steps",
    )


def _league(rows: list[dict[str, Any]], title: str, measure: str, colour: str, *more: str) -> Chart:
    base = data(rows).encode(
        alt.X("value:Q", title=measure, axis=alt.Axis(tickMinStep=1, tickCount=8)),
        alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=340)),
        tooltip=[
            alt.Tooltip("name:N", title=" "),
            alt.Tooltip("value:Q", title=measure),
            *tips(*more),
        ],
    )
    numbers = base.mark_text(align="left", dx=5, color=MUTED).encode(text="value:Q")
    return alt.layer(base.mark_bar(color=colour, height=14), numbers).properties(
        width=WIDTH - 120, height=alt.Step(23), title=title
    )


def _measure(priced: bool, clock: Clock | None) -> str:
    return "cost of the closure" if priced else f"closure in {unit(clock)}"


def _closures(result: Result, label: dict[str, str]) -> list[dict[str, Any]]:
    """Return a bar for each interval. It is half a step longer each way, to cover its ends."""
    return [
        {
            "Stop": name,
            "start": (interval := result.timeline[vertex]).start - 0.5,
            "after": interval.end + 0.5,
            "From": moment(interval.start, result.clock),
            "To": moment(interval.end, result.clock, end=True),
            "Length": interval.length,
        }
        for vertex, name in label.items()
    ]
