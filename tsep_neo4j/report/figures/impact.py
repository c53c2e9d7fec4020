"""The figures of planned works: a map of the delays, and the riders who are hit worst."""

from functools import partial

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question.works import stops_of
from tsep_neo4j.report.charts import pair as charts
from tsep_neo4j.report.charts.leagues import MOST_RANKED, Entry, league, pair_names
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.grades import NO_JOURNEY, OUT_OF_REACH, Grade, Grades
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map, Spot, Stroke
from tsep_neo4j.report.style import CLOSED, INK, Chart, Plan, Size
from tsep_neo4j.study import people
from tsep_neo4j.study.impact import finding as findings
from tsep_neo4j.study.impact.result import Delays, Impact
from tsep_neo4j.wording import spoken

_WORKS = Grade("works", "#6b46c1", "cross")
_STRANDED = Grade("some stranded", "#1a1a1a", "triangle-down")
_SPARED = Grade("no delay", "#9ecae1")
_FEW_WORKS = 20


def figures_of(graph: GraphLike, impact: Impact) -> Figures:
    riders = [each for each in impact.times if each.before is not None]
    plans: dict[str, Plan] = {}
    if riders:
        plans["travel_times"] = partial(charts.travel_times, riders, impact.clock)
    plans["map"] = (_map_of_delays if impact.to else _map_of_works)(
        whole_network(graph, impact.vertices), impact
    )
    if impact.travel_times is None:
        if impact.counting.is_weighted and impact.late:
            plans["pairs"] = partial(_most_late, impact)
        elif impact.worst_delay or impact.stranded:
            plans["pairs"] = partial(_worst_hit, impact)
    return Figures(plans)


def _map_of_works(network: Network, impact: Impact) -> Map:
    """Show what is closed, and the ends of one pair or else the delay at each source."""
    spots = [*_works(impact), *subjects.ends(impact.query)]
    key = [_WORKS, subjects.END]
    subtitle = ""
    if impact.travel_times is None:
        sources = sorted(impact.by_source.items(), key=lambda each: -each[1].delay)
        grades = Grades([h.mean for _, h in sources if h.mean], impact.clock, more_is_worse=True)
        radius = subjects.radius_among(len(sources) or 1)
        for source, harm in sources:
            grade = _STRANDED if harm.stranded else grades.of(harm.mean) if harm.mean else _SPARED
            delay = spoken(harm.mean, impact.clock) if harm.mean else ""
            spots.append(Spot(source, grade, radius, delay))
        key = [_STRANDED, *grades.all[::-1], _SPARED, _WORKS]
        subtitle = "With the mean delay of the riders from each stop."
    streets = impact.query.travel.streets
    links = _links(network, impact)
    return Map(network, subjects.once(spots), key, links, "Where the works are", subtitle, streets)


def _map_of_delays(network: Network, impact: Impact) -> Map:
    """Colour every stop of a city, or every place where people live, by its mean delay."""
    homes = impact.counting.people
    pairs = [pair for pair in impact.delays if pair.weight != 0]
    grades = Grades([pair.mean for pair in pairs if pair.mean], impact.clock, more_is_worse=True)
    radius = subjects.radii(len(pairs), homes)
    hit, spared = [], []
    for pair in pairs:
        [source] = pair.sources
        delay = wording.spoken(pair.mean, impact.clock) if pair.mean else ""
        if pair.is_hit:
            grade = _STRANDED if pair.stranded else grades.of(pair.mean or 0)
            hit.append(Spot(source, grade, radius(source), delay))
        else:
            idle = OUT_OF_REACH if homes and source in homes.out_of_reach else NO_JOURNEY
            grade = _SPARED if pair.arriving else idle
            spared.append(Spot(source, grade, 0.7 * radius(source), is_named=False))
    works = _works(impact)
    closed = {spot.stop for spot in works}
    spots = [Spot(stop, subjects.CENTRE, 7, "closed" * (stop in closed)) for stop in impact.to]
    spots += [*works, *hit, *spared]
    key = [_STRANDED, *grades.all[::-1], _SPARED, NO_JOURNEY, OUT_OF_REACH, _WORKS, subjects.CENTRE]
    centre = wording.stops(impact.to, impact.vertices)
    subtitle = f"The mean delay from each {findings.source(impact)} to {centre}."
    return Map(
        network,
        subjects.once(spots),
        key,
        _links(network, impact),
        "Who is delayed",
        subtitle + subjects.LARGER * bool(homes),
        impact.query.travel.streets,
    )


def _works(impact: Impact) -> list[Spot]:
    """Mark the stops of the works. Many stops are small and unnamed, so as not to hide delays."""
    stops = dict(stops_of(impact.works))
    if len(stops) > _FEW_WORKS:
        return [Spot(stop, _WORKS, 3.5, is_named=False) for stop in stops]
    closed = {stop for work in impact.works if not work.to for stop in work.stops}
    return [Spot(stop, _WORKS, 8, "closed" * (stop in closed)) for stop in stops]


def _links(network: Network, impact: Impact) -> list[Stroke]:
    """Draw the links of the stretches and the lines that are closed."""
    hops = HopColumns(network)
    ids = network.vertices.ids
    links = set[tuple[str, str]]()
    for work in impact.works:
        if work.to or not work.stops:
            arcs = network.hops.arc[hops.closed_by(work).rides]
            ends = zip(network.source[arcs].tolist(), network.target[arcs].tolist(), strict=True)
            links |= {(ids[one], ids[other]) for one, other in ends}
    return [Stroke(link, Grade("closed", _WORKS.colour)) for link in sorted(links)]


def _most_late(impact: Impact, size: Size) -> Chart:
    pairs = sorted(impact.delays, key=lambda pair: -pair.harm.late)[:MOST_RANKED]
    pairs = [pair for pair in pairs if pair.harm.late]
    named = pair_names(_ends(pairs, impact), impact.vertices)
    entries = [
        Entry(name, pair.harm.late, people.number(pair.harm.late), CLOSED)
        for name, pair in zip(named, pairs, strict=True)
    ]
    late = people.late(impact.counting, impact.clock)
    return league(entries, size, "Most riders late", f"The riders who are {late}, or stranded.")


def _worst_hit(impact: Impact, size: Size) -> Chart:
    pairs = [pair for pair in impact.delays if pair.is_hit][:MOST_RANKED]
    grades = Grades([p.mean for p in impact.delays if p.mean], impact.clock, more_is_worse=True)
    ends = _ends(pairs, impact)
    beyond = 1.1 * (max(pair.mean or 0 for pair in pairs) or 1)
    entries = [
        Entry(name, beyond, f"{findings.part(pair.harm.stranded, pair, impact)} stranded", INK)
        if pair.harm.stranded
        else Entry(
            name, pair.mean or 0, grades.spoken(pair.mean or 0), grades.of(pair.mean or 0).colour
        )
        for name, pair in zip(pair_names(ends, impact.vertices), pairs, strict=True)
    ]
    return league(
        entries, size, "The worst hit", "The mean delay, or the riders left with no journey."
    )


def _ends(pairs: list[Delays], impact: Impact) -> list[list[Ends]]:
    return [[pair.sources] if impact.to else [pair.sources, pair.targets] for pair in pairs]
