"""pyserial's handler for `sim://` URLs: the simulated kit's USB port."""

import json

from serial import SerialBase, SerialException

from driprig.box.sim.process import RUNNING


class Serial(SerialBase):
    """A line that starts with `@` never reaches the box. It asks the simulated operator to do something."""

    def open(self) -> None:
        simulator = RUNNING.get(self.port)
        if not simulator or not simulator.connection:
            raise SerialException(f"could not open port {self.port}")
        self._simulator, self._connection = simulator, simulator.connection
        self._received = self._unsent = b""
        self.is_open = True

    def close(self) -> None:
        if self.is_open and self._unsent and self.port in RUNNING:
            self._simulator.sleep(0, self._unsent)
        self.is_open = False

    def _reconfigure_port(self) -> None:
        """A USB port has no line settings."""

    @property
    def in_waiting(self) -> int:
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        if size and not self._received:
            self._check_connection()
            data, self._unsent = self._unsent, b""
            self._received = self._simulator.exchange(data, self.timeout)
            self._check_connection()
        data, self._received = self._received[:size], self._received[size:]
        return data

    def write(self, data: bytes) -> int:
        self._check_connection()
        if data.startswith(b"@"):
            answer = self._simulator.ask(**json.loads(data[1:]))
            self._received += b"\n@" + json.dumps(answer).encode() + b"\n"
        else:
            self._unsent += data
        return len(data)

    def _check_connection(self) -> None:
        if self._simulator.connection != self._connection:
            raise SerialException("device disconnected")
