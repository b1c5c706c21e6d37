"""DS18B20, bit by bit on its one wire. It powers up holding 85 °C, or as a clone 25 °C, with a valid CRC."""

from random import random

from simkit.chips.chip import Chip
from simkit.mcu import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    Slots = Generator[
        int, int, int
    ]  # gives what the chip does with the line in each slot, and is sent the line's level

_READ_ROM, _MATCH_ROM, _SKIP_ROM, _SEARCH_ROM = 0x33, 0x55, 0xCC, 0xF0
_CONVERT, _WRITE, _READ = 0x44, 0x4E, 0xBE
_ROM_BITS = 64
_FAMILY_AND_SERIAL = b"\x28\x61\x64\x12\x3c\x7c\x2f"


def _crc_step(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0x8C if crc & 1 else crc >> 1
    return crc


_CRC = bytes(_crc_step(byte) for byte in range(256))


def crc8(data: bytes | bytearray) -> int:
    crc = 0
    for byte in data:
        crc = _CRC[crc ^ byte]
    return crc


def _receive(bits: int) -> "Slots":
    value = 0
    for place in range(bits):
        value |= (yield 1) << place
    return value


def _send(data: bytes | bytearray) -> "Slots":
    """The data and then its CRC, each byte from its lowest bit."""
    for byte in bytes(data) + bytes((crc8(data),)):
        for place in range(8):
            yield byte >> place & 1
    return 0


class DS18B20(Chip):
    """Faults: unplugged, zeros (the line reads low after the presence pulse), failed_conversion, and brownout."""

    def __init__(self, quantity: "Callable[[], float]", clone: bool) -> None:
        self._quantity, self._clone = quantity, clone
        self.offset_c = 0.3 * (random() - 0.5)
        self._conversion_us = 584_000 + 166_000 * random()
        self._power_on()
        self.reset()

    def _power_on(self) -> None:
        self._pad = bytearray((b"\x90\x01" if self._clone else b"\x50\x05") + b"\x4b\x46\x7f\xff\x0c\x10")
        self._done_us: float | None = None

    def set_fault(self, fault: str | None) -> None:
        if fault == "brownout" or not self.present:
            self._power_on()
        super().set_fault(fault)

    def reset(self) -> bool:
        """A reset pulse. True if a presence pulse answers it."""
        self._slots = self._converse()
        self.next_bit = next(self._slots)  # with 0, it will hold the line low in the coming slot
        return self.present

    def slot(self, sent: int) -> int:
        """One time slot, in which the master writes a 0, or lets the line go to write a 1 or to read."""
        line = sent & self.next_bit if self.present else sent
        self.next_bit = self._slots.send(line)
        return 0 if self.fault == "zeros" else line

    def _converse(self) -> "Slots":
        if (yield from self._is_chosen()):
            command = yield from _receive(8)
            if command == _CONVERT:
                self._done_us = mcu.now_us + self._conversion_us / (1 << 3 - (self._pad[4] >> 5 & 3))
                while self._done_us and mcu.now_us < self._done_us:
                    yield 0  # busy
            elif command == _WRITE:
                for index in (2, 3, 4):  # the two alarm limits, and the resolution
                    self._pad[index] = yield from _receive(8)
            elif command == _READ:
                self._finish_conversion()
                yield from _send(self._pad)
        while True:
            yield 1

    def _is_chosen(self) -> "Slots":
        rom = int.from_bytes(_FAMILY_AND_SERIAL + bytes((crc8(_FAMILY_AND_SERIAL),)), "little")
        command = yield from _receive(8)
        if command == _MATCH_ROM:
            return (yield from _receive(_ROM_BITS)) == rom
        if command == _READ_ROM:
            yield from _send(_FAMILY_AND_SERIAL)
        elif command == _SEARCH_ROM:  # each bit, then its inverse; then the master says which way it goes on
            for place in range(_ROM_BITS):
                bit = rom >> place & 1
                yield bit
                yield 1 - bit
                if (yield 1) != bit:
                    return False
        return command in (_SKIP_ROM, _READ_ROM, _SEARCH_ROM)

    def _finish_conversion(self) -> None:
        if self._done_us is not None and mcu.now_us >= self._done_us:
            self._done_us = None
            counts = 0x07FF if self.fault == "failed_conversion" else round(16 * (self._quantity() + self.offset_c))
            self._pad[0], self._pad[1] = counts & 255, counts >> 8 & 255
            self._pad[6] = 0x0C if self._clone else 0x10 - (counts & 15)
