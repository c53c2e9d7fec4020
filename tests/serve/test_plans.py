"""Areas, added lines and plans side by side, and the options that the tabs start with."""

import json

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press, served
from tests.serve.client import LINE, PEAK, WORKS, ask, run
from tests.serve.pages import (
    address,
    answer_of,
    assert_as_its_command,
    download,
    fill,
    place_of,
    searches_of,
)
from tsep_neo4j.api.demo import feed

TO_HOSPITAL = {"task": "impact", "target": "Hospital", **PEAK}


def hours_of_plans(page):
    cells = page.locator(".plans tbody tr:first-child td:nth-child(2)").all_text_contents()
    return [int(cell.replace(",", "")) for cell in cells]


def test_buses_over_the_bay_are_clicked_and_compared_in_hours_lost(bart, visit, tmp_path):
    page = visit(bart, "tab=impact")
    page.get_by_label("Close", exact=True).select_option("link")
    fill(page, Between="West Oakland", And="Embarcadero", Closed_from="7", Up_to="959")
    press(page, "Show who is late")
    press(page, "Keep as a plan, to compare")
    stops = [place_of(page, "And", stop) for stop in ("West Oakland", "Fruitvale", "Embarcadero")]
    press(page, "+ Add a bus line")
    for place in stops[:2]:
        page.mouse.click(*place)
    press(page, "Undo")
    page.mouse.click(*stops[2])
    press(page, "Done")
    # The two stations are 9.1 km apart.
    expect(page.get_by_label("Minutes to it")).to_have_value("28")
    for buses in ("2", "40"):
        fill(page, Minutes_to_it="20", Buses=buses)
        press(page, "Show who is late")
        assert finding(page).startswith(f"These {buses} buses")
        press(page, "Keep as a plan, to compare")
    assert_as_its_command(page, tmp_path)
    answer = answer_of(page)
    assert answer["added"][0]["fullest"] == 60
    nothing, few, many = hours_of_plans(page)
    assert (nothing, many) == (round(answer["hours_without_added"]), round(answer["hours"]))
    # An independent count with other rules for changing gave 88,619, 87,902 and 61,404.
    assert [nothing, few, many] == pytest.approx([88_619, 87_902, 61_404], rel=0.02)

    page.get_by_label("The plan's name").first.fill("<b>Do nothing")
    page.reload()
    asked = searches_of(page)
    page.locator(".plans").get_by_role("button", name="Open").first.click()
    assert (finding(page).startswith("These works"), asked) == (True, [])
    expect(page.locator(".plans .shown input")).to_have_value("<b>Do nothing")
    expect(page.locator("fieldset.line")).to_have_count(0)

    fill(page, Window_end="12:00")
    press(page, "Show who is late")
    press(page, "Keep as a plan, to compare")
    expect(page.locator(".plans table")).to_have_count(2)


def test_a_drawn_area_closes_the_stops_inside_it(demo, visit, tmp_path):
    page = visit(demo, "tab=impact")
    fill(page, Destination="Hospital")
    x, y = place_of(page, "Where", "Market Square")
    page.get_by_label("Close", exact=True).select_option("area")
    for corner in [(x - 15, y - 15), (x + 15, y - 15)]:
        page.mouse.click(*corner)
    press(page, "Show who is late")
    expect(page.get_by_role("alert")).to_contain_text("Closure 1: an area needs three corners")
    press(page, "Draw anew")
    for corner in [(x - 15, y - 15), (x + 15, y - 15), (x + 15, y + 15), (x - 15, y + 15)]:
        page.mouse.click(*corner)
    press(page, "Show who is late")
    assert_as_its_command(page, tmp_path)
    expect(page.locator("#answer")).to_contain_text("the area, with its 1 stop and")
    expect(page.locator("#legend")).to_contain_text("closed area")
    assert answer_of(page)["delay"] > 0


def test_a_line_alone_may_call_at_a_point_and_its_rider_can_be_followed(demo, visit, tmp_path):
    line = LINE | {"stops": ["Zoo", "Hospital"], "minutes": ["3"], "capacity": "50"}
    [zoo] = tsep.stops(tsep.api.demo.city(), "Zoo", limit=1)
    line["stops"][0] = f"{zoo['lat'] + 0.0005:.5f},{zoo['lon']:.5f}"
    page = visit(demo, address(TO_HOSPITAL | {"lines": [line]}))
    assert_as_its_command(page, tmp_path)
    expect(page.locator("#legend")).to_contain_text("added: Bus 1")
    page.get_by_text("More options").click()
    fill(page, Origin="Zoo")
    press(page, "Show who is late")
    expect(page.locator(".journey").last).to_contain_text("line Bus 1 to Hospital")


def test_guessed_minutes_follow_the_stops_and_a_line_needs_no_closure(demo, visit):
    page = visit(demo, "tab=impact")
    fill(page, Destination="Hospital")
    press(page, "+ Add a bus line")
    press(page, "+ Another stop")
    fill(page, Stop_1="Airport", Stop_2="Zoo", Stop_3="Hospital")
    page.get_by_label("Minutes to it").last.fill("4")
    to_the_zoo = page.get_by_label("Minutes to it").first.input_value()
    page.reload()
    fill(page, Stop_2="Museum")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Minutes to it").first).not_to_have_value(to_the_zoo)
    expect(page.get_by_label("Minutes to it").last).to_have_value("4")
    press(page, "Remove stop 2")
    expect(page.locator(".guessed")).to_have_count(1)
    assert int(page.get_by_label("Minutes to it").input_value()) > 4
    press(page, "Show who is late")
    assert "buses" in finding(page)
    press(page, "Keep as a plan, to compare")
    press(page, "Show who is late")
    finding(page)
    expect(page.locator(".plans .shown")).to_have_count(1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"buses": "0"}, "Line 1: the buses '0' must be a whole number"),
        ({"capacity": "many"}, "Line 1: the capacity 'many'"),
        ({"minutes": [""]}, "Line 1: the ride to stop 2 lacks its minutes"),
        ({"stops": ["Zoo"], "minutes": []}, "Line 1: a line needs two stops"),
        ({"stops": ["Zoo", "Atlantis"]}, "Line 1: No stop has the id or name 'Atlantis'"),
    ],
)
def test_a_faulty_line_is_named_with_its_number(demo, change, words):
    refusal = ask(demo, TO_HOSPITAL | {"works": WORKS, "lines": [LINE | change]})
    assert (words in refusal["error"], refusal["field"][:7]) == (True, "lines.0")


def test_a_destination_replaces_the_pairs_only_by_a_plain_choice(bart, visit):
    page = visit(bart)
    fill(page, To="Embarcadero")
    press(page, "Works")
    expect(page.get_by_label("Destination")).to_be_hidden()
    fill(page, Where="West Oakland")
    press(page, "Show who is late")
    assert answer_of(page)["riders"] > 400_000
    page.get_by_label("Riders", exact=True).select_option("to")
    fill(page, Destination="West Oakland")
    press(page, "Show who is late")
    expect(page.locator("#answer > .note", has_text="tick “Nobody gets off”")).to_be_visible()
    assert answer_of(page)["delay"] == 0
    page.get_by_label("Nobody gets off").check()
    press(page, "Show who is late")
    assert answer_of(page)["delay"] > 0


def test_with_no_options_the_tabs_start_with_those_that_init_recommends(bart, visit):
    page = visit(bart, "tab=stress")
    expect(page.get_by_label("Riders walk")).to_be_checked()
    expected = {"Each closes": "stations", "Blocked vehicles": "end", "Riders set out": "file"}
    for label, value in (expected | {"Incidents from": "07:00", "Until": "09:00"}).items():
        expect(page.get_by_label(label, exact=True)).to_be_in_viewport()
        expect(page.get_by_label(label, exact=True)).to_have_value(value)
    press(page, "City map")
    expect(page.get_by_label("Count journeys by when they set out")).to_be_checked()


def test_the_project_file_fills_in_each_tab(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "feed.zip").write_bytes(feed())
    (tmp_path / "all.csv").write_text("source,target,riders\nZoo,Hospital,50\n")
    (tmp_path / "own.csv").write_text("source,target,riders\nAirport,Hospital,700\n")
    (tmp_path / "tsep.toml").write_text(
        'graph = "feed.zip"\nrealistic = false\npairs = "all.csv"\nfrom = 420\nlate = 5\n'
        '[solve]\nsource = "Zoo"\ndeadline = "1x+5m"\nsolver = "highs"\n'
        '[stress]\npairs = "own.csv"\nvehicles = "pass"\nbetween = "7-8"\nevery = "5m"\n'
    )
    with served() as server:
        page = visit(server)
        expect(page.get_by_label("Riders walk")).not_to_be_checked()
        for label, value in {"From": "Zoo", "Deadline": "1x+5m", "Window start": "07:00"}.items():
            expect(page.get_by_label(label, exact=True)).to_have_value(value)
        press(page, "Stress")
        expect(page.locator("form")).to_contain_text("does not use these keys: every (tsep.toml")
        press(page, "Try every incident")
        assert_as_its_command(page, tmp_path)
        stress = answer_of(page)
        asked = [stress[key] for key in ("vehicles", "close", "between", "late_after")]
        assert asked == ["pass", "stations", [420, 480], 5]
        page.locator(".choice").first.click()
        assert answer_of(page)["late"] == pytest.approx(stress["incidents"][0]["late"])
        assert stress["riders"] > 50


@pytest.mark.slow
def test_residents_on_streets_are_cut_off_as_a_separate_search_confirms(data, visit, tmp_path):
    folder = data / "porto_alegre"
    header, *cells = (folder / "residents.csv").read_text().splitlines()
    near = [c for c in cells if abs(float(c.split(",")[2]) + 30.045) < 0.003 and "-51.21" in c]
    (people := tmp_path / "people.csv").write_text("\n".join([header, *near]))
    graph = folder / "buses.zip", "--date", "2019-05-13", "--interpolate", "distance"
    rules = "--realistic", "--streets", folder / "streets.osm.pbf"
    window = {"since": "12:00", "until": "12:15", "setting_out": "yes"}
    centre = "-30.02760,-51.22780"
    with served(*graph, *rules, "--people", people, "--solver", "highs") as server:
        page = visit(
            server, address({"task": "rank", "target": centre, "deadline": "1x", **window})
        )
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
        assert "people" in finding(page)
        length = page.locator(".choice b").first.text_content()
        page.locator(".choice").first.click()
        assert f"takes {length} of closures" in finding(page)
        result = answer_of(page)
        (tmp_path / "result.json").write_text(download(page, "JSON"))
        command = page.locator("pre").text_content().replace("solve", "verify", 1)
    command = command.replace(" --solver highs", "")
    verdict = json.loads(run(f"{command} --timeline result.json --json", tmp_path))
    assert (verdict["separates"], "--streets" in command) == (True, True)
    # With any one closure less, the same search finds a journey.
    result["intervals"].pop()
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert not json.loads(run(f"{command} --timeline result.json --json || true", tmp_path))[
        "separates"
    ]
