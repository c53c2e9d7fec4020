"""Adding the options of a project file to a command line."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.terminal import note
from tsep_neo4j.formats.project import (
    OWN_GRAPH_KEYS,
    PROJECT_FILE,
    READING_KEYS,
    Project,
    Settings,
    nearest,
    read_project,
)
from tsep_neo4j.model.errors import InputError

NO_CONFIG = "--no-config"
_NAMES_A_GRAPH = {"graph", "network", "label"}
_OF_A_GRAPH = _NAMES_A_GRAPH | READING_KEYS | OWN_GRAPH_KEYS
# The ways to say whose journeys a study is about. Each has the keys that choose it, and then the
# keys that only go with it. If a file has several ways, the first that the command has is used.
_RIDERS: tuple[tuple[set[str], set[str]], ...] = (
    ({"pairs"}, {"weight", "pairs_columns", "pairs_day", "pairs_origins", "pairs_sheet"}),
    ({"to", "people"}, {"weight", "people_columns", "people_sheet"}),
    ({"top"}, set()),
    ({"source", "target"}, set()),
)


@dataclass(frozen=True)
class ProjectOptions:
    """The options that every command has, and that are read before all others."""

    panel = "Graph"
    common = ()
    config: Path | None = option("FILE", f"Take options from this file. Default: {PROJECT_FILE}.")
    no_config: bool = flag("Take no options from a file.")


@dataclass
class Invocation:
    """One run of a command.

    Attributes:
        arguments: The command line. Once a project file has been read, it has that file's options
            too, so that it gives the same answer with or without the file.
        project: The project file that was read, if any.
        taken: The settings that the command took from that file.
    """

    arguments: list[str]
    project: Project | None = None
    taken: Settings = field(default_factory=dict)
    _parameters: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    # The keys that the command line has, and the keys of the command's own table in the file.
    _settled: Collection[str] = ()

    def with_project(
        self,
        parameters: Mapping[str, Sequence[Any]],
        command: str,
        typed: list[str],
        given: Mapping[str, Any],
    ) -> list[str]:
        """Return the arguments of a command, with those of the project file before them.

        Args:
            parameters: Each command's parameters, as Typer has declared them.
            typed: The arguments after the command's name.
            given: The values in those arguments, by the names of their parameters.
        """
        path = _chosen_file(given)
        if path is None:
            return typed
        self.project = project = read_project(path)
        _require_known_commands(project, parameters)
        own = {key_of(each): each for each in parameters[command]}
        on_the_line = {key for key, each in own.items() if given.get(each.name) not in (None, ())}
        if command == "stops" and "graph" in on_the_line and not _is_a_graph(given["files"][0]):
            on_the_line.remove("graph")
        self.taken = _settings_for(command, project, on_the_line, own)
        self._parameters = parameters
        self._settled = on_the_line | project.commands.get(command, {}).keys()
        note(f"Using {path}.")
        added = [word for key, setting in self.taken.items() for word in _words(key, setting.value)]
        self.arguments = [command, NO_CONFIG, *added, *_without_config(typed)]
        return [*added, *typed]

    def settings_for(self, command: str) -> Settings:
        """Return what another command would take from the file, given the options of this run."""
        if self.project is None:
            return {}
        own = set(map(key_of, self._parameters[command]))
        return _settings_for(command, self.project, set(self._settled), own)

    def origin_of(self, message: str) -> str:
        """Return a sentence with the line of the setting that an error seems to be about."""
        for key, (value, where) in self.taken.items():
            values = [] if isinstance(value, bool) else [value] if isinstance(value, str) else value
            for text in values:
                is_named = _flag(key) in message or key == "graph" or repr(text) in message
                if text in message and (is_named or message.startswith(text)):
                    return f" That is from {where}."
        return ""


def key_of(parameter: Any) -> str:
    """Return the key by which a project file names one of Typer's parameters."""
    if parameter.param_type_name == "argument":
        return "graph" if parameter.name == "files" else f"<{parameter.name}>"
    return str(max(parameter.opts, key=len)).lstrip("-").replace("-", "_")


def _settings_for(
    command: str, project: Project, on_the_line: set[str], own: Collection[str]
) -> Settings:
    """Choose the settings for a command's `own` options that the command line leaves in force."""
    shared = {k: v for k, v in project.shared.items() if _applies(k, command, project, on_the_line)}
    for_the_command = _in_force(project.commands.get(command, {}), on_the_line, own)
    shared = _in_force(shared, on_the_line | for_the_command.keys(), own)
    return _with_one_kind_of_riders(shared | for_the_command, own)


def _chosen_file(given: Mapping[str, Any]) -> Path | None:
    if given.get("no_config"):
        if given.get("config"):
            raise InputError(f"--config and {NO_CONFIG} contradict each other. Give one.")
        return None
    if given.get("config"):
        return Path(given["config"])
    return Path(PROJECT_FILE) if Path(PROJECT_FILE).is_file() else None


def _is_a_graph(word: str) -> bool:
    """Whether the first word after `tsep stops` names a graph, and does not begin a stop's name."""
    path = Path(word)
    with suppress(OSError):
        return word == "-" or path.is_file() or (path / "stops.txt").is_file()
    return False


def _require_known_commands(project: Project, parameters: Mapping[str, Sequence[Any]]) -> None:
    """Refuse a table that is no command's, or that has a key which its command lacks."""
    for command, settings in project.commands.items():
        if command not in parameters:
            raise InputError(
                f"{project.tables_at[command]}: there is no command {command!r:.60}."
                + nearest(command, parameters)
            )
        keys = set(map(key_of, parameters[command]))
        for key in sorted(settings.keys() - keys):
            raise InputError(
                f"{settings[key].where}: tsep {command} has no option {_flag(key)}."
                + nearest(key, keys)
            )


def _applies(key: str, command: str, project: Project, on_the_line: Collection[str]) -> bool:
    """Whether a key at the top of a file means for a command what it means for the others."""
    if command == "load":
        # The command line alone says which stored network is written.
        return key != "network" and ("graph" in project.shared or key not in READING_KEYS)
    if command == "query":
        return "graph" not in project.shared or key not in READING_KEYS
    if command == "export":
        return "riders" in on_the_line or key in _OF_A_GRAPH | {"add"}
    return command not in ("demo", "generate")


def _in_force(settings: Settings, stronger: Collection[str], own: Collection[str]) -> Settings:
    """Return the settings that a command has options for, and that nothing overrides.

    A key overrides the same key. A graph also overrides another graph's options for reading, and
    one way to choose riders, such as `to`, overrides the other ways, such as `pairs`.

    Args:
        stronger: The keys that were given with a higher priority, as on the command line.
        own: The keys of the command's options.
    """
    replaced = set(stronger)
    # For `load`, which alone has --replace, --network is where the graph goes.
    if (_NAMES_A_GRAPH - ({"network"} if "replace" in own else set())) & replaced:
        replaced |= _OF_A_GRAPH
    if "pairs" in own and (chosen := [way for way in _RIDERS if way[0] & set(stronger)]):
        replaced |= _of_other_riders(chosen)
    return {key: each for key, each in settings.items() if key in own and key not in replaced}


def _with_one_kind_of_riders(settings: Settings, own: Collection[str]) -> Settings:
    """Keep the first kind of riders, if a file names a pair for `solve` and a table for studies."""
    first = [way for way in _RIDERS if way[0] & settings.keys()][:1]
    unused = _of_other_riders(first) if first and "pairs" in own else set()
    return {key: each for key, each in settings.items() if key not in unused}


def _of_other_riders(chosen: Sequence[tuple[set[str], set[str]]]) -> set[str]:
    """Return the keys that belong only to other kinds of riders than those `chosen`."""
    return set().union(*(a | b for a, b in _RIDERS)).difference(*(a | b for a, b in chosen))


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _words(key: str, value: bool | str | list[str]) -> list[str]:
    """Write a setting as arguments."""
    if isinstance(value, bool):
        return [_flag(key)] if value else ["--no-feed-rules"] * (key == "feed_rules")
    values = [value] if isinstance(value, str) else value
    return values if key == "graph" else [word for each in values for word in (_flag(key), each)]


def _without_config(typed: list[str]) -> list[str]:
    return [
        word
        for before, word in zip(["", *typed], typed, strict=False)
        if "--config" not in (before, word.partition("=")[0])
    ]
