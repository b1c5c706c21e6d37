"""What the parts of a box share: the clock, the port, the buses, and each other."""

import random
import sys
import time

import machine

from rigbox.channel import Channel
from rigbox.drivers.i2c import open_bus
from rigbox.faults import Faults
from rigbox.port import Port
from rigbox.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType

    from rigbox.control.output import Output
    from rigbox.specs import BoardSpec
    from rigbox.task import Task

_BOOT_ID_BITS = 30  # a larger number would live on the heap


def module(name: str) -> "ModuleType":
    """Only the drivers that the board uses are loaded."""
    __import__(name)
    return sys.modules[name]


class Box:
    def __init__(self, board: "BoardSpec", watchdog: machine.WDT) -> None:
        self._ticks = time.ticks_ms()
        self._uptime_ms = 0
        self._watchdog = watchdog
        self.name = board["name"]
        self.boot_id = random.getrandbits(_BOOT_ID_BITS)
        self.port = Port()
        self.stream = Stream(self.port, self.boot_id)
        self.faults = Faults()
        self.buses = {name: open_bus(spec) for name, spec in board["buses"].items()}
        self.channels = {
            spec["name"]: Channel(index, spec, self.stream, self.faults) for index, spec in enumerate(board["sensors"])
        }
        self.outputs: dict[str, Output] = {}
        self.tasks: list[Task] = []

    def now_ms(self) -> int:
        """Milliseconds since the firmware started. Ticks wrap every 12.4 days, and this is the one place that knows."""
        ticks = time.ticks_ms()
        self._uptime_ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._uptime_ms

    def feed_watchdog(self) -> None:
        """The loop does this. So must a task between flash writes, each of which can take a second."""
        self._watchdog.feed()
