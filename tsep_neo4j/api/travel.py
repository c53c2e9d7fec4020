"""The rules of travel as a caller asks for them, and what a graph must have for each."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from tsep_neo4j.api.graphs import Graph
from tsep_neo4j.database.store.network import StoredNetwork
from tsep_neo4j.formats.read_options import parse_size
from tsep_neo4j.model.clock import MAX_TIME, Clock, as_text, format_duration, parse_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.geography import parse_distance
from tsep_neo4j.model.query import DurationLike
from tsep_neo4j.model.travel import MOST_FOOTPATHS, USUAL_CHANGE, USUAL_WALK, WALK_SPEED, Travel
from tsep_neo4j.model.vertices import Vertices
from tsep_neo4j.model.window import NO_CLOCK, STEPS

logger = logging.getLogger(__name__)

DistanceLike = str | float

PAPERS_MODEL_ONLY = (
    "knows only the paper's model, in which nobody walks or needs time to change. To use it, "
    "leave out `walk=`, `change=`, `feed_rules=True` and `realistic=True`."
)
_LACKS_TRIPS = "The network was stored without trips, lines and the feed's rules"
_LOAD_AGAIN = "To add them, give its file to `Database.load` again, with `replace=True`."


@dataclass(frozen=True, kw_only=True)
class TravelQuestion:
    """The arguments that say how riders travel. `solve` documents them."""

    walk: DistanceLike | None = None
    walk_speed: float = WALK_SPEED
    change: DurationLike | None = None
    feed_rules: bool | None = None
    realistic: bool = False
    max_footpaths: int | str = MOST_FOOTPATHS

    @property
    def names_no_walk(self) -> bool:
        """Whether nobody walks only because the caller did not say."""
        return self.walk is None and not self.realistic

    def travel(self, graph: Graph, vertices: Vertices) -> Travel:
        """Return the rules. `vertices` are those at hand, which may be few of a large graph's."""
        usual = Travel(USUAL_WALK, feed_rules=True) if self.realistic else Travel()
        metres = usual.walk if self.walk is None else parse_distance(self.walk, "walk")
        if metres:
            option = "`realistic=True`" if self.walk is None else "`walk=`"
            _require_places(vertices if vertices.located else graph.vertices, graph.clock, option)
        travel = Travel(
            walk=metres if metres % 1 else int(metres),
            walk_speed=_speed(self.walk_speed),
            change=self._change(graph.clock),
            feed_rules=bool(usual.feed_rules if self.feed_rules is None else self.feed_rules),
            max_footpaths=parse_size(self.max_footpaths, "max_footpaths"),
        )
        if not travel.is_plain:
            self._name_what_is_lacking(graph, travel)
        return travel

    def _change(self, clock: Clock | None) -> int:
        if self.change is None and not self.realistic:
            return 0
        text = USUAL_CHANGE if self.change is None else as_text(self.change)
        if STEPS.fullmatch(text) and not text.startswith("-"):
            return min(int(float(text)), MAX_TIME)
        seconds = parse_duration(text)
        if seconds is None:
            raise InputError(f"`change=` cannot be {text!r}. Give steps (2) or a duration (2m).")
        if clock is None:
            raise InputError(f"A `change=` of {text} is a duration, but {NO_CLOCK}")
        if 0 < seconds < clock.step:
            logger.warning(
                "A change of %s is less than a step of %s, so it takes no time. For it to count, "
                "give a smaller `step=`.",
                *(text, format_duration(clock.step)),
            )
        return min(seconds // clock.step, MAX_TIME)

    def _name_what_is_lacking(self, graph: Graph, travel: Travel) -> None:
        if not travel.change and not travel.feed_rules:
            if isinstance(graph, StoredNetwork) and graph.trip_data == "lost":
                logger.warning("%s was stored without trips and lines. %s", graph.name, _LOAD_AGAIN)
            return
        data = graph.trip_data
        if data == "lost":
            require_kept_trips(graph)
            logger.warning("%s, so each arc counts as a vehicle. %s", _LACKS_TRIPS, _LOAD_AGAIN)
        elif travel.change and data in ("none", "lines"):
            logger.warning(
                "These arcs have no trips, so each counts as a vehicle, and `change=` is spent at "
                "every stop. To let riders stay aboard, give each arc a trip."
            )
        if self.feed_rules and data not in ("feed", "lost"):
            logger.warning(
                "These arcs are from no GTFS feed, so they have no feed's rules to obey."
            )


def require_kept_trips(graph: Graph) -> None:
    """Refuse a timetable that was stored without its trips, since its vehicles certainly run on."""
    if graph.trip_data == "lost" and graph.clock and graph.clock.date:
        raise InputError(
            f"{_LACKS_TRIPS}, which `change=`, `feed_rules=True` and `realistic=True` need. "
            f"{_LOAD_AGAIN} It can be solved with `walk=` as it is."
        )


def _require_places(vertices: Vertices, clock: Clock | None, option: str) -> None:
    if not vertices.located:
        raise InputError(
            f"{option} needs coordinates for walking, and these stops have none. Give stops with a "
            "lat and a lon, or `walk='0'`."
        )
    if clock is None:
        raise InputError(
            f"{option} needs a clock to time the walks, and this network's times are plain steps. "
            "Read it with `time_unit=`, or give `walk='0'`."
        )
    if lacking := len(vertices) - vertices.located:
        first = vertices.ids[int(np.isnan(vertices.degrees).any(axis=1).argmax())]
        logger.warning(
            "Nobody walks to or from the stops that have no coordinates (%d, such as %s).",
            *(lacking, vertices.label(first)),
        )


def _speed(given: object) -> float:
    try:
        speed = float(str(given))
    except ValueError:
        speed = math.nan
    if not 0.01 <= speed < math.inf:
        raise InputError(f"`walk_speed=` cannot be {given!r}. Give metres a second, like 1.2.")
    return speed
