"""TCA9548A switches. They act at STOP, and only their reset line or a power cut closes them."""

from simkit.chips.chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simkit.chips.i2c import Bus


class TCA9548A(Chip):
    acts_at_stop = True

    def __init__(self, bus: "Bus", address: int) -> None:
        self.shift = 8 * (address - 0x70)
        self._bus, self._others = bus, ~(255 << self.shift)

    def write(self, data: bytes) -> int:
        bus = self._bus
        bus.connect(bus.open & self._others | data[-1] << self.shift)
        return len(data)

    def read(self, size: int) -> bytes:
        return bytes((self._bus.open >> self.shift & 255,)) * size


class ResetLine(Chip):
    """Shared by the switches of a bus, and pulled up."""

    def __init__(self, bus: "Bus") -> None:
        self.switches: list[TCA9548A] = []
        self._bus = bus

    def driven(self, pin: int, level: float, now_us: int) -> None:
        for switch in self.switches:
            switch.present = bool(level)
        if not level:
            self.power_cut()

    def power_cut(self) -> None:
        self._bus.connect(0)
