"""The tables that go with a graph: costs, pairs and closures."""

import json

import pandas as pd
import pytest

import tsep_neo4j as tsep
from tests.formats.test_tables import workbook
from tests.support import assert_one_line

TOWN = "from,to,time\ns,Market Square,1\nMarket Square,z,2\ns,Přerov 2,1\nPřerov 2,z,2\n"
ENDS = ("-s", "s", "-z", "z")


@pytest.mark.parametrize(
    ("costs", "options", "total"),
    [
        ("vertex;cost\nMarket Square;2,5\nPřerov 2;1.200", (), 1202.5),
        ('vertex,cost\nMarket Square,2.5\nPřerov 2,"1,200"', (), 1202.5),
        ("vertex;cost\nMarket Square;2.5\nPřerov 2;1.200", (), 3.7),
        ("vertex;cost\nPřerov 2;1.200", ("--decimal", ","), 1201),
        ("vertex\tcost\nMarket Square\t2.5\nPřerov 2\t1200", (), 1202.5),
        ("Market Square\t2.5\nPřerov 2\t1200", (), 1202.5),
        ("stop;cost\nPřerov 2;7".encode("cp1250"), ("--encoding", "cp1250"), 8),
        (workbook([["stop", "cost"], ["Přerov 2", 1.125], ["Market Square", "2,5"]]), (), 3.625),
    ],
)
def test_costs_in_every_form(cli, file, costs, options, total):
    out = cli("solve", file(TOWN), *ENDS, "--costs", file(costs, "c"), *options, "--json").out
    assert json.loads(out)["cost"] == total


def test_a_cost_that_reads_two_ways_is_never_taken_in_silence(cli, file, caplog):
    asked = ("solve", file(TOWN), *ENDS, "--json", "--costs")
    assert_one_line(cli(*asked, file("vertex;cost\nPřerov 2;1.200", "c")), 2, "--decimal")
    assert json.loads(cli(*asked, file("vertex,cost\nPřerov 2,1.200", "c")).out)["cost"] == 2.2
    assert "decimal=" in caplog.text


def test_a_bad_cost_is_named_as_a_cell(cli, file):
    costs = file("vertex,cost\nMarket Square,about 2.5\nPřerov 2,1200", "c")
    assert_one_line(cli("solve", file(TOWN), *ENDS, "--costs", costs), 2, "line 2", "'about 2.5'")


def test_the_options_reach_each_table_beside_a_stored_network_or_a_feed(db, cli, file, feed):
    db.load(tsep.read(file(TOWN)), "town")
    legacy = ("--network", "town", "--encoding", "cp1250", "--decimal", ",")
    for command, flag, table in [
        (("solve", *ENDS), "--costs", "stop;cost\nPřerov 2;1.200"),
        (("rank", "--jobs", 1), "--pairs", "from;to;deadline\nPřerov 2;z;1.200"),
        (("verify", *ENDS), "--timeline", "stop;start;end\nPřerov 2;0;1.200\nMarket Square;2;2"),
    ]:
        code, out, _ = cli(*command, *legacy, flag, file(table.encode("cp1250"), "t"), "--json")
        assert code == 0
        assert "1200" in out or "1201" in out
    costs = ("--costs", file("stop;cost\nB;1.200", "c"), "--decimal", ",")
    assert (
        json.loads(cli("solve", feed(), "-s", "A", "-z", "C", *costs, "--json").out)["cost"] == 1200
    )
    assert_one_line(cli("info", *legacy), 2, "for reading a file")


def test_pairs_whose_names_hold_digits_and_spaces(file):
    network = tsep.Network.from_arcs([("Main St 1", "m", 1), ("m", "Grand - 42 St", 2)])
    ranking = tsep.rank(network, file("source,target\nMain St 1,Grand - 42 St\n"), jobs=1)
    assert list(ranking.pairs.length) == [1]


DATED = "s,a,2024-03-01 07:01{0},2024-03-01 07:02{0}\na,z,2024-03-01 23:30{0},2024-03-01 23:59{0}\n"


@pytest.mark.parametrize("zone", ["", "+02:00", "-05:00"])
@pytest.mark.parametrize("kind", ["text", "workbook", "frame"])
def test_a_date_closes_that_whole_day_where_the_arcs_are(file, zone, kind):
    day = pd.Timestamp("2024-03-01")
    works = {
        "text": file("vertex,start,end\na,2024-03-01,2024-03-01", "w"),
        "workbook": file(workbook([["vertex", "start", "end"], ["a", *[day.date()] * 2]]), "x"),
        "frame": pd.DataFrame({"vertex": ["a"], "start": [day], "end": [day]}),
    }[kind]
    verdict = tsep.verify(file(DATED.format(zone)), "s", "z", "1d", works)
    assert (verdict.separates, verdict.length) == (True, 1440)


def test_a_date_closes_a_feeds_service_day(feed, file):
    works = file("vertex,start,end\nB,2024-03-04,2024-03-04", "w")
    assert tsep.verify(tsep.read(feed(), date="2024-03-04"), "A", "C", timeline=works)
    assert not tsep.verify(tsep.read(feed(), date="2024-03-05"), "A", "C", timeline=works)


def test_a_zoned_closure_of_arcs_with_no_zone_is_refused(cli, file):
    works = file("vertex,start,end\na,2024-03-01T07:00+02:00,2024-03-01T08:00+02:00", "w")
    outcome = cli("verify", file(DATED.format("")), *ENDS, "--timeline", works)
    assert_one_line(outcome, 2, "not on this network's clock")


@pytest.mark.parametrize("as_json", [(), ("--json",)])
def test_a_closure_beyond_the_calendar(cli, file, as_json):
    works = file("vertex,start,end\na,0,9999999999", "w")
    assert cli("verify", file(DATED.format("")), *ENDS, "--timeline", works, *as_json).code == 0
