"""The firmware on the simulated kit, behind the real link, for tests that look at pins and published values."""

import tomllib
from collections import defaultdict

from driprig import paths
from driprig.box.boards import check_board
from driprig.box.link import Listener, link_to
from driprig.box.sim.process import Simulator


def board_with(kit="drag-rig", drop=(), **parts):
    """A kit's board with some parts dropped, and some added or changed."""
    content = tomllib.loads((paths.BOARDS / kit / "board.toml").read_text())
    for section in ("sensors", "outputs"):
        content[section] = {name: part for name, part in content[section].items() if name not in drop}
    for name, part in parts.items():
        section = "sensors" if name in content["sensors"] or "chip" in part else "outputs"
        section = "buses" if "sda" in part else section
        content[section][name] = content[section].get(name, {}) | part
    return check_board(content)


class SimBox(Listener):
    def __init__(self, kit="drag-rig", **settings):
        self.sim = Simulator({key.replace("fault_", "fault."): value for key, value in settings.items()}, kit)
        self.names = [sensor["name"] for sensor in self.sim.board["sensors"]]
        self.published = defaultdict(list)
        self.faults = set()
        self.lines = []
        self.link = link_to(self.sim)
        self.link.listener = self

    def samples(self, base_ms, values):
        for channel, after_ms, counts in zip(values[::3], values[1::3], values[2::3], strict=True):
            self.published[self.names[channel]].append(((base_ms + after_ms) / 1000, counts))

    def status(self, status):
        self.faults.update(status.faults.items())

    def text(self, line):
        self.lines.append(line)

    def run(self, seconds):
        end_s = self.sim.monotonic() + seconds
        while self.sim.monotonic() < end_s:
            self.link.poll()

    def switch(self, output, **setting):
        reply = self.link.call("set", output=output, **setting)
        self.link.held.add(output)
        return reply["setting"]

    def everything_on(self):
        self.switch("pressure", kpa=200)
        self.switch("piezo", hz=4, vpp=120)
        self.switch("fill", level_mm=500)
        self.switch("outlet")
        self.switch("drain")
        self.run(1.5)
        assert self.live_pins() >= {"pressure.enable_pin", "pressure.pump_pin", "piezo.enable_pin", "fill.pin"}

    @property
    def truth(self):
        return self.sim.ask("truth")

    def live_pins(self):
        return {name for name, level in self.truth["pins"].items() if level}

    def counts(self, sensor):
        return [counts for _, counts in self.published[sensor]]

    def close(self):
        self.sim.close()
