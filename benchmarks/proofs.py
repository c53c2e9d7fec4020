"""What a proof costs to write and to check, for every query."""

import tempfile
import time
from pathlib import Path

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import print_header, print_row

TIME_LIMIT = 60


def main() -> None:
    instances = support.instances(support.arguments(__doc__).parse_args().data, "")
    support.compile_search(proof=True)
    print_header("Query", "Length", "Bound", "Solve (s)", "With proof (s)", "MB", "Check (s)")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "proof.json"
        for instance in instances:
            network = tsep.read(instance.file)
            asked = instance.arguments | {"solver": "highs", "time_limit": TIME_LIMIT}
            began = time.perf_counter()
            result = tsep.solve(network, **asked, proof=file)
            written = time.perf_counter()
            verdict = tsep.check_proof(network, file)
            checked = time.perf_counter()
            if (verdict.lower_bound, verdict.price) != (result.lower_bound, result.length):
                raise SystemExit(f"{instance.name}: {result!r}, but {verdict!r}")
            del result
            plain = tsep.solve(network, **asked).seconds if verdict.optimal else TIME_LIMIT
            figures = plain, written - began, file.stat().st_size / 1e6, checked - written
            print_row(
                instance.name, verdict.price, verdict.lower_bound, *(f"{f:.2f}" for f in figures)
            )


if __name__ == "__main__":
    main()
