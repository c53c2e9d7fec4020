"""Print the paper's four tables beside ours, and run the three methods side by side on HiGHS."""

import argparse
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import print_header, print_row

REPEATS = 9

# As published. Table 1: vertices, arcs, temporal arcs, deadline, the paths' arcs. Table 2: length,
# closed vertices, mean interval, paths.
SYNTHETIC = {
    "Anaheim": ((416, 914, 2996, 25, "2 6 7 13"), (19, 4, 4.75, 996425)),
    "Barcelona": ((930, 2522, 8549, 25, "2 2 2 2 2 3 4 4 6"), (48, 9, 5.33, 26079)),
    "friedrichshain-center": ((224, 523, 1673, 25, "2 2 3 7 13"), (24, 5, 4.8, 4844671)),
    "berlin-prenzlauerberg-center": ((352, 749, 2508, 25, "3 15"), (6, 2, 3.0, 1067720)),
    "ChicagoSketch": ((933, 2950, 7456, 45, "15 18 19 20 20 26"), (10, 5, 2.0, 4489216)),
    "EMA": ((74, 258, 648, 25, "3 4 5 5 7"), (27, 5, 5.4, 627543)),
    "munich": ((742, 1872, 5964, 25, "3 5 14 29"), (13, 3, 4.33, 1529491)),
}
FEWER_STAMPS = {"friedrichshain-center": (4, 6), "ChicagoSketch": (2, 2)}
# Table 3: vertices, temporal arcs, timestamps, deadline. Table 4: as Table 2.
REAL = {
    "berlin": ((3397, 24369, 121, 10), (60, 8, 7.5, 46)),
    "grenoble": ((892, 3292, 117, 6), (106, 2, 53.0, 71)),
    "helsinki": ((1292, 2092, 121, 56), (3, 3, 1.0, 22)),
    "luxembourg": ((1247, 7904, 120, 50), (3, 3, 1.0, 2705)),
    "venice": ((457, 1111, 118, 118), (1, 1, 1.0, 16)),
}
_WHERE_FROM = {
    "road networks": "https://github.com/bstabler/TransportationNetworks",
    "cities": "https://github.com/mehdihosseinzadeh/temporal-interval-separators",
}
# The header of a city's file lists the pairs that the authors tried.
_TRIED = re.compile(r"^# combo \d+: source=(\d+) target=(\d+) deadline=(\d+)", re.MULTILINE)


@dataclass(frozen=True)
class Case:
    network: tsep.Network
    asked: dict[str, Any]
    facts: tuple[object, ...]

    def findings(self) -> tuple[object, ...]:
        result = tsep.solve(self.network, **self.asked, solver="highs")
        walks = tsep.count_walks(self.network, **self.asked).with_repeats
        return result.length, result.separator_vertices, round(result.mean_interval or 0, 2), walks


@dataclass(frozen=True)
class Run:
    """`length` is None where the run was capped or refused; its figures are then lower limits."""

    length: int | None
    proved: bool
    seconds: float
    megabytes: int

    def cells(self) -> tuple[str, ...]:
        at_least = "at least " * (self.length is None)
        length = "none" if self.length is None else str(self.length)
        return length, f"{at_least}{self.seconds:.3g}", f"{at_least}{self.megabytes}"


def find_files(data: Path) -> tuple[dict[str, Path], dict[str, Path]]:
    """Find the road networks and the cities anywhere below `data`, and say which are missing."""

    def found(names: Iterable[str], *patterns: str) -> dict[str, Path]:
        files = {n: [f for p in patterns for f in sorted(data.rglob(p.format(n)))] for n in names}
        return {name: own[0] for name, own in files.items() if own}

    roads = found(SYNTHETIC, "{}_net.tntp")
    cities = found(REAL, "{}/network_temporal_day_uvt*.txt", "paper/{}.txt")
    for kind, missing in zip(
        _WHERE_FROM, (SYNTHETIC.keys() - roads, REAL.keys() - cities), strict=True
    ):
        if missing:
            print(f"{data} lacks the {kind} {', '.join(sorted(missing))}.", end=" ")
            print(f"Clone {_WHERE_FROM[kind]} into it.")
    if not roads and not cities:
        raise SystemExit("There is nothing to reproduce without either.")
    return roads, cities


def synthetic_case(file: Path, name: str, seed: int) -> Case:
    stamps = FEWER_STAMPS.get(name, (4, 8))
    made = tsep.generate(file, seed=seed, path_stamps=stamps)
    size, lengths = made.network.summary, " ".join(str(len(path) - 1) for path in made.paths)
    asked = {"source": made.source, "target": made.target, "deadline": made.deadline}
    return Case(made.network, asked, (size.vertices, made.links, size.arcs, made.deadline, lengths))


def real_case(file: Path, name: str) -> Case:
    """Of the authors' pairs with the published deadline, take that with the longest timeline."""
    network, deadline = tsep.read(file), REAL[name][0][-1]
    tried = [
        {"source": source, "target": target, "deadline": deadline}
        for source, target, own in _TRIED.findall(file.read_text())
        if int(own) == deadline and source != target
    ]
    if not tried:
        raise SystemExit(f"The header of {file} lists no pair with the deadline {deadline}.")
    asked = max(tried, key=lambda pair: tsep.solve(network, **pair, solver="highs").length or 0)
    facts = len(network.vertices), network.summary.rows, len(set(network.departure.tolist()))
    return Case(network, asked, (*facts, deadline))


def prove_grenoble(case: Case) -> None:
    proof = tsep.solve(case.network, **case.asked, solver="highs", proof=True).proof
    verdict = tsep.check_proof(case.network, proof)
    if (verdict.optimal, verdict.price) != (True, 105):
        raise SystemExit(f"Grenoble's optimum of 105 is not proved: {verdict!r}")
    print("\nA checked proof shows that Grenoble's optimum is 105, where the paper has 106.")


def print_tables(
    number: int, published: dict[str, Any], cases: dict[str, Case], *titles: str
) -> None:
    measures = ("Length", "Closed vertices", "Mean interval", "Walks")
    for part, header in enumerate((titles, measures)):
        print_header(f"Table {number + part}: paper / ours", *header)
        for name, figures in published.items():
            case = cases.get(name)
            ours = (
                ["no data"] * len(header)
                if case is None
                else case.findings()
                if part
                else case.facts
            )
            print_row(name, *(f"{a} / {b}" for a, b in zip(figures[part], ours, strict=True)))


def solve_and_tell(case: Case, method: str, seconds: float, pipe: Connection) -> None:
    # Loading the libraries and the compiled code is timed for no method.
    support.compile_search()
    pipe.send(None)
    runs = [timed(case, method, seconds)]
    # One measurement of some milliseconds is mostly noise.
    if runs[0].seconds < 1:
        runs += [timed(case, method, seconds) for _ in range(REPEATS - 1)]
    pipe.send(sorted(runs, key=lambda run: run.seconds)[len(runs) // 2])


def timed(case: Case, method: str, seconds: float) -> Run:
    began = time.perf_counter()
    try:
        result = tsep.solve(
            case.network, **case.asked, method=method, solver="highs", time_limit=seconds
        )
        proved = result.status == "optimal"
        length = result.length if proved or method == "greedy" else None
    except tsep.InputError:
        length, proved = None, False
    return Run(length, proved, time.perf_counter() - began, support.peak_megabytes())


def capped(case: Case, method: str, seconds: float, gigabytes: float) -> Run:
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=solve_and_tell, args=(case, method, seconds, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        began = time.perf_counter()
        while not ours.poll(0.1):
            used, elapsed = psutil.Process(child.pid).memory_info().rss, time.perf_counter() - began
            if used > gigabytes * 2**30 or elapsed > 1.1 * seconds:
                return Run(None, False, elapsed, used // 2**20)
        run: Run = ours.recv()
        return run
    finally:
        child.kill()
        child.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the cities and the road networks")
    parser.add_argument("--tables-only", action="store_true", help="do not compare the methods")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=60, help="the cap on a run's time")
    parser.add_argument("--gigabytes", type=float, default=8, help="the cap on a run's memory")
    options = parser.parse_args()
    roads, cities = find_files(options.data)
    synthetic = {name: synthetic_case(file, name, options.seed) for name, file in roads.items()}
    real = {name: real_case(file, name) for name, file in cities.items()}
    print_tables(
        1, SYNTHETIC, synthetic, "Vertices", "Arcs", "Temporal arcs", "Deadline", "Paths' arcs"
    )
    print_tables(3, REAL, real, "Vertices", "Temporal arcs", "Timestamps", "Deadline")

    if "grenoble" in real:
        prove_grenoble(real["grenoble"])
    if options.tables_only:
        return

    methods = ("exact", "paper", "greedy")
    print_header(
        "Instance", *(t for m in methods for t in (f"`{m}`", "s", "MB")), "`paper` / `exact`"
    )
    for name, case in (real | synthetic).items():
        exact, paper, greedy = (
            capped(case, m, options.seconds, options.gigabytes) for m in methods
        )
        if not exact.proved or paper.length not in (None, exact.length):
            raise SystemExit(f"{name}: exact gives {exact.length}, and paper {paper.length}.")
        ratio = f"{'at least ' * (paper.length is None)}{paper.seconds / exact.seconds:,.0f}"
        print_row(name, *exact.cells(), *paper.cells(), *greedy.cells(), ratio)


if __name__ == "__main__":
    main()
