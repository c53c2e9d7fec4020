"""Planned works: closures of a stop, of a platform, of a link or of a line."""

from typing import NamedTuple

from tsep_neo4j.model.timeline import Interval


class Work(NamedTuple):
    """What is closed for an interval.

    With `stops` alone, that is every departure from them or, if vehicles run `through`, boarding
    and alighting there. With `to`, it is the rides between the two. A `line` keeps any of these to
    that line, and alone closes all its rides. Each end is the ids of one place.
    """

    interval: Interval
    stops: tuple[str, ...] = ()
    to: tuple[str, ...] = ()
    line: str | None = None
    through: bool = False
