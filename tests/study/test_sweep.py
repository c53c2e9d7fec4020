import json
from dataclasses import replace

import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.support import (
    FORK,
    assert_least,
    assert_one_line,
    constrained_cases,
    examples,
    stamped,
    timetable_query,
)
from tsep_neo4j.api.solving import Solve


@examples(60)
@given(constrained_cases())
def test_every_point_equals_brute_force(case):
    arguments = {key: value for key, value in case.arguments.items() if key != "deadline"}
    results = tsep.sweep(case.network, **arguments, **case.constraints, deadlines="0..12:3")
    assert [result.deadline for result in results] == [0, 3, 6, 9, 12]
    for result in results:
        assert_least(replace(case, deadline=result.deadline), result)


@pytest.mark.parametrize(
    ("deadlines", "expected"),
    [
        ("9,3,4,3", [3, 4, 9]),
        ("3-5", [3, 4, 5]),
        ("2:8:3", [2, 5, 8]),
        ("1x,3x", [3, 9]),
        ("1x..2x:0.5x", [3, 4, 6]),
    ],
)
def test_lists_ranges_and_multiples(cli, file, deadlines, expected):
    out = cli("sweep", file(FORK), "-s", "s", "-z", "z", "--deadlines", deadlines, "--json").out
    assert [result["deadline"] for result in json.loads(out)] == expected


def test_a_window_slides_over_the_day():
    network = stamped("s a 1, a z 2, s a 11, a z 12, a z 14, s a 31, a z 32")
    results = tsep.sweep(network, "s", "z", 5, window=20, every=10)
    assert results.to_frame()[["from", "until", "length"]].values.tolist() == [
        [0, 20, 13],
        [10, 30, 3],
        [20, 40, 1],
    ]


def test_rows_are_reused_and_change_no_answer(data):
    network, arguments, *_ = timetable_query(data, "turku-peak-1")
    del arguments["deadline"]
    results = tsep.sweep(network, **arguments, deadlines=[34, 39, 44], solver="highs")
    assert [r.length for r in results] == [
        tsep.solve(network, **arguments, deadline=d).length for d in (34, 39, 44)
    ]
    assert [r.journeys.get("reused", 0) > 0 for r in results] == [False, True, True]


def test_the_curve_never_falls_even_where_time_runs_out(monkeypatch):
    optimise = Solve._optimise

    def poor_at_first(run, search):
        if search.standing.query.deadline > 8:
            return optimise(run, search)
        return replace(search.standing, timeline=tsep.Timeline({"m": tsep.Interval(3, 8)}))

    monkeypatch.setattr(Solve, "_optimise", poor_at_first)
    results = tsep.sweep(stamped(FORK), "s", "z", [8, 9])
    assert [(result.status, result.length) for result in results] == [
        ("feasible", 2),
        ("optimal", 2),
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "--deadlines"),
        (("--deadlines", "9..3"), "range"),
        (("--deadlines", "1..1x"), "range"),
        (("--deadlines", "3,-4"), "negative"),
        (("--window", 0), "above 0"),
        (("--deadlines", "3,4", "--window", 5), "one deadline"),
        (("--window", 5, "-o", "a.geojson"), "format"),
    ],
)
def test_a_bad_sweep_exits_2(cli, file, options, cause):
    assert_one_line(cli("sweep", file(FORK), "-s", "s", "-z", "z", *options), 2, cause)
