"""The curve that a maker declares, and how far a measured one strays from it."""

from dataclasses import dataclass

import numpy as np

from driprig.emitters.catalogue import OWN_UNITS, converted_k, doubts_of_bare_k, k_through
from driprig.emitters.readings import HELD_WITHIN
from driprig.errors import InputError
from driprig.maths.numbers import Flags, Floats
from driprig.text import Text
from driprig.units import Unit


@dataclass(frozen=True, kw_only=True)
class DeclaredCurve:
    """Either `points` of (kPa, L/h), joined by straight lines, or q = k p^x.

    k is for L/h and kPa, or else for `k_units`, such as "gph,psi".
    """

    points: tuple[tuple[float, float], ...] = ()
    k: float | None = None
    x: float | None = None
    k_units: str | None = None

    @classmethod
    def through(cls, *, flow_lph: float, at_kpa: float, x: float) -> "DeclaredCurve":
        """The curve with this exponent that gives this flow at this pressure."""
        return cls(k=k_through(flow_lph, at_kpa, x), x=x, k_units=OWN_UNITS)

    def __post_init__(self) -> None:
        if bool(self.points) == (self.k is not None) or (self.k is None) != (self.x is None):
            raise InputError(Text("A declared curve is either a list of points, or both k and x. Give one of the two."))
        if self.k is not None and self.x is not None:
            converted_k(self.k, self.x, self.k_units)  # refuses a k, x or units that cannot be
        pressures = {pressure for pressure, _ in self.points}
        if self.points and not 2 <= len(pressures) == len(self.points):
            raise InputError(Text("A declared curve needs two or more points. Give one flow for each pressure."))
        if not all(0 <= value < np.inf for point in self.points for value in point):
            raise InputError(
                Text("The declared curve has a negative or unusable number. Give finite ones of zero or more.")
            )

    def flow_lph(self, pressure_kpa: Floats) -> Floats:
        """NaN where no flow is declared."""
        if self.k is not None and self.x is not None:
            k = converted_k(self.k, self.x, self.k_units)
            return np.where(pressure_kpa > 0, k * np.maximum(pressure_kpa, 1e-9) ** self.x, np.nan)
        p, q = np.array(sorted(self.points), dtype=float).T
        flow = np.interp(pressure_kpa, p, q)
        return np.where(within(pressure_kpa, p[0], p[-1]) & (flow > 0), flow, np.nan)

    def doubts(self, pressure_kpa: float, measured_in: Unit | None) -> list[Text]:
        """A warning, with the flow at this pressure, if k has no units and the measurements were not in kPa."""
        if self.k is None or self.x is None or self.k_units:
            return []
        return doubts_of_bare_k(self.k, self.x, pressure_kpa, measured_in)

    def deviation_pct(self, pressure_kpa: Floats, flow_lph: Floats) -> Floats:
        return 100 * (flow_lph / self.flow_lph(pressure_kpa) - 1)


def within(pressure_kpa: Floats, low_kpa: float, high_kpa: float | Floats) -> Flags:
    """Which pressures lie in a range. One that was held at an end of it counts."""
    return (pressure_kpa >= low_kpa * (1 - HELD_WITHIN)) & (pressure_kpa <= high_kpa * (1 + HELD_WITHIN))
