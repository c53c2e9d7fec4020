"""A user's own condition and query, which are planned first and only run in read transactions."""

from __future__ import annotations

import codecs
import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tsep_neo4j.database.connection import RefusedQueryError
from tsep_neo4j.database.own.names import ENDS, LINE, TRIP
from tsep_neo4j.model.errors import InputError

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection

_NEEDED, _OPTIONAL = (*ENDS, "departure"), ("arrival", TRIP, LINE)
# The server's position counts from the start of our text, of which the user knows nothing.
_POSITION = re.compile(r" ?\(line \d+, column \d+ \(offset: \d+\)\)")


def query_text(query: str | PathLike[str]) -> str:
    """Return a query that is given as a file's path, or as its text."""
    if isinstance(query, PathLike) or not re.search(r"\bRETURN\s", str(query), re.IGNORECASE):
        try:
            data = Path(query).read_bytes()
            is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            query = data.decode("utf-16" if is_wide else "utf-8-sig")
        except (OSError, TypeError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is not a file of UTF-8 text"
            raise InputError(f"`arcs_query=` cannot be read from {query}: {cause}.") from None
    if not (text := re.sub(r";\s*(//.*\s*)*\Z", "", query).strip()):
        raise InputError("`arcs_query=` is empty. Write a query that returns the arcs.")
    return text


def check_query(connection: Connection, query: str) -> list[str]:
    """Return the columns of a query that only reads, and returns arcs."""
    columns = _plan(connection, "`arcs_query=`", query)
    if not {*_NEEDED} <= {*columns} <= {*_NEEDED, *_OPTIONAL}:
        raise InputError(
            f"`arcs_query=` returns {', '.join(columns) or 'nothing'}. It must return "
            f"{', '.join(_NEEDED)}, and may return {', '.join(_OPTIONAL)}; name them with AS."
        )
    return columns


def check_condition(connection: Connection, condition: str) -> None:
    # As an item of a list too, so that it can only be one expression.
    text = f"MATCH (source)-[arc]->(target) WHERE (\n{condition}\n) RETURN [\n{condition}\n] AS met"
    _plan(connection, "`where=`", text)


def failure(option: str, error: RefusedQueryError) -> InputError:
    return InputError(f"{option} fails, and nothing was changed: {_POSITION.sub('', error.reason)}")


def _plan(connection: Connection, option: str, text: str) -> list[str]:
    try:
        columns, only_reads = connection.plan(text)
    except RefusedQueryError as error:
        raise failure(option, error) from None
    if not only_reads:
        raise InputError(f"{option} would write, so it was not run. It may only read.")
    return columns
