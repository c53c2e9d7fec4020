"""Rank pairs on one worker and on two, map a city, and time the other questions of a planner."""

import time
from collections import Counter
from pathlib import Path

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import print_header, print_row

PEAK = {"since": "07:00", "until": "09:00"}
CENTRES = ("Luxembourg, Gare Centrale", "Hamilius")


def workers(data: Path) -> None:
    network = tsep.read(data / "timetables" / "turku.csv.gz")
    print_header("Workers", "Proved", "Seconds", "Speed-up")
    seconds = []
    for jobs in (1, 2):
        began = time.perf_counter()
        ranking = tsep.rank(network, top=100, since=420, until=540, jobs=jobs, solver="highs")
        seconds.append(time.perf_counter() - began)
        proved = sum(result["status"] == "optimal" for result in ranking.results)
        print_row(jobs, f"{proved} of 100", f"{seconds[-1]:.1f}", f"{seconds[0] / seconds[-1]:.2f}")


def city(data: Path, centres: tuple[str, ...] = CENTRES, *, realistic: bool = False) -> None:
    network = tsep.read(data / "gtfs" / "luxembourg.zip", date="2016-11-28", merge="name")
    statuses = ("optimal", "feasible", "inseparable", "already_separated")
    print_header(
        "To", "Proved", "Not proved", "Cannot be cut", "No journey", "Seconds", "impact (s)"
    )
    for centre in centres:
        asked = {"to": centre, "realistic": realistic, **PEAK}
        began = time.perf_counter()
        ranking = tsep.rank(network, **asked, solver="highs")
        mapped = time.perf_counter()
        tsep.impact(network, closures={"Centre, Martyrs": (420, 539)}, **asked)
        seconds = f"{mapped - began:.0f}", f"{time.perf_counter() - mapped:.1f}"
        counts = Counter(result["status"] for result in ranking.results)
        print_row(centre, *(counts[status] for status in statuses), *seconds)


def harden(data: Path) -> None:
    print_header("Query", "K", "Status", "Length", "With protection", "Solves", "Seconds")
    for instance in support.instances(data, "timetables/luxembourg"):
        network = tsep.read(instance.file)
        for k in (1, 3) if "peak" in instance.name else ():
            best = tsep.harden(network, **instance.arguments, k=k, solver="highs")
            lengths = best.base_length, best.length or "cannot be cut"
            print_row(instance.name, k, best.status, *lengths, best.solves, f"{best.seconds:.1f}")


def main() -> None:
    parts = {
        "workers": workers,
        "city": city,
        "realistic": lambda data: city(data, CENTRES[:1], realistic=True),
        "harden": harden,
    }
    parser = support.arguments(__doc__)
    parser.add_argument("part", choices=parts, nargs="?", default="workers")
    arguments = parser.parse_args()
    support.compile_search()
    parts[arguments.part](arguments.data)


if __name__ == "__main__":
    main()
