"""What an impatient person meets: small screens, stray clicks, and messages."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import finding, press, served
from tests.serve.client import PEAK, SOLVE, WORKS, ask, fetch
from tests.serve.pages import address, download, fill, place_of, searches_of
from tsep_neo4j.serve.messages import for_the_page


@pytest.mark.parametrize("width", [400, 1280])
def test_an_error_in_the_first_of_four_closures_and_the_matches_are_in_sight(demo, visit, width):
    page = visit(
        demo, address({"task": "impact", "target": "Hospital", "works": WORKS * 4, **PEAK})
    )
    page.set_viewport_size({"width": width, "height": 700})
    page.get_by_label("Where").last.fill("a")
    expect(page.get_by_role("listbox")).to_be_in_viewport(ratio=1)
    page.get_by_label("Where").last.fill("Zoo")
    page.get_by_label("Where").first.fill("Atlantis")
    press(page, "Show who is late")
    expect(page.get_by_role("alert")).to_contain_text("Closure 1: No stop has")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=1)
    expect(page.locator(".faulty legend")).to_have_text("Closure 1")
    expect(page.locator(".faulty legend")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("message", "on_the_page"),
    [
        ("Make `until=` later.", "Make “Window end” later."),
        (
            "Check the point, or raise `walk=`.",
            "Check the point, or raise the option --walk of tsep serve.",
        ),
        ("It had saved 3 answers; `fresh=True` solves them again.", "It had saved 3 answers."),
        ("`streets=` is unused.", "The option --streets of tsep serve is unused."),
        ("The DataFrame, row Closure 2: no stop.", "Closure 2: no stop."),
    ],
)
def test_a_message_names_only_what_the_page_has(message, on_the_page):
    assert for_the_page(message) == on_the_page


def test_a_space_after_a_number_is_no_fault(demo):
    question = {"task": "stress", "target": "Hospital", "k": "1 ", "lasts": " 20m ", **PEAK}
    assert "--lasts 20m -k 1 " in ask(demo, question)["command"]


def test_a_point_beyond_a_walk_is_not_offered_and_the_menu_is_not_covered(demo, visit):
    page = visit(demo, address(SOLVE))
    page.get_by_role("button", name="Zoom out").dblclick(delay=400)
    page.wait_for_timeout(500)
    page.mouse.click(480, 150)
    expect(page.locator(".menu")).to_contain_text("No stop is within a walk of 400 m")
    expect(page.locator("#legend")).to_be_hidden()
    stop = page.locator(".menu b").text_content()
    press(page, "Start here")
    expect(page.get_by_label("From")).to_have_value(stop)


def test_a_double_click_does_what_one_click_does(demo, visit):
    page = visit(demo)
    page.mouse.dblclick(*place_of(page, "From", "Airport"))
    expect(page.get_by_label("From")).to_have_value("Airport")
    expect(page.get_by_label("To", exact=True)).to_have_value("")
    fill(page, To="Hospital")
    asked = searches_of(page)
    page.get_by_role("button", name="Solve").dblclick(delay=100)
    assert (bool(finding(page)), len(asked)) == (True, 1)


def test_tab_takes_the_match_and_a_search_with_none_says_so(demo, visit):
    page = visit(demo)
    fill(page, From="qqqqq")
    expect(page.get_by_role("listbox")).to_have_text("No stop has such a name or id.")
    fill(page, From="centr")
    expect(page.get_by_role("option").first).to_contain_text("Central Station")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Tab")
    expect(page.get_by_label("From")).to_have_value("Central Station")
    expect(page.get_by_label("To", exact=True)).to_be_focused()


def test_a_report_names_what_was_protected_and_the_last_chip_leaves_the_focus(demo, visit):
    page = visit(demo, address(SOLVE | {"protect": "Town Hall"}))
    assert "Protected, and so never closed: Town Hall." in download(page, "Report")
    page.get_by_role("button", name="Do not protect").click()
    finding(page)
    expect(page.get_by_role("button", name="Solve")).to_be_focused()


def test_nothing_to_block_names_the_fastest_journey(demo, visit):
    page = visit(demo, address(SOLVE | {"deadline": "5"}))
    expect(page.locator(".badge")).to_have_text("Nothing to block")
    expect(page.locator("#answer")).to_contain_text("The fastest journey takes 11 min")


def test_a_name_keeps_its_room_beside_times_with_a_zone(visit, file):
    arcs = [("s", "Harbour", 1, 7), ("Harbour", "z", 1, 23), ("Harbour", "z", 2, 8)]
    lines = (
        f"{a},{b},2024-03-0{d}T{h:02}:00:10+02:00,2024-03-0{d}T{h:02}:10+02:00\n"
        for a, b, d, h in arcs
    )
    with served(file("".join(lines), "arcs.csv")) as server:
        page = visit(server, "task=solve&source=s&target=z&deadline=2d")
        assert page.locator(".row .name").bounding_box()["height"] < 25


def test_every_node_with_no_coordinates_has_a_place_of_its_own(file):
    arcs = "".join(f"n{(node - 1) // 3} n{node} {node}\n" for node in range(1, 400))
    with served(file(arcs)) as server:
        places = re.findall(r'\["n\d+",(-?\d+,-?\d+),', fetch(server, "/api/city")[1])
    assert len(set(places)) == 400


def test_on_a_phone_the_warnings_follow_the_finding(demo, visit):
    works = [{"vertex": "Town Hall", "start": "22:00", "end": "08:00"}]
    page = visit(demo, address({"task": "impact", "target": "Hospital", "works": works, **PEAK}))
    page.set_viewport_size({"width": 400, "height": 700})
    page.reload()
    expect(page.locator(".note", has_text="of the next day")).to_be_in_viewport(ratio=1)


def test_enter_takes_the_only_station_that_fits(demo, visit):
    page = visit(demo)
    fill(page, From="airp")
    expect(page.get_by_role("option", selected=True)).to_contain_text("Airport")
    page.keyboard.press("Enter")
    expect(page.get_by_label("From")).to_have_value("Airport")


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (
            address({"task": "impact", "target": "Zoo", "works": [WORKS[0] | {"line": "Nope"}]}),
            "Nope",
        ),
        ("task=stress&target=Zoo&close=roads", "roads"),
        ("task=impact&works={", "address is broken"),
    ],
)
def test_an_edited_address_never_asks_something_else(demo, visit, question, words):
    expect(visit(demo, question).get_by_role("alert")).to_contain_text(words)
