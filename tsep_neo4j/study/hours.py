"""Using only the hours in which a study's riders travel, of a large network or a graph in Neo4j.

A rider takes the journey that arrives first, however late, so no option says how many hours are
needed. A study first takes the arcs until a few hours after its window. If the last rider of every
pair arrives within those hours, then so does every earlier rider, who can wait. No later arc can
improve on those arrivals, so the answer is that of the whole graph. Otherwise it takes the rest.
"""

from collections.abc import Sequence

from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.works import needs_all_rides
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.journeys.interchanges import interchanges
from tsep_neo4j.journeys.works import HopColumns, joining
from tsep_neo4j.model.question import FOREVER, Work
from tsep_neo4j.study.riders import Riders


def all_arrive(riders: Riders, ridden: Scenario, closed: Closed, time: int, before: int) -> bool:
    """Whether a rider of each pair who sets out at `time` arrives by rides `before` another time.

    The riders travel on the arcs of the scenario `ridden`, except for what is `closed` there.
    """
    if not _all_can_leave(riders, ridden, time, before):
        return False
    day = ridden.arrivals
    for targets, demands in riders.by_target.items():
        walks, _ = day.first_walks(list(demands), targets)
        arrivals, _ = day.at_each_step(day.at(targets, closed).after, walks, time, time + 1)
        if day.as_times(arrivals).max() >= before:
            return False
    return True


def _all_can_leave(riders: Riders, ridden: Scenario, since: int, until: int) -> bool:
    """Whether something departs within a walk of every source in `[since, until)`.

    In a whole city some stop usually fails this test, which spares a search that would be in vain.
    """
    network = ridden.whole_network
    is_served = network.departures_by_vertex(since, until) > 0
    can_leave = interchanges(network, riders.query).walks_to(is_served) < FOREVER
    number = network.vertices.number
    sources = {ends for demands in riders.by_target.values() for ends in demands}
    return all(any(can_leave[number[stop]] for stop in ends) for ends in sources)


def hours_for_works(riders: Riders, works: Sequence[Work]) -> tuple[Scenario, Closed]:
    """Return a scenario with the arcs that riders need during some works, and what those close."""
    scenario = riders.question.scenario
    # A trip that ends before the window begins is missing within the window too.
    reach_back = (work.ends_trips and work.interval.start < riders.query.since for work in works)
    if not scenario.spares_hours or any(map(needs_all_rides, works)) or any(reach_back):
        return scenario, HopColumns(scenario.whole_network).closed_during(works)

    def until(end: int) -> tuple[Scenario, Closed]:
        ridden = scenario.riding_until(end)
        network = ridden.whole_network
        # A link may have rides only at other hours.
        served = (w for w in works if not w.to or joining(network, w.stops, w.to).any())
        return ridden, HopColumns(network).closed_during(served)

    end = scenario.horizon(riders.query.until)
    if end < FOREVER:
        first_hours = until(end)
        if all_arrive(riders, *first_hours, riders.query.until - 1, end):
            return first_hours
        # The first hours must not stay in memory beside the whole day.
        del first_hours
    return until(FOREVER)
