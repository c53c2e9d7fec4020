"""The Cypher that a user supplies: as `where`, as `arcs_query`, or to run on its own.

It is planned with EXPLAIN before it is run, and is refused if it would write.
"""

import codecs
import re
from os import PathLike
from pathlib import Path
from typing import Any

from neo4j.graph import Relationship

from tsep_neo4j.database import cypher
from tsep_neo4j.database.connection import Connection, RefusedQueryError, Runner
from tsep_neo4j.database.own.names import ENDS, LINE, TRIP
from tsep_neo4j.database.values import converted, within
from tsep_neo4j.model.errors import InputError

_NEEDED, _OPTIONAL = (*ENDS, "departure"), ("arrival", TRIP, LINE)
# The line and column in a server's error refer to the whole query, which the user never sees.
_POSITION = re.compile(r" ?\(line (\d+), column (\d+) \(offset: \d+\)\)")


def query_text(query: str | PathLike[str]) -> str:
    """Return the Cypher of `arcs_query`, which is either the query itself or the path of a file.

    A text without the word RETURN is taken as a path.
    """
    is_a_file = isinstance(query, PathLike) or not re.search(r"\bRETURN\s", str(query), re.I)
    return _statement(query, "`arcs_query=`", is_a_file=is_a_file)


def rows_of(
    connection: Connection, query: str | PathLike[str], parameters: dict[str, Any], timeout: float
) -> tuple[list[str], list[list[Any]]]:
    """Run a user's query, or the query in a file, in a read transaction.

    Returns:
        The names of its columns, and its rows, with Python's values in place of the driver's.
    """
    is_a_file = isinstance(query, PathLike) or bool(re.fullmatch(r".+\.cypher", str(query), re.I))
    text = _statement(query, "The query", is_a_file=is_a_file)
    columns = _plan(connection, "The query", text, shows_position=True)

    def work(run: Runner) -> list[list[Any]]:
        records = run(text, **parameters)
        values = (value for record in records for value in within(list(record)))
        ends = {
            n.element_id
            for v in values
            if isinstance(v, Relationship)
            for n in v.nodes
            if n is not None
        }
        found = run(cypher.text("vertices/by_element_id"), keys=list(ends)) if ends else []
        nodes = {node.element_id: node for (node,) in found}
        return [converted(list(record), nodes) for record in records]

    try:
        return columns, connection.read_together(work, timeout)
    except RefusedQueryError as error:
        if missing := re.match(r"Expected parameter\(s\): (\w+)", error.reason):
            remedy = "`network=`" if missing[1] == "network" else f"`query({missing[1]}=VALUE)`"
            raise InputError(f"The query needs ${missing[1]}. Give {remedy}.") from None
        raise failure("The query", error) from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"A parameter or a value of the query cannot be converted: {error}"
        ) from None


def _statement(query: Any, option: str, *, is_a_file: bool) -> str:
    """Return a query, or the text of its file, without a final semicolon. `option` is its name."""
    if is_a_file:
        try:
            data = Path(query).read_bytes()
            is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            query = data.decode("utf-16" if is_wide else "utf-8-sig")
        except (OSError, TypeError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is not a file of UTF-8 text"
            raise InputError(f"{option} cannot be read from {query}: {cause}.") from None
    if not (text := re.sub(r";\s*(//.*\s*)*\Z", "", str(query)).rstrip()):
        raise InputError(f"{option} is empty. Write a query that returns rows.")
    return text


def check_query(connection: Connection, query: str) -> list[str]:
    """Check that the user's query only reads and has the columns of arcs. Return its columns."""
    columns = _plan(connection, "`arcs_query=`", query)
    if not {*_NEEDED} <= {*columns} <= {*_NEEDED, *_OPTIONAL}:
        raise InputError(
            f"`arcs_query=` returns {', '.join(columns) or 'nothing'}. It must return "
            f"{', '.join(_NEEDED)}, and may return {', '.join(_OPTIONAL)}; name them with AS."
        )
    return columns


def check_condition(connection: Connection, condition: str) -> None:
    """Raise an InputError unless the user's `where` is a single, read-only Cypher expression."""
    # The condition also appears inside a list, where anything but an expression is a syntax error.
    text = f"MATCH (source)-[arc]->(target) WHERE (\n{condition}\n) RETURN [\n{condition}\n] AS met"
    _plan(connection, "`where=`", text)


def failure(option: str, error: RefusedQueryError) -> InputError:
    """Return the InputError for a server's rejection of the user's Cypher in `option`."""
    return InputError(f"{option} fails, and nothing was changed: {_POSITION.sub('', error.reason)}")


def _plan(
    connection: Connection, option: str, text: str, *, shows_position: bool = False
) -> list[str]:
    """Plan the query `text` without running it, and return its columns.

    With `shows_position`, an error says in which line and column of `text` it lies.

    Raises:
        InputError: The query is not valid, or would write. The message blames `option`.
    """
    try:
        columns, only_reads = connection.plan(text)
    except RefusedQueryError as error:
        # The plan's own first line is not the user's.
        at = _POSITION.search(error.reason) if shows_position else None
        where = f", in line {int(at[1]) - 1} and column {at[2]}," if at else ""
        raise failure(option + where, error) from None
    if not only_reads:
        raise InputError(f"{option} would write, so it was not run. It may only read.")
    return columns
