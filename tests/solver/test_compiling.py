import json
import subprocess
import sys

import pytest

from tests.support import run_tsep


@pytest.mark.slow
def test_compiling_is_announced_once_and_costs_no_time_of_the_limit(data, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    asked = ("-s", "n314", "-z", "n510", "-d", 33, "--solver", "highs", "--time-limit", 5)
    for notices in (1, 0):
        run = run_tsep("solve", data / "timetables" / "turku.csv.gz", *asked, "--json")
        assert json.loads(run.stdout)["lower_bound"] > 0
        assert run.stderr.count("Compiling") == len(run.stderr.splitlines()) == notices


def test_the_demo_needs_no_compiling(db):
    script = "import sys; from tsep_neo4j.cli.main import run; run(['demo']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "Optimal" in printed
    assert "numba" not in printed.split()
