import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsep_neo4j as tsep
from tests.support import (
    FORK,
    assert_least,
    assert_one_line,
    cases,
    constrained_cases,
    examples,
    layered,
    stamped,
)
from tsep_neo4j.paper.hardness import SetCoverInstance


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
@examples(60)
@given(case=cases() | constrained_cases())
def test_the_papers_program_equals_brute_force(solver, case):
    result = tsep.solve(
        case.network, **case.arguments, **case.constraints, method="paper", solver=solver
    )
    assert_least(case, result)
    assert result.journeys["memory"] == len(case.paths()) * result.verified


def test_too_many_times_are_refused_with_the_size(cli, file):
    outcome = cli("solve", file("s a 1\na z 100000"), "-s", "s", "-z", "z", "--method", "paper")
    assert_one_line(outcome, 2, "300,000 variables", "14,999,550,003 rows", "--method exact")


def test_too_many_paths_are_refused(monkeypatch):
    monkeypatch.setattr("tsep_neo4j.paper.ilp.MOST_PATHS", 9000)
    with pytest.raises(tsep.InputError, match="over 9,000 paths"):
        tsep.solve(layered(9, 10), "s", "z", method="paper")


@examples(200)
@given(cases().filter(lambda case: case.optimum()))
def test_greedy_separates_and_its_bound_holds(case):
    result = tsep.solve(case.network, **case.arguments, **case.constraints, method="greedy")
    assert not case.survivors({v: (i.start, i.end) for v, i in result.timeline.items()})
    assert 1 <= result.lower_bound <= case.optimum() <= result.length


def test_greedy_stretches_the_vertex_of_highest_degree(cli, file):
    out = cli(
        "solve", file(FORK), "-s", "s", "-z", "z", "-d", 9, "--method", "greedy", "--json"
    ).out
    result = json.loads(out)
    assert result["intervals"] == [{"vertex": "m", "start": 3, "end": 8}]
    measures = ("status", "method", "solver", "separator_vertices", "mean_interval")
    assert [result[key] for key in measures] == ["feasible", "greedy", None, 1, 6.0]


@pytest.mark.parametrize("method", ["paper", "greedy"])
def test_on_a_database_the_journeys_come_from_cypher(db, method):
    result = tsep.solve(db.load(stamped(FORK), "fork"), "s", "z", 4, method=method)
    assert (result.length, result.journeys["cypher"] > 0) == (2, True)


@examples(100)
@given(st.lists(st.sets(st.integers(0, 7), min_size=1), min_size=1, max_size=7))
def test_the_reduction_gives_back_a_minimum_cover(sets):
    def covers(chosen):
        return set().union(*(sets[n] for n in chosen)) == set().union(*sets)

    instance = SetCoverInstance.of(sets)
    cover = instance.cover(tsep.solve(instance.network, "s", "z", instance.deadline).timeline)
    assert covers(cover)
    assert not any(map(covers, itertools.combinations(range(len(sets)), len(cover) - 1)))
