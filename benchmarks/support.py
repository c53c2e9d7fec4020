"""What the benchmarks share. All of them use HiGHS: Gurobi's licence forbids publishing timings."""

import argparse
import csv
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tsep_neo4j as tsep
from tsep_neo4j.database.server import LocalServer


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
def temporary_database() -> Iterator[tsep.Database]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home))
        try:
            server.start()
            with tsep.connect(server.uri, user="neo4j", password=server.password) as database:
                yield database
        finally:
            server.stop()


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
