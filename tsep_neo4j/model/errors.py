"""The errors that a user can meet. Each message names the cause and the remedy."""


class TsepError(Exception):
    """The base of every error that this package raises."""

    exit_code = 3


class InputError(TsepError, ValueError):
    """A file, an argument or a stored graph is not what it has to be."""

    exit_code = 2


class DatabaseError(TsepError):
    """Neo4j cannot be reached or refuses the request."""


class SolverError(TsepError):
    """The solver cannot be used, or its answer failed the check."""
