"""One rider's journey with and without some works."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.reasons import survivor
from tsep_neo4j.journeys.telling import told
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.travel_times import Profile, TravelTime
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Journey, Network
from tsep_neo4j.model.network.modifications import added_hops, with_lines
from tsep_neo4j.model.question import Query
from tsep_neo4j.study.impact.result import Impact


class Detour(NamedTuple):
    """One rider's journey with nothing closed, and the same rider's journey during the works.

    Attributes:
        time: The step at which the rider comes to the source.
        before: The journey with nothing closed.
        after: The journey during the works, or None if the rider is stranded.
    """

    time: int
    before: Journey
    after: Journey | None


def detour(graph: GraphLike, impact: Impact) -> Detour | None:
    """Find the journeys of the rider whom the works delay most, in an `impact` on one pair.

    Of riders with the same delay, the rider with the shortest usual travel time is chosen.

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
    travel_times = impact.travel_times if isinstance(impact, Impact) else None
    if travel_times is None:
        raise InputError("A detour is of one pair. Give `impact` a `source=` and a `target=`.")
    riders = [each for each in impact.times if each.before is not None]
    if not riders:
        return None
    time = max(riders, key=_loss).time
    network = whole_network(graph, impact.vertices, impact.query)
    before = _earliest(network, impact.query, Closed.at_stops(network), travel_times.before, time)
    query = impact.query
    if impact.plan:
        network, query = impact.plan.network, impact.plan.query
    closed = HopColumns(with_lines(network, ())).closed_during(impact.works)
    closed = closed.sparing(added_hops(network))
    after = _earliest(network, query, closed, travel_times.after, time)
    return Detour(time, before, after) if before else None


def _loss(rider: TravelTime) -> tuple[float, int]:
    """Return a sort key: the rider's delay, and then the shortness of the usual journey."""
    usual = rider.before or 0
    return math.inf if rider.after is None else rider.after - usual, -usual


def _earliest(
    network: Network, query: Query, closed: Closed, profile: Profile, time: int
) -> Journey | None:
    """Return the journey of a rider who comes to the source at `time`, or None if there is none.

    Of the journeys that avoid what is `closed` and arrive first, it is the journey that sets out
    last. `profile` has the pair's departures and arrivals under the same closures.
    """
    arrival = time + profile.from_times(np.array([time]))[0]
    if math.isinf(arrival):
        return None
    if arrival - time < profile.on_foot:
        time = int(profile.departures[profile.arrivals[:-1] <= arrival].max())
    query = query.for_the_whole_day().within(int(arrival) - time)
    query = closed.heeded_by(replace(query, since=time, until=time + 1, setting_out=True))
    journey = survivor(network, query, closed)
    return journey and told(network, query, journey, closed)
