"""The errors that a user can meet. Each message names the cause and the remedy.

Messages and warnings name options as Python does, in backticks: `since=` or `solver='highs'`. The
command turns those into flags, in `spelling.py`.
"""


class TsepError(Exception):
    """The base of every error that this package raises.

    Example:
        >>> try:
        ...     tsep.solve([("s", "a", 1)], "s", "s")
        ... except tsep.TsepError as error:
        ...     print(error)
        The source and the target are both s. Give two stops.
    """

    exit_code = 3


class InputError(TsepError, ValueError):
    """A file, an argument or a stored graph is not valid."""

    exit_code = 2


class GraphChangedError(InputError):
    """The graph in Neo4j is no longer the one that an answer is about, so nothing was written."""


class TooLargeError(InputError, MemoryError):
    """A question needs more memory than there is. The message says what to narrow."""


class DatabaseError(TsepError):
    """Neo4j cannot be reached or refuses the request."""


class SolverError(TsepError):
    """The solver cannot be used, or its answer failed the check."""
