"""`DatabaseGraph`: the public methods that store answers on a graph in Neo4j, and remove them."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from tsep_neo4j.database import cypher
from tsep_neo4j.database.check import CheckReader
from tsep_neo4j.database.stored_timeline import StoredTimeline
from tsep_neo4j.database.writing.kinds import (
    ADDED_LINES_ARE_NOT_STORED,
    CUTOFFS,
    DEFAULT_PROPERTY,
    DELAYS,
    GAINS,
    IMPACT_PROPERTY,
    INCIDENTS,
    SCORE_PROPERTY,
    SCORES,
    STRESS_PROPERTY,
    TIMELINE,
    AnswerKind,
    Values,
    property_names,
)
from tsep_neo4j.database.writing.ownership import Record
from tsep_neo4j.database.writing.writer import RUN, GraphWriter, VertexRow
from tsep_neo4j.journeys.check import explore
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Journey
from tsep_neo4j.model.question import TRAVEL_KEYS, Interval, Timeline

logger = logging.getLogger(__name__)

# The keys of a result's JSON that its `TsepRun` node keeps.
_RECORDED = (
    *("source", "target", "deadline", "from", "until", "non_strict", "ignore_direct", "protected"),
    *("status", "length", "cost", "lower_bound", "method", "solver", "seconds"),
    *("step", "time_scale", *TRAVEL_KEYS, "min_closure", "setting_out"),
)


@dataclass(frozen=True, slots=True)
class Written:
    """What `DatabaseGraph.write` changed when it stored a timeline.

    Attributes:
        properties: The names of the two vertex properties that hold each interval.
        cleared: The number of vertices from which an old interval was removed.
        vertices: The number of vertices that got a new interval.
        run: The id of the `TsepRun` node that records the solve.
    """

    properties: tuple[str, ...]
    cleared: int
    vertices: int
    run: str


class DatabaseGraph(GraphWriter):
    """A graph in Neo4j, which can be solved in place and can store answers on its vertices.

    It is either a `StoredNetwork` that this package loaded, or a `Projection` of your own nodes and
    relationships. Every operation accepts it in place of a network in memory.

    Example:
        >>> with tsep.connect() as db:
        ...     graph = db.load(tsep.read([("s", "a", 1), ("a", "z", 2)]), "example", replace=True)
        ...     written = graph.write(tsep.solve(graph, "s", "z"))
        ...     print(graph.timeline(), graph.clear())
        Timeline({'a': Interval(start=2, end=2)}) 1
    """

    def _time_of(self, step: int) -> object:
        """Convert a step to the value to store in Neo4j, in the same type as the arcs' times."""
        return step

    def for_the_library(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Return what the ready-made queries of `Database.query` need to run on this graph.

        That is the Cypher for each of their `{{placeholders}}`, and any extra query parameters.
        """
        return cypher.LIBRARY, {}

    def timeline(self, property: str = DEFAULT_PROPERTY) -> StoredTimeline:
        """Read the timeline that is stored in `<property>_start` and `<property>_end`.

        Its intervals are in steps, and its `to_frame()` has them as datetimes too.

        Raises:
            InputError: No timeline is stored under this name, or a stored value is not a time.
        """
        start, end = property_names(property, TIMELINE.suffixes)
        names = {"start": cypher.quoted(start), "end": cypher.quoted(end)}
        query = cypher.filled("timeline/read", {**self.dialect, **names})
        stored = self._connection.read(query, network=self.name)
        self.ensure_unchanged()
        # An empty timeline sets no vertex property, so only its `TsepRun` shows that it exists.
        if not stored and not self.last_run(property):
            raise self._no_timeline(
                property, "Store one with `DatabaseGraph.write`, or give one with `timeline=`."
            )
        intervals = {}
        for vertex, *ends in stored:
            first, last = map(self._step_of, ends)
            if first is None or last is None:
                raise InputError(
                    f"The stored interval of {vertex} is {ends}, not two times like the arcs'. "
                    "Correct it, or remove it."
                )
            intervals[vertex] = Interval(first, last)
        return StoredTimeline(intervals, self.clock)

    def last_run(self, property: str = DEFAULT_PROPERTY) -> Record:
        """Return the record of the latest solve that stored a timeline under the name `property`.

        The record has the properties of the `TsepRun` node, such as the source, the target and the
        deadline. It is empty if there was no such solve.
        """
        return next(iter(self._records(self._connection.read, RUN, property)), {})

    def require_writable(
        self,
        property: str,
        *,
        scores: bool = False,
        cutoffs: bool = False,
        stress: bool = False,
        delays: bool = False,
        gains: bool = False,
    ) -> None:
        """Raise an InputError if storing an answer under `property` would overwrite other data.

        Call it before a long computation, to fail early. The flags say which kinds of a study's
        values will be written. With no flag, the answer is a timeline.
        """
        wanted = {SCORES: scores, CUTOFFS: cutoffs, INCIDENTS: stress}
        wanted |= {DELAYS: delays, GAINS: gains}
        self._require_replaceable(property, [kind for kind in wanted if wanted[kind]] or [TIMELINE])

    def write(self, result: Result, property: str = DEFAULT_PROPERTY) -> Written:
        """Store a solve's timeline on the vertices, as `<property>_start` and `<property>_end`.

        It replaces any timeline that was stored under that name, and a `TsepRun` node records the
        solve.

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
        if result.query.added:
            raise InputError(ADDED_LINES_ARE_NOT_STORED)
        self.ensure_unchanged()
        if result.revision != self.revision:
            self._require_separation(result)
        intervals = self._as_stored(result.timeline)
        record = {key: value for key, value in result.to_row().items() if key in _RECORDED}
        record["id"] = run_id = uuid.uuid4().hex
        cleared = self._replace(property, {TIMELINE: intervals}, record)
        return Written(property_names(property, TIMELINE.suffixes), cleared, len(intervals), run_id)

    def write_values(
        self,
        property: str,
        *,
        scores: Mapping[str, tuple[int, int]] | None = None,
        cutoffs: Mapping[str, Mapping[str, Any]] | None = None,
        stress: Mapping[str, Mapping[str, Any]] | None = None,
        delays: Mapping[str, tuple[float, float]] | None = None,
        gains: Mapping[str, float] | None = None,
    ) -> int:
        """Store several kinds of a study's values on the vertices, in one transaction.

        Each keyword takes the same mapping as the method for that kind: `write_scores`,
        `write_cutoffs`, `write_stress` or `write_delays`. `gains` takes the `gains_by_stop` of an
        impact, for `<property>_saved`. The old values of each given kind are replaced, and an empty
        mapping just removes them.

        Returns:
            The number of vertices that have the new values.

        Raises:
            InputError: The values are not of this graph, or the properties hold the user's own
                data. Nothing is changed.
        """
        given: dict[AnswerKind, tuple[Any, Callable[[Any], Values | None], str]] = {
            SCORES: (scores, _score, "a ranking's scores"),
            CUTOFFS: (cutoffs, _cutoff, "those of a ranking with `to=`"),
            INCIDENTS: (stress, self._incident, "a stress test's by_stop"),
            DELAYS: (delays, _delay, "an impact's by_stop"),
            GAINS: (gains, lambda saved: {"saved": float(saved)}, "an impact's gains_by_stop"),
        }
        answers = {}
        for kind, (by_stop, convert, expected) in given.items():
            if by_stop is None:
                continue
            try:
                values = {stop: new for stop, row in by_stop.items() if (new := convert(row))}
            except (AttributeError, TypeError, KeyError, ValueError):
                raise InputError(f"These are no {kind.title}. Give {expected}.") from None
            if kind is CUTOFFS and not values:
                raise InputError(f"There are no cutoffs to write. Give {expected}.")
            answers[kind] = self._rows_for(values)
        if not answers:
            raise InputError("There is nothing to write. Give the values of a study.")
        self._replace(property, answers)
        return len({row["id"] for rows in answers.values() for row in rows})

    def write_scores(
        self, scores: Mapping[str, tuple[int, int]], property: str = SCORE_PROPERTY
    ) -> int:
        """Store a ranking's scores on the vertices, and return how many vertices got them.

        For each stop, `scores` has how many of the ranking's timelines close it, and for how many
        steps in all. They replace `<property>_pairs` and `<property>_steps`. If `scores` is empty,
        the old values stay.
        """
        if isinstance(scores, Mapping) and not scores:
            logger.warning("There are no scores to write, so any that are stored stay as they are.")
            return 0
        return self.write_values(property, scores=scores)

    def write_cutoffs(
        self, cutoffs: Mapping[str, Mapping[str, Any]], property: str = SCORE_PROPERTY
    ) -> int:
        """Store the least closure that cuts each stop off from a target, from `rank` with `to=`.

        The values replace `<property>_length`, `<property>_status` and `<property>_cost`. A stop
        whose solve failed gets no values.

        Returns:
            The number of vertices that got values.
        """
        return self.write_values(property, cutoffs=cutoffs)

    def write_stress(
        self, by_stop: Mapping[str, Mapping[str, Any]], property: str = STRESS_PROPERTY
    ) -> int:
        """Store each stop's worst incident, from a stress test's `by_stop`, on the vertices.

        `<property>_late` gets the riders whom the incident makes late, and `<property>_start` the
        time at which it starts. Old values are replaced.

        Returns:
            The number of vertices that got values.
        """
        return self.write_values(property, stress=by_stop)

    def write_delays(
        self, by_stop: Mapping[str, tuple[float, float]], property: str = IMPACT_PROPERTY
    ) -> int:
        """Store the harm to each stop's riders, from an impact's `by_stop`, on the vertices.

        `<property>_delay` gets their mean delay in steps, and `<property>_stranded` the share of
        them who are stranded. Old values are replaced.

        Returns:
            The number of vertices that got values.
        """
        return self.write_values(property, delays=by_stop)

    def clear(self, property: str = DEFAULT_PROPERTY, *, unrecorded: bool = False) -> int:
        """Remove the answers that this package stored under the name `property`.

        These are a timeline with the records of its solves, or a study's values. The user's own
        properties are kept, even if their names begin in the same way.

        Args:
            unrecorded: Also remove values that look exactly like an answer, but that no `TsepWrite`
                node lists, since earlier releases made no such nodes. Under a study's default name,
                such values are removed anyway.

        Returns:
            The number of vertices from which values were removed.

        Raises:
            InputError: There is nothing under this name that tsep is known to have written.
        """
        return self._clear(property, unrecorded)

    def _as_stored(self, timeline: Timeline) -> list[VertexRow]:
        """Return a row for each closed vertex: its id, its elementId, and the times to store."""
        return self._rows_for({v: {"start": i.start, "end": i.end} for v, i in timeline.items()})

    def _incident(self, row: Mapping[str, Any]) -> Values:
        """Convert a stop's row in a stress test's `by_stop` to the values for its vertex."""
        return {"late": float(row["late"]), "start": self._time_of(row["start"])}

    def _require_separation(self, result: Result) -> None:
        """Raise an InputError unless a result from another graph also holds on this graph.

        Its stops must exist here, its steps must have the same length, and its timeline must block
        every journey on this graph's arcs.
        """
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


def _score(row: tuple[int, int]) -> Values:
    pairs, steps = row
    return {"pairs": pairs, "steps": steps}


def _cutoff(row: Mapping[str, Any]) -> Values | None:
    """Pick the length, status and cost to store from a stop's row; None if its solve failed."""
    return None if row["status"] == Status.FAILED else {key: row[key] for key in CUTOFFS.suffixes}


def _delay(row: tuple[float, float]) -> Values:
    delay, stranded = row
    return {"delay": float(delay), "stranded": float(stranded)}
