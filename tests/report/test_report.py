import json
import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

import tsep_neo4j as tsep
from tests.conftest import unavailable
from tests.support import FORK, assert_one_line, stamped
from tsep_neo4j.api.demo import city

NASTY = "</script><b>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or unavailable("chromium is not installed")
    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Open a report with no network, and fail on any request or error."""
    context, problems = browser.new_context(offline=True), []

    def open_page(path):
        page = context.new_page()
        page.on(
            "request", lambda request: request.url != path.as_uri() and problems.append(request.url)
        )
        page.on("pageerror", problems.append)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_page
    context.close()
    assert not problems


def drawn(page):
    return page.eval_on_selector_all(".chart:has(svg .role-mark path)", "all => all.map(e => e.id)")


def test_a_report_has_the_finding_the_charts_the_numbers_and_the_command(
    cli, file, visit, tmp_path
):
    graph = file(f"s,{NASTY},7:00,7:05\n{NASTY},z,7:05,7:10\n{NASTY},z,7:08,7:12\n")
    assert cli("report", graph, "-s", "s", "-z", "z", "-o", tmp_path / "r.html").code == 0
    page = visit(tmp_path / "r.html")
    assert (
        page.inner_text("h1")
        == "Closing 1 stop for 4m in all blocks every journey from s to z within 20m."
    )
    assert page.inner_text(".status") == "Optimal"
    assert "gap 0.0%" in page.inner_text("header")
    assert drawn(page) == ["timeline", "map", "journeys", "travel_times"]
    assert page.locator("td").all_inner_texts()[:4] == [NASTY, "07:05", "07:08", "4"]
    assert page.inner_text("pre").startswith(f"tsep report {graph} -s s")
    assert NASTY in page.text_content("#timeline")
    page.hover("#timeline .mark-rect path")
    assert NASTY in page.inner_text("#vg-tooltip-element")
    assert page.locator("b").count() == 0


@pytest.mark.parametrize(
    ("command", "status", "charts"),
    [
        (("sweep", "-s", "s", "-z", "z", "--deadlines", "2..9"), "Optimal", ["sweep"]),
        (("sweep", "-s", "s", "-z", "z", "--window", 5, "--every", 1), "Optimal", ["sweep"]),
        (("rank", "--top", 3, "--jobs", 1), "Optimal", ["pairs", "stops", "map"]),
        (("solve", "-s", "z", "-z", "s"), "Already separated", ["map"]),
        (("solve", "-s", "s", "-z", "a"), "Inseparable", ["map"]),
    ],
)
def test_every_kind_of_answer_makes_a_page(cli, file, visit, tmp_path, command, status, charts):
    cli(*command, file(FORK), "-o", tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert (page.inner_text(".status"), drawn(page)) == (status, charts)


@pytest.mark.parametrize("realistic", [False, True])
def test_a_report_tells_the_journey_on_foot(visit, tmp_path, realistic):
    result = tsep.solve(city(), "S01", "S06", 25, realistic=realistic, solver="highs")
    tsep.save(city(), result, tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert "line 1 to Town Hall, walk 3 min to Library" in page.text_content("body > main")
    assert page.locator(".way-round").count() == (not realistic)
    assert ("Riders walk up to 400 m" in page.inner_text("header")) == realistic
    assert drawn(page) == ["timeline", "map", "journeys", "travel_times"]


@pytest.mark.slow
def test_a_whole_day_in_new_york_stays_under_5_mb(data, visit, tmp_path):
    network = tsep.read(data / "gtfs" / "nyc_subway.zip", date="2018-06-26", merge="transfers")
    tsep.save(
        network,
        tsep.solve(network, "Bedford Av", "Court Sq", "40m", time_limit=5),
        tmp_path / "r.html",
    )
    assert (tmp_path / "r.html").stat().st_size < 5e6
    assert "Bedford Av" in visit(tmp_path / "r.html").text_content("#map")


@pytest.mark.parametrize(("extension", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_pictures(tmp_path, extension, magic):
    tsep.save(city(), tsep.solve(city(), "S01", "S06"), tmp_path / f"r.{extension}")
    assert (tmp_path / f"r.{extension}").read_bytes().startswith(magic)


def test_an_svg_holds_any_name_as_text(tmp_path):
    network = tsep.Network.from_arcs(
        [("s", NASTY + "\x1b\\f", 1, 2), (NASTY + "\x1b\\f", "z", 2, 3)]
    )
    tsep.save(network, tsep.solve(network, "s", "z"), tmp_path / "r.svg")
    assert NASTY + " \\f" in ElementTree.parse(tmp_path / "r.svg").getroot().itertext()


def test_a_notebook_gets_the_page_and_each_chart():
    report = tsep.make_report(stamped(FORK), tsep.solve(stamped(FORK), "s", "z"))
    assert report._repr_html_().startswith('<iframe srcdoc="&lt;!doctype')
    assert "When each stop is closed" in report.charts["timeline"]._repr_mimebundle_()["text/html"]


def test_the_closed_stops_export_as_geojson(cli, file, tmp_path):
    result = tsep.solve(city(), "Zoo", "Town Hall", 8)
    tsep.save(city(), result, tmp_path / "r.geojson")
    [feature] = json.loads((tmp_path / "r.geojson").read_text())["features"]
    stadium = city().vertices.places["S09"]
    assert feature["geometry"] == {"type": "Point", "coordinates": [stadium.lon, stadium.lat]}
    assert (feature["properties"]["name"], feature["properties"]["start_time"]) == (
        "Stadium",
        "07:07",
    )
    outcome = cli("solve", file(FORK), "-s", "s", "-z", "z", "-o", tmp_path / "none.geojson")
    assert "Optimal" in outcome.out
    assert_one_line(outcome._replace(out=""), 2, "coordinates")
