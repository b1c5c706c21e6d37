"""What water loses in a smooth plastic pipe."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from driprig.maths.numbers import Floats
from driprig.maths.water import kinematic_viscosity_m2_s
from rigcore.formulas import GRAVITY_M_S2, water_density_g_ml

_LAMINAR_RE, _TURBULENT_RE, _BLASIUS_MOST_RE = 2000.0, 4000.0, 1e5
_FLATTENING = 0.07  # beyond Blasius's range, f falls as Re^-0.18 and not as Re^-0.25


def kpa_per_m(water_c: float) -> float:
    """The pressure of a metre of water."""
    return water_density_g_ml(water_c) * GRAVITY_M_S2


def lph_per_m_s(bore_mm: float | Floats) -> Floats:
    """The flow that runs through a bore at 1 m/s.

    >>> round(float(lph_per_m_s(10)), 1)
    282.7
    """
    return 3.6 * math.pi / 4 * np.square(bore_mm)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretches:
    """The stretches of pipe from one outlet to the next. Each figure is one for all of them, or one for each."""

    length_m: float | Floats
    bore_mm: float | Floats
    kd: float | Floats
    """Of the outlet at a stretch's end."""
    water_c: float

    @cached_property
    def _scales(self) -> tuple[Floats, float | Floats]:
        """The Reynolds number of 1 L/h, and the velocity pressure in kPa at a Reynolds number of 1."""
        unit_m_s = 1000 * kinematic_viscosity_m2_s(self.water_c) / self.bore_mm
        return 1 / (lph_per_m_s(self.bore_mm) * unit_m_s), kpa_per_m(self.water_c) * unit_m_s**2 / (2 * GRAVITY_M_S2)

    def loss_kpa(self, carried_lph: Floats) -> tuple[Floats, Floats]:
        """Friction and the outlet's loss in each stretch, and their derivative with flow.

        The friction factor passes smoothly from 64/Re to Blasius: a jump would leave some laterals with no solution.
        """
        re_per_lph, unit_kpa = self._scales
        re = carried_lph * re_per_lph
        power: float | Floats = 0.75
        turbulent = 0.3164 * re**power  # Blasius's f Re
        if re.max() > _BLASIUS_MOST_RE:
            turbulent = turbulent * np.maximum(re / _BLASIUS_MOST_RE, 1) ** _FLATTENING
            power = power + _FLATTENING * (re > _BLASIUS_MOST_RE)
        width = _TURBULENT_RE - _LAMINAR_RE
        share = np.minimum(np.maximum(re - _LAMINAR_RE, 0), width) / width
        excess = turbulent - 64
        f_re = 64 + share * excess
        growth = f_re + power * share * turbulent + ((share > 0) & (share < 1)) * excess * re / width
        bores, local = 1000 * self.length_m / self.bore_mm, self.kd * re
        return unit_kpa * re * (bores * f_re + local), unit_kpa * re_per_lph * (bores * growth + 2 * local)

    def velocity_m_s(self, carried_lph: Floats) -> Floats:
        return carried_lph / lph_per_m_s(self.bore_mm)

    def travel_s(self, carried_lph: Floats) -> Floats:
        """How long water takes from the inlet to the end of each stretch. It never reaches one with no flow."""
        with np.errstate(divide="ignore"):
            return np.cumsum(self.length_m / self.velocity_m_s(carried_lph))


def carried(outflow_lph: Floats) -> Floats:
    """The flow in each stretch: that of its own outlet, and of all beyond it.

    >>> carried(np.array([1.0, 2.0, 3.0])).tolist()
    [6.0, 5.0, 3.0]
    """
    return outflow_lph[..., ::-1].cumsum(axis=-1)[..., ::-1]
