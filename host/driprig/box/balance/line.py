"""A balance's serial line: its settings, and the lines of text that pass over it."""

import contextlib
import re
import sys
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import serial

from driprig.box.link.link import Clock
from driprig.box.link.ports import read_arrived
from driprig.errors import InputError
from driprig.text import Text

if sys.platform == "win32":
    _REFUSALS: tuple[type[Exception], ...] = (ValueError, serial.SerialException)
else:
    import termios

    _REFUSALS = (ValueError, termios.error)

READ_TIMEOUT_S = 0.05
_GAP_S = 0.015  # longer than a character at the slowest of the settings
_LONGEST_LINE = 200
_MOST_AT_ONCE = 65_536


class Framing(NamedTuple):
    baudrate: int
    bytesize: int
    parity: str
    stopbits: int

    @classmethod
    def parse(cls, text: str) -> "Framing":
        """From a text such as 9600-8N1, or a bare rate.

        >>> Framing.parse("2400-7e1")
        Framing(baudrate=2400, bytesize=7, parity='E', stopbits=1)
        """
        found = re.fullmatch(r"([1-9]\d{2,5})(?:[-, ]([78])([NEOMS])([12]))?", text.strip().upper())
        if not found:
            raise InputError(Text('"{text}" are not serial settings. Write them as 9600-8N1 or 2400-7E1.', text=text))
        return cls(int(found[1]), int(found[2] or 8), found[3] or "N", int(found[4] or 1))

    def __str__(self) -> str:
        return f"{self.baudrate}-{self.bytesize}{self.parity}{self.stopbits}"


_USUAL = ("9600-8N1", "9600-7O1", "2400-7E1", "9600-8O1", "2400-7N2", "1200-7O1")
_RARER = map("-".join, product(("9600", "2400", "4800", "1200", "19200"), ("8N1", "7E1", "7O1", "8O1", "7N2")))
FRAMINGS = tuple(map(Framing.parse, dict.fromkeys([*_USUAL, *_RARER])))
"""In the order in which they are tried."""


class SerialLine:
    """Its methods raise OSError once the cable is out."""

    def __init__(self, open_port: Callable[[], serial.SerialBase], clock: Clock) -> None:
        self.clock = clock
        self.framing = FRAMINGS[0]
        self.bytes_heard = 0
        self._open_port = open_port
        self._port = open_port()
        self._rest = ""

    def use(self, framing: Framing) -> bool:
        """False if the port cannot be set so. It stays open, since opening it restarts an OpenScale."""
        try:
            self._port.apply_settings(framing._asdict())
        except _REFUSALS:
            with contextlib.suppress(*_REFUSALS):  # pyserial keeps a refused setting, and would fail on it again
                self._port.bytesize = 8
            with contextlib.suppress(*_REFUSALS):
                self._port.parity = "N"
            return False
        self.framing = framing
        return True

    def discard(self) -> None:
        """Drop what has arrived and not been read."""
        if self._port.in_waiting:
            read_arrived(self._port, _MOST_AT_ONCE)
        self._rest = ""

    def send(self, command: bytes) -> None:
        """Characters go one at a time. In a row, ESC P at 8N1 reaches a balance at 8O1 as ESC U, which tares it."""
        for index, byte in enumerate(command):
            self.clock.sleep(_GAP_S * bool(index))
            self._port.write(bytes([byte]))

    def hear(self) -> list[str]:
        """The lines that end within the next moment. The eighth bit is dropped, as it can only be parity."""
        data = read_arrived(self._port, _MOST_AT_ONCE)
        self.bytes_heard += len(data)
        *lines, rest = re.split("[\r\n]", self._rest + "".join(chr(byte & 127) for byte in data))
        self._rest = rest[-_LONGEST_LINE:]
        return [line for line in lines if line.strip() and len(line) <= _LONGEST_LINE]

    def reopen(self) -> None:
        self.close()
        self._port, self._rest = self._open_port(), ""
        self.use(self.framing)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()
