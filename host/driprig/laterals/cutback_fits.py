"""The two fits to a cut-back test, each with its uncertainty: the length at a given drop, and Kd."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from driprig.laterals.emitter_law import ORIFICE_X, PowerLaw
from driprig.laterals.hydraulics import Lateral, profile
from driprig.maths.budget import Budget, Contribution, combine, sensitivity
from driprig.maths.instruments import FLOW_METER, GAUGE, SCATTER, Tolerance
from driprig.maths.numbers import Floats
from driprig.text import Argument, Text

_INLET_GAUGE = replace(GAUGE, name="inlet_gauge", label=Text("Inlet gauge"))
_END_GAUGE = replace(GAUGE, name="end_gauge", label=Text("End gauge"))
_BORE = Tolerance(
    "bore",
    Text("Bore"),
    Text("Measure the bore more closely, under pressure."),
    Argument("bore_error_mm", "--bore-error"),
    "mm",
    typical=0.1,
)
_ABOUT_THE_FIT = Text("Measured about the fitted curve")
_FEWEST_FOR_A_BEND = 5
_BEND_REACH = 1.25
"""The bend is followed this far beyond the drops that were measured, and no further."""


@dataclass(frozen=True)
class Cuts:
    """The readings that have both a pressure drop and an end pressure."""

    length_m: Floats
    inlet_kpa: Floats
    end_kpa: Floats
    gauge_error_kpa: float | None
    """Each of the two gauges has an offset of its own, within this."""


def length_at(drop: float, cuts: Cuts) -> tuple[float, Budget]:
    """The length at this drop, Δh.

    Emitters give less as the pressure falls, so L against Δh bends away from a power law. A factor of (1 - Δh)^c
    follows that bend. A gauge's noise is the same at every length, so it counts for more at the small drops.
    """
    measured = 1 - cuts.end_kpa / cuts.inlet_kpa
    within_reach = measured.min() / _BEND_REACH <= drop <= measured.max() * _BEND_REACH
    bends = within_reach and min(len(np.unique(cuts.length_m)), len(np.unique(measured))) >= _FEWEST_FOR_A_BEND
    weights = measured if bends else np.ones(len(measured))

    def fit(inlet_error_kpa: float, end_error_kpa: float) -> tuple[float, Contribution]:
        """The logarithm of the length, and its scatter."""
        drops = 1 - (cuts.end_kpa + end_error_kpa) / (cuts.inlet_kpa + inlet_error_kpa)
        bend = [np.log((1 - drops) / (1 - drop))] if bends else []
        terms = (weights * np.array([np.ones(len(drops)), np.log(drops / drop), *bend])).T
        solver, logs = np.linalg.pinv(terms), weights * np.log(cuts.length_m)
        return float(solver[0] @ logs), _scatter(solver, logs - terms @ (solver @ logs))

    log_m, scatter = fit(0, 0)
    step_kpa = 1e-6 * float(cuts.end_kpa.min())
    budget = combine(
        scatter,
        _INLET_GAUGE.contribution(cuts.gauge_error_kpa, sensitivity(lambda kpa: fit(kpa, 0)[0], step_kpa)),
        _END_GAUGE.contribution(cuts.gauge_error_kpa, sensitivity(lambda kpa: fit(0, kpa)[0], -step_kpa)),
    )
    return math.exp(log_m), budget.times(math.exp(log_m))


class KdFit(NamedTuple):
    kd: float
    budget: Budget
    misfit_pct: float
    """The root mean square."""


def fit_kd(
    cuts: Cuts,
    inflows_lph: Floats,
    *,
    spacing_m: float,
    bore_mm: float,
    water_c: float,
    flow_error_pct: float | None,
    bore_error_mm: float | None,
) -> KdFit:
    """The Kd that explains the end pressures and the inflows. The emitter's k and x are fitted along with it."""
    typical_kpa = float(cuts.inlet_kpa.mean())
    typical_lph = float(np.mean(inflows_lph * spacing_m / cuts.length_m))

    def misfits(values: Floats, inlet: float = 0, end: float = 0, meter: float = 0, bore: float = 0) -> Floats:
        """For Kd, the emitter's size and x, with an error in each instrument and in the bore."""
        kd, scale, x = values
        emitter = PowerLaw(scale * typical_lph / typical_kpa**x, x)
        readings = cuts.length_m, cuts.inlet_kpa + inlet, cuts.end_kpa + end, inflows_lph * (1 + meter / 100)
        found = []
        for length_m, inlet_kpa, end_kpa, inflow_lph in zip(*readings, strict=True):
            line = Lateral(
                emitter=emitter,
                spacing_m=spacing_m,
                bore_mm=bore_mm + bore,
                inlet_kpa=inlet_kpa,
                kd=kd,
                water_c=water_c,
            )
            pressure_kpa, flow_lph = profile(line, line.emitters_in(length_m + spacing_m / 2))
            found += [(pressure_kpa[-1] - end_kpa) / inlet_kpa, flow_lph.sum() / inflow_lph - 1]
        return np.array(found)

    fit = least_squares(misfits, [0.3, 1, ORIFICE_X], bounds=([0, 0.1, -0.2], [100, 10, 1]), max_nfev=40)
    solver = np.linalg.pinv(fit.jac)

    def effect(name: str) -> float:
        return sensitivity(lambda error: float(solver[0] @ misfits(fit.x, **{name: error})), 0.02)

    budget = combine(
        _scatter(solver, fit.fun),
        _INLET_GAUGE.contribution(cuts.gauge_error_kpa, effect("inlet")),
        _END_GAUGE.contribution(cuts.gauge_error_kpa, effect("end")),
        FLOW_METER.contribution(flow_error_pct, effect("meter")),
        _BORE.contribution(bore_error_mm, effect("bore")),
    )
    return KdFit(round(float(fit.x[0]), 6), budget, 100 * math.sqrt(np.mean(fit.fun**2)))


def _scatter(solver: Floats, residuals: Floats) -> Contribution:
    """Of the first of the values that `solver` gives from the readings, by least squares."""
    dof = len(residuals) - len(solver)
    u = float(np.linalg.norm(solver[0]) * np.linalg.norm(residuals)) / math.sqrt(dof) if dof else math.nan
    return Contribution(cause=SCATTER, u=u, dof=dof, basis=_ABOUT_THE_FIT)
