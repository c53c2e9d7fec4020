"""Every public name is documented, with an example that runs."""

import doctest
import inspect

import pytest

import tsep_neo4j as tsep

PUBLIC = {name: getattr(tsep, name) for name in tsep.__all__}
# The base class has the example for every error.
EXAMPLES = [name for name in PUBLIC if name == "TsepError" or not name.endswith("Error")]
ON_NEO4J = [name for name in EXAMPLES if "tsep.connect" in PUBLIC[name].__doc__]


def assert_example_holds(name):
    example = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {"tsep": tsep}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in ON_NEO4J])
def test_the_example(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert_example_holds(name)


@pytest.mark.parametrize("name", ON_NEO4J)
def test_the_example_on_neo4j(name, db, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert_example_holds(name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_says_what_it_returns_and_raises(name):
    function = PUBLIC[name]
    assert "Raises:" in function.__doc__
    assert ("Returns:" in function.__doc__) == (function.__annotations__["return"] is not None)
