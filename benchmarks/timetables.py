"""Solve the timetable queries on HiGHS, each in a process of its own."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import Instance, Measurement, print_header, print_row


def other_pairs(known: list[Instance], each: int) -> Iterator[Instance]:
    """Draw pairs of busy stops 8 to 35 minutes apart, for a peak and for a day in turn."""
    draw = random.Random(1)
    for file in sorted({instance.file for instance in known}):
        network = tsep.read(file)
        busy = [network.vertices.ids[v] for v in np.argsort(-np.diff(network.first_arc))[:60]]
        number = 0
        while number < each:
            source, target = draw.sample(busy, 2)
            peak = number % 2 == 0
            asked = {"source": source, "target": target, "ignore_direct": True}
            asked |= {"since": 420, "until": 540} if peak else {}
            if 8 <= (tsep.solve(network, **asked, deadline=0).fastest or 0) <= 35:
                name = f"{file.name.split('.')[0]}-{'peak' if peak else 'day'}-{source}-{target}"
                asked["deadline"] = "2x" if peak else "1.5x"
                yield Instance(name, file, asked, lower_bound=0, best_known=2**62)
                number += 1


def in_memory(instances: list[Instance]) -> None:
    print_header("Query", "Status", "Length", "Bound", "Gap", "First (s)", "Total (s)", "Peak MB")
    runs: list[Measurement] = []
    for instance in instances:
        read = partial(tsep.read, instance.file)
        runs.append(run := support.in_own_process(support.measure, read, instance.arguments))
        instance.require_consistent(run.length, run.lower_bound)
        times = f"{run.first:.2f}", f"{run.seconds:.1f}"
        figures = run.status, run.length, run.lower_bound, f"{run.gap:.1%}"
        print_row(instance.name, *figures, *times, run.megabytes)
    proved = [run.seconds for run in runs if run.status == "optimal"]
    print(
        f"\n{len(proved)} of {len(runs)} proved, {sum(s <= 10 for s in proved)} within 10 s. "
        f"Slowest first timeline {max(run.first for run in runs):.2f} s, "
        f"worst gap {max(run.gap for run in runs):.1%}, "
        f"peak memory {max(run.megabytes for run in runs)} MB."
    )


def main() -> None:
    parser = support.arguments(__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", default="", help="run the queries whose names hold this")
    parser.add_argument("--other-pairs", type=int, metavar="N", help="draw N new queries a city")
    options = parser.parse_args()
    instances = support.instances(options.data, "timetables")
    if options.other_pairs:
        instances = list(other_pairs(instances, options.other_pairs))
    limited = [
        replace(instance, arguments=instance.arguments | {"time_limit": options.time_limit})
        for instance in instances
        if options.only in instance.name
    ]
    support.compile_search()
    in_memory(limited)


if __name__ == "__main__":
    main()
