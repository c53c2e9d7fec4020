"""Arcs and journeys, as users see them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tsep_neo4j.model.clock import Clock


class Arc(NamedTuple):
    """One connection from a vertex to the next, with its times in steps.

    Example:
        >>> tsep.Arc("s", "a", departure=1, arrival=3).target
        'a'
    """

    source: str
    target: str
    departure: int
    arrival: int


class Event(NamedTuple):
    """A departure from a vertex: the thing that an interval blocks."""

    vertex: str
    time: int


@dataclass(frozen=True, slots=True, order=True)
class Journey:
    """Arcs from the source to the target, each caught from the one before.

    Example:
        >>> journey = tsep.Journey((tsep.Arc("s", "a", 1, 2), tsep.Arc("a", "z", 4, 5)))
        >>> journey.vertices, journey.travel_time
        (('s', 'a', 'z'), 4)
    """

    arcs: tuple[Arc, ...]

    @property
    def departure(self) -> int:
        return self.arcs[0].departure

    @property
    def arrival(self) -> int:
        return self.arcs[-1].arrival

    @property
    def travel_time(self) -> int:
        return self.arrival - self.departure

    @property
    def vertices(self) -> tuple[str, ...]:
        return (self.arcs[0].source, *(arc.target for arc in self.arcs))

    @property
    def events(self) -> tuple[Event, ...]:
        """The departures that can be closed: all but the one from the source."""
        return tuple(Event(arc.source, arc.departure) for arc in self.arcs[1:])

    def to_dict(self, clock: Clock | None = None) -> dict[str, Any]:
        arcs = [arc._asdict() for arc in self.arcs]
        if clock is not None:
            for arc in arcs:
                arc["departure_time"] = clock.format(arc["departure"])
                arc["arrival_time"] = clock.format(arc["arrival"])
        return {
            "departure": self.departure,
            "arrival": self.arrival,
            "travel_time": self.travel_time,
            "vertices": list(self.vertices),
            "arcs": arcs,
        }
