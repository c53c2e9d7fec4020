"""Checking the JSON that the page sends as a question.

No field is ever taken as a file's name or as Cypher. Each becomes a stop, a time, a number or one
of a few choices.
"""

from collections.abc import Mapping
from typing import Any

from tsep_neo4j.model.errors import InputError
from tsep_neo4j.serve.tables import CLOSURE_FIELDS, LINE_FIELDS

# The fields that every tab has. They say which scenario a question is about.
SHARED = ("since", "until", "realistic")
_OF_CUTS = ("target", "deadline", "min_closure", "setting_out", "ignore_direct", *SHARED)
_OF_RIDERS = ("target", "riders", "profile", "late", *SHARED)
_OF_INCIDENTS = ("close", "vehicles", "lasts", "k", "incidents_from", "incidents_until")
# The fields of each task. A task is the name of an operation, and has a tab on the page.
FIELDS = {
    "solve": ("source", "protect", *_OF_CUTS),
    "rank": ("total_limit", *_OF_CUTS),
    # An incident that is opened from a stress test has `riders_of`, to follow that tab's riders.
    "impact": ("source", "works", "lines", "riders_of", *_OF_RIDERS),
    "stress": (*_OF_INCIDENTS, *_OF_RIDERS),
}
_ROWS = {"works": CLOSURE_FIELDS, "lines": LINE_FIELDS}
_LISTS = ("protect", "stops", "minutes", *_ROWS)
# An id may have spaces at its ends, so these fields keep theirs.
_IDS = ("source", "target", "protect", "vertex", "to", "line", "stops")
_LONGEST_TEXT, _LONGEST_AREA, _LONGEST_LIST = 500, 10_000, 100


def task_and_fields(document: object) -> tuple[str, dict[str, Any]]:
    """Return the task of a question, and those of its fields that are filled in."""
    task = document.get("task") if isinstance(document, dict) else None
    if not isinstance(document, dict) or not isinstance(task, str) or task not in FIELDS:
        raise InputError(f"A question needs a task: {', '.join(FIELDS)}.")
    return task, _filled({k: v for k, v in document.items() if k != "task"}, FIELDS[task])


def _filled(document: Mapping[str, object], names: tuple[str, ...]) -> dict[str, Any]:
    if unknown := sorted(document.keys() - set(names)):
        raise InputError(f"There is no field {unknown[0]!r:.60}. There are: {', '.join(names)}.")
    values = {name: _value(name, value) for name, value in document.items()}
    return {name: value for name, value in values.items() if value}


def _value(name: str, value: object) -> object:
    if name not in _LISTS:
        return _text(name, value)
    if not isinstance(value, list) or len(value) > _LONGEST_LIST:
        raise InputError(f"The field {name} takes a list of at most {_LONGEST_LIST}.")
    if name not in _ROWS:
        return [_text(name, each) for each in value]
    if not all(isinstance(row, dict) for row in value):
        raise InputError(f"A row of {name} has the fields {', '.join(_ROWS[name])}.")
    return [_filled(row, _ROWS[name]) for row in value]


def _text(name: str, value: object) -> str:
    longest = _LONGEST_AREA if name == "area" else _LONGEST_TEXT
    if not isinstance(value, str) or len(value) > longest:
        raise InputError(f"The field {name} takes a text of at most {longest:,} characters.")
    return value if name in _IDS and value.strip() else value.strip()
