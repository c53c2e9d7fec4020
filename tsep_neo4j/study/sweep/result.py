"""The answer to `sweep`."""

import pandas as pd

from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.result import Result
from tsep_neo4j.model.answer.rows import ResultRow, typed_frame

_COLUMNS = "deadline from until status length cost lower_bound gap seconds"


class Sweep(Answer, list[Result]):
    """The results of `sweep`, in order of deadline, or of time if `by_time`.

    Example:
        >>> points = tsep.sweep([("s", "a", 1), ("a", "z", 2)], "s", "z", [1, 2])
        >>> points.to_frame().status.tolist()
        ['already_separated', 'optimal']
    """

    by_time = False
    # False if Ctrl-C came before the last point.
    complete = True
    _finding_builder = "tsep_neo4j.study.sweep.finding:finding_of"

    def __repr__(self) -> str:
        return super().__repr__() if self else "<Sweep>"

    def to_dict(self) -> list[ResultRow]:
        """The document that `tsep sweep --json` prints. Each point has the sweep's caveats."""
        caveats = self._caveats_row() if self else {}
        return [{**result.to_row(), **caveats} for result in self]

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each point."""
        frame = typed_frame(self.to_dict(), _COLUMNS.split())
        return with_datetimes(
            frame.dropna(axis="columns", how="all"), self[0].clock if self else None
        )
