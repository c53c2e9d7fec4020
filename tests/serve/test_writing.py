"""Writing the page's answers to a real Neo4j, also when that goes wrong."""

import pytest
from playwright.sync_api import expect

import tsep_neo4j as tsep
from benchmarks.browser import finding, press, served
from tests.database.proxy import COMMIT, cutting
from tests.serve.client import PEAK, SOLVE, WORKS, run
from tests.serve.pages import address, download, fill
from tests.support import FORK, stamped
from tsep_neo4j.api.demo import city
from tsep_neo4j.database import connection

TO_HOSPITAL = {"target": "Hospital", **PEAK}
# Each tab's question, by the name under which its answer is stored.
QUESTIONS = {
    "separator": SOLVE,
    "rank": TO_HOSPITAL | {"task": "rank", "deadline": "1x"},
    "impact": TO_HOSPITAL | {"task": "impact", "works": WORKS},
    "stress": TO_HOSPITAL | {"task": "stress"},
}
BANKS = "--label", "Bank", "--relationship", "PAID", "--id-property", "code"
BANKS += "--departure-property", "at"
# Only the transaction that writes an answer has this in a query.
WRITING = b"UNWIND $rows"


@pytest.fixture
def stored(db, cypher):
    """Load the demo's city, and return a function that reads all that its vertices hold."""
    db.load(city(), "city")
    return lambda: cypher("MATCH (v) WHERE v.name IS NOT NULL RETURN properties(v) ORDER BY v.name")


def notice(page):
    return page.locator("#notice")


def test_each_answer_is_written_back_as_its_command_writes_it(db, stored, visit, tmp_path):
    untouched = stored()
    with served("--network", "city", "--solver", "highs") as server:
        for name, question in QUESTIONS.items():
            page = visit(server, address(question))
            press(page, "Write to Neo4j")
            expect(notice(page)).to_contain_text(f"Wrote {name}_")
            by_the_page = stored()
            db.network("city").clear(name)
            assert stored() == untouched != by_the_page
            run(f"{page.locator('pre').text_content()} --write", tmp_path)
            assert stored() == by_the_page
            db.network("city").clear(name)


@pytest.mark.slow
@pytest.mark.parametrize("moment", [b"", COMMIT], ids=["midway", "at the commit"])
def test_a_write_whose_connection_is_cut_is_stored_once(db, server, cypher, stored, visit, moment):
    options = "--network", "city", "--solver", "highs"
    with (
        cutting(server.uri, after=WRITING, then=moment, times=0) as (uri, cuts),
        served(*options, "--uri", uri) as page_server,
    ):
        for number, (name, question) in enumerate(QUESTIONS.items(), 1):
            page = visit(page_server, address(question))
            cuts.allowed = number
            page.get_by_role("button", name="Write to Neo4j").dblclick(delay=60)
            expect(notice(page)).to_contain_text(f"Wrote {name}_")
            assert len(cuts) == number
            after_the_cut = stored()
            assert cypher("MATCH (run:TsepRun) RETURN count(run)") == [(int(name == "separator"),)]
            db.network("city").clear(name)
            press(page, "Dismiss")
            press(page, "Write to Neo4j")
            expect(notice(page)).to_contain_text(f"Wrote {name}_")
            assert stored() == after_the_cut
            db.network("city").clear(name)


@pytest.mark.slow
def test_a_write_that_fails_is_shown_in_any_tab_and_holds_up_no_download(server, stored, visit):
    untouched = stored()
    with (
        cutting(server.uri, after=WRITING, times=999) as (uri, _),
        served("--network", "city", "--solver", "highs", "--uri", uri) as page_server,
    ):
        page = visit(page_server, address(SOLVE))
        press(page, "Write to Neo4j")
        # The driver tries again for some seconds.
        assert connection._RETRY_SECONDS >= 10
        assert "vertex" in download(page, "CSV")
        expect(notice(page)).to_contain_text("Writing to Neo4j")
        press(page, "Stress")
        expect(notice(page)).to_contain_text("does not answer", timeout=60_000)
    assert stored() == untouched


@pytest.mark.slow
def test_an_unfinished_map_is_written_only_after_a_warning(db, cypher, grid, visit):
    db.load(tsep.read(grid), "grid")
    question = {"task": "rank", "target": "4.4", "deadline": "3x", "total_limit": "600"}
    count = "MATCH (v) RETURN count(v.rank_status)"
    with served("--network", "grid") as server:
        page = visit(server, address(question), waits=False)
        expect(page.locator(".row").first).to_be_visible()
        press(page, "Cancel")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("The ranking is not finished")
        assert cypher(count) == [(0,)]
        press(page, "Write anyway")
        expect(notice(page)).to_contain_text("Wrote rank_")
    assert cypher(count) == [(98,)]


def test_a_stored_network_that_was_replaced_can_be_read_again(db, cypher, visit):
    db.load(stamped(FORK), "net")
    with served("--network", "net") as server:
        page = visit(server, "task=solve&source=s&target=z&deadline=4")
        db.load(tsep.read([("s", "new", 1), ("new", "z", 2)]), "net", replace=True)
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("has changed in Neo4j")
        press(page, "Read the graph again")
        expect(page.get_by_role("status")).to_contain_text("all at new")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("on 1 vertex")
    assert list(db.network("net").timeline()) == ["new"]


def test_an_edit_of_a_stored_network_stops_a_write_too(cypher, stored, visit):
    with served("--network", "city") as server:
        page = visit(server, address(QUESTIONS["stress"]))
        cypher("MATCH (:Vertex {name: 'Zoo'})-[ride:ARC]->() DELETE ride")
        untouched = stored()
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("has changed in Neo4j")
    assert stored() == untouched


def test_a_map_of_ones_own_graph_is_not_written_once_the_graph_has_changed(db, cypher, visit):
    cypher(
        "CREATE (:Bank {code: 's'})-[:PAID {at: 1}]->(:Bank {code: 'a'})"
        "-[:PAID {at: 2}]->(:Bank {code: 'z'})"
    )
    lengths = "MATCH (v:Bank {code: 's'}) RETURN v.map_length"
    with served(*BANKS) as server:
        page = visit(server, "task=rank&target=z&deadline=9")
        cypher("MATCH (a:Bank {code: 'a'}), (z:Bank {code: 'z'}) CREATE (a)-[:PAID {at: 4}]->(z)")
        fill(page, Store_as="map")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("nothing was written")
        assert cypher(lengths) == [(None,)]
        press(page, "Read the graph again")
        expect(page.get_by_role("status")).to_contain_text("3 steps")
        fill(page, Store_as="map")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("Wrote map_")
    assert cypher(lengths) == [(3,)]


def test_cypher_in_a_field_is_only_a_name_on_a_graph_of_ones_own(db, cypher, visit):
    name = "a'}) DETACH DELETE v //"
    cypher(
        "CREATE (:Bank {code: 's', separator_start: 'mine'})-[:PAID {at: 1}]->(:Bank {code: $name})"
        "-[:PAID {at: 2}]->(:Bank {code: 'z'})",
        name=name,
    )
    with served(*BANKS) as server:
        page = visit(server, "task=solve&source=s&target=z")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("Choose another “Store as”")
        fill(page, Store_as="x` = 1 DETACH DELETE v //")
        press(page, "Write to Neo4j")
        expect(notice(page)).to_contain_text("on 1 vertex")
        press(page, f"Protect {name}")
        assert finding(page)
        expect(page.locator(".badge")).to_have_class("badge inseparable")
    stored = cypher(
        "MATCH (v:Bank) RETURN v.code, v[$start] ORDER BY v.code",
        start="x` = 1 DETACH DELETE v //_start",
    )
    assert stored == [(name, 2), ("s", None), ("z", None)]
