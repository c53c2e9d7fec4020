"""Spelling the keywords that a message names: as the flags of a command."""

import re
from collections.abc import Mapping

# An option as Python writes it in a message: its name, and any text that is its value.
KEYWORD = re.compile(r"`(\w+)=(?:True|'([^`]*)')?`")
_QUERY_PARAMETER = re.compile(r"`query\((\w+=\w+)\)`")
_FLAGS = {
    "source": "-s",
    "target": "-z",
    "deadline": "-d",
    "since": "--from",
    "k": "-k",
    "name": "--network",
    "property": "--write-property",
}
_CALLS = {
    "`Database.load`": "tsep load",
    "`DatabaseGraph.clear`": "tsep clear",
    "`DatabaseGraph.write`": "--write",
    **{f"`{command}`": f"tsep {command}" for command in ("verify", "stops", "impact", "stress")},
}


def flag_of(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


def as_arguments(keywords: Mapping[str, object]) -> list[str]:
    """Write keywords as a command's options. One that is None is left out."""
    arguments = []
    for keyword, given in keywords.items():
        if isinstance(given, bool):
            arguments.append(flag_of(keyword if given else f"no_{keyword}"))
        elif given is not None:
            values = given if isinstance(given, list | tuple) else [given]
            texts = (
                f"{value:.15g}" if isinstance(value, float) else str(value) for value in values
            )
            arguments += (word for text in texts for word in (flag_of(keyword), text))
    return arguments


def for_the_shell(message: str) -> str:
    """Write `since=` as `--from`, and `solver='highs'` as `--solver highs`."""
    for call, command in _CALLS.items():
        message = message.replace(call, command)
    message = _QUERY_PARAMETER.sub(r"-p \1", message)
    return KEYWORD.sub(lambda named: f"{flag_of(named[1])} {named[2] or ''}".strip(), message)
