"""The graph that a server answers for, with all that its command line said."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j.serve.sheet import Sheet

# Each holds the searches of a whole day.
_WINDOWS_KEPT = 3


@dataclass(frozen=True, kw_only=True)
class City:
    """A `network`, and the keywords that every question about it shares.

    Those are the `rules` of travel, the `window` that the page begins with, how to `solve`, and the
    files of any `riders`. A command names the graph and the rules by some `words`, after whatever
    `prelude` makes the graph. Answers can be written to the graph in Neo4j that is `stored`.
    """

    title: str
    network: tsep.Network
    words: list[str]
    rules: Mapping[str, Any] = field(default_factory=dict)
    window: Mapping[str, Any] = field(default_factory=dict)
    solve: Mapping[str, Any] = field(default_factory=dict)
    riders: Mapping[str, Any] = field(default_factory=dict)
    stored: tsep.DatabaseGraph | None = None
    prelude: str = ""
    example: Mapping[str, str] | None = None

    def scenario(self, window: Mapping[str, Any] | None = None) -> tsep.Scenario:
        window = self.window if window is None else window
        return self._scenarios(
            window.get("since"), window.get("until"), bool(window.get("setting_out"))
        )

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.network, self.scenario().query.travel.streets)

    def warm_up(self) -> None:
        """Do before the first question what it would else wait for."""
        _ = self.scenario().arrivals, self.sheet.city
        tsep.stops(self.network, "stop", limit=1)

    @cached_property
    def _scenarios(self) -> Callable[[str | None, str | None, bool], tsep.Scenario]:
        def prepared(since: str | None, until: str | None, setting_out: bool) -> tsep.Scenario:
            return tsep.prepare(
                self.network, since=since, until=until, setting_out=setting_out, **self.rules
            )

        return lru_cache(_WINDOWS_KEPT)(prepared)
