"""The answer to a ranking: its pairs, the stops that they close, and the map of a city."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, cast

import pandas as pd

from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.rows import (
    FORMAT_VERSION,
    End,
    Outcome,
    ResultRow,
    ends_of,
    frame,
    objective_of,
    typed_frame,
)
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import PlaceRow, Vertices
from tsep_neo4j.model.question import Query
from tsep_neo4j.model.question.demand import Intake, LeftOut, People, home_row
from tsep_neo4j.study.pairs import total

_PAIR_COLUMNS = (
    "source source_name target target_name deadline status length cost lower_bound "
    "separator_vertices seconds error weight"
)
_WINDOW_COLUMNS: Final = ("from", "until", "from_time", "until_time")


class StopRow(PlaceRow, total=False):
    """A closed stop: for how many `pairs` and `steps` it is closed, and those pairs' `weight`."""

    vertex: str
    pairs: int
    steps: int
    weight: float


class RankedRow(ResultRow, PlaceRow, total=False):
    """A row of a ranking: the solve of one pair or, on a city's map, that of the stop `vertex`."""

    vertex: str
    out_of_reach: bool


@dataclass(frozen=True, repr=False)
class Ranking(Answer):
    """The answer to `rank`: many pairs, and the stops that their timelines close.

    A pair is a source and a target. Its timeline is the set of closures that cuts it.

    Attributes:
        results: The JSON of a solve for each pair, with the shortest timeline first. A pair that
            could not be solved has the status `failed`, and an `error`.
        resumed: How many of the results an earlier run had saved.
        rules: The query that all pairs share. For the map of a city, it includes the targets.
        by_time: Whether each pair was solved in several windows, and so has a result for each.
        departures: How many departures each stop has, so that a chart can put busy stops first.
        unfinished: On how many pairs a further run would go on working, the pending ones included.
        people: How many people live at each source, if the sources are homes and not stops.
        intake: How the table of pairs or of people was read, and what was left out of it.
        without_journey: The weight of the pairs that were solved and have no journey in time.

    Example:
        >>> ranking = tsep.rank([("s", "a", 1), ("a", "z", 2)], to="z", jobs=1)
        >>> {stop: (row["status"], row["length"]) for stop, row in ranking.cutoffs.items()}
        {'s': ('optimal', 1), 'a': ('inseparable', None)}
    """

    results: list[ResultRow]
    vertices: Vertices
    clock: Clock | None
    resumed: int
    rules: Query | None = None
    by_time: bool = False
    departures: Mapping[str, int] = field(default_factory=dict)
    unfinished: int = 0
    people: People | None = None
    intake: Intake = field(default_factory=Intake)
    without_journey: float = 0

    _finding_builder = "tsep_neo4j.study.rank.finding:finding_of"

    @property
    def to(self) -> tuple[str, ...]:
        """The ids of the destination, if this is the map of a city. Otherwise empty."""
        return self.rules.targets if self.rules else ()

    @property
    def left_out(self) -> LeftOut:
        """The weight that was given and for which no closure was sought, by reason.

        `no_journey` is that of the pairs that have no journey within their deadline in any window.
        """
        return self.intake.left_out_beside(self.intake.followed - self.without_journey)

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each result."""
        columns = [*_PAIR_COLUMNS.split(), *(_WINDOW_COLUMNS if self.by_time else ())]
        table = typed_frame(self.results, columns)
        empty = [column for column in table if table[column].isna().all() and column != "length"]
        return with_datetimes(table.drop(columns=empty), self.clock)

    @cached_property
    def weights(self) -> dict[str, float]:
        """For each stop, the weight of the pairs whose timelines close it, if they have any."""
        weights = defaultdict(list)
        for result in self.results:
            for interval in result.get("intervals", ()) if "weight" in result else ():
                weights[interval["vertex"]].append(result["weight"])
        return {vertex: total(own) for vertex, own in weights.items()}

    @cached_property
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
        return frame(self.stop_rows(), vertex=str, pairs=int, steps=int)

    def stop_rows(self) -> list[StopRow]:
        rows: list[StopRow] = []
        for vertex, (pairs, steps) in self.scores.items():
            row = StopRow(vertex=vertex, pairs=pairs, steps=steps)
            if self.weights:
                row["weight"] = self.weights[vertex]
            rows.append({**row, **self.vertices.place(vertex).shown()})
        return rows

    @cached_property
    def cutoffs(self) -> dict[str, RankedRow]:
        """For the map of a city: the least closure that cuts each stop off, the least first.

        With windows, it is the least of any window that has a journey. `length` is None for a
        stop with no journey, and for one that cannot be cut off.
        """
        results = defaultdict(list)
        for result in self.results if self.to else ():
            results[str(result["source"])].append(result)
        place = self.vertices.place
        rows = (
            {"vertex": v, **_least(own), **place(v).shown(), **home_row(self.people, v)}
            for v, own in results.items()
        )
        return dict(zip(results, cast(Iterable[RankedRow], rows), strict=True))

    @property
    def rows(self) -> Sequence[RankedRow]:
        """The rows that are ranked: one for each stop on a city's map, or else the `results`."""
        return list(self.cutoffs.values()) or cast(list[RankedRow], self.results)

    @property
    def lived_in(self) -> list[RankedRow]:
        """The `rows`, without those of places at which a table of people has nobody."""
        return [row for row in self.rows if row.get("weight") or not self.people]

    def ends(self, row: RankedRow) -> Sequence[End]:
        """Return the stop or the two ends that a row is about."""
        return [row.get("vertex") or row["source"]] if self.to else ends_of(row)

    def to_frame(self) -> pd.DataFrame:
        return self.pairs

    def to_points(self) -> Sequence[Mapping[str, object]]:
        scores = {v: {"pairs": pairs, "steps": steps} for v, (pairs, steps) in self.scores.items()}
        unused = {"pairs": 0, "steps": 0}
        city = [{**row, **scores.get(stop, unused)} for stop, row in self.cutoffs.items()]
        return city if self.to else self.stop_rows()

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep rank --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "pairs": self.results,
            "stops": self.stop_rows(),
            **({"cutoffs": list(self.cutoffs.values())} if self.to else {}),
            **(self.people.to_dict() if self.people else {}),
            **self.intake.to_dict(self.left_out),
            "resumed": self.resumed,
            "unfinished": self.unfinished,
            **self._caveats_row(),
        }


def _least(results: list[ResultRow]) -> Outcome:
    """Return the least closure that cuts one stop off in any window, with what is proved of it.

    Args:
        results: The stop's solve in each window, with the shortest timeline first.
    """
    first = results[0]
    statuses = {result["status"] for result in results}
    if not first.get("length"):
        status = next(status for status in reversed(Status) if status in statuses)
        nothing = Outcome(status=status.value, length=None, cost=None, lower_bound=None)
        return nothing | {"deadline": first.get("deadline")}
    bound = min(result["lower_bound"] or 0 for result in results if result.get("length"))
    bound = 0 if statuses & {Status.PENDING, Status.FAILED} else bound
    status = Status.OPTIMAL if bound >= objective_of(first) else Status.FEASIBLE
    least = Outcome(status=status.value, length=first["length"], cost=first["cost"])
    least |= {"lower_bound": bound, "deadline": first["deadline"]}
    return least | cast(Outcome, {key: first[key] for key in _WINDOW_COLUMNS if key in first})
