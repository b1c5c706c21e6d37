"""Builds the box that the board file describes, and runs it."""

from rigbox import calibration
from rigbox.box import Box, module
from rigbox.commands import Commands
from rigcore import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import WDT

    from rigbox.specs import BoardSpec, SensorSpec

_LONGEST_WAIT_MS = 1000
_SENDING_WAIT_MS = 1  # a computer collects a USB packet within about this time


class Loop:
    def __init__(self, board: "BoardSpec", watchdog: "WDT") -> None:
        box = self._box = Box(board, watchdog)
        self._add_sensors(board["sensors"])
        calibration.restore(box.channels)
        for spec in board["outputs"]:
            output = module("rigbox.control." + spec["kind"]).build(box, spec["name"], spec)
            box.outputs[output.name] = output
            box.tasks.append(output)
        box.tasks.append(box.stream)
        self._commands = Commands(box)
        if board.get("dosing"):
            module("rigbox.dosing.orders").build(box, self._commands, board)

    def _add_sensors(self, specs: "list[SensorSpec]") -> None:
        """Thermometers come last, as reading one holds up whatever follows."""
        for chip in sorted({spec["chip"] for spec in specs}, key=lambda chip: (chip == "ds18b20", chip)):
            driver = module("rigbox.drivers." + chip)
            self._box.tasks += driver.build(self._box, [spec for spec in specs if spec["chip"] == chip])

    def run(self) -> None:
        box, port = self._box, self._box.port
        port.heard_ms = box.now_ms()
        port.send(wire.GREETING, self._commands.greeting())
        while True:
            box.feed_watchdog()
            wait_ms = self._poll_tasks()
            if port.transmit(box.now_ms()):
                wait_ms = min(wait_ms, _SENDING_WAIT_MS)
            command = port.receive(wait_ms)
            if command:
                now_ms = box.now_ms()
                port.heard(now_ms)
                self._commands.handle(command, now_ms)

    def _poll_tasks(self) -> int:
        """Poll the tasks that are due. Gives the time until the next one is."""
        now_ms = self._box.now_ms()
        wake_ms = now_ms + _LONGEST_WAIT_MS
        for task in self._box.tasks:
            if task.resting:
                continue
            if now_ms >= task.due_ms:
                task.poll(now_ms)
                task.plan_next_poll(now_ms)
                now_ms = self._box.now_ms()
            if task.due_ms < wake_ms:
                wake_ms = task.due_ms
        return max(0, wake_ms - now_ms)
