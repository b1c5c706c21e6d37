"""Finds, opens and reads serial ports."""

import errno
from collections.abc import Callable

import serial
from serial.tools import list_ports
from serial.urlhandler import protocol_socket

from driprig.errors import BoxError
from driprig.text import Argument, Text, joined

_MICROPYTHON_PICO = (0x2E8A, 0x0005)
READ_TIMEOUT_S = 0.25
PORT, SIM_PORT = Argument("port", "--port"), Argument("port", "--port", "sim")


def attached() -> dict[str, str | None]:
    """The device and USB serial number of every Pico that runs MicroPython."""
    ports = (port for port in list_ports.comports() if (port.vid, port.pid) == _MICROPYTHON_PICO)
    return {port.device: port.serial_number for port in ports}


def find_port() -> str:
    devices = sorted(attached())
    if not devices:
        raise BoxError(
            Text(
                "No box is attached. Plug one in, name it with {port}, or try the simulator with {sim}.",
                port=PORT,
                sim=SIM_PORT,
            )
        )
    if len(devices) > 1:
        raise BoxError(
            Text(
                "{count} boxes are attached. Choose one with {port}: {devices}.",
                count=len(devices),
                port=PORT,
                devices=", ".join(devices),
            )
        )
    return devices[0]


def opener(port: str) -> Callable[[], serial.SerialBase]:
    """A function that opens the port, and finds the same box again if it comes back under another name."""
    serial_number = None if "://" in port else attached().get(port)

    def open_port() -> serial.SerialBase:
        moved = [device for device, number in attached().items() if number == serial_number] if serial_number else []
        url = moved[0] if moved else port
        return serial.serial_for_url(url, baudrate=115_200, timeout=READ_TIMEOUT_S, write_timeout=1, exclusive=True)

    return open_port


def read_arrived(port: serial.SerialBase, most: int) -> bytes:
    """Wait for one byte until the port's time-out, and take those that have come with it."""
    data = port.read(1)
    if data and isinstance(port, protocol_socket.Serial):
        # Its `in_waiting` is at most 1, and reading byte by byte is too slow while another thread is busy.
        timeout, port.timeout = port.timeout, 0
        data += port.read(most)
        port.timeout = timeout
        return data
    while data and len(data) < most and (waiting := port.in_waiting):
        data += port.read(waiting)
    return data


def cannot_open(port: str, error: OSError | ValueError) -> Text:
    """Why pyserial would not open a port, and the usual cure."""
    if not isinstance(error, OSError):
        return Text("{port} is not a port: {cause}.", port=port, cause=str(error))
    problem = Text("{port} cannot be opened: {cause}.", port=port, cause=error.strerror or str(error))
    if error.errno == errno.EACCES:
        return joined([problem, Text("On Linux, add your account to the port's group, which is usually dialout.")])
    return joined([problem, Text("Check the cable, and close any other program that uses the port.")])
