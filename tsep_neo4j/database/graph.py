"""Keeping timelines and scores on the vertices of a graph in Neo4j."""

from __future__ import annotations

import logging
import uuid
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from tsep_neo4j.database import cypher
from tsep_neo4j.database.check import CheckReader
from tsep_neo4j.database.reading import GraphReader
from tsep_neo4j.journeys.check import explore
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Journey
from tsep_neo4j.model.question import TRAVEL_KEYS, Interval, Timeline

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Runner

logger = logging.getLogger(__name__)

DEFAULT_PROPERTY, SCORE_PROPERTY = "separator", "rank"
STRESS_PROPERTY, IMPACT_PROPERTY = "stress", "impact"
# What can be kept on the vertices: the ending of its queries' names, and those of its properties.
_TIMELINE, _SCORES, _CUTOFFS, _STRESS, _DELAYS = "", "_scores", "_cutoffs", "_stress", "_delays"
_KINDS = {
    _TIMELINE: ("start", "end"),
    _SCORES: ("pairs", "steps"),
    _CUTOFFS: ("length", "status", "cost"),
    _STRESS: ("late", "start"),
    _DELAYS: ("delay", "stranded"),
}
_SUFFIXES = tuple(suffix for suffixes in _KINDS.values() for suffix in suffixes)
_RECORDED = (
    *("source", "target", "deadline", "from", "until", "non_strict", "ignore_direct", "protected"),
    *("status", "length", "cost", "lower_bound", "method", "solver", "seconds"),
    *("step", "time_scale", *TRAVEL_KEYS, "min_closure", "setting_out"),
)

# The properties of a `TsepRun` node.
RunRecord = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Written:
    """What a write-back changed: how many intervals it removed and set, and the run's id."""

    properties: tuple[str, ...]
    cleared: int
    vertices: int
    run: str


class DatabaseGraph(GraphReader):
    """A graph in Neo4j that can hold timelines: a `StoredNetwork` or a `Projection`.

    Every operation takes one in place of a network in memory.

    Example:
        >>> with tsep.connect() as db:
        ...     graph = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     written = graph.write(tsep.solve(graph, "s", "z"))
        ...     print(graph.timeline(), graph.clear())
        Timeline({'a': Interval(start=2, end=2)}) 1
    """

    @abstractmethod
    def _step_of(self, stored: object) -> int | None:
        """Read an end of a stored interval; None if it is not of the arcs' type."""

    @abstractmethod
    def _is_run_here(self, record: RunRecord) -> bool:
        """Whether a run wrote on these vertices."""

    @abstractmethod
    def _labels_written(self, records: list[RunRecord]) -> list[str]:
        """Return the labels of the vertices on which some runs have written."""

    def _time_of(self, step: int) -> object:
        """Return the first moment of a step, in the type of the arcs' times."""
        return step

    def _run_record(self) -> dict[str, Any]:
        """Return what a run's record must say of this graph, beside its name."""
        return {}

    def for_the_library(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Return the placeholders for the library's queries, and the parameters that they need."""
        return cypher.LIBRARY, {}

    def timeline(self, property: str = DEFAULT_PROPERTY) -> Timeline:
        """Read back the timeline that is stored on the vertices.

        Raises:
            InputError: There is none under this name, or an interval is not two times.
        """
        stored = self._connection.read(self._text("timeline/read", property), network=self.name)
        self.ensure_unchanged()
        # An empty timeline marks no vertex, so only its run tells that there is one.
        if not stored and not self.last_run(property):
            raise self._no_timeline(
                property, "Store one with `DatabaseGraph.write`, or give one with `timeline=`."
            )
        intervals = {}
        for vertex, *ends in stored:
            start, end = map(self._step_of, ends)
            if start is None or end is None:
                raise InputError(
                    f"The stored interval of {vertex} is {ends}, not two times like the arcs'. "
                    "Correct it, or write the timeline again."
                )
            intervals[vertex] = Interval(start, end)
        return Timeline(intervals)

    def last_run(self, property: str = DEFAULT_PROPERTY) -> RunRecord:
        """Return the record of the solve that wrote a timeline; empty if there is none."""
        return next(filter(self._is_run_here, _runs(self._connection.read, property)), {})

    def require_writable(
        self,
        property: str,
        *,
        scores: bool = False,
        cutoffs: bool = False,
        stress: bool = False,
        delays: bool = False,
    ) -> None:
        """Refuse a name for a timeline, or for a study's values, that holds other data."""
        wanted = {_SCORES: scores, _CUTOFFS: cutoffs, _STRESS: stress, _DELAYS: delays}
        for kind in [kind for kind in wanted if wanted[kind]] or [_TIMELINE]:
            if foreign := self._foreign(self._connection.read, property, kind):
                raise foreign

    def write(self, result: Result, property: str = DEFAULT_PROPERTY) -> Written:
        """Replace the timeline in `<property>_start` and `<property>_end`, and record the run.

        Returns:
            The names of the properties, and on how many vertices they were set and cleared.

        Raises:
            InputError: The result does not separate this graph, or the properties are the user's
                own. Nothing is changed.
        """
        if not isinstance(result, Result):
            raise InputError(f"A {type(result).__name__} cannot be written. Give a solve's result.")
        if not result.verified:
            raise InputError("The result is inseparable, so it has no timeline to write.")
        self.ensure_unchanged()
        if result.revision != self.revision:
            self._require_separation(result)
        intervals = self._as_stored(result.timeline)
        record = {key: value for key, value in result.to_dict().items() if key in _RECORDED}
        run_id = uuid.uuid4().hex
        record |= {"id": run_id, "network": self.name, "property": property} | self._run_record()

        def replace_timeline(run: Runner) -> Written:
            self._lock(run, property)
            cleared = self._clear(run, property, _TIMELINE)
            written = self._write_all(run, "timeline/write", property, intervals=intervals)
            run(cypher.text("timeline/record_run"), run=record)
            return Written(property_names(property), cleared, written, run_id)

        return self._connection.transact(replace_timeline)

    def write_scores(
        self, scores: Mapping[str, tuple[int, int]], property: str = SCORE_PROPERTY
    ) -> int:
        """Replace `<property>_pairs` and `<property>_steps`. Return how many vertices have them.

        With no scores to write, the old ones stay.
        """
        try:
            rows = self._identified({v: {"pairs": n, "steps": t} for v, (n, t) in scores.items()})
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                "These are not scores of this graph. Give a ranking's scores."
            ) from None
        if not rows:
            logger.warning("There are no scores to write, so any that are stored stay as they are.")
            return 0
        return self._replace(property, _SCORES, scores=rows)

    def write_cutoffs(
        self, cutoffs: Mapping[str, Mapping[str, Any]], property: str = SCORE_PROPERTY
    ) -> int:
        """Replace `<property>_length`, `_status` and `_cost`. Return how many vertices have them.

        A stop whose solve failed gets none.
        """
        try:
            solved = {v: row for v, row in cutoffs.items() if row["status"] != Status.FAILED}
            values = {v: {key: row[key] for key in _KINDS[_CUTOFFS]} for v, row in solved.items()}
        except (AttributeError, TypeError, KeyError):
            values = {}
        if not values:
            raise InputError("There are no cutoffs to write. Give those of a ranking with `to=`.")
        return self._replace(property, _CUTOFFS, cutoffs=self._identified(values))

    def write_stress(
        self, by_stop: Mapping[str, Mapping[str, Any]], property: str = STRESS_PROPERTY
    ) -> int:
        """Replace `<property>_late` and `_start`. Return how many vertices have them.

        They are of each stop's worst incident, as a stress test's `by_stop` has it.
        """
        try:
            values = {
                stop: {"late": float(row["late"]), "start": self._time_of(row["start"])}
                for stop, row in by_stop.items()
            }
        except (AttributeError, TypeError, KeyError, ValueError):
            raise InputError("These are no incidents. Give a stress test's by_stop.") from None
        return self._replace(property, _STRESS, incidents=self._identified(values))

    def write_delays(
        self, by_stop: Mapping[str, tuple[float, float]], property: str = IMPACT_PROPERTY
    ) -> int:
        """Replace `<property>_delay` and `_stranded`. Return how many vertices have them.

        They are a mean in steps and a share, as an impact's `by_stop` has them.
        """
        try:
            values = {v: {"delay": float(a), "stranded": float(b)} for v, (a, b) in by_stop.items()}
        except (AttributeError, TypeError, ValueError):
            raise InputError("These are no delays. Give an impact's by_stop.") from None
        return self._replace(property, _DELAYS, delays=self._identified(values))

    def clear(self, property: str = DEFAULT_PROPERTY) -> int:
        """Remove a timeline with its runs, or a study's values. Return on how many vertices.

        Raises:
            InputError: There is nothing under this name that this package wrote.
        """

        def remove(run: Runner) -> int:
            self._lock(run, property)
            refusals = {kind: self._foreign(run, property, kind) for kind in _KINDS}
            counts = {k: self._clear(run, property, k) for k in _KINDS if refusals[k] is None}
            # A city's scores lie on vertices that have its cutoffs too.
            cleared = counts.pop(_TIMELINE, 0) + max(counts.values(), default=0)
            runs = [record["id"] for record in _runs(run, property) if self._is_run_here(record)]
            if not cleared and (not runs or refusals[_TIMELINE]):
                absent = self._no_timeline(property, "Check `property=`.")
                raise next(filter(None, refusals.values()), absent)
            run(cypher.text("timeline/forget_runs"), runs=runs)
            return cleared

        return self._connection.transact(remove)

    def _as_stored(self, timeline: Timeline) -> list[dict[str, Any]]:
        """Return each closed vertex with the values to write on it."""
        return self._identified({v: {"start": i.start, "end": i.end} for v, i in timeline.items()})

    def _identified(self, rows: Mapping[str, dict[str, Any]]) -> list[dict[str, Any]]:
        keys = self.keys(self.numbers(rows))
        return [{"id": v, "key": key, **rows[v]} for v, key in zip(rows, keys, strict=True)]

    def _lock(self, run: Runner, property: str) -> None:
        run(self._text("timeline/lock", property), network=self.name)
        self._require_current(run)

    def _foreign(self, run: Runner, property: str, kind: str) -> InputError | None:
        """Return the refusal to change properties that this package did not write, if any."""
        query = self._text(f"timeline/foreign{kind}", property)
        labels = self._labels_written(_runs(run, property))
        [(count, example)] = run(query, network=self.name, labels=labels)
        if not count:
            return None
        names = property_names(property, _KINDS[kind])
        return InputError(
            f"{count:,} of the vertices, such as {example}, have a {' or '.join(names)} that tsep "
            "did not write, or wrote for another command. Nothing was changed. "
            "Choose another `property=`."
        )

    def _replace(self, property: str, kind: str, **rows: list[dict[str, Any]]) -> int:
        def replace_values(run: Runner) -> int:
            self._lock(run, property)
            self._clear(run, property, kind)
            return self._write_all(run, f"timeline/write{kind}", property, **rows)

        return self._connection.transact(replace_values)

    def _clear(self, run: Runner, property: str, kind: str) -> int:
        if foreign := self._foreign(run, property, kind):
            raise foreign
        query = self._text(f"timeline/clear{kind}", property)
        return int(run(query, network=self.name)[0]["cleared"])

    def _write_all(
        self, run: Runner, query: str, property: str, **rows: list[dict[str, Any]]
    ) -> int:
        """Write one row on each of some vertices, or raise if any of them is gone."""
        [(written,)] = run(self._text(query, property), network=self.name, **rows)
        if written != sum(map(len, rows.values())):
            raise InputError(f"{self.name} has changed since it was solved. Solve it again.")
        return int(written)

    def _require_separation(self, result: Result) -> None:
        """Check a result that was found on another graph against the arcs of this one."""
        query = result.query
        points = result.vertices.points
        named = {*query.sources, *query.targets, *result.timeline} - points.keys()
        known = self.vertices_for(named | query.protected).number.keys()
        same_steps = (result.clock and result.clock.step) == (self.clock and self.clock.step)
        same_steps &= self.time_scale in (None, result.time_scale) or self.clock is not None
        query = replace(query, protected=query.protected.intersection(known))

        def survivor() -> Journey | None:
            if not points:
                return CheckReader(self, query).surviving_journey(query, result.closed)
            network = self.pull(query.since, query.rides_until).with_points(points)
            return explore(network, query, Closed.at_stops(network, result.closed))[0]

        if not named <= known or not same_steps or survivor():
            raise InputError(
                f"The result is from other arcs, and does not separate {self.name}. "
                "Solve this graph."
            )

    def _no_timeline(self, property: str, remedy: str) -> InputError:
        return InputError(f"{self.name} holds no timeline {property!r}. {remedy}")

    def _text(self, query: str, property: str) -> str:
        names = map(cypher.quoted, property_names(property, _SUFFIXES))
        return cypher.filled(query, {**self.dialect, **dict(zip(_SUFFIXES, names, strict=True))})


def _runs(run: Runner, property: str) -> list[RunRecord]:
    return [row["run"] for row in run(cypher.text("timeline/runs"), property=property)]


def property_names(property: str, suffixes: tuple[str, ...] = ("start", "end")) -> tuple[str, ...]:
    if not isinstance(property, str) or not property.strip():
        raise InputError("The property's name is empty. Give one with `property=`.")
    return tuple(f"{property}_{suffix}" for suffix in suffixes)
