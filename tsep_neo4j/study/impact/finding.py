"""The finding of `impact`: whom some works make late, and by how much."""

from collections.abc import Mapping
from typing import Any

from tsep_neo4j import wording
from tsep_neo4j.api import findings
from tsep_neo4j.database.writing.kinds import DELAYS, GAINS
from tsep_neo4j.model.answer.finding import Cells, Finding, FindingTable, StopValues, major
from tsep_neo4j.model.answer.harm import rounded
from tsep_neo4j.model.question import Work
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.study import people
from tsep_neo4j.study.impact import plan_finding
from tsep_neo4j.study.impact.delays import Delays
from tsep_neo4j.study.impact.result import Impact
from tsep_neo4j.study.wording import failures

_WORKS_NAMED = 3


def finding_of(impact: Impact) -> Finding:
    """Say what works or a plan do to the riders of one pair, of a table of pairs, or of a city."""
    riders = [each for each in impact.times if each.before is not None]
    delays: FindingTable[Any] = (
        _delay_table(impact)
        if impact.travel_times is None
        else findings.time_table(impact.times, impact.clock)
    )
    delayed = [findings.delayed_count(riders, "rider")] if riders else []
    usage = [" ".join(wording.usage(impact.usage))] if impact.usage else []
    plan = impact.plan
    kinds: dict[str, Mapping[str, Any]] = {"delays": impact.by_stop}
    kinds |= {"gains": impact.gains_by_stop} if plan else {}
    suffixes = DELAYS.suffixes + (GAINS.suffixes if plan else ())
    knowledge = plan_finding.knowledge(plan) if plan else None
    return Finding(
        study="impact",
        status="works",
        badge="Planned works" if not plan else "Added lines" if plan.added else "Two timetables",
        headline=plan_finding.headline(impact, plan) if plan else _headline(impact),
        caveats=[
            *major(*(plan_finding.caveats(impact, plan) if plan else ())),
            *major(*people.beside_the_total(impact.query, impact.counting, impact.riders)),
            *major(_missed_riders(impact)),
            *failures(impact.failures),
            *findings.nobody_walks(impact.query, impact.vertices, impact.clock),
        ],
        remarks=[
            *(plan_finding.remarks(impact, plan) if plan else ()),
            *([closed_by(impact)] if impact.works or not plan else []),
            *delayed,
        ],
        question=[
            *usage,
            *people.assumptions(_rules_for_vehicles(impact), knowledge),
            *people.scope(impact.query, impact.counting, impact.clock),
        ],
        tables=[*(plan_finding.tables(impact, plan) if plan else ()), _work_table(impact), delays],
        by_stop=StopValues(DELAYS.default_name, suffixes, kinds),
    )


def _headline(impact: Impact) -> str:
    clock = impact.clock
    # A place where nobody lives has no riders to hit.
    pairs = [pair for pair in impact.delays if pair.weight or not impact.counting.people]
    sources, targets = (wording.stops(end, impact.vertices) for end in pairs[0][:2])
    hit = sum(pair.is_hit for pair in pairs)
    if impact.travel_times:
        whose = f"from {sources} to {targets}"
        reach = ""
    elif impact.to:
        whose = f"to {targets}"
        reach = f" They hit {hit:,} of {wording.count(len(pairs), source(impact))}."
    else:
        whose = f"of {wording.count(len(pairs), 'pair')}"
        reach = f" They hit {hit:,} of the pairs."
    harm = impact.harm
    if not any(pair.arriving + pair.stranded for pair in pairs):
        return f"Riders {whose} have no journey then, even with nothing closed."
    if impact.usage and not impact.works:
        return "Nothing that was used of the message closes a ride, so no rider is delayed by it."
    if not hit or not (harm.delay or harm.stranded):
        return f"These works delay no rider {whose}."
    counting, delayed = impact.counting, impact.delayed_riders
    at_worst = f"{wording.spoken(impact.worst_delay or 0, clock)} at worst"
    if counting.is_weighted:
        late = people.made_late(harm, counting, clock, whose if counting.people else "")
        late += people.if_all_set_out(harm.riders, impact.query, counting, clock)
        loss = delayed and f" {people.who_loses(harm, delayed, counting, clock)} and {at_worst}."
        return f"These works make {late}.{loss or ''}{reach}"
    share = people.share(harm.stranded, harm.riders)
    if not delayed:
        return f"These works leave {share} of the riders {whose} with no journey.{reach}"
    stranded = f", and leave {share} with no journey" if impact.stranded else ""
    mean = wording.spoken(rounded(harm.delay / delayed), clock)
    return (
        f"These works delay {people.share(delayed, harm.riders)} of the riders {whose}, by {mean} "
        f"on average and {at_worst}{stranded}.{reach}"
    )


def _rules_for_vehicles(impact: Impact) -> list[Vehicles]:
    """List what the works do to the vehicles that meet them. A cancelled trip meets nothing."""
    return [work.vehicles for work in impact.works if work.stops or not work.trips]


def _missed_riders(impact: Impact) -> str | None:
    """Say if the harm falls short because the works lie at an edge of the window, or outside it.

    A share of the window's riders is right for the window, so it needs this only as an all-clear.
    """
    if not impact.counting.is_weighted and (impact.delay or impact.stranded):
        return None
    intervals = [work.interval for work in impact.works]
    return impact.window_edges.sentence(intervals, "closures", impact.query, impact.clock)


def source(impact: Impact) -> str:
    """Return the word for a source, when all sources lead to one destination."""
    return "place" if impact.counting.people else "stop"


def part(riders: float, pair: Delays, impact: Impact) -> str:
    """Write a number of a pair's riders, or their share, for a table. No riders give no text."""
    return people.cell(riders, pair.harm.riders, impact.counting) if riders else ""


def closed_by(impact: Impact) -> str:
    """Say in a sentence what the first few works close, and when."""
    clock = impact.clock
    named = []
    for work in impact.works[:_WORKS_NAMED]:
        start, end = work.interval.start, work.interval.end
        times = wording.moment(start, clock), wording.moment(end, clock, end=True)
        named.append(f"{wording.work(work, impact.vertices_after)}, {' to '.join(times)}")
    more = [f"and {len(impact.works) - len(named):,} more"] if impact.works[_WORKS_NAMED:] else []
    return f"Closed: {'; '.join(named + more) or 'nothing'}."


def still_alighting(impact: Impact) -> str | None:
    """Say that a closed destination still takes riders, unless the works say so themselves."""
    closed = {
        stop
        for work in impact.works
        if not work.to and not work.area and not work.through and work.alighting is None
        for stop in work.stops
    }
    targets = sorted({stop for pair in impact.delays for stop in pair.targets})
    targets = [stop for stop in targets if impact.vertex_after(stop) in closed]
    if not targets:
        return None
    names = list(dict.fromkeys(wording.stops(stop, impact.vertices) for stop in targets))
    where = wording.listed(names, _WORKS_NAMED)
    return f"Riders may still alight at {where}: only the departures are closed."


def _work_table(impact: Impact) -> FindingTable[Work]:
    """Tabulate the works. They have no highlights, since a remark names the first of them."""

    def cells(work: Work) -> Cells:
        return {
            "Closed": wording.sentence(wording.work(work, impact.vertices_after)),
            "From": wording.moment(work.interval.start, impact.clock),
            "To": wording.moment(work.interval.end, impact.clock, end=True),
        }

    return FindingTable("The works", impact.works, cells, highlights=[])


def _delay_table(impact: Impact) -> FindingTable[Delays]:
    """Tabulate the delays of every pair. The highlights are the pairs that the works hit."""
    vertices, clock = impact.vertices, impact.clock
    noun = source(impact) if impact.to else "pair"

    def cells(pair: Delays) -> Cells:
        return {
            noun.title() if impact.to else "From": wording.end(pair.sources, vertices),
            "To": None if impact.to else wording.end(pair.targets, vertices),
            "Usually": None if pair.usual is None else wording.spoken(pair.usual, clock),
            "Mean delay": "no journey" if pair.mean is None else wording.spoken(pair.mean, clock),
            "Worst": None if pair.worst is None else wording.spoken(pair.worst, clock),
            "Late": part(pair.harm.late, pair, impact) or None,
            "Stranded": part(pair.harm.stranded, pair, impact) or None,
            "Early": part(pair.gain.early, pair, impact) or None,
            "Weight": pair.weight,
        }

    return FindingTable(
        f"The worst hit {noun}s, by riders stranded and then by total delay",
        impact.delays,
        cells,
        highlights=[pair for pair in impact.delays if pair.is_hit],
        name_columns=1 if impact.to else 2,
        long_columns=("Weight", "Usually"),
    )
