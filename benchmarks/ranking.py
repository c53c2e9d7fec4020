"""Rank 100 pairs of Turku's morning peak on one worker and on two."""

import time

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import print_header, print_row


def main() -> None:
    network = tsep.read(
        support.arguments(__doc__).parse_args().data / "timetables" / "turku.csv.gz"
    )
    support.compile_search()
    print_header("Workers", "Proved", "Seconds", "Speed-up")
    seconds = []
    for jobs in (1, 2):
        began = time.perf_counter()
        ranking = tsep.rank(network, top=100, since=420, until=540, jobs=jobs, solver="highs")
        seconds.append(time.perf_counter() - began)
        proved = sum(result["status"] == "optimal" for result in ranking.results)
        print_row(jobs, f"{proved} of 100", f"{seconds[-1]:.1f}", f"{seconds[0] / seconds[-1]:.2f}")


if __name__ == "__main__":
    main()
