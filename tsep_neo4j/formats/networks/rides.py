"""What every reader produces: rides between stops, before they are merged and rounded to steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.clock import Clock, parse_step, ratio
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.vertices import Place


@dataclass(frozen=True, eq=False)
class Rides:
    """The rides that a reader found, as columns.

    `source` and `target` are positions in `ids`. With a clock, times are in seconds.
    `arrival` is None where each ride has a single timestamp.
    """

    ids: Sequence[str]
    source: Ints
    target: Ints
    departure: Ints
    arrival: Ints | None
    clock: Clock | None
    places: Mapping[str, Place] = field(default_factory=dict)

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
        network = Network.from_columns(
            self.ids, self.source, self.target, *times, places=self.places, clock=clock
        )
        return replace(_both_ways(network) if options.undirected else network, time_scale=scale)


def _both_ways(network: Network) -> Network:
    mirrored = Network.from_columns(
        network.vertices.ids,
        np.concatenate([network.source, network.target]),
        np.concatenate([network.target, network.source]),
        np.tile(network.departure, 2),
        np.tile(network.arrival, 2),
        places=network.vertices.places,
        clock=network.clock,
    )
    return replace(mirrored, tally=network.tally, copies=np.ones_like(mirrored.copies))
