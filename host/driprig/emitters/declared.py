"""The curve that a maker declares, and how far a measured one strays from it."""

from dataclasses import dataclass

import numpy as np

from driprig.emitters.readings import HELD_WITHIN
from driprig.errors import InputError
from driprig.maths.numbers import Flags, Floats, require_positive


@dataclass(frozen=True, kw_only=True)
class DeclaredCurve:
    """Either `points` of (kPa, L/h), joined by straight lines, or q = k p^x with q in L/h and p in kPa."""

    points: tuple[tuple[float, float], ...] = ()
    k: float | None = None
    x: float | None = None

    def __post_init__(self) -> None:
        if bool(self.points) == (self.k is not None) or (self.k is None) != (self.x is None):
            raise InputError("A declared curve is either a list of points, or both k and x. Give one of the two.")
        require_positive(k=self.k)
        if self.x is not None and not -1 <= self.x <= 1.5:
            raise InputError(f"The declared exponent is {self.x:g}. Give one from -1 to 1.5.")
        pressures = {pressure for pressure, _ in self.points}
        if self.points and not 2 <= len(pressures) == len(self.points):
            raise InputError("A declared curve needs two or more points. Give one flow for each pressure.")
        if not all(0 <= value < np.inf for point in self.points for value in point):
            raise InputError("The declared curve has a negative or unusable number. Give finite ones of zero or more.")

    def flow_lph(self, pressure_kpa: Floats) -> Floats:
        """NaN where no flow is declared."""
        if self.k is not None and self.x is not None:
            return np.where(pressure_kpa > 0, self.k * np.maximum(pressure_kpa, 1e-9) ** self.x, np.nan)
        p, q = np.array(sorted(self.points), dtype=float).T
        flow = np.interp(pressure_kpa, p, q)
        return np.where(within(pressure_kpa, p[0], p[-1]) & (flow > 0), flow, np.nan)

    def deviation_pct(self, pressure_kpa: Floats, flow_lph: Floats) -> Floats:
        return 100 * (flow_lph / self.flow_lph(pressure_kpa) - 1)


def within(pressure_kpa: Floats, low_kpa: float, high_kpa: float | Floats) -> Flags:
    """Which pressures lie in a range. One that was held at an end of it counts."""
    return (pressure_kpa >= low_kpa * (1 - HELD_WITHIN)) & (pressure_kpa <= high_kpa * (1 + HELD_WITHIN))
