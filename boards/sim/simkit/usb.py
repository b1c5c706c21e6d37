"""The USB serial port, and the pipe behind it on which the host and virtual time take turns.

A request is `<BII`: an operation, a time in ms, a length, and then the data. A reply is `<QII`: the time in µs, the
number of the USB connection (0 if there is none), a length, and then the data.
"""

import json
import random
import struct
import sys

from simkit.mcu import NEVER, mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READ, SLEEP, ASK = 0, 1, 2  # run until there is output; run without reading; speak to the world
_STALL_US = 1_000_000
_PACKET_BYTES, _BUFFER_BYTES = 64, 256
_DATA1, _LAST, _AVAILABLE = 1 << 13, 1 << 14, 1 << 10  # bits of an endpoint's buffer control register


class Usb:
    """Writing behaves as on MicroPython 1.25, whose buffer of 256 bytes waits for the computer to collect it."""

    def __init__(self) -> None:
        self.received = b""
        self.taken = 0
        self.hosts_turn = False
        self.until_us = 0
        self.settings: dict[str, Any] = {}
        self.ask: Any = None
        self.sent: list[str] = []  # each write before any damage, when `record` is set
        self.stalls = 0
        self._connection = 1
        self._attached = True
        self._reading = False
        self._eager = False  # a host that has just written wakes at the first answer; any other, at its time-out
        self._waiting: list[bytes] = []
        self._waiting_bytes = 0
        self._pipe_in, self._pipe_out = sys.stdin.buffer, sys.stdout.buffer
        self.restart()

    def restart(self) -> None:
        """The chip, or the computer, has reset the USB port."""
        self._buffered = b""
        self._control = 0
        self._opened = False  # by a program on the computer. Until then, new output overwrites the old

    def request(self) -> tuple[int, int, bytes]:
        head = self._pipe_in.read(9)
        if len(head) < 9:
            mcu.halted = True
            raise SystemExit
        operation, time_ms, size = struct.unpack("<BII", head)
        return operation, time_ms, self._pipe_in.read(size) if size else b""

    def _reply(self, data: bytes) -> None:
        self._pipe_out.write(struct.pack("<QII", mcu.now_us, self._connection * self._attached, len(data)) + data)
        self._pipe_out.flush()

    def exchange(self) -> None:
        """Finish the host's last request, and wait for the next that needs time to pass."""
        self._reply(self._drain() if self._reading else b"")
        operation, time_ms, data = self.request()
        while operation == ASK:
            self._reply(json.dumps(self.ask(json.loads(data))).encode())
            operation, time_ms, data = self.request()
        self._reading = operation == READ
        self._eager = self._reading and bool(data)
        self.hosts_turn = self._reading and bool(self._waiting)
        self.until_us = mcu.now_us + 1000 * time_ms
        if data and self._attached:
            self._opened = True
            if b"\x03" in data:
                self.received, self.taken = b"", 0
                raise KeyboardInterrupt
            self.received += self._damage(data)

    def _drain(self) -> bytes:
        data = b"".join(self._waiting)
        self._waiting, self._waiting_bytes = [], 0
        return data

    def attach(self, attached: bool) -> None:
        if attached != self._attached:
            self._attached = attached
            self._connection += attached
            if attached:  # a pulled cable looks like a computer asleep, until it is plugged in again
                self.restart()
            self._drain()
            self.received, self.taken = b"", 0
            self.hosts_turn = self._reading

    def _room(self) -> int:
        return self.settings["host_buffer_bytes"] - self._waiting_bytes * (not self._reading)

    def read(self, size: int) -> bytes:
        while self.taken + size > len(self.received):
            mcu.idle(1000)
        data = self.received[self.taken : self.taken + size]
        self.taken += size
        if self.taken == len(self.received):
            self.received, self.taken = b"", 0
        return data

    def endpoint_control(self) -> int:
        self._collect()
        return self._control | _AVAILABLE if self._buffered and self._attached else self._control

    def seems_writable(self) -> bool:
        """What `select` says: room for one byte is enough, and so is a pulled cable."""
        self._collect()
        return len(self._buffered) < _BUFFER_BYTES or not self._attached

    def write(self, data: bytes) -> int:
        """With no room, a write stalls, drops the rest, and still reports the full length. With no cable, it hangs."""
        if self.settings["record"]:
            self.sent.append(data.decode())
        if not mcu.halted:
            self._buffered += data
            self._collect()
        if len(self._buffered) > _BUFFER_BYTES:
            self._buffered = self._buffered[:_BUFFER_BYTES] if self._opened else self._buffered[-_BUFFER_BYTES:]
            if self._opened:
                self.stalls += 1
                mcu.idle(_STALL_US if self._attached else NEVER)
        return len(data)

    def _collect(self) -> None:
        """The computer takes packets while it has room. Noise strikes the last packet of a line."""
        while self._buffered and self._attached and self._room() >= _PACKET_BYTES:
            packet, self._buffered = self._buffered[:_PACKET_BYTES], self._buffered[_PACKET_BYTES:]
            self._control = (self._control & _DATA1 ^ _DATA1) | _LAST | len(packet)
            self._waiting.append(self._damage(packet) if packet.endswith(b"\n") else packet)
            self._waiting_bytes += len(packet)
            self.hosts_turn = self._eager

    def _damage(self, data: bytes) -> bytes:
        if not self.settings["wire_noise"] or random.random() >= self.settings["wire_noise"]:
            return data
        at, how = random.randrange(len(data)), random.randrange(4)
        if how == 0:
            return b""
        if how == 1:
            return data[:at]
        if how == 2:
            return data[:at] + data[at + random.randrange(1, 9) :]
        return data[:at] + bytes((data[at] ^ 1 << random.randrange(8),)) + data[at + 1 :]
