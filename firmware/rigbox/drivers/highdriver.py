"""Bartels mp-Highdriver: 50 to 800 Hz and up to 250 Vpp, both in steps. The enable pin switches its supply."""

from errno import EIO, ENODEV

from machine import Pin

from rigbox.drivers.i2c import write
from rigbox.task import Refused
from rigcore.highdriver import VPP_STEP, VPP_STEPS, frequency_hz, nearest_code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.specs import HighdriverSpec

_ID, _POWER, _FIRST_AMPLITUDE = 0, 1, 6  # registers
_FAMILY = 0xB  # the upper half of the ID
_TOLERANCE, _ROUNDING_V = 0.005, 0.051  # enough to type a step as a short number


class Driver:
    def __init__(self, box: "Box", spec: "HighdriverSpec") -> None:
        self._bus, self._address = box.buses[spec["bus"]], spec["address"]
        self._enable = Pin(spec["enable_pin"], Pin.OUT, value=0)
        self._amplitude_register = _FIRST_AMPLITUDE + spec["channel"] - 1
        self._max_vpp = spec["max_vpp"]
        self._code = 0

    def check(self, hz: float, vpp: float) -> tuple[float, float]:
        made_hz = frequency_hz(nearest_code(hz))
        made_vpp = VPP_STEP * max(1, min(VPP_STEPS, round(vpp / VPP_STEP)))
        if made_vpp > self._max_vpp:
            made_vpp -= VPP_STEP
        if abs(made_hz / hz - 1) > _TOLERANCE or abs(made_vpp - vpp) > max(_TOLERANCE * vpp, _ROUNDING_V):
            nearest = "the nearest is %.2f Hz at %.1f Vpp" % (made_hz, made_vpp)
            raise Refused("the Highdriver cannot make %g Hz at %g Vpp; %s" % (hz, vpp, nearest))
        return made_hz, made_vpp

    def start(self, hz: float) -> None:
        self._code = nearest_code(hz)
        self._enable.value(1)

    def drive(self, vpp: float) -> None:
        if self._bus.readfrom_mem(self._address, _ID, 1)[0] >> 4 != _FAMILY:
            raise OSError(ENODEV)
        # From register 1: power, frequency, sine, boost clock, audio, four amplitudes, apply.
        message = bytearray((_POWER, 1, self._code, 0, 0, 0, 0, 0, 0, 0, 1))
        message[self._amplitude_register] = round(vpp / VPP_STEP)
        write(self._bus, self._address, bytes(message))

    def verify(self, now_ms: int) -> None:
        if self._bus.readfrom_mem(self._address, _POWER, 2) != bytes((1, self._code)):
            raise OSError(EIO)  # it has been reset

    def stop(self) -> None:
        if self._enable.value():
            try:
                write(self._bus, self._address, bytes((_POWER, 0)))
            except OSError:
                pass  # cutting its supply is what counts
        self._enable.value(0)
