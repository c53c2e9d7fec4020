"""Which hours of a large network, or of a graph in Neo4j, a stress test uses."""

from contextlib import suppress

from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import FOREVER
from tsep_neo4j.study.hours import all_arrive
from tsep_neo4j.study.riders import Riders
from tsep_neo4j.study.stress.candidates import IncidentOptions, candidates


def hours_for_incidents(riders: Riders, options: IncidentOptions) -> Network:
    """Return a network with the arcs that riders need, whichever incidents happen together.

    Any rider can wait at the source until the last incident is over, so nobody arrives later than a
    rider who sets out then.
    """
    scenario = riders.question.scenario
    # A protected line is looked up in the whole day, since its name may be that of a night line.
    if not scenario.spares_hours or (options.close == "lines" and texts_of(options.protect)):
        return scenario.whole_network
    # A stop's first incident also closes getting off the rides that left before the window.
    if options.vehicles == "pass":
        return scenario.whole_network
    # The incidents that are tried depend on the rides from the first start on.
    if options.between and options.between[0] < riders.query.since:
        return scenario.whole_network
    end = scenario.horizon(riders.query.until)
    # An error may be due to the missing hours. If it is not, the whole network gives it again.
    with suppress(InputError):
        ridden = scenario.riding_until(end)
        incidents = candidates(ridden.whole_network, riders, options)
        over = max(incidents.over(ridden.whole_network), riders.query.until)
        # The search for the worst sets looks at every journey that makes a rider not yet late.
        before = end - riders.counting.late
        nothing = Closed.at_stops(ridden.whole_network)
        if end < FOREVER and not (over < end and all_arrive(riders, ridden, nothing, over, before)):
            ridden = scenario.riding_until(FOREVER)
        return ridden.whole_network
    return scenario.whole_network
