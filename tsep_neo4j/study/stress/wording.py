"""What a stress test shows, in sentences that claim only what is proved."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

from tsep_neo4j import wording
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.clock import HOUR
from tsep_neo4j.study import people

if TYPE_CHECKING:
    from tsep_neo4j.journeys.stress.incidents import Asset
    from tsep_neo4j.model.answer.harm import Harm
    from tsep_neo4j.model.question import Interval
    from tsep_neo4j.study.stress.result import Incident, Stress, WorstSet

_NAMED = 4
_DASH = " \N{EN DASH} "
_A_SMALL_GAIN = 0.1
_PROVED = "that is proved, and a separate search checked the count."
_NOT_PROVED = "The count is checked, but the search ended before a proof."


def shown(stress: Stress) -> str:
    return f"<Stress: {finding(stress)}>"


def noun(stress: Stress) -> str:
    return stress.close.removesuffix("s")


def badge(stress: Stress) -> str:
    if stress.worst is None:
        return "Every incident tried"
    aim = "best" if stress.harden else "worst"
    return f"Proved {aim}" if stress.status is Status.OPTIMAL else f"Not proved {aim}"


def named(asset: Asset, stress: Stress) -> str:
    """Name an asset in a sentence."""
    if asset.line is not None:
        return f"line {asset.line}"
    names = [wording.stops(stop, stress.vertices) for stop in asset.stops]
    return f"the link between {names[0]} and {names[1]}" if names[1:] else names[0]


def label(asset: Asset, stress: Stress) -> str:
    """Name an asset in a table, so that no other has the same name."""
    return asset.line or _DASH.join(map(stress.vertices.label, asset.stops))


def short_names(assets: list[Asset], stress: Stress) -> dict[Asset, str]:
    """Name some assets, with their ids only where two would share a name."""
    names = {
        asset: asset.line
        or _DASH.join(wording.stops(stop, stress.vertices) for stop in asset.stops)
        for asset in assets
    }
    uses = Counter(names.values())
    return {a: name if uses[name] == 1 else label(a, stress) for a, name in names.items()}


def when(interval: Interval, stress: Stress) -> str:
    """Give an interval as people do: by the clock up to its end, and in steps to its last."""
    return wording.span(interval.start, interval.end + bool(stress.clock), stress.clock)


def cell(riders: float, stress: Stress) -> str:
    return people.cell(riders, stress.riders, stress.counting)


def curve_rows(stress: Stress) -> list[dict[str, object]]:
    return [
        {
            "Incidents": worst.k,
            "Late": cell(worst.late, stress),
            "At most": "proved"
            if worst.status is Status.OPTIMAL
            else people.cell(worst.upper_bound, stress.riders, stress.counting, math.ceil),
        }
        for worst in stress.curve
    ]


def time_lost(harm: Harm, stress: Stress) -> str:
    """Say what all the riders lose or, if they have no weights, what they lose on average."""
    if not harm.delay:
        return ""
    if not stress.counting.is_weighted:
        return wording.spoken(harm.mean, stress.clock)
    if stress.clock is None:
        return f"{people.number(harm.delay)} steps"
    return f"{people.number(harm.delay * stress.clock.step / HOUR)} h"


def columns(incident: Incident, stress: Stress) -> dict[str, object]:
    """Return an incident as a row of a table. A cell that would say nothing is None."""
    asset, interval, harm = incident
    return {
        noun(stress).title(): label(asset, stress),
        "Closed": when(interval, stress),
        "Late": cell(harm.late, stress),
        "Stranded": cell(harm.stranded, stress) if harm.stranded else None,
        "Time lost" if stress.counting.is_weighted else "Delay per rider": time_lost(harm, stress)
        or None,
    }


def finding(stress: Stress) -> str:
    if stress.harden and stress.worst and stress.base_late:
        return _of_protection(stress.worst, stress)
    if stress.worst and stress.worst.k > 1:
        return _of_set(stress.worst, stress)
    return of_single(stress)


def of_single(stress: Stress) -> str:
    if not stress.incidents:
        return f"No single incident delays any rider{_whose(stress, ' ')}."
    first = stress.incidents[0]
    if not first.harm.late:
        return f"No single incident makes any rider{_whose(stress, ' ')} {_late(stress)}."
    return f"Closing {_closure(first, stress)} makes {_made_late(first.harm, stress)}."


def remarks(stress: Stress) -> list[str]:
    """Say what the finding leaves out, and how much of it is proved."""
    worst = stress.worst
    if worst is None:
        return []
    if stress.harden and stress.base_late:
        return [
            _after("The worst that is left", _of_set(worst, stress)),
            *_certainty_of_protection(worst, stress),
        ]
    alone = [_after("The worst one alone", of_single(stress))] if worst.k > 1 and worst.late else []
    return [_certainty(worst, stress), *alone]


def scope(stress: Stress) -> list[str]:
    lasts = wording.spoken(stress.lasts, stress.clock)
    what = {"stops": "a stop to all departures", "links": "a link both ways", "lines": "a line"}
    starts = stress.starts
    often = (
        f", and one starts every {wording.spoken(starts[1] - starts[0], stress.clock)}"
        if starts[1:]
        else ""
    )
    return [
        f"An incident closes {what[stress.close]} for {lasts}{often}: {stress.tried:,} in all. "
        "Riders know of it beforehand.",
        *people.scope(stress.query, stress.counting, stress.clock, stress.riders),
    ]


def _of_set(worst: WorstSet, stress: Stress) -> str:
    if not worst.late:
        anyone = f"any rider{_whose(stress, ' ')} {_late(stress)}"
        found = "" if worst.status is Status.OPTIMAL else " that was found"
        return f"No {_sets(worst)}{found} makes {anyone}."
    if len(worst.incidents) > _NAMED:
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
    names = wording.listed([named(asset, stress) for asset in stress.protected], _NAMED)
    before = _some(base.late, stress)
    if base.status is not Status.OPTIMAL:
        before = f"at least {people.some(base.late, stress.riders, stress.counting, math.floor)}"
    after = _some(worst.late, stress)
    if worst.status is not Status.OPTIMAL:
        after = f"at most {_bound(worst, stress)}"
    # Two ranges that overlap show no gain.
    change = f", down from {before}" if worst.upper_bound < base.late else f"; without, {before}"
    everyone = people.everyone(stress.riders, stress.counting, _whose(stress))
    return f"With {names} protected, {case} can make {after} of {everyone} {_late(stress)}{change}."


def _certainty_of_protection(worst: WorstSet, stress: Stress) -> list[str]:
    if stress.status is not Status.OPTIMAL:
        return [
            f"{_NOT_PROVED} Another choice may protect better. "
            f"What is left is not more than {_bound(worst, stress)}."
        ]
    sentences = [f"No choice protects better: {_PROVED}"]
    gain = 1 - worst.late / stress.curve[-1].upper_bound
    if stress.protected and gain < _A_SMALL_GAIN:
        sentences.append("The gain is small, since other incidents do nearly as much harm.")
    return sentences


def _after(opening: str, sentence: str) -> str:
    return f"{opening}: {sentence[0].lower()}{sentence[1:]}"


def _sets(worst: WorstSet) -> str:
    return "single incident" if worst.k == 1 else f"set of up to {worst.k:,} incidents"


def _closure(incident: Incident, stress: Stress) -> str:
    return f"{named(incident.asset, stress)} from {when(incident.interval, stress)}"


def _made_late(harm: Harm, stress: Stress) -> str:
    return people.made_late(harm, stress.counting, stress.clock, _whose(stress))


def _late(stress: Stress) -> str:
    return people.late(stress.counting, stress.clock)


def _some(riders: float, stress: Stress) -> str:
    return people.some(riders, stress.riders, stress.counting)


def _bound(worst: WorstSet, stress: Stress) -> str:
    return people.some(worst.upper_bound, stress.riders, stress.counting, math.ceil)


def _whose(stress: Stress, before: str = "") -> str:
    ends = {"from": stress.query.sources, "to": stress.query.targets}
    parts = [f"{word} {wording.stops(end, stress.vertices)}" for word, end in ends.items() if end]
    return before + " ".join(parts) if parts else ""
