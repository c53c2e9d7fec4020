"""A report's map as JSON, on one ground for the whole city, which the page draws."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from tsep_neo4j.model.network import Network, Streets, Vertices
from tsep_neo4j.model.network.geography import EARTH_METRES
from tsep_neo4j.model.network.streets import CREDIT
from tsep_neo4j.report.maps import backdrop
from tsep_neo4j.report.maps.courses import Link
from tsep_neo4j.report.maps.drawing import AREA_COLOUR, NO_COLOUR, UNPROVED, Map, Stroke
from tsep_neo4j.report.maps.ground import Ground, frame_around
from tsep_neo4j.report.style import names, visible
from tsep_neo4j.wording import count

Json = dict[str, Any]

_MOST_STOPS, _MOST_LINKS = 20_000, 30_000
# The page knows the names of at most this many stops that it does not draw.
_MOST_NAMES = 100_000


class Sheet:
    """Positions are the ground's: in metres east and north or, with no coordinates, a layout's."""

    def __init__(self, network: Network, streets: Streets | None) -> None:
        self._vertices = network.vertices
        self._streets = streets
        busiest = np.argsort(-np.diff(network.first_arc), kind="stable")[:_MOST_STOPS]
        self._stops = [self._vertices.ids[vertex] for vertex in busiest.tolist()]
        self._ground = Ground(network, self._stops, lays_out_all=True)

    @cached_property
    def city(self) -> Json:
        """What lies under every answer. The busiest stops come first."""
        ground = self._ground
        drawn = [stop for stop in self._stops if stop in ground.at]
        label = names(self._vertices, self._vertices.ids)
        undrawn = label.keys() - drawn
        by_colour = defaultdict(list)
        for link, colours in islice(ground.colours.items(), _MOST_LINKS):
            by_colour[visible(min(colours) or NO_COLOUR)].append(link)
        has_streets = self._streets is not None and ground.on_earth
        shapes = backdrop.shapes(self._streets, ground) if self._streets and has_streets else []
        left_out = len(undrawn)
        notes = [
            CREDIT if has_streets else "",
            "" if ground.on_earth else "A layout, since the stops have no coordinates.",
            f"The map leaves out {count(left_out, 'stop')}." if left_out else "",
        ]
        return {
            "stops": [[stop, *ground.at[stop], label[stop]] for stop in drawn],
            "otherNames": {stop: label[stop] for stop in islice(undrawn, _MOST_NAMES)},
            "lines": [{"colour": c, "path": self._path(links)} for c, links in by_colour.items()],
            "backdrop": [shape._asdict() for shape in shapes],
            "frame": [(ground.middle + side * ground.extent / 2).tolist() for side in (-1, 1)],
            "origin": self._origin(),
            "note": " ".join(filter(None, notes)),
        }

    def answer(self, plan: Map, opens: Mapping[str, Json] = {}, around: Iterable[str] = ()) -> Json:
        """Describe a map, which shows all that it is about unless it lies `around` some stops.

        A click on a spot `opens` a question, if there is one for its stop.
        """
        vertices = plan.network.vertices
        at = self._ground.at | self._points(vertices)
        spots = [spot for spot in plan.spots if spot.stop in at]
        key = plan.used_key(spots)
        rows = [
            {
                "id": spot.stop,
                "at": at[spot.stop],
                "name": vertices.name(spot.stop) or spot.stop,
                "note": spot.note,
                "colour": spot.grade.colour,
                "shape": (spot.grade if spot.is_proved else UNPROVED).shape,
                "radius": round(spot.radius, 1),
                "named": spot.is_named,
                "passed": spot.grade.is_blank,
                "opens": opens.get(spot.stop),
            }
            for spot in spots
        ]
        named = (spot.stop for spot in spots if spot.is_named)
        subject = chain(named, *(stroke.link for stroke in plan.strokes))
        framed = [stop for stop in list(around) or subject if stop in at]
        corners = frame_around(np.array([at[stop] for stop in framed])) if framed else ()
        return {
            "title": plan.title,
            "subtitle": plan.subtitle,
            "key": [grade._asdict() for grade in key if not grade.is_blank],
            "spots": rows,
            "strokes": [*self._outlines(plan), *self.strokes(plan.strokes, vertices)],
            "frame": [corner.tolist() for corner in corners] or None,
        }

    def strokes(self, strokes: Iterable[Stroke], vertices: Vertices) -> list[Json]:
        """Join the strokes of each grade into one path."""
        points = self._points(vertices)
        links = defaultdict(list)
        for link, grade, dashed in strokes:
            links[grade, dashed].append(link)
        return [
            {"name": grade.name, "colour": visible(grade.colour), "dashed": dashed}
            | {"path": self._path(own, points)}
            for (grade, dashed), own in links.items()
        ]

    def _outlines(self, plan: Map) -> list[Json]:
        """Return a stroke around the areas that a map closes, if it closes any."""
        if not (plan.outlines and self._ground.on_earth):
            return []
        path = backdrop.path_of(map(self._ground.projected, plan.outlines))
        return [{"name": "closed area", "colour": AREA_COLOUR, "dashed": True, "path": path}]

    def _path(self, links: Iterable[Link], points: Mapping[str, list[int]] = {}) -> str:
        ground = self._ground
        lines = []
        for link in links:
            ends = [points.get(stop) or ground.at.get(stop) for stop in link]
            if None not in ends:
                is_a_walk = not points.keys().isdisjoint(link)
                lines.append(np.array(ends) if is_a_walk else ground.course(link))
        return backdrop.path_of(lines)

    def _points(self, vertices: Vertices) -> dict[str, list[int]]:
        """Place the vertices that an answer adds to the city's: its points, and any new stops."""
        if len(vertices) == len(self._vertices) or not self._ground.on_earth:
            return {}
        added = [vertex for vertex in vertices.ids if vertex not in self._vertices.number]
        positions = self._ground.projected(vertices.degrees[vertices.mask(added)])
        return dict(zip(added, positions.round().astype(int).tolist(), strict=True))

    def _origin(self) -> Json | None:
        """What turns a position back into degrees."""
        if not self._ground.on_earth:
            return None
        in_focus = self._ground.in_focus
        lat, lon = in_focus[0].tolist()
        radius = EARTH_METRES * float(np.cos(np.radians(in_focus[:, 0].mean())))
        return {"lat": lat, "lon": lon, "radius": radius}
