"""Added vehicles that can be full, against a simulation that follows each rider on their own."""

import math
import random
from collections import defaultdict, namedtuple
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tsep_neo4j as tsep
from tests.riders.days import runs, town_of
from tests.riders.towns import Call, Outing, Town, Trip, outings

pytestmark = pytest.mark.usefixtures("compiled_stress")

Rider = namedtuple("Rider", "pair sets_out weight came is_aboard", defaults=(None, False))
SINCE, UNTIL = 420, 432


def trips_of(line):
    """Write a one-way row of added lines out as trips."""
    stops, rides = line["stops"].split(" > "), list(map(int, line["minutes"].split(" > ")))
    return {
        f"{line['line']}{start}": Trip(
            [Call(stop, *[start + sum(rides[:n])] * 2) for n, stop in enumerate(stops)]
        )
        for start in range(line["start"], line["end"] + 1, line["every"])
    }


class Simulation:
    """Follows each rider forwards in time, and works each choice out from scratch."""

    def __init__(self, town, lines, closed, walk, change):
        self.places = {trip: line["capacity"] for line in lines for trip in trips_of(line)}
        added = {name: trip for line in lines for name, trip in trips_of(line).items()}
        self.town = replace(town, trips=town.trips | added)
        self.rules = Outing(self.town, 0, walk=walk, change=change)
        self.hops = [h for h in self.town.hops if h.trip in added or not closed(self.town.arc(h))]
        self.queues, self.arrived, self.loads = defaultdict(list), [], {}

    def options(self, stop, time, change, without):
        """List the hops that can be boarded from a stop, each with the time of coming to it."""
        arcs = ((hop, self.town.arc(hop)) for hop in self.hops if hop.trip != without)
        came = ((h, a, time + max(change, self.rules._on_foot(stop, a[0]))) for h, a in arcs)
        return [(hop, when) for hop, arc, when in came if when <= arc[2]]

    def departure(self, hop):
        return self.town.arc(hop)[2]

    def earliest(self, target, without):
        best = {}
        for hop in sorted(self.hops, key=lambda hop: -self.town.arc(hop)[2]):
            _, stop, _, arrival = self.town.arc(hop)
            onward = [h for h, _ in self.options(stop, arrival, self.rules.change, without)]
            onward += [h for h in self.hops if h == (hop.trip, hop.number + 1)]
            best[hop] = min([arrival + self.rules._on_foot(stop, target), *map(best.get, onward)])
        return best

    def choose(self, rider, stop, time, on=None, left_by=None):
        """Take a rider to the target, or else into the queue of the next added vehicle."""
        without = left_by and left_by.trip
        best = self.earliest(rider.pair[1], without)
        # When the rider could first have waited at each stop.
        been = {}
        while True:
            options = self.options(stop, time, self.rules.change if on else 0, without)
            stays = [h for h in self.hops if on and h == (on.trip, on.number + 1)]
            on_foot = time + self.rules._on_foot(stop, rider.pair[1])
            arrival = min([on_foot, *(best[h] for h in stays), *(best[h] for h, _ in options)])
            if arrival == on_foot:
                return self.arrived.append((rider, arrival))
            if stays and best[stays[0]] == arrival:
                hop, came, is_aboard = stays[0], time, True
            else:
                good = sorted((self.town.arc(h)[2], h, t) for h, t in options if best[h] == arrival)
                # Between vehicles that leave together, either choice is right.
                assume(not good[1:] or good[0][0] < good[1][0])
                (_, hop, came), is_aboard = good[0], False
            leaves = self.town.arc(hop)[0]
            if hop.trip in self.places:
                if leaves in been:
                    came = been[leaves]
                    there = (h for h, _ in self.options(leaves, came, 0, without))
                    own = (h for h in there if self.town.arc(h)[0] == leaves and best[h] == arrival)
                    hop = min((h for h in own if h.trip in self.places), key=self.departure)
                if left_by and leaves == self.town.arc(left_by)[0]:
                    came = rider.came
                return self.queues[hop].append(rider._replace(came=came, is_aboard=is_aboard))
            been.setdefault(stop, time + self.rules.change * bool(on))
            been.setdefault(leaves, came)
            on = hop
            _, stop, _, time = self.town.arc(hop)

    def run(self, riders):
        for rider in riders:
            self.choose(rider, rider.pair[0], rider.sets_out)
        while self.queues:
            hop = min(self.queues, key=lambda hop: self.town.arc(hop)[2])
            assume(hop not in self.loads)
            here, there, departure, arrival = self.town.arc(hop)
            assume(
                sum(self.town.arc(h)[2] == departure for h in self.queues) == 1
                or not self.rules.walk
            )
            turns = defaultdict(list)
            for rider in self.queues.pop(hop):
                turns[not rider.is_aboard, rider.came].append(rider)
            room, boarded, left = Fraction(self.places[hop.trip]), 0, 0
            for _, together in sorted(turns.items()):
                fits = min(1, room / sum(rider.weight for rider in together))
                for rider in together:
                    riding, refused = rider.weight * fits, rider.weight * (1 - fits)
                    room, left = room - riding, left + refused
                    boarded += riding * (not rider.is_aboard)
                    if riding:
                        self.choose(rider._replace(weight=riding), there, arrival, on=hop)
                    if refused:
                        self.choose(rider._replace(weight=refused), here, departure, left_by=hop)
            self.loads[hop] = self.places[hop.trip] - room, boarded, left
        return self.arrived


def random_case(rng):
    metres = {stop: rng.choice([0, 250]) + 500 * n for n, stop in enumerate("sabcz")}
    trips = {}
    for name in range(rng.randint(3, 9)):
        time, calls = 2 * rng.randint(210, 240), []
        for stop in rng.sample(sorted(metres), rng.randint(2, 4)):
            calls.append(Call(stop, time, time))
            time += 2 * rng.randint(1, 6)
        trips[f"t{name}"] = Trip(calls)
    # One trip calls everywhere, so that every stop is in the network.
    trips["last"] = Trip([Call(stop, 520 + n, 520 + n) for n, stop in enumerate(metres)])
    lines = []
    for name, start in list(zip("XY", (421, 423), strict=True))[: rng.randint(1, 2)]:
        stops = rng.sample(sorted(metres), rng.randint(2, 4))
        lines.append(
            {"line": name, "stops": " > ".join(stops), "start": start, "end": rng.randint(430, 460)}
            | {"minutes": " > ".join(str(4 * rng.randint(1, 3)) for _ in stops[1:])}
            | {"every": rng.choice([4, 8]), "capacity": rng.randint(1, 12), "one_way": "yes"}
        )
    pairs = {tuple(rng.sample(sorted(metres), 2)): 12 * rng.randint(1, 3) for _ in range(5)}
    return Town(metres, trips), lines, pairs, (rng.choice(sorted(metres)), rng.randint(420, 480))


@given(st.integers(0, 10**9), st.sampled_from([0, 300]), st.sampled_from([0, 2]))
def test_queues_agree_with_a_simulation_of_single_riders(seed, walk, change):
    town, lines, pairs, (stop, end) = random_case(random.Random(seed))
    riders = [
        Rider(pair, time, Fraction(weight, UNTIL - SINCE))
        for pair, weight in pairs.items()
        for time in range(SINCE, UNTIL)
    ]
    usual = Simulation(town, [], lambda _: False, walk, change).run(riders)
    before = {rider[:2]: arrival for rider, arrival in usual}
    planned = Simulation(town, lines, lambda arc: arc[0] == stop and arc[2] <= end, walk, change)
    expected = defaultdict(Fraction)
    for rider, after in planned.run(riders):
        was = before[rider[:2]]
        lost = after - was if max(was, after) < math.inf else 0
        stranded = was < after == math.inf
        for key, amount in {
            "riders": was < math.inf,
            "late": stranded or lost > 3,
            "delay": max(lost, 0),
            "stranded_riders": stranded,
            "early": lost < -3,
            "saved": max(-lost, 0),
            "newly_served": after < was == math.inf,
        }.items():
            expected[key] += rider.weight * amount

    found = tsep.impact(
        town.read(),
        closures={stop: (0, end)},
        pairs=[(*pair, None, weight) for pair, weight in pairs.items()],
        add=pd.DataFrame(lines),
        since=SINCE,
        until=UNTIL,
        late=3,
        walk=walk,
        change=change,
    ).to_dict()
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-7)
    for line, row in zip(lines, found["added"], strict=True):
        own = [load for hop, load in planned.loads.items() if hop.trip[0] == line["line"]]
        aboard, boarded, left = zip((0, 0, 0), *own, strict=True)
        assert row["fullest"] <= line["capacity"]
        assert [row["fullest"], row["riders"], row["longest_queue"]] == pytest.approx(
            [max(aboard), sum(boarded), max(left)], abs=1e-7
        )


@given(outings(), st.randoms(use_true_random=True))
def test_with_room_for_all_a_line_is_as_good_as_trips_of_the_feed(outing, rng):
    """These towns have rides that take no time, blocks, transfers and every rule of travel."""
    town = outing.town
    served = sorted(town.read().vertices.ids)
    stops = rng.sample(served, min(len(served), rng.randint(2, 4)))
    line = {"line": "X", "stops": " > ".join(stops), "start": 420, "end": 440, "one_way": "yes"}
    line |= {"minutes": " > ".join(str(rng.randint(1, 3)) for _ in stops[1:]), "every": 3}
    asked = {name: getattr(outing, name) for name in ("walk", "walk_speed", "change", "feed_rules")}
    asked |= {"since": 418, "until": 436, "late": 2}
    asked["pairs"] = [(a, b, None, 7) for a in served for b in served if a != b]

    def outcome(**plan):
        impact = tsep.impact(town.read(), **asked, **plan)
        return [number for pair in sorted(impact.delays) for number in (*pair.harm, *pair.gain)]

    as_a_feed = outcome(versus=replace(town, trips=town.trips | trips_of(line)).read())
    assert outcome(add=pd.DataFrame([line])) == pytest.approx(as_a_feed)
    assert outcome(add=pd.DataFrame([line | {"capacity": 10**6}])) == pytest.approx(as_a_feed)
    crowded = tsep.impact(town.read(), **asked, add=pd.DataFrame([line | {"capacity": 1}]))
    assert crowded.added[0].fullest <= 1


def shuttle(**columns):
    row = {"line": "Bus", "stops": "s > z", "minutes": 10, "start": "07:00", "end": "07:59"}
    return pd.DataFrame([row | {"one_way": "yes"} | columns])


def test_riders_who_never_get_a_place_are_stranded_and_nobody_is_lost():
    town = town_of(runs("train", "sz", [425]))
    asked = {"pairs": [("s", "z", None, 100)], "since": "07:00", "until": "07:01"}
    found = tsep.impact(town, closures={"s": (0, 999)}, add=shuttle(every=20, capacity=30), **asked)
    assert (found.riders, found.harm.stranded, found.plan.as_planned.carried) == (100, 10, 90)
    assert found.delay == 30 * (0 + 20 + 40)
    assert found.added[0].queues[0].riders == [70, 40, 10]
    assert "leaves out the stranded: 100 riders with nothing added, and 10" in str(found.to_dict())


def test_several_buses_in_one_step_are_filled_in_turn():
    town = town_of(runs("train", "sz", [600]))
    asked = {"pairs": [("s", "z", None, 100)], "since": "07:00", "until": "07:01"}
    [line] = tsep.impact(town, add=shuttle(every="20s", capacity=30), **asked).added
    assert (line.riders, line.fullest, line.longest_queue) == (100, 30, 10)


def test_a_rider_who_is_left_behind_takes_no_ride_in_a_circle_and_so_stays_first_in_line():
    town = town_of(runs("circle", "sas", [421], ride=2) | runs("train", "szb", [600]))
    pairs = [("s", "z", None, 10, "07:00-07:01"), ("s", "b", None, 5, "07:02-07:03")]
    bus = shuttle(stops="s > z > b", minutes="10 > 1", every=20, capacity=5)
    found = tsep.impact(town, add=bus, pairs=pairs, since="07:00").pairs.set_index("target")
    assert found.saved["z"] == 5 * (605 - 430) + 5 * (605 - 450)
