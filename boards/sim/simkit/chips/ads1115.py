"""ADS1115 in single-shot mode, where an early read gives the last input's value, and a transducer to feed it."""

from math import sin
from random import getrandbits, random

from simkit.chips.chip import Chip
from simkit.mcu import mcu
from simkit.noise import TABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RATES_SPS = (8, 16, 32, 64, 128, 250, 475, 860)
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_COUNTS_PER_V = 8000  # on the 4.096 V range


class ADS1115(Chip):
    def __init__(self) -> None:
        self.inputs: list[Any] = [lambda: 0.58] * 4  # an open input floats
        self._slowness = 0.9 + 0.2 * random()
        self.power_on()

    def power_on(self) -> None:
        self._config, self._result = 0x0583, 0
        self._done_us: float | None = None

    def write(self, data: bytes) -> int:
        self._catch_up()
        if len(data) == 3 and data[0] == 1:
            self._config = (data[1] << 8 | data[2]) & 0x7FFF
            if data[1] & 0x80 and self._done_us is None:
                self._converting = self._config
                self._done_us = mcu.now_us + 1e6 * self._slowness / _RATES_SPS[data[2] >> 5]
        return len(data)

    def read(self, size: int) -> bytes:
        self._catch_up()
        word = self._config | (self._done_us is None) << 15 if self.pointer else self._result
        return bytes((word >> 8 & 255, word & 255))[:size]

    def _catch_up(self) -> None:
        if self._done_us is not None and mcu.now_us >= self._done_us:
            self._done_us = None
            mux = self._converting >> 12
            if mux >= 4:
                volts = self.inputs[mux - 4]()
            else:
                volts = self.inputs[(0, 0, 1, 2)[mux]]() - self.inputs[3 if mux else 1]()
            counts = round(volts * 32768 / _RANGES_V[self._converting >> 9 & 7] + 0.5 * TABLE[getrandbits(12)])
            self._result = max(-0x8000, min(0x7FFF, counts))


class Transducer(Chip):
    """Faults: unplugged and brownout (of the converter), broken_wire, and stuck."""

    def __init__(
        self, chip: ADS1115, spec: "dict[str, Any]", scale: "Any", quantity: "Any", settings: "dict[str, Any]"
    ) -> None:
        self._chip, self._spec, self._quantity, self._settings = chip, spec, quantity, settings
        self._zero, self._per_count = scale
        self._value = 0.0

    def set_fault(self, fault: str | None) -> None:
        if fault == "brownout" or not self._chip.present:
            self._chip.power_on()
        self.fault = fault
        self._chip.present = fault != "unplugged"

    def _supply(self) -> float:
        """The 5 V rail, against its nominal value. A ratiometric sensor follows it."""
        return 0.96 + 0.01 * sin(mcu.now_us / 2e7)

    def supply_volts(self) -> float:
        return self._spec["supply_v"] * self._supply()

    def volts(self) -> float:
        if self.fault == "broken_wire":
            return 0.002
        if self.fault != "stuck":
            self._value = self._quantity()
        noisy = self._value * (1 + 0.001 * TABLE[getrandbits(12)])  # the pump's pulsation
        volts = (self._zero + noisy / self._per_count + TABLE[getrandbits(12)]) / _COUNTS_PER_V
        return volts if self._spec["supply_input"] is None else volts * self._supply()
