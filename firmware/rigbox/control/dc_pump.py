"""A DC or peristaltic pump, which is on or off. Its shut-off valve, if it has one, is open only while it runs."""

from machine import Pin

from rigbox.control.output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.control.output import Setting
    from rigbox.control.specs import DcPumpSpec
    from rigbox.task import Arguments


class DcPump(Output):
    def __init__(self, box: "Box", name: str, spec: "DcPumpSpec") -> None:
        super().__init__(box.faults, name)
        self._pins = [
            Pin(number, Pin.OUT, value=0) for number in (spec["valve_pin"], spec["pin"]) if number is not None
        ]
        self._longest_ms = int(1000 * spec["no_effect_s"])
        self._started_ms = 0

    def start(self, arguments: "Arguments", now_ms: int) -> "Setting":
        if self.setting is None:
            self._started_ms = now_ms
        for pin in self._pins:
            pin.value(1)
        return {}

    def work(self, now_ms: int) -> None:
        if now_ms - self._started_ms >= self._longest_ms:
            self.trip("open_too_long")

    def make_safe(self) -> None:
        for pin in reversed(self._pins):
            pin.value(0)


build = DcPump
