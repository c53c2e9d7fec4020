import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.riders.towns import outings
from tests.support import constrained_cases, examples, timetable_query
from tsep_neo4j.api.question import Question
from tsep_neo4j.journeys.corridor import prune
from tsep_neo4j.journeys.reasons import unblockable_journey
from tsep_neo4j.solver import rows
from tsep_neo4j.solver.branch_and_price.sweeping import Sweeper
from tsep_neo4j.solver.search_graph import lightest_journeys, search_graph


def least_weights(corridor, seed):
    """Return the weight of the lightest journey by a sweep, and by Dijkstra's algorithm."""
    events, graph = search_graph(corridor)
    closed = np.random.default_rng(seed).random(len(events)) / 50
    swept = Sweeper(graph, lambda _: None).violated(closed, np.zeros(len(events)), 1)
    found = lightest_journeys(graph, closed, 1, np.arange(len(graph.due)))
    return (
        events,
        swept,
        (swept @ closed).min(),
        (rows.from_bounds(*found, len(events)) @ closed).min(),
    )


@examples(300)
@given(constrained_cases() | outings(), st.integers(0, 9))
def test_a_sweep_finds_only_real_journeys(case, seed):
    is_town = hasattr(case, "town")
    network = case.town.read() if is_town else case.network
    corridor = prune(network, Question.of(case.arguments).query(network))
    assume(corridor.fastest is not None and not unblockable_journey(corridor))
    events, swept, _, _ = least_weights(corridor, seed)
    real = [way.arcs for way in case.ways()] if is_town else case.paths()
    needs = [{(u, time) for u, _, time, _ in arcs if u in events.ids} for arcs in real]
    for row in rows.to_events(swept, events):
        assert any(need <= set(row) for need in needs)


def test_on_a_timetable_it_finds_the_lightest(data):
    for name in ("nantes-peak-3", "turku-day-1", "nyc_subway-peak-2"):
        network, arguments, *_ = timetable_query(data, name)
        *_, swept, lightest = least_weights(
            prune(network, Question.of(arguments).query(network)), 0
        )
        assert lightest <= swept + 1e-9 <= lightest + 0.02
