"""What each tab of the page starts with: the user's options, and else those that we recommend."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tsep_neo4j import wording
from tsep_neo4j.api.advice import recommended
from tsep_neo4j.api.scenario import is_large
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.vertices import BETWEEN_IDS
from tsep_neo4j.model.question.periods import parse_periods
from tsep_neo4j.model.question.window import STEPS, parse_window
from tsep_neo4j.serve.fields import FIELDS
from tsep_neo4j.serve.sheet import Json

# Each keyword for the search, with the tasks that take it.
_SEARCH = {
    "time_limit": ("solve", "rank", "stress"),
    "solver": ("solve", "rank"),
    "seed": ("solve", "rank"),
}
_LENGTHS = ("deadline", "min_closure", "lasts", "late")
_TABLES = ("pairs", "people")


class Tab(NamedTuple):
    """The options of one task of the page.

    Attributes:
        starting: What the fields of the form hold at first.
        closure: What the fields of a new closure hold at first.
        riders: The keywords that name and read a file of pairs or of people, if there is any.
        profile: The keywords that name and read a file with a profile of the day, if there is any.
        search: The keywords for the solver.
        unused: The keys of the project file that the task's command would use, and the page does
            not.
    """

    starting: Json
    closure: Json
    riders: Mapping[str, Any]
    profile: Mapping[str, Any]
    search: Mapping[str, Any]
    unused: Sequence[str]

    def described(self) -> Json:
        """Return what the page needs to lay out the form. It names each file without its folder."""
        files = {k: Path(v).name for k, v in {**self.riders, **self.profile}.items()}
        return {
            "starting": self.starting,
            "closure": self.closure,
            **{name: files.get(name) for name in (*_TABLES, "profile")},
            "unused": self.unused,
        }


def is_used(task: str, keyword: str) -> bool:
    """Whether the tab for a task takes an option from a project file."""
    also = {"rank": ["to"], "impact": ["to", "vehicles"], "stress": ["to", "between"]}
    is_of_riders = keyword.partition("_")[0] in (*_TABLES, "weight", "profile")
    return is_of_riders or keyword in (*FIELDS[task], *_SEARCH, *also.get(task, ()))


def tab_for(task: str, options: Mapping[str, Any], unused: Sequence[str], network: Network) -> Tab:
    """Set up the tab for a task.

    Args:
        options: The keywords that the command line and the project file give the task. Their times
            are written as on a command line, where a bare number counts steps.
    """
    advice = {each.key: each.value for each in recommended(network) if each.table == task}
    if is_large(network) and not _has_a_window(options) and (peak := _peak(network)):
        # In a metropolis, a first question about the whole day would keep the user waiting.
        since, until = (wording.moment(step, network.clock) for step in peak)
        options = {**options, "since": since, "until": until}
    if _has_a_window(options):
        # The user's own window says better than any peak when incidents matter.
        advice.pop("between", None)
    options = advice | dict(options)
    window = _window(options, network)
    starting = {name: _as_typed(name, value, network) for name, value in options.items()}
    starting |= window | _incident_hours(options.get("between"), network)
    riders = _riders(task, options)
    if task != "solve":
        starting |= {"source": "", "target": _as_typed("to", options.get("to", ""), network)}
    if "pairs" in riders:
        starting["riders"] = "pairs"
    has_a_file = options.get("profile", "service") != "service"
    if has_a_file:
        starting["profile"] = "file"
    return Tab(
        starting={name: starting[name] for name in FIELDS[task] if starting.get(name)},
        closure=_first_closure(options, network),
        riders=riders,
        profile={k: v for k, v in options.items() if has_a_file and k.startswith("profile")},
        search={k: options[k] for k, tasks in _SEARCH.items() if k in options and task in tasks},
        unused=unused,
    )


def _riders(task: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the keywords of the table of riders that a task can use. A city's map has no pairs."""
    usable = {"solve": (), "rank": ("people",)}.get(task, _TABLES)
    for table in usable:
        if table in options:
            return {k: v for k, v in options.items() if k.partition("_")[0] in (table, "weight")}
    return {}


def _as_typed(name: str, value: Any, network: Network) -> object:
    """Write the value of an option as the page's field for it holds it."""
    if isinstance(value, bool):
        return "yes" * value
    if isinstance(value, list) and name != "protect":
        return BETWEEN_IDS.join(network.vertices.find_all(value)) if value[1:] else value[0]
    if name in _LENGTHS and network.clock and STEPS.fullmatch(value):
        return wording.duration(int(float(value)), network.clock)
    return value


def _has_a_window(options: Mapping[str, Any]) -> bool:
    return "since" in options or "until" in options


def _window(options: Mapping[str, Any], network: Network) -> dict[str, str]:
    steps = parse_window(network, options.get("since"), options.get("until"))
    ends = zip(("since", "until"), steps, strict=True)
    return {name: wording.moment(step, network.clock) for name, step in ends if name in options}


def _incident_hours(between: object, network: Network) -> dict[str, str]:
    if between is None:
        return {}
    ends = (wording.moment(step, network.clock) for step in _period(str(between), network))
    return dict(zip(("incidents_from", "incidents_until"), ends, strict=True))


def _period(text: str, network: Network) -> tuple[int, int]:
    return parse_periods([text], network, network.summary.first_departure or 0, "`between=`")[text]


def _peak(network: Network) -> tuple[int, int] | None:
    """Return the steps of the morning peak, if the network has times of day and runs then."""
    hours = (str(each.value) for each in recommended(network) if each.key == "between")
    return next((_period(text, network) for text in hours), None)


def _first_closure(options: Mapping[str, Any], network: Network) -> Json:
    """Let a new closure last for the window, or else for the morning peak, or else all day."""
    summary, clock = network.summary, network.clock
    day = summary.first_departure or 0, (summary.last_arrival or 0) + 1
    since, until = parse_window(network, options.get("since"), options.get("until"))
    if not _has_a_window(options):
        since, until = _peak(network) or day
    start = since if "since" in options else max(since, day[0])
    stop = until if "until" in options else min(until, day[1])
    return {
        "start": wording.moment(start, clock),
        "end": wording.moment(stop - 1, clock, end=True),
        "vehicles": options.get("vehicles", "resume"),
    }
