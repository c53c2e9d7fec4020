"""The finding of a stress test, in sentences that claim only what is proved."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from tsep_neo4j import wording
from tsep_neo4j.api import findings
from tsep_neo4j.database.writing.kinds import INCIDENTS
from tsep_neo4j.journeys.stress.incidents import Asset
from tsep_neo4j.model.answer.finding import Cells, Finding, FindingTable, StopValues, major
from tsep_neo4j.model.answer.harm import Harm
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.clock import HOUR
from tsep_neo4j.model.question import Interval
from tsep_neo4j.study import people
from tsep_neo4j.study.stress.rates import YearlyLoss
from tsep_neo4j.study.stress.result import Incident, Stress, WorstSet

_MOST_NAMED = 4
# A board is told what protecting so many assets would save.
_MOST_COSTLY = 3
# An open twin changes the headline if its stop is among so many of the worst.
_MOST_NOTICED = 10
_DASH = " \N{EN DASH} "
_SMALL_GAIN = 0.1
_PROVED = "that is proved, and a separate search checked the count."
_NOT_PROVED = "The count is checked, but the search ended before a proof."


def finding_of(stress: Stress) -> Finding:
    """Say which incident, or which set of incidents, makes most riders late."""
    worst = stress.worst
    is_proved = stress.status is Status.OPTIMAL
    headline = _of_worst_incident(stress)
    status, badge = "works", "Every incident tried"
    certainty: list[str] = []
    also: list[str] = []
    if worst is not None:
        status = stress.status.value
        badge = f"{'Proved' if is_proved else 'Not proved'} {'best' if stress.harden else 'worst'}"
        if stress.harden and stress.base_late:
            headline = _of_protection(worst, stress)
            certainty = _certainty_of_protection(worst, stress)
            also = [_introduced("The worst that is left", _of_set(worst, stress))]
        else:
            is_proved = worst.status is Status.OPTIMAL
            certainty = [_certainty(worst, stress)]
            if worst.k > 1:
                also = [_introduced("The worst one alone", headline)] if worst.late else []
                headline = _of_set(worst, stress)
    # The headline of a protection is a bound, and names no set of incidents.
    if not (stress.harden and stress.base_late):
        headline += _cost(stress)
    exempt = wording.listed(stress.exempt, _MOST_NAMED)
    values = StopValues(INCIDENTS.default_name, INCIDENTS.suffixes, {"stress": stress.by_stop})
    return Finding(
        study="stress",
        status=status,
        badge=badge,
        headline=headline,
        caveats=[
            *major(*([] if is_proved else certainty)),
            *major(*people.beside_the_total(stress.query, stress.counting, stress.riders)),
            *major(_missed_riders(stress)),
            *major(exempt and f"Protected, and so never closed: {exempt}."),
            *findings.nobody_walks(stress.query, stress.vertices, stress.clock),
        ],
        remarks=[*(certainty if is_proved else []), *also, *_of_a_year(stress)],
        question=_question(stress),
        tables=_tables(stress),
        by_stop=values if stress.closes_stops else None,
    )


def warn_of_open_twins(stress: Stress) -> None:
    """Warn if a stop with a harmful incident has a stop of its name nearby, which stays open."""
    if stress.close != "stops":
        return
    listed = [each.asset for each in stress.worst.incidents] if stress.worst else []
    noticed = len(listed) + _MOST_NOTICED
    stops = [asset.stops[0] for asset in (*listed, *stress.by_asset)]
    twins = {stop: own for stop in stops if (own := stress.vertices.namesakes(stop))}
    if twins:
        stop, others = next(iter(twins.items()))
        more = f" In all, {len(twins):,} listed stops have such a twin." * (len(twins) > 1)
        (major_caveat if stop in stops[:noticed] else caveat)(
            f"An incident at {stress.vertices.label(stop)} leaves {wording.listed(others)} of the "
            f"same name open.{more} To close such stops together, give `close='stations'`."
        )


def noun(stress: Stress) -> str:
    """Return the word for what an incident closes: `stop`, `station`, `link` or `line`."""
    return stress.close.removesuffix("s")


def _named(asset: Asset, stress: Stress) -> str:
    """Name a stop, a link or a line for a sentence."""
    if asset.line is not None:
        return f"line {asset.line}"
    names = [wording.stops(stop, stress.vertices) for stop in asset.ends]
    return f"the link between {names[0]} and {names[1]}" if names[1:] else names[0]


def _label(asset: Asset, stress: Stress) -> str:
    """Name a stop, a link or a line for a table, with the ids that set it apart from others."""
    others = len(asset.stops) - len(asset.ends)
    label = asset.line or _DASH.join(map(stress.vertices.label, asset.ends))
    return f"{label} and {others:,} more" if others else label


def short_names(assets: list[Asset], stress: Stress) -> dict[Asset, str]:
    """Name some stops, links or lines, with ids only where two would share a name."""
    names = {
        asset: asset.line or _DASH.join(wording.stops(stop, stress.vertices) for stop in asset.ends)
        for asset in assets
    }
    uses = Counter(names.values())
    return {a: name if uses[name] == 1 else _label(a, stress) for a, name in names.items()}


def when(interval: Interval, stress: Stress) -> str:
    """Write when an incident lasts, as in `30 min from 08:30`.

    An end such as 09:00 would mislead, since a table of works includes the minute that it names.
    """
    start = wording.moment(interval.start, stress.clock)
    return f"{wording.spoken(interval.length, stress.clock)} from {start}"


def cell(riders: float, stress: Stress) -> str:
    """Write a number of riders for a table or, if they have no weights, their share."""
    return people.cell(riders, stress.riders, stress.counting)


def curve_cells(stress: Stress, worst: WorstSet) -> Cells:
    """Put the worst set of one size into words: its late riders, and the bound on them."""
    bound = people.cell(worst.upper_bound, stress.riders, stress.counting, math.ceil)
    return {
        "Incidents": worst.k,
        "Late": cell(worst.late, stress),
        "At most": "proved" if worst.status is Status.OPTIMAL else bound,
    }


def _tables(stress: Stress) -> list[FindingTable[Any]]:
    """Tabulate the worst set, the worst set of each size, and each asset's worst incident."""
    tables: list[FindingTable[Any]] = []
    if stress.worst and stress.worst.k > 1:
        title = "The worst set, with what each does alone"
        tables.append(_incident_table(title, stress.worst.incidents, stress, is_the_answer=True))
    if stress.curve[1:]:
        most = stress.curve[-1].late or 1
        by_size = FindingTable(
            f"The worst of each size{', with nothing protected' * bool(stress.harden)}",
            stress.curve,
            partial(curve_cells, stress),
            name_columns=0,
            bar=lambda worst: (0, worst.late / most),
            is_the_answer=True,
        )
        tables.append(by_size)
    if stress.yearly:
        tables.append(_yearly_table(stress.yearly, stress))
    title = f"The worst incident of each {noun(stress)}"
    return [*tables, _incident_table(title, list(stress.by_asset.values()), stress)]


def _incident_table(
    title: str, incidents: Sequence[Incident], stress: Stress, *, is_the_answer: bool = False
) -> FindingTable[Incident]:
    lost = "Time lost" if stress.counting.is_weighted else "Delay per rider"
    most = max((incident.harm.late for incident in incidents), default=0) or 1

    def cells(incident: Incident) -> Cells:
        asset, interval, harm = incident
        return {
            noun(stress).title(): _label(asset, stress),
            "Closed": when(interval, stress),
            "Late": cell(harm.late, stress),
            "Stranded": cell(harm.stranded, stress) if harm.stranded else None,
            lost: _time_lost(harm, stress) if harm.delay else None,
        }

    def bar(incident: Incident) -> tuple[float, float]:
        return 0, incident.harm.late / most

    return FindingTable(title, incidents, cells, bar=bar, is_the_answer=is_the_answer)


def _yearly_table(losses: list[YearlyLoss], stress: Stress) -> FindingTable[YearlyLoss]:
    most = losses[0].hours or 1

    def cells(loss: YearlyLoss) -> Cells:
        return {
            noun(stress).title(): _label(loss.asset, stress),
            "Incidents": f"{loss.per_year:,g}",
            "Time lost": f"{people.number(loss.hours)} h",
            "Share": people.share(loss.hours, stress.yearly_hours or 0),
            "Stranded": people.number(loss.stranded) if loss.stranded else None,
        }

    costly = [loss for loss in losses if loss.hours or loss.stranded]
    return FindingTable("In a year", costly, cells, bar=lambda loss: (0, loss.hours / most))


def _of_a_year(stress: Stress) -> list[str]:
    """Say what a year's incidents cost, and what protecting a few assets would save of that."""
    if stress.yearly is None:
        return []
    hours = stress.yearly_hours or 0
    count = math.fsum(loss.per_year for loss in stress.yearly)
    sentences = [
        f"At these rates, {people.number(count)} incidents a year cost "
        f"{people.number(hours, roughly=True)} hours"
        f"{'' if stress.counting.is_weighted else ', with one rider a day for each pair'}."
    ]
    costliest = [loss.asset for loss in stress.yearly[:_MOST_COSTLY] if loss.hours]
    for assets in dict.fromkeys(frozenset(own) for own in (costliest, stress.protected) if own):
        losses = [loss for loss in stress.yearly if loss.asset in assets]
        saved = math.fsum(loss.hours for loss in losses)
        names = wording.listed([_named(loss.asset, stress) for loss in losses], _MOST_NAMED)
        sentences.append(
            f"Preventing those at {names} would save {people.number(saved, roughly=True)} hours, "
            f"or {people.share(saved, hours)}."
        )
    if stranded := math.fsum(loss.stranded for loss in stress.yearly):
        sentences.append(
            f"The hours leave out {people.number(stranded, roughly=True)} riders a year who lose "
            "their last journey."
        )
    first, end = stress.between or (stress.query.since, stress.query.until)
    sentences.append(
        "This treats incidents one at a time, on a day like this one, with their starts spread "
        f"evenly over {wording.span(first, end, stress.clock)}."
    )
    return [" ".join(sentences)]


def _cost(stress: Stress) -> str:
    """Say how much time the worst set, or else the worst incident, costs the riders."""
    if not stress.delayed_riders:
        return ""
    harm = (stress.worst or stress.incidents[0]).harm
    return f" {people.who_loses(harm, stress.delayed_riders, stress.counting, stress.clock)}."


def _missed_riders(stress: Stress) -> str | None:
    """Say which incidents look too mild because they lie at an edge of the window."""
    intervals = [Interval(start, start + stress.lasts - 1) for start in stress.starts]
    sentence = stress.window_edges.sentence(intervals, "incidents", stress.query, stress.clock)
    remedy = "Give a wider window, and `between=` for the incidents."
    if stress.counting.is_weighted and stress.counting.is_even:
        remedy = "For a whole day's riders, give `profile=`, and `between=` in place of the window."
    return sentence and f"{sentence} {remedy}"


def _time_lost(harm: Harm, stress: Stress) -> str:
    """Say what all the riders lose or, if they have no weights, what they lose on average."""
    if not stress.counting.is_weighted:
        return wording.spoken(harm.mean, stress.clock)
    if stress.clock is None:
        return f"{people.number(harm.delay)} steps"
    return f"{people.number(harm.delay * stress.clock.step / HOUR)} h"


def _of_worst_incident(stress: Stress) -> str:
    if not stress.incidents:
        return f"No single incident delays any rider{_whose(stress, ' ')}."
    first = stress.incidents[0]
    if not first.harm.late:
        return f"No single incident makes any rider{_whose(stress, ' ')} {_late(stress)}."
    return f"Closing {_closure(first, stress)} makes {_made_late(first.harm, stress)}."


def _question(stress: Stress) -> list[str]:
    lasts = wording.spoken(stress.lasts, stress.clock)
    to_whom = "boarding and alighting" if stress.vehicles == "pass" else "all departures"
    what = {
        "stops": f"a stop to {to_whom}",
        "stations": f"the stops of one name to {to_whom}",
        "links": "a link both ways",
        "lines": "a line",
    }
    starts = stress.starts
    often = (
        f", and one starts every {wording.spoken(starts[1] - starts[0], stress.clock)}"
        if starts[1:]
        else ""
    )
    if stress.between:
        first, end = (wording.moment(time, stress.clock) for time in stress.between)
        often += f" from {first} until {end}" if often else f", and starts at {first}"
    return [
        f"An incident closes {what[stress.close]} for {lasts}{often}: {stress.tried:,} in all.",
        *people.assumptions([stress.vehicles]),
        *people.scope(stress.query, stress.counting, stress.clock),
    ]


def _of_set(worst: WorstSet, stress: Stress) -> str:
    """Say which incidents a worst set has, and how many riders they make late together."""
    if not worst.late:
        anyone = f"any rider{_whose(stress, ' ')} {_late(stress)}"
        found = "" if worst.status is Status.OPTIMAL else " that was found"
        return f"No {_sets(worst)}{found} makes {anyone}."
    if len(worst.incidents) > _MOST_NAMED:
        closures = wording.count(len(worst.incidents), noun(stress))
        closures += f" for {wording.spoken(stress.lasts, stress.clock)} each"
    else:
        closures = wording.listed([_closure(each, stress) for each in worst.incidents])
    return f"Closing {closures} makes {_made_late(worst.harm, stress)}."


def _certainty(worst: WorstSet, stress: Stress) -> str:
    if worst.status is Status.OPTIMAL:
        return f"No {_sets(worst)} makes more riders late: {_PROVED}"
    return (
        f"{_NOT_PROVED} Another {_sets(worst)} may make more riders late, "
        f"though not more than {_bound(worst, stress)}."
    )


def _of_protection(worst: WorstSet, stress: Stress) -> str:
    """Say what to protect, and how many riders the `worst` set that is left makes late."""
    base = stress.curve[-1]
    case = "the worst incident" if worst.k == 1 else f"the worst {worst.k:,} incidents"
    if not stress.protected:
        some = (
            f"{stress.harden:,} or fewer {stress.close}"
            if stress.harden != 1
            else f"one {noun(stress)}"
        )
        if stress.status is Status.OPTIMAL:
            return f"Protecting {some} does not lessen {case}."
        return f"No protection of {some} was shown in time to lessen {case}."
    names = wording.listed([_named(asset, stress) for asset in stress.protected], _MOST_NAMED)
    before = _some(base.late, stress)
    if base.status is not Status.OPTIMAL:
        before = f"at least {people.some(base.late, stress.riders, stress.counting, math.floor)}"
    after = _some(worst.late, stress)
    if worst.status is not Status.OPTIMAL:
        after = f"at most {_bound(worst, stress)}"
    # Two ranges that overlap show no gain.
    change = f", down from {before}" if worst.upper_bound < base.late else f"; without, {before}"
    everyone = people.everyone(stress.riders, stress.counting, _whose(stress))
    return (
        f"To minimise the riders who are late, protect {names}: "
        f"{case} can then make {after} of {everyone} {_late(stress)}{change}"
        f"{_condition(stress)}."
    )


def _certainty_of_protection(worst: WorstSet, stress: Stress) -> list[str]:
    if stress.status is not Status.OPTIMAL:
        return [
            f"{_NOT_PROVED} Another choice may protect better. "
            f"What is left is not more than {_bound(worst, stress)}."
        ]
    sentences = [f"No choice protects better: {_PROVED}"]
    gain = 1 - worst.late / stress.curve[-1].upper_bound
    if stress.protected and gain < _SMALL_GAIN:
        sentences.append("The gain is small, since other incidents do nearly as much harm.")
    return sentences


def _introduced(opening: str, sentence: str) -> str:
    """Put some words and a colon before a sentence, which then begins in lower case."""
    return f"{opening}: {sentence[0].lower()}{sentence[1:]}"


def _sets(worst: WorstSet) -> str:
    return "single incident" if worst.k == 1 else f"set of up to {worst.k:,} incidents"


def _closure(incident: Incident, stress: Stress) -> str:
    return f"{_named(incident.asset, stress)} for {when(incident.interval, stress)}"


def _made_late(harm: Harm, stress: Stress) -> str:
    late = people.made_late(harm, stress.counting, stress.clock, _whose(stress))
    return late + _condition(stress)


def _condition(stress: Stress) -> str:
    return people.if_all_set_out(stress.riders, stress.query, stress.counting, stress.clock)


def _late(stress: Stress) -> str:
    return people.late(stress.counting, stress.clock)


def _some(riders: float, stress: Stress) -> str:
    return people.some(riders, stress.riders, stress.counting)


def _bound(worst: WorstSet, stress: Stress) -> str:
    return people.some(worst.upper_bound, stress.riders, stress.counting, math.ceil)


def _whose(stress: Stress, before: str = "") -> str:
    """Name the riders by the ends that they all share, such as `to Hospital`, after `before`."""
    ends = {"from": stress.query.sources, "to": stress.query.targets}
    parts = [f"{word} {wording.stops(end, stress.vertices)}" for word, end in ends.items() if end]
    return before + " ".join(parts) if parts else ""
