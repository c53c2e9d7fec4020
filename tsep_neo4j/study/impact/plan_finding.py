"""The sentences and tables about a plan: what added lines achieve, and who gains and who loses."""

import math
from typing import Any

from tsep_neo4j import wording
from tsep_neo4j.model.answer.finding import Cells, FindingTable
from tsep_neo4j.model.answer.harm import Harm, hours_of, rounded
from tsep_neo4j.study import people
from tsep_neo4j.study.impact.plan import LineLoad, Plan, Trial
from tsep_neo4j.study.impact.result import Impact

_LINES_NAMED = 3


def headline(impact: Impact, plan: Plan) -> str:
    if plan.without_added is None:
        return _winners_and_losers(impact, plan)
    trial = plan.as_planned
    is_one = trial.vehicles == 1
    buses = "This bus" if is_one else f"These {trial.vehicles:,} buses"
    if not trial.carried:
        return f"{buses} {'carries' if is_one else 'carry'} nobody, since no rider gains by that."
    verb, effect = _effect(impact, plan.without_added, trial)
    carried = f"{'carries' if is_one else 'carry'} {_riders(trial.carried, impact)}"
    sentence = f"{buses} {carried}, and {verb}{'s' * is_one} {effect}"
    sentence += people.if_all_set_out(impact.riders, impact.query, impact.counting, impact.clock)
    return " ".join([f"{sentence}.", *_longest_queue(impact, plan)])


def remarks(impact: Impact, plan: Plan) -> list[str]:
    """Say who loses and who gains, if the headline does not, and how two timetables differ."""
    difference = [plan.versus.difference] if plan.versus else []
    if plan.without_added is None:
        return difference
    sentences = [_winners_and_losers(impact, plan)]
    without = plan.without_added.harm
    if without.late:
        late = people.made_late(without, impact.counting, impact.clock)
        sentences.append(f"Without the added lines, it would make {late}.")
    return sentences + difference


def caveats(impact: Impact, plan: Plan) -> list[str]:
    """Return the major caveats about the capacity of the added lines, and about stranded riders."""
    sentences = []
    if unlimited := [line for line in plan.added if math.isinf(line.capacity)]:
        names = wording.listed([line.line for line in unlimited], _LINES_NAMED)
        fullest = people.number(max(line.fullest for line in unlimited))
        load = f" The fullest carries {fullest} riders." if impact.counting.is_weighted else ""
        sentences.append(
            f"No capacity is given for {names}, so each vehicle takes everyone who waits, and the "
            f"plan may look far better than it is.{load} Give the added lines a column capacity."
        )
    if len(unlimited) < len(plan.added) and not impact.counting.is_weighted:
        sentences.append(
            "Each pair of stops counts as a single rider here, so the capacity means little. For "
            "real loads, give the numbers of riders with `pairs=` or `people=`."
        )
    if plan.without_added and plan.without_added.harm.stranded != impact.harm.stranded:
        without, planned = (
            _riders(harm.stranded, impact) for harm in (plan.without_added.harm, impact.harm)
        )
        sentences.append(
            f"The time lost leaves out the stranded: {without} with nothing added, and {planned} "
            "with the added lines."
        )
    return sentences


def knowledge(plan: Plan) -> str | None:
    """Say what riders know and which vehicles fill up, if any can."""
    if all(math.isinf(line.capacity) for line in plan.network.added):
        return None
    return (
        "Only added vehicles can be full, and they take whoever has waited longest. Riders know "
        "the plan beforehand, but nothing of the queues."
    )


def tables(impact: Impact, plan: Plan) -> list[FindingTable[Any]]:
    def of_line(line: LineLoad) -> Cells:
        return {
            "Line": line.line,
            "Buses": f"{line.vehicles:,}",
            "Trips": f"{line.departures:,}",
            "Places": people.number(line.capacity) if math.isfinite(line.capacity) else "no limit",
            "Riders": _cell(line.riders, impact),
            "Fullest": _cell(line.fullest, impact),
            "Longest queue": _cell(line.longest_queue, impact) if line.queues else None,
        }

    def of_trial(trial: Trial) -> Cells:
        return {
            "Buses": f"{trial.buses:,}",
            "In use": f"{trial.vehicles:,}" if trial.vehicles != trial.buses else None,
            f"{time_title(impact)} lost": time_cell(trial.harm.delay, impact),
            f"{time_title(impact)} gained": time_cell(saved, impact)
            if (saved := trial.gain.saved)
            else None,
            "Late": _cell(trial.harm.late, impact),
            "Stranded": _cell(trial.harm.stranded, impact) if trial.harm.stranded else None,
            "Carried": _cell(trial.carried, impact),
            "Longest queue": _cell(trial.longest_queue, impact) if trial.longest_queue else None,
        }

    return [
        FindingTable("The added lines", plan.added, of_line),
        FindingTable("How many buses", plan.curve, of_trial, is_the_answer=True),
    ]


def time_title(impact: Impact) -> str:
    """Name the unit of `time_amount`."""
    if impact.counting.is_weighted:
        return "Hours" if impact.clock else "Steps"
    return f"Mean {wording.unit(impact.clock)}"


def time_amount(steps: float, impact: Impact) -> float:
    """Convert the steps that all riders lose or gain to hours or, with no weights, to a mean."""
    if not impact.counting.is_weighted:
        return steps / impact.riders if impact.riders else 0
    return hours_of(steps, impact.clock) if impact.clock else steps


def time_cell(steps: float, impact: Impact) -> str:
    return people.number(time_amount(steps, impact))


def _effect(impact: Impact, without: Trial, planned: Trial) -> tuple[str, str]:
    """Return a verb and the rest of a clause that says what the added lines change."""
    before, after = without.harm.delay, planned.harm.delay
    if before != after:
        verb = "cut" if after < before else "raise"
        if not impact.counting.is_weighted:
            means = (_total_time(steps, impact) for steps in (before, after))
            return verb, "the mean delay from {} to {}".format(*means)
        amounts = [time_amount(steps, impact) for steps in (before, after)]
        written = [people.number(amount, roughly=True) for amount in amounts]
        if written[0] == written[1]:
            written = list(map(people.number, amounts))
        return verb, f"the {time_title(impact).lower()} lost from {written[0]} to {written[1]}"
    if (saved := planned.gain.saved - without.gain.saved) > 0:
        each = "" if impact.counting.is_weighted else " for the average rider"
        return "save", f"{_total_time(rounded(saved), impact)}{each}"
    served = round(_with_a_journey(planned) - _with_a_journey(without), 9)
    if served > 0:
        return "give", f"{_riders(served, impact)} a journey"
    if served < 0:
        # A rider who waits in vain for a place may miss the last other way.
        return "leave", f"{_riders(-served, impact)} without a journey"
    return "save", "no time"


def _with_a_journey(trial: Trial) -> float:
    return trial.gain.newly_served - trial.harm.stranded


def _longest_queue(impact: Impact, plan: Plan) -> list[str]:
    """Return a sentence on the longest queue of any line, or no sentence if nobody is left."""
    queues = [queue for line in plan.added for queue in line.queues[:1]]
    if not queues:
        return []
    queue = max(queues, key=lambda each: each.longest)
    stop = wording.stops(queue.stop, impact.vertices_after)
    length = people.number(queue.longest, roughly=True)
    return [
        f"The queue at {stop} reaches {length} at {wording.moment(queue.longest_at, impact.clock)}."
    ]


def _winners_and_losers(impact: Impact, plan: Plan) -> str:
    """Say how many riders lose and gain against the baseline, and how much."""
    counting, clock, harm, gain = impact.counting, impact.clock, impact.harm, impact.gain
    subject = "the plan"
    if plan.versus:
        more = ["these works"] * bool(impact.works) + ["the added lines"] * bool(plan.added)
        subject = plan.versus.name + (f", with {wording.listed(more)}," if more else "")
    baseline = f"Against {clock.date}, " if plan.versus and clock and clock.date else ""
    opening = wording.sentence(f"{baseline}{subject}")
    if harm == Harm(harm.riders) and not any(gain):
        return f"{opening} changes no rider's travel time."
    riders, loses, gains = (
        ("Riders", "lose", "gain")
        if counting.is_weighted
        else ("The average rider", "loses", "gains")
    )
    made, times = [], []
    if harm.delay or harm.stranded:
        made.append(people.made_late(harm, counting, clock))
        times.append(f"{loses} {_total_time(harm.delay, impact)}")
    if gain.saved:
        everyone = "" if made else f" of {people.everyone(harm.riders, counting, '')}"
        early = people.late(counting, clock).replace("late", "early")
        made.append(f"{people.some(gain.early, harm.riders, counting)}{everyone} {early}")
        times.append(f"{gains} {_total_time(gain.saved, impact)}")
    condition = (
        "" if plan.added else people.if_all_set_out(harm.riders, impact.query, counting, clock)
    )
    sentences = [f"{opening} makes {', and '.join(made) or 'nobody late or early'}{condition}."]
    if times:
        sentences.append(f"{riders} {', and '.join(times)}.")
    if gain.newly_served:
        sentences.append(
            f"It gives a journey to {_riders(gain.newly_served, impact)} who had none."
        )
    return " ".join(sentences)


def _total_time(steps: float, impact: Impact) -> str:
    """Write the steps that all riders lose or gain: in hours or, with no weights, as a mean."""
    if impact.counting.is_weighted:
        return people.time_lost(steps, impact.clock)
    return wording.spoken(rounded(time_amount(steps, impact)), impact.clock)


def _riders(weight: float, impact: Impact) -> str:
    """Put a count of riders into words: `1,200 riders` or, with no weights, `8% of the riders`."""
    some = people.some(weight, impact.counting.intake.followed, impact.counting)
    return f"{some} riders" if impact.counting.is_weighted and weight else f"{some} of the riders"


def _cell(weight: float, impact: Impact) -> str:
    return people.cell(weight, impact.counting.intake.followed, impact.counting)
