"""Whether a loss has settled, over iterations and over meshes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

from driprig.design.cfd.cases import LEVELS, REFINEMENT

SCHEME_ORDER = 2.0
LEAST_ORDER = 0.95
"""No scheme here is below the first order, so a lower one is scatter."""
SAFETY = 1.25
BATCHES = 6


def drift_pct(losses_kpa: Sequence[float]) -> float:
    """From the least to the greatest, as a share of the mean.

    >>> drift_pct([99, 101, 100])
    2.0
    """
    return 100 * (max(losses_kpa) - min(losses_kpa)) / abs(fmean(losses_kpa))


@dataclass(frozen=True)
class TimeMean:
    loss_kpa: float
    drift_pct: float
    """Between the means of the first half of the time and the second."""
    error_pct: float
    """The mean's standard error. Neighbouring moments are alike, so it comes from the means of a few long batches."""


def time_mean(losses_kpa: Sequence[float]) -> TimeMean:
    halves, batches = ([fmean(part) for part in np.array_split(losses_kpa, count)] for count in (2, BATCHES))
    mean_kpa = fmean(losses_kpa)
    return TimeMean(mean_kpa, drift_pct(halves), 100 * stdev(batches) / math.sqrt(BATCHES) / mean_kpa)


@dataclass(frozen=True)
class MeshCheck:
    order: float | None
    """Observed. None unless each refinement moves the loss the same way, and by clearly less than the one before."""
    extrapolated_kpa: float
    gci_pct: float
    """Roache's grid convergence index: the error band of the fine mesh's loss."""


def mesh_check(coarse_kpa: float, medium_kpa: float, fine_kpa: float) -> MeshCheck:
    """Richardson's extrapolation to cells of no size.

    Meshes that are not exact refinements of one another scatter, which can hide the order. Then the schemes' own order
    is fitted by least squares, and the largest miss of that fit is added to the band.
    """
    first, second = medium_kpa - coarse_kpa, fine_kpa - medium_kpa
    order, scatter_kpa = None, 0.0
    if second and first / second >= REFINEMENT**LEAST_ORDER:
        order = math.log(first / second) / math.log(REFINEMENT)
        limit_kpa = fine_kpa + second / (REFINEMENT ** min(order, SCHEME_ORDER) - 1)
    else:
        errors, losses_kpa = np.array([*LEVELS.values()]) ** -SCHEME_ORDER, [coarse_kpa, medium_kpa, fine_kpa]
        slope, limit_kpa = np.polyfit(errors, losses_kpa, 1).tolist()
        scatter_kpa = float(np.abs(limit_kpa + slope * errors - losses_kpa).max())
    return MeshCheck(order, limit_kpa, 100 * (SAFETY * abs(limit_kpa - fine_kpa) + scatter_kpa) / fine_kpa)
