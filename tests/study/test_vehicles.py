"""What closures do to vehicles, and closing whole stations, against brute force."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tsep_neo4j as tsep
from tests.riders.days import PEAK, outcome, runs, town_of, whole_day, works
from tests.riders.towns import Call, Outing, Town, Trip, outings
from tests.study.test_impact import RULES, SINCE, UNTIL, DuringWorks
from tests.study.test_stress import RANDOM, assert_rows, asset_of, harm, work
from tests.support import examples
from tsep_neo4j.solver.worst import search

pytestmark = pytest.mark.usefixtures("compiled_stress")

WAYS = st.sampled_from(
    [
        *product(["stops", "stations", "links", "lines"], ["end"]),
        *product(["stops", "stations"], ["pass"] * 2),
        ("stations", "resume"),
    ]
)


class Crossing:
    """Random trips that cross each other, call twice at stops, and continue as other trips.

    The stops `a` and `A` share a name, and make a station.
    """

    SINCE, UNTIL = 420, 426

    def __init__(self, rng, close, vehicles):
        self.close, self.vehicles = close, vehicles
        self.lasts, self.late = rng.randint(2, 7), rng.randint(0, 4)
        self.starts = rng.choice([range(420, 426, 3), range(416, 428, 6)])
        stops = "aAbcd"[: 4 if close == "links" else 5]
        trips = {}
        for number in range(6 if close == "lines" else 14):
            time, calls = rng.randint(416, 430), []
            for _ in range(rng.randint(2, 6)):
                stop = rng.choice([s for s in stops if not calls or s != calls[-1].stop])
                calls.append(Call(stop, time, time := time + rng.choice([0, 0, 1])))
                time += rng.choice([0, 1, 2])
            trips[f"t{number}"] = Trip(calls, rng.choice(["", "", "x"]) * (number < 2))
        self.town = Town(dict(zip(stops, [0, 111, 481, 925, 1850], strict=False)), trips)
        self.rules = {"walk": rng.choice([0, 400]), "change": rng.choice([0, 1, 3])}
        self.pairs = {tuple(rng.sample(stops, 2)): rng.randint(1, 9) for _ in range(12)}
        rider = self.rider = DuringWorks(self.town, 0, ("a",), ("b",), **self.rules)
        self.onward = {
            hop: [
                (other, rider._stays(hop, other))
                for other in self.town.hops
                if rider._stays(hop, other) or rider._changes(hop, other)
            ]
            for hop in self.town.hops
        }
        self.arcs = {hop: self.town.arc(hop) for hop in self.town.hops}
        self.harm = cache(self._harm)
        self.before = self.arrivals(())

    def at(self, stop):
        return (stop.lower() if self.close == "stations" else stop), None, None

    def asset(self, hop):
        here, there, _, _ = self.arcs[hop]
        return {
            "links": (*sorted([here, there]), None),
            "lines": (None, None, hop.trip.upper()),
        }.get(self.close, self.at(here))

    def named(self, asset):
        return self.at(asset[0]) if self.close == "stations" else tuple(asset)

    @property
    def assets(self):
        arriving = {self.at(arc[1]) for arc in self.arcs.values() if self.vehicles == "pass"}
        return sorted({*map(self.asset, self.arcs), *arriving})

    def arrivals(self, incidents):
        closed = {(asset, start + step) for asset, start in incidents for step in range(self.lasts)}
        shut = {hop for hop, arc in self.arcs.items() if (self.asset(hop), arc[2]) in closed}
        gone, no_boarding, no_alighting = shut, set(), set()
        if self.vehicles == "end":
            gone = {h for h in self.arcs for s in shut if s.trip == h.trip and s.number <= h.number}
        if self.vehicles == "pass":
            gone, no_boarding = set(), shut
            no_alighting = {
                h for h, arc in self.arcs.items() if (self.at(arc[1]), arc[3]) in closed
            }
        hops = sorted(self.arcs.keys() - gone, key=lambda hop: -self.arcs[hop][2])
        walk = self.rider._on_foot

        @cache
        def aboard(target):
            best, known = dict.fromkeys(self.arcs, math.inf), None
            while best != known:
                known = dict(best)
                for hop in hops:
                    _, there, _, arrival = self.arcs[hop]
                    alights = hop not in no_alighting
                    times = [
                        best[other]
                        for other, stays in self.onward[hop]
                        if stays or (alights and other not in no_boarding)
                    ]
                    best[hop] = min(
                        [*times, arrival + walk(there, target) if alights else math.inf]
                    )
            return best

        found = []
        for (source, target), time in product(self.pairs, range(self.SINCE, self.UNTIL)):
            times = [
                aboard(target)[hop]
                for hop in hops
                if hop not in no_boarding
                and time + walk(source, self.arcs[hop][0]) <= self.arcs[hop][2]
            ]
            least = min([*times, time + walk(source, target)])
            found.append(None if least == math.inf else least)
        return found

    def _harm(self, incidents):
        steps = self.UNTIL - self.SINCE
        weights = [weight / steps for weight in self.pairs.values() for _ in range(steps)]
        return harm(zip(weights, self.before, self.arrivals(incidents), strict=True), self.late)

    def worst(self, k, protected=()):
        assets = [asset for asset in self.assets if asset not in protected]
        size = min(k, len(assets))
        return max(
            self.harm(tuple(zip(some, starts, strict=True)))[0]
            for some in combinations(assets, size)
            for starts in product(self.starts, repeat=size)
        )

    def ask(self, study, **more):
        pairs = [(*pair, None, weight) for pair, weight in self.pairs.items()]
        window = {"since": self.SINCE, "until": self.UNTIL}
        return study(self.town.read(), pairs=pairs, late=self.late, **window, **self.rules, **more)

    def stress(self, **more):
        first, end = (f"07:{t - 420:02}" if t >= 420 else f"06:{t - 360}" for t in self.between)
        asked = {"close": self.close, "vehicles": self.vehicles, "between": f"{first}-{end}"}
        try:
            return self.ask(tsep.stress, lasts=self.lasts, every=self.starts.step, **asked, **more)
        except tsep.InputError as error:
            assume("can be closed" not in str(error) and "No rider has" not in str(error))
            raise

    @property
    def between(self):
        return self.starts.start, self.starts.stop


@examples(60)
@given(WAYS, RANDOM)
def test_each_incident_equals_brute_force(way, rng):
    town = Crossing(rng, *way)
    rows = town.stress().to_dict()["incidents"]
    found = {
        (town.named(asset_of(row)), row["start"]): (row["late"], row["stranded"], row["delay"])
        for row in rows
    }
    expected = {each: town.harm((each,)) for each in product(town.assets, town.starts)}
    assert found == {each: pytest.approx(own) for each, own in expected.items() if any(own)}


@examples(40)
@given(WAYS, RANDOM, st.booleans())
def test_the_worst_sets_equal_brute_force_and_impact(monkeypatch, way, rng, is_greedy):
    monkeypatch.setattr(search, "_IDLE_STEPS", 3 * is_greedy)
    town = Crossing(rng, *way)
    found = town.stress(k=3)
    for k, worst in enumerate(found.curve, 1):
        assert worst.late == worst.upper_bound == pytest.approx(town.worst(k))
    if found.worst.incidents:
        again = town.ask(tsep.impact, closures=found.to_frame())
        assert again.harm == pytest.approx(found.worst.harm)
        assert again.delayed_riders == pytest.approx(found.delayed_riders)


@examples(15)
@given(WAYS, RANDOM)
def test_with_no_time_the_bound_still_holds(way, rng):
    town = Crossing(rng, *way)
    worst = town.stress(k=2, time_limit=0).worst
    assert worst.late - 1e-9 <= town.worst(2) <= worst.upper_bound + 1e-9


@examples(20)
@given(WAYS, RANDOM, st.integers(1, 2))
def test_the_protection_equals_brute_force(way, rng, most):
    town = Crossing(rng, *way)
    found = town.stress(k=2, harden=most)
    best = min(town.worst(2, own) for own in combinations(town.assets, most))
    assert found.status == "optimal"
    assert found.worst.late == pytest.approx(best)
    assert town.worst(2, list(map(town.named, found.protected))) == pytest.approx(best)


class EndingTrips(DuringWorks):
    def _runs(self, hop):
        return all(DuringWorks._runs(self, hop._replace(number=n)) for n in range(hop.number + 1))


@examples(50)
@given(outings(), st.sampled_from(["end", "pass"]), RANDOM)
def test_each_incident_under_a_feeds_rules_equals_brute_force(outing: Outing, vehicles, rng):
    kind = EndingTrips if vehicles == "end" else DuringWorks
    usual = kind(**replace(outing, ignore_direct=False).parts)
    lasts, late, steps = rng.randint(2, 9), rng.randint(0, 4), range(SINCE, UNTIL)
    before = list(map(usual.travel_time, steps))
    assume(any(time is not None for time in before))
    expected = {}
    for stop, start in product(outing.town.metres, steps[::2]):
        row = work((stop, None, None), start, lasts)
        during = replace(usual, works=(row | {"through": "yes"} if vehicles == "pass" else row,))
        after = map(during.travel_time, steps)
        riders = zip([1 / len(steps)] * len(steps), before, after, strict=True)
        expected[(stop, None, None), start] = harm(riders, late)
    asked = {rule: getattr(outing, rule) for rule in RULES} | {"since": SINCE, "until": UNTIL}
    asked |= {"lasts": lasts, "every": 2, "late": late, "vehicles": vehicles, "k": 2}
    assert_rows(tsep.stress(outing.town.read(), outing.source, outing.target, **asked), expected)


def delay_from_b(closures, **asked):
    """A bus leaves s every 20 minutes, and calls at a, b and z. Riders come to b at 07:10."""
    town = town_of(runs("bus", "sabz", range(420, 600, 20)))
    return tsep.impact(town, "b", "z", closures, since="07:10", until="07:11", **asked).delay


@pytest.mark.parametrize(
    ("columns", "vehicles", "delay"),
    [
        ({}, "resume", 0),
        ({}, "end", 20),
        ({}, "pass", 0),
        ({"vehicles": "End"}, "resume", 20),
        ({"vehicles": "resume"}, "end", 0),
        ({"vehicles": ""}, "end", 20),
        ({"through": "yes"}, "end", 0),
        ({"through": "no"}, "end", 20),
        ({"to": "b"}, "end", 20),
        ({"to": "b"}, "pass", 0),
    ],
)
def test_a_rows_own_rule_beats_the_option(columns, vehicles, delay):
    assert delay_from_b(works("07:00", "07:09", vertex="a", **columns), vehicles=vehicles) == delay


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"vehicles": "stop"}, "'stop' is none of resume, end and pass"),
        ({"vehicles": "end", "through": "yes"}, "through contradicts the vehicles, end"),
        ({"vehicles": "pass", "to": "b"}, "pass is for one stop"),
        ({"lasts": "10m"}, "both an end and how long it lasts"),
        ({"end": "", "lasts": "soon"}, "the lasts 'soon' is no length of time"),
        ({"end": "", "lasts": "0m"}, "the lasts '0m' is no length of time"),
        ({"end": "", "lasts": ""}, "the end is missing"),
    ],
)
def test_a_faulty_row_gets_one_message(columns, message):
    with pytest.raises(tsep.InputError, match=message):
        delay_from_b(works(vertex="a", **columns))


def test_a_rule_that_cannot_hold_is_refused():
    with pytest.raises(tsep.InputError, match="rule for vehicles"):
        delay_from_b(works(vertex="a"), vehicles="fly")
    with pytest.raises(tsep.InputError, match="can pass a closed stop, but not closed links"):
        tsep.stress(whole_day(), "s", "z", close="links", vehicles="pass", **PEAK)


@pytest.mark.parametrize("lasts", ["30m", "30 min", "0:30", "00:30:00", 30, pd.Timedelta("30min")])
def test_how_long_a_closure_lasts_stands_for_its_end(lasts):
    table = pd.DataFrame([{"vertex": "a", "start": "07:10", "lasts": lasts}])
    [found] = tsep.impact(whole_day(), "s", "z", table, **PEAK).works
    assert found.interval == tsep.Interval(430, 459)


def test_rides_of_a_table_with_equal_times_end_in_the_order_of_their_stops():
    rides = [("c", "b", 0, 0, "T"), ("b", "a", 0, 0, "T"), ("a", "z", 0, 0, "T")]
    later = [(stop, end, 50, 50, stop + end) for stop, end, *_ in rides]
    table = pd.DataFrame(rides + later, columns=["from", "to", "departure", "arrival", "trip"])
    asked = {"closures": {"b": (0, 0)}, "vehicles": "end", "since": 0, "until": 1}
    assert tsep.impact(table, "c", "b", **asked).delay == 0
    assert tsep.impact(table, "a", "z", **asked).delay == 50


def test_arcs_without_trips_cannot_end_and_the_answer_says_so():
    found = tsep.stress([("s", "a", 0), ("a", "z", 1)], "s", "z", until=1, vehicles="end")
    assert "These arcs have no trips" in str(found.finding.major_caveats)


@pytest.mark.parametrize("vehicles", ["end", "pass"])
def test_the_first_hours_of_a_large_network_give_the_whole_days_answer(monkeypatch, vehicles):
    def answers():
        asked = {"source": "b", "target": "z", "vehicles": vehicles, **PEAK}
        return [
            outcome(
                tsep.impact, whole_day(), closures=works("06:40", "06:59", vertex="s"), **asked
            ),
            outcome(tsep.impact, whole_day(), closures=works(vertex="a"), **asked),
            outcome(tsep.stress, whole_day(), k=2, close="stations", **asked),
            outcome(tsep.stress, whole_day(), between="06:30-07:30", **asked),
        ]

    expected = answers()
    monkeypatch.setattr("tsep_neo4j.api.scenario.MANY_ARCS", 0)
    assert answers() == expected


def platforms():
    """The stops a and A share a name. Both lie on a way from s to z, and A is the busier."""
    trips = runs("one", "saz", range(420, 600, 20)) | runs("two", "sAz", range(425, 600, 10))
    return Town({"s": 0, "a": 2000, "A": 2100, "z": 4000}, trips).read()


def test_a_station_is_named_by_its_busiest_stop_and_can_be_saved_and_closed_again(tmp_path):
    asked = {"source": "s", "target": "z", **PEAK}
    found = tsep.stress(platforms(), close="stations", vehicles="end", protect="s", k=1, **asked)
    [row] = found.to_dict()["worst"]["incidents"]
    assert (row["vertex"], row["stops"]) == ("A", ["A", "a"])
    assert found.by_stop.keys() == {"a", "A"}
    tsep.save(platforms(), found, tmp_path / "worst.csv")
    again = tsep.impact(platforms(), closures=tmp_path / "worst.csv", **asked)
    assert again.harm == pytest.approx(found.worst.harm)
    assert "same name" not in str(again.finding.caveats)


def test_closing_stops_warns_of_a_twin_that_stays_open():
    for close in ("stops", "stations"):
        caveats = tsep.stress(platforms(), "s", "z", close=close, **PEAK).finding.major_caveats
        assert ("of the same name open" in str(caveats)) == (close == "stops")


def test_the_stops_of_one_name_along_an_avenue_make_several_stations():
    names = ["main", "Main", "MAIN", "mAin"]
    town = Town(
        dict(zip([*names, "z"], [0, 300, 700, 900, 5000], strict=True)),
        runs("bus", [*names, "z"], [420, 480]),
    )
    found = tsep.stress(town.read(), "main", "z", close="stations", **PEAK)
    assert {frozenset(a.stops) for a in found.by_asset} == {
        frozenset(names[:2]),
        frozenset(names[2:]),
    }


@pytest.mark.slow
def test_the_known_values_of_bart(data):
    feed = tsep.read(data / "bart/feed.zip", date="2018-06-13", merge="none")
    day = tsep.prepare(feed, since="04:00", until="26:00", walk="400m", change="2m")
    riders = {"pairs": data / "bart/riders.csv", "profile": data / "bart/hours.csv"}
    found = tsep.stress(day, **riders, vehicles="end", close="stations", between="08:00-09:00")
    harms = {(a.stops, when.start): (h.late, h.delay) for a, when, h in found.incidents}
    assert harms[("WOAK",), 480] == pytest.approx((11_692.22, 270_902.78), abs=0.0051)
    assert harms[("WOAK",), 510] == pytest.approx((13_668.58, 313_319.33), abs=0.0051)
    assert harms[("MCAR", "MCAR_S"), 480] == pytest.approx((6_811.22, 158_595.05), abs=0.0051)
