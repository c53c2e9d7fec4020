"""The wait around a solve: the whole command, beside that of another clone in the same run."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import support
from benchmarks.support import print_header, print_row

REPEATS = 5
IMPORTS = "import numpy, scipy.sparse, scipy.sparse.csgraph, highspy"
QUERIES = {
    "Venice": "paper/venice.txt -s 119 -z 15 -d 118",
    "turku-peak-1": "timetables/turku.csv.gz -s n314 -z n510 -d 44 --from 420 --until 540",
    "New York's feed": "gtfs/nyc_subway.zip -s 127 -z 235 --from 07:00 --until 09:00 -d 1.5x",
}


def timed(clone: Path, *arguments: str) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=clone, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - began, done.stdout


def main() -> None:
    parser = support.arguments(__doc__)
    parser.add_argument("other", type=Path, help="a clone at the commit to compare with")
    options = parser.parse_args()
    ours, commands = Path(__file__).parents[1], {}
    print_header("Query", "Imports", "Other", "Ours", "Ratio beyond imports", "Ours, `--no-cache`")
    with tempfile.TemporaryDirectory() as home:
        os.environ["TSEP_HOME"] = home
        for name, query in QUERIES.items():
            file, *asked = query.split()
            command = "-m", "tsep_neo4j", "solve", str(options.data.resolve() / file), *asked
            commands[name] = command = (*command, "--solver", "highs", "--json")
            lines = [
                (ours, "-c", IMPORTS),
                (options.other, *command),
                (ours, *command),
                (ours, *command, "--no-cache"),
            ]
            # The first turn compiles, and keeps the network.
            turns = [[timed(*line)[0] for line in lines] for _ in range(1 + REPEATS)][1:]
            imports, other, kept, anew = map(statistics.median, zip(*turns, strict=True))
            figures = imports, other, kept, (kept - imports) / (other - imports), anew
            print_row(name, *(f"{figure:.2f}" for figure in figures))

    def seconds(*more: str) -> float:
        return float(json.loads(timed(ours, *commands["Venice"], *more)[1])["seconds"])

    exact = statistics.median(seconds() for _ in range(REPEATS))
    ratio = seconds("--method", "paper") / exact
    print(f"\nOn Venice, the `seconds` of --method paper are {ratio:,.0f} times ours.")


if __name__ == "__main__":
    main()
