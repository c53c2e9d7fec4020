import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.support import PAPER, assert_least, cases, constrained_cases, examples, layered, stamped

pytestmark = pytest.mark.parametrize("solver", ["gurobi", "highs"])


@examples(400)
@given(case=cases() | constrained_cases())
def test_the_optimum_equals_brute_force(solver, case):
    assert_least(
        case, tsep.solve(case.network, **case.arguments, **case.constraints, solver=solver)
    )


@pytest.mark.parametrize(("name", "source", "target", "deadline", "optimum", "_"), PAPER)
def test_the_papers_instances(data, solver, name, source, target, deadline, optimum, _):
    result = tsep.solve(data / "paper" / f"{name}.txt", source, target, deadline, solver=solver)
    assert (result.status, result.length, result.lower_bound) == ("optimal", optimum, optimum)
    assert result.solver == solver


def test_a_billion_journeys_need_no_listing(solver):
    assert tsep.solve(layered(9, 10), "s", "z", solver=solver).length == 10


@pytest.mark.parametrize("late", [10**9, 10**15])
def test_a_vast_range_of_times_stays_exact(solver, late):
    network = stamped(f"s a 0, a z 1, s a {late}, a z {late + 1}, s b 5, b z 6")
    result = tsep.solve(network, "s", "z", 2, solver=solver)
    assert (result.status, result.length) == ("optimal", late + 2)
