"""The answer to a ranking: its pairs, the stops that they close, and the map of a city."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from tsep_neo4j.formats.writer import typed_frame
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.objective import objective_of
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.result import FORMAT_VERSION
from tsep_neo4j.model.vertices import Place, Vertices
from tsep_neo4j.study.findings import ranking_finding
from tsep_neo4j.study.pairs import total

Document = dict[str, Any]

_PAIR_COLUMNS = (
    "source source_name target target_name deadline status length cost lower_bound "
    "separator_vertices seconds error weight"
)
_WINDOW_COLUMNS = ("from", "until", "from_time", "until_time")


@dataclass(frozen=True, repr=False)
class Ranking:
    """The answer to `rank`: many pairs, and the stops that their timelines close.

    `results` has a solve's document for each pair, or if `by_time` for each pair in each window,
    the shortest timeline first. A pair that could not be solved has the status `failed`, and an
    `error`. `resumed` counts the results that an earlier run had saved. `rules` is what the pairs
    have in common, which for the map of a city includes the targets. `departures` counts each
    stop's, so that a chart can put the busy ones first.

    Example:
        >>> ranking = tsep.rank([("s", "a", 1), ("a", "z", 2)], to="z", jobs=1)
        >>> {stop: (row["status"], row["length"]) for stop, row in ranking.cutoffs.items()}
        {'s': ('optimal', 1), 'a': ('inseparable', None)}
    """

    results: list[Document]
    vertices: Vertices
    clock: Clock | None
    resumed: int
    rules: Query | None = None
    by_time: bool = False
    departures: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Ranking: {ranking_finding(self)}>"

    @property
    def to(self) -> tuple[str, ...]:
        """The ids that every pair leads to, if this is the map of a city."""
        return self.rules.targets if self.rules else ()

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each result."""
        columns = [*_PAIR_COLUMNS.split(), *(_WINDOW_COLUMNS if self.by_time else ())]
        frame = typed_frame(self.results, columns)
        return frame.drop(columns=[c for c in frame if frame[c].isna().all() and c != "length"])

    @cached_property
    def weights(self) -> dict[str, float]:
        """If the pairs have weights: for each stop, that of the pairs whose timelines close it."""
        weights = defaultdict(list)
        for result in self.results:
            for interval in result.get("intervals", ()) if "weight" in result else ():
                weights[interval["vertex"]].append(result["weight"])
        return {vertex: total(own) for vertex, own in weights.items()}

    @property
    def scores(self) -> dict[str, tuple[int, int]]:
        """For each stop: how many timelines close it, and for how many steps.

        The stop of greatest weight comes first or, without weights, the most used.
        """
        pairs, steps = Counter[str](), Counter[str]()
        for interval in (i for result in self.results for i in result.get("intervals", ())):
            pairs[interval["vertex"]] += 1
            steps[interval["vertex"]] += interval["end"] - interval["start"] + 1
        order = sorted(pairs, key=lambda v: (-self.weights.get(v, 0), -pairs[v], -steps[v], v))
        return {vertex: (pairs[vertex], steps[vertex]) for vertex in order}

    @property
    def stops(self) -> pd.DataFrame:
        """One row for each closed stop, with its scores."""
        rows = self.stop_rows()
        empty = pd.DataFrame(columns=["vertex", "pairs", "steps"])
        return (
            pd.DataFrame(rows)
            if rows
            else empty.astype({"vertex": str, "pairs": int, "steps": int})
        )

    def stop_rows(self) -> list[Document]:
        return [
            {"vertex": vertex, "pairs": pairs, "steps": steps}
            | ({"weight": self.weights[vertex]} if self.weights else {})
            | self.vertices.places.get(vertex, Place()).shown()
            for vertex, (pairs, steps) in self.scores.items()
        ]

    @cached_property
    def cutoffs(self) -> dict[str, Document]:
        """For the map of a city: the least closure that cuts each stop off, the least first.

        With windows, it is the least of any window that has a journey. `length` is None for a
        stop with no journey, and for one that cannot be cut off.
        """
        results = defaultdict(list)
        for result in self.results if self.to else ():
            results[result["source"]].append(result)
        return {
            vertex: {"vertex": vertex, **_least(own)}
            | self.vertices.places.get(vertex, Place()).shown()
            for vertex, own in results.items()
        }

    def to_dict(self) -> Document:
        """The document that `tsep rank --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "pairs": self.results,
            "stops": self.stop_rows(),
            **({"cutoffs": list(self.cutoffs.values())} if self.to else {}),
            "resumed": self.resumed,
        }


def _least(results: list[Document]) -> Document:
    """Sum up one stop's results, which come with the shortest timeline first."""
    first, statuses = results[0], {result["status"] for result in results}
    if not first.get("length"):
        status = next(s for s in ("failed", "inseparable", "already_separated") if s in statuses)
        nothing = dict.fromkeys(("length", "cost", "lower_bound"))
        return {"status": status, **nothing, "deadline": first.get("deadline")}
    bound = min(result["lower_bound"] for result in results if result.get("length"))
    bound = 0 if "failed" in statuses else bound
    return {
        "status": "optimal" if bound >= objective_of(first) else "feasible",
        "length": first["length"],
        "cost": first["cost"],
        "lower_bound": bound,
        **{key: first[key] for key in ("deadline", *_WINDOW_COLUMNS) if key in first},
    }
