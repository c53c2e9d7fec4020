"""Streets, listed footpaths, points and people, with all the other rules, against brute force."""

import json
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import assume, given

import tsep_neo4j as tsep
from tests.riders.towns import assert_least, assert_real
from tests.study.test_impact import SINCE, UNTIL, lived
from tests.study.test_stress import harm
from tests.support import examples
from tests.walking.walkers import walkers
from tsep_neo4j import checker


def people_of(outing):
    rows = [(*map(float, home.split(",")), 10**n) for n, home in enumerate(outing.homes)]
    return pd.DataFrame(rows, columns=["lat", "lon", "population"])


def can_set_out(outing):
    """Whether the homes are distinct, and anybody at them has a footpath."""
    return len(set(outing.homes)) == 4 and any(map(outing.has_a_footpath, outing.homes))


def harm_of(outing, late):
    steps = UNTIL - SINCE
    riders = [
        (10**n / steps, before, after)
        for n, home in enumerate(outing.homes)
        for _, before, after in lived(replace(outing, source=(home,)))
    ]
    return harm(riders, late)


@examples(300)
@given(walkers())
def test_the_optimum_its_check_and_its_journeys(outing):
    network = outing.town.read()
    result = tsep.solve(network, **outing.arguments, costs=outing.costs, solver="highs")
    assert_least(outing, result)
    if result.verified:
        assert tsep.verify(network, timeline=result, **outing.ground).separates
    for stop in result.timeline:
        fewer = {v: (i.start, i.end) for v, i in result.timeline.items() if v != stop}
        assert_real(outing, tsep.verify(network, timeline=fewer, **outing.arguments).journey, fewer)


@examples(120)
@given(walkers())
def test_the_checker_alone_accepts_the_proof_and_no_shorter_timeline(compiled_search, outing):
    network = outing.town.read()
    result = tsep.solve(network, **outing.arguments, solver="highs", proof=True)
    assume(result.timeline)
    assert tsep.check_proof(network, result.proof, **outing.ground).optimal
    points = [end for end in (*outing.source, *outing.target) if "," in end]
    fewer = {"intervals": result.proof["intervals"][1:], "length": None, "lower_bound": 0}
    with tempfile.TemporaryDirectory() as folder:
        town, proof = Path(folder, "town.json"), Path(folder, "proof.json")
        tsep.export(network, town, riders=True, point=points, walk=500, **outing.ground)
        for document, code in ((result.proof, 0), (result.proof | fewer, 1)):
            proof.write_text(json.dumps(document))
            assert checker.main([str(town), str(proof)]) == code


@examples(40)
@given(walkers())
def test_a_stored_feed(db, each_size, outing):
    db.load(outing.town.read(), "town", replace=True)
    for _ in each_size():
        graph = db.network("town")
        result = tsep.solve(graph, **outing.arguments, costs=outing.costs)
        assert_least(outing, result)
        if result.verified:
            graph.write(result)
            assert tsep.verify(db.network("town"), **outing.ground).separates


@examples(100)
@given(walkers(with_works=True))
def test_works_for_people(outing):
    assume(can_set_out(outing))
    asked = outing.rules | {"since": SINCE, "until": UNTIL, "to": outing.target, "late": 2}
    works = pd.DataFrame(outing.works)
    found = tsep.impact(outing.town.read(), closures=works, people=people_of(outing), **asked)
    assert (found.late, found.harm.stranded, found.delay) == pytest.approx(harm_of(outing, 2))
    apart = [10**n for n, home in enumerate(outing.homes) if not outing.has_a_footpath(home)]
    assert (found.to_dict()["people"], found.to_dict()["out_of_reach"]) == (1111, sum(apart))


@examples(30)
@given(walkers(with_works=True))
def test_a_stress_test_for_people(compiled_stress, outing):
    assume(can_set_out(outing))
    usual = replace(outing, works=())
    times = (replace(usual, source=(home,)).travel_time(SINCE) for home in outing.homes)
    assume(any(time is not None for time in times))
    asked = outing.rules | {"since": SINCE, "until": UNTIL, "to": outing.target, "late": 2}
    found = tsep.stress(
        outing.town.read(), people=people_of(outing), lasts=18, every=18, k=1, **asked
    )
    closing = {v: ({"vertex": v, "start": SINCE, "end": UNTIL - 1},) for v in outing.town.metres}
    late = {v: harm_of(replace(outing, works=works), 2)[0] for v, works in closing.items()}
    assert found.worst.late == pytest.approx(max(late.values()))
    assert {v: row["late"] for v, row in found.by_stop.items() if row["late"]} == pytest.approx(
        {v: riders for v, riders in late.items() if riders}
    )


@pytest.mark.parametrize("way", ["by pairs", "by a catchment"])
@examples(40)
@given(outing=walkers(with_works=True))
def test_a_map_of_people(request, way, outing):
    if way == "by a catchment":
        request.getfixturevalue("as_city")
    assume(can_set_out(outing))
    asked = outing.arguments | {"costs": outing.costs, "solver": "highs", "jobs": 1}
    del asked["source"]
    ranking = tsep.rank(
        outing.town.read(), to=asked.pop("target"), people=people_of(outing), **asked
    )
    assert {home: row["lower_bound"] for home, row in ranking.cutoffs.items() if row["length"]} == {
        home: least
        for home in outing.homes
        if (least := replace(outing, source=(home,), works=()).optimum())
    }
    assert math.fsum(row["weight"] for row in ranking.cutoffs.values()) == 1111
