"""Using the page in a browser, as a person does."""

import csv
import json
from urllib.parse import urlencode

from playwright.sync_api import expect

from benchmarks.browser import finding, press
from tests.serve.client import run

expect.set_options(timeout=30_000)


def address(question):
    rows = {name: list(map(json.dumps, question.get(name, ()))) for name in ("works", "lines")}
    return urlencode(question | rows, doseq=True)


def searches_of(page):
    """Return a list that gains an entry whenever the page starts a search."""
    asked = []
    page.on("request", lambda each: "/api/questions" in each.url and asked.append(each.post_data))
    return asked


def answer_of(page):
    finding(page)
    return json.loads(download(page, "JSON"))


def fill(page, **fields):
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)


def with_options(page, options):
    """Return the command that the page shows, with more options."""
    command, _, ending = page.locator("pre").text_content().partition("; }")
    return f"{command} {options}" + (f"; }}{ending}" if ending else "")


def download(page, button):
    with page.expect_download() as saving:
        press(page, button)
    return saving.value.path().read_text()


def assert_as_its_command(page, folder, table="CSV"):
    """The command says the page's sentence, and saves the page's table."""
    sentence = finding(page)
    printed = run(with_options(page, "-o table.csv"), folder)
    assert sentence[1:] in " ".join(printed.split())
    page_rows, command_rows = (
        [
            {key: cell for key, cell in row.items() if key != "seconds"}
            for row in csv.DictReader(own)
        ]
        for own in map(str.splitlines, (download(page, table), (folder / "table.csv").read_text()))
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
