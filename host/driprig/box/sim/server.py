"""Serves the simulated kit on a loopback port, in step with the wall clock, so that it outlives a host."""

import contextlib
import select
import socket
import threading
import time

import serial

from driprig.box.sim.process import Simulator

_SLICE_S = 0.02


class SimServer:
    """Hosts connect to `url`, one at a time. `speed` is simulated seconds in each real second."""

    def __init__(self, simulator: Simulator, port: int = 0, speed: float = 1) -> None:
        self.simulator = simulator
        self.lock = threading.Lock()  # held while the simulator is in use
        self.stopping = threading.Event()
        self._speed = speed
        self._listener = socket.create_server(("127.0.0.1", port))
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._due_s = time.monotonic()

    def serve(self) -> None:
        with self._listener:
            while not self.stopping.is_set():
                if select.select([self._listener], [], [], 0)[0]:
                    # An error is a host that has gone, or a box that has dropped off USB.
                    with self._listener.accept()[0] as client, contextlib.suppress(OSError):
                        self._relay(client)
                else:
                    self._pass_time(None)

    def _relay(self, client: socket.socket) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(5)
        port = serial.serial_for_url(self.simulator.url, timeout=_SLICE_S * self._speed)
        rest = b""
        while not self.stopping.is_set():
            if select.select([client], [], [], 0)[0]:
                data = client.recv(65_536)
                if not data:
                    return
                lines = (rest + data).splitlines(keepends=True)
                rest = lines.pop() if lines[-1].startswith(b"@") and not lines[-1].endswith(b"\n") else b""
                with self.lock:
                    for line in lines:
                        port.write(line)
            client.sendall(self._pass_time(port))

    def _pass_time(self, port: serial.SerialBase | None) -> bytes:
        time.sleep(max(0, self._due_s - time.monotonic()))
        with self.lock:
            before_s, data = self.simulator.monotonic(), b""
            if port:
                data = port.read(65_536)
            else:
                self.simulator.sleep(_SLICE_S * self._speed)
            # A simulator that has fallen behind does not rush to catch up, which would outrun the host's heartbeat.
            late_s = max(self._due_s, time.monotonic() - _SLICE_S)
            self._due_s = late_s + (self.simulator.monotonic() - before_s) / self._speed
        return data
