"""Drawing stops and strokes over a network. The page moves the map by its parameters."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import altair as alt
import numpy as np

from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.network import Network, Streets
from tsep_neo4j.report.grades import Grade
from tsep_neo4j.report.maps import backdrop, labels
from tsep_neo4j.report.maps.courses import Link
from tsep_neo4j.report.maps.ground import Ground
from tsep_neo4j.report.style import FAINT, INK, MUTED, Chart, Size, data, names, visible
from tsep_neo4j.wording import count

_TALLEST, _LOWEST, _MARGIN = 680, 300, 34
# Names are placed anew for each of these ranges of zoom, so that more appear as there is room.
_ZOOMS = (0.25, 0.99, 2.4, 6, 15, 99)
_PIXELS_A_LABEL, _MOST_LABELS, _MOST_SPOTS = 40_000, 250, 8000
# With more spots than this, names are spread over the map and do not follow their order alone.
_MANY_SPOTS, _APART = 30, 70
# With more than this, their rims are thin, so that their colours still show.
_VERY_MANY_SPOTS = 500
# A network with no more links than this is drawn boldly, and has room for twice the names.
_FEW_LINKS = 100
_SCALE_PIXELS = 130
_A_SHORT_NAME = 16
NO_COLOUR, AREA_COLOUR = "#9aa5b1", "#6b46c1"
UNPROVED = Grade("not proved: less may do", FAINT, "triangle-down")


class Spot(NamedTuple):
    """A stop that is drawn in a grade's colour and shape, with a `note` after its name.

    Unless it `is_named`, the map is not fitted around it, and names it only once it is enlarged.
    Unless it `is_proved`, it has another shape.
    """

    stop: str
    grade: Grade
    radius: float
    note: str = ""
    is_named: bool = True
    is_proved: bool = True


class Stroke(NamedTuple):
    """A link that is drawn in a grade's colour."""

    link: Link
    grade: Grade
    dashed: bool = False


@dataclass(frozen=True)
class Map:
    """`spots` come with the most important first, and `key` lists the grades in order.

    Each of the `outlines` is the edge of an area, as rows of latitude and longitude.
    """

    network: Network
    spots: Sequence[Spot]
    key: Sequence[Grade]
    strokes: Sequence[Stroke]
    title: str
    subtitle: str = ""
    streets: Streets | None = None
    outlines: Sequence[Floats] = ()

    def __call__(self, size: Size) -> Chart:
        ground, margin = self._ground, _MARGIN / (1 + size.is_narrow)
        room = np.array([size.width, min(_TALLEST, 1.3 * size.width)]) - 2 * margin
        unit = float(max(np.max(ground.extent / room), 1))
        height = int(max(_LOWEST, ground.extent[1] / unit + 2 * margin))
        x = alt.X("x:Q", axis=None, scale=_scale("east", size.width * unit / 2))
        y = alt.Y("y:Q", axis=None, scale=_scale("north", height * unit / 2))
        frame = np.array([size.width, height]) / 2
        layers = [
            *(backdrop.layers(self._backdrop, unit) if self._backdrop else ()),
            *self._lines(size),
            self._stops(size),
            *_leaders_and_names(self._labels(unit, frame, size)),
        ]
        layers = [layer.encode(x, y) for layer in layers]
        layers += _scale_bar(unit, height) if ground.has_a_scale else []
        layers += [backdrop.credit(height)] if self._backdrop else []
        east, north = ground.middle.tolist()
        # The page zooms in on the most important stop.
        focus = ground.at[self._shown[0].stop] if self._shown else [east, north]
        values = {"zoom": 1, "east": east, "north": north, "focus": focus}
        view = [alt.param(name=name, value=value) for name, value in values.items()]
        half = frame * unit
        beyond = sum(
            any(abs(ground.at[s.stop] - ground.middle) > half) for s in self._shown if s.is_named
        )
        return (
            alt.layer(*layers)
            .add_params(*view)
            .properties(width=size.width, height=height, title=size.title(*self._titles(beyond)))
        )

    def used_key(self, spots: Sequence[Spot]) -> list[Grade]:
        used = {spot.grade for spot in spots}
        key = [grade for grade in self.key if grade in used]
        return key if all(spot.is_proved for spot in spots) else [*key, UNPROVED]

    @cached_property
    def _ground(self) -> Ground:
        named = [spot.stop for spot in self.spots if spot.is_named]
        on_strokes = [stop for stroke in self.strokes for stop in stroke.link]
        # A single stop makes no frame.
        others = [spot.stop for spot in self.spots] if len(named + on_strokes) < 2 else []
        return Ground(self.network, list(dict.fromkeys(named + on_strokes + others)))

    @cached_property
    def _backdrop(self) -> list[backdrop.Shape]:
        ground = self._ground
        return backdrop.shapes(self.streets, ground) if self.streets and ground.on_earth else []

    @cached_property
    def _shown(self) -> list[Spot]:
        return [spot for spot in self.spots if spot.stop in self._ground.at][:_MOST_SPOTS]

    @cached_property
    def _stroked(self) -> list[dict[str, Any]]:
        return self._ground.abreast((stroke.link, stroke.grade.name) for stroke in self.strokes)

    @cached_property
    def _network_lines(self) -> list[dict[str, Any]]:
        lines = self._ground.lines()
        return [
            line | {"kind": visible(line["kind"] or NO_COLOUR, self._paleness)} for line in lines
        ]

    @property
    def _is_sparse(self) -> bool:
        return self._ground.links <= _FEW_LINKS

    @property
    def _paleness(self) -> float:
        """How far the network's lines recede behind what the map is about."""
        if self._backdrop and not self._is_sparse:
            return 0.72
        return 0.65 if self.strokes else 0 if self._is_sparse else 0.45

    def _titles(self, beyond: int) -> tuple[str, str]:
        left_out = len(self.spots) - len(self._shown)
        points = self.network.vertices.points
        at_points = sum(spot.stop in points for spot in self.spots)
        noun = "place" if 2 * at_points > len(self.spots) else "stop"
        notes = [
            self.subtitle,
            "" if self._ground.on_earth else "A layout, since the stops have no coordinates.",
            f"It leaves out {count(left_out, noun)}." if left_out else "",
            f"Zoom out for {count(beyond, f'more {noun}')}." if beyond else "",
        ]
        return self.title, " ".join(filter(None, notes))

    def _lines(self, size: Size) -> list[Chart]:
        width = 3.2 if self._is_sparse and not self.strokes else 1.4
        layers = [_segments(self._network_lines, width, stroke={"expr": "datum.kind"})]
        if self.outlines and self._ground.on_earth:
            rings = (self._ground.projected(ring).round().tolist() for ring in self.outlines)
            edges = [
                {"x": x, "y": y, "u": u, "v": v, "dx": 0, "dy": 0}
                for ring in rings
                for (x, y), (u, v) in pairwise(ring)
            ]
            layers.append(_segments(edges, 1.5, stroke=AREA_COLOUR))
        if kinds := {stroke.grade.name: stroke for stroke in self.strokes}:
            drawn = kinds.values()
            colours = alt.Scale(
                domain=list(kinds), range=[visible(each.grade.colour) for each in drawn]
            )
            dashes = alt.Scale(
                domain=list(kinds), range=[[2, 5] if s.dashed else [1, 0] for s in drawn]
            )
            columns = 8 if max(map(len, kinds)) <= _A_SHORT_NAME else 4
            legend = size.legend(columns, orient="bottom", symbolStrokeWidth=3, symbolSize=330)
            layers.append(
                _segments(self._stroked, 3).encode(
                    alt.Stroke("kind:N", scale=colours, legend=legend),
                    alt.StrokeDash("kind:N", scale=dashes, legend=legend),
                )
            )
        return layers

    def _stops(self, size: Size) -> Chart:
        label = names(self.network.vertices, (spot.stop for spot in self._shown))
        rows = [
            {"x": x, "y": y, "r": round(spot.radius, 1), "grade": spot.grade.name}
            | {"shape": (spot.grade if spot.is_proved else UNPROVED).shape}
            | {"tip": _text(label[spot.stop], spot)}
            for spot in reversed(self._shown)
            for x, y in [self._ground.at[spot.stop]]
        ]
        key = self.used_key(self._shown)
        titles = [grade.name for grade in key]
        listed = [grade for grade in key if not grade.is_blank]
        shape = {"expr": f"{[grade.shape for grade in listed]}[datum.index]"}
        legend = size.legend(5, values=[g.name for g in listed], symbolSize=130, symbolType=shape)
        # A crowd of spots would merge on a phone, and get lost when the map is enlarged.
        shrink = 0.4 if size.is_narrow and len(rows) > _MANY_SPOTS else 1
        growth = f"{shrink} * sqrt(zoom)" if len(rows) > _MANY_SPOTS else "1"
        area = {"expr": f"4 * datum.r * datum.r * {growth}"}
        fills = alt.Scale(domain=titles, range=[grade.colour for grade in key])
        rim = {"stroke": MUTED, "strokeWidth": 0.7 if len(rows) < _VERY_MANY_SPOTS else 0.4}
        dots = data(rows).mark_point(clip=True, size=area, opacity=1, **rim)
        return dots.encode(
            # An empty legend would give the chart an infinite height.
            alt.Fill("grade:N", scale=fills, legend=legend if listed else None),
            alt.Shape("shape:N", scale=None),
            tooltip=alt.Tooltip("tip:N"),
        )

    def _labels(self, unit: float, frame: Floats, size: Size) -> Iterator[dict[str, Any]]:
        """Yield a row for each name at each range of zoom."""
        at, spots = self._ground.at, self._shown
        label = names(self.network.vertices, (spot.stop for spot in spots))
        # A place's id would mean nothing to a reader.
        label |= {
            point: place.name or point for point, place in self.network.vertices.points.items()
        }
        texts = [_text(_shortened(label[spot.stop], spot.stop, size), spot) for spot in spots]
        points, radii = np.array([at[s.stop] for s in spots]), np.array([s.radius for s in spots])
        lines = self._stroked or (self._network_lines if self._is_sparse else [])
        ends = np.array([[line[key] for key in "xyuv"] for line in lines]).reshape(-1, 2, 2)
        clutter = np.vstack([points, np.linspace(ends[:, 0], ends[:, 1], 12).reshape(-1, 2)])
        room = 4 * frame.prod() / _PIXELS_A_LABEL * (1 + self._is_sparse)
        for zoom, until in pairwise(_ZOOMS):
            wanted = [text * (s.is_named or zoom > 1) for text, s in zip(texts, spots, strict=True)]
            placed = labels.arranged(
                (points - self._ground.middle) * zoom / unit,
                radii,
                wanted,
                (clutter - self._ground.middle) * zoom / unit,
                frame if zoom < 1 else None,
                most=min(_MOST_LABELS, max(6, int(room * zoom**2))),
                apart=_APART if sum(map(bool, wanted)) > _MANY_SPOTS else 0,
            )
            for stop, dx, dy in placed:
                (x, y), text = at[spots[stop].stop], texts[stop]
                where = {"x": x, "y": y, "dx": dx, "dy": -dy, "r": spots[stop].radius}
                yield where | {"text": text, "first": stop < 3, "from": zoom, "until": until}


def _leaders_and_names(rows: Iterable[dict[str, Any]]) -> list[Chart]:
    named = data(rows).transform_filter("datum.from <= zoom && zoom < datum.until")
    # A leader begins at the rim of its spot.
    rim = {
        f"{axis}Offset": {"expr": f"datum.d{axis} * datum.r / hypot(datum.dx, datum.dy)"}
        for axis in "xy"
    }
    end = {f"{axis}2Offset": {"expr": f"datum.d{axis}"} for axis in "xy"}
    text = {
        "clip": True,
        "fontSize": labels.FONT_SIZE,
        "fontWeight": {"expr": "datum.first ? 'bold' : 'normal'"},
        "align": {"expr": "datum.dx > 0 ? 'left' : 'right'"},
        "dx": {"expr": "datum.dx + (datum.dx > 0 ? 3 : -3)"},
        "dy": {"expr": "datum.dy"},
    }
    halo = {"stroke": "white", "strokeWidth": 4, "strokeJoin": "round", "opacity": 0.9}
    return [
        named.mark_rule(clip=True, color=INK, strokeWidth=0.9, **rim, **end).encode(
            x2="x:Q", y2="y:Q"
        ),
        *(named.mark_text(**text, **look).encode(text="text:N") for look in (halo, {"color": INK})),
    ]


def _scale(middle: str, half: float) -> alt.Scale:
    domain = {"expr": f"[{middle} - {half} / zoom, {middle} + {half} / zoom]"}
    return alt.Scale(domain=domain, nice=False, zero=False)


def _segments(rows: list[dict[str, Any]], width: float, **look: Any) -> Chart:
    sideways = {
        f"{axis}{end}Offset": {"expr": f"datum.d{axis} * {width}"}
        for axis in "xy"
        for end in ("", 2)
    }
    lines = data(rows).mark_rule(
        clip=True, strokeWidth=width, strokeCap="round", **sideways, **look
    )
    return lines.encode(x2="u:Q", y2="v:Q")


def _scale_bar(unit: float, height: int) -> list[Chart]:
    """Draw the longest round distance that fits, at whatever zoom."""
    bar = data([{}]).transform_calculate(
        fits=f"{_SCALE_PIXELS * unit} / zoom",
        power="pow(10, floor(log(datum.fits) / LN10))",
        times="datum.fits / datum.power",
        metres="datum.power * (datum.times >= 5 ? 5 : datum.times >= 2 ? 2 : 1)",
        text="datum.metres < 1000 ? datum.metres + ' m' : datum.metres / 1000 + ' km'",
    )
    end = {"expr": f"2 + datum.metres * zoom / {unit}"}
    return [
        bar.mark_rule(color=INK, strokeWidth=3).encode(
            x=alt.value(2), x2=alt.value(end), y=alt.value(height - 4)
        ),
        bar.mark_text(x=2, y=height - 15, align="left", color=INK, fontSize=12).encode(
            text="text:N"
        ),
    ]


def _shortened(name: str, stop: str, size: Size) -> str:
    most = 22 if size.is_narrow else 36
    if len(name) > most:
        name = name.removesuffix(f" ({stop})")
    return name if len(name) <= most else f"{name[: most - 1]}…"


def _text(name: str, spot: Spot) -> str:
    return f"{name} · {spot.note}" if spot.note else name
