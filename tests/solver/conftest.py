import pytest


@pytest.fixture
def as_team(monkeypatch):
    """Send even a tiny problem down the road for large ones."""
    monkeypatch.setattr("tsep_neo4j.solver.exact.FEW_EVENTS", 0)


@pytest.fixture
def no_local_search(monkeypatch, as_team):
    """Leave it to the branches alone to find the optimum, so that a wrong pruning shows."""
    monkeypatch.setattr("tsep_neo4j.solver.team.LocalSearch.run", lambda *_: (0.01, 0))
