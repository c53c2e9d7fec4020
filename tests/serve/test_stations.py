"""A click, a match and a typed name all mean the whole station."""

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press, served
from tests.serve.client import PEAK
from tests.serve.pages import address, answer_of, assert_as_its_command, fill, place_of
from tsep_neo4j.model.network import Network, Place
from tsep_neo4j.serve.stations import Stations

WINDOW = {"realistic": "yes", **PEAK}


def click_both_ends(page, source, target):
    for place in [place_of(page, "From", stop) for stop in (source, target)]:
        page.mouse.click(*place)
    expect(page.get_by_role("status")).to_contain_text(f"from {source} to {target}")
    return finding(page), page.locator("pre").text_content()


def test_a_click_on_macarthur_equals_its_typed_name(bart, visit):
    clicked = click_both_ends(visit(bart), "MacArthur", "19th St. Oakland")
    page = visit(bart)
    fill(page, From="MacArthur", To="19th St. Oakland")
    press(page, "Solve")
    assert (finding(page), page.locator("pre").text_content()) == clicked
    expect(page.locator(".badge")).to_have_text("Cannot be cut off")


def test_on_caltrain_clicks_find_a_journey_in_both_directions(data, visit):
    ends = "San Francisco Caltrain", "Gilroy Caltrain"
    with served(data / "gtfs" / "caltrain", "--date", "2017-07-18", "--walk", "0") as server:
        for source, target in (ends, ends[::-1]):
            assert "no journey" not in click_both_ends(visit(server), source, target)[0]


def test_the_first_match_closes_the_station_and_a_later_match_one_platform(bart, visit):
    page = visit(bart, "tab=impact")
    fill(page, Where="MacArthur", Closed_from="08:00", Up_to="08:29")
    press(page, "Show who is late")
    typed = answer_of(page)["late"]
    picked = []
    for match in (0, 1):
        fill(page, Where="MacAr")
        page.get_by_role("listbox").get_by_role("option").nth(match).click()
        press(page, "Show who is late")
        picked.append(answer_of(page)["late"])
    assert typed == picked[0] > 1.5 * picked[1]
    expect(page.locator("#answer")).to_contain_text("has the same name as MacArthur")


def test_an_incident_at_a_station_opens_with_its_own_count(bart, visit, tmp_path):
    page = visit(bart, "tab=stress")
    fill(page, Incidents_from="8", Until="815")
    press(page, "Try every incident")
    assert_as_its_command(page, tmp_path)
    [incident] = [each for each in answer_of(page)["incidents"] if each["name"] == "MacArthur"]
    assert (len(incident["stops"]), incident["vehicles"]) == (2, "end")
    page.get_by_role("button", name="MacArthur").click()
    assert answer_of(page)["late"] == pytest.approx(incident["late"])


def test_an_answer_that_closes_a_platform_of_its_own_end_says_so(bart, visit):
    question = {"task": "solve", "source": "MCAR", "target": "19TH", **WINDOW}
    page = visit(bart, address(question))
    expect(page.locator("#answer > .note").first).to_contain_text("same name as the end MCAR")


@pytest.fixture
def two_markets():
    """Two stations named Market, 11 km apart, each with two stops. Stop `a2` is the busiest."""
    latitudes = {"a1": 60, "a2": 60.001, "b1": 60.1, "b2": 60.101}
    places = {stop: Place("Market", lat, 25) for stop, lat in latitudes.items()}
    arcs = [0, 1, 1, 2], [2, 3, 3, 3], [1, 1, 2, 3], [2, 2, 3, 4]
    return Network.from_columns(list(places), *arcs, places=places)


def test_a_station_whose_name_is_used_elsewhere_too_is_named_by_its_ids(two_markets):
    matches = Stations(two_markets).search("mark")
    assert [each["value"] for each in matches] == ["a2 > a1", "b1 > b2", "a2", "a1", "b1", "b2"]
    result = tsep.solve(two_markets, "a2 > a1", "b1 > b2")
    assert (set(result.query.sources), set(result.query.targets)) == ({"a1", "a2"}, {"b1", "b2"})
    assert tsep.impact(two_markets, "a1", "b2", {"a2 > a1": (0, 9)}).works[0].stops == ("a2", "a1")
    with pytest.raises(tsep.InputError, match="No stop has the id or name 'a2 > c'"):
        tsep.solve(two_markets, "a2 > c", "b1")


def test_an_id_means_that_very_stop(two_markets):
    assert [each["value"] for each in Stations(two_markets).search("a1")] == ["a1"]
