"""The findings of `solve`, `verify` and `check_proof`, with the parts that studies use too."""

import json
import math
from collections.abc import Mapping, Sequence

from tsep_neo4j import wording
from tsep_neo4j.model.answer.answer import PairAnswer
from tsep_neo4j.model.answer.finding import Cells, Finding, FindingTable, ShownJourney, major
from tsep_neo4j.model.answer.proof import ProofVerdict
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.travel_times import TravelTime, TravelTimes
from tsep_neo4j.model.answer.verdict import Verdict
from tsep_neo4j.model.caveats import Caveat
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Journey, Vertices
from tsep_neo4j.model.question import USUAL_WALK, Interval, Query
from tsep_neo4j.wording import count, moment, spoken

_SOLVERS = {"gurobi": "Gurobi", "highs": "HiGHS", None: "Greedy"}
_REASON = "A journey that only this blocks"
_PROVED = "Nothing less will do: that is proved, and a separate search checked the closures."
_MOST_NAMED_STOPS, _MOST_DELAYED_RIDERS = 5, 15


def finding_of_result(result: Result) -> Finding:
    """Say how much closure a solve found, and how much of that is proved."""
    remarks = [_PROVED] if result.timeline and not result.gap else []
    journeys = []
    if result.journey is not None:
        remarks.append(_why_inseparable(result.journey, result.query))
        journeys.append(journey_without_closable_stop(result.journey, result))
    elif result.fastest is not None:
        remarks.append(f"The fastest journey takes {spoken(result.fastest, result.clock)}.")
    return Finding(
        study="solve",
        status=result.status.value,
        badge=wording.STATUS[result.status],
        headline=wording.sentence(outcome(result)),
        caveats=[
            *major(_lack_of_proof(result) if result.gap else None, result.cause),
            *major(_closed_platform_of_an_end(result)),
            *protection(result.query, result.vertices),
            *_walking(result, is_separated=result.verified),
        ],
        remarks=remarks,
        question=question(result),
        journeys=[*journeys, *_way_round(result)],
        tables=[closure_table("The closures", result, result.reasons)],
        details=_details(result) if result.timeline else [],
    )


def finding_of_verdict(verdict: Verdict) -> Finding:
    """Say whether some closures block every journey, and what they do to travel times."""
    journeys = wording.journeys(verdict)
    headline = f"These closures block every journey {journeys}."
    survivors = []
    if verdict.journey is not None:
        headline = f"A journey {journeys} survives these closures."
        survivors.append(
            shown_journey("This journey survives", verdict.journey, verdict.vertices, verdict.clock)
        )
    twice = "These closures are no timeline: they close a stop more than once."
    times = verdict.times
    return Finding(
        study="verify",
        status="separates" if verdict.separates else "survives",
        badge="Separates" if verdict.separates else "Does not separate",
        headline=headline,
        caveats=[
            *major(None if verdict.is_timeline else twice, verdict.cause),
            *_walking(verdict, is_separated=verdict.separates),
        ],
        remarks=[delayed_count(times, "departure")] if verdict.travel_times else [],
        question=question(verdict),
        journeys=[*survivors, *_way_round(verdict)],
        tables=[closure_table("The closures", verdict, {}), time_table(times, verdict.clock)],
    )


def finding_of_proof(verdict: ProofVerdict) -> Finding:
    """Say whether a proof holds and, if it does, what it proves of which question."""
    if not verdict.holds:
        headline = wording.sentence(f"{verdict.cause}.")
        badge = "The proof does not hold"
        return Finding(study="check_proof", status="fails", badge=badge, headline=headline)
    # A proof holds only for its own question, so the reader must see all that is not the default.
    asked = {
        key: json.dumps(value, ensure_ascii=False)
        for key, value in verdict.question.items()
        if value or (value == 0 and key in ("deadline", "from", "until"))
    }
    if not asked.keys() & {"walk", "feed_rules"}:
        del asked["walk_speed"]
    if asked.get("min_closure") == "1":
        del asked["min_closure"]
    if costs := verdict.question["costs"]:
        asked["costs"] = f"for {count(len(costs), 'stop')}"
    measure = "cost" if costs else "length"
    than = "" if verdict.optimal else f" than {verdict.lower_bound}"
    return Finding(
        study="check_proof",
        status="holds",
        badge="The proof holds",
        headline=f"A timeline of {measure} {verdict.price} separates, "
        f"and none has a lower {measure}{than}.",
        question=[f"Its question, with times in steps: {', '.join(map(' '.join, asked.items()))}."],
    )


def outcome(result: Result) -> str:
    """Say what a solve found, in a sentence that begins in lower case."""
    journeys = wording.journeys(result)
    if result.journey is not None:
        return f"no closure can block every journey {journeys}."
    if not result.timeline:
        return f"there is no journey {journeys}."
    length = result.timeline.length
    amount = wording.closures(length, result.cost, result.clock, proved=not result.gap)
    return f"it takes {amount}, {_where(result)}, to block every journey {journeys}."


def question(answer: PairAnswer) -> list[str]:
    """Say all that was asked about a pair of stops, but for its ends and its deadline."""
    sentences = [wording.counted(answer.query, answer.clock)]
    if answer.clock is None and answer.time_scale not in (None, 1):
        are_ranks = answer.time_scale == "rank"
        sentences.append(f"Times are {'ranks' if are_ranks else f'steps of {answer.time_scale}'}.")
    return [*filter(None, sentences), *rules(answer.query, answer.clock)]


def rules(query: Query, clock: Clock | None) -> list[str]:
    """Say how riders travel and what a closure must obey, where that is not the paper's model."""
    costs = len(query.costs.of) if query.costs else 0
    sentences = {
        wording.rules(query.travel, clock): True,
        "A rider may leave a stop in the same step as arriving there.": query.non_strict,
        "Journeys with no stop that can be closed are left out.": query.ignore_direct,
        f"A closure lasts at least {spoken(query.min_closure, clock)}.": query.min_closure > 1,
        f"Closures are weighed by the costs that were given for {count(costs, 'stop')}.": costs,
    }
    return [sentence for sentence, applies in sentences.items() if sentence and applies]


def protection(query: Query, vertices: Vertices) -> list[Caveat]:
    """Name the stops that the question kept open, if there are any."""
    names = sorted({wording.stops(stop, vertices) for stop in query.protected})
    listed = wording.listed(names, _MOST_NAMED_STOPS)
    return major(f"Protected, and so never closed: {listed}." if names else None)


def nobody_walks(query: Query, vertices: Vertices, clock: Clock | None) -> list[Caveat]:
    """Say that riders do not walk, if the stops have the coordinates that walking needs."""
    could_walk = vertices.located and clock and not query.travel.walk
    sentence = "Nobody walks in this answer; with `realistic=True`, riders do."
    return major(sentence if could_walk else None)


def loss(times: TravelTimes, clock: Clock | None) -> str:
    """Say in a sentence how much later the riders of a window arrive because of some closures."""
    later = f"arrive up to {spoken(times.worst_delay, clock)} later"
    if not times.strands:
        return f"Riders then {later}." if times.worst_delay else "No rider arrives later for it."
    if not times.worst_delay:
        return "Some riders then have no journey left."
    return f"Riders then {later}, and some have no journey left."


def shown_journey(
    title: str, journey: Journey, vertices: Vertices, clock: Clock | None
) -> ShownJourney:
    """Put a journey into words. Without rules of travel it has no legs, and stays one line."""
    line = wording.route(journey, vertices, clock)
    if not journey.legs:
        return ShownJourney(title, line, [line])
    legs = [wording.leg(each, vertices, clock) for each in journey.legs]
    start = f"From {wording.stops(journey.legs[0].source, vertices)}"
    arrival = [f"Arrive at {moment(journey.arrival, clock)}"] if journey.arcs else []
    return ShownJourney(title, line, [start, *legs, *arrival])


def journey_without_closable_stop(journey: Journey, answer: PairAnswer) -> ShownJourney:
    title = "This journey has no stop that can be closed"
    return shown_journey(title, journey, answer.vertices, answer.clock)


def closure_table(
    title: str, answer: PairAnswer, reasons: Mapping[str, Journey]
) -> FindingTable[tuple[str, Interval]]:
    """Tabulate the closures of an answer, with a bar for each interval on one axis of time.

    Args:
        reasons: For each closed stop, a journey that only the closure of that stop blocks.
    """
    closed = list(answer.closed)
    clock = answer.clock
    first = min((interval.start for _, interval in closed), default=0)
    last = max((interval.end for _, interval in closed), default=0)
    steps = last - first + 1

    def cells(closure: tuple[str, Interval]) -> Cells:
        stop, interval = closure
        reason = reasons.get(stop)
        return {
            "Stop": answer.vertices.label(stop),
            "From": moment(interval.start, clock),
            "To": moment(interval.end, clock, end=True),
            "Closed for": spoken(interval.length, clock),
            _REASON: reason and wording.route(reason, answer.vertices, clock),
        }

    return FindingTable(
        title,
        closed,
        cells,
        long_columns=(_REASON,),
        bar=lambda each: ((each[1].start - first) / steps, (each[1].end + 1 - first) / steps),
        axis=(moment(first, clock), moment(last, clock, end=True)) if closed else ("", ""),
        is_the_answer=isinstance(answer, Result),
    )


def time_table(times: Sequence[TravelTime], clock: Clock | None) -> FindingTable[TravelTime]:
    """Tabulate how long each rider takes. The highlights are the riders who lose most."""

    def cells(rider: TravelTime) -> Cells:
        time, before, after = rider
        usual, closed = ("no journey" if n is None else spoken(n, clock) for n in (before, after))
        return {
            "At the stop": moment(time, clock),
            "As usual": usual,
            "With the closures": closed,
            "Later by": spoken(after - (before or 0), clock) if after and after != before else None,
        }

    slower = [each for each in times if each.after != each.before]
    if len(slower) > _MOST_DELAYED_RIDERS:
        # Riders who come one after another and arrive together differ only in their wait.
        slower = list({_arrivals(each): each for each in slower}.values())
    worst = sorted(sorted(slower, key=_lateness, reverse=True)[:_MOST_DELAYED_RIDERS])
    return FindingTable("Travel times, with waiting", times, cells, worst, name_columns=0)


def delayed_count(times: Sequence[TravelTime], noun: str) -> str:
    """Say for how many of some riders or departures the closures change the travel time."""
    slower = sum(each.after != each.before for each in times)
    return f"They delay {slower:,} of {count(len(times), noun)}."


def _arrivals(rider: TravelTime) -> tuple[int | None, ...]:
    """Return when a rider arrives as usual, and when with the closures."""
    return tuple(None if steps is None else rider.time + steps for steps in rider[1:])


def _lateness(rider: TravelTime) -> float:
    return math.inf if rider.after is None else rider.after - (rider.before or 0)


def _where(result: Result) -> str:
    """Name the one or two stops on which more than half of a timeline falls, if there are any."""
    price = {v: result.query.rate(v) * interval.length for v, interval in result.timeline.items()}
    dearest = sorted(price, key=lambda vertex: -price[vertex])
    for named in (dearest[:1], dearest[:2]):
        if 2 * sum(map(price.__getitem__, named)) > sum(price.values()):
            # Of several equal stops, no two stand out.
            if len(named) < len(price) and price[dearest[len(named)]] == price[named[-1]]:
                break
            names = list(dict.fromkeys(wording.stops(stop, result.vertices) for stop in named))
            return f"{'all' if len(named) == len(price) else 'mostly'} at {wording.listed(names)}"
    return f"spread over {count(len(price), 'stop')}"


def _lack_of_proof(result: Result) -> str:
    """Say how far an unproved timeline may be from the least, without speaking of bounds."""
    opening = "These closures are checked, but the search ended before a proof"
    if not (bound := result.lower_bound):
        return f"{opening}. Far less may be enough."
    least = spoken(bound, result.clock) if result.cost is None else f"a cost of {bound:,}"
    return f"{opening}. Less may be enough, though not less than {least}."


def _closed_platform_of_an_end(result: Result) -> str | None:
    """Say if a timeline closes a stop that riders would count as part of the journey's end."""
    vertices = result.vertices
    for end in (*result.query.sources, *result.query.targets):
        for other in vertices.namesakes(end):
            if other in result.timeline:
                return (
                    f"This closes {vertices.label(other)}, which has the same name as the end "
                    f"{end}. To take all the stops of that name as the end, give the name."
                )
    return None


def _why_inseparable(journey: Journey, query: Query) -> str:
    """Say why no closure can block a journey, and how to leave such journeys out."""
    if query.travel.is_plain and len(journey.arcs) > 1:
        return "The two ends are never closed, and the other stops of a journey are all protected."
    journeys = "arcs" if query.travel.is_plain else "journeys"
    return f"The two ends are never closed. Leave such {journeys} out with `ignore_direct=True`."


def _walking(answer: PairAnswer, *, is_separated: bool) -> list[Caveat]:
    """Warn if riders on foot might get round an answer in which nobody walks, or do get round."""
    if answer.walk_around is not None:
        does = "gets round these closures" if answer.closed else "has a journey"
        return major(
            f"Nobody walks in this answer, and a rider who walks up to {USUAL_WALK} m {does}. "
            "Count such journeys with `realistic=True`."
        )
    if answer.tried_walking or not is_separated:
        return []
    return nobody_walks(answer.query, answer.vertices, answer.clock)


def _way_round(answer: PairAnswer) -> list[ShownJourney]:
    if answer.walk_around is None:
        return []
    return [shown_journey("With walking", answer.walk_around, answer.vertices, answer.clock)]


def _details(result: Result) -> list[str]:
    """Give the figures of a solve in the paper's terms, and the work that it took."""
    cost = "" if result.cost is None else f", cost {result.cost}"
    figures = (
        f"{result.status.value.capitalize()}: length {result.length}{cost}, lower bound "
        f"{result.lower_bound}, gap {wording.share(result.gap or 0)}, "
        f"mean interval {result.mean_interval:.1f}; verified by a separate search."
    )
    effort = f"{_SOLVERS[result.solver]}, {result.seconds:.2f} s; "
    effort += f"{count(sum(result.journeys.values()), 'journey')} as rows."
    if arcs := result.cypher_arcs:
        effort += f" Cypher read {count(arcs.read, 'arc')} and kept {arcs.kept:,}"
        effort += f", of which journeys use {arcs.on_journeys:,}."
    return [figures, effort]
