"""Adding real dates and times to the tables of answers, beside their steps."""

from typing import TYPE_CHECKING

import numpy as np

from tsep_neo4j.model.clock import CALENDAR, Clock

if TYPE_CHECKING:
    import pandas as pd

DATETIME = "_datetime"
# The columns of answers and of the ready-made queries that hold a step.
_STEP_COLUMNS = (
    *("start", "end", "from", "until", "time"),
    *("departure", "arrival", "first_departure", "last_arrival"),
)


def with_datetimes(frame: "pd.DataFrame", clock: Clock | None) -> "pd.DataFrame":
    """Return a table with a further column, such as `start_datetime`, for each column of steps.

    A time of day with no date becomes the time since midnight. An `end` is the last minute or
    second that is closed, as in `end_time`.
    """
    import pandas as pd

    if clock is None:
        return frame
    is_dated = clock.origin != "midnight" or clock.date is not None
    midnight = (
        int(pd.Timestamp(clock.date).timestamp())
        if clock.origin == "midnight" and clock.date
        else 0
    )

    def moments(column: str) -> "pd.Series[pd.Timestamp]":
        seconds = [
            None if pd.isna(step) else midnight + clock.wall_seconds(int(step), end=column == "end")
            for step in frame[column].tolist()
        ]
        known = [each if each is not None and each in CALENDAR else None for each in seconds]
        kind = "datetime64[s]" if is_dated else "timedelta64[s]"
        series = pd.Series(np.array(known, dtype=kind), frame.index)
        return series.dt.tz_localize("UTC") if clock.origin == "utc" else series

    columns = (column for column in frame.columns if column in _STEP_COLUMNS)
    return frame.assign(**{column + DATETIME: moments(column) for column in columns})


def without_datetimes(frame: "pd.DataFrame") -> "pd.DataFrame":
    """Return a table as files have it, where the times are text beside the steps."""
    return frame.drop(columns=[column + DATETIME for column in _STEP_COLUMNS], errors="ignore")
