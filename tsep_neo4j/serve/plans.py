"""The figures of an answer about works by which the page compares several plans."""

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.study import people
from tsep_neo4j.study.impact import plan_finding
from tsep_neo4j.study.impact.finding import closed_by


def summary_of(impact: tsep.Impact) -> Json:
    """Return a row for the table of plans.

    The time that is `lost` comes as a number for a bar, and as `lostText` in the `unit`. Only plans
    with the same `basis` can be compared: that text says which riders are counted.
    """
    counting, harm, clock = impact.counting, impact.harm, impact.clock
    query, vertices = impact.query, impact.vertices
    ends = [
        f"{word} {wording.stops(stops, vertices)}"
        for word, stops in (("from", query.sources), ("to", query.targets))
        if stops
    ]
    whose = " ".join(ends) or "of the table of pairs"
    buses = sum(line.vehicles for line in impact.added)
    added = [f"Added: {wording.count(buses, 'bus', 'buses')}."] if buses else []
    return {
        "basis": " ".join(
            [
                f"For the riders {whose}, where late means {people.late(counting, clock)}.",
                *people.scope(query, counting, clock),
            ]
        ),
        "what": " ".join([closed_by(impact), *added]),
        "unit": f"{plan_finding.time_title(impact)} lost",
        "lost": plan_finding.time_amount(harm.delay, impact),
        "lostText": plan_finding.time_cell(harm.delay, impact),
        "late": people.cell(harm.late, harm.riders, counting),
        "stranded": people.cell(harm.stranded, harm.riders, counting) if harm.stranded else None,
    }
