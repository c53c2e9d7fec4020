import pytest

from benchmarks.support import compile_search


@pytest.fixture(scope="session", autouse=True)
def compiled_search():
    """Compile first, so that no test meets the notice that comes with it."""
    compile_search()
