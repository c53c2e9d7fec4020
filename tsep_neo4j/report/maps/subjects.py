"""What each kind of map shows."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model import wording
from tsep_neo4j.model.answer import PairAnswer
from tsep_neo4j.model.journey import Journey
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.vertices import natural_order
from tsep_neo4j.report.grades import NO_JOURNEY, Grade, Grades, RankingGrades
from tsep_neo4j.report.maps.drawing import Map, Spot, Stroke
from tsep_neo4j.report.maps.ground import Link
from tsep_neo4j.report.style import CLOSED, INK, OPEN, PROTECTED
from tsep_neo4j.study.delays import Impact
from tsep_neo4j.study.hardening import Hardening
from tsep_neo4j.study.ranking import Ranking

_END, _CENTRE = (Grade(name, INK, "square") for name in ("start and end", "destination"))
_CLOSED, _PASSED = Grade("closed", CLOSED), Grade("on the way", "white")
_PROTECTED = Grade("protect", PROTECTED, "diamond")
_WORKS = Grade("works", "#6b46c1", "cross")
_STRANDED = Grade("some stranded", "#1a1a1a", "triangle-down")
_SPARED = Grade("no delay", "#9ecae1")
_WALK, _RIDE = Grade("walk", INK), Grade("ride", OPEN)
# For lines to which the feed gives no colour. None is red, which is for closures.
_LINE_COLOURS = ("#2b6cb0", "#2f855a", "#805ad5", "#d69e2e", "#0987a0", "#b83280", "#7b5b3a")
_OTHER_LINES = Grade("other lines", "#8795a1")
_LINES_IN_A_NAME, _FEW_CLOSURES = 4, 12


def closures(network: Network, answer: PairAnswer, journeys: Iterable[Journey], about: str) -> Map:
    """Show the closed stops, the larger the longer, and some journeys that they are `about`."""
    strokes, spots = _strokes(network, journeys), _closed(answer)
    # The stop that takes most comes before the ends, so that its name gets the best place.
    spots = _once([*spots[:1], *_ends(answer.query), *spots[1:], *_passed(strokes)])
    title = "Where the closures are" if answer.closed else "Where the ends are"
    return Map(network, spots, [_CLOSED, _END, _PASSED], strokes, title, about if strokes else "")


def protection(network: Network, hardening: Hardening) -> Map:
    result = hardening.result
    strokes = _strokes(network, filter(None, [*result.reasons.values(), result.journey]))
    kept = [Spot(stop, _PROTECTED, 11) for stop in hardening.protected]
    spots = _once([*kept, *_ends(result.query), *_closed(result), *_passed(strokes)])
    then = "With these stops protected, the closures move to the red ones."
    key = [_PROTECTED, _CLOSED, _END, _PASSED]
    return Map(
        network, spots, key, strokes, "What to protect", then if kept and result.timeline else ""
    )


def busy_stops(network: Network, ranking: Ranking) -> Map:
    most = max(pairs for pairs, _ in ranking.scores.values())
    spots = [
        Spot(stop, _CLOSED, _radius(pairs, most), wording.count(pairs, "pair"))
        for stop, (pairs, _) in ranking.scores.items()
    ]
    return Map(
        network, spots, [_CLOSED], (), "Where the closures are", "Larger: closed for more pairs."
    )


def city(network: Network, ranking: Ranking) -> Map:
    """Colour every stop. Names go first to the stops that have most service for their closure."""
    grades, service = RankingGrades(ranking, ranking.cutoffs.values()), ranking.departures
    radius = _dot(len(ranking.cutoffs))

    def importance(stop: str) -> float:
        return service[stop] / (objective_of(ranking.cutoffs[stop]) or math.inf)

    spots = [Spot(stop, _CENTRE, 7) for stop in ranking.to]
    for stop in sorted(ranking.cutoffs, key=importance, reverse=True):
        row = ranking.cutoffs[stop]
        grade, note = grades.of_row(row), wording.amount(row, ranking.clock)
        is_served = grade != NO_JOURNEY
        spots.append(Spot(stop, grade, radius if is_served else 0.7 * radius, note, is_served))
    title = f"How firmly each stop is tied to {wording.stops(ranking.to, ranking.vertices)}"
    when = " at its weakest time" if ranking.by_time else ""
    subtitle = f"The least closure that cuts each stop off{when}. Darker is more fragile."
    return Map(network, spots, [*grades.key, _CENTRE], (), title, subtitle)


def works(network: Network, impact: Impact) -> Map:
    """Show what is closed, and the ends of the pairs."""
    ends = (stop for pair in impact.delays for stop in (*pair.sources, *pair.targets))
    spots = _once([*_works(impact), *_ends(impact.query), *(Spot(v, _END, 7) for v in ends)])
    return Map(network, spots, [_WORKS, _END], _links(network, impact), "Where the works are")


def delays(network: Network, impact: Impact) -> Map:
    """Colour every stop of a city by its mean delay."""
    means = [pair.mean for pair in impact.delays if pair.mean]
    grades, radius = Grades(means, impact.clock, more_is_worse=True), _dot(len(impact.delays))
    spots = [*(Spot(stop, _CENTRE, 7) for stop in impact.to), *_works(impact)]
    for pair in impact.delays:
        delay = wording.spoken(pair.mean, impact.clock) if pair.mean else ""
        if pair.stranded or pair.mean:
            grade = _STRANDED if pair.stranded else grades.of(pair.mean or 0)
            spots.append(Spot(pair.sources[0], grade, radius, delay))
        else:
            grade = _SPARED if pair.arriving else NO_JOURNEY
            spots.append(Spot(pair.sources[0], grade, 0.7 * radius, is_named=False))
    key = [_STRANDED, *grades.all[::-1], _SPARED, NO_JOURNEY, _WORKS, _CENTRE]
    subtitle = f"The mean delay from each stop to {wording.stops(impact.to, impact.vertices)}."
    return Map(network, _once(spots), key, _links(network, impact), "Who is delayed", subtitle)


def _works(impact: Impact) -> list[Spot]:
    return [Spot(stop, _WORKS, 8) for work in impact.works for stop in (*work.stops, *work.to)]


def _links(network: Network, impact: Impact) -> list[Stroke]:
    """Draw the links of the stretches and the lines that are closed."""
    hops, ids, links = HopColumns(network), network.vertices.ids, set[Link]()
    for work in impact.works:
        if work.to or not work.stops:
            arcs = network.hops.arc[hops.closed_by(work)[0]]
            ends = zip(network.source[arcs].tolist(), network.target[arcs].tolist(), strict=True)
            links |= {(ids[one], ids[other]) for one, other in ends}
    return [Stroke(link, Grade("closed", _WORKS.colour)) for link in sorted(links)]


def _ends(query: Query) -> list[Spot]:
    roles = dict.fromkeys(query.sources, "start") | dict.fromkeys(query.targets, "end")
    return [Spot(stop, _END, 7, role) for stop, role in roles.items()]


def _closed(answer: PairAnswer) -> list[Spot]:
    steps = Counter[str]()
    for stop, interval in answer.closed:
        steps[stop] += interval.length
    most = max(steps.values(), default=1)
    # Of many closures, the names of the brief ones would hide those that matter.
    minor = most / 10 if len(steps) > _FEW_CLOSURES else 0
    return [
        Spot(stop, _CLOSED, _radius(own, most), wording.spoken(own, answer.clock), own > minor)
        for stop, own in steps.most_common()
    ]


def _passed(strokes: list[Stroke]) -> list[Spot]:
    return [Spot(stop, _PASSED, 2.5, is_named=False) for each in strokes for stop in each.link]


def _once(spots: list[Spot]) -> list[Spot]:
    """Keep each stop's first spot."""
    first: dict[str, Spot] = {}
    for spot in spots:
        first.setdefault(spot.stop, spot)
    return list(first.values())


def _radius(amount: float, most: float) -> float:
    return 4 + 10 * math.sqrt(amount / max(most, 4))


def _dot(stops: int) -> float:
    return float(np.clip(70 / math.sqrt(stops), 3.6, 9))


def _strokes(network: Network, journeys: Iterable[Journey]) -> list[Stroke]:
    """Draw rides in their lines' colours, and walks dashed."""
    parts = list(dict.fromkeys(part for journey in journeys for part in _parts(journey)))
    grades = _line_grades(Counter(line for _, line, _ in parts if line), network.hops.colours)
    rides = [
        Stroke(link, grades[line] if line else _RIDE) for link, line, walks in parts if not walks
    ]
    rides.sort(key=lambda ride: (ride.grade == _OTHER_LINES, ride.grade.name))
    return rides + [Stroke(link, _WALK, dashed=True) for link, _, walks in parts if walks]


def _parts(journey: Journey) -> Iterator[tuple[Link, str | None, bool]]:
    """Yield each link of a journey, with its line and whether it is walked."""
    arcs = iter(journey.arcs)
    for leg in journey.legs:
        if leg.mode == "walk":
            yield (leg.source, leg.target), None, True
        for arc in arcs if leg.mode == "ride" else ():
            yield (arc.source, arc.target), leg.line, False
            if (arc.target, arc.arrival) == (leg.target, leg.arrival):
                break
    yield from (((arc.source, arc.target), None, False) for arc in arcs)


def _line_grades(uses: Counter[str], colours: Mapping[str, str]) -> dict[str, Grade]:
    """Lines of one colour share a grade. Of those with none, the most used get one of ours."""
    bare = [line for line, _ in uses.most_common() if line not in colours]
    colours = dict(zip(bare, _LINE_COLOURS, strict=False)) | dict(colours)
    lines = sorted(uses, key=natural_order)

    def grade(colour: str) -> Grade:
        own = [line for line in lines if colours.get(line) == colour]
        shown = ", ".join(own[:_LINES_IN_A_NAME]) + (" …" if own[_LINES_IN_A_NAME:] else "")
        return Grade(f"{'lines' if own[1:] else 'line'} {shown}", colour)

    return {line: grade(colours[line]) if line in colours else _OTHER_LINES for line in lines}
