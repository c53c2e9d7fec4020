"""The rows of answers, as they stand in JSON. A key that does not apply is left out."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.network import PlaceRow, Vertices
from tsep_neo4j.model.network.journey import JourneyRow
from tsep_neo4j.model.question import FOREVER, Query
from tsep_neo4j.model.question.travel import TravelRow

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1

# One stop, or a list of several.
End = str | list[str]
# In this form, since `from` is a keyword of Python.
_Window = TypedDict("_Window", {"from": int | None, "until": int | None}, total=False)


class WindowRow(_Window, total=False):
    from_time: str
    until_time: str


class ScenarioRow(WindowRow, TravelRow, total=False):
    setting_out: bool
    non_strict: bool
    step: int | None
    date: str | None
    interpolate: str
    added_lines: list[str]


class EndsRow(TypedDict, total=False):
    source: End
    target: End
    source_name: End
    target_name: End


class QuestionRow(EndsRow, ScenarioRow, total=False):
    deadline: int | None
    ignore_direct: bool
    time_scale: TimeScale
    cause: str | None
    protected: list[str]


class IntervalRow(PlaceRow, total=False):
    vertex: str
    start: int
    end: int
    start_time: str
    end_time: str


class Outcome(WindowRow, total=False):
    """What a table shows of a solve. `status` is the value of a `Status`."""

    status: str
    length: int | None
    cost: int | float | None
    lower_bound: int | float | None
    deadline: int | None


class CaveatsRow(TypedDict, total=False):
    caveats: list[str]


class ResultRow(Outcome, QuestionRow, CaveatsRow, total=False):
    """A solve. In a study, it may have a `weight`, or only an `error` and its ends."""

    format_version: int
    gap: float | None
    separator_vertices: int
    mean_interval: float | None
    intervals: list[IntervalRow]
    min_closure: int
    reasons: dict[str, JourneyRow]
    fastest: int | None
    journey: JourneyRow | None
    walk_around: JourneyRow | None
    verified: bool
    method: str
    solver: str | None
    journeys: dict[str, int]
    cypher_arcs: dict[str, int] | None
    seconds: float
    weight: float
    error: str
    bad_input: bool


def objective_of(row: Outcome) -> float:
    """Return a solve's cost if it has one, and otherwise its length; 0 if it has no timeline."""
    return row.get("cost") or row.get("length") or 0


def ends_row(sources: Sequence[str], targets: Sequence[str], vertices: Vertices) -> EndsRow:
    row = EndsRow(source=one_or_all(sources), target=one_or_all(targets))
    if any(map(vertices.name, sources)):
        row["source_name"] = one_or_all([vertices.name(stop) or stop for stop in sources])
    if any(map(vertices.name, targets)):
        row["target_name"] = one_or_all([vertices.name(stop) or stop for stop in targets])
    return row


def scenario_row(query: Query, clock: Clock | None) -> ScenarioRow:
    since, until = (time if abs(time) < FOREVER else None for time in (query.since, query.until))
    window: WindowRow = {"from": since, "until": until}
    if clock and since is not None:
        window["from_time"] = clock.format(since)
    if clock and until is not None:
        window["until_time"] = clock.format(until)
    spacing: ScenarioRow = {"interpolate": clock.interpolate} if clock and clock.interpolate else {}
    added: ScenarioRow = {"added_lines": query.added_names} if query.added else {}
    return {
        **window,
        "setting_out": query.setting_out,
        "non_strict": query.non_strict,
        **query.travel.to_dict(),
        "step": clock.step if clock else None,
        "date": clock.date if clock else None,
        **spacing,
        **added,
    }


def one_or_all(stops: Sequence[str]) -> End:
    return stops[0] if len(stops) == 1 else list(stops)


def typed_frame(
    rows: Sequence[Mapping[str, object]], columns: Sequence[str] = ()
) -> "pd.DataFrame":
    """Tabulate some columns, or all. Values may be missing, and whole numbers stay whole."""
    import pandas as pd

    series = {}
    for column in columns or dict.fromkeys(key for row in rows for key in row):
        values: list[Any] = [row.get(column) for row in rows]
        whole = all(isinstance(value, int | None) for value in values)
        series[column] = pd.Series(values, dtype="Int64" if whole and None in values else None)
    return pd.DataFrame(series)


def frame(rows: Sequence[Mapping[str, object]], **if_empty: type) -> "pd.DataFrame":
    """Tabulate rows. With none, the table still has some columns, of these types."""
    import pandas as pd

    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(if_empty)).astype(if_empty)


def ends_of(row: EndsRow) -> tuple[End, End]:
    return row["source"], row["target"]


def window_of(row: WindowRow) -> tuple[int, int]:
    """Return the window of a row that has both its ends."""
    return row["from"] or 0, row["until"] or 0
