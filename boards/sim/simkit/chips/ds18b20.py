"""DS18B20, bit by bit on its one wire. It powers up holding 85 °C, or as a clone 25 °C, with a valid CRC."""

from random import random

from simkit.chips.chip import Chip
from simkit.mcu import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    # Gives a number of time slots and the chip's bits in them, lowest first. It is sent the bits that the line had.
    Slots = Generator[tuple[int, int], int, bool]

_READ_ROM, _MATCH_ROM, _SKIP_ROM, _SEARCH_ROM = 0x33, 0x55, 0xCC, 0xF0
_CONVERT, _WRITE, _READ = 0x44, 0x4E, 0xBE
_LISTEN = 8, 0xFF  # it leaves the line alone for a byte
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


def _with_crc(data: bytes | bytearray) -> bytes:
    return bytes(data) + bytes((crc8(data),))


_ROM = _with_crc(_FAMILY_AND_SERIAL)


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
        self._width, self._bits = next(self._slots)
        self._place = self._heard = 0
        return self.present

    @property
    def next_bit(self) -> int:
        """With 0, it will hold the line low in the coming slot."""
        return self._bits >> self._place & 1

    def slot(self, sent: int) -> int:
        """One time slot, in which the master writes a 0, or lets the line go to write a 1 or to read."""
        line = sent & self.next_bit if self.present else sent
        self._heard |= line << self._place
        self._place += 1
        if self._place == self._width:
            self._width, self._bits = self._slots.send(self._heard)
            self._place = self._heard = 0
        return 0 if self.fault == "zeros" else line

    def byte(self, sent: int) -> int:
        """Eight slots. For speed they are taken at once, where the chip too is at the start of a byte."""
        if self._place or self._width != 8 or self.fault:
            return sum([self.slot(sent >> place & 1) << place for place in range(8)])
        line = sent & self._bits
        self._width, self._bits = self._slots.send(line)
        return line

    def _converse(self) -> "Slots":
        if (yield from self._is_chosen()):
            command = yield _LISTEN
            if command == _CONVERT:
                self._done_us = mcu.now_us + self._conversion_us / (1 << 3 - (self._pad[4] >> 5 & 3))
                while self._done_us and mcu.now_us < self._done_us:
                    yield 1, 0  # busy
            elif command == _WRITE:
                for index in (2, 3, 4):  # the two alarm limits, and the resolution
                    self._pad[index] = yield _LISTEN
            elif command == _READ:
                self._finish_conversion()
                for byte in _with_crc(self._pad):
                    yield 8, byte
        while True:
            yield _LISTEN

    def _is_chosen(self) -> "Slots":
        command = yield _LISTEN
        if command == _MATCH_ROM:
            for byte in _ROM:
                if (yield _LISTEN) != byte:
                    return False
        elif command == _READ_ROM:
            for byte in _ROM:
                yield 8, byte
        elif command == _SEARCH_ROM:  # each bit, then its inverse; then the master says which way it goes on
            for place in range(8 * len(_ROM)):
                bit = _ROM[place // 8] >> place % 8 & 1
                yield 1, bit
                yield 1, 1 - bit
                if (yield 1, 1) != bit:
                    return False
        return command in (_SKIP_ROM, _MATCH_ROM, _READ_ROM, _SEARCH_ROM)

    def _finish_conversion(self) -> None:
        if self._done_us is not None and mcu.now_us >= self._done_us:
            self._done_us = None
            counts = 0x07FF if self.fault == "failed_conversion" else round(16 * (self._quantity() + self.offset_c))
            self._pad[0], self._pad[1] = counts & 255, counts >> 8 & 255
            self._pad[6] = 0x0C if self._clone else 0x10 - (counts & 15)
