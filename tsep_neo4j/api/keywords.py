"""The keywords that several operations take, each declared once with its type and its default."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from functools import wraps
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict, TypeVar, cast, get_args

from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.network import Stops, Streets
from tsep_neo4j.model.question import DurationLike, MomentLike, Travel

if TYPE_CHECKING:
    import pandas as pd

Operation = TypeVar("Operation", bound=Callable[..., object])
CostsLike: TypeAlias = "Mapping[Any, Any] | pd.Series[Any] | Tabular | None"


class ScenarioKeywords(TypedDict, total=False):
    """
    since: With `until`, use only the arcs that depart in `[since, until)`.
    setting_out: Let the window choose when a journey sets out. Its later rides may then run past
        the window, and may be closed there.
    non_strict: Let arcs with one timestamp follow each other at the same time.
    walk: How far riders walk between stops, such as `"400m"`. If it is not given, nobody walks,
        and a result's `walk_around` has a journey that a walk would save, if any.
    walk_speed: Metres a second.
    streets: An OpenStreetMap extract, or what `read_streets` made of one. Riders then walk along
        its ways, by default up to 400 m.
    footpaths: Or a `source,target,metres` table of the only walks between stops.
    change: The least time from leaving one vehicle to boarding another, a walk included.
    feed_rules: Obey a feed's `pickup_type`, `drop_off_type` and `transfers.txt`.
    realistic: Walk 400 m, take 2 minutes to change, and obey the feed, unless told otherwise.
    max_footpaths: The most pairs of stops that `walk` may join.
    encoding: With `decimal` and `date_order`, as for `read`, for each file given by its path.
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
    encoding: str | None
    decimal: str | None
    date_order: str | None


class JourneyKeywords(ScenarioKeywords, total=False):
    """
    ignore_direct: Leave out the arcs from the source straight to the target; with rules of
        travel, every journey that has no ride from a stop that can be closed.
    """

    ignore_direct: Annotated[bool | None, False]


class SolveKeywords(JourneyKeywords, total=False):
    """
    protect: Stops that cannot be closed.
    costs: What a closed step costs at a stop, where that is not 1: a mapping, a `vertex,cost`
        table, or `graph.costs(property)`. The cost is then minimised, and not the length.
    min_closure: How long an interval lasts at least, such as `"15m"`. All of it counts.
    """

    protect: Annotated[Stops, ()]
    costs: CostsLike
    min_closure: DurationLike | None


_GROUPS = ScenarioKeywords, JourneyKeywords, SolveKeywords


def with_keywords(**defaults: object) -> Callable[[Operation], Operation]:
    """Spell out an operation's `**keywords` for `help`, and refuse any other, as Python would.

    The operation gets only those that were given, and not as None. `defaults` replace theirs.
    """

    def decorate(operation: Operation) -> Operation:
        signature = inspect.signature(operation)
        *own, keywords = signature.parameters.values()
        [group] = get_args(keywords.annotation)
        shared = group.__annotations__
        spelled_out = (_parameter(name, hint, defaults) for name, hint in shared.items())
        signature = signature.replace(parameters=[*own, *spelled_out])

        @wraps(operation)
        def checked(*arguments: object, **named: object) -> object:
            for name in sorted(named.keys() - signature.parameters.keys()):
                raise TypeError(f"{checked.__name__}() got an unexpected keyword argument {name!r}")
            given = {k: value for k, value in named.items() if value is not None or k not in shared}
            return operation(*arguments, **given)

        about = "\n".join(inspect.getdoc(g) or "" for g in _GROUPS[: _GROUPS.index(group) + 1])
        section = f"Keyword Args:\n{textwrap.indent(about, '    ')}\n\nReturns:"
        checked.__doc__ = (inspect.getdoc(operation) or "").replace("Returns:", section)
        checked.__dict__["__signature__"] = signature
        return cast(Operation, checked)

    return decorate


def _parameter(name: str, hint: Any, defaults: Mapping[str, object]) -> inspect.Parameter:
    kind, default = get_args(hint) if hasattr(hint, "__metadata__") else (hint, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name, default), annotation=kind
    )
