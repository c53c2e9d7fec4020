"""The Cypher files, and the one place where a user's names enter a query."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from tsep_neo4j.model.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def text(name: str) -> str:
    """Return the query in a file, such as `search/next_hop`."""
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")


def rewritten(name: str, replacements: Mapping[str, str]) -> str:
    """Return a query with each key replaced, in one pass so that no replacement is read again."""
    keys = "|".join(map(re.escape, sorted(replacements, key=len, reverse=True)))
    # Comments go, since a name with a line break in it would end one.
    query = re.sub("//.*", "", text(name))
    return re.sub(keys, lambda match: replacements[match[0]], query)


def quoted(name: str) -> str:
    """Write a label, a type or a property name so that Cypher reads it as nothing but a name."""
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{name!r} cannot be a name in Neo4j. Give a name with letters in it.")
    # Cypher decodes \uXXXX before it parses, so a backslash could spell a closing backtick.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"
