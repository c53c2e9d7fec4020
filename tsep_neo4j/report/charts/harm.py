"""The harm of incidents: by their time of day, and by how many come together."""

import math

import altair as alt

from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.question import Interval
from tsep_neo4j.report.grades import Grade, Grades
from tsep_neo4j.report.style import (
    CLOSED,
    FAINT,
    INK,
    PROTECTED,
    Chart,
    Size,
    data,
    time_x,
    tips,
)
from tsep_neo4j.study import people
from tsep_neo4j.study.stress import finding as findings
from tsep_neo4j.study.stress.result import Incident, Stress

# More rows would not be legible, and more cells would make a page too large.
_MOST_ROWS, _MOST_CELLS = 25, 8000
_MOST_NUMBERS = 12
_TOO_LOW = Grade("too low: riders missing", "#d9dde2")


def scaled(riders: float, stress: Stress) -> float:
    """Return riders as charts show them: in their weights, or else in percent."""
    return riders if stress.counting.is_weighted else 100 * riders / stress.riders


def grades_of(incidents: list[Incident], stress: Stress) -> Grades:
    amounts = [scaled(incident.harm.late, stress) for incident in incidents]
    unit = "" if stress.counting.is_weighted else "%"
    return Grades(amounts, None, unit=unit, more_is_worse=True)


def by_time(stress: Stress, size: Size) -> Chart:
    """Draw a row for each of the worst assets, and a cell for each start.

    A cell is grey if its incident would also meet riders who set out outside the window.
    """
    starts = stress.starts
    harmful = [asset for asset, worst in stress.by_asset.items() if worst.harm.late]
    assets = harmful[: max(1, min(_MOST_ROWS, _MOST_CELLS // len(starts)))]
    names = findings.short_names(assets, stress)
    width = starts[1] - starts[0] if starts[1:] else stress.lasts
    shown = [each for each in stress.incidents if each.asset in names and each.harm.late]
    is_too_low = stress.window_edges.cut_into
    counted = [each for each in shown if not is_too_low(each.interval)]
    grades = grades_of(counted or shown, stress)

    def grade_of(interval: Interval, late: float) -> Grade:
        return _TOO_LOW if is_too_low(interval) else grades.of(scaled(late, stress))

    cells = [
        {
            "Name": names[asset],
            "start": interval.start,
            "stop": interval.start + width,
            "middle": interval.start + width / 2,
            "Closed": findings.when(interval, stress),
            "Late": findings.cell(harm.late, stress),
            "grade": (grade := grade_of(interval, harm.late)).name,
            "text_colour": "white" if grade.is_dark else INK,
        }
        for asset, interval, harm in shown
    ]
    in_the_key = grades.all[::-1] * bool(counted) + [_TOO_LOW] * (len(counted) < len(shown))
    key = {grade.name: grade.colour for grade in in_the_key}
    scale = alt.Scale(domain=list(key), range=list(key.values()))
    base = data(cells).encode(
        time_x(
            "start", (starts[0], starts[-1] + width), stress.clock, size, "start of the incident"
        ),
        alt.Y("Name:N", sort=list(names.values()), title=None, axis=size.stop_axis()),
        tooltip=tips("Name", "Closed", "Late"),
    )
    fill = alt.Fill("grade:N", scale=scale, legend=size.legend(5))
    layers = [base.mark_rect(stroke="white").encode(fill, x2="stop:Q")]
    if not size.is_narrow and len(starts) <= _MOST_NUMBERS:
        numbers = base.mark_text(fontSize=11, color={"expr": "datum.text_colour"})
        layers.append(numbers.encode(x="middle:Q", text="Late:N"))
    which = f", for the {len(assets)} worst {stress.close}" if harmful[len(assets) :] else ""
    subtitle = f"The riders that one incident makes {people.late(stress.counting, stress.clock)}"
    title = size.title(f"When each {findings.noun(stress)} matters most", f"{subtitle}{which}.")
    return alt.layer(*layers).properties(width=size.width, height=20 * len(assets), title=title)


def curve(stress: Stress, size: Size) -> Chart:
    """Draw the worst set of each size, with its bound where that is higher."""
    rows = [
        findings.curve_cells(stress, worst)
        | {"late": scaled(worst.late, stress), "bound": scaled(worst.upper_bound, stress)}
        for worst in stress.curve
    ]
    most = len(rows)
    ticks = list(range(1, most + 1, math.ceil(most / size.ticks)))
    x = alt.X(
        "Incidents:Q",
        title="incidents together",
        scale=alt.Scale(domain=[0.7, most + 0.3], nice=False),
        axis=alt.Axis(values=ticks, format="d"),
    )
    y = alt.Y("late:Q", title="late riders" if stress.counting.is_weighted else "% of riders late")
    base = data(rows).encode(x, y, tooltip=tips("Incidents", "Late", "At most"))
    layers = [
        base.mark_area(color=FAINT).encode(y2="bound:Q"),
        base.mark_line(color=CLOSED, strokeWidth=2.5),
        base.mark_point(color=CLOSED, filled=True, opacity=1, size=70),
    ]
    if most <= 2 * size.ticks:
        layers.append(base.mark_text(dy=-13, fontSize=12, color=INK).encode(text="Late:N"))
    is_proved = all(worst.status is Status.OPTIMAL for worst in stress.curve)
    subtitle = "The worst set of each size. " + (
        "Each is proved, so its bound lies on the line."
        if is_proved
        else "A worse one may lie in the grey band, but not above it."
    )
    if stress.protected and stress.worst:
        left = {"Incidents": most, "late": scaled(stress.worst.upper_bound, stress)}
        point = data([left]).mark_point(color=PROTECTED, shape="diamond", filled=True, size=160)
        layers.append(point.encode(x, y))
        subtitle += " Green: the most that is left with the protection."
    title = size.title("How the harm grows with more incidents", subtitle)
    return alt.layer(*layers).properties(width=size.width, height=280, title=title)
