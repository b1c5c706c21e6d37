"""The pressure and flow at every emitter of a lateral, by Newton's method on all of them at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.optimize import brentq

from driprig.errors import InputError
from driprig.laterals.emitter_law import Emitter
from driprig.maths.numbers import Floats, require_liquid, require_positive
from driprig.maths.water import kinematic_viscosity_m2_s
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C
from rigcore.formulas import GRAVITY_M_S2, water_density_g_ml

DRY_KPA = 1.0
"""An emitter with less pressure than this, 10 cm of water, counts as dry."""
MOST_EMITTERS = 100_000
_LAMINAR_RE, _TURBULENT_RE = 2000.0, 4000.0
_TOLERANCE = 1e-6  # of the inlet pressure
_NEWTON_STEPS = 60


@dataclass(frozen=True, kw_only=True)
class Lateral:
    """A lateral of any length. Its first emitter is one spacing from the inlet, and uphill is positive."""

    emitter: Emitter
    spacing_m: float
    bore_mm: float
    inlet_kpa: float
    kd: float | None = None
    slope_pct: float = 0.0
    water_c: float = DEFAULT_WATER_C

    def __post_init__(self) -> None:
        require_positive(**{"--spacing": self.spacing_m, "--bore": self.bore_mm, "--inlet": self.inlet_kpa})
        require_liquid(self.water_c)
        if self.kd is not None and not 0 <= self.kd <= 1000:
            raise InputError(f"--kd is {self.kd:g}. Give a loss coefficient from 0 to 1000; most are below 2.")
        if not abs(self.slope_pct) <= 100:
            raise InputError(f"--slope is {self.slope_pct:g} %. Give the rise per 100 m of line, from -100 to 100.")

    @cached_property
    def kpa_per_m(self) -> float:
        """The pressure of a metre of this water."""
        return water_density_g_ml(self.water_c) * GRAVITY_M_S2

    @cached_property
    def rise_kpa(self) -> float:
        """What the slope takes over one spacing."""
        return self.kpa_per_m * self.spacing_m * self.slope_pct / 100

    @cached_property
    def _scales(self) -> tuple[float, float]:
        """The Reynolds number of 1 L/h, and the velocity pressure in kPa at a Reynolds number of 1."""
        bore_m = self.bore_mm / 1000
        unit_m_s = kinematic_viscosity_m2_s(self.water_c) / bore_m
        return 1 / (3.6e6 * math.pi / 4 * bore_m**2 * unit_m_s), self.kpa_per_m * unit_m_s**2 / (2 * GRAVITY_M_S2)

    def loss_kpa(self, carried_lph: Floats) -> tuple[Floats, Floats]:
        """Friction and the emitter's loss over one spacing, and their derivative with flow.

        The friction factor passes smoothly from 64/Re to Blasius: a jump would leave some laterals with no solution.
        """
        re_per_lph, unit_kpa = self._scales
        re = carried_lph * re_per_lph
        width = _TURBULENT_RE - _LAMINAR_RE
        share = np.minimum(np.maximum(re - _LAMINAR_RE, 0), width) / width
        excess = 0.3164 * re**0.75 - 64  # Blasius's f Re, over the laminar one
        f_re = 64 + share * excess
        growth = f_re + 0.75 * share * (excess + 64) + ((share > 0) & (share < 1)) * excess * re / width
        bores, local = 1000 * self.spacing_m / self.bore_mm, (self.kd or 0.0) * re
        return unit_kpa * re * (bores * f_re + local), unit_kpa * re_per_lph * (bores * growth + 2 * local)

    def emitters_in(self, length_m: float) -> int:
        """How many whole spacings a length holds."""
        require_positive(**{"The length": length_m})
        count = math.floor(length_m / self.spacing_m + 1e-6)
        if not 1 <= count <= MOST_EMITTERS:
            raise InputError(
                f"{length_m:g} m at a spacing of {self.spacing_m:g} m holds {count:,} emitters, and a lateral has "
                f"1 to {MOST_EMITTERS:,}. Check both: a bare number is in metres."
            )
        return count

    def warnings(self, lowest_kpa: float, highest_kpa: float) -> list[Text]:
        """What a user should know of a prediction that spans two pressures."""
        found = self.emitter.warnings(lowest_kpa, highest_kpa)
        if self.kd is None:
            found.append(
                Text(
                    "No Kd was given, so the loss at each emitter is left out, and lengths can come out 50 % too long. "
                    "Give --kd: 0.01 to 0.1 for tape, 0.4 to 1.3 for 16 mm compensating line."
                )
            )
        return found


def profile(lateral: Lateral, count: int) -> tuple[Floats, Floats]:
    """The pressure in kPa and the flow in L/h at each of `count` emitters.

    A dry emitter is held at its flow at DRY_KPA, so none takes water in and a solution always exists. Where a
    pressure comes out below DRY_KPA, the profile shows only that the lateral is too long.
    """
    still_kpa = lateral.inlet_kpa - lateral.rise_kpa * np.arange(1, count + 1)
    pressure_kpa = _newton(lateral, still_kpa)
    if pressure_kpa is None:
        pressure_kpa = _shoot(lateral, still_kpa)
    return pressure_kpa, lateral.emitter.flow(np.maximum(pressure_kpa, DRY_KPA))[0]


def _newton(lateral: Lateral, still_kpa: Floats) -> Floats | None:
    """Each step is tridiagonal in the changes of carried flow and of pressure, taken in turn along the line."""
    count = len(still_kpa)
    beside, diagonal, right = np.ones(2 * count - 1), np.empty(2 * count), np.zeros(2 * count)
    beside[1::2] = -1
    pressure_kpa, step_kpa, best_kpa = still_kpa, np.zeros(count), math.inf
    for _ in range(_NEWTON_STEPS):
        trial_kpa = pressure_kpa + step_kpa
        flow_lph, flow_slope = lateral.emitter.flow(np.maximum(trial_kpa, DRY_KPA))
        loss_kpa, loss_slope = lateral.loss_kpa(flow_lph[::-1].cumsum()[::-1])
        gap_kpa = still_kpa - loss_kpa.cumsum() - trial_kpa
        worst_kpa = float(np.abs(gap_kpa).max())
        if worst_kpa <= _TOLERANCE * lateral.inlet_kpa:
            return trial_kpa + gap_kpa
        if not worst_kpa < best_kpa:
            step_kpa = step_kpa / 2
            continue
        pressure_kpa, best_kpa = trial_kpa, worst_kpa
        diagonal[::2], diagonal[1::2] = loss_slope, -flow_slope * (trial_kpa > DRY_KPA)
        right[0], right[2::2] = gap_kpa[0], gap_kpa[1:] - gap_kpa[:-1]
        step_kpa = dgtsv(beside, diagonal, beside, right)[3][1::2]
    return None


def _shoot(lateral: Lateral, still_kpa: Floats) -> Floats:
    """Slow but sure: step back from the end, and find the end pressure that leads to the inlet's."""
    pressure_kpa = np.empty_like(still_kpa)

    def excess_kpa(end_kpa: float) -> float:
        here_kpa, carried_lph = np.array(end_kpa), np.array(0.0)
        for index in reversed(range(len(pressure_kpa))):
            pressure_kpa[index] = here_kpa
            carried_lph = carried_lph + lateral.emitter.flow(np.maximum(here_kpa, DRY_KPA))[0]
            here_kpa = here_kpa + lateral.loss_kpa(carried_lph)[0] + lateral.rise_kpa
            if here_kpa > 10 * max(lateral.inlet_kpa, still_kpa[-1]):
                break
        return float(here_kpa) - lateral.inlet_kpa

    if excess_kpa(DRY_KPA) > 0:
        return np.zeros_like(still_kpa)
    left_kpa = excess_kpa(brentq(excess_kpa, DRY_KPA, still_kpa[-1] + 1))
    # Downhill, the excess jumps across zero where the middle of the line runs dry.
    return pressure_kpa if abs(left_kpa) < 1e-3 * lateral.inlet_kpa else np.zeros_like(still_kpa)


def flow_variation_pct(flow_lph: Floats) -> float:
    """(largest - smallest) / largest. 100 where nothing flows."""
    largest = flow_lph.max()
    return float(100 * (1 - flow_lph.min() / largest)) if largest else 100.0
