from contextlib import closing

import gurobipy
import numpy as np
import pytest

import tsep_neo4j as tsep
from tests.support import FORK, stamped
from tsep_neo4j.solver.adapters.gurobi import GurobiProgram
from tsep_neo4j.solver.anytime import Budget


def test_a_failure_in_the_callback_is_not_taken_for_an_optimum():
    def failing(_):
        raise ZeroDivisionError

    with closing(GurobiProgram(seed=0)) as program:
        program.add_columns(np.ones(2))
        with pytest.raises(ZeroDivisionError):
            program.solve(np.arange(2), np.ones(2), failing, lambda _: None, Budget(60))


@pytest.fixture
def environments(monkeypatch):
    """Record each environment that is started, until it is closed."""
    started, open_now = [], set()

    class Counted(gurobipy.Env):
        def __init__(self, **options):
            super().__init__(**options)
            started.append(self)
            open_now.add(id(self))

        def close(self):
            open_now.discard(id(self))
            super().close()

    monkeypatch.setattr(gurobipy, "Env", Counted)
    yield started
    assert not open_now


def test_a_small_solve_takes_one_seat(environments):
    assert tsep.solve(stamped(FORK), "s", "z", 9).solver == "gurobi"
    assert len(environments) == 1


def test_a_whole_sweep_of_large_solves_takes_two_seats(as_team, environments):
    results = tsep.sweep(stamped(FORK), "s", "z", "3..9")
    assert {(result.status, result.solver) for result in results} == {("optimal", "gurobi")}
    assert len(environments) == 2


@pytest.mark.parametrize("team", [False, True])
@pytest.mark.parametrize("call", ["addMConstr", "getAttr", "optimize"])
def test_a_server_that_is_lost_in_any_call_leaves_it_to_highs(request, monkeypatch, team, call):
    def lost(*_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NETWORK, "Connection lost")

    if team:
        request.getfixturevalue("no_local_search")
    monkeypatch.setattr(gurobipy, "Model", type("Model", (gurobipy.Model,), {call: lost}))
    result = tsep.solve(stamped(FORK), "s", "z", 9)
    assert (result.status, result.length, result.solver) == ("optimal", 2, "highs")
    with pytest.raises(tsep.SolverError, match="Connection lost"):
        tsep.solve(stamped(FORK), "s", "z", 9, solver="gurobi")


def test_a_server_that_does_not_answer_leaves_it_to_highs(file, monkeypatch, closed_port, caplog):
    monkeypatch.chdir(file(f"ComputeServer 127.0.0.1:{closed_port}\n", "gurobi.env").parent)
    assert tsep.solve(stamped(FORK), "s", "z", 9).solver == "highs"
    assert "carrying on with HiGHS" in caplog.text


def test_gurobi_env_is_obeyed_but_cannot_spoil_a_proof(file, monkeypatch, capfd):
    settings = file("Threads 1\nLogFile solve.log\nCutoff 0.5\nMIPGap 0.9\n", "gurobi.env")
    monkeypatch.chdir(settings.parent)
    result = tsep.solve(stamped(FORK), "s", "z", 9, solver="gurobi", method="paper")
    assert (result.status, result.length, capfd.readouterr().out) == ("optimal", 2, "")
    assert "using up to 1 threads" in settings.with_name("solve.log").read_text()


def test_a_limit_in_gurobi_env_ends_the_search_with_its_best(file, monkeypatch, caplog):
    monkeypatch.chdir(file("TimeLimit 0\n", "gurobi.env").parent)
    assert tsep.solve(stamped(FORK), "s", "z", 9, solver="gurobi").status == "feasible"
    assert "gurobi.env" in caplog.text
