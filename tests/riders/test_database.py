from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.riders.towns import (
    METRES_IN_A_DEGREE,
    Call,
    Trip,
    assert_least,
    assert_real,
    outings,
    outings_with_closures,
)
from tests.support import assert_one_line, examples


def without_protect(outing):
    return {key: value for key, value in outing.arguments.items() if key != "protect"}


@examples(40)
@given(outings())
def test_a_stored_feed_equals_brute_force(db, each_size, outing):
    network = outing.town.read()
    db.load(network, "town", replace=True)
    for _ in each_size():
        graph = db.network("town")
        assert_least(outing, result := tsep.solve(graph, **outing.arguments, costs=outing.costs))
        if result.status != "inseparable":
            graph.write(result)
            assert tsep.verify(graph).query == replace(result.query, costs=None)
            assert tsep.verify(db.network("town")).separates
        in_database, in_memory = (
            [journey.to_dict() for journey in tsep.paths(each, **without_protect(outing))]
            for each in (db.network("town"), network)
        )
        assert in_database == in_memory


@examples(40)
@given(outings_with_closures())
def test_closures_on_a_stored_feed(db, as_large, example):
    outing, closed = example
    graph = db.load(outing.town.read(), "town", replace=True)
    verdict = tsep.verify(graph, **outing.arguments, timeline=closed)
    assert verdict.separates == (
        outing.on_foot() > outing.deadline and not outing.survivors(closed)
    )
    if not verdict.separates:
        assert_real(outing, verdict.journey, closed)


@examples(40)
@given(outings())
def test_the_way_round_on_a_stored_feed(db, each_size, outing):
    outing = replace(outing, walk=None, change=0, feed_rules=False)
    walking = replace(outing, walk=400)
    db.load(outing.town.read(), "town", replace=True)
    for _ in each_size():
        result = tsep.solve(db.network("town"), **outing.arguments)
        assert (result.status != "inseparable") == outing.is_separable()
        closed = {vertex: (each.start, each.end) for vertex, each in result.timeline.items()}
        if result.walk_around is not None:
            assert_real(walking, result.walk_around, closed)
        elif result.status != "inseparable":
            assert walking.on_foot() > outing.deadline
            assert not walking.survivors(closed)


@pytest.mark.parametrize("as_lists", [False, True])
@examples(40)
@given(outing=outings(bare=True))
def test_an_own_graph_equals_brute_force(db, cypher, as_large, as_lists, outing):
    town = outing.town
    cypher("MATCH (n) DETACH DELETE n")
    cypher(
        "UNWIND $stops AS stop CREATE (:Stop {code: stop[0], lat: stop[1], lon: 25})",
        stops=[[stop, 60 + metres / METRES_IN_A_DEGREE] for stop, metres in town.metres.items()],
    )
    times = (
        "collect(hop[2]) AS leaves, collect(hop[3]) AS arrives, collect(hop[4]) AS bus,"
        " collect(toUpper(hop[4])) AS line"
        if as_lists
        else "hop[2] AS leaves, hop[3] AS arrives, hop[4] AS bus, toUpper(hop[4]) AS line"
    )
    cypher(
        "UNWIND $hops AS hop MATCH (v:Stop {code: hop[0]}), (w:Stop {code: hop[1]})"
        f" WITH v, w, {times}"
        " CREATE (v)-[:RIDE {leaves: leaves, arrives: arrives, bus: bus, line: line}]->(w)",
        hops=[[*town.arc(hop), hop.trip] for hop in town.hops],
    )
    graph = db.project(
        label="Stop",
        relationship="RIDE",
        id_property="code",
        departure_property="leaves",
        arrival_property="arrives",
        trip_property="bus",
        time_unit="m",
    )
    assert_least(outing, tsep.solve(graph, **outing.arguments, costs=outing.costs))


def test_trips_and_the_feeds_rules_can_be_queried(db, cypher, town):
    town.trips["l"].calls[1] = town.trips["l"].calls[1]._replace(pickup=1)
    town.transfers = {("a", "b"): (2, 180), ("b", "a"): (3, 0)}
    town.trips["k"] = Trip([Call("z", 460, 460), Call("s", 470, 470)])
    town.in_seat["l", "k"] = 4
    db.load(town.read(), "town")
    assert cypher(
        "MATCH (v)-[arc:ARC]->() WHERE 'L' IN arc.lines"
        " RETURN v.id, arc.trips, arc.positions, arc.boards ORDER BY arc.departure"
    ) == [("s", ["l"], [0], None), ("a", ["l"], [1], [False])]
    assert cypher(
        "MATCH (v)-[t:TRANSFER]->(w) RETURN v.id, w.id, t.seconds, t.general ORDER BY v.id"
    ) == [("a", "b", 180, False), ("b", "a", None, False)]
    assert cypher("MATCH ()-[c:CONTINUES]->() RETURN c.from_trip, c.to_trip") == [("l", "k")]
    assert tsep.info(db.network("town")) == tsep.info(town.read())
    db.drop("town")
    assert cypher("MATCH (n) RETURN count(n)") == [(0,)]


def test_a_network_of_the_first_release_walks_and_names_what_it_lacks(db, cypher, cli, caplog):
    cypher((Path(__file__).parents[1] / "promises" / "0b03dba" / "network.cypher").read_text())
    cypher("MATCH (v:Vertex {id: '007'}) SET v.lat = 60.001, v.lon = 25.0")
    asked = ("solve", "--network", "old", "-s", "s", "-z", "z", "-d", 15)
    code, out, _ = cli(*asked, "--walk", "400m", "--why")
    assert (code, "walk 1 min to Bridge" in out) == (0, True)
    assert "stored without trips" in caplog.text
    assert "no coordinates (1, such as z)" in caplog.text
    assert_one_line(cli(*asked, "--change", "2m"), 2, "without trips", "tsep load", "--replace")


def test_the_library_says_which_rules_it_follows(db, cli, town):
    graph = db.load(town.read(), "town")
    graph.write(tsep.solve(graph, "s", "z", "20m", realistic=True))
    assert_one_line(cli("query", "surviving", "--network", "town"), 2, "use tsep verify")
    fastest = cli("query", "fastest", "--network", "town", "-p", "source=s", "-p", "target=z")
    assert "Nobody walks" in fastest.out


def test_a_trip_property_that_no_arc_has_is_named(db, cypher):
    cypher("CREATE (:Stop {id: 's'})-[:RIDE {departure: 1, vehicle: 7}]->(:Stop {id: 'z'})")
    names = {"label": "Stop", "relationship": "RIDE", "id_property": "id"}
    with pytest.raises(tsep.InputError, match=r"vehicel.*vehicle"):
        db.project(**names, departure_property="departure", trip_property="vehicel")
