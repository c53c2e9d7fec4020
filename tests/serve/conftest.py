from itertools import product

import pytest

from benchmarks.browser import finding, served


@pytest.fixture(scope="module")
def demo():
    with served("--solver", "highs") as server:
        yield server


@pytest.fixture(scope="module")
def bart(data):
    """BART with its riders, and with the rules that the page starts with."""
    folder = data / "bart"
    riders = "--pairs", folder / "riders.csv", "--profile", folder / "hours.csv"
    with served(
        folder / "feed.zip", "--date", "2018-06-13", "--solver", "highs", *riders
    ) as server:
        yield server


@pytest.fixture(scope="session")
def grid(tmp_path_factory, compiled_search, compiled_stress):
    """A file of arcs on which a map, or a search for many incidents, takes longer than any test."""
    path = tmp_path_factory.mktemp("grid") / "grid.txt"
    crossings = product(range(9), range(9), (0, 1))
    streets = [(f"{x}.{y}", f"{x + a}.{y + 1 - a}") for x, y, a in crossings]
    ways = [ends for one in streets for ends in (one, one[::-1])]
    path.write_text("".join(f"{u} {v} {t}\n" for u, v in ways for t in range(0, 90, 2)))
    return path


@pytest.fixture
def visit(browser):
    """Open a server's page, and fail on any error, dialog or request to another address."""
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    context.set_default_timeout(30_000)
    problems = []

    def note_error(said):
        # The browser logs each refusal of the server, which the page itself explains.
        if said.type == "error" and "/api/" not in said.location["url"]:
            problems.append(said.text)

    def open_page(server, question="", *, waits=True):
        home = server.url.partition("?")[0]
        page = context.new_page()
        page.on("request", lambda asked: home in asked.url or problems.append(asked.url))
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on("console", note_error)
        page.goto(f"{server.url}&{question}")
        if waits:
            finding(page)
        return page

    yield open_page
    context.close()
    assert not problems
