"""A user's own graph whose arcs a query of theirs returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from tsep_neo4j.database.own.projection import Projection
from tsep_neo4j.database.reading import ARC_COLUMNS
from tsep_neo4j.model.arrays import Ints
from tsep_neo4j.model.network import Summary


class QueriedGraph(Projection):
    """Such a query cannot be asked about one vertex, so it runs whole and its arcs are kept."""

    has_hops = False

    @cached_property
    def summary(self) -> Summary:
        return self.pull(trips=False).summary

    def departures(
        self,
        vertices: Ints,
        since: int,
        until: int,
        *,
        trips: bool,
        times: Sequence[list[int]] | None = None,
    ) -> pd.DataFrame:
        hops = self._hops if trips else self._hops[ARC_COLUMNS]
        return hops[hops["source"].isin(vertices) & hops["departure"].between(since, until - 1)]

    def for_the_library(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Hand the arcs back as a parameter, in which a query can follow them from a vertex."""
        keys, leaving = self.directory.keys, {}
        for _, hops in self._hops[ARC_COLUMNS].groupby("source"):
            rows = hops.to_numpy().tolist()
            leaving[keys[rows[0][0]]] = [[keys[head], *times] for _, head, *times in rows]
        arcs = {
            "arc": "(v) UNWIND $arcs[elementId(v)] AS arc MATCH (w) WHERE elementId(w) = arc[0]",
            "departure": "arc[1]",
            "arrival": "arc[2]",
        }
        return super().for_the_library()[0] | arcs, {"arcs": leaving}

    @cached_property
    def _hops(self) -> pd.DataFrame:
        return self.hops("search/queried", {}, trips=True)
