"""What the benchmarks share. All of them use HiGHS: Gurobi's licence forbids publishing timings."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd
import psutil

import tsep_neo4j as tsep
from tsep_neo4j.api.question import ask
from tsep_neo4j.database.local.server import LocalServer
from tsep_neo4j.model.question import Query

T = TypeVar("T")

_PROJECT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Instance:
    """A row of `queries.csv`. Its optimum lies in `[lower_bound, best_known]`."""

    name: str
    file: Path
    arguments: dict[str, Any]
    lower_bound: int
    best_known: int

    def require_consistent(self, length: int | None, lower_bound: int | None) -> None:
        if (length or 0) < self.lower_bound or (lower_bound or 0) > self.best_known:
            raise SystemExit(f"{self.name}: [{lower_bound}, {length}] misses the known optimum.")


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds queries.csv")
    return parser


def instances(data: Path, folder: str) -> list[Instance]:
    with (data / "queries.csv").open() as table:
        return [
            Instance(
                row["name"],
                data / row["file"],
                {key: row[key] for key in ("source", "target", "deadline")}
                | {"since": row["from"] or None, "until": row["until"] or None},
                int(row["lower_bound"]),
                int(row["best_known"]),
            )
            for row in csv.DictReader(table)
            if row["file"].startswith(folder)
        ]


@contextmanager
def temporary_server() -> Iterator[LocalServer]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home))
        try:
            server.start()
            yield server
        finally:
            server.stop()


@contextmanager
def temporary_database() -> Iterator[tsep.Database]:
    with temporary_server() as server, tsep.connect(server.uri, password=server.password) as db:
        yield db


@dataclass(frozen=True)
class Measurement:
    """One solve. `first` is the seconds to a verified timeline, `megabytes` the process's peak."""

    status: str
    length: int
    lower_bound: int
    gap: float
    first: float
    seconds: float
    megabytes: int


def in_own_process(function: Callable[..., T], *arguments: Any) -> T:
    """Give a run a peak memory of its own, and make it pay for loading the compiled code."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes(process: int | str = "self") -> int:
    # getrusage would count the parent's memory too, which a new process starts out with on Linux.
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) // 1024


def measure(graph: Any, arguments: dict[str, Any]) -> Measurement:
    """Solve a graph, or the one that a function returns, once its arcs are at hand."""
    graph = graph() if callable(graph) else graph
    reports: list[tsep.Progress] = []
    result = tsep.solve(graph, **arguments, solver="highs", progress=reports.append)
    return Measurement(
        result.status.value,
        result.length or 0,
        result.lower_bound or 0,
        result.gap or 0.0,
        reports[0].seconds if reports else result.seconds,
        result.seconds,
        peak_megabytes(),
    )


def compile_search(*, proof: bool = False) -> None:
    """Leave the one-time compilation out of the figures."""
    ladder = [(f"{n % 400}", f"{(n + 1) % 400}", n, n + 1) for n in range(800)]
    tsep.solve(tsep.Network.from_arcs(ladder), "0", "399", solver="highs", proof=proof)


class Command(NamedTuple):
    document: dict[str, Any]
    seconds: float
    megabytes: int
    all_megabytes: int


def run_command(name: str, data: Path, feed: str, *options: object) -> Command:
    """Run the tsep command `name` on a feed in `data`, as `run_tsep` does."""
    return run_tsep(name, data.resolve() / feed, *options)


def run_tsep(*arguments: object) -> Command:
    """Run a tsep command, and watch the memory of its largest process and of all together."""
    command = [sys.executable, "-m", "tsep_neo4j", *arguments, "--json"]
    with tempfile.TemporaryFile("w+") as out:
        began = time.perf_counter()
        process = psutil.Popen(
            list(map(str, command)),
            cwd=_PROJECT,
            env=os.environ | {"PYTHONPATH": str(_PROJECT)},
            stdout=out,
            stderr=subprocess.DEVNULL,
        )
        most = in_all = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [p.memory_info().rss for p in (process, *process.children())]
                most, in_all = max(most, *sizes), max(in_all, sum(sizes))
            time.sleep(0.05)
        seconds = time.perf_counter() - began
        out.seek(0)
        return Command(json.load(out), seconds, most // 10**6, in_all // 10**6)


def run_a_part(
    about: str | None,
    parts: dict[str, Callable[[Path], None]],
    prepare: Callable[[Path], None],
) -> None:
    """Run the part of a benchmark that the command line names, after `prepare` has compiled."""
    parser = arguments(about)
    parser.add_argument("part", choices=parts)
    asked = parser.parse_args()
    prepare(asked.data)
    parts[asked.part](asked.data)


def compile_stress() -> None:
    tsep.impact([("s", "z", 0), ("s", "z", 5)], "s", "z", {"s": (0, 1)})
    bus = {"line": "bus", "stops": "s > z", "minutes": 2, "start": 0, "end": 1, "every": 1}
    tsep.impact([("s", "z", 0), ("s", "z", 5)], "s", "z", add=pd.DataFrame([bus | {"capacity": 1}]))
    tsep.stress([("s", "a", 0), ("a", "z", 1), ("s", "z", 50)], "s", "z", until=1, k=2)


def timings(work: Callable[[], object], repeats: int) -> list[float]:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return seconds


def first_and_median(seconds: Sequence[float]) -> str:
    return f"{seconds[0]:.2f} / {statistics.median(seconds):.2f}"


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def query_of(network: tsep.Network, arguments: dict[str, Any]) -> Query:
    """Return the query that `solve` makes of its arguments."""
    return ask(network, arguments, *map(arguments.get, ("source", "target", "deadline"))).query
