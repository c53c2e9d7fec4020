"""The pairs of a ranking."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from tsep_neo4j.model.clock import as_text
from tsep_neo4j.model.errors import InputError, TsepError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.query import Query, parse_deadline


class Pair(NamedTuple):
    """Sorted ids for the ends, and the deadline in steps or as a multiple, each spelled one way."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    deadline: str

    @classmethod
    def of(cls, sources: Iterable[str], targets: Iterable[str], deadline: int | Fraction) -> "Pair":
        text = f"{float(deadline):.9f}x" if isinstance(deadline, Fraction) else str(deadline)
        return cls(tuple(sorted(sources)), tuple(sorted(targets)), text)


def distinct_pairs(
    network: Network, rules: Query, rows: Iterable[Sequence[Any]], deadline: str
) -> tuple[list[Pair], list[dict[str, Any]]]:
    """Return each pair once, however it is spelled, and a failure for each row that names none."""
    pairs: dict[Pair, None] = {}
    failures: dict[str, dict[str, Any]] = {}
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise InputError(
                f"{row!r:.60} is no pair. Give (source, target), and perhaps a deadline."
            )
        source, target, *own = row
        text = deadline if not own or own[0] is None else as_text(own[0])
        try:
            query = rules.between(network.vertices, source, target)
            pairs[Pair.of(query.sources, query.targets, parse_deadline(text, network.clock))] = None
        except InputError as error:
            failures[repr((source, target, text))] = failure([source], [target], error)
    return list(pairs), list(failures.values())


def failure(
    sources: Sequence[object], targets: Sequence[object], error: TsepError
) -> dict[str, Any]:
    source, target = (" or ".join(map(str, stops)) for stops in (sources, targets))
    facts = {"status": "failed", "error": str(error), "bad_input": isinstance(error, InputError)}
    return {"source": source, "target": target, **facts}
