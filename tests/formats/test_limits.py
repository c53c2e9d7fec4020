import gzip
import tracemalloc

import pytest

import tsep_neo4j as tsep
from tests.formats.conftest import FEED
from tests.support import assert_one_line

HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"


def refusal_and_peak_megabytes(path, **options):
    assert tsep.read  # Loading the readers is not what is measured.
    tracemalloc.start()
    try:
        with pytest.raises(tsep.InputError) as refusal:
            tsep.read(path, **options)
        return str(refusal.value), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("unit", "options", "flag"),
    [(b"aaaaaa", {}, "max_line="), (b"a b 1\n", {"max_rows": "10M"}, "max_rows="),
     (b"a b 1\n", {"max_size": "100M"}, "max_size=")],
)  # fmt: skip
def test_a_gzip_bomb_is_refused_in_little_memory(file, unit, options, flag):
    message, peak = refusal_and_peak_megabytes(file(gzip.compress(unit * 10**6) * 50), **options)
    assert flag in message
    assert peak < 20


def test_a_zip_is_refused_by_its_declared_size(feed):
    path = feed(stop_times=FEED["stop_times"] + "\n" * 10**7)
    assert "max_size=" in refusal_and_peak_megabytes(path, max_size="5M")[0]


def test_endless_frequencies_are_refused_before_they_expand(feed):
    path = feed(frequencies=HEADWAYS + "t,0:00:00,999:00:00,1\n" * 100)
    message, peak = refusal_and_peak_megabytes(path, date="2024-03-04")
    assert "max_frequency_arcs=" in message
    assert peak < 20


@pytest.mark.parametrize(
    ("flag", "needed"), [("--max-line", 7), ("--max-rows", 2), ("--max-size", 20)]
)
def test_each_flag_raises_its_limit(cli, file, flag, needed):
    path = file("u v t\na b 1\na b 100\n")
    assert_one_line(cli("info", path, flag, needed - 1), 2, flag)
    assert cli("info", path, flag, needed).code == 0
