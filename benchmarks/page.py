"""Time the page on Halifax, by the browser's own clock."""

import random
import statistics
import time
from itertools import pairwise

from playwright.sync_api import Page

from benchmarks import support
from benchmarks.browser import chromium, finding, press, served
from benchmarks.support import print_header, print_row

_CITY = "--date", "2025-11-06", "--realistic", "--from", "07:00", "--until", "09:00"
_SEARCHED = "Lacewood Terminal", "spring garden", "Mumfrod", "8298"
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
  window.frames_ = [];
  const record = now => window.frames_.push(now) && requestAnimationFrame(record);
  requestAnimationFrame(record);
}"""


def report(name: str, milliseconds: list[float]) -> None:
    ordered = sorted(milliseconds)
    shown = statistics.median(ordered), ordered[int(0.95 * len(ordered))], ordered[-1]
    print_row(name, len(ordered), *(f"{each:,.0f}" for each in shown))


def searches(page: Page) -> list[float]:
    times = []
    for text in _SEARCHED:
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


def main() -> None:
    feed = support.arguments(__doc__).parse_args().data / "halifax" / "feed.zip"
    with chromium() as browser:
        began = time.perf_counter()
        with served(feed, *_CITY) as server:
            ready = time.perf_counter()
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.goto(server.url)
            finding(page)
            usable = time.perf_counter()
            print_header("Milliseconds", "Times", "Median", "95%", "Most")
            report("The server is ready", [1000 * (ready - began)])
            report("The page is usable", [1000 * (usable - ready)])
            report("A search shows its matches", searches(page))
            report("Works show who is late", what_ifs(page))
            report("A frame while panning that map", frames_while_panning(page))


if __name__ == "__main__":
    main()
