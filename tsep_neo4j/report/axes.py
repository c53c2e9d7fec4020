"""The look that all charts share, and axes in clock time."""

import altair as alt

from tsep_neo4j.model.clock import DAY, HOUR, MINUTE, Clock

WIDTH = 760
INK, MUTED, FAINT = "#1f2933", "#66727f", "#d5dbe1"
CLOSED, OPEN, END = "#d1403f", "#2b6cb0", "#1f2933"
FONT = "Liberation Sans, Helvetica, Arial, sans-serif"

_TICKS = 9
_ROUND_SECONDS = (
    *(1, 5, 15, 30),
    *(MINUTE * n for n in (1, 2, 5, 10, 15, 30)),
    *(HOUR * n for n in (1, 2, 3, 6, 12)),
    *(DAY * n for n in (1, 2, 7, 14, 28, 91, 365)),
)


def styled(chart: alt.TopLevelMixin) -> alt.TopLevelMixin:
    label = {"labelColor": INK, "labelFontSize": 12, "titleColor": MUTED, "titleFontSize": 12}
    chart = chart.configure(font=FONT, background="white", padding=12).configure_view(stroke=None)
    chart = chart.configure_axis(
        **label,
        titleFontWeight="normal",
        gridColor="#eef1f4",
        domainColor=FAINT,
        tickColor=FAINT,
        labelLimit=230,
    )
    chart = chart.configure_legend(**label, orient="top", labelLimit=300, title=None)
    return chart.configure_title(
        anchor="start",
        color=INK,
        fontSize=16,
        subtitleColor=MUTED,
        subtitleFontSize=12,
        offset=12,
        frame="bounds",
    )


def time_x(
    field: str, first: float, last: float, clock: Clock | None, title: str | None = None
) -> alt.X:
    """Put steps on the x axis, labelled by the clock at round times if there is one."""
    margin = max(1.0, (last - first) / 50)
    scale = alt.Scale(domain=[first - margin, last + margin], nice=False, zero=False)
    if clock is None:
        axis = alt.Axis(format="d", tickMinStep=1, tickCount=_TICKS)
        return alt.X(f"{field}:Q", scale=scale, axis=axis, title=title or "step")
    span = (last - first + 2 * margin) * clock.step
    seconds = next((s for s in _ROUND_SECONDS if span / s <= _TICKS), span / _TICKS)
    stride = max(1, round(seconds / clock.step))
    ticks = list(range(-int((margin - first) // stride) * stride, int(last + margin) + 1, stride))
    labels = [
        clock.format(tick, local=True).replace("T", " ").removesuffix(" 00:00:00Z")
        for tick in ticks
    ]
    lookup = f"{labels}[indexof({ticks}, datum.value)]"
    return alt.X(
        f"{field}:Q",
        scale=scale,
        axis=alt.Axis(values=ticks, labelExpr=lookup, labelOverlap=True),
        title=title,
    )


def unit(clock: Clock | None) -> str:
    return {1: "seconds", MINUTE: "minutes", DAY: "days"}.get(clock.step if clock else 0, "steps")
