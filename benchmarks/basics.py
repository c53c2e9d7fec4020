"""Time the paper's four cities, a load of a whole day, and the start of the command."""

import subprocess
import sys
from functools import partial

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import first_and_median, print_header, print_row, timings

REPEATS = 5


def solve(
    graph: tsep.Network | tsep.StoredNetwork, instance: support.Instance, search: str
) -> None:
    result = tsep.solve(graph, **instance.arguments, solver="highs", search=search)
    if (result.status, result.length) != ("optimal", instance.best_known):
        raise SystemExit(f"{instance.name}: {result.status}, with length {result.length}.")


def main() -> None:
    data = support.arguments(__doc__).parse_args().data
    print(f"Seconds: the first of {REPEATS} runs / their median.")
    with support.temporary_database() as database:
        print_header("Instance", "Length", "In memory", "Through Neo4j", "`--search cypher`")
        for instance in support.instances(data, "paper"):
            network = tsep.read(instance.file)
            stored = database.load(network, instance.name)
            ways = [(network, "auto"), (stored, "auto"), (stored, "cypher")]
            runs = [timings(partial(solve, graph, instance, how), REPEATS) for graph, how in ways]
            print_row(instance.name, instance.best_known, *map(first_and_median, runs))

        print_header("Task", "Seconds")
        day = data / "timetables" / "nantes.csv.gz"
        names = iter(range(REPEATS))
        loads = timings(lambda: database.load(tsep.read(day), f"day {next(names)}"), REPEATS)
        print_row(f"Read and load {tsep.read(day).summary.arcs:,} arcs", first_and_median(loads))

    command = [sys.executable, "-m", "tsep_neo4j", "--help"]
    helps = timings(lambda: subprocess.run(command, check=True, capture_output=True), REPEATS)
    print_row("`tsep --help`", first_and_median(helps))


if __name__ == "__main__":
    main()
