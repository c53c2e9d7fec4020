"""The `tsep` command: its list of subcommands, their help, and their exit codes."""

import gc
import io
import logging
import os
import signal
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated, Any, cast

import typer
from typer.core import TyperCommand

import tsep_neo4j as tsep
from tsep_neo4j.cli import commands
from tsep_neo4j.cli.commands import (
    demo,
    generate,
    init,
    networks,
    query,
    serve,
    server,
    solving,
    stops,
)
from tsep_neo4j.cli.options.groups import OWN_PANEL, with_option_groups
from tsep_neo4j.cli.project import Invocation, ProjectOptions
from tsep_neo4j.cli.terminal import NoteHandler, note
from tsep_neo4j.model.errors import InputError, TooLargeError, TsepError
from tsep_neo4j.model.memory import explained, is_lack_of_memory
from tsep_neo4j.spelling import for_the_shell

logger = logging.getLogger(__name__)

# The exit codes by which a shell reports an end by SIGINT, SIGPIPE and SIGTERM.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143
_HELP_ALL = "--help-all"
_COMMON_PANEL = "Common options"


class _Command(TyperCommand):
    """A command with a short `--help` and a full `--help-all`.

    The options that only `--help-all` shows arrive here marked as hidden, by `options/groups.py`.
    """

    shows_all = False

    def get_help_option_names(self, ctx: Any) -> list[str]:
        return [*super().get_help_option_names(ctx), _HELP_ALL]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        *parameters, help_option = cast(list[Any], self.get_params(ctx))
        help_option.hidden = True
        more = sum(each.hidden and each.param_type_name == "option" for each in parameters)
        for each in parameters:
            if self.shows_all:
                each.hidden = False
            elif each.rich_help_panel not in (None, "Question", OWN_PANEL):
                each.rich_help_panel = _COMMON_PANEL
        self.params.sort(key=lambda each: getattr(each, "rich_help_panel", None) == _COMMON_PANEL)
        if more and not self.shows_all:
            self.epilog = f"{ctx.command_path} {_HELP_ALL} shows the other {more} options."
        super().format_help(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Note which help is wanted, and warn if an option that takes one value is repeated."""
        self.shows_all = _HELP_ALL in args
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                logger.warning(
                    "%s was given %d times; only the last, %s, is used.",
                    *(option.opts[0], times, values[str(option.name)]),
                )
        if "no_config" in (each.name for each in self.params) and not values.get("help"):
            args = ctx.obj.with_project(_Parameters(self), self.name, args, values)
        return super().parse_args(ctx, args)


class _Parameters(Mapping[str, Sequence[Any]]):
    """The parameters of each command. Typer declares a command's only when they are asked for."""

    def __init__(self, running: TyperCommand) -> None:
        self._running = running

    def __getitem__(self, name: str) -> Sequence[Any]:
        if name == self._running.name:
            return self._running.params
        if name not in list(self):
            raise KeyError(name)
        return list(cast(Any, typer.main.get_command(_narrowed([name]))).commands[name].params)

    def __iter__(self) -> Iterator[str]:
        return (str(command.name) for command in app.registered_commands)

    def __len__(self) -> int:
        return len(app.registered_commands)


_ASK = (
    demo.demo,
    init.init,
    serve.serve,
    stops.stops,
    solving.solve,
    solving.report,
    solving.paths,
    solving.verify,
    solving.check_proof,
    query.query,
)
_NETWORKS = (
    networks.load,
    networks.networks,
    networks.info,
    networks.export,
    networks.footpaths,
    generate.generate,
    networks.clear,
    networks.drop,
)


def _studies() -> Iterator[Callable[..., None]]:
    """Find the commands of the studies, so that a new study needs no entry in this file.

    Such a command is a function in `commands/` that has its module's name and is not listed above.
    """
    for _, name, _ in iter_modules(commands.__path__):
        command = getattr(import_module(f"{commands.__name__}.{name}"), name, None)
        if command is not None and command not in (*_ASK, *_NETWORKS):
            yield command


app = typer.Typer(
    help="Test a timetable's robustness: find the least closure of stops that blocks every "
    "journey within a deadline. Start with: tsep demo, or tsep init FEED and tsep serve",
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, listed in {"Ask": _ASK, "Study": _studies(), "Networks": _NETWORKS}.items():
    for command in listed:
        name = command.__name__.replace("_", "-")
        # `report` is the same as `solve -o report.html`, and stays for the scripts that use it.
        register = app.command(name, cls=_Command, rich_help_panel=panel, hidden=name == "report")
        groups = [] if command is init.init else [ProjectOptions]
        register(with_option_groups(command, *groups))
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
    """Return the app with only the named commands, or with all if no name is a command's.

    Typer prepares every option of every command before it runs one, which slows the start.
    """
    named = [command for command in app.registered_commands if command.name in names]
    narrow = copy(app)
    narrow.registered_commands = named or app.registered_commands
    return narrow


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code. Every failure is one line on stderr."""
    invocation = Invocation(arguments)
    try:
        return int(
            _narrowed(arguments[:1])(
                arguments or ["--help"], prog_name="tsep", obj=invocation, standalone_mode=False
            )
            or 0
        )
    except TsepError as error:
        is_bad_input = isinstance(error, InputError)
        origin = invocation.origin_of(for_the_shell(str(error))) if is_bad_input else ""
        note(f"Error: {error}{origin}")
        return error.exit_code
    except typer.TyperException as error:
        # The option at fault may be one that only the full help lists.
        is_command = any([each.name] == arguments[:1] for each in app.registered_commands)
        advice = f"tsep {arguments[0]} {_HELP_ALL}" if is_command else "--help"
        message = error.format_message().rstrip(".")
        note(f"Error: {message}.{invocation.origin_of(message)} See {advice}.")
        return InputError.exit_code
    except (typer.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except SystemExit as stop:
        # Typer and Rich exit with 1 when the pipe is closed, but our 1 means "not separated".
        return _TERMINATED if stop.code == _TERMINATED else _PIPE_CLOSED
    except Exception as error:
        if os.environ.get("TSEP_TRACEBACK"):
            traceback.print_exc()
        if is_lack_of_memory(error):
            note(f"Error: {explained(error)}")
            return TooLargeError.exit_code
        note(f"Error: {explained(error)} TSEP_TRACEBACK=1 shows where.")
        return TsepError.exit_code


def main() -> None:
    """Run the command line of this process, and exit with the command's code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    package = logging.getLogger("tsep_neo4j")
    package.addHandler(NoteHandler())
    package.setLevel(logging.INFO)
    # Neo4j's driver logs every retry. The error after the last retry tells the user enough.
    logging.getLogger("neo4j").addHandler(logging.NullHandler())
    # Raising SystemExit lets a ranking stop its workers, and the demo stop the server it started.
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
        # A solver's thread may still run after its time limit, and Python would wait for it.
        os._exit(code)
    # Python would otherwise search every object for cycles on its way out.
    gc.freeze()
    sys.exit(code)
