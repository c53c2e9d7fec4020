"""The options that say how riders travel."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.question import given


@dataclass(frozen=True)
class FootpathOptions:
    """Any added lines, and where the footpaths come from if they are not straight lines."""

    panel = "Riders"
    common: ClassVar[tuple[str, ...]] = ()
    add: Path | None = option("FILE", "Add lines: line,stops,minutes,start,end,every,capacity.")
    streets: Path | None = option("FILE", "Walk along the ways of this OpenStreetMap extract.")
    footpaths: Path | None = option("FILE", "Or walk only as a source,target,metres table says.")
    max_footpaths: str | None = option("N", "Most pairs of stops to walk between. Default: 2M.")
    max_streets: str | None = option("N", "Most bytes of the extract. Default: 100M.")
    street_rules: str | None = option("N", "1: read it as older results did. Default: 2.")

    @property
    def inputs(self) -> list[Path | None]:
        """The files that these options name, which no output may overwrite."""
        return [self.add, self.streets, self.footpaths]

    def arguments(self, graph: GraphOptions) -> dict[str, Any]:
        """Return these options as keywords of an operation, with the streets already read.

        `graph` supplies the options for reading files, such as the encoding.
        """
        asked = given(self) | graph.table_options
        reading = {key: asked.pop(key) for key in ("max_streets", "street_rules") if key in asked}
        if self.streets is not None:
            cache = not graph.reading.no_cache
            asked["streets"] = tsep.read_streets(self.streets, cache=cache, **reading)
        return asked


@dataclass(frozen=True)
class WalkOptions(FootpathOptions):
    """The footpaths, and how far riders walk on them."""

    common: ClassVar[tuple[str, ...]] = ("walk", "streets")
    walk: str | None = option("DISTANCE", "Walk between stops this near. 0: nobody walks.")


@dataclass(frozen=True)
class TravelOptions(WalkOptions):
    """All the rules of travel: walking, the time for a change, and the feed's own rules."""

    common = ("realistic", "add")
    realistic: bool = flag("Short for --walk 400m --change 2m --feed-rules.")
    walk_speed: float | None = option("SPEED", "Metres a second. Default: 1.2.")
    change: str | None = option("TIME", "From leaving one vehicle to boarding another.")
    feed_rules: bool | None = option(
        " ", "Obey pickup_type, drop_off_type and transfers.txt.", "--feed-rules/--no-feed-rules"
    )

    def arguments(self, graph: GraphOptions) -> dict[str, Any]:
        return super().arguments(graph) | {"feed_rules": self.feed_rules}
