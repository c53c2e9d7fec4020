import json

import gurobipy
import pytest

import tsep_neo4j as tsep
from tests.support import FORK, run_tsep

# A thousand journeys with two stops each: more than the licence that pip installs covers.
WIDE = "".join(f"s a{n} {n}\na{n} b{n} {n + 1}\nb{n} z {n + 2}\n" for n in range(1001))


def licence_is_small():
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addVars(2001)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            return True
    return False


@pytest.fixture(params=["too large", "no usable licence"])
def beyond_the_licence(request, file, monkeypatch):
    if request.param == "too large":
        if not licence_is_small():
            pytest.skip("this Gurobi licence has no size limit")
        return file(WIDE), 1001, request.param
    monkeypatch.setenv("GRB_LICENSE_FILE", str(file("not a licence", "gurobi.lic")))
    return file(FORK), 2, request.param


def test_auto_carries_on_in_highs_and_says_so_in_one_line(beyond_the_licence):
    path, optimum, cause = beyond_the_licence
    run = run_tsep("solve", path, "-s", "s", "-z", "z", "-d", "4", "--json")
    result = json.loads(run.stdout)
    assert (result["status"], result["length"], result["solver"]) == ("optimal", optimum, "highs")
    [line] = run.stderr.splitlines()
    assert cause in line
    assert "HiGHS" in line


def test_insisting_on_gurobi_exits_3_with_the_remedy(beyond_the_licence):
    path, _, cause = beyond_the_licence
    run = run_tsep("solve", path, "-s", "s", "-z", "z", "-d", "4", "--solver", "gurobi")
    assert (run.returncode, run.stdout) == (3, "")
    [line] = run.stderr.splitlines()
    assert cause in line
    assert "--solver highs" in line


def test_an_unknown_solver_is_refused(file):
    with pytest.raises(tsep.InputError, match="auto, gurobi, highs"):
        tsep.solve(file(FORK), "s", "z", solver="cplex")
