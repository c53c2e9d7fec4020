"""How the page reads the times that people type, and what it says of closures over midnight."""

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press
from tests.serve.pages import address, answer_of, fill
from tsep_neo4j.api.demo import city
from tsep_neo4j.serve.times import read_times


def closure(graph, start, end, **fields):
    readings = read_times({"works": [{"start": start, "end": end}], **fields}, graph)
    return readings["works.0.start"], readings["works.0.end"]


@pytest.mark.parametrize(
    ("typed", "meant", "note"),
    [
        (("745", "812"), ("07:45", "08:12"), "08:12, for 28 min"),
        (("0700", "0700"), ("07:00", "07:00"), "07:00, for 1 min"),
        (("7.00", "9.00"), ("07:00", "09:00"), "09:00, for 2 h 1 min"),
        ((" 7h30 ", "8:29\N{NO-BREAK SPACE}"), ("07:30", "08:29"), "08:29, for 1 h"),
        (("9 AM", "459pm"), ("09:00", "16:59"), "16:59, for 8 h"),
        (("22", "5:59"), ("22:00", "29:59"), "05:59 next day, for 8 h"),
        (("24:00", "28:59"), ("24:00", "28:59"), "04:59 next day, for 5 h"),
    ],
)
def test_a_time_is_read_as_it_was_meant(typed, meant, note):
    start, end = closure(city(), *typed)
    assert ((start.text, end.text), end.note) == (meant, note)
    window = read_times(dict(zip(("since", "until"), meant, strict=True)), city())
    assert window["since"].text == start.text


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (("9:00", "5:00"), "For the afternoon, write 17:00. For the next day, write 29:00."),
        (("18:00", "17:00"), "17:00 is not after the start, 18:00. For the next day, write 41:00."),
        (("07:30", "80:30"), "80:30 is days after the timetable"),
        (("07:30", "860"), "'860' is no time"),
        (("07:30", "8.5"), "'8.5' is no time"),
        (("07:30", "12345"), "'12345' is no time"),
    ],
)
def test_a_slip_gets_a_message(typed, words):
    _, end = closure(city(), *typed)
    assert (end.text, words in end.note) == ("", True)


@pytest.mark.parametrize(
    ("field", "typed", "text", "note"),
    [
        ("lasts", "45", "45m", "45 min"),
        ("lasts", "1h30", "1h30m", "1 h 30 min"),
        ("lasts", "2 hours ", "2h", "2 h"),
        ("late", "0:05", "300s", "5 min"),
        ("late", "0", "0m", "0 min"),
        ("deadline", "1x + 15", "1x+15m", "the fastest plus 15 min"),
        ("deadline", "1,5X", "1.5x", "1.5 times the fastest"),
        ("lasts", "-5", "", "'-5' is no length of time. Write it like 30m."),
    ],
)
def test_a_bare_length_is_in_minutes_whatever_the_step(file, field, typed, text, note):
    network = tsep.read(file("s,z,07:00:00,07:00:30\n", "arcs.csv"), step="30s")
    assert read_times({field: typed}, network)[field][:2] == (text, note)


def test_with_no_clock_a_number_is_a_step():
    network = tsep.read([("s", "z", 745)])
    start, end = closure(network, "745", "812")
    assert (start.step, end.note) == (745, "step 812, for 68 steps")
    assert "no whole number of steps" in closure(network, "7:45", "812")[0].note
    assert "not after the start" in closure(network, "745", "744")[1].note


def test_on_arcs_with_dates_a_time_of_day_lies_near_the_window(file):
    rows = (f"s,z,2024-03-0{day}T07:00+02:00,2024-03-0{day}T07:10+02:00\n" for day in (1, 2, 3))
    network = tsep.read(file("".join(rows), "arcs.csv"))
    start, end = closure(network, "8", "829", since="2024-03-03T07:00+02:00")
    assert (start.text[:16], end.text[:16]) == ("2024-03-03T08:00", "2024-03-03T08:29")
    assert (
        closure(network, "23", "1", since="2024-03-02T20:00+02:00")[1].text[:13] == "2024-03-03T01"
    )
    assert "For the afternoon" in closure(network, "9", "5")[1].note


def test_the_reading_stands_beside_the_field_and_is_what_is_asked(demo, visit):
    page = visit(demo, "tab=impact")
    fill(page, Destination="Hospital", Where="Town Hall", Window_start="0700", Window_end="9.00 ")
    fill(page, Closed_from="9:00", Up_to="5:00")
    up_to = page.get_by_label("Up to")
    up_to.blur()
    expect(page.locator(".closure .problem")).to_contain_text("For the afternoon, write 17:00")
    press(page, "Show who is late")
    expect(up_to).to_be_focused()
    fill(page, Closed_from="745", Up_to="812")
    expect(up_to).to_have_accessible_description("08:12, for 28 min")
    expect(page.locator(".problem")).to_have_count(0)
    press(page, "Show who is late")
    assert [answer_of(page)[end] for end in ("from_time", "until_time")] == ["07:00", "09:00"]
    expect(page.locator("#answer")).to_contain_text("Town Hall, 07:45 to 08:12")


@pytest.mark.parametrize(
    ("window", "closed", "advice"),
    [
        (("22:00", "00:00"), ("00:00", "05:00"), "For the night that follows, write 24:00."),
        (("07:00", "09:00"), ("22:00", "08:00"), "also close it from 00:00 to 08:00."),
    ],
)
def test_overnight_works_get_no_silent_all_clear(
    bart, visit, cli, data, file, window, closed, advice
):
    works = [{"vertex": "Embarcadero", "start": closed[0], "end": closed[1]}]
    question = {"task": "impact", "since": window[0], "until": window[1], "works": works}
    page = visit(bart, address(question))
    assert "delay no rider" in finding(page)
    expect(page.locator("#answer > .note", has_text=advice)).to_be_visible()

    table = file(f"vertex,start,end\nEmbarcadero,{closed[0]},{closed[1]}\n", "works.csv")
    asked = "--date", "2018-06-13", "--from", window[0], "--until", window[1], "--closures", table
    assert advice in cli("impact", data / "bart" / "feed.zip", "--to", "Rockridge", *asked).out


def test_the_advice_for_a_night_ends_once_it_is_followed():
    def caveats(*spans):
        works = [{"Town Hall": span} for span in spans]
        answer = tsep.impact(city(), to="Hospital", closures=works, since="07:00", until="08:00")
        return " ".join(answer.to_dict()["caveats"])

    assert "next day" in caveats(("22:00", "08:00"))
    assert "next day" not in caveats(("22:00", "08:00"), ("00:00", "08:00"))
    assert "from 08:00 on are not counted" in caveats(("09:30", "09:40"))
