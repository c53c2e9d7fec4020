"""The answer to `impact`: what planned works, added lines or another timetable do to riders."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.harm import Gain, Harm, hours_of, hours_row, rounded
from tsep_neo4j.model.answer.rows import FORMAT_VERSION, ResultRow, scenario_row, typed_frame
from tsep_neo4j.model.answer.travel_times import TravelTime, TravelTimes, times_frame
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Vertices
from tsep_neo4j.model.question import Query, Work
from tsep_neo4j.model.question.demand import Counting, LeftOut, home_row
from tsep_neo4j.model.question.works import Usage
from tsep_neo4j.study.impact.delays import DelayRow, Delays, weighted_means
from tsep_neo4j.study.impact.plan import LineLoad, Plan
from tsep_neo4j.study.window_edges import WindowEdges


@dataclass(frozen=True, kw_only=True, repr=False)
class Impact(Answer):
    """The answer to `impact`: the delays of each pair, the worst hit first. All are in steps.

    A rider is at the source at each step of the window. For one pair, `times` has how long each of
    them takes. `failures` has the rows of a table of pairs that name none. `usage` counts what was
    used of GTFS Realtime messages, if there were any. `window_edges` says between which times works
    meet the riders that they really would. If lines were added or another timetable was given,
    `plan` describes the timetable after.

    Example:
        >>> arcs = [("s", "z", 1), ("s", "z", 3)]
        >>> tsep.impact(arcs, "s", "z", {"s": (0, 1)}, since=1, until=3).times
        [TravelTime(time=1, before=1, after=3), TravelTime(time=2, before=2, after=2)]
    """

    query: Query
    works: list[Work]
    delays: list[Delays]
    failures: list[ResultRow]
    counting: Counting
    travel_times: TravelTimes | None
    vertices: Vertices
    clock: Clock | None
    usage: Usage | None = None
    plan: Plan | None = None
    window_edges: WindowEdges = WindowEdges()  # noqa: RUF009

    _finding_builder = "tsep_neo4j.study.impact.finding:finding_of"

    @property
    def to(self) -> tuple[str, ...]:
        """The ids of the destination, if all of a city travels to one. Otherwise empty."""
        return () if self.query.sources else self.query.targets

    @cached_property
    def times(self) -> list[TravelTime]:
        steps = np.arange(self.query.since, self.query.until)
        return self.travel_times.at(steps) if self.travel_times else []

    @property
    def mean_delay(self) -> float | None:
        """The mean delay of the riders who still arrive, by weight; None if nobody arrives."""
        arriving = [pair.harm.riders - pair.harm.stranded for pair in self.delays]
        means = [pair.mean or 0 for pair in self.delays]
        return weighted_means(np.array([means]), np.array([arriving]))[0]

    @cached_property
    def harm(self) -> Harm:
        """The riders, the late and the stranded riders, and the total delay, summed by weight."""
        return Harm.total(pair.harm for pair in self.delays)

    @cached_property
    def gain(self) -> Gain:
        """The early riders, the steps that are saved, and the newly served, summed by weight."""
        return Gain.total(pair.gain for pair in self.delays)

    @property
    def early(self) -> float:
        return self.gain.early

    @property
    def saved(self) -> float:
        return self.gain.saved

    @property
    def newly_served(self) -> float:
        return self.gain.newly_served

    @cached_property
    def delayed_riders(self) -> float:
        """The weight of the riders who still arrive, but later than usual."""
        return rounded(math.fsum(pair.delayed_riders for pair in self.delays))

    @property
    def added(self) -> list[LineLoad]:
        """How many riders each added line carries, how full it gets, and how long its queues."""
        return self.plan.added if self.plan else []

    @property
    def hours_without_added(self) -> float | None:
        """The hours lost under the same works with nothing added; None if nothing was added."""
        without = self.plan.without_added if self.plan else None
        return hours_of(without.harm.delay, self.clock) if without and self.clock else None

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each number of `buses` that was tried, with the hours that riders lose."""
        return typed_frame(
            [each.row(self.clock) for each in (self.plan.curve if self.plan else ())]
        )

    @property
    def vertices_after(self) -> Vertices:
        """The vertices that the works and the added lines name."""
        return self.plan.network.vertices if self.plan else self.vertices

    def vertex_after(self, stop: str) -> str:
        """Return one of `vertices_after` that stands for a stop or a point of the baseline."""
        versus = self.plan.versus if self.plan else None
        return versus.ends[stop][0] if versus else stop

    @property
    def riders(self) -> float:
        return self.harm.riders

    @property
    def left_out(self) -> LeftOut:
        """The weight of the listed riders that `riders` does not count, by the reason why."""
        return self.counting.intake.left_out_beside(self.riders)

    @property
    def late(self) -> float:
        return self.harm.late

    @property
    def delay(self) -> float:
        return self.harm.delay

    @property
    def hours(self) -> float | None:
        """The `delay` in hours; None if the network has no clock."""
        return hours_of(self.delay, self.clock) if self.clock else None

    @property
    def worst_delay(self) -> int | None:
        ridden = (pair.worst for pair in self.delays if pair.weight != 0)
        return max((worst for worst in ridden if worst is not None), default=None)

    @property
    def stranded(self) -> int:
        """How many riders the works leave with no journey that day, without regard to weights.

        One rider is counted for each pair and time step. `harm.stranded` has the weighted count.
        """
        return sum(pair.stranded for pair in self.delays)

    @property
    def pairs(self) -> pd.DataFrame:
        """One row for each pair."""
        return typed_frame([*self.pair_rows(), *self.failures])

    @cached_property
    def pairs_by_source(self) -> dict[str, list[Delays]]:
        """For each stop or place where riders set out, the pairs that begin there."""
        pairs = defaultdict(list)
        for pair in self.delays:
            for source in pair.sources if pair.harm.riders or pair.gain.newly_served else ():
                pairs[source].append(pair)
        return dict(pairs)

    @cached_property
    def by_source(self) -> dict[str, Harm]:
        """For each stop or place where riders set out, what the works cost those riders."""
        pairs = self.pairs_by_source.items()
        harms = ((source, Harm.total(pair.harm for pair in own)) for source, own in pairs)
        return {source: harm for source, harm in harms if harm.riders}

    @cached_property
    def gains_by_source(self) -> dict[str, Gain]:
        """For each stop or place where riders set out, what those riders gain from the plan."""
        pairs = self.pairs_by_source.items()
        return {source: Gain.total(pair.gain for pair in own) for source, own in pairs}

    @property
    def by_stop(self) -> dict[str, tuple[float, float]]:
        """Each stop's mean delay and its share of stranded riders, for `write_delays`."""
        no_stops = self.vertices.points.keys() | (self.plan.new_stops if self.plan else ())
        return {
            stop: (harm.mean, harm.stranded / harm.riders)
            for stop, harm in self.by_source.items()
            if stop not in no_stops
        }

    @property
    def gains_by_stop(self) -> dict[str, float]:
        """The steps that each stop's arriving riders gain on average, for `write_values`."""
        return {
            stop: self.by_source[stop]._replace(delay=self.gains_by_source[stop].saved).mean
            for stop in self.by_stop
        }

    def pair_rows(self) -> list[DelayRow]:
        people = self.counting.people
        return [
            {
                **pair.row(self.vertices),
                **home_row(people, pair.sources[0]),
                **hours_row(pair.harm.delay, self.clock),
                "usual_time": pair.usual,
                **(pair.gain_row() if self.plan else {}),
            }
            for pair in self.delays
        ]

    def source_rows(self) -> list[DelayRow]:
        """Return each pair's row with the place of its source, for a map."""
        place = self.vertices.place
        rows = zip(self.delays, self.pair_rows(), strict=True)
        return [{**row, **place(pair.sources[0]).shown()} for pair, row in rows]

    def to_frame(self) -> pd.DataFrame:
        """Return the curve if `buses` were tried, or else the pairs, or one pair's travel times."""
        if self.plan and self.plan.curve:
            return self.curve
        return self.pairs if self.travel_times is None else times_frame(self.times, self.clock)

    def to_points(self) -> list[Mapping[str, object]] | None:
        """Return a point for each source, and a path for each added line."""
        if self.travel_times is not None:
            return None
        points: list[Mapping[str, object]] = [*self.source_rows()] if self.to else self._totals()
        return points + (self.plan.paths() if self.plan else [])

    def _totals(self) -> list[Mapping[str, object]]:
        """Return a row for each source, with the totals of all the pairs that begin there."""
        return [
            {"source": source, **self.vertices.place(source).shown()}
            | {"riders": harm.riders, "late": harm.late, "stranded_riders": harm.stranded}
            | {"delay": harm.delay, **hours_row(harm.delay, self.clock), "mean_delay": harm.mean}
            | gain._asdict()
            for source, gain in self.gains_by_source.items()
            for harm in [self.by_source.get(source, Harm())]
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep impact --json` prints."""
        document = {
            "format_version": FORMAT_VERSION,
            "mean_delay": self.mean_delay,
            "worst_delay": self.worst_delay,
            "stranded": self.stranded,
            "riders": self.riders,
            "late": self.late,
            "delay": self.delay,
            **hours_row(self.delay, self.clock),
            "delayed_riders": self.delayed_riders,
            "stranded_riders": self.harm.stranded,
            "late_after": self.counting.late,
            **self.gain._asdict(),
            **(self.plan.to_dict() if self.plan else {}),
            **self.counting.intake.to_dict(self.left_out),
            **(self.counting.people.to_dict() if self.counting.people else {}),
            **(self.counting.profile.to_dict() if self.counting.profile else {}),
            **({"realtime": self.usage.to_dict()} if self.usage else {}),
            **scenario_row(self.query, self.clock),
            **self._caveats_row(),
        }
        if self.travel_times is None:
            return document | {"pairs": [*self.pair_rows(), *self.failures]}
        times = [each.to_dict(self.clock) for each in self.times]
        # For one pair, `riders` counts a rider for each step, and so does `left_out`.
        idle = sum(each.before is None for each in self.times)
        document["left_out"] = self.left_out | {"no_journey": idle}
        return {**document, **self.pair_rows()[0], "times": times}
