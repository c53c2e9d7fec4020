"""Taking a scenario's graph, window and rules from a project file, as `prepare` does."""

from pathlib import Path
from typing import Any, cast

from tsep_neo4j.api.keywords import ScenarioKeywords
from tsep_neo4j.formats.project import OWN_GRAPH_KEYS, READING_KEYS, read_project
from tsep_neo4j.formats.reader import read
from tsep_neo4j.formats.streets import read_streets
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network

_OF_OWN_TIMES = {"step", "time_unit", "undirected"}


def open_project(path: Path, given: ScenarioKeywords) -> tuple[Network, ScenarioKeywords]:
    """Read a project file's graph into memory, and return it with the keywords of its scenario.

    Only the keys at the top of the file count. The caller's `given` keywords win over them.
    """
    values: dict[str, Any] = {
        "since" if key == "from" else key: setting.value
        for key, setting in read_project(path).shared.items()
    } | dict(given)

    def part(keys: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if key in keys}

    keywords = part(ScenarioKeywords.__annotations__)
    is_cached = not values.pop("no_cache", False)
    if isinstance(keywords.get("streets"), str):
        limits = part(("max_streets", "street_rules"))
        keywords["streets"] = read_streets(keywords["streets"], cache=is_cached, **limits)
    if "graph" in values:
        network = read(values["graph"], cache=is_cached, **part(READING_KEYS))
    elif "network" in values or "label" in values:
        # The driver takes longer to import than most solves of a file do.
        from tsep_neo4j.database.client import connect

        with connect() as database:
            network = (
                database.network(values["network"])
                if "network" in values
                else database.project(**part(OWN_GRAPH_KEYS | _OF_OWN_TIMES))
            ).pull()
    else:
        raise InputError(f"{path} names no graph. Give it the key graph, network or label.")
    return network, cast(ScenarioKeywords, keywords)
