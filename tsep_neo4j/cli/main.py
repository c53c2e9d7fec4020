"""The `tsep` command, and how it ends."""

import gc
import io
import logging
import os
import signal
import sys
import threading
import traceback
from collections import Counter
from copy import copy
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.cli.commands import demo, generate, networks, query, server, solving, stops
from tsep_neo4j.cli.commands.harden import harden
from tsep_neo4j.cli.commands.impact import impact
from tsep_neo4j.cli.commands.rank import rank
from tsep_neo4j.cli.commands.serve import serve
from tsep_neo4j.cli.commands.stress import stress
from tsep_neo4j.cli.commands.sweep import sweep
from tsep_neo4j.cli.options.groups import OWN_PANEL, with_option_groups
from tsep_neo4j.cli.terminal import NoteHandler, note
from tsep_neo4j.model.errors import InputError, TsepError

logger = logging.getLogger(__name__)

# As a shell reports the end by a signal: SIGINT, SIGPIPE and SIGTERM.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        """Keep `--help` out of a panel of its own, which would come before the question."""
        option: Any = super().get_help_option(ctx)
        option.rich_help_panel, option.metavar = OWN_PANEL, " "
        return option

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of an option that takes one value and was given several."""
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                logger.warning(
                    "%s was given %d times; only the last, %s, is used.",
                    *(option.opts[0], times, values[str(option.name)]),
                )
        return super().parse_args(ctx, args)


app = typer.Typer(
    help="Test a timetable's robustness: find the least closure of stops that blocks every "
    "journey within a deadline. Start with: tsep demo, or tsep serve",
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, commands in {
    "Ask": (
        demo.demo,
        serve,
        stops.stops,
        solving.solve,
        solving.paths,
        solving.verify,
        solving.check_proof,
        query.query,
    ),
    "Study": (sweep, rank, harden, impact, stress, solving.report),
    "Networks": (
        networks.load,
        networks.networks,
        networks.info,
        networks.export,
        networks.footpaths,
        generate.generate,
        networks.clear,
        networks.drop,
    ),
}.items():
    for command in commands:
        name = command.__name__.replace("_", "-")
        app.command(name, cls=_Command, rich_help_panel=panel)(with_option_groups(command))
app.add_typer(server.app, name="db", rich_help_panel="Networks")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tsep-neo4j {tsep.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _narrowed(names: list[str]) -> typer.Typer:
    """Leave out the commands that are not named, since Typer prepares every option of each."""
    named = [command for command in app.registered_commands if command.name in names]
    narrow = copy(app)
    narrow.registered_commands = named or app.registered_commands
    return narrow


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code. Every failure is one line on stderr."""
    try:
        return int(
            _narrowed(arguments[:1])(
                arguments or ["--help"], prog_name="tsep", obj=arguments, standalone_mode=False
            )
            or 0
        )
    except TsepError as error:
        note(f"Error: {error}")
        return error.exit_code
    except typer.TyperException as error:
        note(f"Error: {error.format_message().rstrip('.')}. See --help.")
        return InputError.exit_code
    except (typer.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except SystemExit as stop:
        # Typer and Rich exit with 1 when the reader closes the pipe, and 1 means "not separated".
        return _TERMINATED if stop.code == _TERMINATED else _PIPE_CLOSED
    except Exception as error:
        if os.environ.get("TSEP_TRACEBACK"):
            traceback.print_exc()
        note(f"Error: {wording.unexpected(error)} TSEP_TRACEBACK=1 shows where.")
        return TsepError.exit_code


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    package = logging.getLogger("tsep_neo4j")
    package.addHandler(NoteHandler())
    package.setLevel(logging.INFO)
    # The driver logs each retry; the error at the end of them says all that there is to say.
    logging.getLogger("neo4j").addHandler(logging.NullHandler())
    # An orderly end stops a ranking's workers, and a server that the demo started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError) and code < InputError.exit_code:
            note(f"Error: the answer cannot be printed: {error.strerror}.")
            code = TsepError.exit_code
    if threading.active_count() > 1:
        # A search that was left behind at the time limit would hold up the exit.
        os._exit(code)
    # Python would otherwise search every object for cycles on its way out.
    gc.freeze()
    sys.exit(code)
