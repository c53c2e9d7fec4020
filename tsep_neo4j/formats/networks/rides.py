"""What every reader produces: rides between stops, before they are merged and rounded to steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.clock import Clock, parse_step, ratio
from tsep_neo4j.model.network import Network, OtherDays, Place, Trips


@dataclass(frozen=True, eq=False)
class Rides:
    """The rides that a reader found, as columns.

    `source` and `target` are positions in `ids`. With a clock, times are in seconds.
    `arrival` is None where each ride has a single timestamp. `trips` has a hop for each ride.
    """

    ids: Sequence[str]
    source: Ints
    target: Ints
    departure: Ints
    arrival: Ints | None
    clock: Clock | None
    places: Mapping[str, Place] = field(default_factory=dict)
    trips: Trips | None = None
    other_days: OtherDays = field(default_factory=OtherDays)

    def network(self, options: ReadOptions) -> Network:
        natural = self.clock.step if self.clock else 1
        step = natural if options.step is None else parse_step(options.step, self.clock)
        arrival = self.departure + min(natural, step) if self.arrival is None else self.arrival
        # Flooring both ends keeps every real journey, so a timeline holds for the exact times too.
        times, clock = (
            (self.departure // step, arrival // step),
            self.clock and replace(self.clock, step=step),
        )
        scale = ratio(step, natural)
        if options.rank_times:
            exact = self.departure if options.step is None else times[0]
            rank = np.unique(exact, return_inverse=True)[1] + 1
            times, clock, scale = (rank, rank + 1), None, "rank"
        # Ranks keep no arrivals, and so nothing of which arc a vehicle takes next.
        trips = None if options.rank_times else self.trips
        network = Network.from_columns(
            self.ids, self.source, self.target, *times, places=self.places, clock=clock, trips=trips
        )
        if options.undirected:
            network = _both_ways(network)
        other_days = (
            None if time is None or not clock else time // step for time in self.other_days
        )
        return replace(network, time_scale=scale, other_days=OtherDays(*other_days))


def _both_ways(network: Network) -> Network:
    hops = network.hops
    source, target, both = network.source[hops.arc], network.target[hops.arc], np.tile(hops.arc, 2)
    # A trip that runs both ways at once has no order, and no end from which it could go on.
    trips = replace(
        hops.take(np.tile(np.arange(len(hops)), 2), both),
        position=np.zeros_like(both),
        boards=np.concatenate([hops.boards, hops.alights]),
        alights=np.concatenate([hops.alights, hops.boards]),
        through=(),
        listings={},
    )
    mirrored = Network.from_columns(
        network.vertices.ids,
        np.concatenate([source, target]),
        np.concatenate([target, source]),
        network.departure[both],
        network.arrival[both],
        places=network.vertices.places,
        clock=network.clock,
        trips=None if network.trips is None else trips,
    )
    return replace(mirrored, tally=network.tally, copies=np.ones_like(mirrored.copies))
