"""What all answers have in common, and those about one pair of ends."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pkgutil import resolve_name
from typing import TYPE_CHECKING, ClassVar, ParamSpec, Self, TypeVar

from tsep_neo4j.model.answer import rows
from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.finding import Finding
from tsep_neo4j.model.caveats import Caveat, collecting
from tsep_neo4j.model.clock import Clock, TimeScale
from tsep_neo4j.model.network import Journey, Vertices
from tsep_neo4j.model.question import FOREVER, Closures, Query
from tsep_neo4j.spelling import for_the_shell

if TYPE_CHECKING:
    import pandas as pd

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class WithFinding:
    """An answer that can say in words what it found."""

    # The function that builds the finding, as `module:name`. It is named and not imported, since
    # plain data imports no wording.
    _finding_builder: ClassVar[str]
    # The caveats that arose in reading the input and in working out the answer.
    _warnings: tuple[Caveat, ...] = ()

    @property
    def finding(self) -> Finding:
        """The answer in words: its headline, its caveats, its question and its tables."""
        built: Finding = resolve_name(self._finding_builder)(self)
        distinct = {each.text: each for each in (*built.caveats, *self._warnings)}
        return replace(built, caveats=sorted(distinct.values(), key=lambda c: not c.is_major))

    def carrying(self, warnings: Iterable[Caveat]) -> Self:
        """Attach the caveats that have been collected so far, and return this same answer."""
        # Most answers are frozen, which only forbids setting an attribute in the usual way.
        vars(self)["_warnings"] = tuple(warnings)
        return self

    def _caveats_row(self) -> rows.CaveatsRow:
        """Return the caveats as they stand in JSON, where options are named as flags."""
        return {"caveats": [for_the_shell(each.text) for each in self.finding.caveats]}

    def _repr_html_(self) -> str:
        """Show the finding and the main figure in a notebook."""
        shown: str = resolve_name("tsep_neo4j.report.notebook:html_of")(self)
        return shown

    def __repr__(self) -> str:
        finding = self.finding
        caveats = " See `finding.caveats`." if finding.major_caveats else ""
        return f"<{type(self).__name__} {finding.status}: {finding.headline}{caveats}>"


def with_caveats(operation: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make the answer of an operation carry every caveat that arises while the operation runs."""

    @wraps(operation)
    def collecting_caveats(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with collecting() as caveats:
            answer = operation(*arguments, **keywords)
        if isinstance(answer, WithFinding):
            answer.carrying(caveats)
        return answer

    return collecting_caveats


class Answer(WithFinding, ABC):
    """What `solve`, `verify` and each study return, and `save` takes."""

    @abstractmethod
    def to_dict(self) -> object:
        """Return the document that the command prints with `--json`."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """Return the table that is saved as CSV."""

    def to_points(self) -> Sequence[Mapping[str, object]] | None:
        """Return the stops that are saved as GeoJSON; None if the answer is not about stops."""
        return None


@dataclass(frozen=True, kw_only=True, repr=False)
class PairAnswer(Answer):
    """What a result and a verdict share: the question, and closures that can be tabulated.

    `cause` says why there is no journey, where the window or an end has no service at all. If it
    has `tried_walking`, `walk_around` is a journey that survives the closures by walking, or None.
    """

    query: Query
    vertices: Vertices
    clock: Clock | None
    time_scale: TimeScale = None
    cause: str | None = None
    tried_walking: bool = False
    walk_around: Journey | None = None

    @property
    @abstractmethod
    def closed(self) -> Closures:
        """Each closed vertex with its interval."""

    @property
    def source(self) -> rows.End:
        """The source's id, or a list if there are several; likewise `target`."""
        return rows.one_or_all(self.query.sources)

    @property
    def target(self) -> rows.End:
        return rows.one_or_all(self.query.targets)

    @property
    def deadline(self) -> int | None:
        """The deadline in steps; None for a multiple of a fastest journey that does not exist."""
        return None if self.query.deadline == FOREVER else self.query.deadline

    @property
    def intervals(self) -> "pd.DataFrame":
        """One row a closed vertex: `vertex`, `start`, `end`, and names and clock times if known."""
        table = rows.frame(self.interval_rows(), vertex=str, start=int, end=int)
        return with_datetimes(table, self.clock)

    def interval_rows(self) -> list[rows.IntervalRow]:
        listed: list[rows.IntervalRow] = []
        for vertex, interval in self.closed:
            row = rows.IntervalRow(vertex=vertex, start=interval.start, end=interval.end)
            if self.clock is not None:
                row["start_time"] = self.clock.format(interval.start)
                row["end_time"] = self.clock.format(interval.end, end=True)
            listed.append({**row, **self.vertices.place(vertex).shown()})
        return listed

    def to_points(self) -> list[rows.IntervalRow]:
        return self.interval_rows()

    def _way_round(self) -> rows.ResultRow:
        journey = self.walk_around.to_dict(self.clock) if self.walk_around else None
        return {"walk_around": journey} if self.tried_walking else {}

    def question(self) -> rows.QuestionRow:
        """Return the question as it stands in JSON."""
        query = self.query
        return {
            **rows.ends_row(query.sources, query.targets, self.vertices),
            "deadline": self.deadline,
            "ignore_direct": query.ignore_direct,
            **rows.scenario_row(query, self.clock),
            "time_scale": self.time_scale,
            "cause": self.cause,
            "protected": sorted(query.protected),
        }
