"""Finds and opens the box's serial port."""

from collections.abc import Callable

import serial
from serial.tools import list_ports

from driprig.errors import BoxError

_MICROPYTHON_PICO = (0x2E8A, 0x0005)
READ_TIMEOUT_S = 0.25


def attached() -> dict[str, str | None]:
    """The device and USB serial number of every Pico that runs MicroPython."""
    ports = (port for port in list_ports.comports() if (port.vid, port.pid) == _MICROPYTHON_PICO)
    return {port.device: port.serial_number for port in ports}


def find_port() -> str:
    devices = sorted(attached())
    if not devices:
        raise BoxError("No box is attached. Plug one in, name it with --port, or try the simulator with --port sim.")
    if len(devices) > 1:
        raise BoxError(f"{len(devices)} boxes are attached. Choose one with --port: {', '.join(devices)}.")
    return devices[0]


def opener(port: str) -> Callable[[], serial.SerialBase]:
    """A function that opens the port, and finds the same box again if it comes back under another name."""
    serial_number = None if "://" in port else attached().get(port)

    def open_port() -> serial.SerialBase:
        moved = [device for device, number in attached().items() if number == serial_number] if serial_number else []
        url = moved[0] if moved else port
        return serial.serial_for_url(url, baudrate=115_200, timeout=READ_TIMEOUT_S, write_timeout=1, exclusive=True)

    return open_port
