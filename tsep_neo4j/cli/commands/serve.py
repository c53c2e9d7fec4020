"""The `serve` command."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import typer

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.question import (
    PEOPLE,
    PROFILE,
    PROFILE_COLUMNS,
    PROFILE_SHEET,
    WEIGHT,
    SolverOptions,
    TableOptions,
    given,
)
from tsep_neo4j.cli.options.travel import TravelOptions
from tsep_neo4j.cli.project import NO_CONFIG, Invocation
from tsep_neo4j.formats.project import PROJECT_FILE, Setting
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.spelling import as_arguments, flag_of

if TYPE_CHECKING:
    from tsep_neo4j.serve.city import City
    from tsep_neo4j.serve.tabs import Tab

_DEMO_FEED = "city.zip"
_NUMBERS = {"time_limit": float, "seed": int}


@dataclass(frozen=True)
class WindowOptions:
    panel = "Question"
    since: str | None = option("TIME", "The window that the page begins with.", "--from")
    until: str | None = option("TIME", "Its end.")
    setting_out: bool = flag("Begin with journeys counted by when they set out.")


@dataclass(frozen=True, kw_only=True)
class RiderFiles:
    panel = "Question"
    people: Path | None = PEOPLE
    pairs: Path | None = option("FILE", "Or the riders of works and stress tests, by pair.")
    weight: str | None = WEIGHT
    profile: str | None = PROFILE
    profile_columns: str | None = PROFILE_COLUMNS
    profile_sheet: str | None = PROFILE_SHEET
    tables: TableOptions


@dataclass(frozen=True)
class PageTravelOptions(TravelOptions):
    """The rules of travel without `--add`, since lines are added on the page itself."""

    add: ClassVar[None] = None  # type: ignore[misc]


def serve(
    context: typer.Context,
    graph: GraphOptions,
    window: WindowOptions,
    riders: RiderFiles,
    travel: PageTravelOptions,
    solver: SolverOptions,
    non_strict: bool = flag("Let arcs with equal timestamps chain."),
    port: int = option("N", "On 127.0.0.1. Default: any that is free.", default=0),
    no_browser: bool = flag("Only print the address."),
    as_json: bool = flag("Print the address as one line of JSON.", "--json"),
) -> None:
    """Ask a city questions on a map, in a browser. With no graph, it is the demo's city."""
    if not all(map(find_spec, ("starlette", "uvicorn", "xstatic", "altair"))):
        raise InputError(
            'The page needs the serve extra. In the project, run: pip install ".[serve]"'
        )
    from tsep_neo4j.serve.server import Server, browser_opener, reserve

    def announce(url: str) -> None:
        message = f"The page is at {url}\nCtrl-C ends it."
        print(json.dumps({"url": url}) if as_json else message, flush=True)
        if not no_browser:
            open_in_browser(url)

    search = {k: own for k, own in vars(solver).items() if own != getattr(SolverOptions, k).default}
    options = given(window) | search | _riders(riders)
    extra = {"non_strict": True} if non_strict else {}
    # The page starts with the recommended rules of travel only if the user has given no rule.
    has_rules = given(travel) or extra or travel.feed_rules is not None
    options |= {} if has_rules else {"realistic": True}
    with (
        reserve(port) as reserved,
        _city(context.obj, graph, travel, extra, options) as city,
        browser_opener() as open_in_browser,
    ):
        Server(city, reserved, announce).run_until_stopped()


def _title(file: Path) -> str:
    """Name a file, or its folder if the file has a name that any feed may have."""
    path = file.resolve()
    name = path.name.partition(".")[0]
    is_generic = name.lower() in ("feed", "gtfs", "google_transit")
    return (path.parent.name if is_generic else name).replace("_", " ")


def _riders(riders: RiderFiles) -> dict[str, Any]:
    tables = [table for table in (riders.people, riders.pairs) if table is not None]
    if tables[1:] or (riders.weight and not tables):
        raise InputError("Give one of --people and --pairs, and --weight only with that.")
    for keyword in given(riders.tables):
        if getattr(riders, table := keyword.partition("_")[0]) is None:
            raise InputError(f"{flag_of(keyword)} says how to read --{table}. Give that too.")
    return given(riders)


def _tabs(
    invocation: Invocation, options: dict[str, Any], network: "tsep.Network"
) -> "dict[str, Tab]":
    """Set up each tab with the `options` of `tsep serve`, and its command's in the project file."""
    from tsep_neo4j.serve.fields import FIELDS
    from tsep_neo4j.serve.tabs import is_used, tab_for

    tabs = {}
    for task in FIELDS:
        settings = invocation.settings_for(task)
        own, unused = dict(options), []
        if settings.keys() & {"pairs", "people", "to"}:
            own = {k: v for k, v in own.items() if not k.startswith(("pairs", "people", "weight"))}
        for key, setting in settings.items():
            keyword = "since" if key == "from" else key
            if is_used(task, keyword):
                own[keyword] = _value(key, setting)
            elif setting != invocation.taken.get(key):
                unused.append(f"{key.replace('_', '-')} ({setting.where})")
        for table in ("pairs", "people", "profile"):
            if own.get(table, "service") != "service" and not Path(own[table]).is_file():
                raise InputError(
                    f"{own[table]} is no file. Each question reads it, so it cannot be a pipe."
                )
        tabs[task] = tab_for(task, own, unused, network)
    return tabs


def _value(key: str, setting: Setting) -> object:
    """Return the value of a setting in the project file, as the number that it is if it is one."""
    try:
        return _NUMBERS[key](str(setting.value)) if key in _NUMBERS else setting.value
    except ValueError:
        raise InputError(f"{setting.where}: {setting.value!r:.60} is no valid number.") from None


@contextmanager
def _city(
    invocation: Invocation,
    graph: GraphOptions,
    travel: TravelOptions,
    extra: dict[str, Any],
    options: dict[str, Any],
) -> Iterator["City"]:
    """Read the graph, or else the demo's feed, as the commands that the page shows will.

    Args:
        extra: The keywords for the rules of travel that are not among `travel`.
        options: The keywords that the tabs start with.
    """
    from tsep_neo4j.api import demo
    from tsep_neo4j.serve.city import City

    files = graph.files or []
    is_demo = not (files or graph.network is not None or given(graph.own))
    extra = extra | {"realistic": True} if is_demo else extra
    # The commands that the page shows spell every option out, so no project file may add to them.
    has_a_project = invocation.project or Path(PROJECT_FILE).is_file()
    typed = {"network": graph.network} | given(graph.own, graph.reading, graph.server, travel)
    words = as_arguments(typed | {"feed_rules": travel.feed_rules} | extra)
    words += [NO_CONFIG] if has_a_project else []
    rules = travel.arguments(graph) | extra | {"date_order": graph.reading.date_order}

    def city(title: str, network: tsep.Network, graph_words: list[str], **more: Any) -> City:
        tabs = _tabs(invocation, options, network)
        words_in_all = [*graph_words, *words]
        return City(
            title=title, network=network, words=words_in_all, rules=rules, tabs=tabs, **more
        )

    if is_demo:
        if not options.keys() & {"since", "until"}:
            options = options | {k: demo.PEAK[k] for k in ("since", "until", "setting_out")}
        example = {"source": demo.SOURCE, "target": demo.TARGET, "deadline": demo.DEADLINE}
        prelude = f"tsep demo --feed {_DEMO_FEED} && "
        with tempfile.TemporaryDirectory() as folder:
            feed = Path(folder, _DEMO_FEED)
            feed.write_bytes(demo.feed())
            network = graph.reading.read([feed])
            yield city("A made-up city", network, [_DEMO_FEED], prelude=prelude, example=example)
    elif files and graph.network is None and not given(graph.own):
        yield city(" + ".join(map(_title, files)), graph.reading.read(files), list(map(str, files)))
    else:
        tables = [Path(options[table]) for table in ("pairs", "people") if table in options]
        open_stored = partial(graph.in_database, *travel.inputs, *tables)
        with open_stored() as stored:
            network = stored.pull()
        yield city(stored.name, network, [], open_stored=open_stored)
