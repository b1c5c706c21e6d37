"""Stand-in for `sys`, whose standard streams are the USB port."""

import sys

from simkit.mcu import mcu

modules = sys.modules
version = sys.implementation.name + " " + ".".join(str(part) for part in sys.implementation.version[:3])


class _Implementation:
    @property
    def _machine(self) -> str:
        return "simulated Raspberry Pi Pico with " + mcu.chip


class _Stream:
    @property
    def buffer(self) -> object:
        return mcu.usb


implementation = _Implementation()
stdin, stdout = _Stream(), _Stream()
