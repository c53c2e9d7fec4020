"""`tsep stress` as a user meets it: its sentences, files, errors and write-back."""

import json
from datetime import UTC, date, datetime

import pytest
from neo4j.time import Time

import tsep_neo4j as tsep
from tests.support import assert_one_line
from tsep_neo4j.api import demo
from tsep_neo4j.api.demo import city
from tsep_neo4j.study.stress import operation

pytestmark = pytest.mark.usefixtures("compiled_stress")

PEAK = "--from", "07:00", "--until", "08:00"
PAIRS = "source,target,riders\nZoo,Hospital,900\nHarbour,Hospital,300\nFoundry,Brewery,450\n"
# Two ways from s to z, and a later one.
TWO_WAYS = [("s", "a", 0), ("a", "z", 1), ("s", "b", 0), ("b", "z", 1), ("s", "z", 50)]


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "city.zip").write_bytes(demo.feed())
    return tmp_path / "city.zip"


@pytest.fixture
def stress(cli, feed, file):
    return lambda *more, pairs=PAIRS: cli(
        "stress", feed, *PEAK, "--pairs", file(pairs, "pairs.csv"), *more
    )


@pytest.mark.parametrize("close", ["stops", "links", "lines"])
@pytest.mark.parametrize("rules", [(), ("--realistic",)])
def test_impact_reads_the_worst_set(cli, stress, feed, file, tmp_path, caplog, close, rules):
    saved = tmp_path / "worst.csv"
    found = json.loads(stress("--close", close, *rules, "-k", 3, "-o", saved, "--json").out)
    assert found["riders"] == 1650
    assert found["worst"]["late"] > found["incidents"][0]["late"] > 0
    asked = "--closures", saved, "--pairs", file(PAIRS, "pairs.csv"), *PEAK, *rules, "--json"
    again = json.loads(cli("impact", feed, *asked).out)
    assert [again[key] for key in ("late", "delay")] == pytest.approx(
        [found["worst"][key] for key in ("late", "delay")]
    )
    assert "not used" not in caplog.text


def test_the_sentences_speak_in_people_or_in_shares():
    def said(*pairs, **more):
        asked = {"pairs": pairs} if pairs else {"source": "s", "target": "z"}
        return repr(tsep.stress(TWO_WAYS, **asked, until=1, **more))

    crowd = "s", "z", None, 43_501.77
    assert "Closing s for 30 steps from 0 makes 43,500 of 43,500 riders over 10" in said(crowd)
    assert "makes all of the riders from s to z over 10 steps late." in said()
    assert "No single incident delays any rider" in said(protect="s")
    assert "No single incident makes any rider from s to z over 49 steps late" in said(late=49)
    assert "a for 30 steps from 0 and b for 30 steps from 0 makes" in said(protect="s", k=2)
    assert "No set of up to 2 incidents makes any rider" in said(protect="s", k=2, late=49)
    assert "Protecting one stop does not lessen the worst 2" in said(k=2, harden=1)
    assert "protect s: the worst incident can then make none of the riders" in said(harden=1)
    assert "lose their last journey" in said(lasts=60)


def test_what_is_protected_is_never_closed(stress):
    def assets(close, *protect):
        flags = (part for name in protect for part in ("--protect", name))
        rows = json.loads(stress("--close", close, *flags, "--json").out)["incidents"]
        return {(row["line"], row.get("name"), row.get("to_name")) for row in rows}

    stops, links, lines = map(assets, ("stops", "links", "lines"))
    assert stops - assets("stops", "Zoo") == {(None, "Zoo", None)}
    assert links - assets("links", "Zoo") == {link for link in links if "Zoo" in link} != set()
    _, one, other = link = min(links)
    assert links - assets("links", f"{other} to {one}") == {link}
    assert lines - assets("lines", min(lines)[0]) == {min(lines)}


def test_the_files(stress, tmp_path):
    document = json.loads(stress("--json", "-o", tmp_path / "all.csv").out)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 1 + len(document["incidents"])
    for close in ("stops", "links"):
        asked = "--close", close, "-k", 2, "--harden", 1, "--json"
        found = json.loads(stress(*asked, "-o", tmp_path / "map.geojson").out)
        features = json.loads((tmp_path / "map.geojson").read_text())["features"]
        assert all(feature["geometry"] for feature in features)
        rows = [feature["properties"] for feature in features]
        assert max(row["late"] for row in rows) == found["incidents"][0]["late"]
        assert sum(row["in_worst_set"] for row in rows) == len(found["worst"]["incidents"])
        assert sum(row["protected"] for row in rows) == len(found["protected"]) == 1
        assert found["worst"]["late"] < found["base_late"] == found["curve"][-1]["late"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("-k", 500), "-k cannot be 500: only"),
        (("-k", 0), "-k cannot be 0"),
        (("--close", "lines", "--harden", 99), "--harden cannot be 99"),
        (("--protect", "Atlantis"), "Atlantis"),
        (("--close", "lines", "--protect", "Z9"), "No line is called 'Z9'"),
        (("--close", "links", "--protect", "Zoo to Harbour"), "No ride joins"),
        (("--lasts", "0"), "--lasts cannot be 0"),
        (("--every", "often"), "--every cannot be 'often'"),
        (("--late", "-5"), "--late cannot be"),
        (("--from", "02:00", "--until", "03:00"), "would close a ride"),
        (("--to", "Zoo"), "or else --pairs"),
        (("--write",), "needs the arcs in Neo4j"),
        (("--jobs", 1, "--scheduler", "x"), "Leave out that or --scheduler"),
        (("--close", "lines", "-o", "lines.geojson"), "lines.geojson"),
    ],
)
def test_a_bad_option(stress, options, words):
    assert_one_line(stress(*options), 2, words)


@pytest.mark.parametrize(
    ("row", "words"),
    [("Zoo,Atlantis,5", "Atlantis"), ("Zoo,Harbour,-5", "is negative"), ("Zoo,Harbour,x", "'x'")],
)
def test_a_bad_pair(stress, row, words):
    assert_one_line(stress(pairs=f"{PAIRS}{row}\n"), 2, words)


def test_round_trips_are_left_out_with_a_warning(stress, caplog):
    assert json.loads(stress("--json", pairs=f"{PAIRS}Zoo,Zoo,70\n").out)["riders"] == 1650
    assert "1 pair from a stop to itself" in caplog.text


def test_too_many_pairs_and_no_riders(stress, monkeypatch):
    assert_one_line(stress(pairs="source,target,riders\nZoo,Hospital,0\n"), 2, "No rider has")
    monkeypatch.setattr(operation, "MOST_PAIRS", 2)
    assert_one_line(stress(), 2, "3 pairs, and 2 is the most")


def test_a_stored_network(cli, db, cypher):
    graph = db.load(city(), "town")
    asked = "stress", "--network", "town", "--to", "Hospital", *PEAK, "--realistic", "--write"
    stored = json.loads(cli(*asked, "-k", 2, "--json").out)
    found = tsep.stress(city(), to="Hospital", since=420, until=480, realistic=True, k=2)
    assert (stored["incidents"], stored["worst"]) == tuple(
        found.to_dict()[key] for key in ("incidents", "worst")
    )
    rows = db.query("stressed", "town", rows=999)
    assert {r.vertex: (r.late, r.start) for r in rows.itertuples()} == {
        stop: (row["late"], row["start"]) for stop, row in found.by_stop.items()
    }
    assert rows.late[0] == found.incidents[0].harm.late
    assert_one_line(cli(*asked, "--close", "links"), 2, "each stop's incident")

    # A timeline has a start too, and neither may overwrite the other's.
    result = tsep.solve(graph, "S01", "S06", 25)
    with pytest.raises(tsep.InputError, match="another command"):
        graph.write(result, "stress")
    graph.write(result)
    assert_one_line(cli(*asked, "--write-property", "separator"), 2, "another command")
    assert graph.clear("stress") == len(rows)
    assert db.query("stressed", "town").empty
    assert graph.timeline() == result.timeline

    cypher("MATCH (v:Vertex {id: 'S01'}) SET v.stress_late = 'mine'")
    assert_one_line(cli(*asked), 2, "did not write")
    assert_one_line(cli("clear", "--network", "town", "--write-property", "stress"), 2, "not write")


@pytest.mark.parametrize(
    ("time", "since", "start"),
    [
        ("420 + t", "415", 415),
        ("localtime('07:00') + duration({minutes: t})", "06:55", Time(6, 55)),
        ("toString(localtime('07:00') + duration({minutes: t}))", "06:55", "06:55:00"),
        (
            "localdatetime('2024-03-01T07:00') + duration({minutes: t})",
            "06:55",
            datetime(2024, 3, 1, 6, 55),
        ),
        (
            "datetime('2024-03-01T07:00Z') + duration({minutes: t})",
            "06:55",
            datetime(2024, 3, 1, 6, 55, tzinfo=UTC),
        ),
        ("date('2024-03-06') + duration({days: t})", "2024-03-01", date(2024, 3, 1)),
    ],
)
def test_an_own_graph_gets_the_start_in_its_own_type(cli, db, cypher, time, since, start):
    cypher(
        "CREATE (s:Stop {id: 's'}), (z:Stop {id: 'z'}) WITH s, z UNWIND [0, 50] AS t "
        f"CREATE (s)-[:RIDE {{time: {time}}}]->(z)"
    )
    own = "--label", "Stop", "--relationship", "RIDE", "--id-property", "id"
    own += "--departure-property", "time"
    asked = "-s", "s", "-z", "z", "--from", since, "--lasts", 10, "--every", 999, "--json"
    found = json.loads(cli("stress", *own, *asked, "--write").out)
    [stored] = cypher("MATCH (v:Stop {id: 's'}) RETURN v.stress_late, v.stress_start")
    assert stored == (found["incidents"][0]["late"], start)
    assert json.loads(cli("query", "stressed", *own, "--json").out)[0]["start"] == found["from"]
    assert (
        json.loads(cli("clear", *own, "--write-property", "stress", "--json").out)["cleared"] == 1
    )
