"""`Query`, which says which journeys count and what may be closed, and the parsing of deadlines."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple, Self

from tsep_neo4j.model.clock import Clock, as_text, parse_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import AddedLine, Stops, Vertices
from tsep_neo4j.model.question.costs import Costs
from tsep_neo4j.model.question.timeline import Timeline
from tsep_neo4j.model.question.travel import Travel
from tsep_neo4j.model.question.window import FOREVER, NO_CLOCK, STEPS

DurationLike = str | int | timedelta

_MULTIPLE = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)x(?: *\+ *([^+-].*))?", re.ASCII | re.IGNORECASE)


class Multiple(NamedTuple):
    """A deadline relative to the fastest journey: `times` its travel time, plus `margin` steps."""

    times: Fraction
    margin: int = 0

    def __str__(self) -> str:
        return f"{float(self.times):.9f}x" + (f"+{self.margin}" if self.margin else "")


@dataclass(frozen=True, slots=True)
class Query:
    """The question that every search takes, in vertex ids and steps.

    It is about the journeys from any of `sources` to any of `targets` that take at most `deadline`
    steps.

    Attributes:
        since: With `until`, the time window. Only arcs that depart in `[since, until)` are used.
        setting_out: The window limits only when a journey sets out, and not its later rides.
        non_strict: An arc may depart one step before the previous arc arrives, so that arcs with
            the same single timestamp can follow each other.
        ignore_direct: Leave out the journeys that go straight from a source to a target.
        protected: Vertices that may not be closed, besides the sources and the targets.
        multiple: If set, the deadline is this multiple of the fastest journey's travel time, plus
            `margin` steps. Until that is known, `deadline` is `FOREVER`.
        travel: The rules for walking, changing vehicles and obeying the feed.
        min_closure: The least number of steps that a closed interval lasts.
        added: The lines that were added to the network before the question was asked.
    """

    sources: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    deadline: int = FOREVER
    since: int = -FOREVER
    until: int = FOREVER
    non_strict: bool = False
    ignore_direct: bool = False
    protected: frozenset[str] = frozenset()
    costs: Costs | None = None
    multiple: Fraction | None = None
    travel: Travel = field(default_factory=Travel)
    min_closure: int = 1
    setting_out: bool = False
    margin: int = 0
    added: tuple[AddedLine, ...] = ()

    @property
    def added_names(self) -> list[str]:
        return list(dict.fromkeys(line.name for line in self.added))

    @property
    def rides_until(self) -> int:
        """The step from which no arc can be part of a journey any more.

        This is the end of the window or, with `setting_out`, one deadline later.
        """
        return min(self.until + self.deadline, FOREVER) if self.setting_out else self.until

    @property
    def asked_deadline(self) -> int | Multiple:
        return self.deadline if self.multiple is None else Multiple(self.multiple, self.margin)

    @property
    def unclosable(self) -> set[str]:
        return {*self.sources, *self.targets, *self.protected}

    def between(self, vertices: Vertices, sources: Stops, targets: Stops) -> Self:
        """Return this query with these sources and targets, found by id or name in `vertices`."""
        query = replace(
            self, sources=vertices.find_all(sources), targets=vertices.find_all(targets)
        )
        if not query.sources or not query.targets:
            raise InputError("A journey needs a source and a target. Give at least one of each.")
        if both := set(query.sources).intersection(query.targets):
            stop = vertices.label(min(both))
            raise InputError(f"The source and the target are both {stop}. Give two stops.")
        return query

    def rate(self, vertex: str) -> int:
        """Return the cost of closing a vertex for one step, in the solver's integer units."""
        return 1 if self.costs is None else self.costs.rate(vertex)

    def price(self, timeline: Timeline) -> int:
        """Return the integer that the solver minimises: a timeline's length, or else its cost.

        The cost is used if the query has costs, and is in whole units of `Costs.unit`.
        """
        return timeline.length if self.costs is None else self.costs.units(timeline)

    def amount(self, price: int) -> int | float:
        """Convert the solver's integer `price` back to the length or the cost that users see."""
        return price if self.costs is None else self.costs.amount(price)

    @property
    def overlap(self) -> int:
        """How many steps before an arc arrives the next may depart: 1 if `non_strict`, else 0."""
        return int(self.non_strict)

    def for_the_whole_day(self) -> Self:
        """Drop the deadline, the end of the window, and any exclusion of direct journeys.

        Every journey from the start of the window on then counts, however slow or late.
        """
        return replace(self.within(FOREVER), until=FOREVER, ignore_direct=False, setting_out=False)

    def within(self, deadline: int | Multiple) -> Self:
        """Return this query with another deadline: steps, or a multiple of the fastest journey."""
        if isinstance(deadline, Multiple):
            return replace(self, deadline=FOREVER, multiple=deadline.times, margin=deadline.margin)
        return replace(self, deadline=deadline, multiple=None, margin=0)

    def in_steps(self, fastest: Callable[[], int | None]) -> Self:
        """Return this query with a deadline such as `2x` worked out as a number of steps.

        `fastest` returns the travel time of the fastest journey, and is called only if needed. If
        there is no journey, the deadline is unlimited.
        """
        if self.multiple is None:
            return self
        time = fastest()
        steps = FOREVER if time is None else int(time * self.multiple) + self.margin
        return self.within(min(steps, FOREVER))


def parse_deadline(deadline: DurationLike, clock: Clock | None) -> int | Multiple:
    """Parse a deadline: steps (`30`), a duration (`45m`) or a multiple of the fastest (`2x`).

    A duration is rounded up to whole steps, so that no journey that meets it is lost.
    """
    text = as_text(deadline)
    if text.startswith("-"):
        raise InputError(f"The deadline {text} is negative. It bounds travel time: give 0 or more.")
    multiple = _MULTIPLE.fullmatch(text)
    length = (multiple[2] or "0") if multiple else text
    if not STEPS.fullmatch(length) and parse_duration(length) is None:
        raise InputError(
            f"The deadline {text!r} is not a travel time. Give steps (30), a duration "
            "(45m, 1h30m) or a multiple of the fastest journey (2x, 1x+15m)."
        )
    steps = math.ceil(exact_steps(length, clock, "deadline"))
    return Multiple(Fraction(multiple[1]), steps) if multiple else steps


def exact_steps(length: object, clock: Clock | None, option: str) -> Fraction:
    """Parse a length of time, given as steps or as a duration like `15m`, into unrounded steps.

    The caller rounds in whichever direction loses no journey. `option` is the keyword to name in an
    error.
    """
    text = as_text(length)
    if STEPS.fullmatch(text) and not text.startswith("-"):
        return Fraction(min(int(Fraction(text)), FOREVER))
    seconds = parse_duration(text)
    if seconds is None:
        raise InputError(f"`{option}=` cannot be {text!r}. Give steps (15) or a duration (15m).")
    if clock is None:
        raise InputError(f"A `{option}=` of {text} is a duration, but {NO_CLOCK}")
    return Fraction(min(seconds, FOREVER * clock.step), clock.step)
