"""Nothing that was typed or answered is lost by a change of tabs, by Back or by a reload."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import finding, press, served
from tests.serve.client import PEAK, SOLVE, WORKS, ask, fetch
from tests.serve.pages import address, download, fill, rows, searches_of
from tsep_neo4j.serve.jobs import ANSWERS_KEPT

HOSPITAL = {"target": "Hospital", **PEAK}


def typed_closures(page):
    return [field.input_value() for field in page.get_by_label("Where").all()]


def test_typed_closures_outlast_another_tab_an_opened_incident_and_a_reload(demo, visit):
    page = visit(demo, address({"task": "impact", "works": WORKS, **HOSPITAL}))
    answered = finding(page)
    press(page, "+ Close something else")
    page.get_by_label("Where").last.fill("Half a na")
    press(page, "Stress")
    press(page, "Try every incident")
    page.locator(".choice").nth(1).click()
    assert finding(page) != answered
    expect(page.get_by_role("button", name="Stress")).to_have_attribute("aria-current", "true")
    asked = searches_of(page)
    press(page, "Works")
    for _ in range(2):
        assert (finding(page), typed_closures(page)) == (answered, ["Town Hall", "Half a na"])
        expect(page.locator("#edited")).to_be_visible()
        page.reload()
    press(page, "Stress")
    press(page, "← Back to all incidents")
    assert (finding(page).startswith("Closing"), asked) == (True, [])


def test_back_forward_and_a_reload_show_kept_answers(demo, visit):
    page = visit(demo, address(SOLVE))
    first = finding(page)
    fill(page, Deadline="1x+20m")
    page.locator(".protect").first.click()
    second = finding(page)
    assert "-d 1x+20m --protect" in page.locator("pre").text_content()
    asked = searches_of(page)
    for move, sentence in [(page.go_back, first), (page.reload, first), (page.go_forward, second)]:
        move()
        expect(page.locator(".sentence")).to_have_text(sentence)
    assert (asked, first != second) == ([], True)
    assert "vertex" in download(page, "CSV")


@pytest.mark.slow
def test_a_map_stays_while_more_stops_are_opened_than_answers_are_kept(demo, visit):
    page = visit(demo, address({"task": "rank", "deadline": "1x", **HOSPITAL}))
    for index in range(ANSWERS_KEPT + 2):
        page.locator(".choice").nth(index % 20).click()
        finding(page)
        press(page, "← Back to the city map")
    assert len(download(page, "CSV").splitlines()) == 40


def test_an_answer_that_the_server_has_let_go_is_asked_for_again(demo, visit):
    page = visit(demo, address(SOLVE))
    before = finding(page)
    first = ask(demo, SOLVE)["id"]
    for _ in range(ANSWERS_KEPT + 1):
        ask(demo, SOLVE)
    assert fetch(demo, f"/api/answers/{first}")[0] == 404
    asked = searches_of(page)
    page.reload()
    assert (finding(page), len(asked)) == (before, 1)


@pytest.mark.slow
def test_a_filling_map_goes_on_through_a_stop_the_history_a_reload_and_other_tabs(grid, visit):
    question = {"task": "rank", "target": "4.4", "deadline": "3x", "total_limit": "600"}
    with served(grid, "--time-limit", 600) as server:
        page = visit(server, address(question), waits=False)
        row = page.locator(".choice").first
        row.hover()
        held = row.element_handle()
        said = page.inner_text("#doing")
        page.wait_for_timeout(2500)
        expect(page.locator("#doing")).not_to_have_text(said)
        held.click()
        expect(page.locator("#back")).to_be_visible()
        asked = searches_of(page)
        for move in (page.go_back, page.go_forward, page.go_back, page.reload):
            move()
        expect(page.locator("#doing")).to_contain_text("of 98 answered")
        assert not any('"rank"' in each for each in asked)

        press(page, "Stress")
        page.get_by_text("More options").click()
        # Each of these searches takes the place of the one before.
        for size in range(50, 46, -1):
            fill(page, Destination="4.4", At_once=str(size), Window_start="0", Window_end="60")
            press(page, "Try every incident")
            expect(page.locator("#doing")).to_contain_text("Sizes searched")
        press(page, "Cancel")
        assert finding(page)

        press(page, "City map")
        expect(page.locator("#doing")).to_contain_text("of 98 answered")
        expect(page.locator("#legend")).to_contain_text("So far")
        press(page, "Cancel")
        cancelled = finding(page), rows(page)
        expect(page.locator(".badge")).to_have_text(re.compile("Not all proved|Not finished"))
        expect(page.locator("#answer")).to_contain_text("asking again goes on")
        page.reload()
        assert (finding(page), rows(page)) == cancelled
