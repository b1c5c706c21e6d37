"""A piezo pump. Its flow starts above a threshold voltage, levels off with frequency, and falls with lift."""

from math import sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simkit.chips.amplifier import Amplifier
    from simkit.chips.highdriver import Highdriver
    from simkit.world.water import Settings

_ML_MIN_PER_V, _THRESHOLD_VPP, _CORNER_HZ = 0.0102, 12, 48
_STALL_MM_PER_V = 540 / (160 - _THRESHOLD_VPP)  # one published valveless pump stalls at 540 mm, at full voltage


class PiezoPump:
    driver: "Amplifier | Highdriver"  # the kit wires it

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self._pumped_ml = 0.0

    def step(self, step_s: float) -> float:
        """Returns the flow in mL/s."""
        hz, vpp = self.driver.output()
        useful_vpp = vpp - _THRESHOLD_VPP - self._settings["lift_mm"] / _STALL_MM_PER_V
        if useful_vpp <= 0:
            return 0
        ml_min = self._settings["piezo_strength"] * _ML_MIN_PER_V * useful_vpp
        ml_s = ml_min / 60 * hz / sqrt(hz * hz + _CORNER_HZ**2)
        self._pumped_ml += ml_s * step_s
        return ml_s

    def set_fault(self, fault: str | None) -> None:
        self.driver.set_fault(fault)

    def truth(self) -> dict[str, float]:
        hz, vpp = self.driver.output()
        return {"hz": hz, "vpp": vpp, "worst_dc_v": self.driver.worst_dc_v, "pumped_ml": self._pumped_ml}
