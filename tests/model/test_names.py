import json

import pytest

import tsep_neo4j as tsep
from tsep_neo4j.model.vertices import Place, Vertices

PLACES = {
    "t": Place("Times Sq - 42 St", 40.755, -73.987),
    "g": Place("Grand Central - 42 St", 40.752, -73.977),
    "n": Place("Gare de l'Été", 40.7, -73.9),
    "s": Place("Gare de l'Été", 40.7005, -73.9),
    "l": Place("Lorimer St", 40.70, -73.95),
    "m": Place("Metropolitan Av", 40.71, -73.95, ("Lorimer St",)),
    **{f"{n}": Place("23 St", 40.74, -73.99 + n / 100) for n in range(7)},
}
CITY = Vertices(sorted(PLACES), PLACES)


@pytest.mark.parametrize(
    ("text", "found"),
    [("Times Square", "t"), ("grand central 42nd street", "g"), ("Metropolitan Avenue", "m"),
     ("Gare de l'Été", "ns"), ("gare de l ete", "ns")],
)  # fmt: skip
def test_a_loose_name_or_a_name_of_platforms_is_found_and_reported(caplog, text, found):
    assert CITY.find_all(text) == tuple(found)
    assert text in caplog.text


@pytest.mark.parametrize(
    ("text", "hint"),
    [("42 Street", "Grand Central"), ("Tims Sqare", r"Nearest: Times Sq"), ("42", "42 St")],
)
def test_a_doubtful_name_is_only_given_suggestions(text, hint):
    with pytest.raises(tsep.InputError, match=hint):
        CITY.find_all(text)


def test_stops_of_one_name_far_apart_are_all_listed_with_their_places():
    with pytest.raises(tsep.InputError) as refusal:
        CITY.find_all("23 St")
    assert str(refusal.value).count(" near ") == 7
    assert "23 St (0) at 40.74000 -73.99000 near Times Sq - 42 St" in str(refusal.value)


def test_a_name_that_a_merged_stop_shares_keeps_its_vertex_and_says_so(caplog):
    assert CITY.find_all("Lorimer St") == ("l",)
    assert "merged into Metropolitan Av (m)" in caplog.text


def test_platforms_of_one_name_serve_everywhere(db):
    arcs = [("t", "n", 1), ("n", "g", 2), ("t", "s", 1), ("s", "g", 2), ("g", "l", 3)]
    network, name = tsep.Network.from_arcs(arcs, places=PLACES), "Gare de l'Été"
    assert tsep.solve(network, "t", "g", costs={name: 3}).cost == 6
    assert tsep.solve(network, "t", "g", protect=name).status == "inseparable"
    assert tsep.verify(network, "t", "g", timeline={name: (2, 2)})
    assert tsep.solve(network, name).target == "l"
    ranking = tsep.rank(network, [(name, "l"), (["s", "n"], "Lorimer St")], jobs=1)
    assert [result["source"] for result in ranking.results] == [["n", "s"]]
    assert f"{name} to Lorimer St" in tsep.make_report(network, ranking).finding
    db.load(network, "city")
    assert len(db.query("departures", "city", vertex=name)) == 2
    assert len(db.query("paths", "city", source="t", target=name, deadline=1)) == 2
    assert list(db.query("reachable", "city", source=name, time=3).vertex) == ["g"]


def test_a_real_feed_is_solved_from_both_platforms_to_both(data, cli):
    ends = ("-s", "San Francisco Caltrain", "-z", "Palo Alto Caltrain", "--until", "09:00")
    result = json.loads(cli("solve", data / "gtfs" / "caltrain", *ends, "--json").out)
    assert (result["status"], len(result["source"]), len(result["target"])) == ("optimal", 2, 2)
