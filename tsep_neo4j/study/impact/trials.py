"""Following riders on the timetable after, with one set of added lines after another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.journeys.arrivals import Arrivals, Ends
from tsep_neo4j.journeys.closed import Closed
from tsep_neo4j.model.answer.harm import Gain, Harm
from tsep_neo4j.model.answer.travel_times import Profile
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.memory import require_memory
from tsep_neo4j.model.monitor import Monitor, ProgressUpdate
from tsep_neo4j.model.network import AddedLine, Network
from tsep_neo4j.model.network.modifications import added_hops, with_lines
from tsep_neo4j.model.question import Query
from tsep_neo4j.study.impact.delays import Delays
from tsep_neo4j.study.impact.fates import Batch, batches_of
from tsep_neo4j.study.impact.loads import Boarding
from tsep_neo4j.study.impact.plan import Trial, Versus
from tsep_neo4j.study.riders import Riders

# Each rider's travel times before and after are kept until all the vehicles have been filled.
_BYTES_FOR_A_RIDER = 16


class Followed(NamedTuple):
    """What the riders meet on one timetable.

    Attributes:
        network: The timetable, with its added lines.
        delays: The delays of each pair, in the order of the riders' batches.
        trial: The totals.
        profile: The departures and arrivals of the pair, if the riders are those of one pair.
    """

    network: Network
    delays: list[Delays]
    trial: Trial
    profile: Profile | None


class Trials:
    """Compares the riders' usual travel times with those under the same works and any added lines.

    Args:
        after: The timetable after, without added lines.
        closed: What the works close there.
        versus: How the riders' stops are found there, if it is another timetable.

    Attributes:
        usual: For each batch of the riders, their travel times on the baseline.
        usual_profile: The pair's departures and arrivals on the baseline, if there is one pair.
        last_arrival: When the last rider arrives, on any timetable so far.
    """

    def __init__(
        self,
        riders: Riders,
        after: Scenario,
        closed: Closed,
        versus: Versus | None,
        monitor: Monitor,
    ) -> None:
        self._riders, self._after, self._closed = riders, after, closed
        self._versus, self._monitor = versus, monitor
        self._batches = list(batches_of(riders))
        query = riders.query
        require_memory(
            _BYTES_FOR_A_RIDER * riders.pairs * (query.until - query.since),
            f"Comparing two timetables for {riders.pairs:,} pairs",
            "Give a later `since=` or an earlier `until=`, or fewer pairs.",
        )
        self.last_arrival = -np.inf
        self.usual: list[Floats] = []
        baseline = riders.question.scenario
        day = _arrivals(baseline, baseline.whole_network)
        for targets, batches in self._reporting("Following riders as usual"):
            labels = day.usual(targets)
            for batch in batches:
                found = day.travel_times(labels, batch.sources, targets, query.since, query.until)
                self.usual.append(found.times)
                self.last_arrival = max(self.last_arrival, found.last_arrival)
        is_one_pair = bool(query.sources)
        self.usual_profile = (
            day.profile(labels, day.index.boards, query.sources, targets) if is_one_pair else None
        )
        # The baseline's index serves once more if no other timetable takes its place.
        self._spare = day if after is baseline else None

    @property
    def query_after(self) -> Query:
        """The riders' query, with the ends and the footpaths of the timetable after."""
        query = self._riders.query
        sources, targets = self._ends(query.sources), self._ends(query.targets)
        return replace(query, sources=sources, targets=targets, travel=self._after.query.travel)

    def follow(self, lines: Sequence[AddedLine], buses: int) -> Followed:
        """Follow all the riders with some added `lines`, which were given so many `buses`."""
        riders, query = self._riders, self._riders.query
        spare, self._spare = None if lines else self._spare, None
        network = with_lines(self._after.whole_network, lines)
        day = spare or _arrivals(self._after, network)
        index, runs = day.restricted(self._closed.sparing(added_hops(network)))
        boarding = Boarding(network, day, index, query)
        times = []
        for targets, batches in self._reporting("Following riders under the plan"):
            ends = self._ends(targets)
            labels = day.search(ends, index, runs)
            sources = [list(map(self._ends, batch.sources)) for batch in batches]
            for own in sources:
                found = day.travel_times(labels, own, ends, query.since, query.until)
                times.append(found.times)
                self.last_arrival = max(self.last_arrival, found.last_arrival)
            boarding.add(labels, ends, sources, batches)
        splits, loads, carried = boarding.finish()
        every_batch = (batch for _, batches in self._batches for batch in batches)
        delays = [
            pair
            for batch, before, after, split in zip(
                every_batch, self.usual, times, splits, strict=True
            )
            for pair in Delays.of(batch, riders, before, after, split)
        ]
        harm, gain = Harm.total(p.harm for p in delays), Gain.total(p.gain for p in delays)
        profile = None
        if query.sources:
            profile = day.profile(labels, index.boards & runs, self._ends(query.sources), ends)
        return Followed(network, delays, Trial(buses, harm, gain, loads, carried), profile)

    def _ends(self, ends: Ends) -> Ends:
        """Return the vertices of the timetable after that stand for some of the baseline's."""
        if self._versus is None:
            return ends
        return tuple(dict.fromkeys(own for stop in ends for own in self._versus.ends[stop]))

    def _reporting(self, sentence: str) -> Iterator[tuple[Ends, list[Batch]]]:
        """Yield each target with its batches, and report how many pairs are done."""
        done = 0
        for targets, batches in self._batches:
            self._monitor.report_steady(ProgressUpdate("Pairs", done, self._riders.pairs, sentence))
            yield targets, batches
            done += sum(len(batch.demands) for batch in batches)


def _arrivals(scenario: Scenario, network: Network) -> Arrivals:
    """Index a network for a scenario's riders.

    A scenario keeps the index of its own network for later questions, unless that is so large that
    two should not be in memory together.
    """
    is_kept = network is scenario.whole_network and not scenario.spares_hours
    return scenario.arrivals if is_kept else Arrivals(network, scenario.query)
