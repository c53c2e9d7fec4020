"""Planned works, against following every rider by brute force."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsep_neo4j as tsep
from tests.riders.towns import Call, Outing, Town, Trip, outings, outings_with_closures
from tests.support import (
    assert_one_line,
    blocked,
    cases_with_closures,
    constrained_cases,
    examples,
    stamped,
)
from tsep_neo4j.api.demo import city

SINCE, UNTIL = 418, 436
RULES = "walk", "walk_speed", "change", "feed_rules"


@dataclass
class DuringWorks(Outing):
    """An outing during some rows of a table of works. In a town, each trip is a line."""

    works: tuple = ()

    @cached_property
    def _onward(self):
        """For each hop that runs, those that a rider on it can take next."""
        hops = [hop for hop in self.town.hops if self._runs(hop)]
        return {h: [o for o in hops if self._stays(h, o) or self._changes(h, o)] for h in hops}

    def travel_time(self, time):
        town = self.town
        taken = [
            hop
            for hop in self._onward
            if self._boards(hop)
            and time + self._nearest(town.arc(hop)[0], self.source) <= town.arc(hop)[2]
        ]
        for hop in taken:
            taken += [other for other in self._onward[hop] if other not in taken]
        arrivals = (town.arc(hop) for hop in taken if self._alights(hop))
        times = [
            arrival + self._nearest(stop, self.target) - time for _, stop, _, arrival in arrivals
        ]
        least = min([self.on_foot(), *times])
        return None if least == math.inf else least

    def _rows(self, hop, time, *, through):
        return [
            row
            for row in self.works
            if row["start"] <= time <= row["end"]
            and row.get("line", hop.trip.upper()) == hop.trip.upper()
            and ("through" in row) == through
        ]

    def _runs(self, hop):
        here, there, departure, _ = self.town.arc(hop)
        for row in self._rows(hop, departure, through=False):
            if "to" not in row:
                is_closed = row.get("vertex", here) == here
            elif "line" not in row:
                is_closed = {here, there} == {row["vertex"], row["to"]}
            else:
                stops = [call.stop for call in self.town.trips[hop.trip].calls]
                first, last = sorted(map(stops.index, (row["vertex"], row["to"])))
                is_closed = first <= hop.number < last
            if is_closed:
                return False
        return True

    def _halts(self, hop, stop, time):
        return all(row["vertex"] != stop for row in self._rows(hop, time, through=True))

    def _boards(self, hop):
        return super()._boards(hop) and self._halts(hop, *self.town.arc(hop)[0::2])

    def _alights(self, hop):
        return super()._alights(hop) and self._halts(hop, *self.town.arc(hop)[1::2])

    def _stays(self, hop, onward):
        is_plain = not (self.walk or self.change or self.feed_rules)
        moves = self.town.arc(hop)[1] != self.town.arc(onward)[0]
        return super()._stays(hop, onward) and not (is_plain and moves)


@st.composite
def works(draw, *, bare=False):
    outing, rng = draw(outings(bare=bare)), draw(st.randoms(use_true_random=True))
    if rng.random() < 0.3:
        outing = replace(outing, walk=0, change=0, feed_rules=False)
    rows = []
    for hop in rng.sample(outing.town.hops, rng.randint(1, 3)):
        here, there, departure, _ = outing.town.arc(hop)
        stops, line = [call.stop for call in outing.town.trips[hop.trip].calls], hop.trip.upper()
        kinds = [{"vertex": here}, {"line": line}, {"vertex": here, "to": there}]
        kinds += [{"vertex": rng.choice([here, there]), "through": "yes"}] * 2
        kinds += [kinds[0] | {"line": line}, kinds[-1] | {"line": line}]
        if len(set(stops)) == len(stops):
            kinds += [dict(zip(("vertex", "to"), rng.sample(stops, 2), strict=True), line=line)] * 2
        times = {"start": departure - rng.randint(0, 4), "end": departure + rng.randint(0, 9)}
        rows.append(rng.choice(kinds) | times)
    return DuringWorks(**replace(outing, ignore_direct=False).parts, works=tuple(rows))


def impact(outing, graph=None, **ends):
    rules = {rule: getattr(outing, rule) for rule in RULES}
    closures = pd.DataFrame(outing.works)
    return tsep.impact(
        graph or outing.town.read(), closures=closures, since=SINCE, until=UNTIL, **rules, **ends
    )


def lived(outing):
    usual = replace(outing, works=())
    return [(t, usual.travel_time(t), outing.travel_time(t)) for t in range(SINCE, UNTIL)]


def summed_up(times):
    delays = [after - before for _, before, after in times if after is not None]
    stranded = sum(before is not None and after is None for _, before, after in times)
    return sum(delays) / len(delays) if delays else None, max(delays, default=None), stranded


@examples(500)
@given(works())
def test_each_rider_equals_brute_force(outing):
    found = impact(outing, source=outing.source, target=outing.target)
    assert found.times == lived(outing)
    assert (found.mean_delay, found.worst_delay, found.stranded) == summed_up(found.times)


@examples(300)
@given(works())
def test_a_detour_is_the_quickest_open_way_of_the_rider_who_loses_most(outing):
    network = outing.town.read()
    found = tsep.detour(
        network, impact(outing, network, source=outing.source, target=outing.target)
    )
    riders = {time: (before, after) for time, before, after in lived(outing) if before is not None}
    if not riders:
        assert found is None
        return
    lost = {
        t: math.inf if after is None else after - before for t, (before, after) in riders.items()
    }
    assert lost[found.time] == max(lost.values())
    for journey, steps, works in zip(
        found[1:], riders[found.time], ((), outing.works), strict=True
    ):
        if journey is None or not journey.arcs:
            assert steps == (journey and journey.travel_time)
            continue
        assert found.time <= journey.departure
        assert journey.arrival == found.time + steps
        assert_rides_are_open(replace(outing, works=works), journey)


def assert_rides_are_open(outing, journey):
    town = outing.town
    for leg in (leg for leg in journey.legs if leg.mode == "ride"):
        hops = [hop for hop in town.hops if hop.trip == leg.trip]
        boarded = [hop for hop in hops if town.arc(hop)[0::2] == (leg.source, leg.departure)]
        left = [hop for hop in hops if town.arc(hop)[1::2] == (leg.target, leg.arrival)]
        assert all(map(outing._runs, hops[boarded[-1].number : left[0].number + 1]))
        assert leg.stays_aboard or any(map(outing._boards, boarded))


@pytest.mark.parametrize(("closed", "taken"), [("A", "B"), ("B", "A")])
def test_a_detour_takes_the_open_one_of_two_trips_on_an_arc(closed, taken):
    twins = {name: Trip([Call("s", 480, 480), Call("z", 490, 490)]) for name in "ab"}
    network = Town({"s": 0, "z": 1000}, twins).read()
    works = pd.DataFrame([{"line": closed, "start": "07:00", "end": "09:00"}])
    found = tsep.detour(network, tsep.impact(network, "s", "z", works))
    assert [leg.line for leg in found.after.legs] == [taken]


def test_a_detour_is_of_one_pair():
    many = tsep.impact(city(), to="Hospital", closures={"Museum": ("07:00", "08:00")})
    with pytest.raises(tsep.InputError, match="one pair"):
        tsep.detour(city(), many)


def test_pairs_in_several_batches_equal_those_in_one(monkeypatch):
    asked = {"to": "Hospital", "closures": {"Museum": ("07:00", "08:00")}, "realistic": True}
    at_once = tsep.impact(city(), **asked).delays
    monkeypatch.setattr("tsep_neo4j.study.impact.fates._PAIRS_AT_ONCE", 7)
    assert tsep.impact(city(), **asked).delays == at_once


def test_the_delays_are_written_to_the_stops_and_cleared(db, cypher, cli, file):
    db.load(stamped("s a 1, a z 2, s z 9, b a 1"), "fork")
    works = file("vertex,start,end\na,0,5", "works.csv")
    asked = "--network", "fork", "--to", "z", "--closures", works, "--from", 0, "--until", 2
    stored = """
        MATCH (v) WHERE v.impact_delay IS NOT NULL
        RETURN v.id, v.impact_delay, v.impact_stranded ORDER BY v.id
    """
    written = json.loads(cli("impact", *asked, "--write", "--json").out)["written"]
    assert cypher(stored) == [("a", 0.0, 1.0), ("b", 0.0, 1.0), ("s", 7.0, 0.0)]
    assert written["vertices"] == 3
    assert cli("clear", "--network", "fork", "--write-property", "impact").code == 0
    assert cypher(stored) == []

    cypher("MATCH (v {id: 's'}) SET v.impact_delay = 'mine'")
    assert cli("impact", *asked, "--write").code == 2
    assert cypher(stored) == [("s", "mine", None)]


@examples(100)
@given(works())
def test_a_whole_town(outing):
    rows = impact(outing, to=outing.target).to_dict()["pairs"]
    assert {r["source"]: (r["mean_delay"], r["worst_delay"], r["stranded"]) for r in rows} == {
        stop: summed_up(lived(replace(outing, source=(stop,))))
        for stop in outing.town.metres.keys() - set(outing.target)
    }


@examples(24)
@given(works())
def test_on_a_graph_in_neo4j(db, as_large, outing):
    graph = db.load(outing.town.read(), "town", replace=True)
    assert impact(outing, graph, source=outing.source, target=outing.target).times == lived(outing)


@examples(300)
@given(outings_with_closures())
def test_verify_tells_what_riders_live_through(example):
    outing, closed = example
    verdict = tsep.verify(outing.town.read(), **outing.arguments, timeline=closed)
    rows = tuple({"vertex": stop, "start": a, "end": b} for stop, (a, b) in closed.items())
    during = DuringWorks(**replace(outing, ignore_direct=False).parts, works=rows)
    usual = replace(during, works=())
    assert verdict.times == [
        (t, usual.travel_time(t), during.travel_time(t)) for t, *_ in verdict.times
    ]
    since, until = outing.since or 400, outing.until or 460
    everyone = [(t, usual.travel_time(t), during.travel_time(t)) for t in range(since, until)]
    _, worst, stranded = summed_up(everyone)
    assert (verdict.travel_times.worst_delay, verdict.travel_times.strands) == (
        worst or 0,
        stranded > 0,
    )


@examples(300)
@given(cases_with_closures(constrained_cases()))
def test_so_it_does_in_the_papers_model(example):
    case, closed = example
    verdict = tsep.verify(case.network, **case.arguments, timeline=closed)
    every = replace(case, until=None, ignore_direct=False).paths(math.inf)

    def least(time, paths):
        return min((path[-1][3] - time for path in paths if path[0][2] >= time), default=None)

    unblocked = [path for path in every if not blocked(path, closed)]
    assert verdict.times == [(t, least(t, every), least(t, unblocked)) for t, *_ in verdict.times]
    assert {each.time for each in verdict.times} >= {each.departure for each in verdict.departures}


def test_verify_lets_a_rider_wait_and_ride_beyond_the_window(cli, file, tmp_path):
    arcs = file(
        "s,a,10:22,10:30\na,z,10:30,10:50\na,z,13:50,14:07\ns,b,10:24,10:40\nb,z,10:40,10:57\n"
        "s,a,10:50,10:55\na,z,10:55,11:10\n"
    )
    closures = file("vertex,start,end\na,10:00,11:30\n", "works.csv")
    verify = "verify", arcs, "-s", "s", "-z", "z", "--until", "11:00", "--timeline", closures
    printed = " ".join(cli(*verify, "-o", tmp_path / "times.csv").out.split())
    assert "10:22 28 min 35 min 7 min" in printed
    assert "10:50 20 min 3 h 17 min 2 h 57 min" in printed
    assert (tmp_path / "times.csv").read_text().splitlines()[:2] == [
        "time,before,after,clock_time",
        "622,28,35,10:22",
    ]
    assert json.loads(cli(*verify, "--json").out)["departures"][0]["after"] is None
    assert_one_line(cli(*verify, "-o", closures), 2, "is an input")


def test_a_stretch_closes_the_trips_that_turn_back_within_it():
    def trip(stops, start):
        return Trip([Call(stop, start + n, start + n) for n, stop in enumerate(stops)])

    town = Town(
        {stop: 1000 * n for n, stop in enumerate("sabcz")},
        {"t": trip("sabcz", 430), "u": trip("bc", 420)},
    )
    network = town.read()
    one_line = replace(network, trips=replace(network.trips, line=0 * network.trips.line))
    closed = pd.DataFrame([{"vertex": "c", "to": "a", "line": "t", "start": 0, "end": 425}])
    assert tsep.impact(one_line, "b", "c", closed, since=420, until=421).times == [(420, 1, 13)]


def test_with_lines_but_no_trips_a_stretch_is_the_quickest_way(caplog):
    rows = [
        ("s", "a", 1, 2, "01"),
        ("a", "b", 2, 3, "01"),
        ("b", "z", 3, 4, "01"),
        ("a", "z", 2, 9, "2"),
    ]
    arcs = pd.DataFrame(rows, columns=["source", "target", "departure", "arrival", "line"])
    stretch = pd.DataFrame([{"vertex": "z", "to": "a", "line": 1, "start": 0, "end": 9}])
    assert tsep.impact(arcs, "s", "z", stretch, since=1, until=2).times == [(1, 3, 8)]
    through = pd.DataFrame([{"vertex": "b", "through": True, "start": 0, "end": 9}])
    assert tsep.impact(arcs, "s", "z", through, since=1, until=2).worst_delay == 5
    assert "no trips" in caplog.text


def test_pairs_count_by_their_weights():
    closed, window = {"Town Hall": (440, 470)}, {"since": "07:00", "until": "08:00"}
    pairs = [("Market Square", "Museum", "9m", 3), ("Zoo", "Harbour"), ("Zoo", "nowhere")]
    both = tsep.impact(city(), closures=closed, pairs=pairs, **window)
    one, other = (tsep.impact(city(), *pair[:2], closed, **window).mean_delay for pair in pairs[:2])
    assert both.mean_delay == pytest.approx((3 * one + other) / 4)
    assert one != other
    assert both.pairs.status.tolist()[-1] == "failed"


@pytest.fixture
def on_the_demo(cli, file):
    from tsep_neo4j.api.demo import feed

    def run(table, *more):
        works = file(table, "works.csv")
        return cli(
            "impact", file(feed(), "demo.zip"), "--date", "2024-03-04", "--closures", works, *more
        )

    return run


def test_the_command(on_the_demo, tmp_path, caplog):
    table = (
        "start,end,vertex,to,line,through\n07:20,07:50,Market Square,Museum,1,\n3:00,4:00,,,T,\n"
    )
    window = "--from", "07:00", "--until", "07:30"
    document = json.loads(on_the_demo(table, "-s", "S02", "-z", "S05", *window, "--json").out)
    assert [each["time"] for each in document["times"]] == list(range(420, 450))
    assert document["times"][0] == {"time": 420, "before": 8, "after": 8, "clock_time": "07:00"}
    assert document["worst_delay"] > document["mean_delay"] > document["stranded"] == 0
    assert "works.csv, line 3 closes no ride" in caplog.text
    assert (
        "They hit"
        in on_the_demo(table, "--to", "Museum", *window, "-o", tmp_path / "map.geojson").out
    )
    assert (
        len(json.loads((tmp_path / "map.geojson").read_text())["features"])
        == len(city().vertices) - 1
    )


def test_it_takes_what_a_solve_saved(on_the_demo, tmp_path):
    result = tsep.solve(city(), "S01", "S06", 25)
    expected = tsep.impact(city(), "S01", "S06", result).mean_delay
    for name in ("result.json", "result.csv"):
        tsep.save(city(), result, tmp_path / name)
        outcome = on_the_demo((tmp_path / name).read_text(), "-s", "S01", "-z", "S06", "--json")
        assert json.loads(outcome.out)["mean_delay"] == expected > 0


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (",,,", "the vertex is missing"),
        (",Zoo,1,", "the vertex is missing"),
        (",,1,yes", "the vertex is missing"),
        ("Zoo,Stadium,,yes", "not for a link"),
        ("Zoo,,,perhaps", "neither yes nor no"),
        ("Zoo,Zoo,,", "both Zoo"),
        ("Zoo,Harbour,,", "give its line too"),
        ("Zoo,Harbour,1,", "Line 1 does not join"),
        (",,99,", "No line is called '99'"),
        ("Zooo,,,", "tsep stops"),
    ],
)
def test_a_bad_row_is_named(on_the_demo, row, words):
    outcome = on_the_demo(f"start,end,vertex,to,line,through\n7:00,8:00,{row}\n", "--to", "Zoo")
    assert_one_line(outcome, 2, "works.csv, line 2", words)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ((), "Give -s and -z"),
        (("-s", "Zoo"), "Give -s and -z"),
        (("-s", "Zoo", "--to", "Museum"), "Give -s and -z"),
        (("--to", "Zoo", "--from", "12:00"), "no departure"),
        (("--to", "Zoo", "--until", 10**9), "steps apart"),
    ],
)
def test_a_bad_question_exits_2(on_the_demo, more, words):
    assert_one_line(on_the_demo("start,end,vertex\n7:00,8:00,Stadium\n", *more), 2, words)


def test_verify_says_that_it_does_not_read_such_works(caplog):
    closed = pd.DataFrame([{"vertex": "Stadium", "through": "yes", "start": 0, "end": 999}])
    tsep.verify(city(), "Zoo", "Harbour", 30, closed)
    assert "its through is not used" in caplog.text
