"""A timeline that was read back from Neo4j, and so can show its times by the graph's clock."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.rows import frame
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.question import Interval, Timeline

if TYPE_CHECKING:
    import pandas as pd


class StoredTimeline(Timeline):
    """A `Timeline` with the `clock` of its graph. Its intervals are still in steps."""

    def __init__(self, intervals: Mapping[str, Interval], clock: Clock | None) -> None:
        super().__init__(intervals)
        self.clock = clock

    def to_frame(self) -> "pd.DataFrame":
        """Return `vertex`, `start` and `end` in steps and, if there is a clock, as datetimes."""
        rows = [{"vertex": v, "start": own.start, "end": own.end} for v, own in self.items()]
        return with_datetimes(frame(rows, vertex=str, start=int, end=int), self.clock)

    def __repr__(self) -> str:
        if (clock := self.clock) is None:
            return super().__repr__()
        closures = (
            f"{vertex} from {clock.format(own.start, local=True)} to "
            + clock.format(own.end, end=True, local=True)
            for vertex, own in self.items()
        )
        return f"<Timeline: {'; '.join(closures) or 'nothing is closed'}>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html()
