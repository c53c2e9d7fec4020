"""The question asked of a network: which journeys count."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Protocol, Self

from tsep_neo4j.model.clock import DAY, MAX_TIME, Clock, parse_duration, parse_time_of_day
from tsep_neo4j.model.costs import Costs
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Summary
from tsep_neo4j.model.timeline import Timeline
from tsep_neo4j.model.vertices import Stops, Vertices

# No time and no travel time reaches this, so it stands for "no limit" without a special case.
FOREVER = 2 * MAX_TIME + 1

_INTEGER = re.compile(r"[+-]?\d{1,30}(?:\.0*)?", re.ASCII)
_MULTIPLE = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)x", re.ASCII | re.IGNORECASE)
_NO_CLOCK = (
    "this network's times are plain steps with no clock. Give steps, or read it with --time-unit."
)


class Described(Protocol):
    """What a query has to know of a graph, wherever its arcs are."""

    @property
    def vertices(self) -> Vertices: ...
    @property
    def clock(self) -> Clock | None: ...
    @property
    def summary(self) -> Summary: ...


@dataclass(frozen=True, slots=True)
class Query:
    """Journeys from any of `sources` to any of `targets` that take at most `deadline` steps.

    Only arcs that depart in `[since, until)` are used. Arcs into a source or out of a target
    are not: a walk over one holds a quicker journey with no departure of its own. The ends and the
    `protected` vertices cannot be closed.
    """

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    deadline: int = FOREVER
    since: int = -FOREVER
    until: int = FOREVER
    non_strict: bool = False
    ignore_direct: bool = False
    protected: frozenset[str] = frozenset()
    costs: Costs | None = None

    @classmethod
    def rules(
        cls,
        graph: Described,
        *,
        since: str | int | None = None,
        until: str | int | None = None,
        non_strict: bool = False,
        ignore_direct: bool = False,
    ) -> Self:
        """Read a query, so far without ends or a deadline, from times as users give them."""
        query = cls(
            sources=(),
            targets=(),
            since=-FOREVER if since is None else math.floor(parse_moment(since, graph)),
            until=FOREVER if until is None else math.ceil(parse_moment(until, graph)),
            non_strict=non_strict,
            ignore_direct=ignore_direct,
        )
        if query.since >= query.until:
            raise InputError(f"Nothing departs from {since} until {until}. Make --until later.")
        if non_strict and (others := graph.summary.arcs - graph.summary.one_step_arcs):
            raise InputError(
                f"--non-strict is for arcs with one timestamp, and {others:,} arcs here do not "
                "last one step. Leave it out: an arc is caught at its departure time anyway."
            )
        return query

    def between(self, vertices: Vertices, sources: Stops, targets: Stops) -> Self:
        """Set the ends, each given by its id or its name."""
        query = replace(
            self, sources=vertices.find_all(sources), targets=vertices.find_all(targets)
        )
        if not query.sources or not query.targets:
            raise InputError("A journey needs a source and a target. Give at least one of each.")
        for both in set(query.sources).intersection(query.targets):
            stop = vertices.label(both)
            raise InputError(f"The source and the target are both {stop}. Give two stops.")
        return query

    def rate(self, vertex: str) -> int:
        """What a closed step costs at a vertex, in the units that the solver counts."""
        return 1 if self.costs is None else self.costs.rate(vertex)

    def price(self, timeline: Timeline) -> int:
        """What the solver minimises: the length, or with costs, the cost in their units."""
        return timeline.length if self.costs is None else self.costs.units(timeline)

    def amount(self, price: int) -> int | float:
        return price if self.costs is None else self.costs.amount(price)

    @property
    def overlap(self) -> int:
        """How many steps before an arc arrives the next one may depart."""
        return int(self.non_strict)

    def within(self, deadline: int) -> Self:
        return replace(self, deadline=deadline)


def parse_deadline(deadline: str | int, clock: Clock | None) -> int | Fraction:
    """Read a deadline as steps (an int), or as a multiple of the fastest journey (a Fraction)."""
    text = str(deadline).strip()
    if text.startswith("-"):
        raise InputError(f"The deadline {text} is negative. It bounds travel time: give 0 or more.")
    if multiple := _MULTIPLE.fullmatch(text):
        return Fraction(multiple[1])
    if _INTEGER.fullmatch(text):
        return min(int(Fraction(text)), FOREVER)
    seconds = parse_duration(text)
    if seconds is None:
        raise InputError(
            f"The deadline {text!r} is not a travel time. Give steps (30), a duration "
            "(45m, 1h30m) or a multiple of the fastest journey (2x)."
        )
    if clock is None:
        raise InputError(f"The deadline {text} is a duration, but {_NO_CLOCK}")
    # Rounding up keeps every real journey within the deadline.
    return min(-(-seconds // clock.step), FOREVER)


def multiple_of(fastest: int, multiple: Fraction) -> int:
    return min(math.floor(fastest * multiple), FOREVER)


def parse_moment(moment: str | int, graph: Described) -> Fraction:
    """Read a step or a clock time as steps, which the caller rounds."""
    text, clock = str(moment).strip(), graph.clock
    if _INTEGER.fullmatch(text):
        return max(Fraction(-FOREVER), min(Fraction(text), Fraction(FOREVER)))
    if clock is None:
        raise InputError(f"The time {text!r} is not a step, and {_NO_CLOCK}")
    if (seconds := clock.seconds(text)) is not None:
        return Fraction(seconds, clock.step)
    first, last = graph.summary.first_departure or 0, graph.summary.last_arrival or 0
    time_of_day = parse_time_of_day(text)
    # A time of day needs no date where the network spans little more than one.
    if time_of_day is None or (last - first) * clock.step > 1.5 * DAY:
        raise InputError(
            f"{text!r} is not a time on this network. Write it like {clock.format(first)}."
        )
    return Fraction(first * clock.step // DAY * DAY + time_of_day, clock.step)
