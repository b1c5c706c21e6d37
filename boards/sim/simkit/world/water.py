"""Small things that the parts of the world share."""

from simkit.chips.chip import Chip
from simkit.mcu import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]  # the `--sim` keys, which the host has checked
    Spec = dict[str, Any]  # a board.json, or one part in it
    Truth = dict[str, Any]  # what a test may see of the world, as JSON

_STEADY_SHARE, _MOST_A_STEP_G = 1e-3, 0.05


def density_g_ml(water_c: float) -> float:
    """By Tanaka and others (2001), which is not the equation that the product uses."""
    return 0.99997495 * (1 - (water_c - 3.983035) ** 2 * (water_c + 301.797) / (522528.9 * (water_c + 69.34881)))


class Source:
    """A running total of water given, which any number of scales can share at no cost."""

    def __init__(self) -> None:
        self.total_g = self.rate_g_us = self.splash_g = 0.0
        self.at_us = 0
        self._rate_before_g_us = 0.0

    def run(self, rate_g_s: float, step_s: float, now_us: int) -> None:
        self.total_g += rate_g_s * step_s
        self._rate_before_g_us, self.rate_g_us, self.at_us = self.rate_g_us, rate_g_s / 1e6, now_us

    def steady_us(self, most_us: int) -> int:
        """How long a step may be: no time while the rate changes, and otherwise until a drop's worth has flowed."""
        rate_g_us = abs(self.rate_g_us)
        if abs(self.rate_g_us - self._rate_before_g_us) > _STEADY_SHARE * rate_g_us:
            return 0
        return int(_MOST_A_STEP_G / rate_g_us) if rate_g_us * most_us > _MOST_A_STEP_G else most_us


class Valve(Chip):
    """A normally closed solenoid. Faults: stuck_open and stuck_shut."""

    def __init__(self, spec: "Spec | None") -> None:
        self._pin = spec["pin"] if spec else None

    def is_open(self) -> bool:
        if self.fault:
            return self.fault == "stuck_open"
        return self._pin is not None and mcu.drive[self._pin] > 0
