"""The look that all charts share, at each of two sizes, and axes in clock time."""

import json
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import altair as alt

from tsep_neo4j.model.clock import DAY, HOUR, MINUTE, Clock
from tsep_neo4j.model.network import Vertices

Chart = Any

INK, MUTED, FAINT = "#1f2933", "#5b6773", "#d5dbe1"
CLOSED, OPEN, PROTECTED = "#c53030", "#2b6cb0", "#2f855a"
FONT = "Liberation Sans, Helvetica, Arial, sans-serif"
# The mean width of a letter, as a share of the font's size.
LETTER = 0.54
# Of 255: the lightest that a line may be.
_LIGHTEST = 185

_ROUND_SECONDS = (
    *(1, 5, 15, 30),
    *(MINUTE * n for n in (1, 2, 5, 10, 15, 30)),
    *(HOUR * n for n in (1, 2, 3, 6, 12)),
    *(DAY * n for n in (1, 2, 7, 14, 28, 91, 365)),
)


class Size(NamedTuple):
    """A chart's `width` in pixels, that of its stops' `names`, and its most `ticks` of time."""

    width: int
    names: int
    ticks: int

    @property
    def is_narrow(self) -> bool:
        return self.width < WIDE.width

    def title(self, text: str, subtitle: str = "") -> alt.Title:
        """Break a title into lines, which a chart cannot do for itself."""
        lines, below = (
            textwrap.wrap(words, int(self.width / (LETTER * font)))
            for words, font in ((text, 18), (subtitle, 12.5))
        )
        return alt.Title(lines, subtitle=below or alt.Undefined)

    def legend(self, columns: int = 6, **more: Any) -> alt.Legend:
        return alt.Legend(columns=min(columns, 2) if self.is_narrow else columns, **more)

    def stop_axis(self, **more: Any) -> alt.Axis:
        return alt.Axis(labelLimit=self.names, domain=False, ticks=False, labelPadding=6, **more)


# For a slide, and for a phone. A chart is drawn at each, since text that is scaled down is lost.
WIDE, NARROW = Size(920, 260, 9), Size(344, 115, 4)

# What draws a chart at a size.
Plan = Callable[[Size], Chart]


def styled(chart: alt.TopLevelMixin) -> alt.TopLevelMixin:
    label = {"labelColor": INK, "labelFontSize": 13, "titleColor": MUTED, "titleFontSize": 13}
    chart = chart.configure(font=FONT, background="white", padding=0).configure_view(stroke=None)
    chart = chart.configure_axis(
        **label, titleFontWeight="normal", gridColor="#eef1f4", domainColor=FAINT, tickColor=FAINT
    )
    chart = chart.configure_legend(**label, orient="top", labelLimit=200, title=None, offset=10)
    return chart.configure_title(
        anchor="start",
        color=INK,
        fontSize=17,
        subtitleColor=MUTED,
        subtitleFontSize=13,
        subtitlePadding=5,
        offset=12,
        frame="bounds",
    )


def visible(colour: str, paleness: float = 0) -> str:
    """Dull a colour that glares or would be lost on white, and then mix in a share of white."""
    channels = bytes.fromhex(colour[1:])
    if set(channels) == {0, 255}:
        channels = bytes(190 if channel else 45 for channel in channels)
    lightness = sum(share * c for share, c in zip((0.3, 0.59, 0.11), channels, strict=True))
    shade = min(1, _LIGHTEST * (1 - paleness / 1.5) / max(lightness, 1)) * (1 - paleness)
    return "#" + bytes(round(c * shade + 255 * paleness) for c in channels).hex()


def data(rows: Iterable[dict[str, Any]]) -> Chart:
    """Begin a chart. Its rows are JSON text, since Altair copies and checks a list many times."""
    text = printable(json.dumps(list(rows), separators=(",", ":")))
    return alt.Chart(alt.InlineData(values=text, format={"type": "json"}))


def printable(text: str) -> str:
    """Put spaces for the control characters in some JSON, which would make an SVG no XML."""
    return re.sub(r"(?<!\\)((?:\\\\)*)\\(?:u00[01][0-9a-f]|[bf])", r"\1 ", text)


def tips(*fields: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:N") for field in fields]


def names(vertices: Vertices, shown: Iterable[str]) -> dict[str, str]:
    """Name stops, adding the id only where two share a name."""
    named = {vertex: vertices.name(vertex) or vertex for vertex in shown}
    uses = Counter(named.values())
    return {v: name if uses[name] == 1 else vertices.label(v) for v, name in named.items()}


def time_x(
    field: str,
    ends: tuple[float, float],
    clock: Clock | None,
    size: Size,
    title: str | None = None,
) -> alt.X:
    """Put steps on the x axis, labelled by the clock at round times if there is one."""
    first, last = ends
    margin = max(1.0, (last - first) / 50)
    scale = alt.Scale(domain=[first - margin, last + margin], nice=False, zero=False)
    if clock is None:
        axis = alt.Axis(format="d", tickMinStep=1, tickCount=size.ticks, labelOverlap=True)
        return alt.X(f"{field}:Q", scale=scale, axis=axis, title=title or "step")
    span = (last - first + 2 * margin) * clock.step
    seconds = next((s for s in _ROUND_SECONDS if span / s <= size.ticks), span / size.ticks)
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
        axis=alt.Axis(values=ticks, labelExpr=lookup, labelOverlap=True, labelFlush=20),
        title=title,
    )
