import pytest

from benchmarks.support import compile_search


@pytest.fixture(scope="session", autouse=True)
def compiled_search():
    """Compile first, so that no test meets the notice that comes with it."""
    compile_search()


@pytest.fixture
def as_team(monkeypatch):
    """Send even a tiny problem down the road for large ones."""
    monkeypatch.setattr("tsep_neo4j.solver.exact.FEW_EVENTS", 0)


@pytest.fixture
def no_local_search(monkeypatch, as_team):
    """Leave it to the branches alone to find the optimum, so that a wrong pruning shows."""
    monkeypatch.setattr(
        "tsep_neo4j.solver.branch_and_price.team.LocalSearch.run", lambda *_: (0.01, 0)
    )
