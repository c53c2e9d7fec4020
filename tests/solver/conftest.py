import pytest


@pytest.fixture(scope="session", autouse=True)
def always_compiled(compiled_search):
    """Most tests here reach the compiled search."""
