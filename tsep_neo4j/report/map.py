"""The map of a network, or a layout of it where there are no coordinates."""

import math
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

import altair as alt
import networkx as nx
import numpy as np

from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.network import Network
from tsep_neo4j.report.axes import CLOSED, END, FAINT, INK, MUTED, OPEN, WIDTH
from tsep_neo4j.report.charts import Chart, data, names, tips

Link = tuple[str, str]

_TALLEST, _MARGIN = 560, 60
_MOST_LINKS, _MOST_LAID_OUT, _MOST_LABELS = 6000, 120, 25
_LETTER, _LINE = 6.6, 15


def network_map(
    network: Network,
    weights: Mapping[str, int],
    measure: str,
    ends: Mapping[str, str],
    routes: Collection[Link],
) -> Chart:
    """Show weighted stops and the ends (each with its role) over the network around them."""
    ids = network.vertices.ids
    pairs = np.unique(np.sort(np.column_stack([network.source, network.target]), axis=1), axis=0)
    links = [(ids[one], ids[other]) for one, other in pairs.tolist()]
    marked = list(dict.fromkeys([*ends, *sorted(weights, key=lambda stop: -weights[stop])]))
    focus = list(dict.fromkeys([*marked, *(stop for link in routes for stop in link)]))
    located = _projected(network)
    on_earth = set(marked) <= located.keys()
    at, height = _fitted(located if on_earth else _laid_out(links, focus), focus)

    def seen(stop: str) -> bool:
        return 0 <= at[stop][0] <= WIDTH and 0 <= at[stop][1] <= height

    def segments(chosen: Collection[Link]) -> Chart:
        rows = [(*at[a], *at[b]) for a, b in chosen if a in at and b in at and (seen(a) or seen(b))]
        # Where there are too many, those nearest the middle are kept.
        rows = sorted(rows, key=lambda row: math.dist(row[:2], (WIDTH / 2, height / 2)))[
            :_MOST_LINKS
        ]
        return data(dict(zip("xyuv", row, strict=True)) for row in rows).encode(
            x, y, x2="u:Q", y2="v:Q"
        )

    x = alt.X("x:Q", scale=alt.Scale(domain=[0, WIDTH], nice=False), axis=None)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[0, height], nice=False), axis=None)
    # A small network has room to name every stop.
    in_view = [stop for stop in at if seen(stop)]
    named = list(dict.fromkeys(marked + in_view if len(in_view) <= _MOST_LABELS else marked))
    shown = list(dict.fromkeys(named + focus))
    label = names(network.vertices, shown)
    label |= {stop: f"{label[stop]} ({role})" for stop, role in ends.items()}
    stops = [
        {
            "x": at[v][0],
            "y": at[v][1],
            "Stop": label[v],
            "Role": ends.get(v),
            measure: weights.get(v),
        }
        for v in shown
        if v in at
    ]
    most = max(weights.values(), default=1)
    lines = np.array([np.linspace(at[a], at[b], 40) for a, b in routes if a in at and b in at])
    labels = data(_labels(stops[: min(_MOST_LABELS, len(named))], lines.reshape(-1, 2))).encode(
        x, y, text="Stop:N"
    )
    layers = [
        segments(links).mark_rule(color=FAINT, strokeWidth=1.2, clip=True),
        segments(routes).mark_rule(color=OPEN, strokeWidth=2.2, strokeCap="round", clip=True),
        data(stops)
        .mark_point(color=MUTED, fill="white", opacity=1, size=28)
        .encode(x, y, tooltip=tips("Stop")),
        data(stop for stop in stops if stop[measure])
        .mark_circle(color=CLOSED, opacity=1, stroke="white")
        .encode(
            x,
            y,
            alt.Size(
                f"{measure}:Q", scale=alt.Scale(domain=[0, most], range=[70, 480]), legend=None
            ),
            tooltip=tips("Stop", measure),
        ),
        data(stop for stop in stops if stop["Role"])
        .mark_square(color=END, opacity=1, size=170, stroke="white")
        .encode(x, y, tooltip=tips("Stop", "Role")),
        labels.mark_text(
            fontSize=12, stroke="white", strokeWidth=4, strokeJoin="round", opacity=0.9
        ),
        labels.mark_text(fontSize=12, color=INK),
    ]
    key = "Squares are the ends, and blue the journeys that need a closure. " if ends else ""
    key += f"Larger circles: more {measure.lower()}." if weights else ""
    title = "Where the closures are" if on_earth else "Where the closures are (a layout, not a map)"
    return alt.layer(*layers).properties(
        width=WIDTH, height=height, title=alt.Title(title, subtitle=key)
    )


def _projected(network: Network) -> dict[str, Floats]:
    """Mercator, which keeps a city's shape at any latitude."""
    return {
        vertex: np.array([math.radians(place.lon), math.asinh(math.tan(math.radians(place.lat)))])
        for vertex, place in network.vertices.places.items()
        if place.lat is not None and place.lon is not None and abs(place.lat) < 90
    }


def _laid_out(links: list[Link], focus: list[str]) -> dict[str, Floats]:
    """Lay out the stops in focus and their surroundings, with the longest extent across."""
    graph: nx.Graph[str] = nx.Graph(links)
    graph.add_nodes_from(focus)
    core = focus[: 2 * _MOST_LAID_OUT]
    around = [stop for layer in nx.bfs_layers(graph, core) for stop in sorted(layer)]
    part: nx.Graph[str] = nx.Graph()
    part.add_nodes_from(around[: max(_MOST_LAID_OUT, len(core))])
    part.add_edges_from(link for link in links if link[0] in part and link[1] in part)
    hops = {stop: dict(lengths) for stop, lengths in nx.shortest_path_length(part)}
    apart = 1 + max(max(lengths.values()) for lengths in hops.values())
    layout = nx.kamada_kawai_layout(
        part, {a: {b: hops[a].get(b, apart) for b in part} for a in part}
    )
    points = np.array([layout[stop] for stop in part])
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    if points[list(part).index(focus[0]), 0] > 0:
        points[:, 0] *= -1
    return dict(zip(part, points, strict=True))


def _fitted(points: Mapping[str, Floats], focus: list[str]) -> tuple[dict[str, list[float]], int]:
    """Scale to pixels, alike both ways, so that the stops in focus fill a frame of some height."""
    framed = np.array([points[stop] for stop in focus if stop in points])
    extent = np.ptp(framed, axis=0)
    scale = 1 / max(np.max(extent / (np.array([WIDTH, _TALLEST]) - 2 * _MARGIN)), 1e-9)
    height = int(extent[1] * scale) + 2 * _MARGIN
    middle = (framed.min(axis=0) + framed.max(axis=0)) / 2
    pixels = (np.array(list(points.values())) - middle) * scale + [WIDTH / 2, height / 2]
    return dict(zip(points, pixels.round(1).tolist(), strict=True)), height


def _labels(stops: list[dict[str, Any]], lines: Floats) -> list[dict[str, Any]]:
    """Put each name beside its stop, clear of stops and names, and over least line."""
    boxes = [(stop["x"], stop["y"], 8.0, 8.0) for stop in stops]
    placed = []
    for stop in stops:
        text = stop["Stop"][:40]
        half = len(text) * _LETTER / 2
        offsets = [(half + 14, 0), (-half - 14, 0), *product((0, half, -half), (19, -19))]
        free = [
            (x, y)
            for x, y in ((stop["x"] + dx, stop["y"] + dy) for dx, dy in offsets)
            if half <= x <= WIDTH - half
            and all(abs(x - a) > half + w or abs(y - b) > _LINE / 2 + h for a, b, w, h in boxes)
        ]
        if free:
            covered = [
                np.sum(np.all(np.abs(lines - spot) < (half, _LINE / 2), axis=1)) for spot in free
            ]
            x, y = free[int(np.argmin(covered))]
            boxes.append((x, y, half, _LINE / 2))
            placed.append({"x": x, "y": y, "Stop": text})
    return placed
