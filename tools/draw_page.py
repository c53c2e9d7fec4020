"""Take the README's picture of the page, on the demo's city:  python -m tools.draw_page"""

from pathlib import Path
from urllib.parse import urlencode

from benchmarks.browser import chromium, finding, served

QUESTION = {
    "task": "solve",
    "source": "Central Station",
    "target": "Hospital",
    "deadline": "25m",
    "since": "07:00",
    "until": "09:00",
    "setting_out": "yes",
}

with served("--solver", "highs") as server, chromium() as browser:
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(f"{server.url}&{urlencode(QUESTION)}")
    print(finding(page))
    # The map takes a moment to move to the answer.
    page.wait_for_timeout(1000)
    page.screenshot(path=Path(__file__).parents[1] / "docs" / "images" / "page.png")
