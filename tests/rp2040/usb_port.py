"""The host's end of the emulated Pico's USB cable: as a pyserial-like port, and on a loopback TCP port."""

import select
import socket
import subprocess
import sys
import tempfile
import time

from rp2040py.peripherals import usb as controller
from rp2040py.usb.cdc import USBCDC
from serial import SerialException

SLICE_S = 0.002
COLLECT_S = 0.001  # a slow computer takes one packet in each USB frame
SUSPEND_S = 0.003  # a bus that has been still for this long is suspended
SERIAL_IN_CONTROL = 0x90  # the buffer control register of the serial port's IN endpoint

controller.SIE_WRITECLEAR_MASK |= controller.SIE_SUSPENDED  # as on the chip


class SerialPort:
    """Reads like `serial.Serial`, but a read that has to wait runs the Pico, and `timeout` is in emulated seconds."""

    def __init__(self, pico):
        self.timeout = 1.0
        self.connected = False
        self.drops = 0
        self._pico = pico
        self._to_box, self._from_box = bytearray(), bytearray()

    def drop(self):
        """The chip has left the bus."""
        self.connected = False
        self.drops += 1
        self._to_box.clear()

    @property
    def in_waiting(self):
        return len(self._from_box)

    def write(self, data):
        if not self.connected:
            raise SerialException("the Pico is not on the bus")
        self._to_box += data
        self._deliver()
        return len(data)

    def read(self, size=1):
        self._pico.run_until(lambda: self.in_waiting >= size, self.timeout)
        data = bytes(self._from_box[:size])
        del self._from_box[:size]
        return data

    def read_until(self, expected=b"\n"):
        found = self._pico.run_until(lambda: expected in self._from_box, self.timeout)
        return self.read(self._from_box.index(expected) + len(expected) if found else self.in_waiting)

    def read_all(self):
        return self.read(self.in_waiting)

    def close(self):
        self._from_box.clear()


class UsbPort(SerialPort):
    """On rp2040py's USB controller, with a computer that can be slow, fall asleep, or lose its cable."""

    def __init__(self, pico):
        super().__init__(pico)
        self.pulled_s = None
        self._usb = pico.mcu.usb_ctrl
        self._awake = True
        self._packets_left, self._after_packets = 0, None
        self._offer = None
        self._cdc = USBCDC(self._usb)
        self._cdc.on_serial_data = self._from_box.extend
        self._cdc.on_device_connected = lambda: setattr(self, "connected", True)
        self._control_read, self._usb.on_endpoint_read = self._usb.on_endpoint_read, self._box_can_take
        self._transfer, self._usb.dpram_updated = self._usb.dpram_updated, self._buffer_offered

    def _buffer_offered(self, offset, value):
        """rp2040py would take a packet from the box at once, whatever the state of the bus."""
        if offset != SERIAL_IN_CONTROL:
            self._transfer(offset, value)
        elif value & controller.USB_BUF_CTRL_AVAILABLE:
            self._pico.after(COLLECT_S, self._collect)
            self._packets_left -= 1
            if self._packets_left == 0:
                self._after_packets()

    def _collect(self):
        if self._awake and self.connected:
            control = self._pico.mcu.usb_dpram[SERIAL_IN_CONTROL : SERIAL_IN_CONTROL + 4]
            self._transfer(SERIAL_IN_CONTROL, int.from_bytes(control, "little"))

    def after_packets(self, count, action):
        """Calls `action` as the box offers the last of that many more packets."""
        self._packets_left, self._after_packets = count, action

    def _signal(self, status_bit):
        self._usb._sie_status |= status_bit
        self._usb._sie_status_updated()

    def sleep(self):
        """The computer stops the bus, and keeps its port open."""
        self._awake = False
        self._pico.after(SUSPEND_S, lambda: self._signal(controller.SIE_SUSPENDED))

    def wake(self):
        self._awake = True
        self._signal(controller.SIE_RESUME)
        self._pico.after(COLLECT_S, self._collect)

    def pull(self):
        """To a Pico with a supply of its own, a pulled cable is the same as a computer asleep."""
        self.pulled_s = self._pico.now_s
        self.sleep()
        self.drop()

    def plug_in(self):
        self._awake = True
        self._usb.on_reset()  # makes rp2040py's host enumerate the box again
        self._usb.reset_device()
        self._pico.boot()

    def _box_can_take(self, endpoint, size):
        """rp2040py would answer at once with an empty packet, for ever. A real host waits until it has data."""
        if endpoint == 0:
            self._control_read(endpoint, size)
        else:
            self._offer = endpoint, size
            self._deliver()

    def drop(self):
        super().drop()
        self._offer = None

    def _deliver(self):
        if self._offer and self._to_box:
            (endpoint, size), self._offer = self._offer, None
            self._usb.endpoint_read_done(endpoint, self._to_box[:size])
            del self._to_box[:size]


class TcpBridge:
    """Serves the USB port at `url`, to one client at a time. A reset of the Pico hangs up, as USB does."""

    def __init__(self, pico):
        self._pico = pico
        self._server = socket.create_server(("127.0.0.1", 0))
        self._client = None
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._hang_up()
        self._server.close()

    def _hang_up(self):
        if self._client:
            self._client.close()
            self._client = None

    def serve_until(self, done, timeout_s=120):
        """Runs the Pico, never faster than the wall clock, since the client's time-outs are real."""
        deadline = time.monotonic() + timeout_s
        while not done():
            started, drops = time.monotonic(), self._pico.usb.drops
            if started > deadline:
                raise TimeoutError(f"the client of {self.url} was not done in {timeout_s} s")
            self._pico.run(SLICE_S)
            if self._pico.usb.drops != drops:
                self._hang_up()
            if self._pico.usb.connected:
                self._exchange()
            time.sleep(max(0, started + SLICE_S - time.monotonic()))

    def _exchange(self):
        usb = self._pico.usb
        readable = select.select([self._client or self._server], [], [], 0)[0]
        if not self._client:
            if readable:
                self._client = self._server.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        try:
            self._client.sendall(usb.read_all())
            if readable and not usb.write(self._client.recv(4096)):
                self._hang_up()
        except ConnectionError:
            self._hang_up()

    def mpremote(self, *arguments):
        """Runs the real mpremote against the Pico, and gives its exit code and output."""
        command = [sys.executable, "-m", "mpremote", "connect", self.url, *map(str, arguments)]
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
            try:
                self.serve_until(lambda: process.poll() is not None)
            finally:
                process.kill()
                process.wait()
                self._hang_up()
            output.seek(0)
            return process.returncode, output.read().decode(errors="replace")
