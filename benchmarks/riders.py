"""Time the rules of travel on three feeds, and show how much each changes the answer."""

import random
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import Measurement, print_header, print_row
from tsep_neo4j.api.explaining import with_way_round
from tsep_neo4j.api.question import scenario_of
from tsep_neo4j.api.supply import Whole
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import Place
from tsep_neo4j.model.network.footpaths import within_a_walk
from tsep_neo4j.model.question import USUAL_WALK, Travel

FEEDS = {"nyc_subway": "2018-06-26", "luxembourg": "2016-11-28", "kuopio": "2016-12-12"}
MORNING = {"since": "07:00", "until": "09:00"}
RULES: dict[str, dict[str, Any]] = {
    "`--walk 400m`": {"walk": "400m"},
    "`--change 2m`": {"change": "2m", "walk": 0},
    "`--feed-rules`": {"feed_rules": True, "walk": 0},
    "`--realistic`": {"realistic": True},
}


def read(data: Path, city: str) -> tsep.Network:
    return tsep.read(data / "gtfs" / f"{city}.zip", date=FEEDS[city])


def morning_queries(network: tsep.Network) -> Iterator[dict[str, Any]]:
    """Draw pairs of stops, any as likely as another, that riders link in 10 to 40 minutes.

    The deadline is half as long again as that. Pairs that nothing can separate are passed over.
    """
    draw, at_once = random.Random(1), {"realistic": True, "solver": "highs", "time_limit": 0}
    while True:
        source, target = draw.sample(network.vertices.ids, 2)
        asked = {"source": source, "target": target, **MORNING}
        first = tsep.solve(network, **asked, deadline="1.5x", **at_once)
        if first.timeline and 10 <= (first.fastest or 0) <= 40:
            yield asked | {"deadline": first.deadline}


def footpaths(stops: int) -> None:
    """Spread stops evenly over 40 km by 40 km, as densely as a large city has them."""
    degrees = np.random.default_rng(1).uniform((48, 2), (48.36, 2.54), (stops, 2))
    places = {str(stop): Place(None, *point) for stop, point in enumerate(degrees.tolist())}
    network = tsep.Network.from_arcs([], places=places, clock=Clock())
    found = []
    seconds = support.timings(
        lambda: found.append(within_a_walk(network.vertices, USUAL_WALK, Travel().max_footpaths)),
        3,
    )
    print_header("Stops", "Footpaths", "Seconds, first / median")
    print_row(f"{stops:,}", f"{len(found[0].tail) // 2:,}", support.first_and_median(seconds))


def speed(data: Path, queries: dict[str, list[dict[str, Any]]], time_limit: float) -> None:
    print_header(
        *(
            "Feed",
            "Proved",
            "Within 10 s",
            "Median (s)",
            "Worst gap",
            "Slowest first (s)",
            "Peak MB",
        )
    )
    for city, questions in queries.items():
        options = {"realistic": True, "time_limit": time_limit}
        runs: list[Measurement] = [
            support.in_own_process(support.measure, partial(read, data, city), asked | options)
            for asked in questions
        ]
        proved = [run.seconds for run in runs if run.status == "optimal"]
        print_row(
            city,
            f"{len(proved)} of {len(runs)}",
            sum(seconds <= 10 for seconds in proved),
            f"{statistics.median(run.seconds for run in runs):.1f}",
            f"{max(run.gap for run in runs):.1%}",
            f"{max(run.first for run in runs):.2f}",
            max(run.megabytes for run in runs),
        )


def effects(data: Path, queries: dict[str, list[dict[str, Any]]], time_limit: float) -> None:
    """Compare each rule with the paper's model. Only bounds that do not overlap show a change."""
    print_header("Feed", "Rule", "Longer", "Shorter", "Equal", "Not told", "Median length")
    for city, questions in queries.items():
        solve = partial(tsep.solve, read(data, city), solver="highs", time_limit=time_limit)
        plain = [solve(**asked) for asked in questions]
        around = sum(result.walk_around is not None for result in plain)
        print_row(city, f"none: {around} have a way round", *[""] * 4, _median_length(plain))
        for name, rule in RULES.items():
            ruled = [solve(**asked, **rule) for asked in questions]
            changes = list(map(_change, plain, ruled))
            counts = map(changes.count, ("longer", "shorter", "equal", None))
            print_row("", name, *counts, _median_length(ruled))


def _bounds(result: tsep.Result) -> tuple[float, float]:
    if result.length is None or result.lower_bound is None:
        return np.inf, np.inf
    return result.lower_bound, result.length


def _change(before: tsep.Result, after: tsep.Result) -> str | None:
    (least, most), (new_least, new_most) = _bounds(before), _bounds(after)
    if new_least > most or new_most < least:
        return "longer" if new_least > most else "shorter"
    return "equal" if least == most == new_least == new_most else None


def _median_length(results: list[tsep.Result]) -> str:
    return f"{statistics.median(_bounds(result)[1] for result in results):g}"


def way_round(data: Path, queries: dict[str, list[dict[str, Any]]]) -> None:
    """Time the search for a way round, and the whole command that it is a part of."""
    print_header("Feed", "Command without it, median (s)", "Added, median", "Added, most")
    for city, questions in queries.items():
        network, commands, added = read(data, city), [], []
        feed = [data / "gtfs" / f"{city}.zip", "--date", FEEDS[city], "--solver", "highs"]
        for asked in questions:
            ends = ["-s", asked["source"], "-z", asked["target"], "-d", asked["deadline"]]
            command = [sys.executable, "-m", "tsep_neo4j", "solve", *feed, *ends, "--walk", 0]
            command += ["--from", asked["since"], "--until", asked["until"], "--time-limit", 2]
            run = partial(subprocess.run, list(map(str, command)), capture_output=True)
            commands += support.timings(run, 1)
            result = tsep.solve(network, **asked, walk=0, solver="highs", time_limit=2)
            added.append(support.in_own_process(_seconds_to_look, network, result) / commands[-1])
        figures = statistics.median(added), max(added)
        print_row(city, f"{statistics.median(commands):.1f}", *(f"{f:.0%}" for f in figures))


def _seconds_to_look(network: tsep.Network, result: tsep.Result) -> float:
    arcs = Whole(scenario_of(network, {}))
    return support.timings(lambda: with_way_round(result, arcs), 1)[0]


def main() -> None:
    parser = support.arguments(__doc__)
    parser.add_argument("--queries", type=int, default=20, help="for each feed")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument(
        "--effects", action="store_true", help="compare the answers under each rule"
    )
    options = parser.parse_args()
    support.compile_search()
    queries = {
        city: list(islice(morning_queries(read(options.data, city)), options.queries))
        for city in FEEDS
    }
    if options.effects:
        effects(options.data, queries, options.time_limit)
    else:
        footpaths(50_000)
        speed(options.data, queries, options.time_limit)
        way_round(options.data, queries)


if __name__ == "__main__":
    main()
