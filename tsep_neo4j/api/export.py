"""The `export` operation: writing a graph as a table of arcs, or as JSON for the proof checker."""

import json
from collections.abc import Iterator
from itertools import islice
from os import PathLike
from typing import Unpack

from tsep_neo4j.api.added_lines import with_added
from tsep_neo4j.api.graphs import GraphLike, as_graph, output_path
from tsep_neo4j.api.keywords import ScenarioKeywords, with_keywords
from tsep_neo4j.api.points import with_points
from tsep_neo4j.api.proofs import timetable_of
from tsep_neo4j.api.question import reading, scenario_of
from tsep_neo4j.api.scenario import Scenario
from tsep_neo4j.api.travel import require_kept_trips
from tsep_neo4j.formats.writer import output_format, write_arcs, write_parts
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Stops
from tsep_neo4j.model.network.vertices import texts_of

_HOPS_ON_A_LINE = 1000


@with_keywords()
def export(
    graph: GraphLike,
    path: str | PathLike[str],
    *,
    riders: bool = False,
    point: Stops = (),
    **keywords: Unpack[ScenarioKeywords],
) -> int:
    """Write a graph's arcs to a file, as a table or as input for the proof checker.

    A `.csv` or `.tsv` file gets the columns `source,target,departure,arrival`, with times in steps.

    Args:
        riders: Write a `.json` file instead, with all that `checker.py` needs to check a proof in
            which riders walk, change vehicles or obey the feed: coordinates, trips, the feed's
            rules, and the footpaths from `streets` or `footpaths`. The file has all the arcs, so it
            serves any window and any rules, as long as walks are no longer than `walk`.
        point: With `streets` or `footpaths`, the `"LAT,LON"` points at which the proof's journeys
            begin or end, so that their footpaths are written too.

    Returns:
        The number of arcs.

    Raises:
        InputError: The file cannot be written, or is one that is read.

    Example:
        >>> tsep.export([("s", "a", 1), ("a", "z", 2)], "arcs.csv")
        2
    """
    output = output_path(path, graph, keywords)
    if riders:
        output_format(output, [".json"])
        scenario = scenario_of(graph, keywords)
        write_parts(output, map(str.encode, _for_riders(scenario, texts_of(point))))
        return scenario.summary.arcs
    add = keywords.pop("add", None)
    if unused := [*sorted(keywords.keys() - vars(reading(keywords))), *["point"] * bool(point)]:
        raise InputError(f"A table of arcs has no place for `{unused[0]}=`. Give `riders=True`.")
    graph = with_added(as_graph(graph), add, reading(keywords))
    network = graph if isinstance(graph, Network) else graph.pull(trips=False)
    write_arcs(network, output)
    return network.summary.arcs


def _for_riders(scenario: Scenario, points: list[str]) -> Iterator[str]:
    """Yield, piece by piece, the JSON document that `export` writes for `riders=True`.

    It has the whole timetable for the proof checker. Footpaths are listed only if they follow
    streets or come from a table, and then include the footpaths of the `"LAT,LON"` `points`.

    The hops come last, on lines of their own, so that the checker can read them a line at a time.
    """
    require_kept_trips(scenario.graph)
    footpaths = []
    # The checker works out straight lines by itself.
    if scenario.query.travel.footpaths:
        walked = with_points(scenario, points)
        footpaths = walked.query.travel.table_for(walked.graph.vertices).rows()
    timetable = timetable_of(scenario.whole_network, True, footpaths)
    stops = [(stop, *(degrees or (None, None))) for stop, degrees in timetable.stops.items()]
    head = timetable._asdict() | {"stops": stops}
    hops = iter(head.pop("hops"))
    yield json.dumps(head).removesuffix("}") + ', "hops": ['
    separator = "\n"
    while some := list(islice(hops, _HOPS_ON_A_LINE)):
        yield separator + json.dumps(some, separators=(",", ":"))[1:-1]
        separator = ",\n"
    yield "\n]}\n"
