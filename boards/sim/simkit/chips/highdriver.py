"""Bartels mp-Highdriver. It keeps running for as long as it has a supply, whatever the microcontroller does."""

from simkit.chips.chip import Chip
from simkit.mcu import mcu

_START_US = 200_000  # no figure is published; the slowest public driver waits this long


class Highdriver(Chip):
    """Faults: unplugged, and brownout."""

    worst_dc_v = 0.0

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._powered_us: int | None = None
        self._clear()

    def _clear(self) -> None:
        self._registers = bytearray(b"\xb2" + bytes(10))
        self._amplitude = 0

    def set_fault(self, fault: str | None) -> None:
        self.fault = fault
        self._clear()

    @property
    def present(self) -> bool:  # type: ignore[override]
        return self.fault != "unplugged" and self._powered_us is not None and mcu.now_us - self._powered_us > _START_US

    def driven(self, pin: int, level: float, now_us: int) -> None:
        self._powered_us = now_us if level else None
        self._clear()

    def write(self, data: bytes) -> int:
        mcu.world.catch_up(mcu.now_us)
        for register, value in enumerate(data[1:], data[0]):
            if register > 10:
                return register - data[0] + 1
            if register:
                self._registers[register] = value
            if register == 10 and value:
                self._amplitude = self._registers[5 + self._channel] & 31
        return len(data)

    def read(self, size: int) -> bytes:
        return bytes(self._registers[self.pointer : self.pointer + size])

    def output(self) -> tuple[float, float]:
        if not self._registers[1] & 1:
            return 0, 0
        code = self._registers[2]
        return (50, 100, 200, 400)[code >> 6] * (64 + code % 64) / 64, self._amplitude * 250 / 31
