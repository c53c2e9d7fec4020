"""However a search ends, the page says why."""

import signal

import pytest
from playwright.sync_api import expect

from benchmarks.browser import served
from tests.serve.client import ENDLESS
from tests.serve.pages import address

WORKS = [{"vertex": "4.4", "start": "0", "end": "40"}]
# For each tab, a question that takes long, and what its progress says once it is under way.
SEARCHES = {
    "solve": ({"task": "solve", "source": "0.0", "target": "8.8", "deadline": "60"}, "gap"),
    "rank": ({"task": "rank", "target": "4.4", "deadline": "3x"}, "of 98 answered"),
    "impact": ({"task": "impact", "works": WORKS, "since": "0", "until": "150000"}, "Pairs"),
    "stress": (ENDLESS, "Sizes searched"),
}


@pytest.fixture(scope="module")
def all_pairs(grid):
    stops = sorted({line.split()[0] for line in grid.read_text().splitlines()})
    path = grid.with_name("pairs.csv")
    path.write_text(
        "source,target\n" + "".join(f"{a},{b}\n" for a in stops for b in stops if a != b)
    )
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "ending"), [*((task, signal.SIGINT) for task in SEARCHES), ("rank", signal.SIGKILL)]
)
def test_a_server_that_stops_during_a_search_leaves_no_answer(grid, all_pairs, visit, task, ending):
    question, progress = SEARCHES[task]
    with served(grid, "--pairs", all_pairs, "--time-limit", 600) as server:
        page = visit(server, address(question), waits=False)
        expect(page.locator("#doing")).to_contain_text(progress)
        if task == "rank":
            expect(page.locator(".row").first).to_be_visible()
        server.process.send_signal(ending)
        expect(page.get_by_role("alert")).to_contain_text("stopped before this answer was finished")
    expect(page.locator("#progress")).to_be_hidden()
    expect(page.locator(".keeping")).to_have_count(0)
    assert page.locator(".badge").all_text_contents() == ["Unfinished"] * (task == "rank")
    if task == "rank":
        expect(page.locator("#legend")).to_contain_text("Unfinished")
