"""The page's four tasks in Chromium, each against the command that the page shows."""

import json
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press, served
from tests.riders.towns import DATE, Call, Town, Trip
from tests.serve.client import PEAK, SOLVE, WORKS
from tests.serve.pages import assert_as_its_command, download, fill, place_of, place_of_ring, rows
from tests.support import FORK
from tsep_neo4j.api.demo import city


def test_two_stops_with_the_slider_a_journey_and_a_protected_stop(demo, visit, tmp_path):
    page = visit(demo)
    fill(page, From="Central Station", To="Hospital", Deadline="1x+15m")
    press(page, "Solve")
    closures = assert_as_its_command(page, tmp_path)
    assert sorted(rows(page)) == sorted(row["name"] for row in closures)

    first = min(closures, key=lambda row: int(row["start"]))
    page.get_by_label("Time", exact=True).fill("1")
    assert f"Closed: {first['name']}" in page.locator("#slider").text_content()
    assert page.locator(".row:not(.open) .name").all_text_contents() == [first["name"]]
    page.locator(".choice").first.click()
    expect(page.locator(".row .journey")).to_contain_text("From Central Station")

    before = finding(page)
    press(page, f"Protect {first['name']}")
    assert first["name"] not in [row["name"] for row in assert_as_its_command(page, tmp_path)]
    expect(page.locator(".earlier")).to_contain_text(before)
    page.get_by_role("button", name="Do not protect").click()
    assert finding(page) == before


def test_the_city_map_and_a_click_on_a_stop(demo, visit, tmp_path):
    page = visit(demo)
    press(page, "City map")
    fill(page, Destination="Hospital", Deadline="1x+5m")
    press(page, "Map the city")
    table = {row["source_name"]: row for row in assert_as_its_command(page, tmp_path)}
    assert len(json.loads(download(page, "GeoJSON"))["features"]) >= len(table) == 39

    stop = rows(page)[5]
    page.locator(".choice").nth(5).hover()
    page.mouse.click(*place_of_ring(page))
    expect(page.get_by_label("From")).to_have_value(stop)
    assert f"takes {table[stop]['length']} min of closures" in finding(page)
    press(page, "← Back to the city map")
    assert rows(page)[5] == stop


def test_works_on_a_stop_a_link_and_a_line_and_the_journeys(demo, visit, tmp_path):
    page = visit(demo)
    press(page, "Works")
    fill(page, Destination="Hospital", Where="Town Hall")
    page.get_by_label("Blocked vehicles").select_option("pass")
    press(page, "+ Close something else")
    link = page.locator(".closure").nth(1)
    link.get_by_label("Close", exact=True).select_option("link")
    fill(link, Between="Harbour", And="Lighthouse", Up_to="07:30")
    press(page, "+ Close something else")
    line = page.locator(".closure").nth(2)
    line.get_by_label("Close", exact=True).select_option("line")
    line.get_by_label("On line").select_option("2")
    press(page, "Show who is late")
    worst = assert_as_its_command(page, tmp_path)[0]
    assert re.search("Town Hall.*Harbour.*Lighthouse.*line 2", page.inner_text("#answer .remark"))

    assert rows(page)[0] == worst["source_name"]
    page.locator(".choice").first.click()
    assert f"{worst['worst_delay']} min at worst" in finding(page)
    titles = page.locator(".journey > b").all_text_contents()
    assert titles == ["As usual", f"During the works, {worst['worst_delay']} min later"]


def test_stress_and_an_incident_on_the_map(demo, visit, tmp_path):
    page = visit(demo)
    press(page, "Stress")
    page.get_by_text("More options").click()
    fill(page, Destination="Hospital", At_once="2")
    press(page, "Try every incident")
    assert len(assert_as_its_command(page, tmp_path, "CSV of the worst set")) == 2
    stress = json.loads(download(page, "JSON"))
    assert len(download(page, "CSV").splitlines()) == 1 + len(stress["incidents"]) > 3
    expect(page.locator(".keeping .remark")).to_have_text(
        "Saved as a-made-up-city-stress-hospital.csv."
    )
    assert finding(page)[1:40] in download(page, "Report")

    for row, late in ((0, stress["worst"]["late"]), (1, stress["incidents"][0]["late"])):
        page.locator(".choice").nth(row).click()
        finding(page)
        assert json.loads(download(page, "JSON"))["late"] == pytest.approx(late)
        expect(page.locator("#legend")).to_contain_text("Who is delayed")
        press(page, "← Back to all incidents")


def test_two_clicks_on_the_map_ask_and_a_third_protects(demo, visit):
    page = visit(demo)
    for place in [place_of(page, "From", stop) for stop in ("Central Station", "Museum")]:
        page.mouse.click(*place)
    expect(page.get_by_role("status")).to_contain_text("from Central Station to Museum")
    stop = rows(page)[0]
    page.locator(".choice").first.hover()
    page.mouse.click(*place_of_ring(page))
    press(page, "Protect it")
    finding(page)
    assert stop not in rows(page)


def test_a_click_beside_the_stops_is_a_point_there(demo, visit):
    page = visit(demo)
    x, y = place_of(page, "From", "Airport")
    page.mouse.click(x, y - 16)
    press(page, "Start here")
    lat, lon = map(float, page.get_by_label("From").input_value().split(","))
    [nearest] = tsep.stops(city(), near=(lat, lon), limit=1)
    assert (nearest["name"], lat > nearest["lat"]) == ("Airport", True)
    assert lon == pytest.approx(nearest["lon"], abs=0.0005)


class Keyboard:
    def __init__(self, page):
        self.page = page

    def tab_to(self, element):
        for _ in range(150):
            if element.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {element}.")

    def press(self, button):
        self.tab_to(self.page.get_by_role("button", name=button).first)
        self.page.keyboard.press("Enter")

    def pick(self, label, text):
        self.tab_to(self.page.get_by_label(label, exact=True))
        self.page.keyboard.insert_text(text)
        expect(self.page.get_by_role("listbox")).to_be_visible()
        self.page.keyboard.press("ArrowDown")
        self.page.keyboard.press("Enter")

    def open_a_row(self):
        finding(self.page)
        self.tab_to(self.page.locator(".choice").first)
        self.page.keyboard.press("Enter")
        return finding(self.page)


def test_every_task_by_keyboard_alone(demo, visit):
    page = visit(demo)
    keys = Keyboard(page)
    keys.pick("From", "centr")
    keys.pick("To", "museu")
    page.keyboard.press("Enter")
    assert "from Central Station to Museum" in keys.open_a_row()
    expect(page.locator(".row .journey")).to_be_visible()
    keys.tab_to(page.get_by_label("Time", exact=True))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#slider")).to_contain_text("Closed: ")
    keys.press("Protect")
    expect(page.locator(".chip")).to_be_visible()

    keys.press("City map")
    keys.press("Map the city")
    assert "of closures" in keys.open_a_row()
    expect(page.locator("#back")).to_be_focused()

    keys.press("Works")
    keys.pick("Where", "town h")
    keys.press("Show who is late")
    assert "of the riders from Town Hall to Museum" in keys.open_a_row()

    keys.press("Stress")
    keys.press("Try every incident")
    assert "of the riders to Museum" in keys.open_a_row()


def test_the_address_holds_the_question(demo, visit):
    page = visit(demo, urlencode(SOLVE | {"protect": "Town Hall"}))
    solved = finding(page)
    assert "--protect 'Town Hall'" in page.locator("pre").text_content()
    press(page, "Works")
    fill(page, Where="Town Hall", Up_to="07:40")
    press(page, "Show who is late")
    delayed = finding(page)
    page.reload()
    assert finding(page) == delayed != solved
    expect(page.get_by_label("Up to")).to_have_value("07:40")
    page.evaluate("history.go(-2)")
    expect(page.get_by_role("status")).to_contain_text(solved)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"To": "Hospitl"}, "Hospital"),
        ({"Deadline": "soon"}, "soon"),
        ({"Window_end": "06:00"}, "06:00"),
    ],
)
def test_a_bad_question_gets_an_error_in_the_pages_words(demo, visit, fields, words):
    page = visit(demo, urlencode(SOLVE))
    fill(page, **fields)
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text(words)
    assert not re.search("--|=`", page.get_by_role("alert").text_content())
    assert finding(page) == ""


def test_nothing_is_wider_than_a_phone(demo, visit):
    question = {"task": "impact", "target": "Hospital", "works": json.dumps(WORKS[0]), **PEAK}
    page = visit(demo, urlencode(question))
    page.set_viewport_size({"width": 400, "height": 800})
    page.reload()
    assert finding(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    expect(page.get_by_role("status")).to_be_in_viewport(ratio=1)
    expect(page.locator("#map")).to_be_in_viewport(ratio=1)


def test_hostile_names_stay_text(visit, tmp_path):
    source, middle, target = "-o $(touch made)", "=1+<img src=x onerror=alert(1)>", "`touch made`'"
    calls = [Call(stop, 5 * n, 5 * n) for n, stop in enumerate((source, middle, target))]
    trips = {
        f"<b>{start}</b>": Trip([Call(c.stop, *[start + c.arrival] * 2) for c in calls])
        for start in (480, 540)
    }
    town = Town({source: 0, middle: 1000, target: 2000}, trips)
    with served(town.write(tmp_path / "<i>feed"), "--date", DATE) as server:
        page = visit(server)
        assert page.locator("h1").text_content() == "<i>feed"
        fill(page, From=source, To="touch")
        expect(page.get_by_role("option").first).to_contain_text("<B>480</B>")
        fill(page, To=target)
        press(page, "Solve")
        assert assert_as_its_command(page, tmp_path)[0]["vertex"] == f"'{middle}"
        page.locator(".choice").click()
        page.mouse.click(*place_of_ring(page))
        expect(page.locator(".menu b")).to_have_text(middle.upper())
        assert page.locator("img, .journey li *").count() == page.locator("header img").count()

        press(page, "Works")
        fill(page, Where=middle, Up_to="08:30")
        press(page, "Show who is late")
        assert_as_its_command(page, tmp_path)
    assert not (tmp_path / "made").exists()


def test_a_graph_with_no_coordinates_and_no_database_offers_less(visit, file, tmp_path):
    with served(file(FORK)) as server:
        page = visit(server, "task=solve&source=s&target=z&deadline=4")
        assert len(assert_as_its_command(page, tmp_path)) == 2
        offered = page.locator(".keeping button").all_text_contents()
        assert offered == ["Report", "CSV", "JSON", "Copy the command"]
