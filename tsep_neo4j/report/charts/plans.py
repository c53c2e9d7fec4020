"""The charts of added lines: their queues over time, and what more buses achieve."""

import altair as alt

from tsep_neo4j import wording
from tsep_neo4j.report.style import CLOSED, INK, OPEN, Chart, Size, data, time_x, tips
from tsep_neo4j.study import people
from tsep_neo4j.study.impact import plan_finding
from tsep_neo4j.study.impact.plan import Plan
from tsep_neo4j.study.impact.result import Impact

_COLOURS = (CLOSED, OPEN, "#2f855a", "#805ad5", "#d69e2e", "#0987a0", "#b83280", "#7b5b3a")
_MOST_POINTS = 600


def queues(impact: Impact, size: Size) -> Chart:
    """Draw each line's longest queue over time, and further queues while there are colours left."""
    ranked = [(rank, line, q) for line in impact.added for rank, q in enumerate(line.queues)]
    ranked.sort(key=lambda each: (each[0] > 0, -each[2].longest))
    rows, names = [], []
    for _, line, queue in ranked[: len(_COLOURS)]:
        here, there = (wording.stops(s, impact.vertices_after) for s in (queue.stop, queue.towards))
        names.append(f"{line.line}: {here} \N{RIGHTWARDS ARROW} {there}")
        points = list(zip(queue.riders, queue.times, strict=True))
        stride = -(-len(points) // _MOST_POINTS)
        # Of many departures, each run is drawn as its longest queue, so that no peak is lost.
        for riders, time in (max(points[n : n + stride]) for n in range(0, len(points), stride)):
            rows.append(
                {"time": time, "riders": riders, "Queue": names[-1]}
                | {"At": wording.moment(time, impact.clock), "Left behind": people.number(riders)}
            )
    times = [time for _, _, queue in ranked[: len(_COLOURS)] for time in queue.times]
    scale = alt.Scale(domain=names, range=list(_COLOURS[: len(names)]))
    legend = alt.Legend(columns=1 if size.is_narrow else 2, labelLimit=min(440, size.width - 30))
    base = data(rows).encode(
        time_x("time", (min(times), max(times)), impact.clock, size, "departure"),
        alt.Y("riders:Q", title="riders left behind"),
        alt.Color("Queue:N", scale=scale, legend=legend),
        tooltip=tips("Queue", "At", "Left behind"),
    )
    some = f" It shows {len(names)} of {len(ranked)} queues." if ranked[len(names) :] else ""
    title = size.title("The queues", f"The riders whom each added vehicle leaves behind.{some}")
    marks = base.mark_line(strokeWidth=2.5), base.mark_circle(size=18, opacity=1)
    return alt.layer(*marks).properties(width=size.width, height=260, title=title)


def curve(impact: Impact, plan: Plan, size: Size) -> Chart:
    """Draw the time that riders lose with each number of buses or, if nobody loses any, gain."""
    is_lost = any(trial.harm.delay for trial in plan.curve)
    measure = f"{plan_finding.time_title(impact).lower()} {'lost' if is_lost else 'gained'}"
    rows = [
        {"Buses": trial.buses, "amount": plan_finding.time_amount(steps, impact)}
        | {"Time": plan_finding.time_cell(steps, impact)}
        for trial in plan.curve
        for steps in [trial.harm.delay if is_lost else trial.gain.saved]
    ]
    most = max(1, plan.curve[-1].buses)
    scale = alt.Scale(domain=[-most / 25, most * 1.04], nice=False)
    axis = alt.Axis(values=[trial.buses for trial in plan.curve], format="d", labelOverlap=True)
    base = data(rows).encode(
        alt.X("Buses:Q", title="buses on the added lines", scale=scale, axis=axis),
        alt.Y("amount:Q", title=measure),
        tooltip=["Buses:N", alt.Tooltip("Time:N", title=measure)],
    )
    colour = CLOSED if is_lost else OPEN
    layers = [
        base.mark_line(color=colour, strokeWidth=2.5),
        base.mark_point(color=colour, filled=True, opacity=1, size=70),
    ]
    if len(rows) <= 2 * size.ticks:
        layers.append(base.mark_text(dy=-13, fontSize=12, color=INK).encode(text="Time:N"))
    title = size.title("What more buses achieve", f"The {measure}, against the baseline.")
    return alt.layer(*layers).properties(width=size.width, height=280, title=title)
