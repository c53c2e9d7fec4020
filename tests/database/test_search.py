import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.support import (
    FORK,
    PAPER,
    assert_least,
    assert_verdict,
    cases,
    cases_with_closures,
    constrained_cases,
    examples,
    layered,
    stamped,
)


@examples(120)
@given(cases() | constrained_cases())
def test_solves_and_paths_equal_brute_force(db, case):
    graph = db.load(case.network, "case", replace=True)
    for solver, search in [("gurobi", "cypher"), ("highs", "cypher"), ("highs", "auto")]:
        result = tsep.solve(
            graph, **case.arguments, **case.constraints, solver=solver, search=search
        )
        assert_least(case, result)
        assert bool(result.journeys["cypher"]) == (result.status == "optimal")
    assert sorted(path.arcs for path in tsep.paths(graph, **case.arguments)) == sorted(case.paths())


@examples(120)
@given(cases_with_closures(constrained_cases()))
def test_the_check_in_the_database_equals_brute_force(db, example):
    case, closed = example
    graph = db.load(case.network, "case", replace=True)
    assert_verdict(case, closed, tsep.verify(graph, **case.arguments, timeline=closed))


@pytest.mark.parametrize(("name", "source", "target", "deadline", "optimum", "count"), PAPER)
def test_the_papers_instances(db, data, name, source, target, deadline, optimum, count):
    graph = db.load(tsep.read(data / "paper" / f"{name}.txt"), name)
    for search in ("auto", "cypher"):
        result = tsep.solve(graph, source, target, deadline, search=search, solver="gurobi")
        assert (result.status, result.length) == ("optimal", optimum)
    assert len(list(tsep.paths(graph, source, target, deadline))) == count


def test_a_cypher_search_never_pulls_the_graph(db, monkeypatch):
    graph = db.load(stamped(FORK), "fork")
    monkeypatch.setattr(tsep.StoredNetwork, "pull", None)
    result = tsep.solve(graph, "s", "z", search="cypher")
    graph.write(result)
    assert (result.length, result.deadline, result.journeys["memory"]) == (2, 6, 0)
    assert graph.timeline() == result.timeline


def test_no_bound_on_the_hops_loses_a_journey(db):
    graph = db.load(layered(150, 1), "long")
    assert [len(path.arcs) for path in tsep.paths(graph, "s", "z", 151)] == [151]
    assert tsep.solve(graph, "s", "z", 151, search="cypher").length == 1
    assert not tsep.verify(graph, "s", "z", 151, {})


def test_ten_of_a_billion_paths(db):
    assert len(set(tsep.paths(db.load(layered(9, 10), "wide"), "s", "z", limit=10))) == 10


def test_with_no_time_a_cypher_search_still_has_a_timeline(db):
    result = tsep.solve(db.load(stamped(FORK), "fork"), "s", "z", 9, search="cypher", time_limit=0)
    assert (result.status, dict(result.timeline)) == ("feasible", {"m": tsep.Interval(3, 8)})
