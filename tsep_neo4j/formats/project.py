"""Reading and writing `tsep.toml`, the file that holds a project's options.

The file may come from a stranger. So only the keys that are listed here can be set, and a new
option stays out of its reach until it is listed.
"""

import datetime
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from tsep_neo4j.model.errors import InputError

PROJECT_FILE = "tsep.toml"
_MOST_BYTES = 10**6


def _keys(words: str) -> frozenset[str]:
    return frozenset(words.split())


# A key is an option's long name, here with underscores. `graph` stands for the files of the graph.
FLAGS = _keys(
    "previous_day next_day strict rank_times undirected no_cache setting_out non_strict "
    "ignore_direct realistic feed_rules cut_sections keep_twins why verbose no_browser"
)
_PATHS = _keys(
    "graph pairs people profile rates costs closures more_closures timeline add versus streets "
    "footpaths"
)
_LISTS = _keys(
    "graph more_closures versus source target to protect effects message_feed label relationship "
    "point"
)
READING_KEYS = _keys(
    "date previous_day next_day strict interpolate merge merge_within step columns time_unit "
    "rank_times undirected date_order decimal encoding sheet timezone max_size max_rows max_line "
    "max_frequency_arcs no_cache"
)
OWN_GRAPH_KEYS = _keys(
    "label relationship id_property departure_property arrival_property trip_property "
    "line_property location_property"
)
_OTHERS = _keys(
    "network deadline from until walk walk_speed change max_footpaths max_streets street_rules "
    "weight pairs_columns pairs_day pairs_origins pairs_sheet people_columns people_sheet "
    "profile_columns profile_sheet late cost_property min_closure time_limit solver seed search "
    "method gap top window every jobs total_limit deadlines k harden close vehicles between lasts "
    "buses versus_date limit near max_proof timeout"
)
KEYS = FLAGS | _PATHS | _LISTS | READING_KEYS | OWN_GRAPH_KEYS | _OTHERS
# The options that the file must not set, by what they would do.
FORBIDDEN = {
    key: reason
    for reason, keys in {
        "names a server": "uri host port user username password database env_file scheduler",
        "holds Cypher": "where arcs_query cypher parameter",
        "says what is written or removed": "output proof journal feed write write_property "
        "replace unrecorded fresh",
        "changes what a command prints": "json csv show count riders",
        "chooses the project file": "config no_config",
    }.items()
    for key in keys.split()
}
_TABLE = re.compile(r"""\s*\[+\s*["']?([^\]"']*)""")
_KEY = re.compile(r"""\s*["']?([^=."'#\[]*?)["']?\s*[=.]""")
# An address such as https://host/feed.zip, or a share such as \\host\folder.
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|[\\/]{2}|\\\?\?", re.IGNORECASE)


class Setting(NamedTuple):
    """One key's `value`: a flag, a text, or a list of texts. `where` names its file and line."""

    value: bool | str | list[str]
    where: str


Settings = dict[str, Setting]


@dataclass(frozen=True)
class Project:
    """A project file, whose paths have been made relative to the current folder.

    Attributes:
        shared: The keys at the top, which hold for each command that has the option.
        commands: The keys of each table, by the name of its command.
        tables_at: Where each of those tables begins.
    """

    path: Path
    shared: Settings
    commands: Mapping[str, Settings]
    tables_at: Mapping[str, str]


def is_project_file(given: object) -> bool:
    return isinstance(given, str | Path) and str(given).lower().endswith(".toml")


def read_project(path: Path) -> Project:
    """Read and check a project file.

    Raises:
        InputError: The file is broken, or has a key that is unknown, forbidden or of a wrong type.
    """
    text = _text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r" \(at (line \d+)[^)]*\)| \(at end of document\)", str(error))
        line = (at and at[1]) or f"line {max(1, len(text.splitlines()))}"
        fault = str(error).replace(at[0], "") if at else "It cannot be parsed"
        raise InputError(
            f'{path}, {line}: this is not valid TOML. {fault}. Write it like walk = "400m".'
        ) from None
    lines = _lines(text)

    def where(table: str, key: str) -> str:
        return f"{path}, line {lines.get((table, key)) or lines.get(('', table), 1)}"

    def settings(table: str, values: Mapping[str, Any]) -> Settings:
        found: Settings = {}
        for written, value in values.items():
            key = _known_key(written, where(table, written))
            if key in found:
                raise InputError(f"{where(table, written)}: {written} is set twice. Keep one.")
            found[key] = _setting(key, value, where(table, written), path.parent)
        if len(graphs := [key for key in ("graph", "network", "label") if key in found]) > 1:
            raise InputError(
                f"{found[graphs[1]].where}: {' and '.join(graphs)} each name a graph. Keep one."
            )
        return found

    tables = {name: own for name, own in document.items() if isinstance(own, dict)}
    return Project(
        path,
        settings("", {key: own for key, own in document.items() if key not in tables}),
        {name: settings(name, own) for name, own in tables.items()},
        {name: where("", name) for name in tables},
    )


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known word which is most like `word`, if any is."""
    matches = get_close_matches(word.lower(), sorted(known), n=1, cutoff=0.5)
    return f" Did you mean {matches[0].replace('_', '-')}?" if matches else ""


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        if content[_MOST_BYTES:]:
            raise InputError(f"{path} has over {_MOST_BYTES:,} bytes, so it is no project file.")
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save the file so.") from None


def _lines(text: str) -> dict[tuple[str, str], int]:
    """Find the line of each `(table, key)`, which the parser does not tell. The top is table ""."""
    lines: dict[tuple[str, str], int] = {}
    table = ""
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _TABLE.match(line):
            table = heading[1].strip()
            outer, _, inner = table.partition(".")
            lines.setdefault((outer, inner) if inner else ("", table), number)
        elif key := _KEY.match(line):
            lines.setdefault((table, key[1]), number)
    return lines


def _known_key(written: str, where: str) -> str:
    key = written.replace("-", "_")
    key = "from" if key == "since" else key
    if key in FORBIDDEN:
        raise InputError(
            f"{where}: {written} {FORBIDDEN[key]}, which a project file may not, since it may come "
            "from a stranger. Remove it, and give it on the command line."
        )
    if key not in KEYS:
        raise InputError(f"{where}: there is no key {written!r:.60}.{nearest(key, KEYS)}")
    return key


def _setting(key: str, value: object, where: str, folder: Path) -> Setting:
    """Check the type of a key's value, and turn it into what the command line would have."""
    name = key.replace("_", "-")
    if key in FLAGS:
        if not isinstance(value, bool):
            raise InputError(f"{where}: {name} cannot be {value!r:.60}. Give true or false.")
        return Setting(value, where)
    texts = []
    if key in ("buses", "deadlines") and isinstance(value, list):
        value = ",".join(map(str, value))
    for each in value if isinstance(value, list) and key in _LISTS and value else [value]:
        is_plain = isinstance(each, str | int | float | datetime.date | datetime.time)
        if isinstance(each, bool) or not is_plain or "\0" in str(each) or each == "":
            kind = "a text, or a list of texts" if key in _LISTS else "one text or number"
            raise InputError(f"{where}: {name} cannot be {value!r:.60}. Give {kind}.")
        names_no_file = (key, each) == ("profile", "service") or (
            key == "rates" and not isinstance(each, str)
        )
        is_a_path = key in _PATHS and not names_no_file
        texts.append(_path(str(each), where, folder) if is_a_path else str(each))
    return Setting(texts if key in _LISTS else texts[0], where)


def _path(text: str, where: str, folder: Path) -> str:
    """Return a path that is relative to the project file, in a form that no command mistakes."""
    if _REMOTE.match(text):
        raise InputError(f"{where}: {text!r:.60} is on another machine. Give a local file.")
    path = str(folder / text)
    # A bare dash means standard input, and any other leading dash an option.
    return str(Path(path).absolute()) if path.startswith("-") or path == "service" else path


class Entry(NamedTuple):
    """A `key` to write, under a `comment`. Unless it `is_set`, it is written as a comment too."""

    key: str
    value: bool | str | list[str]
    comment: str
    table: str = ""
    is_set: bool = True


def write_project(path: Path, entries: Iterable[Entry]) -> None:
    """Write a new project file. An existing file is never overwritten."""
    text = "\n".join(_written(list(entries))) + "\n"
    try:
        with path.open("xb") as file:
            file.write(text.encode(errors="replace"))
    except FileExistsError:
        raise already_there(path) from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def already_there(path: Path) -> InputError:
    return InputError(f"{path} exists already, and was left as it is. Edit it, or remove it.")


def _written(entries: list[Entry]) -> Iterator[str]:
    yield "# The options of every tsep command in this folder. The command line wins over them."
    for table in sorted({entry.table for entry in entries}):
        yield from ["", f"[{table}]"] if table else []
        for key, value, comment, _, is_set in (e for e in entries if e.table == table):
            # A JSON string is a TOML string too, but for the one control character that it keeps.
            literal = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            yield from (
                "",
                f"# {comment}",
                f"{'' if is_set else '# '}{key.replace('_', '-')} = {literal}",
            )
