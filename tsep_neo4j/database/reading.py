"""Reading the vertices and the arcs of a graph in Neo4j.

Arcs travel as "tables of hops": DataFrames with a row for each vehicle on each arc. Their vertices
are numbers from the graph's `Directory`. Their trips and lines are numbers too, since the names
would take more memory than all the other columns together.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from itertools import chain
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from tsep_neo4j.database import cypher
from tsep_neo4j.database.directory import Directory
from tsep_neo4j.model.activity import ACTIVITY, activity
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.caveats import Caveat
from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.errors import DatabaseError, InputError
from tsep_neo4j.model.network import Arc, Network, OtherDays, Summary, TripData, Trips, Vertices
from tsep_neo4j.model.network.vertices import BETWEEN_IDS
from tsep_neo4j.model.question import FOREVER, Query, Service

if TYPE_CHECKING:
    import pandas as pd

    from tsep_neo4j.database.connection import Connection, Rows, Runner

T = TypeVar("T")
# Called between queries. It raises an exception if the reading should stop.
Checkpoint = Callable[[], None]

# Up to these sizes, reading the whole graph is quicker than asking only for what is needed.
FEW_VERTICES, FEW_ARCS = 5_000, 50_000
# The most vertices in one query, so that a long reading can be stopped and can show progress.
_VERTICES_IN_A_QUERY = 500
# Neo4j's Community Edition runs a query on one core, so this many run at once, if they ask for more
# than a few vertices.
_QUERIES_AT_ONCE, _VERTICES_WORTH_SHARING = 2, 20
# The columns that every table of hops has.
ARC_COLUMNS = ["source", "target", "departure", "arrival"]


def never_stop() -> None:
    """The checkpoint of a reading that always goes on to its end."""


class GraphSize(NamedTuple):
    """Upper bounds on a graph's numbers of vertices and arcs, known without scanning the graph."""

    vertices: int
    arcs: int

    @property
    def is_small(self) -> bool:
        """Whether reading the whole graph is quicker than asking for parts of it."""
        return self.vertices <= FEW_VERTICES and self.arcs <= FEW_ARCS


class _Names:
    """Numbers the names of trips, or of lines, in the order in which they are read."""

    def __init__(self) -> None:
        self._number: dict[str, int] = {}
        self._lock = Lock()

    def numbers(self, names: Iterable[str]) -> Ints:
        with self._lock:
            known = self._number
            return np.fromiter((known.setdefault(name, len(known)) for name in names), np.int32)

    def among(self, numbers: Ints) -> tuple[Ints, list[str]]:
        """Return the names that `numbers` stand for, each once, and `numbers` as their indices."""
        with self._lock:
            names = list(self._number)
        is_used = np.zeros(len(names), dtype=bool)
        is_used[numbers] = True
        index = np.cumsum(is_used, dtype=np.int32) - 1
        return index[numbers], [names[number] for number in np.flatnonzero(is_used).tolist()]


class GraphReader(ABC):
    """The base class of graphs in Neo4j, with the methods that read their vertices and arcs.

    Attributes:
        dialect: The Cypher for each `{{placeholder}}` of the package's queries on this graph.
        directory: The vertices that have been read so far.
        revision: A random id for this version of the graph. A result that has the same id was found
            on these very arcs, and can be stored without being checked again.
    """

    name: str
    revision: str
    clock: Clock | None
    time_scale: TimeScale
    size: GraphSize
    other_days = OtherDays()
    # The caveats of loading or examining the graph, which every answer about it carries.
    warnings: tuple[Caveat, ...] = ()
    # Whether a query can fetch the arcs of a single vertex. If not, the graph is only read whole.
    has_hops = True

    def __init__(self, connection: Connection, dialect: Mapping[str, str]) -> None:
        self._connection, self.dialect = connection, dialect
        self.directory = Directory(self._run_checked, self.refuse)
        self._trip_names, self._line_names = _Names(), _Names()

    @abstractmethod
    def _require_current(self, run: Runner) -> None:
        """Raise an InputError if the graph has been replaced or dropped since it was opened."""

    @property
    @abstractmethod
    def trip_data(self) -> TripData:
        """How much the graph records about its vehicles: nothing, lines, trips, or a whole feed."""

    @cached_property
    def summary(self) -> Summary:
        self.examine()
        [counts] = self.run("examine/summary")
        return Summary(**counts.data())

    @property
    def vertices(self) -> Vertices:
        self.directory.read_all()
        return self.directory.vertices

    def vertices_for(self, stops: Collection[str] = ()) -> Vertices:
        """Return vertices that include every vertex which the ids or names in `stops` may mean.

        A small graph returns all its vertices. A large graph looks `stops` up, and returns only the
        vertices that it has read so far.
        """
        if self.size.vertices <= FEW_VERTICES:
            return self.vertices
        self.directory.look_up(
            {*stops, *(own for text in stops for own in text.split(BETWEEN_IDS))}
        )
        return self.directory.vertices

    def numbers(self, vertices: Collection[str]) -> Ints:
        """Convert vertex ids to the numbers that this reader's tables of arcs use for them.

        Raises:
            InputError: The graph has no vertex with one of the ids.
        """
        self.vertices_for(vertices)
        if gone := set(vertices) - self.directory.number.keys():
            raise InputError(f"{self.name} has no vertex {min(gone)!r}. Solve this graph.")
        return np.array([self.directory.number[vertex] for vertex in vertices], dtype=int)

    def keys(self, vertices: Iterable[int]) -> list[str]:
        """Return the Neo4j elementId of each numbered vertex."""
        return [self.directory.keys[vertex] for vertex in vertices]

    def run(
        self, query: str, placeholders: Mapping[str, str] | None = None, /, **parameters: Any
    ) -> Rows:
        """Run the read query in the file `cypher/<query>.cypher` on this graph, and return rows.

        `placeholders` add to, or override, the graph's own Cypher for the file's placeholders.
        """
        text = cypher.filled(query, {**self.dialect, **(placeholders or {})})
        try:
            return self._read(text, network=self.name, **parameters)
        except DatabaseError as error:
            if "EntityNotFound" in str(error):
                self.ensure_unchanged()
            raise

    def run_in_batches(
        self,
        query: str,
        placeholders: Mapping[str, str],
        stops: list[dict[str, Any]],
        **parameters: Any,
    ) -> Iterator[Rows]:
        """Run a query as `run` does for each batch of its `$stops`, and yield the rows in order."""

        def run(batch: list[dict[str, Any]]) -> Rows:
            return self.run(query, placeholders, stops=batch, **parameters)

        if len(stops) <= _VERTICES_WORTH_SHARING:
            yield from map(run, batches(stops))
            return
        size = min(_VERTICES_IN_A_QUERY, math.ceil(len(stops) / _QUERIES_AT_ONCE))
        readers = ThreadPoolExecutor(_QUERIES_AT_ONCE, thread_name_prefix="tsep")
        try:
            yield from readers.map(run, batches(stops, size))
        finally:
            readers.shutdown(wait=False, cancel_futures=True)

    def ensure_unchanged(self) -> None:
        """Raise an InputError if the network has been replaced or dropped since it was opened.

        Queries on a network that is gone do not fail. They would just find no journey.
        """
        self._require_current(self._connection.read)

    def refuse(self) -> NoReturn:
        """Raise an InputError that explains why a query has met an invalid vertex or arc.

        The whole graph is examined to find the cause. If nothing is wrong, the error says that the
        graph has changed.
        """
        self.ensure_unchanged()
        self.examine()
        raise InputError(f"{self.name} has changed since it was opened. Try again.")

    def examine(self, vertices: Ints | None = None) -> None:  # noqa: B027 - Most have no faults.
        """Raise an InputError if an arc from the numbered `vertices` has invalid times.

        With no `vertices`, the whole graph is examined. Only a user's own graph can have such
        faults, so by default this does nothing.
        """

    def warn_of_strays(self, vertices: Ints) -> None:  # noqa: B027
        """Warn of relationships at the numbered `vertices` whose other end is not a vertex.

        They have the type of an arc, but are ignored. Only a user's own graph can have them.
        """

    def feed_links(self, vertices: Ints) -> Ints:
        """Return the pairs of vertices joined by the feed's transfers or by through vehicles.

        A through vehicle is one that goes on as another trip. Each row has two vertex numbers, from
        and to. The rows include all such links at the numbered `vertices`, and perhaps others.
        """
        return np.empty((0, 2), dtype=int)

    def pull(self, since: int = -FOREVER, until: int = FOREVER, *, trips: bool = True) -> Network:
        """Read the arcs that depart in `[since, until)` from Neo4j into a network in memory.

        With `trips=False`, the arcs' trips and lines are left out, which is faster.
        """
        return self.with_listings(Hours(self, trips=trips).covering(since, until))

    def with_listings(self, network: Network) -> Network:
        """Add to a network that was read from this graph the routes and the listings of its feed.

        They serve only to find the lines and the trips that closures name, and only a stored GTFS
        feed has them.
        """
        return network

    def pull_vehicles(self, arcs: Iterable[Arc]) -> Network | None:
        """Read the trips and lines that run on the given arcs, as a network that has those arcs.

        The result is None if the graph records no trip or line for them.
        """
        times: dict[str, list[int]] = {}
        for arc in set(arcs) if self._may_have_vehicles else ():
            times.setdefault(arc.source, []).append(arc.departure)
        if not times:
            return None
        sources, wanted = self.numbers(times), list(times.values())
        hops = self.departures(sources, -FOREVER, FOREVER, trips=True, times=wanted)
        network = self.network_of([hops])
        return network if network.trips else None

    def pull_calls(self, stops: Collection[str]) -> Network:
        """Read a network that has all arcs to and from the vertex ids in `stops`, with trips."""
        if not self.has_hops or 4 * len(stops) > self.size.vertices:
            return self.pull()
        vertices, always = self.numbers(stops), {"since": -FOREVER, "until": FOREVER}
        tables = [self.departures(vertices, -FOREVER, FOREVER, trips=True)]
        backward = cypher.direction(self.dialect, backward=True)
        ends = [
            {"key": k, "wanted": [-FOREVER, FOREVER], "had": [1, 0]} for k in self.keys(vertices)
        ]
        tables += self.hops("search/next_arcs", backward, True, ends, **always)
        return self.network_of(tables)

    def departures(
        self,
        vertices: Ints,
        since: int,
        until: int,
        *,
        trips: bool,
        times: Sequence[list[int]] | None = None,
        checkpoint: Checkpoint = never_stop,
    ) -> pd.DataFrame:
        """Read the arcs that leave the numbered `vertices` in `[since, until)`, as a table.

        Args:
            trips: Return a row for each vehicle on an arc, with its trip and its line.
            times: For each vertex, the only departure times that are needed. Others may be returned
                too.
        """
        self.examine(vertices)
        stops = [
            {"key": key, "times": times and times[index]}
            for index, key in enumerate(self.keys(vertices))
        ]
        tables, count = [self.table([])], 0
        for hops in self.hops("search/departures", {}, trips, stops, since=since, until=until):
            tables.append(hops)
            count += len(hops)
            checkpoint()
            if len(stops) > _VERTICES_IN_A_QUERY:
                ACTIVITY.info("Reading from Neo4j: %s arcs", f"{count:,}")
        return joined(tables)

    def hops(
        self,
        query: str,
        placeholders: Mapping[str, str],
        trips: bool,
        stops: list[dict[str, Any]],
        **parameters: Any,
    ) -> Iterator[pd.DataFrame]:
        """Run the query for arcs in the file `query`, and yield a table for each batch of `stops`.

        A table has a row for each arc. With `trips`, it has a row for each vehicle on an arc, with
        its trip and its line.
        """
        vehicles = {} if trips and self._may_have_vehicles else cypher.NO_VEHICLES
        for rows in self.run_in_batches(query, {**placeholders, **vehicles}, stops, **parameters):
            yield self.table(rows)

    def table(self, pairs: Rows) -> pd.DataFrame:
        """Unpack a query's rows into a table that has a row for each arc, or each vehicle on it.

        Each of `pairs` has the ids of two vertices, and lists of the departures and arrivals
        between them. In the table, the vertices are numbers from the graph's `directory`.
        """
        import pandas as pd

        def column(name: str) -> Iterator[Any]:
            return chain.from_iterable(pair[name] for pair in pairs)

        sizes, register = [len(pair["departures"]) for pair in pairs], self.directory.register
        columns: dict[str, Any] = {}
        for end in ("source", "target"):
            numbers = [register(pair[end], pair[f"{end}_key"]) for pair in pairs]
            columns[end] = np.array(numbers, np.int32).repeat(sizes)
        columns |= {time: np.fromiter(column(f"{time}s"), int) for time in ("departure", "arrival")}
        if pairs and pairs[0]["trips"]:
            columns["trip"] = self._trip_names.numbers(column("trips"))
            columns["line"] = self._line_names.numbers(column("lines"))
            columns["position"] = np.fromiter(column("positions"), np.int32)
            columns |= {name: np.fromiter(column(name), bool) for name in ("boards", "alights")}
        return pd.DataFrame(columns)

    def network_of(self, tables: Sequence[pd.DataFrame]) -> Network:
        """Build a network in memory from tables of arcs, with every vertex read so far."""
        hops, trips = joined([self.table([]), *tables]), None
        if "trip" in hops:
            trips = replace(
                Trips.named(
                    self._trip_names.among(hops["trip"].to_numpy()),
                    self._line_names.among(hops["line"].to_numpy()),
                ),
                position=hops["position"].to_numpy(),
                boards=hops["boards"].to_numpy(),
                alights=hops["alights"].to_numpy(),
            )
        places = self.directory.vertices.places
        self.ensure_unchanged()
        network = Network.from_columns(
            list(self.directory.ids),
            *(hops[column].to_numpy() for column in ARC_COLUMNS),
            places=places,
            clock=self.clock,
            trips=trips if trips and trips.data != "none" else None,
        )
        return replace(
            network, time_scale=self.time_scale, other_days=self.other_days, warnings=self.warnings
        )

    def service(self, query: Query) -> Service:
        """Ask Neo4j whether any arc runs in the query's window, from its source, to its target."""
        sources, targets = (self.keys(self.numbers(end)) for end in (query.sources, query.targets))
        window = {"since": query.since, "until": query.rides_until}
        return Service(*self.run("search/service", sources=sources, targets=targets, **window)[0])

    def costs(self, property: str) -> dict[str, object]:
        """Return the value of a vertex property by vertex id, to give to `solve` as its `costs`."""
        rows = self.run("vertices/costs", property=str(property))
        if not rows:
            known = ", ".join(key for (key,) in self.run("examine/vertex_properties"))
            raise InputError(f"No vertex has the property {property!r}. There are: {known}.")
        return {row["id"]: row["cost"] for row in rows}

    @property
    def _may_have_vehicles(self) -> bool:
        """False if the graph is known to record no trips or lines, so queries can skip them."""
        return True

    def _read(self, text: str, /, **parameters: Any) -> Rows:
        return self._connection.read(text, **parameters)

    def _run_checked(self, query: str, **parameters: Any) -> Rows:
        """Run a named read query, and raise if the graph has been replaced or dropped meanwhile."""
        rows = self.run(query, **parameters)
        self.ensure_unchanged()
        return rows


class Hours:
    """Reads a graph's arcs by the times at which they depart, and reads no arc twice.

    With `trips=False`, the arcs' trips and lines are left out, which is faster.

    Attributes:
        since: With `until`, the range of departure times whose arcs have been read so far.
    """

    def __init__(self, graph: GraphReader, *, trips: bool = True) -> None:
        self._graph, self._trips = graph, trips
        self.since, self.until = FOREVER, -FOREVER
        self._tables: list[pd.DataFrame] = []
        self._network: Network | None = None
        self._lock = Lock()

    def covering(self, since: int, until: int, checkpoint: Checkpoint = never_stop) -> Network:
        """Return a network with every vertex, and with the arcs that depart in `[since, until)`.

        It also has the arcs that earlier calls have read. If nothing is missing, it is the same
        object as the last call returned. If `checkpoint` stops the reading, nothing is added.
        """
        with self._lock:
            if self._network is None:
                self._network = self._adding([(since, until)], checkpoint)
            elif since < self.since or self.until < until:
                self._network = self._adding([(since, self.since), (self.until, until)], checkpoint)
            self.since, self.until = min(since, self.since), max(until, self.until)
            if (self.since, self.until) == (-FOREVER, FOREVER):
                self._tables = []
            return self._network

    def _adding(self, ranges: list[tuple[int, int]], checkpoint: Checkpoint) -> Network:
        """Read the arcs that depart in some ranges of time, and return all that have been read."""
        graph = self._graph
        graph.examine()
        graph.directory.read_all()
        everyone = np.arange(len(graph.directory.ids))
        with activity():
            new = [
                graph.departures(everyone, since, until, trips=self._trips, checkpoint=checkpoint)
                for since, until in ranges
                if since < until
            ]
        if self._trips:
            graph.feed_links(everyone)
        hops = joined([graph.table([]), *self._tables, *new])
        del new
        network = graph.network_of([hops])
        self._tables = [hops]
        return network


def batches(vertices: list[T], size: int = _VERTICES_IN_A_QUERY) -> Iterator[list[T]]:
    """Split a list with an item for each vertex into batches small enough for one query."""
    for first in range(0, len(vertices), size):
        yield vertices[first : first + size]


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate tables of arcs. Empty tables are skipped, since they may lack some columns."""
    import pandas as pd

    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
