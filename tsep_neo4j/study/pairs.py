"""The pairs of stops that a study asks about."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import pandas as pd

from tsep_neo4j.api.question import Question, reading
from tsep_neo4j.formats.questions.pairs import read_pairs
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.answer.rows import ResultRow
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError, TsepError
from tsep_neo4j.model.network import Network, Vertices
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import Multiple, Query, parse_deadline
from tsep_neo4j.study.windows import Window

PairsLike: TypeAlias = "Tabular | Iterable[Sequence[Any]]"


class Pair(NamedTuple):
    """The part of a query that differs from pair to pair, with each end as sorted ids."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    deadline: int | Multiple
    window: Window | None = None

    @classmethod
    def of(cls, query: Query) -> Self:
        sources, targets = (tuple(sorted(end)) for end in (query.sources, query.targets))
        return cls(sources, targets, query.asked_deadline)


# Each pair with its weight, or with None if no pair has one.
Weighted = dict[Pair, float | None]


def rows_of(
    pairs: PairsLike, question: Question, weight: str | None, *, timed: bool = False
) -> tuple[Question, list[Sequence[Any]]]:
    """Return the rows, and the question with the points that they name."""
    rows: list[Sequence[Any]]
    if isinstance(pairs, str | pd.DataFrame) or not isinstance(pairs, Iterable):
        rows = list(read_pairs(pairs, reading(question.keywords), weight, timed=timed))
    elif weight is None:
        rows = list(pairs)
    else:
        raise InputError("`weight=` names a column, and these pairs have none. Give a table.")
    ends = (end for row in rows if isinstance(row, tuple | list) for end in row[:2])
    return question.with_points(text for end in ends for text in texts_of(end)), rows


def from_everywhere(vertices: Vertices, common: Query) -> Weighted:
    """Return a pair from every other stop to the targets of a query."""
    sources = [vertex for vertex in vertices.stops if vertex not in common.targets]
    if not common.targets or not sources:
        raise InputError(
            "`to=` needs a stop to go to, and leaves none to come from. Give one stop."
        )
    return dict.fromkeys(Pair.of(common)._replace(sources=(source,)) for source in sources)


def distinct_pairs(
    network: Network, common: Query, rows: Iterable[Sequence[Any]]
) -> tuple[Weighted, list[ResultRow]]:
    """Return each pair once, however it is spelled, and a failure for each row that names none.

    The weights of a pair's rows add up. Beside rows that have a weight, one without counts 1.
    """
    weights: dict[Pair, list[float | None]] = {}
    failures: dict[str, ResultRow] = {}
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3, 4):
            raise InputError(
                f"{row!r:.60} is no pair. Give (source, target[, deadline[, weight]])."
            )
        source, target, *rest = row
        deadline, weight = [*rest, None, None][:2]
        try:
            query = common.between(network.vertices, source, target)
            if deadline is not None:
                query = query.within(parse_deadline(deadline, network.clock))
            weight = None if weight is None else _weight(weight)
            weights.setdefault(Pair.of(query), []).append(weight)
        except InputError as error:
            failures[repr(row)] = failure([source], [target], error)
    if all(weight is None for own in weights.values() for weight in own):
        return dict.fromkeys(weights), list(failures.values())
    totals = {pair: total(1 if w is None else w for w in own) for pair, own in weights.items()}
    return dict(totals), list(failures.values())


def total(weights: Iterable[float]) -> float:
    """Add weights up, without the noise of binary fractions. A whole sum is an int."""
    exact = float(f"{math.fsum(weights):.15g}")
    return int(exact) if exact.is_integer() else exact


def failure(sources: Sequence[object], targets: Sequence[object], error: TsepError) -> ResultRow:
    source, target = (" or ".join(map(str, stops)) for stops in (sources, targets))
    row = ResultRow(source=source, target=target, status=Status.FAILED.value, error=str(error))
    return row | {"bad_input": isinstance(error, InputError)}


def _weight(given: Any) -> float:
    try:
        weight = float(given)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight < 1e18:
        raise InputError(f"The weight {given!r} is no number of 0 or more. Correct it.")
    return weight
