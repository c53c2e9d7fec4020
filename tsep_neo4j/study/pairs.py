"""The pairs of a ranking."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Self

from tsep_neo4j.model.errors import InputError, TsepError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, parse_deadline


class Pair(NamedTuple):
    """The part of a query that differs from pair to pair, with each end as sorted ids."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    deadline: int
    multiple: Fraction | None

    @classmethod
    def of(cls, query: Query) -> Self:
        sources, targets = (tuple(sorted(end)) for end in (query.sources, query.targets))
        return cls(sources, targets, query.deadline, query.multiple)


def distinct_pairs(
    network: Network, rules: Query, rows: Iterable[Sequence[Any]]
) -> tuple[list[Pair], list[dict[str, Any]]]:
    """Return each pair once, however it is spelled, and a failure for each row that names none."""
    pairs: dict[Pair, None] = {}
    failures: dict[str, dict[str, Any]] = {}
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise InputError(f"{row!r:.60} is no pair. Give (source, target[, deadline]).")
        source, target, *own = row
        try:
            query = rules.between(network.vertices, source, target)
            if own and own[0] is not None:
                query = query.within(parse_deadline(own[0], network.clock))
            pairs[Pair.of(query)] = None
        except InputError as error:
            failures[repr(row)] = failure([source], [target], error)
    return list(pairs), list(failures.values())


def failure(
    sources: Sequence[object], targets: Sequence[object], error: TsepError
) -> dict[str, Any]:
    source, target = (" or ".join(map(str, stops)) for stops in (sources, targets))
    facts = {"status": "failed", "error": str(error), "bad_input": isinstance(error, InputError)}
    return {"source": source, "target": target, **facts}
