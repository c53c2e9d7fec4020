"""`StoredNetwork`: reading a network that `Database.load` has stored in Neo4j."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tsep_neo4j.database import cypher
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.database.reading import GraphSize
from tsep_neo4j.database.store import record
from tsep_neo4j.database.writing.ownership import Record
from tsep_neo4j.model.activity import ACTIVITY, activity
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.errors import GraphChangedError, InputError
from tsep_neo4j.model.network import Network, Tally, Through, Transfer, TripData
from tsep_neo4j.model.network.listings import Listing
from tsep_neo4j.model.network.trips import in_order

if TYPE_CHECKING:
    import pandas as pd

    from tsep_neo4j.database.connection import Connection, Runner


class StoredNetwork(DatabaseGraph):
    """A network that `Database.load` has stored in Neo4j.

    Once the network has been replaced or dropped, using this object raises an InputError.

    Example:
        >>> with tsep.connect() as db:
        ...     db.load(tsep.read([("s", "z", 1)]), "example", replace=True).pull()
        <Network: 2 vertices, 1 arcs>
    """

    def __init__(self, connection: Connection, stored_as: record.NetworkRecord) -> None:
        super().__init__(connection, cypher.STORED)
        self.name, self.revision, self.clock = stored_as.name, stored_as.revision, stored_as.clock
        self.time_scale, self._trip_data = stored_as.time_scale, stored_as.trip_data
        self._colours = stored_as.colours
        self.other_days, self.warnings = stored_as.other_days, stored_as.warnings
        if stored_as.summary is not None:
            self.summary = stored_as.summary
        self.size = GraphSize(self.summary.vertices, self.summary.arcs)
        # The feed's transfers and through vehicles are read on demand. These fields have the
        # vertices that were asked about, and what was found there.
        self._rules_read_at: set[int] = set()
        self._links = np.empty((0, 2), dtype=int)
        self._transfers: dict[tuple[str, str], Transfer] = {}
        self._through: set[Through] = set()

    def __repr__(self) -> str:
        return f"<StoredNetwork {self.name!r}>"

    @property
    def trip_data(self) -> TripData:
        return self._trip_data

    def feed_links(self, vertices: Ints) -> Ints:
        if self.trip_data != "feed" or len(self._rules_read_at) == len(self.directory.ids):
            return self._links
        # If all vertices are known, one query for them all is quicker than a query for each round.
        wanted = range(len(self.directory.ids)) if self.directory.is_complete else vertices.tolist()
        if new := [vertex for vertex in wanted if vertex not in self._rules_read_at]:
            rows = self.run("search/feed_rules", keys=self.keys(new))
            register = self.directory.register
            links = self._links.tolist()
            for source, source_key, target, target_key, kind, rule in rows:
                links.append([register(source, source_key), register(target, target_key)])
                if kind == "TRANSFER":
                    self._transfers[source, target] = Transfer(*map(rule.get, Transfer._fields))
                else:
                    facts = map(({"to_position": 0} | rule).get, Through._fields[2:])
                    self._through.add(Through(source, target, *facts))
            self._links = np.unique(np.array(links, dtype=int).reshape(-1, 2), axis=0)
            self._rules_read_at.update(new)
        return self._links

    def with_listings(self, network: Network) -> Network:
        if network.trips is None or not network.trips.from_feed:
            return network
        routes, listings = self._routes_and_listings
        return replace(network, trips=replace(network.trips, routes=routes, listings=listings))

    def network_of(self, tables: Sequence[pd.DataFrame]) -> Network:
        network = super().network_of(tables)
        if network.trips and self.trip_data == "feed":
            through = in_order(self._through)
            trips = replace(network.trips, transfers=dict(self._transfers), through=through)
            network = replace(network, trips=replace(trips, from_feed=True, colours=self._colours))
        tally = Tally(*(getattr(self.summary, count) for count in Tally._fields))
        return replace(network, tally=tally)

    @cached_property
    def _routes_and_listings(self) -> tuple[dict[str, list[str]], dict[str, Listing]]:
        """The trips of each GTFS `route_id`, and each trip's listing; read on first use.

        A listing has the trip's GTFS ids and stops, by which Realtime messages name it.
        """
        routes: dict[str, dict[str, None]] = {}
        listings: dict[str, Listing] = {}
        # Runs with the same calls share one string, which saves most of the listings' memory.
        patterns: dict[str, str] = {}
        stops = [{"key": key} for key in self.directory.keys]
        with activity():
            for rows in self.run_in_batches("search/listings", {}, stops):
                for trip, route, text in rows:
                    if route:
                        routes.setdefault(route, {})[trip] = None
                    if text is not None:
                        *ids, pattern = json.loads(text)
                        pattern = patterns.setdefault(pattern, pattern)
                        listings[trip] = Listing.from_json([*ids, pattern])
                ACTIVITY.info("Reading from Neo4j: %s trips", f"{len(listings):,}")
        self.ensure_unchanged()
        return {route: list(trips) for route, trips in routes.items()}, listings

    @property
    def _may_have_vehicles(self) -> bool:
        return self.trip_data not in ("none", "lost")

    def _description(self) -> dict[str, Any]:
        return {"labels": ["Vertex"], "id_property": "id"}

    def _is_record_here(self, record: Record) -> bool:
        return bool(record["network"] == self.name)

    def _labels_of(self, record: Record) -> list[str]:
        return ["Vertex"]

    def _step_of(self, stored: object) -> int | None:
        return stored if type(stored) is int else None

    def _require_current(self, run: Runner) -> None:
        revisions = [record.get("revision", "") for record in record.records(run, self.name)]
        if revisions != [self.revision]:
            raise self._replaced()

    def _require_separation(self, result: Result) -> None:
        """Refuse a result from another graph in Neo4j. Check any other result on these arcs."""
        if result.revision is not None:
            raise self._replaced()
        super()._require_separation(result)

    def _replaced(self) -> InputError:
        return GraphChangedError(
            f"The network {self.name!r} was replaced or dropped, or is not the one that was "
            "solved. Nothing was written. Solve it again."
        )
