"""Prices so large that a solver's floating point is off by whole units."""

import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.support import assert_least, examples, stamped, wide_cases

pytestmark = pytest.mark.parametrize("solver", ["gurobi", "highs"])


def solved(case, graph=None, **options):
    return tsep.solve(graph or case.network, **case.arguments, **case.constraints, **options)


@examples(250)
@given(case=wide_cases())
def test_the_compressed_program_equals_brute_force(solver, case):
    assert_least(case, solved(case, solver=solver))


@examples(40)
@given(case=wide_cases())
def test_the_team_equals_brute_force(as_team, solver, case):
    assert_least(case, solved(case, solver=solver))


@examples(20)
@given(case=wide_cases(times=False))
def test_the_papers_program_equals_brute_force(solver, case):
    assert_least(case, solved(case, solver=solver, method="paper"))


@examples(25)
@given(case=wide_cases())
def test_the_search_in_cypher_equals_brute_force(db, solver, case):
    graph = db.load(case.network, "case", replace=True)
    assert_least(case, solved(case, graph, solver=solver, search="cypher"))


@pytest.mark.parametrize(
    ("arcs", "costs", "optimum"),
    [
        ("wide-costs-arcs.txt", "wide-costs.csv", 5_000_000),
        ("wide-times-1.txt", None, 50_000_000_003),
        ("wide-times-2.txt", None, 300_000_000_000_004),
    ],
)
def test_the_reported_inputs(reported, solver, arcs, costs, optimum):
    costs = costs and reported / costs
    result = tsep.solve(reported / arcs, "s", "z", 4, costs=costs, solver=solver)
    assert (result.status, result.cost or result.length) == ("optimal", optimum)


def test_one_vast_gap_does_not_blur_a_small_price(solver):
    network = stamped(f"s a 0, a b 1, b z 2, s a {10**15}, a c {10**15 + 1}, c z {10**15 + 2}")
    result = tsep.solve(network, "s", "z", 3, solver=solver)
    assert (result.status, result.length) == ("optimal", 2)
