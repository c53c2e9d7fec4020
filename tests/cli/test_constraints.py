import json

import pytest

import tsep_neo4j as tsep
from tests.support import FORK, assert_one_line, stamped

ASKED = ("-s", "s", "-z", "z", "-d", 4)


def test_protecting_a_stop_moves_the_closure_or_leaves_none(cli, file):
    graph = file(FORK)
    result = json.loads(cli("solve", graph, *ASKED, "-d", 9, "--protect", "a", "--json").out)
    assert result["intervals"] == [{"vertex": "m", "start": 3, "end": 8}]
    code, out, _ = cli("solve", graph, *ASKED, "--protect", "a", "--protect", "m")
    assert code == 1
    assert "s @1 > a @2 > m @3 > z @4" in out


def test_costs_from_a_file_and_from_a_vertex_property(db, cli, cypher, file):
    db.load(stamped(FORK), "fork")
    cypher("MATCH (v {id: 'm'}) SET v.harm = 0.1")
    for source in (
        ("--costs", file("Stop;Cost\nm;0,1\n", "costs.csv")),
        ("--cost-property", "harm"),
    ):
        result = json.loads(
            cli("solve", "--network", "fork", *ASKED, "-d", 9, *source, "--json").out
        )
        assert [result[key] for key in ("status", "length", "cost", "lower_bound")] == [
            "optimal",
            6,
            0.6,
            0.6,
        ]
    assert_one_line(cli("solve", "--network", "fork", *ASKED, "--cost-property", "x"), 2, "harm")


@pytest.mark.parametrize(
    ("costs", "cause"),
    [("m,0", "above 0"), ("m,-1", "above 0"), ("m,0.00001", "decimals"), ("m,dear", "line 2"),
     ("q,1", "'q'"), ("m,1\nm,2", "two costs"), ("", "no rows")],
)  # fmt: skip
def test_bad_costs_exit_2(cli, file, costs, cause):
    assert_one_line(
        cli("solve", file(FORK), *ASKED, "--costs", file(f"vertex,cost\n{costs}", "c")), 2, cause
    )


def test_districts(cli, file):
    result = json.loads(
        cli("solve", file(FORK), "-s", "a", "-s", "b", "-z", "z", "-d", 3, "--json").out
    )
    assert (result["source"], result["intervals"]) == (
        ["a", "b"],
        [{"vertex": "m", "start": 3, "end": 4}],
    )


def test_planned_works_may_close_a_stop_twice_and_by_the_clock(cli, file):
    graph = file("s,a,7:00,7:05\na,z,7:05,7:10\na,z,7:20,7:25\ns,a,8:00,8:05\na,z,8:05,8:10\n")
    works = file("stop,from,until\na,7:00,7:10\na,8:00,9:00\n", "works.csv")
    asked = ("verify", graph, "-s", "s", "-z", "z", "-d", "15m", "--timeline", works)
    verdict = json.loads(cli(*asked, "--json").out)
    assert (verdict["separates"], verdict["is_timeline"], verdict["length"]) == (True, False, 72)
    assert [tuple(d.values()) for d in verdict["departures"]] == [
        (420, 10, 25, "07:00"),
        (480, 10, None, "08:00"),
    ]
    assert "no journey" in cli(*asked).out


def test_why_shows_the_journey_that_needs_each_interval(cli, file):
    out = cli("solve", file("s a 1\na z 2"), *ASKED, "--why").out
    assert "Only a blocks:\n  s @1 > a @2 > z @3" in out


def test_an_interval_with_no_reason_is_dropped(monkeypatch):
    network = stamped("s a 1, a b 2, b z 3")

    def wasteful(_, search):
        search.standing.timeline = tsep.Timeline(
            {"a": tsep.Interval(2, 2), "b": tsep.Interval(3, 3)}
        )
        return search.standing

    monkeypatch.setattr("tsep_neo4j.api.solving.Solve._optimise", wasteful)
    result = tsep.solve(network, "s", "z")
    assert list(result.timeline) == list(result.reasons) == ["b"]
