"""The page's four tasks in Chromium, each against the command that the page shows."""

import csv
import json
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press, served
from tests.riders.towns import DATE, Call, Town, Trip
from tests.serve.client import PEAK, SOLVE, WORKS, run
from tests.support import FORK
from tsep_neo4j.api.demo import city

expect.set_options(timeout=30_000)


def fill(page, **fields):
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)


def download(page, button):
    with page.expect_download() as saving:
        press(page, button)
    return saving.value.path().read_text()


def assert_as_its_command(page, folder):
    """The command says the page's sentence, and saves the page's table."""
    sentence = finding(page)
    printed = run(f"{page.locator('pre').text_content()} -o table.csv", folder)
    assert sentence[1:] in " ".join(printed.split())
    page_rows, command_rows = (
        [
            {key: cell for key, cell in row.items() if key != "seconds"}
            for row in csv.DictReader(own)
        ]
        for own in map(str.splitlines, (download(page, "CSV"), (folder / "table.csv").read_text()))
    )
    assert page_rows == command_rows != []
    return page_rows


def place_of_ring(page):
    page.wait_for_function("() => !document.querySelector('.leaflet-zoom-anim, .leaflet-pan-anim')")
    box = page.locator(".ring").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def place_of(page, label, stop):
    """Find a stop on the map by the ring that marks a match, and leave the field as it was."""
    field = page.get_by_label(label, exact=True)
    before = field.input_value()
    field.fill(stop[:-1])
    page.get_by_role("option", name=stop).first.hover()
    place = place_of_ring(page)
    field.fill(before)
    field.blur()
    return place


def rows(page):
    return page.locator(".row .name").all_text_contents()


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
    page.get_by_label("Vehicles run through").check()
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
    fill(page, Destination="Hospital", At_once="2")
    press(page, "Try every incident")
    assert_as_its_command(page, tmp_path)
    stress = json.loads(download(page, "JSON"))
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
    page.mouse.click(x, y - 20)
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


@pytest.mark.slow
def test_long_work_fills_in_can_be_cancelled_and_gives_way(grid, visit):
    with served(grid) as server:
        page = visit(server)
        press(page, "City map")
        fill(page, Destination="4.4", Deadline="3x")
        press(page, "Map the city")
        expect(page.locator(".row").first).to_be_visible()
        expect(page.locator("#doing")).to_contain_text("of 98 answered")
        press(page, "Cancel")
        assert finding(page)
        expect(page.locator(".badge")).to_have_text(re.compile("Not all proved|Not finished"))

        press(page, "Stress")
        fill(page, At_once="50", Window_start="0", Window_end="60")
        # One more than may run at once.
        for _ in range(4):
            press(page, "Try every incident")
            expect(page.locator("#doing")).to_contain_text("Sizes searched")
        press(page, "Two stops")
        fill(page, From="0.0", To="0.1")
        press(page, "Solve")
        assert "0.0" in finding(page)
        press(page, "Stress")
        expect(page.get_by_role("status")).to_have_text("Cancelled.")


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


def test_each_answer_is_written_back_as_its_command_writes_it(db, cypher, visit, tmp_path):
    db.load(city(), "city")
    works = {"task": "impact", "works": json.dumps(WORKS[0])}
    to_hospital = {"target": "Hospital", **PEAK}
    questions = {
        "separator": SOLVE,
        "rank": to_hospital | {"task": "rank", "deadline": "1x"},
        "impact": to_hospital | works,
        "stress": to_hospital | {"task": "stress"},
    }

    def stored():
        return cypher("MATCH (v) WHERE v.name IS NOT NULL RETURN properties(v) ORDER BY v.name")

    untouched = stored()
    with served("--network", "city", "--solver", "highs") as server:
        for name, question in questions.items():
            page = visit(server, urlencode(question))
            press(page, "Write to Neo4j")
            expect(page.locator(".keeping .remark")).to_contain_text(f"{name}_")
            by_the_page = stored()
            db.network("city").clear(name)
            assert stored() == untouched != by_the_page
            run(f"{page.locator('pre').text_content()} --write", tmp_path)
            assert stored() == by_the_page
            db.network("city").clear(name)


def test_cypher_in_a_field_is_only_a_name_on_a_graph_of_ones_own(db, cypher, visit):
    name = "a'}) DETACH DELETE v //"
    cypher(
        "CREATE (:Bank {code: 's'})-[:PAID {at: 1}]->(:Bank {code: $name})"
        "-[:PAID {at: 2}]->(:Bank {code: 'z'})",
        name=name,
    )
    own = "--label", "Bank", "--relationship", "PAID", "--id-property", "code"
    with served(*own, "--departure-property", "at") as server:
        page = visit(server, "task=solve&source=s&target=z")
        press(page, "Write to Neo4j")
        expect(page.locator(".keeping .remark")).to_contain_text("on 1 vertex")
        press(page, f"Protect {name}")
        assert finding(page)
        expect(page.locator(".badge")).to_have_class("badge inseparable")
    stored = cypher("MATCH (v:Bank) RETURN v.code, v.separator_start ORDER BY v.code")
    assert stored == [(name, 2), ("s", None), ("z", None)]


def test_a_graph_with_no_coordinates_and_no_database_offers_less(visit, file, tmp_path):
    with served(file(FORK)) as server:
        page = visit(server, "task=solve&source=s&target=z&deadline=4")
        assert len(assert_as_its_command(page, tmp_path)) == 2
        offered = page.locator(".keeping button").all_text_contents()
        assert offered == ["Report", "CSV", "JSON", "Copy the command"]
