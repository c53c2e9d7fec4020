"""Reading the vertices and the arcs of a graph in Neo4j."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from tsep_neo4j.database import cypher
from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.journey import Arc
from tsep_neo4j.model.network import Network, Summary
from tsep_neo4j.model.query import Query
from tsep_neo4j.model.trips import TripData, Trips
from tsep_neo4j.model.vertices import Place, Vertices
from tsep_neo4j.model.window import FOREVER

if TYPE_CHECKING:
    from tsep_neo4j.database.connection import Connection, Rows, Runner


class _Known(dict[str, Any]):
    """A mapping by vertex id, in which an unknown id means that the graph has been changed."""

    def __missing__(self, vertex: str) -> Any:
        raise InputError(f"The graph changed while it was being read, at {vertex!r}. Try again.")


class GraphReader(ABC):
    """The read queries on a graph. `dialect` fills in their placeholders.

    `revision` is the same in a result only if that was found on this very graph.
    """

    name: str
    revision: str
    clock: Clock | None
    time_scale: TimeScale

    def __init__(self, connection: Connection, dialect: Mapping[str, str]) -> None:
        self._connection, self._dialect = connection, dialect

    @abstractmethod
    def _require_current(self, run: Runner) -> None:
        """Raise if the graph is known not to be the one that was opened."""

    @cached_property
    def summary(self) -> Summary:
        [counts] = self.run("examine/summary")
        return Summary(vertices=len(self.keys), **counts.data())

    @cached_property
    def vertices(self) -> Vertices:
        places = {
            row["id"]: place
            for row in self._vertex_rows
            if (place := Place(row["name"], row["lat"], row["lon"], tuple(row["aliases"] or ())))
            != Place()
        }
        return Vertices(sorted(self.keys), places)

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each vertex's element id, by which Cypher finds it without an index."""
        return _Known((row["id"], row["key"]) for row in self._vertex_rows)

    @cached_property
    def _vertex_rows(self) -> Rows:
        return self._unchanged("search/vertices")

    def run(self, query: str, /, **parameters: Any) -> Rows:
        """Run one of the package's read queries on this graph."""
        try:
            return self._connection.read(
                cypher.filled(query, self._dialect), network=self.name, **parameters
            )
        except DatabaseError as error:
            if "EntityNotFound" in str(error):
                self.ensure_unchanged()
            raise

    def ensure_unchanged(self) -> None:
        """Raise if the network is gone. Reading it would otherwise just find no journey."""
        self._require_current(self._connection.read)

    @property
    @abstractmethod
    def trip_data(self) -> TripData:
        """What the graph knows of its vehicles."""

    def pull(self, since: int = -FOREVER, until: int = FOREVER, *, trips: bool = True) -> Network:
        """Read the arcs that depart in `[since, until)` into memory; faster without `trips`."""
        if trips and self._may_have_vehicles:
            return self.network_of(self.hops_from(dict.fromkeys(self.keys), since, until))
        return self.network_of(self._unchanged("search/arcs", since=since, until=until))

    def pull_for(self, query: Query) -> Network:
        """Read a query's window, with the trips only if its rules of travel depend on them."""
        return self.pull(query.since, query.until, trips=not query.travel.is_plain)

    def pull_vehicles(self, arcs: Iterable[Arc]) -> Network | None:
        """Read a network that holds some arcs with their trips and lines, if they have any."""
        if not self._may_have_vehicles:
            return None
        times: dict[str, list[int]] = {}
        for arc in set(arcs):
            times.setdefault(arc.source, []).append(arc.departure)
        network = self.network_of(self.hops_from(times, -FOREVER, FOREVER)) if times else None
        return network if network and network.trips else None

    def hops_from(self, vertices: Mapping[str, list[int] | None], since: int, until: int) -> Rows:
        """Read the departures from some vertices: at the times given for each, or else all."""
        stops = [{"key": self.keys[vertex], "times": times} for vertex, times in vertices.items()]
        return self._unchanged("search/hops", stops=stops, since=since, until=until)

    def network_of(self, pairs: Rows) -> Network:
        """Make a network of all the vertices, and of the arcs or the hops that were read."""

        def column(name: str) -> list[Any]:
            return list(chain.from_iterable(pair[name] for pair in pairs))

        number, trips = _Known(self.vertices.number), None
        if pairs and pairs[0].get("trips"):
            rows = np.arange(len(names := column("trips")))
            trips = replace(
                Trips.named((rows, names), (rows, column("lines"))),
                position=np.array(column("positions")),
                boards=np.array(column("boards")),
                alights=np.array(column("alights")),
            )
        sizes = [len(pair["departures"]) for pair in pairs]
        network = Network.from_columns(
            self.vertices.ids,
            np.repeat([number[pair["source"]] for pair in pairs], sizes),
            np.repeat([number[pair["target"]] for pair in pairs], sizes),
            column("departures"),
            column("arrivals"),
            places=self.vertices.places,
            clock=self.clock,
            trips=trips if trips and trips.data != "none" else None,
        )
        return replace(network, time_scale=self.time_scale)

    @property
    def _may_have_vehicles(self) -> bool:
        return True

    def _unchanged(self, query: str, **parameters: Any) -> Rows:
        rows = self.run(query, **parameters)
        self.ensure_unchanged()
        return rows

    def costs(self, property: str) -> dict[str, object]:
        """Read a vertex property, to be given to `solve` as its `costs`."""
        costs = {row["id"]: row["cost"] for row in self.run("search/costs", property=str(property))}
        if not costs:
            known = ", ".join(key for (key,) in self.run("examine/vertex_properties"))
            raise InputError(f"No vertex has the property {property!r}. There are: {known}.")
        return costs
