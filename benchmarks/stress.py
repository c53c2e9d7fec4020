"""Time the whole `tsep stress` command: the scan, the worst sets, and many pairs."""

import csv
import random
import statistics
import tempfile
from pathlib import Path
from typing import Any

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.maps import HALIFAX, LUXEMBOURG, PEAK, STATION
from benchmarks.support import print_header, print_row, run_command

BART = (
    "bart/feed.zip",
    "--date",
    "2018-06-13",
    "--merge",
    "none",
    "--walk",
    "400m",
    "--change",
    "2m",
)
SAO_PAULO = (
    *("metropolis/sao_paulo.zip", "--date", "2015-03-10", "--merge", "none"),
    *("--walk", "400m", "--change", "2m", "--to", "18869"),
)
_SAMPLED = 9
_TARGETS = 200


def scan(data: Path) -> None:
    """Compare the scan with a loop that starts `tsep impact` anew for each incident.

    The loop is not run whole. Its time is estimated from a random sample of the incidents, and
    includes starting Python and loading the network each time.
    """
    runs = [run_command("stress", data, *STATION, *PEAK) for _ in range(3)]
    found = runs[0].document
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        works = Path(folder, "works.csv")
        for row in random.Random(0).sample(found["incidents"], _SAMPLED):
            works.write_text(f"vertex,start,end\n{row['vertex']},{row['start']},{row['end']}\n")
            run = run_command("impact", data, *STATION, *PEAK, "--closures", works)
            lost = sum(_steps_lost(pair) for pair in run.document["pairs"]) / 120
            if abs(lost - row["delay"]) > 1e-6:
                raise SystemExit(f"The delay of {row} is {lost} by impact.")
            seconds.append(run.seconds)
    one, whole = statistics.median(seconds), statistics.median(run.seconds for run in runs)
    print_header("Incidents", "One impact (s)", "The scan (s)", "Loop / scan", "Peak MB")
    ratio = found["tried"] * one / whole
    print_row(found["tried"], f"{one:.2f}", f"{whole:.2f}", f"{ratio:,.0f}", runs[0].megabytes)


def _steps_lost(pair: dict[str, Any]) -> float:
    return float((pair["mean_delay"] or 0) * (pair["riders"] - pair["stranded"]))


def worst(data: Path) -> None:
    questions: list[tuple[str, tuple[Any, ...], list[str]]] = [
        ("Luxembourg", STATION, ["-k 3", "-k 6", "-k 12", "--realistic -k 6"]),
        ("Halifax", HALIFAX, ["--realistic -k 6"]),
    ]
    print_header("Riders", "Options", "Late", "Bound", "Status", "Seconds", "Peak MB")
    for name, question, variants in questions:
        for options in variants:
            run = run_command("stress", data, *question, *PEAK, *options.split())
            late = (f"{run.document['worst'][key]:,.1f}" for key in ("late", "upper_bound"))
            effort = f"{run.seconds:.1f}", run.megabytes
            print_row(name, f"`{options}`", *late, run.document["status"], *effort)


def believable(data: Path) -> None:
    """Time the options that give believable counts: a profile, trips that end, and stations."""
    folder = data.resolve() / "bart"
    riders = "--pairs", folder / "riders.csv", "--profile", folder / "hours.csv"
    options = "--vehicles", "end", "--close", "stations"
    print_header("Question", "Incidents", "Late", "Status", "Seconds", "Peak MB")

    def timed(name: str, *question: Any) -> float:
        run = run_command("stress", data, *question)
        found = run.document
        late = (found.get("worst") or found["incidents"][0])["late"]
        effort = f"{run.seconds:.1f}", run.megabytes
        print_row(name, f"{found['tried']:,}", f"{late:,.0f}", found["status"], *effort)
        return run.seconds

    # The first commands fill the cache of networks, so that no timing includes reading a feed.
    run_command("info", data, *BART[:5])
    timed("BART, the whole day", *BART, *riders, *options)
    for more in ("-k 3", "-k 3 --harden 3", "-k 6"):
        peak = "--between", "07:00-09:00", *more.split()
        timed(f"BART, `{' '.join(peak)}`", *BART, *riders, *options, *peak)
    run_command("info", data, *SAO_PAULO[:5])
    resume, end = (
        timed(f"São Paulo, `--vehicles {rule}`", *SAO_PAULO, *PEAK, "--vehicles", rule)
        for rule in ("resume", "end")
    )
    print(f"\nIn São Paulo, `end` takes {end / resume:.2f} times as long as `resume`.")


def growth(data: Path) -> None:
    """Draw pairs of Luxembourg's stops at random, to a fixed number of targets."""
    stops = tsep.read(data / LUXEMBOURG[0], date=LUXEMBOURG[2], merge="name").vertices.ids
    rng = random.Random(0)
    targets = rng.sample(stops, _TARGETS)
    pairs = [(source, target) for target in targets for source in stops if source != target]
    rng.shuffle(pairs)
    print_header("Pairs", "Options", "Status", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for count, options in (
            (250, "-k 3"),
            (2500, "-k 3"),
            (2500, ""),
            (25_000, ""),
            (250_000, ""),
        ):
            table = Path(folder, "pairs.csv")
            with table.open("w", newline="") as file:
                csv.writer(file).writerows([("source", "target"), *pairs[:count]])
            asked = *LUXEMBOURG, *PEAK, "--pairs", table, *options.split()
            run = run_command("stress", data, *asked)
            print_row(
                f"{count:,}", options, run.document["status"], f"{run.seconds:.0f}", run.megabytes
            )


if __name__ == "__main__":
    parts = {"scan": scan, "worst": worst, "believable": believable, "growth": growth}
    support.run_a_part(__doc__, parts, lambda _: support.compile_stress())
