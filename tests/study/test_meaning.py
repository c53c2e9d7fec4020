"""What the answers say beside their counts: hours, the window's edges, yearly rates and names."""

import json

import pandas as pd
import pytest

import tsep_neo4j as tsep
from tests.riders.days import PEAK, runs, town_of, whole_day, works

pytestmark = pytest.mark.usefixtures("compiled_stress")

PAIRS = [("s", "z", None, 600)]
HOURS = pd.DataFrame({"hour": ["05:00-22:00"], "riders": [1]})


def said(answer):
    finding = answer.finding
    caveats = [each.text for each in finding.caveats]
    return " ".join([finding.headline, *caveats, *finding.remarks, *finding.question])


def bus_line():
    return town_of(runs("bus", "saz", range(300, 900, 20)))


def test_the_mean_delay_is_that_of_the_riders_who_are_delayed():
    # Of the 60 minutes' riders, those of 20 minutes lose the bus of 07:20, and 20 minutes.
    found = tsep.impact(
        bus_line(), closures=works("07:20", "07:20", vertex="s"), pairs=PAIRS, **PEAK
    )
    assert (found.delayed_riders, found.hours) == pytest.approx((200, 200 / 3))
    assert found.finding.headline.startswith(
        "These works make 200 of 600 riders over 10 min late, if all 600 set out between 07:00 "
        "and 08:00. That costs 67 hours: the 200 who are delayed lose 20 min on average"
    )
    assert "beforehand, and vehicles are never full" in said(found)
    assert "reappears beyond the closure" in said(found)


def dictionaries(document):
    if isinstance(document, dict):
        yield document
    if isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from dictionaries(part)


@pytest.mark.parametrize("study", [tsep.impact, tsep.stress])
def test_hours_stand_beside_every_delay_where_there_is_a_clock(study):
    more = {"k": 2} if study is tsep.stress else {"closures": {"a": (430, 460)}}
    rows = dictionaries(study(whole_day(), pairs=PAIRS, **PEAK, **more).to_dict())
    delays = [(row["delay"], row["hours"]) for row in rows if "delay" in row]
    assert len(delays) > 1
    assert all(hours == pytest.approx(delay / 60) for delay, hours in delays)
    stamps = [("s", "a", 430), ("a", "z", 431), ("s", "z", 500)]
    assert "hours" not in json.dumps(study(stamps, pairs=PAIRS, **more).to_dict())


def test_the_worst_incident_can_be_typed_back_as_it_is_worded():
    found = tsep.stress(bus_line(), pairs=PAIRS, protect="s", **PEAK)
    _, stop, _, minutes, unit, _, start = found.finding.headline.split()[:7]
    typed = pd.DataFrame([{"vertex": stop, "start": start, "lasts": f"{minutes} {unit}"}])
    again = tsep.impact(bus_line(), closures=typed, pairs=PAIRS, **PEAK)
    assert again.harm == pytest.approx(found.incidents[0].harm)


def test_incidents_at_the_edges_of_the_window_are_called_too_mild():
    # The rider of 07:01 waits for the bus of 07:20, and arrives at 07:30.
    window = {"since": "07:01", "until": "09:00"}
    found = tsep.stress(bus_line(), pairs=PAIRS, **window)
    assert "incidents before about 07:30 or past 09:00 look milder" in said(found)
    assert "too low: riders missing" in tsep.make_report(bus_line(), found).html()
    early = tsep.impact(bus_line(), closures=works(vertex="a"), pairs=PAIRS, **window)
    assert "before 07:01 are not counted, so closures before about 07:30 look milder" in said(early)


def test_incidents_away_from_the_edges_do_the_whole_days_harm_and_get_no_warning():
    asked = {"pairs": PAIRS, "profile": HOURS, "between": "07:30-08:30"}
    day = tsep.stress(bus_line(), **asked)
    part = tsep.stress(bus_line(), **asked, since="07:01", until="09:30")
    assert [each.harm[1:] for each in part.incidents] == [each.harm[1:] for each in day.incidents]
    for found in (day, part):
        assert "milder" not in said(found)
        assert "if all" not in said(found)
        assert "too low" not in tsep.make_report(bus_line(), found).html()


def test_the_yearly_hours_are_the_rate_times_the_mean_over_all_starts():
    rates = pd.DataFrame(
        {"Station": ["s", "A", "s", "Total"], "Incidents per year": [2, 0.5, 1, 3.5]}
    )
    found = tsep.stress(whole_day(), pairs=PAIRS, rates=rates, harden=1, **PEAK)
    document = found.to_dict()
    lost = pd.DataFrame(document["incidents"]).groupby("vertex")["hours"].sum() / len(found.starts)
    expected = {"s": 3 * lost["s"], "a": 0.5 * lost["a"]}
    yearly = {row["vertex"]: row["yearly_hours"] for row in document["assets"]}
    assert yearly == pytest.approx(dict.fromkeys(yearly, 0) | expected)
    assert document["yearly_hours"] == pytest.approx(sum(expected.values()))
    for words in (
        "one at a time",
        "Preventing those at S and A would save",
        "leave out 4 of the 6",
    ):
        assert words in said(found)


@pytest.mark.parametrize(
    ("close", "columns"),
    [("links", {"from": ["b"], "to": ["a"]}), ("lines", {"line": ["QUICK440"]}), ("stops", None)],
)
def test_a_table_of_rates_agrees_with_one_number_for_all(close, columns):
    asked = {"pairs": PAIRS, "close": close, **PEAK}
    everywhere = tsep.stress(whole_day(), rates="2", **asked)
    assert list(everywhere.to_frame()["per_year"].unique()) == [2]
    table = pd.DataFrame((columns or {"stop": ["b"]}) | {"per_year": [2]})
    first, second, *_ = tsep.stress(whole_day(), rates=table, **asked).yearly
    assert first in everywhere.yearly
    assert first.hours > 0 == second.hours


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (-1, "cannot be -1"),
        (float("nan"), "cannot be nan"),
        (True, "cannot be True"),
        ({"stop": ["nowhere"], "per_year": [1]}, "row 0: No stop has the id or name 'nowhere'"),
        ({"stop": ["a"], "per_year": [-2]}, "is negative"),
        ({"stop": ["a"], "per_year": [""]}, "per_year is missing"),
        ({"stop": [""], "per_year": [1]}, "the vertex is missing"),
        ({"line": ["QUICK440"], "per_year": [1]}, "those of lines, and the incidents close stops"),
        ({"stop": ["a"], "cost": [1]}, "vertex,per_year"),
    ],
)
def test_faulty_rates_get_one_message(rates, message):
    rates = pd.DataFrame(rates) if isinstance(rates, dict) else rates
    with pytest.raises(tsep.InputError, match=message):
        tsep.stress(whole_day(), pairs=PAIRS, rates=rates, **PEAK)


def test_rates_need_a_clock():
    with pytest.raises(tsep.InputError, match="hours lost in a year"):
        tsep.stress([("s", "z", 0)], "s", "z", rates=1)


def test_a_point_keeps_the_name_that_it_is_given():
    place = whole_day().vertices.place("z")
    point = f"{place.lat + 0.001:.4f},{place.lon}"
    asked = {"closures": works(vertex="a"), "walk": 400, **PEAK}
    named, bare = (tsep.impact(whole_day(), to=t, **asked) for t in (f"The <Inn>={point}", point))
    assert "riders to The <Inn>" in named.finding.headline
    assert named.harm == bare.harm
    assert named.to == bare.to
    solved = tsep.solve(whole_day(), "s", f"Inn={point}", "30m", walk=400, **PEAK)
    assert "to Inn within" in solved.finding.headline
