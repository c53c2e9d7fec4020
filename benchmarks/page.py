"""Time the page on Halifax and on São Paulo, by the browser's own clock."""

import random
import statistics
import time
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks import support
from benchmarks.browser import chromium, finding, press, served
from benchmarks.support import print_header, print_row

_WINDOW = "--from", "07:00", "--until", "09:00"
# Each city's feed, its service day, and what is searched for: names, a slip, and an id.
_CITIES = {
    "Halifax": ("halifax/feed.zip", "2025-11-06", "Lacewood Terminal;spring garden;Mumfrod;8298"),
    "São Paulo": (
        "metropolis/sao_paulo.zip",
        "2015-03-10",
        "Terminal Bandeira;av paulista;Consolacoa;18869",
    ),
}
_DESTINATIONS, _DRAGS = 10, 6

# From the next event of a type until the frame after some element has changed in some way.
_STOPWATCH = """([type, selector, isDone]) => {
  window.stopwatch = new Promise(resolve => addEventListener(type, ({timeStamp}) => {
    const observer = new MutationObserver(() => {
      if (!document.querySelector(isDone)) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
    });
    observer.observe(document.querySelector(selector), {childList: true});
  }, {once: true, capture: true}));
}"""
_RECORD_FRAMES = """() => {
  const frames = window.frames_ = [];
  const record = now => frames.push(now) && requestAnimationFrame(record);
  requestAnimationFrame(record);
}"""


def report(name: str, milliseconds: list[float]) -> None:
    ordered = sorted(milliseconds)
    shown = statistics.median(ordered), ordered[int(0.95 * len(ordered))], ordered[-1]
    print_row(name, len(ordered), *(f"{each:,.0f}" for each in shown))


def searches(page: Page, texts: list[str]) -> list[float]:
    times = []
    for text in texts:
        for length in range(1, len(text)):
            page.evaluate(_STOPWATCH, ["input", ".matches", ".matches:not([hidden])"])
            page.get_by_label("From").fill(text[:length])
            times.append(page.evaluate("window.stopwatch"))
    page.get_by_label("From").fill("")
    return times


def what_ifs(page: Page) -> list[float]:
    """Close the busiest stop, for a destination that is new each time."""
    stops = page.evaluate("fetch('api/city').then(reply => reply.json())")["stops"]
    busiest, *others = (stop for stop, *_ in stops)
    press(page, "Works")
    page.get_by_label("Where").fill(busiest)
    times = []
    for destination in random.Random(0).sample(others, _DESTINATIONS):
        page.get_by_label("Destination").fill(destination)
        page.evaluate(_STOPWATCH, ["submit", "#finding", "#finding .sentence"])
        press(page, "Show who is late")
        times.append(page.evaluate("window.stopwatch"))
        assert finding(page)
    return times


def frames_while_panning(page: Page) -> list[float]:
    page.wait_for_timeout(1000)
    page.evaluate(_RECORD_FRAMES)
    for drag in range(_DRAGS):
        side = 120 * (-1) ** drag
        page.mouse.move(850 - side, 450)
        page.mouse.down()
        page.mouse.move(850 + side, 450 + side / 2, steps=40)
        page.mouse.up()
    moments = page.evaluate("window.frames_")
    return [later - earlier for earlier, later in pairwise(moments)]


def time_a_city(browser: Browser, city: str, data: Path) -> None:
    feed, date, searched = _CITIES[city]
    began = time.perf_counter()
    with served(data / feed, "--date", date, *_WINDOW) as server:
        ready = time.perf_counter()
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(server.url)
        finding(page)
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        usable = time.perf_counter()
        print_header(f"{city}, in milliseconds", "Times", "Median", "95%", "Most")
        report("The server is ready", [1000 * (ready - began)])
        report("The page is usable", [1000 * (usable - ready)])
        report("A search shows its matches", searches(page, searched.split(";")))
        report("A frame while panning all stops", frames_while_panning(page))
        report("Works show who is late", what_ifs(page))
        report("A frame while panning that map", frames_while_panning(page))
        print(f"\nThe server then holds {server.process.memory_info().rss / 1e9:.1f} GB.\n")
        page.close()


def main() -> None:
    data = support.arguments(__doc__).parse_args().data
    with chromium() as browser:
        for city in _CITIES:
            time_a_city(browser, city, data)


if __name__ == "__main__":
    main()
