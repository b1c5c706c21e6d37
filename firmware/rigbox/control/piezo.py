"""A piezo pump's drive, set in Hz and Vpp, with a soft start. Its shut-off valve is open only while it runs."""

from machine import Pin

from rigbox.box import module
from rigbox.control.output import Output
from rigbox.task import number
from rigcore.highdriver import VPP_STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.control.output import Setting
    from rigbox.control.specs import PiezoSpec
    from rigbox.task import Arguments

_NO_EFFECT_G = 0.1
_SETTLING_MS = 20
_ROUNDING = 1e-4
_WAKE_MS = 500  # how long a driver may stay silent after its supply is switched on


class Piezo(Output):
    """The driver gives `check(hz, vpp)`, `start(hz)`, `drive(vpp)`, `verify(now_ms)` and `stop()`."""

    def __init__(self, box: "Box", name: str, spec: "PiezoSpec") -> None:
        super().__init__(box.faults, name)
        self._spec = spec
        self._driver = module("rigbox.drivers." + spec["driver"]).Driver(box, spec)
        self._scale = box.channels.get(spec["scale"])
        self._valve = None if spec["valve_pin"] is None else Pin(spec["valve_pin"], Pin.OUT, value=0)
        self._hz = self._target_vpp = 0.0
        self._vpp: float | None = None
        self._started_ms = self._worked_ms = self._effective_ms = 0
        self._mass_g: float | None = None

    def start(self, arguments: "Arguments", now_ms: int) -> "Setting":
        hz = number(arguments, "hz", self._spec["min_hz"], self._spec["max_hz"])
        vpp = number(arguments, "vpp", 1, self._spec["max_vpp"])
        made_hz, made_vpp = self._driver.check(hz, vpp)
        if self.setting is None:
            self._effective_ms, self._mass_g = now_ms, None
        if self.setting is None or hz != self._hz:
            self._driver.stop()
            self._driver.start(hz)
            self._vpp = None
            self._started_ms = self._worked_ms = now_ms
        self._hz, self._target_vpp = hz, vpp
        return {"hz": made_hz, "vpp": made_vpp}

    def most_vpp(self, wanted_vpp: float) -> float:
        """The highest voltage, up to that one, that the board allows and the driver can make."""
        vpp = min(wanted_vpp, self._spec["max_vpp"])
        return VPP_STEP * int(vpp / VPP_STEP + _ROUNDING) if self._spec["driver"] == "highdriver" else vpp

    def work(self, now_ms: int) -> None:
        elapsed_ms = now_ms - self._worked_ms
        if self._vpp is None and elapsed_ms < _SETTLING_MS:
            return  # the driver's supply and input bias are still settling
        self._worked_ms = now_ms
        try:
            if self._vpp == self._target_vpp:
                self._driver.verify(now_ms)
            else:
                step = self._target_vpp * min(elapsed_ms, self.period_ms) / self._spec["soft_start_ms"]
                vpp = min(self._target_vpp, (self._vpp or 0) + step)
                self._driver.drive(vpp)
                self._vpp = vpp
                if self._valve:
                    self._valve.value(1)
        except OSError:
            if self._vpp is not None or now_ms - self._started_ms >= _WAKE_MS:
                self.trip("driver_failed")
            return
        if self._scale:
            mass_g = self._scale.value(now_ms)
            if mass_g is not None and (self._mass_g is None or abs(mass_g - self._mass_g) > _NO_EFFECT_G):
                self._effective_ms, self._mass_g = now_ms, mass_g
            elif now_ms - self._effective_ms > 1000 * self._spec["no_effect_s"]:
                self.trip("sensor_failed" if mass_g is None else "no_flow")

    def make_safe(self) -> None:
        if self._valve:
            self._valve.value(0)
        self._driver.stop()


build = Piezo
