"""Inlet pressure, held by a supply pump against a bypass. Safe means the pump off and the vent, normally open, open."""

from math import sqrt

from machine import PWM, Pin

from rigbox.control.line_watch import LineWatch
from rigbox.control.output import Output
from rigbox.task import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.control.output import Setting
    from rigbox.specs import PressureSpec
    from rigbox.task import Arguments

_PWM_HZ = 20_000
_EASE_S = 2.0  # the ramp eases into its end with this time constant, so that pressure does not overshoot
_FIRST_DUTY = 0.02  # what the gain grows from
_FULL_DUTY_U16 = 65535
_LEAST_KPA, _SLOWEST_RAMP_KPA_S = 1, 0.1
_LONGEST_STEP_MS = 300  # a poll that comes later, as after a flash erase, must not kick the loop
_LAG_ROOT_KPA = 10  # the root of 100 kPa, where the board file's `lag_s` holds
_VENT_RATIO, _VENT_MARGIN_KPA = 1.1, 5  # with the pump at rest, pressure so far over the aim is vented


class Pressure(Output):
    """A PI loop on the root of pressure. Flow through an orifice goes as that root, so one tuning suits the range.

    The gain is in proportion to the duty that each root has been found to need, so it suits any pump and load too.
    """

    def __init__(self, box: "Box", name: str, spec: "PressureSpec") -> None:
        super().__init__(box.faults, name)
        self._spec = spec
        self._channels = box.channels
        self._sensor = box.channels[spec["sensor"]]
        self._enable = Pin(spec["enable_pin"], Pin.OUT, value=0)
        self._vent_shut = Pin(spec["vent_pin"], Pin.OUT, value=0)
        self._pwm: PWM | None = None
        self._target_kpa = self._ramp_kpa_s = self._aim_kpa = self._integral = 0.0
        self._worked_ms = 0

    def start(self, arguments: "Arguments", now_ms: int) -> "Setting":
        fastest = self._spec["max_ramp_kpa_s"]
        target_kpa = number(arguments, "kpa", _LEAST_KPA, self._spec["max_kpa"])
        self._ramp_kpa_s = number(arguments, "ramp_kpa_s", _SLOWEST_RAMP_KPA_S, fastest, fastest)
        self._target_kpa = target_kpa
        if self.setting is None:
            self._aim_kpa = self._integral = 0.0
            self._worked_ms = now_ms
            self._watch = LineWatch(self._spec, self._channels, now_ms)
            self._pwm = PWM(Pin(self._spec["pump_pin"]), freq=_PWM_HZ, duty_u16=0)
        return {"kpa": target_kpa}

    def work(self, now_ms: int) -> None:
        spec = self._spec
        kpa = self._sensor.value(now_ms)
        if kpa is None or self._pwm is None:
            return self.trip("sensor_failed")
        if max(kpa, self._sensor.value(now_ms, nominal=True) or 0) > spec["trip_kpa"]:
            return self.trip("overpressure")
        step_s = min(now_ms - self._worked_ms, _LONGEST_STEP_MS) / 1000
        self._worked_ms = now_ms
        duty = self._duty(kpa, step_s)
        fault = self._watch.fault(kpa, self._aim_kpa, duty, now_ms)
        if fault:
            return self.trip(fault)
        self._pwm.duty_u16(int(_FULL_DUTY_U16 * duty))
        self._vent_shut.value(duty > 0 or kpa < _VENT_RATIO * self._aim_kpa + _VENT_MARGIN_KPA)
        self._enable.value(1)

    def _duty(self, kpa: float, step_s: float) -> float:
        rate = (self._target_kpa - self._aim_kpa) / _EASE_S
        self._aim_kpa += step_s * max(-self._ramp_kpa_s, min(self._ramp_kpa_s, rate))
        aim, root = sqrt(self._aim_kpa), sqrt(max(kpa, 0))
        push = self._spec["gain"] * (self._integral + _FIRST_DUTY) / (max(aim, root) + 1) * (aim - root)
        lag_s = self._spec["lag_s"] * (1 + aim / _LAG_ROOT_KPA) / 2  # the line fills more slowly as pressure rises
        self._integral = max(0.0, min(1.0, self._integral + push * step_s / lag_s))
        return max(0.0, min(1.0, self._integral + push))

    def make_safe(self) -> None:
        self._enable.value(0)
        self._vent_shut.value(0)
        if self._pwm:
            self._pwm.deinit()
            self._pwm = None
        Pin(self._spec["pump_pin"], Pin.OUT, value=0)  # a stopped PWM freezes, and can freeze high


build = Pressure
