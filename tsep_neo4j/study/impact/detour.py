"""One rider's journey with and without some works."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.journeys.arrivals import whole_day
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.reasons import survivor
from tsep_neo4j.journeys.telling import told
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.travel_times import Profile, TravelTime
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Journey, Network
from tsep_neo4j.model.question import Query
from tsep_neo4j.study.impact.result import Impact


class Detour(NamedTuple):
    """A rider who is at the source at a `time`, with the journey `before` and `after` works.

    `after` is None for a rider who is stranded.
    """

    time: int
    before: Journey
    after: Journey | None


def detour(graph: GraphLike, impact: Impact) -> Detour | None:
    """Find the journeys of the rider who loses most, in an `impact` on one pair.

    Of riders who lose the same, it is the one who waits least with nothing closed.

    Returns:
        The `time` at which the rider comes, and the journeys `before` and `after`. None if no
        rider has a journey even with nothing closed.

    Raises:
        InputError: The impact is on many pairs.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("s", "z", 9)]
        >>> worst = tsep.detour(arcs, tsep.impact(arcs, "s", "z", {"a": (0, 5)}))
        >>> worst.time, worst.before.vertices, worst.after.vertices
        (1, ('s', 'a', 'z'), ('s', 'z'))
    """
    lived = impact.travel_times if isinstance(impact, Impact) else None
    if lived is None:
        raise InputError("A detour is of one pair. Give `impact` a `source=` and a `target=`.")
    riders = [each for each in impact.times if each.before is not None]
    if not riders:
        return None
    time = max(riders, key=_loss).time
    network = whole_network(graph, impact.vertices)
    closed = HopColumns(network).closed_during(impact.works)
    before = _earliest(network, impact.query, Closed.at_stops(network), lived.before, time)
    after = _earliest(network, impact.query, closed, lived.after, time)
    return Detour(time, before, after) if before else None


def _loss(rider: TravelTime) -> tuple[float, int]:
    usual = rider.before or 0
    return math.inf if rider.after is None else rider.after - usual, -usual


def _earliest(
    network: Network, query: Query, closed: Closed, profile: Profile, time: int
) -> Journey | None:
    """Return the journey that arrives first, and of those sets out last."""
    arrival = time + profile.from_times(np.array([time]))[0]
    if math.isinf(arrival):
        return None
    if arrival - time < profile.on_foot:
        time = int(profile.departures[profile.arrivals[:-1] <= arrival].max())
    query = whole_day(query).within(int(arrival) - time)
    query = closed.heeded_by(replace(query, since=time, until=time + 1, setting_out=True))
    journey = survivor(network, query, closed)
    return journey and told(network, query, journey, closed)
