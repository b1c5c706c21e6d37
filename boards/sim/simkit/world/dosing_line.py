"""A dosing pump with its shut-off valve and tube, and the DC pump that can stand in a piezo's place."""

from simkit.chips.chip import Chip
from simkit.mcu import mcu
from simkit.noise import normal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simkit.world.piezo_pump import PiezoPump
    from simkit.world.water import Settings, Spec

_SIPHON_ML_S_G = 5e-6  # through an open line whose pump is at rest, for each gram in the reservoir
_INTAKE_G = 40
_FLOW_WHEN_EMPTY, _FLOW_PER_G = 0.96, 4e-5  # the water's depth helps a little
_SHARE_OF_FLOW = {"clogged": 0, "air_lock": 0.1, "bubble": 0.5}
_LONGEST_RUN_S = 600  # a longer one is noted in parts, so that each can be put on its own day


class DcPump:
    """A motor that is on or off. It pushes a fixed volume a turn, so lift does not slow it."""

    def __init__(self, pin: int, settings: "Settings") -> None:
        self._pin, self._settings = pin, settings
        self._wired = True

    def step(self, step_s: float) -> float:
        """Returns the flow in mL/s."""
        return self._settings["dc_pump_ml_min"] / 60 if mcu.drive[self._pin] and self._wired else 0

    def set_fault(self, fault: str | None) -> None:
        self._wired = fault != "unplugged"


class DosingLine(Chip):
    """Faults: clogged, air_lock (which leaves a trickle), bubble (half the flow), siphon, and its pump's own."""

    def __init__(self, pump: "PiezoPump | DcPump", spec: "Spec", settings: "Settings") -> None:
        self.pump, self._settings = pump, settings
        self._has_valve = spec["valve_pin"] is not None
        self.opening_pin: int = spec["valve_pin"] if self._has_valve else spec["pin"]
        self.runs: list[list[float]] = []  # start, end and mL of each time that water ran
        self.running = False
        self.given_ml = 0.0
        self._scatter = 1.0

    def set_fault(self, fault: str | None) -> None:
        self.fault = fault
        self.pump.set_fault(fault if fault in ("unplugged", "brownout") else None)

    def is_open(self) -> bool:
        return mcu.drive[self.opening_pin] > 0

    def step(self, step_s: float, now_s: float, mass_g: float, strength: float) -> float:
        """Returns the flow in mL/s."""
        if not (mcu.drive[self.opening_pin] or self.fault == "siphon"):
            self.running = False
            return 0
        if not self.running:
            self._scatter = max(0, 1 + self._settings["flow_scatter_pct"] / 100 * normal())
        ml_s = self.pump.step(step_s) * strength * self._scatter * (_FLOW_WHEN_EMPTY + _FLOW_PER_G * mass_g)
        if not ml_s and not self._settings["lift_mm"] and (self._has_valve or self.fault == "siphon"):
            ml_s = _SIPHON_ML_S_G * mass_g
        ml_s *= 0 if mass_g < _INTAKE_G else _SHARE_OF_FLOW.get(self.fault or "", 1)
        self._note(now_s - step_s, now_s, ml_s * step_s)
        return ml_s

    def _note(self, from_s: float, to_s: float, ml: float) -> None:
        start_s, before_ml = from_s, 0.0
        if self.running and to_s - self.runs[-1][0] < _LONGEST_RUN_S:
            start_s, _, before_ml = self.runs.pop()
        self.runs.append([start_s, to_s, before_ml + ml])
        self.running = True
        self.given_ml += ml
