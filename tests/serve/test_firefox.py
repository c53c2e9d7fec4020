"""The main path through the page in Firefox, which Playwright cannot drive and Marionette can."""

import gc
import shutil

import pytest

from tests.conftest import unavailable
from tests.serve.client import run

# Marionette leaves its log files and sockets to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")


@pytest.fixture
def firefox(tmp_path):
    from marionette_driver.marionette import Marionette

    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        unavailable("Firefox is not installed")
    log = str(tmp_path / "firefox.log")
    browser = Marionette(bin=program, app="fxdesktop", headless=True, port=0, gecko_log=log)
    try:
        browser.start_session()
        browser.timeout.implicit = 60
        browser.set_window_rect(width=1280, height=900)
        yield browser
    finally:
        browser.cleanup()
        gc.collect()


@pytest.mark.slow
def test_each_tab_answers_as_its_command_and_back_shows_the_answer_again(demo, firefox, tmp_path):
    def find(path):
        return firefox.find_element("xpath", path)

    def press(button):
        find(f"//button[.='{button}']").click()

    def pick(label, text):
        find(f"//div[label='{label}']/input").send_keys(text)
        find(f"//div[label='{label}']//li[@role='option']").click()

    def finding():
        return find("//body[@data-state='ready']//span[@class='sentence']").text

    def checked_finding():
        sentence = finding()
        assert sentence[1:] in " ".join(run(find("//pre").text, tmp_path).split())
        return sentence

    firefox.navigate(demo.url)
    pick("From", "centr")
    pick("To", "hospi")
    press("Solve")
    solved = checked_finding()
    assert "from Central Station to Hospital" in solved

    press("City map")
    find("//div[label='Deadline']/input").send_keys("1x")
    press("Map the city")
    assert "can be cut off from Hospital" in finding()

    press("Works")
    pick("Where", "town h")
    press("+ Add a bus line")
    pick("Stop 1", "town h")
    pick("Stop 2", "hospi")
    press("Show who is late")
    assert "buses carry" in checked_finding()
    press("Keep as a plan, to compare")

    press("Stress")
    press("Try every incident")
    assert "Closing" in checked_finding()
    firefox.refresh()
    for _ in range(6):
        firefox.go_back()
    assert finding() == solved
