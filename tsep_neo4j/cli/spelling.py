"""Spelling the options that a message names as flags. The package itself writes keywords."""

import re

_KEYWORD = re.compile(r"`(\w+)=(?:True|'([^`]*)')?`")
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
    "`DatabaseGraph.write`": "--write",
    **{f"`{command}`": f"tsep {command}" for command in ("verify", "stops", "impact")},
}


def flag_of(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


def for_the_shell(message: str) -> str:
    """Write `since=` as `--from`, and `solver='highs'` as `--solver highs`."""
    for call, command in _CALLS.items():
        message = message.replace(call, command)
    message = _QUERY_PARAMETER.sub(r"-p \1", message)
    return _KEYWORD.sub(lambda named: f"{flag_of(named[1])} {named[2] or ''}".strip(), message)
