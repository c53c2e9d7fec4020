"""The options that say how riders travel."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.question import given


@dataclass(frozen=True)
class FootpathOptions:
    panel = "Riders"
    streets: Path | None = option("FILE", "Walk along the ways of this OpenStreetMap extract.")
    footpaths: Path | None = option("FILE", "Or only on those of a source,target,metres table.")
    max_footpaths: str | None = option("N", "Most pairs of stops to walk between. Default: 2M.")
    max_streets: str | None = option("N", "Most bytes of the extract. Default: 100M.")

    @property
    def inputs(self) -> list[Path | None]:
        return [self.streets, self.footpaths]

    def arguments(self, graph: GraphOptions) -> dict[str, Any]:
        """Return these options as keywords, with those for reading a table. Streets are read."""
        asked = given(self) | graph.table_options
        limit = {"max_streets": asked.pop("max_streets")} if self.max_streets is not None else {}
        if self.streets is not None:
            cache = not graph.reading.no_cache
            asked["streets"] = tsep.read_streets(self.streets, cache=cache, **limit)
        return asked


@dataclass(frozen=True)
class WalkOptions(FootpathOptions):
    walk: str | None = option("DISTANCE", "Walk between stops this near. 0: nobody walks.")


@dataclass(frozen=True)
class TravelOptions(WalkOptions):
    realistic: bool = flag("Short for --walk 400m --change 2m --feed-rules.")
    walk_speed: float | None = option("SPEED", "Metres a second. Default: 1.2.")
    change: str | None = option("TIME", "From leaving one vehicle to boarding another.")
    feed_rules: bool | None = option(
        " ", "Obey pickup_type, drop_off_type and transfers.txt.", "--feed-rules/--no-feed-rules"
    )

    def arguments(self, graph: GraphOptions) -> dict[str, Any]:
        return super().arguments(graph) | {"feed_rules": self.feed_rules}
