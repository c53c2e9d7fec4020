"""A Python caller reads keywords, and a shell user flags."""

import ast
import re
from pathlib import Path

import pytest
import typer

import tsep_neo4j as tsep
from tests.support import FORK, assert_one_line, stamped
from tsep_neo4j.cli.main import app
from tsep_neo4j.spelling import for_the_shell

PACKAGE = Path(tsep.__file__).parent


def texts_outside_the_command():
    """Yield every string but docstrings, the arguments for Java and Maven, and the checker's."""
    for path in PACKAGE.rglob("*.py"):
        if not {"cli", "local", "checker.py", "spelling.py"} & set(path.relative_to(PACKAGE).parts):
            nodes = list(ast.walk(ast.parse(path.read_text())))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant) and node not in docstrings:
                    yield str(node.value)


def test_the_package_names_no_flag_and_each_keyword_has_one():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    named = set()
    for text in texts_outside_the_command():
        assert not re.search(r"(^|\s)(--[a-z]|-[sdzp]\b)", text)
        named.update(re.findall(r"(?:^|\s)(--?[a-z][a-z-]*)", for_the_shell(text)))
    assert len(named) > 30
    assert not named - flags


def test_one_fault_for_two_readers(cli, file):
    with pytest.raises(tsep.InputError, match="`until=`"):
        tsep.solve(stamped(FORK), "s", "z", since=5, until=5)
    assert_one_line(cli("solve", file(FORK), "--from", 5, "--until", 5), 2, "Make --until later")


@pytest.mark.parametrize("command", ["solve", "paths", "verify", "sweep", "report"])
def test_help_begins_with_the_question(cli, command):
    flags = re.findall(r"^│ (--[a-z-]+)", cli(command, "--help").out, re.MULTILINE)
    assert flags[:3] == ["--source", "--target", "--deadline"]
