"""The `tsep` command, and how it ends."""

import io
import logging
import os
import sys
import threading

import typer

from tsep_neo4j.cli import demo, generate, networks, query, server, solving, studies
from tsep_neo4j.cli.options import with_option_groups
from tsep_neo4j.cli.output import NoteHandler, note
from tsep_neo4j.cli.saving import typed_arguments
from tsep_neo4j.model.errors import InputError, TsepError

_INTERRUPTED = 130

app = typer.Typer(
    help="Test a timetable's robustness: find the least closure of stops that blocks every "
    "journey within a deadline. Start with: tsep demo",
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, commands in {
    "Ask": (demo.demo, solving.solve, solving.paths, solving.verify, query.query),
    "Study": (studies.sweep, studies.rank, solving.report),
    "Networks": (
        networks.load,
        networks.networks,
        networks.info,
        networks.export,
        generate.generate,
        networks.clear,
        networks.drop,
    ),
}.items():
    for command in commands:
        app.command(rich_help_panel=panel)(with_option_groups(command))
app.add_typer(server.app, name="db", rich_help_panel="Networks")


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code. Every failure is one line on stderr."""
    typed_arguments.set(arguments)
    try:
        return int(app(arguments or ["--help"], prog_name="tsep", standalone_mode=False) or 0)
    except TsepError as error:
        note(f"Error: {error}")
        return error.exit_code
    except typer.TyperException as error:
        note(f"Error: {error.format_message().rstrip('.')}. See --help.")
        return InputError.exit_code
    except (typer.Abort, KeyboardInterrupt):
        return _INTERRUPTED


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    package = logging.getLogger("tsep_neo4j")
    package.addHandler(NoteHandler())
    package.setLevel(logging.INFO)
    # The driver logs each retry; the error at the end of them says all that there is to say.
    logging.getLogger("neo4j").addHandler(logging.NullHandler())
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if threading.active_count() > 1:
        # A search that was left behind at the time limit would hold up the exit.
        os._exit(code)
    sys.exit(code)
