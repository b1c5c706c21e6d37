"""How an emitter's flow follows its pressure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from driprig.errors import InputError
from driprig.maths.numbers import Floats, columns, refuse, require_positive
from driprig.text import Argument, Text

ORIFICE_X = 0.5
"""The exponent of a fixed passage, such as a compensating emitter's before its membrane acts."""
ACTIVATION = Argument("activation_kpa", "--activation")


@dataclass(frozen=True)
class PowerLaw:
    """q = k p^x in L/h and kPa. Below `activation_kpa`, flow falls with the root of the pressure."""

    k: float
    x: float
    activation_kpa: float | None = None

    def __post_init__(self) -> None:
        require_positive(**{Text("The emitter's k or flow"): self.k, ACTIVATION: self.activation_kpa})
        if not -0.5 <= self.x <= 1.5:
            raise InputError(
                Text("The exponent x is {x:g}, which no emitter has. Most lie between 0 and 0.7.", x=self.x)
            )

    @property
    def never_falls(self) -> bool:
        return self.x >= 0

    def flow(self, pressure_kpa: Floats) -> tuple[Floats, Floats]:
        """The flow in L/h at pressures above zero, and its derivative."""
        if self.activation_kpa is None:
            flow_lph = self.k * pressure_kpa**self.x
            return flow_lph, self.x * flow_lph / pressure_kpa
        exponent = np.where(pressure_kpa < self.activation_kpa, ORIFICE_X, self.x)
        flow_lph = self.k * self.activation_kpa**self.x * (pressure_kpa / self.activation_kpa) ** exponent
        return flow_lph, exponent * flow_lph / pressure_kpa

    def warnings(self, lowest_kpa: float, highest_kpa: float) -> list[Text]:
        """What a user should know of this emitter between two pressures."""
        if self.activation_kpa is not None and lowest_kpa < self.activation_kpa:
            return [Text("Some emitters are below their activation pressure, and give less than their rated flow.")]
        if self.activation_kpa is None and self.x == 0:
            return [
                Text("The flow is taken as constant at any pressure. Give {name} to check that it is.", name=ACTIVATION)
            ]
        return []


class MeasuredCurve:
    """Straight lines through the mean flow at each pressure: an orifice below the first, and level above the last."""

    def __init__(self, pressure_kpa: ArrayLike, flow_lph: ArrayLike) -> None:
        pressures, flows = columns(pressure_kpa=pressure_kpa, flow_lph=flow_lph)
        refuse(pressures < 0, "pressure_kpa", pressures, Text("is negative. Give gauge pressures."))
        refuse(flows < 0, "flow_lph", flows, Text("is negative, and an emitter never takes water in. Correct it."))
        self.pressure_kpa, group = np.unique(pressures[pressures > 0], return_inverse=True)
        if len(self.pressure_kpa) < 2 or not flows[pressures > 0].any():
            raise InputError(Text("A curve needs flows at two or more different pressures above zero. Measure more."))
        self.flow_lph = np.bincount(group, flows[pressures > 0]) / np.bincount(group)
        self._slopes = np.append(np.diff(self.flow_lph) / np.diff(self.pressure_kpa), 0.0)
        self.never_falls = bool((self._slopes >= 0).all())

    def flow(self, pressure_kpa: Floats) -> tuple[Floats, Floats]:
        """The flow in L/h at pressures above zero, and its derivative."""
        share = np.minimum(pressure_kpa / self.pressure_kpa[0], 1) ** ORIFICE_X
        flow_lph = np.interp(pressure_kpa, self.pressure_kpa, self.flow_lph) * share
        piece = np.searchsorted(self.pressure_kpa, pressure_kpa, side="right") - 1
        return flow_lph, np.where(piece < 0, ORIFICE_X * flow_lph / pressure_kpa, self._slopes[piece])

    def warnings(self, lowest_kpa: float, highest_kpa: float) -> list[Text]:
        """What a user should know of this emitter between two pressures."""
        low, high = self.pressure_kpa[[0, -1]].tolist()
        if low <= lowest_kpa and highest_kpa <= high:
            return []
        return [Text("The curve covers {low:g} to {high:g} kPa. Flows outside that are estimates.", low=low, high=high)]


Emitter = PowerLaw | MeasuredCurve
