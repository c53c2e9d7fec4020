"""The figures of works or a plan: a map of who loses and gains, and the worst hit pairs."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import shapely

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.journeys.arrivals import Ends
from tsep_neo4j.journeys.works import HopColumns
from tsep_neo4j.model.answer.harm import Harm
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.modifications import with_lines
from tsep_neo4j.model.question import Work
from tsep_neo4j.model.question.works import stops_of
from tsep_neo4j.report.charts import pair as of_a_pair
from tsep_neo4j.report.charts import plans as of_plans
from tsep_neo4j.report.charts.leagues import MOST_RANKED, Entry, league, pair_names
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.grades import NO_JOURNEY, OUT_OF_REACH, ChangeGrades, Grade, Grades
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import AREA_COLOUR, Map, Spot, Stroke
from tsep_neo4j.report.style import CLOSED, INK, PROTECTED, Chart, Plan, Size
from tsep_neo4j.study import people
from tsep_neo4j.study.impact import finding as findings
from tsep_neo4j.study.impact.delays import Delays
from tsep_neo4j.study.impact.result import Impact
from tsep_neo4j.wording import spoken

_WORKS = Grade("works", AREA_COLOUR, "cross")
_STRANDED = Grade("some stranded", "#1a1a1a", "triangle-down")
_SPARED = Grade("no delay", "#9ecae1")
_UNCHANGED = Grade("no change", "#d9dee3")
_ADDED_STOP = Grade("stop of an added line", PROTECTED, "diamond")
# A source has one of the next two grades if that holds for over this share of its riders.
_SHARE_THAT_SHOWS = 0.1
_MANY_STRANDED = _STRANDED._replace(name="over 10% stranded")
_NEWLY_SERVED = Grade("newly served", "#08306b", "triangle-up")
_FEW_WORKS = 20
# An area's outline may stray from it by its width divided by this.
_OUTLINE_DETAIL = 1000


def figures_of(graph: GraphLike, impact: Impact) -> Figures:
    charts = _charts(impact)
    first = {name: plan for name, plan in charts.items() if name in ("travel_times", "buses")}
    return Figures({**first, "map": map_of(graph, impact), **charts})


def main_figure(impact: Impact) -> Plan | None:
    return next(iter(_charts(impact).values()), None)


def _charts(impact: Impact) -> dict[str, Plan]:
    plans: dict[str, Plan] = {}
    if riders := [each for each in impact.times if each.before is not None]:
        plans["travel_times"] = partial(of_a_pair.travel_times, riders, impact.clock)
    if impact.plan and impact.plan.curve:
        plans["buses"] = partial(of_plans.curve, impact, impact.plan)
    if any(line.queues for line in impact.added):
        plans["queues"] = partial(of_plans.queues, impact)
    if impact.travel_times is None:
        if impact.counting.is_weighted and impact.late:
            plans["pairs"] = partial(_most_late, impact)
        elif impact.worst_delay or impact.stranded:
            plans["pairs"] = partial(_worst_hit, impact)
    return plans


def map_of(graph: GraphLike, impact: Impact) -> Map:
    """Draw the works, any added lines, and what they do to the riders from each stop."""
    if impact.plan:
        drawn = _map_of_changes(impact.plan.network, impact)
    else:
        network = whole_network(graph, impact.vertices, impact.query)
        drawn = (_map_of_delays if impact.to else _map_of_works)(network, impact)
    return replace(drawn, outlines=[ring for work in impact.works for ring in _outline(work)])


def _map_of_changes(network: Network, impact: Impact) -> Map:
    """Colour each source by what its riders lose or gain on balance, on the timetable after."""
    sources = {} if impact.travel_times else impact.gains_by_source
    harms = {source: impact.by_source.get(source, Harm()) for source in sources}
    changes = {
        source: harm._replace(delay=harm.delay - sources[source].saved).mean
        for source, harm in harms.items()
    }
    losses = ChangeGrades([c for c in changes.values() if c > 0], impact.clock, gains=False)
    gains = ChangeGrades([-c for c in changes.values() if c < 0], impact.clock, gains=True)
    radius = subjects.radii(len(sources) or 1, impact.counting.people)
    changed, unchanged = [], []
    for source in sorted(changes, key=lambda source: -abs(changes[source])):
        change, harm, stop = changes[source], harms[source], impact.vertex_after(source)
        note = ("+" if change > 0 else "\N{MINUS SIGN}") + spoken(abs(change), impact.clock)
        if harm.stranded > _SHARE_THAT_SHOWS * harm.riders:
            changed.append(Spot(stop, _MANY_STRANDED, radius(source)))
        elif sources[source].newly_served > _SHARE_THAT_SHOWS * harm.riders:
            changed.append(Spot(stop, _NEWLY_SERVED, radius(source)))
        elif change:
            grade = (losses if change > 0 else gains).of(abs(change))
            changed.append(Spot(stop, grade, radius(source), note))
        else:
            unchanged.append(Spot(stop, _UNCHANGED, 0.7 * radius(source), is_named=False))
    query = impact.plan.query if impact.plan else impact.query
    ends = subjects.ends(query) if query.sources else []
    ends += [Spot(stop, subjects.CENTRE, 7) for stop in query.targets if impact.to]
    calls = [Spot(stop, _ADDED_STOP, 5) for line in network.added for stop in line.stops]
    # A closed link has its own stroke, so its ends can show their riders' change.
    closed = {stop for work in impact.works if not work.to for stop in work.stops}
    works = _works(impact)
    first = [s for s in works if s.stop in closed] + [s for s in calls if s.stop not in sources]
    spots = [*ends, *first, *changed, *works, *calls, *unchanged]
    key = [_MANY_STRANDED, *losses.all[::-1], _UNCHANGED, *gains.all, _NEWLY_SERVED]
    key += [_WORKS, _ADDED_STOP, subjects.END, subjects.CENTRE]
    added = (
        Stroke(link, Grade(f"added: {line.name}", _ADDED_STOP.colour))
        for line in network.added
        for link in pairwise(line.stops)
    )
    strokes = [*_links(with_lines(network, ()) if impact.works else network, impact), *added]
    subtitle = f"The mean change in the travel time from each {findings.source(impact)}."
    title = "Who gains and who loses" if sources else "Where the plan is"
    streets = impact.query.travel.streets
    return Map(
        network, subjects.once(spots), key, strokes, title, subtitle * bool(sources), streets
    )


def _outline(work: Work) -> list[Floats]:
    """Return the rings around a work's area, as rows of latitude and longitude."""
    if work.area is None:
        return []
    west, south, east, north = work.area.shape.bounds
    shape = work.area.shape.simplify(max(east - west, north - south) / _OUTLINE_DETAIL)
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring)[:, ::-1] for ring in rings]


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
        if work.to or work.area or not work.stops:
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
