"""The graph that a server answers for, with all that its command line said."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.api.advice import recommended
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.vertices import natural_order
from tsep_neo4j.model.question import USUAL_WALK
from tsep_neo4j.serve.sheet import Json, Sheet
from tsep_neo4j.serve.stations import Stations
from tsep_neo4j.serve.tabs import Tab

# Each scenario holds the searches of a whole day.
_SCENARIOS_KEPT = 3
_RULES_OF_WALKING = ("walk", "realistic", "streets", "footpaths")


@dataclass(frozen=True, kw_only=True)
class City:
    """A `network`, and the options that every question about it shares.

    Attributes:
        words: How a command names the graph and the `rules`.
        tabs: The options of each task.
        rules: The keywords for the rules of travel that the command line has fixed.
        open_stored: Connects to the graph in Neo4j from which the network was read, if it was.
        prelude: What a shell must run before a command, to make the graph's file.
        example: A question to offer to a newcomer.
    """

    title: str
    network: tsep.Network
    words: list[str]
    tabs: Mapping[str, Tab]
    rules: Mapping[str, Any] = field(default_factory=dict)
    open_stored: Callable[[], AbstractContextManager[tsep.DatabaseGraph]] | None = None
    prelude: str = ""
    example: Mapping[str, str] | None = None

    def scenario(self, fields: Mapping[str, Any]) -> tsep.Scenario:
        """Return the network with the window and the rules that a question's `fields` ask for."""
        return self._prepared(**self.scenario_keywords(fields))

    def scenario_keywords(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords that a question's `fields` add to the fixed `rules`."""
        keywords = {name: fields[name] for name in ("since", "until") if name in fields}
        keywords |= {"setting_out": True} if "setting_out" in fields else {}
        return keywords | (self._optional_walking if "realistic" in fields else {})

    def read_again(self) -> "City":
        """Return this city with the graph as it is in Neo4j now."""
        if self.open_stored is None:
            raise InputError("Only a graph in Neo4j can be read again. Restart tsep serve.")
        with self.open_stored() as graph:
            return replace(self, network=graph.pull())

    @property
    def day(self) -> list[str]:
        """The times of the first departure and of the last arrival, as a field would hold them."""
        summary = self.network.summary
        steps = summary.first_departure, summary.last_arrival
        return [wording.moment(step or 0, self.network.clock) for step in steps]

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.network, self._first_scenario.query.travel.streets)

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.network)

    def warm_up(self) -> None:
        """Do before the first question what it would else wait for."""
        _ = self._first_scenario.arrivals, self.sheet.city
        # No stop has this name, so the search also prepares its guesses.
        self.stations.search("qzx qzx")

    def described(self) -> Json:
        """Return all that the page needs before its first question."""
        network, clock = self.network, self.network.clock
        summary = network.summary
        size = f"{wording.count(summary.vertices, 'stop')} {wording.window(None, None, clock)}"
        travel = self._first_scenario.query.travel
        rules = None if self._optional_walking else wording.rules(travel, clock)
        return {
            "title": self.title,
            "about": " ".join(filter(None, [f"{size.strip()}.", rules])),
            "day": self.day,
            "hasClock": clock is not None,
            "walk": USUAL_WALK if self._optional_walking else travel.walk,
            "isWalkingOptional": bool(self._optional_walking),
            "lineNames": sorted(network.hops.line_ids, key=natural_order),
            "tabs": {task: tab.described() for task, tab in self.tabs.items()},
            "example": self.example,
            "stations": self.stations.with_several_stops,
            **self.sheet.city,
        }

    @property
    def _first_scenario(self) -> tsep.Scenario:
        """The scenario that the tab for works starts with, where a quick answer matters most."""
        return self.scenario(self.tabs["impact"].starting)

    @cached_property
    def _optional_walking(self) -> dict[str, Any]:
        """The keywords that the page's tick for walking stands for; none if it has no such tick."""
        if any(self.rules.get(name) is not None for name in _RULES_OF_WALKING):
            return {}
        advice = recommended(self.network)
        return {each.key: each.value for each in advice if each.key in _RULES_OF_WALKING}

    @cached_property
    def _prepared(self) -> Callable[..., tsep.Scenario]:
        network, rules = self.network, self.rules
        return lru_cache(_SCENARIOS_KEPT)(lambda **own: tsep.prepare(network, **rules, **own))
