"""The pressure line: a lagging gear pump, a bypass, an accumulator, a vent, a meter, and emitters or a lateral.

A kit with no pump has a tap and a regulator instead.
"""

from math import pi, sin, sqrt
from random import getrandbits

from simkit.chips.chip import Chip
from simkit.mcu import mcu
from simkit.noise import TABLE
from simkit.world.emitters import Emitters
from simkit.world.lateral import Lateral
from simkit.world.water import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PUMP_LPH, _PUMP_LAG_S, _PUMP_DEAD_DUTY = 950, 0.6, 0.03
_SLIP_LPH_KPA = 0.05
# Orifices, in L/h for each root of a kPa.
_BYPASS, _VENT, _BURST = 15, 150, 250
_COMPLIANCE = 1.1  # (L/h) s for each kPa, which is 0.3 mL/kPa
_SURGE_US = 1_000_000
_TAP_LAG_S = 0.5
_WANDER, _WANDER_S = 0.003, 300  # of a regulator's pressure (rms), and how long it takes


class Line(Chip):
    """Faults: dry (the supply) and burst (beyond the meter)."""

    def __init__(self, spec: "dict[str, Any] | None", cups: int, settings: "dict[str, Any]") -> None:
        self._spec, self._settings = spec, settings
        # A kit that takes laterals has all its plumbing larger, in proportion to its pump.
        self._size = 1.2 * spec["max_flow_lph"] / _PUMP_LPH if spec and spec["max_flow_lph"] else 1.0
        self.kpa = self.end_kpa = self.peak_kpa = self.emitter_lph = self.metered_lph = self.metered_l = 0.0
        self._pump_lph = self._stored_kpa = self._load = self._surge_kpa = self._emitter_ml = 0.0
        self._surge_us = 0
        self.tap_kpa = self._wander = 0.0
        self.first_over_cups: int | None = 0  # among those hung; None while the cups stand under no emitter
        self.dripped = Source()  # by an average emitter
        self.emitters = Emitters(cups, settings)
        self.lateral: Lateral | None = None
        self.shares = self._delivered_ml = [0.0] * cups

    def changed(self, key: str) -> None:
        self._delivered_ml, self._emitter_ml = self.delivered_ml(), 0.0
        self.emitters.changed()
        hung, cups = self.emitters.shares(), len(self.shares)
        over_cups = [] if self.first_over_cups is None else hung[self.first_over_cups :]
        self.shares = (over_cups + [0.0] * cups)[:cups]
        self._total_share = sum(hung)
        if key == "surge_kpa":
            self._surge_kpa, self._surge_us = self._settings[key], mcu.now_us
        elif self.lateral and key.split("_")[0] in ("emitter", "lateral", "water"):
            self.lay(self.lateral.length_m)

    def hang(self, first: int, count: int) -> None:
        self.lateral, self.first_over_cups = None, 0
        self.emitters.hang(first, count)

    def lay(self, length_m: float) -> None:
        self.emitters.hang(0, 0)
        self.lateral = Lateral(length_m, self.emitters.curve_lph, self._settings)

    def delivered_ml(self) -> list[float]:
        """What each cup has been given since the start, whatever became of it."""
        return [ml + share * self._emitter_ml for ml, share in zip(self._delivered_ml, self.shares)]

    def step(self, step_s: float, now_us: int, density: float) -> None:
        spec = self._spec
        if not (self.kpa or (mcu.drive[spec["enable_pin"]] if spec else self.tap_kpa)):
            return
        root = self._pump(spec, step_s) if spec else self._tap(step_s)
        self._stored_kpa = kpa = root * root
        if self._surge_kpa and kpa:
            if now_us - self._surge_us < _SURGE_US:
                kpa += self._surge_kpa * sin(pi * (now_us - self._surge_us) / _SURGE_US)
            else:
                self._surge_kpa = 0.0
        self.kpa = kpa
        if kpa > self.peak_kpa:
            self.peak_kpa = kpa
        self.emitter_lph = emitter_lph = self.emitters.step(kpa, step_s)
        self.end_kpa, flow_lph = self.lateral.at(kpa) if self.lateral else (kpa, self._total_share * emitter_lph)
        self._load = flow_lph / root / self._size if root else 0.0
        if self.fault == "burst":
            flow_lph += _BURST * self._size * root
        self.metered_lph = flow_lph
        self.metered_l += flow_lph * step_s / 3600
        self._emitter_ml += emitter_lph / 3.6 * step_s
        self.dripped.run(emitter_lph / 3.6 * density, step_s, now_us)

    def _tap(self, step_s: float) -> float:
        """The root of the pressure after a step."""
        self._wander += (
            _WANDER * sqrt(2 * step_s / _WANDER_S) * TABLE[getrandbits(12)] - self._wander * step_s / _WANDER_S
        )
        wanted_kpa = self.tap_kpa * (1 + self._wander)
        kpa = self._stored_kpa + (wanted_kpa - self._stored_kpa) * step_s / (step_s + _TAP_LAG_S)
        return sqrt(kpa) if kpa > 0.01 else 0.0

    def _pump(self, spec: "dict[str, Any]", step_s: float) -> float:
        """The root of the pressure after a step. It is implicit in that root, and so stable at any step."""
        settings, drive = self._settings, mcu.drive
        duty = drive[spec["pump_pin"]] - _PUMP_DEAD_DUTY
        running = duty > 0 and drive[spec["enable_pin"]] and self.fault != "dry"
        wanted_lph = _PUMP_LPH * settings["pump_strength"] * duty if running else 0
        self._pump_lph += (wanted_lph - self._pump_lph) * step_s / (step_s + _PUMP_LAG_S * settings["pump_slowness"])
        orifice = self._load + (_BYPASS + _VENT * (not drive[spec["vent_pin"]]) + _BURST * (self.fault == "burst"))
        storage = _COMPLIANCE / step_s
        stiffness = 2 * (storage + _SLIP_LPH_KPA)
        push = storage * self._stored_kpa + self._pump_lph
        root = (sqrt(orifice * orifice + 2 * stiffness * push) - orifice) / stiffness
        return root if root > 0.01 else 0.0
