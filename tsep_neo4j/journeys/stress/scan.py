"""What each incident alone does to the riders of one target.

The scan repairs the earliest arrivals for one incident after another, as `earliest.py` describes.
Each cohort of riders is attached to the first hop of its usual journey, so that only the cohorts
whose first hop now arrives later must be looked at again.
"""

from typing import NamedTuple

import numpy as np

from tsep_neo4j.compiling.compiled import compiled, compiled_step
from tsep_neo4j.journeys.earliest import (
    NO_HOP,
    Forest,
    Labels,
    Repair,
    arrival_by,
    forest_of,
    repair,
    undo,
)
from tsep_neo4j.journeys.hop_index import HopIndex, Links, next_departure
from tsep_neo4j.journeys.stress.city import Cohorts
from tsep_neo4j.journeys.stress.closings import Closings
from tsep_neo4j.model.arrays import Floats, Ints, Mask

# The rows of a table of harm, which has a column for each incident.
LATE, STRANDED, DELAY = range(3)
_NO_COHORT = -1


class UsualJourneys(NamedTuple):
    """The journeys of some riders with nothing closed, as the scan needs them.

    Attributes:
        is_reached: By hop: whether any of the riders can be aboard before the last incident is
            over, and still get to the target. No other hop needs repair.
        is_ridden: By hop: whether it is reached, and on the usual journey of some cohort.
        forest: The journeys from the hops that are reached.
        first_cohort: By hop: a cohort whose usual journey begins with it, or `_NO_COHORT`.
        next_cohort: By cohort: the next cohort that begins with the same hop, or `_NO_COHORT`.
    """

    is_reached: Mask
    is_ridden: Mask
    forest: Forest
    first_cohort: Ints
    next_cohort: Ints


class _Reach(NamedTuple):
    """What the forward search for the hops that riders can reach works in.

    Attributes:
        is_reached: By hop: whether it has been met.
        stack: The hops that have been met, and whose successors are still to be visited.
        first_boarded: By stop: the first of its hops that a waiting rider was in time for.
    """

    is_reached: Mask
    stack: Ints
    first_boarded: Ints


@compiled
def usual_journeys(index: HopIndex, over: int, usual: Labels, cohorts: Cohorts) -> UsualJourneys:
    """Record which hops some riders take with nothing closed, to see whom each incident meets.

    From the time `over` on, no incident closes any hop, so later hops need no record.
    """
    is_reached = _reached(index, over, usual, cohorts)
    is_ridden = np.zeros_like(is_reached)
    first_cohort = np.full(len(is_reached), _NO_COHORT, dtype=np.int32)
    next_cohort = np.empty(len(cohorts.time), dtype=np.int32)
    for cohort in range(len(cohorts.time) - 1, -1, -1):
        if cohorts.by_rides[cohort] < cohorts.on_foot[cohort]:
            hop = _first_hop(index, usual, cohorts, cohort)
            next_cohort[cohort] = first_cohort[hop]
            first_cohort[hop] = cohort
            while hop != NO_HOP and is_reached[hop] and not is_ridden[hop]:
                is_ridden[hop] = True
                hop = usual.next_hop[hop]
    forest = forest_of(usual, is_reached)
    return UsualJourneys(is_reached, is_ridden, forest, first_cohort, next_cohort)


@compiled
def scan(
    index: HopIndex,
    during: HopIndex,
    closings: Closings,
    usual: Labels,
    cohorts: Cohorts,
    journeys: UsualJourneys,
    work: Repair,
    late: int,
    incidents: Ints,
    harm: Floats,
) -> None:
    """Work out the harm that each of some `incidents` does to some riders.

    Args:
        during: The index during an incident. If vehicles pass closed stops, it must have its own
            copies of `boards` and `alights`, which are changed for each incident and put back.
        late: A rider who loses more than so many steps is late.
        harm: A table with the rows `LATE`, `STRANDED` and `DELAY`, and a column for each incident
            of the stress test. The harm is added to it.
    """
    for incident in incidents:
        given = _close(during, closings, incident, journeys, work)
        is_felt = False
        for hop in work.affected[:given]:
            is_felt |= journeys.is_ridden[hop]
        hops, stops = given, 0
        if is_felt:
            closed = 0 if closings.vehicles_pass else given
            hops, stops = repair(during, journeys.forest, work, closed, given, 0)
            found = _harm(during, usual, work.labels, cohorts, journeys, work.affected[:hops], late)
            for row in range(3):
                harm[row, incident] += found[row]
        undo(index, usual, work, hops, stops)
        if closings.vehicles_pass:
            for hop in work.affected[:given]:
                during.boards[hop], during.alights[hop] = index.boards[hop], index.alights[hop]


@compiled_step
def _close(
    index: HopIndex, closings: Closings, incident: int, journeys: UsualJourneys, work: Repair
) -> int:
    """List in `work.affected` the reached hops that an incident concerns, and count them.

    If vehicles pass the closed stop, getting on or off those hops is forbidden in the `index`. A
    hop that is listed loses its arrival in `work.labels`, which shows that it is listed already.
    """
    aboard = work.labels.aboard
    count = 0
    for listed, is_allowed in (
        (closings.departures, index.boards),
        (closings.arrivals, index.alights),
    ):
        for hop in listed.hops[listed.first[incident] : listed.stop[incident]]:
            while hop != NO_HOP:
                if journeys.is_reached[hop]:
                    if closings.vehicles_pass:
                        is_allowed[hop] = False
                    if aboard[hop] == index.never:
                        break
                    aboard[hop] = index.never
                    work.affected[count] = hop
                    count += 1
                hop = closings.lost_with[hop] if len(closings.lost_with) else NO_HOP
    return count


@compiled_step
def _harm(
    index: HopIndex,
    usual: Labels,
    now: Labels,
    cohorts: Cohorts,
    journeys: UsualJourneys,
    affected: Ints,
    late: int,
) -> tuple[float, float, float]:
    """Return the late riders, the stranded riders and the delay that the labels `now` give.

    Args:
        affected: The hops whose labels may differ from the `usual` ones.
    """
    late_riders = stranded = delay = 0.0
    for hop in affected:
        before = usual.aboard[hop]
        is_as_usual = now.aboard[hop] == before and index.boards[hop]
        cohort = _NO_COHORT if is_as_usual else journeys.first_cohort[hop]
        while cohort != _NO_COHORT:
            after = arrival_by(
                index, now, cohorts.walks, cohorts.source[cohort], cohorts.time[cohort]
            )
            after = min(after, cohorts.on_foot[cohort])
            weight = cohorts.weight[cohort]
            if after == index.never:
                late_riders += weight
                stranded += weight
            else:
                late_riders += weight * (after - before > late)
                delay += weight * (after - before)
            cohort = journeys.next_cohort[cohort]
    return late_riders, stranded, delay


@compiled_step
def _first_hop(index: HopIndex, usual: Labels, cohorts: Cohorts, cohort: int) -> int:
    """Return a hop with which the usual journey of a cohort can begin."""
    walks, source, arrival = cohorts.walks, cohorts.source[cohort], cohorts.by_rides[cohort]
    for walk in range(walks.first[source], walks.first[source + 1]):
        stop = walks.other[walk]
        hop = next_departure(index, stop, cohorts.time[cohort] + walks.steps[walk])
        if hop < index.first_hop[stop + 1] and usual.waiting[hop] == arrival:
            while not (index.boards[hop] and usual.aboard[hop] == arrival):
                hop += 1
            return hop
    return NO_HOP


@compiled
def _reached(index: HopIndex, over: int, usual: Labels, cohorts: Cohorts) -> Mask:
    """Search forward from the first cohort of each source, for `UsualJourneys.is_reached`."""
    hops, stops = len(index.tail), len(index.first_hop) - 1
    reach = _Reach(np.zeros(hops, np.bool_), np.empty(hops, np.int32), np.empty(stops, np.int32))
    for stop in range(stops):
        reach.first_boarded[stop] = next_departure(index, stop, over)
    earliest_ready = np.full(stops, index.never)
    height = 0
    for cohort in range(len(cohorts.time)):
        source = cohorts.source[cohort]
        if cohort == 0 or source != cohorts.source[cohort - 1]:
            height = _board(
                index, usual, reach, height, cohorts.walks, source, cohorts.time[cohort]
            )
    while height:
        height -= 1
        hop = reach.stack[height]
        head, ready = index.head[hop], index.ready[hop]
        if index.alights[hop] and ready < earliest_ready[head]:
            earliest_ready[head] = ready
            height = _board(index, usual, reach, height, index.changes, head, ready)
        for link in range(index.onward.first[hop], index.onward.first[hop + 1]):
            onward = index.onward.other[link]
            is_new = not reach.is_reached[onward] and usual.aboard[onward] < index.never
            if is_new and index.departure[onward] < over:
                reach.is_reached[onward] = True
                reach.stack[height] = onward
                height += 1
    return reach.is_reached


@compiled_step
def _board(
    index: HopIndex, usual: Labels, reach: _Reach, height: int, walks: Links, place: int, time: int
) -> int:
    """Put on the stack the new hops that a rider who leaves a place at `time` can board nearby.

    Returns:
        The new `height` of the stack.
    """
    for walk in range(walks.first[place], walks.first[place + 1]):
        stop = walks.other[walk]
        caught = next_departure(index, stop, time + walks.steps[walk])
        for hop in range(caught, reach.first_boarded[stop]):
            if index.boards[hop] and usual.aboard[hop] < index.never and not reach.is_reached[hop]:
                reach.is_reached[hop] = True
                reach.stack[height] = hop
                height += 1
        reach.first_boarded[stop] = min(reach.first_boarded[stop], caught)
    return height
