"""Added lines, another timetable and areas: their tables, their answers, and other operations."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsep_neo4j as tsep
from tests.riders.days import PEAK, outcome, runs, town_of, whole_day, works
from tests.riders.towns import METRES_IN_A_DEGREE, Town
from tsep_neo4j.api import scenario
from tsep_neo4j.model.network.modifications import with_lines

pytestmark = pytest.mark.usefixtures("compiled_stress")

RIDERS = {"pairs": [("s", "z", None, 600)], **PEAK}
CLOSED = works("07:00", "08:30", vertex="a", to="b")


def line(**columns):
    row = {"line": "Bus", "stops": "a > b", "minutes": 8, "start": "07:00", "end": "08:29"}
    return pd.DataFrame([{key: cell for key, cell in (row | columns).items() if cell is not None}])


def point(metres, lon=25):
    return f"{60 + metres / METRES_IN_A_DEGREE:.6f},{lon}"


def said(answer):
    finding = answer.finding
    return " ".join([finding.headline, *finding.remarks, *(each.text for each in finding.caveats)])


@pytest.mark.parametrize(
    ("columns", "vehicles", "departures"),
    [
        ({"every": "1m"}, 16, 180),
        ({"every": "0:16"}, 2, 12),
        ({"every": 8}, 2, 24),
        ({"buses": 6}, 6, 68),
        ({"buses": 3}, 3, 34),
        ({"buses": 1}, 1, 12),
        ({"buses": 4, "one_way": "yes"}, 4, 23),
        ({"buses": 4, "one_way": "yes", "stops": "a>b>a", "minutes": "3,5 > 4.5"}, 4, 45),
        ({"buses": 50, "end": None, "lasts": "1m"}, 8, 8),
    ],
)
def test_a_headway_and_a_fleet_follow_from_each_other(columns, vehicles, departures):
    [added] = tsep.impact(whole_day(), add=line(**columns), **RIDERS).added
    assert (added.vehicles, added.departures) == (vehicles, departures)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"stops": "a > nowhere"}, "row 0: No stop has the id or name 'nowhere'"),
        ({"stops": "a > b > z"}, "its 3 stops make 2 rides, and its minutes has 1 number"),
        ({"stops": "a"}, "two stops or more"),
        ({"stops": "a > a"}, "twice in a row"),
        ({"stops": "a > 500000,6600000"}, "may be projected"),
        ({"stops": "a > 25,60"}, "swapped"),
        ({"every": 0}, "the every '0' must be a time above zero"),
        ({"every": "0m"}, "must be a time above zero"),
        ({"every": "0.00001"}, "1,000,000 is the most"),
        ({"minutes": -3}, "must be a time above zero"),
        ({"every": None}, "neither every nor buses"),
        ({"buses": 2}, "both every and buses"),
        ({"every": None, "buses": 0}, "a whole number from 1"),
        ({"capacity": 0}, "less than one place"),
        ({"end": "06:00"}, "is before the start"),
    ],
)
def test_a_faulty_line_gets_one_clear_message(columns, message):
    with pytest.raises(tsep.InputError, match=message):
        tsep.impact(whole_day(), add=line(**{"every": 5} | columns), **RIDERS)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "nothing to try"),
        ({"closures": CLOSED, "buses": 4}, "Give `add=` too"),
        ({"add": line(every=5), "buses": "4,-1"}, "whole numbers"),
        ({"versus_date": "2024-03-05"}, "The other timetable"),
        ({"versus": [("s", "z", 1)]}, "The other timetable"),
        ({"versus": tsep.read([("s", "z", 1)])}, "count time differently"),
        ({"versus": tsep.read([("x", "y", "07:00", "07:05")])}, "No stop of the baseline is in"),
    ],
)
def test_a_faulty_plan_gets_one_clear_message(asked, message):
    with pytest.raises(tsep.InputError, match=message):
        tsep.impact(whole_day(), **asked, **RIDERS)


def test_works_never_close_an_added_line_and_the_answer_says_what_it_achieves():
    plain = tsep.impact(whole_day(), closures=CLOSED, **RIDERS)
    found = tsep.impact(whole_day(), closures=CLOSED, add=line(every=1, minutes=3), **RIDERS)
    assert (found.hours_without_added, found.hours) == (plain.hours, 0)
    assert (
        f"These 6 buses carry 600 riders, and cut the hours lost from {plain.hours:.0f} to 0"
        in said(found)
    )
    assert "No capacity is given for Bus" in found.finding.major_caveats[0].text
    assert "capacity" not in said(tsep.impact(whole_day(), add=line(every=5, capacity=9), **RIDERS))


def test_each_point_of_the_curve_is_the_answer_for_that_many_buses():
    asked = {"closures": CLOSED, **RIDERS}
    curve = tsep.impact(whole_day(), add=line(every=5, capacity=9), buses="7,0,2", **asked).curve
    alone = [tsep.impact(whole_day(), add=line(buses=n, capacity=9), **asked) for n in (2, 7)]
    assert list(curve.buses) == [0, 2, 7]
    assert list(curve.hours) == [alone[0].hours_without_added, *(each.hours for each in alone)]
    both = pd.concat([line(buses=6), line(line="Other", stops="c > d", buses=2)])
    [trial] = tsep.impact(whole_day(), add=both, buses=[5], **asked).plan.curve
    assert [each.vehicles for each in trial.added] == [4, 1]


def test_a_point_becomes_a_stop_that_riders_reach_but_do_not_come_from():
    add = line(stops=f"s > Clinic={point(30_000)}", every=10, minutes=20)
    asked = {"add": add, "walk": 400, **PEAK}
    found = tsep.impact(whole_day(), pairs=[("s", "Clinic", None, 60)], **asked)
    assert (found.riders, found.newly_served) == (0, 60)
    assert "give 60 riders a journey" in said(found)
    assert tsep.impact(whole_day(), "s", point(30_100), **asked).newly_served == 1
    homes = pd.DataFrame([[*point(30_100).split(","), 50]], columns=["lat", "lon", "population"])
    assert tsep.impact(whole_day(), people=homes, to="s", **asked).newly_served == 50
    plain = tsep.impact(whole_day(), closures=CLOSED, to="z", walk=400, **PEAK)
    city = tsep.impact(whole_day(), closures=CLOSED, to="z", **asked)
    assert (len(city.delays), city.left_out) == (len(plain.delays), plain.left_out)
    assert tsep.solve(whole_day(), "s", "Clinic", add=add).status == "inseparable"


def test_adding_lines_and_taking_them_away_gives_the_network_back():
    arcs = [("s", "a", 1, 2), ("s", "a", 1, 2), ("a", "z", 3, 4)]
    network = tsep.read(arcs)
    add = line(stops="s > a", minutes=1, start=1, end=2, every=1)
    added = tsep.prepare(network, add=add).graph
    assert (len(added.source), added.copies.sum()) == (5, 7)
    back = with_lines(added, ())
    assert back.trips is None
    for column in ("source", "target", "departure", "arrival", "copies"):
        assert np.array_equal(getattr(back, column), getattr(network, column))


def test_other_operations_take_a_line_as_trips_of_the_feed_and_say_so(tmp_path):
    trips = runs("quick", "sabz", range(420, 500, 20))
    add = line(stops="s > a > z", minutes="5 > 5", every=30, one_way="yes", capacity=1)
    town, as_a_feed = town_of(trips), town_of(trips | runs("bus", "saz", [420, 450, 480]))
    morning = pickle.loads(pickle.dumps(tsep.prepare(town, add=add, change=2)))
    solved = tsep.solve(morning, "s", "z", "30m", proof=True)
    assert solved.timeline == tsep.solve(as_a_feed, "s", "z", "30m", change=2).timeline
    assert solved.length > tsep.solve(town, "s", "z", "30m", change=2).length
    assert "Their capacity is ignored" in said(solved)
    assert tsep.verify(town, timeline=solved, add=add).separates
    assert "is checked without it" in said(tsep.verify(town, timeline=solved))
    assert tsep.check_proof(town, solved.proof, add=add)
    assert not tsep.check_proof(town, solved.proof)
    ranking, stress = tsep.rank(morning, to="z", jobs=1), tsep.stress(morning, to="z")
    assert ranking.cutoffs == tsep.rank(as_a_feed, to="z", change=2, jobs=1).cutoffs
    assert stress.incidents == tsep.stress(as_a_feed, to="z", change=2).incidents
    for answer in (solved, ranking, stress):
        assert "Their capacity is ignored" in said(answer)
        assert "map" in tsep.make_report(town, answer).charts


@pytest.mark.parametrize("many_arcs", [0, scenario.MANY_ARCS])
def test_a_scenario_gives_the_same_plan_as_its_keywords(many_arcs, monkeypatch):
    add = line(stops=f"a > {point(1500)} > z", minutes="4 > 4", every=5, capacity=20)
    asked = {"closures": CLOSED, "pairs": RIDERS["pairs"], "vehicles": "end"}
    rules = {"walk": 600, "change": 1, **PEAK}
    expected = outcome(tsep.impact, whole_day(), add=add, **rules, **asked)
    monkeypatch.setattr(scenario, "MANY_ARCS", many_arcs)
    assert expected["added"][0]["longest_queue"] > 0
    assert outcome(tsep.impact, tsep.prepare(whole_day(), add=add, **rules), **asked) == expected
    assert outcome(tsep.impact, tsep.prepare(whole_day(), **rules), add=add, **asked) == expected
    with pytest.raises(tsep.InputError, match="prepared without those lines"):
        tsep.solve(tsep.prepare(whole_day()), "s", "z", add=add)


def test_the_detour_of_one_pair_takes_the_added_line():
    asked = {"closures": works("07:00", "08:30", vertex="s"), **PEAK}
    found = tsep.impact(
        whole_day(), "s", "z", add=line(stops="s > z", minutes=40, every=5), **asked
    )
    detour = tsep.detour(whole_day(), found)
    assert [leg.line for leg in detour.after.legs] == ["Bus"]
    assert detour.after.arrival - detour.before.arrival == found.worst_delay


def test_two_timetables_have_winners_and_losers_on_one_baseline():
    before = town_of(runs("x", "saz", [425, 485]))
    after = town_of(runs("x", "saz", [445, 485]))
    found = tsep.impact(before, versus=after, **RIDERS)
    # The first 6 riders lose 20 minutes, and the next 20 gain 40.
    assert (found.late, found.delay, found.early, found.saved) == (60, 1200, 200, 8000)
    assert found.pairs.usual_time[0] == pytest.approx((6 * 12.5 + 54 * 42.5) / 60)
    assert "makes 60 of 600 riders over 10 min late, and 200 over 10 min early" in said(found)
    back = tsep.impact(after, versus=before, **RIDERS)
    assert (back.saved, back.delay) == (found.delay, found.saved)


def test_stops_are_matched_by_id_or_nearby_name_and_the_others_walk():
    before = Town({"s": 0, "a": 2000, "b": 2200, "z": 9000}, runs("x", "sabz", [430, 490]))
    after = Town({"S": 100, "b": 2200, "a": 90_000, "z": 9000}, runs("x", "Sbza", [430, 490]))
    feed = after.read()
    places = {**feed.vertices.places, "a": replace(feed.vertices.place("a"), name="Elsewhere")}
    feed = replace(feed, vertices=replace(feed.vertices, places=places))
    asked = {
        "pairs": [("s", "z", None, 10), ("a", "z", None, 7)],
        "since": "07:00",
        "until": "07:01",
    }
    found = tsep.impact(before.read(), versus=feed, **asked)
    assert (found.to_dict()["unmatched"], found.harm.stranded, found.saved) == (["a"], 7, 50)
    assert "1 of the 4 stops (A (a))" in said(found)
    assert tsep.impact(before.read(), versus=feed, walk=400, **asked).saved == 85


def area(south, north, west=24.99, east=25.01, **properties):
    south, north = (60 + metres / METRES_IN_A_DEGREE for metres in (south, north))
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.fixture
def flooded(tmp_path):
    def impact(*features, graph=None, **asked):
        file = tmp_path / "flood.geojson"
        file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        graph = graph or town_of(runs("x", "sabz", range(420, 600, 10)) | runs("y", "sb", [450]))
        return tsep.impact(graph, closures=file, **RIDERS, **asked), graph

    return impact


def test_an_area_closes_its_stops_and_the_rides_that_cross_it(flooded):
    times = {"start": "07:10", "end": "07:50"}
    found, town = flooded(area(900, 1100, **times, name="Marsh"), area(5e4, 6e4, **times))
    links = [works(vertex=a, to=b) for a, b in ("sa", "ab", "sb")]
    assert found.harm == tsep.impact(town, closures=links, **RIDERS).harm
    assert found.late > 0
    assert "Closed: the area Marsh, with its 1 stop and the rides that cross it" in said(found)
    assert "closes no ride" not in said(found)
    between, _ = flooded(area(100, 200, **times))
    assert between.harm == tsep.impact(town, closures=links[::2], **RIDERS).harm
    assert flooded(area(900, 1100, **times), vehicles="pass")[0].delay == 0
    assert flooded(area(900, 1100))[0].harm.stranded == 600
    assert "another day" in said(flooded(area(900, 1100, date="2024-03-09"))[0])
    assert "map" in tsep.make_report(town, found).charts


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (area(0, 10, west=385_000, east=386_000), "may be projected"),
        (area(0, 10, west=-3, east=-2), "no stop inside, and no ride crosses it"),
        (area(-35 * METRES_IN_A_DEGREE, -34.99 * METRES_IN_A_DEGREE, 60, 60.01), "swapped"),
        ({"type": "Feature", "geometry": {"type": "Point", "coordinates": [25, 60]}}, "no polygon"),
        ({"type": "Feature", "geometry": None}, "the geometry is missing"),
    ],
)
def test_a_faulty_area_gets_one_clear_message(flooded, feature, message):
    with pytest.raises(tsep.InputError, match=message):
        flooded(feature)


def test_a_plan_is_saved_in_every_format(tmp_path):
    add = line(every=5, capacity=9, line="=Bus")
    found = tsep.impact(whole_day(), closures=CLOSED, add=add, buses=[0, 4], **RIDERS)
    assert list(tsep.make_report(whole_day(), found).charts)[:3] == ["buses", "map", "queues"]
    for name in ("plan.csv", "plan.geojson"):
        tsep.save(whole_day(), found, tmp_path / name)
    assert list(pd.read_csv(tmp_path / "plan.csv").hours) == list(found.curve.hours)
    source, route = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert (source["properties"]["source"], source["properties"]["delay"]) == ("s", found.delay)
    assert (route["geometry"]["type"], route["properties"]["line"]) == ("LineString", "=Bus")


def test_a_plan_on_a_stored_network_is_written_back(db, driver):
    graph = db.load(whole_day(), "plans", replace=True)
    add = line(stops=f"s > {point(500)} > z", minutes="1 > 4", every=5)
    found = tsep.impact(graph, to="z", add=add, **PEAK)
    assert found.saved == tsep.impact(whole_day(), to="z", add=add, **PEAK).saved > 0

    def stored():
        query = "MATCH (v {network: 'plans'}) WHERE v.impact_saved > 0 RETURN v.id, v.impact_saved"
        return dict(map(tuple, driver.execute_query(query).records))

    graph.write_values("impact", delays=found.by_stop, gains=found.gains_by_stop)
    assert stored()["s"] == found.gains_by_stop["s"]
    graph.write_delays(tsep.impact(graph, closures=CLOSED, to="z", **PEAK).by_stop)
    assert stored() == {}
    with pytest.raises(tsep.InputError, match="another network than the stored one"):
        graph.write(tsep.solve(graph, "s", "z", add=add))


def test_the_known_values_of_bart(data):
    folder = data / "bart"
    bart = tsep.read(folder / "feed.zip", date="2018-06-13", merge="none")
    asked = {"pairs": folder / "riders.csv", "profile": folder / "hours.csv"}
    asked |= {"walk": "400m", "change": "2m"}
    saturday = tsep.impact(bart, versus_date="2018-06-16", since="07:00", until="09:00", **asked)
    totals = saturday.riders, saturday.late, saturday.early, saturday.delay, saturday.saved
    assert totals == pytest.approx((83230.66, 20614.11, 974.02, 537818.17, 73787.77), abs=0.01)
    asked |= {"closures": works("07:00", "09:59", vertex="WOAK", to="EMBR")}
    asked |= {"since": "04:00", "until": "26:00"}
    bridge = {"stops": "WOAK > EMBR", "minutes": 20, "end": "09:59"}
    for every, vehicles, unlimited, limited in ((40, 2, 34494, 87902), (1, 40, 17550, 61404)):
        free = tsep.impact(bart, add=line(**bridge, every=every), **asked)
        assert (round(free.hours_without_added), round(free.hours)) == (88619, unlimited)
        full = tsep.impact(bart, add=line(**bridge, every=every, capacity=60), **asked)
        assert full.hours == pytest.approx(limited, rel=0.02)
        assert (full.added[0].vehicles, full.added[0].fullest) == (vehicles, 60)
