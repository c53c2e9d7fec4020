"""Sorting amounts into a few grades, each with a colour and a name for the legend."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.model.answer.rows import Outcome, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.clock import DAY, HOUR, MINUTE, Clock
from tsep_neo4j.study.rank.result import Ranking

# From the most alarming to the least. They grow lighter, so the order shows without their hues.
_ALARMS = ("#67000d", "#cb181d", "#f1692b", "#fdb04f", "#fbe08a")
_REDS = ("#67000d", "#a50f15", "#e32f27", "#fb7353", "#fcbba1")
_BLUES = ("#08306b", "#08519c", "#2b7bba", "#5ba3d0", "#a6cee3")
_ROUND_SECONDS = (
    *(1, 2, 5, 10, 15, 30),
    *(MINUTE * n for n in (1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90)),
    *(HOUR * n for n in (2, 3, 4, 6, 8, 12)),
    *(DAY * n for n in (1, 2, 7, 14, 28, 91, 365)),
)
_ROUND_PARTS = (1, 5, 10, 30, MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, DAY)
# The shares of all amounts that the grades reach, from the most alarming. The worst few stand out.
_SHARES = np.array([0.04, 0.15, 0.35, 0.65])
_ROUND_NUMBERS = [float(f"{digit}e{power}") for power in range(-4, 19) for digit in (1, 2, 5)]


class Grade(NamedTuple):
    name: str
    colour: str
    shape: str = "circle"

    @property
    def is_blank(self) -> bool:
        """Whether it only marks a stop on the way, and so needs no entry in a legend."""
        return (self.colour, self.shape) == ("white", "circle")

    @property
    def is_dark(self) -> bool:
        return self.colour in _ALARMS[:2]


NO_JOURNEY = Grade("no journey", "#d9dee3")
OUT_OF_REACH = Grade("no stop in reach", "#aab4be", "triangle")
_WITHOUT_CLOSURE: dict[str, Grade] = {
    Status.INSEPARABLE: Grade("cannot be cut off", "#2b6cb0", "diamond"),
    Status.ALREADY_SEPARATED: NO_JOURNEY,
    Status.PENDING: Grade("pending", "white", "triangle"),
    Status.FAILED: Grade("failed", "#7b8794", "cross"),
}


def _in_a_range(colours: tuple[str, ...], count: int) -> list[str]:
    """Pick so many of some colours, evenly from the first to the last."""
    return [colours[round(n)] for n in np.linspace(0, len(colours) - 1, count)]


class Grades:
    """Up to five grades with round limits. The more alarming a grade, the fewer amounts it has.

    Amounts are steps, or numbers with a `unit`. The least are the most alarming, unless
    `more_is_worse`.
    """

    def __init__(
        self,
        amounts: Collection[float],
        clock: Clock | None,
        *,
        unit: str | None = None,
        more_is_worse: bool = False,
    ) -> None:
        self.spoken: Callable[[float], str] = lambda n: (
            wording.spoken(n, clock) if unit is None else f"{n:,.12g}{unit}"
        )
        shares = 1 - _SHARES if more_is_worse else _SHARES
        cuts = np.unique(np.quantile(list(amounts) or [0], shares, method="lower"))
        step = clock.step if clock and unit is None else None
        nearest = {_roundest(cut, cuts, step) for cut in cuts.tolist() if cut}
        least, most = min(amounts, default=0), max(amounts, default=0)

        def stated(limit: float) -> tuple[float, str]:
            return _in_full(limit, clock) if unit is None else (limit, self.spoken(limit))

        names = dict(map(stated, [*nearest, most]))
        self._limits = sorted(limit for limit in names if least <= limit < most)
        titles = [f"up to {names[limit]}" for limit in self._limits or [stated(most)[0]]]
        titles += [f"over {names[limit]}" for limit in self._limits[-1:]]
        colours = _in_a_range(_ALARMS, len(titles))
        self.all = list(map(Grade, titles, colours[::-1] if more_is_worse else colours))

    def of(self, amount: float) -> Grade:
        return self.all[bisect_left(self._limits, amount)]


class ChangeGrades(Grades):
    """Grades for the time that riders lose, in reds, or that they gain, in blues."""

    def __init__(self, amounts: Collection[float], clock: Clock | None, *, gains: bool) -> None:
        super().__init__(amounts, clock, more_is_worse=True)
        verb, colours = ("gains", _BLUES) if gains else ("loses", _REDS)
        shades = _in_a_range(colours, len(self.all))[::-1]
        self.all = list(map(Grade, (f"{verb} {grade.name}" for grade in self.all), shades))


def _in_full(steps: float, clock: Clock | None) -> tuple[float, str]:
    """Round a limit up to what can be said exactly, and say it. A mean's words would be rounded."""
    if steps == int(steps):
        return steps, wording.spoken(steps, clock)
    parts = clock.step if clock else 10
    whole = math.ceil(round(steps * parts, 6)) or 1
    words = wording.spoken(whole, Clock(1)) if clock else wording.spoken(whole / parts, None)
    return whole / parts, words


def _roundest(cut: float, cuts: Floats, step: int | None) -> float:
    """Return the roundest number that is nearer to one of some cuts than to the others."""
    apart = np.abs(cuts[cuts != cut] - cut).min(initial=cut)
    units = _ROUND_NUMBERS if step is None else [seconds / step for seconds in _ROUND_SECONDS]
    # No amount is a part of a step, unless it is a mean.
    units = [unit for unit in units if unit == int(unit) or cut != int(cut)]
    candidates = [min(units, key=lambda unit: abs(unit - cut))]
    tens = [unit for unit in units[::-1] if step is None or unit * step in _ROUND_PARTS]
    candidates += [round(cut / unit) * unit for unit in tens]
    return next((n for n in candidates if abs(n - cut) < min(apart / 2, cut / 3)), cut)


class RankingGrades(Grades):
    """The grades of some rows of a ranking, with those for the rows that have no closure."""

    def __init__(self, ranking: Ranking, rows: Iterable[Outcome]) -> None:
        unit = "" if any(result.get("cost") for result in ranking.results) else None
        super().__init__(list(filter(None, map(objective_of, rows))), ranking.clock, unit=unit)
        self.key = [*self.all, *_WITHOUT_CLOSURE.values(), OUT_OF_REACH]

    def of_row(self, row: Outcome) -> Grade:
        if row.get("out_of_reach"):
            return OUT_OF_REACH
        return _WITHOUT_CLOSURE.get(row["status"]) or self.of(objective_of(row))
