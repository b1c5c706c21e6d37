"""A normally closed solenoid valve."""

from machine import Pin

from rigbox.control.output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.control.output import Setting
    from rigbox.specs import ValveSpec
    from rigbox.task import Arguments


class Valve(Output):
    def __init__(self, box: "Box", name: str, spec: "ValveSpec") -> None:
        super().__init__(box.faults, name)
        self._pin = Pin(spec["pin"], Pin.OUT, value=0)
        self._longest_ms = int(spec["max_open_s"] * 1000)
        self._opened_ms = 0

    def start(self, arguments: "Arguments", now_ms: int) -> "Setting":
        if self.setting is None:
            self._opened_ms = now_ms
        self._pin.value(1)
        return {}

    def work(self, now_ms: int) -> None:
        if now_ms - self._opened_ms >= self._longest_ms:
            self.trip("open_too_long")

    def make_safe(self) -> None:
        self._pin.value(0)


build = Valve
