"""The keywords that several operations take, each declared once with its type and its default.

Each class here is a group of keywords, which an operation takes as `**keywords: Unpack[Group]`.
A keyword's default is None, unless its type is written as `Annotated[type, default]`. A group's
docstring explains its keywords, and `with_keywords` copies it into the operation's docstring.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from datetime import date
from functools import wraps
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict, TypeVar, cast, get_args

from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.answer.answer import with_caveats
from tsep_neo4j.model.memory import explaining_lack_of_memory
from tsep_neo4j.model.network import Stops, Streets
from tsep_neo4j.model.question import DurationLike, MomentLike, Travel
from tsep_neo4j.model.signatures import spell_out

if TYPE_CHECKING:
    import pandas as pd

Operation = TypeVar("Operation", bound=Callable[..., object])
CostsLike: TypeAlias = "Mapping[Any, Any] | pd.Series[Any] | Tabular | None"


class ScenarioKeywords(TypedDict, total=False):
    """
    since: The start of the window of time, such as `"07:00"` or a number of steps. Only arcs that
        depart at this time or later are used.
    until: The end of the window. Only arcs that depart before this time are used.
    setting_out: Apply the window only to the time at which a journey sets out. The journey's later
        rides may then run after the window ends, and may be closed there.
    non_strict: Let a journey take several arcs with the same timestamp in a row. This is for
        networks whose arcs have one timestamp in place of a departure and an arrival.
    walk: How far riders walk between two stops, such as `"400m"`. By default nobody walks. If a
        walk would get round the closures that `solve` found, its result has that journey as
        `walk_around`.
    walk_speed: How fast riders walk, in metres a second.
    streets: The path of an OpenStreetMap extract, or the result of `read_streets`. Riders then
        walk along its streets and paths instead of straight lines, by default up to 400 m.
    footpaths: A table with the columns `source,target,metres`, in place of `streets`. Riders then
        walk only between the stops that the table lists.
    change: The least time between leaving one vehicle and boarding another, such as `"2m"`. Any
        walk between the two counts towards this time.
    feed_rules: Obey what a GTFS feed says about where riders may board, get off and change, in
        `pickup_type`, `drop_off_type` and `transfers.txt`.
    realistic: Short for `walk="400m"`, `change="2m"` and `feed_rules=True`. Each of the three can
        still be given, and then takes precedence.
    max_footpaths: The most pairs of stops that walks may join. This limit protects the memory.
    add: A table of lines to add to the timetable, with the columns `line`, `stops`, `minutes`,
        `start`, `end`, and `every` or `buses`, and perhaps `capacity` and `one_way`. Only `impact`
        heeds the capacity.
    encoding: The encoding of text that is not Unicode, such as `"cp1250"`. Like the next two
        keywords, it applies to the graph and to each table that is given by its path.
    decimal: The decimal mark, `"."` or `","`, for numbers like 1.200.
    date_order: `"dmy"` or `"mdy"`, for dates like 01/02/2024.
    """

    since: MomentLike | None
    until: MomentLike | None
    setting_out: Annotated[bool | None, False]
    non_strict: Annotated[bool | None, False]
    walk: str | float | None
    walk_speed: Annotated[float | None, Travel().walk_speed]
    streets: Streets | str | PathLike[str] | None
    footpaths: "Tabular | None"
    change: DurationLike | None
    feed_rules: bool | None
    realistic: Annotated[bool, False]
    max_footpaths: Annotated[int | str, Travel().max_footpaths]
    add: "Tabular | None"
    encoding: str | None
    decimal: str | None
    date_order: str | None


class JourneyKeywords(ScenarioKeywords, total=False):
    """
    ignore_direct: Leave out the arcs that lead straight from the source to the target, which no
        closure can block. If riders walk or have other rules of travel, leave out every journey
        that has no ride from a stop that can be closed.
    """

    ignore_direct: Annotated[bool | None, False]


class SolveKeywords(JourneyKeywords, total=False):
    """
    protect: The ids or names of stops that cannot be closed.
    costs: What it costs to close each stop for one step. Give a mapping from stops to costs, a
        table with the columns `vertex,cost`, or `graph.costs(property)` for a graph in Neo4j. A
        stop that is not listed costs 1. The total cost is then minimised instead of the length.
    min_closure: The shortest time for which a stop can be closed, such as `"15m"`. The whole of
        that time counts towards the length, even if fewer steps would block the journeys.
    """

    protect: Annotated[Stops, ()]
    costs: CostsLike
    min_closure: DurationLike | None


class TableKeywords(TypedDict, total=False):
    """
    pairs_columns: Which column of the table `pairs` holds what, as a mapping or as text like
        `"source=A,time=B"`. The roles are source, target, weight, time, end, date, day, month, year
        and deadline. Name a column by its heading or by its number, counted from 1. `-` says that
        no column has the role.
    pairs_day: Which rows to take if `pairs` covers several days: a date, or a value in its column
        of days, such as `"Saturday"`. By default, the rows of the timetable's service day.
    pairs_origins: If `pairs` is a matrix, whether the origins are its `"rows"` or its `"columns"`.
        By default the matrix's labels decide, and if they do not, the origins are the rows.
    pairs_sheet: The name of the sheet to read if `pairs` is a workbook.
    people_columns: Which column of the table `people` holds what, written like `pairs_columns`.
        The roles are lat, lon, geometry, weight, id and name.
    people_sheet: The name of the sheet to read if `people` is a workbook.
    """

    pairs_columns: str | Mapping[str, str | int] | None
    pairs_day: str | date | None
    pairs_origins: str | None
    pairs_sheet: str | None
    people_columns: str | Mapping[str, str | int] | None
    people_sheet: str | None


class RiderKeywords(ScenarioKeywords, TableKeywords, total=False):
    """
    profile_columns: Which column of the table `profile` holds what, written like `pairs_columns`.
        The roles are time, end and weight.
    profile_sheet: The name of the sheet to read if `profile` is a workbook.
    """

    profile_columns: str | Mapping[str, str | int] | None
    profile_sheet: str | None


class RankKeywords(SolveKeywords, TableKeywords, total=False):
    """The keywords of a ranking."""


# The groups that declare keywords of their own, in the order in which `help` explains them.
_GROUPS = ScenarioKeywords, JourneyKeywords, SolveKeywords, TableKeywords, RiderKeywords


def with_keywords(**defaults: object) -> Callable[[Operation], Operation]:
    """Return a decorator for an operation whose last parameter is `**keywords: Unpack[Group]`.

    The decorated operation lists the group's keywords in its signature and its docstring, and
    raises a `TypeError` for any other keyword. A keyword of the group that is given as None is
    not passed on. The caveats that are raised during the call are added to its answer.

    Args:
        defaults: Defaults to show in this operation's signature in place of the group's.
    """

    def decorate(operation: Operation) -> Operation:
        [group] = get_args(operation.__annotations__["keywords"])
        shared = group.__annotations__
        keywords = (_parameter(name, hint, defaults) for name, hint in shared.items())
        signature = spell_out(operation, keywords)

        @wraps(operation)
        def checked(*arguments: object, **named: object) -> object:
            for name in sorted(named.keys() - signature.parameters.keys()):
                raise TypeError(f"{checked.__name__}() got an unexpected keyword argument {name!r}")
            given = {k: value for k, value in named.items() if value is not None or k not in shared}
            with explaining_lack_of_memory():
                return with_caveats(operation)(*arguments, **given)

        included = (g for g in _GROUPS if g.__annotations__.keys() <= shared.keys())
        about = "\n".join(inspect.getdoc(g) or "" for g in included)
        section = f"Keyword Args:\n{textwrap.indent(about, '    ')}\n\nReturns:"
        checked.__doc__ = (inspect.getdoc(operation) or "").replace("Returns:", section)
        return cast(Operation, checked)

    return decorate


def _parameter(name: str, hint: Any, defaults: Mapping[str, object]) -> inspect.Parameter:
    """Describe a keyword, whose type `hint` may hold its default as `Annotated[type, default]`."""
    kind, default = get_args(hint) if hasattr(hint, "__metadata__") else (hint, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name, default), annotation=kind
    )
