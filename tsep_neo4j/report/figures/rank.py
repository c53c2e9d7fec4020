"""The figures of a ranking: the map of a city, the most fragile pairs and the stops closed most."""

import math
from functools import partial

from tsep_neo4j import wording
from tsep_neo4j.api.graphs import GraphLike, whole_network
from tsep_neo4j.model.answer.rows import objective_of, window_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.network import Network, Streets, Vertices
from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.report.charts import over_time
from tsep_neo4j.report.charts.leagues import MOST_RANKED, Entry, league, pair_names
from tsep_neo4j.report.figures import Figures
from tsep_neo4j.report.grades import NO_JOURNEY, OUT_OF_REACH, RankingGrades
from tsep_neo4j.report.maps import subjects
from tsep_neo4j.report.maps.drawing import Map, Spot
from tsep_neo4j.report.style import OPEN, Chart, Plan, Size, names
from tsep_neo4j.study.rank import finding as findings
from tsep_neo4j.study.rank.result import RankedRow, Ranking

# With more stops than this, the list of the most fragile keeps one stop of each neighbourhood.
_MANY_STOPS, _NEIGHBOURHOOD_METRES = 150, 1500


def figures_of(graph: GraphLike, ranking: Ranking) -> Figures:
    network = whole_network(graph, ranking.vertices, ranking.rules)
    plans: dict[str, Plan] = {"map": _city(network, ranking)} if ranking.to else {}
    if ranking.scores:
        if ranking.by_time:
            plans["hours"] = partial(over_time.hours, ranking)
        if ranking.by_time and ranking.to:
            plans["shares"] = partial(over_time.shares, ranking)
        plans["pairs"] = partial(_fragile_pairs, ranking)
        plans["stops"] = partial(_busy_stops, ranking)
        if not ranking.to:
            plans["map"] = _map_of_closures(network, ranking)
    return Figures(plans)


def main_figure(ranking: Ranking) -> Plan | None:
    if not ranking.scores:
        return None
    return partial(over_time.hours if ranking.by_time else _fragile_pairs, ranking)


def _city(network: Network, ranking: Ranking) -> Map:
    """Colour every source. Names go first to the worst, and among equals to the busiest."""
    rows = ranking.lived_in
    grades = RankingGrades(ranking, rows)
    radius = subjects.radii(len(rows), ranking.people)
    spots = [Spot(stop, subjects.CENTRE, 7) for stop in ranking.to]
    for row in sorted(rows, key=partial(_importance, ranking)):
        grade = grades.of_row(row)
        note = wording.amount(row, ranking.clock)
        is_served = grade not in (NO_JOURNEY, OUT_OF_REACH)
        stands_out = grade == grades.all[0] and grades.all[1:] and not ranking.people
        size = radius(row["vertex"]) * (1.35 if stands_out else 1 if is_served else 0.7)
        is_proved = row["status"] != Status.FEASIBLE
        spots.append(Spot(row["vertex"], grade, size, note, is_served, is_proved))
    noun = findings.ranked(ranking)
    title = f"How firmly each {noun} is tied to {wording.stops(ranking.to, ranking.vertices)}"
    when = " at its weakest time" if ranking.by_time else ""
    subtitle = f"The least closure that cuts each {noun} off{when}. Darker is more fragile."
    subtitle += subjects.LARGER * bool(ranking.people)
    key = [*grades.key, subjects.CENTRE]
    return Map(network, spots, key, (), title, subtitle, _streets(ranking))


def _importance(ranking: Ranking, row: RankedRow) -> tuple[float, float]:
    size = row.get("weight", ranking.departures.get(row["vertex"], 0))
    return objective_of(row) or math.inf, -size


def _streets(ranking: Ranking) -> Streets | None:
    return ranking.rules.travel.streets if ranking.rules else None


def _map_of_closures(network: Network, ranking: Ranking) -> Map:
    most = max(pairs for pairs, _ in ranking.scores.values())
    spots = [
        Spot(stop, subjects.SHUT, subjects.radius_for(pairs, most), wording.count(pairs, "pair"))
        for stop, (pairs, _) in ranking.scores.items()
    ]
    return Map(
        network,
        spots,
        [subjects.SHUT],
        (),
        "Where the closures are",
        "Larger: closed for more pairs.",
        _streets(ranking),
    )


def _fragile_pairs(ranking: Ranking, size: Size) -> Chart:
    """The less closure a pair takes, the shorter and the darker is its bar."""
    solved = [row for row in ranking.lived_in if row.get("length")]
    grades = RankingGrades(ranking, ranking.lived_in)
    title = "The most fragile pairs"
    subtitle = "The closure that it takes to cut each off."
    if ranking.to:
        solved.sort(key=partial(_importance, ranking))
        kind = f"{findings.ranked(ranking)}s"
        title = f"The most fragile {kind}"
        if len(solved) > _MANY_STOPS and ranking.vertices.located:
            solved = _one_a_neighbourhood(solved, ranking.vertices)
            subtitle += f" Of {kind} within {_NEIGHBOURHOOD_METRES:,} m, only the worst is listed."
    if not findings.is_order_proved(ranking):
        title += ", as far as is known"
    solved = solved[:MOST_RANKED]
    entries = [
        Entry(name, objective_of(row), _closure(row, ranking), grades.of_row(row).colour)
        for name, row in zip(
            pair_names(list(map(ranking.ends, solved)), ranking.vertices), solved, strict=True
        )
    ]
    return league(entries, size, title, subtitle)


def _one_a_neighbourhood(rows: list[RankedRow], vertices: Vertices) -> list[RankedRow]:
    """Keep the first few that lie apart, since the stops along one road are equally fragile."""
    kept: list[RankedRow] = []
    for row in rows:
        here, *others = (vertices.number[each["vertex"]] for each in (row, *kept))
        metres = metres_between(vertices.degrees[others], vertices.degrees[[here]])
        if len(kept) < MOST_RANKED and not (metres < _NEIGHBOURHOOD_METRES).any():
            kept.append(row)
    return kept


def _closure(row: RankedRow, ranking: Ranking) -> str:
    when = f", from {wording.moment(window_of(row)[0], ranking.clock)}" if ranking.by_time else ""
    return wording.amount(row, ranking.clock) + when


def _busy_stops(ranking: Ranking, size: Size) -> Chart:
    scores = dict(list(ranking.scores.items())[:MOST_RANKED])
    weights = ranking.weights
    label = names(ranking.vertices, scores)
    noun = "case" if ranking.by_time else findings.ranked(ranking)
    entries = [
        Entry(label[v], weights[v], f"{weights[v]:,}", OPEN)
        if weights
        else Entry(label[v], pairs, wording.count(pairs, noun), OPEN)
        for v, (pairs, _) in scores.items()
    ]
    measure = "The weight of the pairs" if weights else f"How many {noun}s"
    measure = "How many people" if ranking.people and not ranking.by_time else measure
    subtitle = f"{measure} it helps to cut off. A neighbour on its line could often take its place."
    return league(entries, size, "The stops that are closed most often", subtitle)
