"""A simulated serial port with an instrument at its far end, in virtual time. Unlike settings garble it bit by bit."""

from collections.abc import Callable, Iterator

import serial

from driprig.box.balance.line import READ_TIMEOUT_S, Framing


def received(data: bytes, sent: Framing, heard: Framing, *, checked: bool = False) -> bytes:
    """What a receiver makes of bytes that were sent with other settings. If `checked`, it drops faulty characters.

    >>> received(b"SI", Framing.parse("2400-7E1"), Framing.parse("2400-8N1"))
    b'S\\xc9'
    """
    if sent == heard:
        return data
    bits = [bit for byte in data for bit in _frame(byte, sent)]
    pace, length = sent.baudrate / heard.baudrate, 2 + heard.bytesize + (heard.parity != "N")

    def level(at: float) -> int:
        return bits[int(at)] if at < len(bits) else 1

    found, busy_until = bytearray(), 0.0
    for edge in (at for at, bit in enumerate(bits) if not bit and (not at or bits[at - 1])):
        if edge >= busy_until and not level(edge + pace / 2):
            seen = [level(edge + (place + 0.5) * pace) for place in range(length)]
            byte = sum(bit << place for place, bit in enumerate(seen[1 : 1 + heard.bytesize]))
            if not checked or seen == list(_frame(byte, heard))[:length]:
                found.append(byte)
            busy_until = edge + (length - 0.5) * pace
    return bytes(found)


def _frame(byte: int, framing: Framing) -> Iterator[int]:
    data = [byte >> place & 1 for place in range(framing.bytesize)]
    parity = {"N": [], "E": [sum(data) % 2], "O": [1 - sum(data) % 2], "M": [1], "S": [0]}[framing.parity]
    yield from (0, *data, *parity, *[1] * framing.stopbits)


class SimulatedPort:
    """As much of a pyserial port as a `SerialLine` uses. `answer` gives the instrument's line for a command, if any."""

    def __init__(self, framing: Framing, answer: Callable[[str], str | None]) -> None:
        self.commands: list[str] = []  # as the instrument read them
        self.unfinished = b""
        self.unplugged = False
        self.checks_parity = True
        self._own, self._hosts, self._answer = framing, Framing(9600, 8, "N", 1), answer
        self._now_s = 0.0
        self._to_host = b""

    def monotonic(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        self._now_s += seconds

    def emit(self, line: str) -> None:
        if not self.unplugged:
            self._to_host += received(line.encode() + b"\r\n", self._own, self._hosts)

    def open(self) -> "SimulatedPort":
        self._check_cable()
        return self

    def apply_settings(self, settings: dict[str, int | str]) -> None:
        self._hosts = self._hosts._replace(**settings)  # type: ignore[arg-type]

    @property
    def in_waiting(self) -> int:
        return len(self._to_host)

    def read(self, size: int) -> bytes:
        self._check_cable()
        if size and not self._to_host:
            self.sleep(READ_TIMEOUT_S)
        data, self._to_host = self._to_host[:size], self._to_host[size:]
        return data

    def write(self, data: bytes) -> None:
        self._check_cable()
        self.unfinished += received(data, self._hosts, self._own, checked=self.checks_parity)
        *commands, self.unfinished = self.unfinished.split(b"\r\n")
        for command in commands:
            self.commands.append(command.decode("latin-1"))
            if line := self._answer(self.commands[-1]):
                self.emit(line)

    def close(self) -> None:
        self._to_host = b""

    def _check_cable(self) -> None:
        if self.unplugged:
            raise serial.SerialException("device disconnected")
