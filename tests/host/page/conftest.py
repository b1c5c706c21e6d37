import time
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from driprig.box.sim.process import Simulator
from driprig.page.server import Page

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Served:
    """The page over one simulated box, whose hidden truth a test can see between the station's own requests."""

    def __init__(self, stack, folder, kit, speed, world):
        self.simulator = stack.enter_context(Simulator(world, kit))
        self.page = stack.enter_context(Page([self.simulator], folder, speed=speed))
        self.url, self.station, self.folder = self.page.url, self.page.stations[0], folder
        self.until(lambda: self.station.trouble is None)

    def until(self, condition, seconds=60):
        give_up = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < give_up
            time.sleep(0.05)

    def live_pins(self):
        return {name for name, level in self.simulator.ask("truth")["pins"].items() if level}


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:
        yield lambda kit="drag-rig", speed=10, **world: Served(stack, tmp_path / "lab", kit, speed, world)


@pytest.fixture
def browse(program):
    """Opens a tab. Afterwards no script may have failed, and nothing may have been fetched from off this machine."""
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)

        def open_tab(url, width=1200):
            tab = browser.new_page(viewport={"width": width, "height": 800})
            tab.on("pageerror", lambda error: problems.append(str(error)))
            tab.on("request", lambda sent: "//127.0.0.1:" in sent.url or problems.append(sent.url))
            tab.goto(url)
            return tab

        yield open_tab
        browser.close()
    assert problems == []
