"""A smooth surface of flow on frequency and voltage: a Gaussian process, made to rise with voltage.

The data choose how much it bends and how much is noise, by marginal likelihood over a fixed family of shapes.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from driprig.maths.numbers import Floats

IDLE_SHARE = 0.02
"""Under this share of the largest flow, a pump counts as idle."""
_VOLTAGE_KNOTS = 33
_NOISE_SHARES = np.geomspace(1e-7, 1e-1, 13)
_BENDS = ((0.0, 1.0), (0.05, 1.0), (0.05, 0.3))
"""The variance of the departure from a straight line in voltage, and its reach as a share of the top voltage."""


def _matern(left: Floats, right: Floats, reach: float) -> Floats:
    distance = np.sqrt(5) * np.abs(np.subtract.outer(left, right)) / reach
    return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))


@dataclass(frozen=True)
class _Shape:
    log_frequency: bool
    reach: float
    """How far along the frequency axis flows stay alike."""
    swing: float
    bend: tuple[float, float]
    start_vpp: float
    """Below this, voltage changes nothing."""
    top_vpp: float

    def covariance(self, hz: Floats, vpp: Floats, other_hz: Floats, other_vpp: Floats) -> Floats:
        here, there = (np.log(hz), np.log(other_hz)) if self.log_frequency else (hz, other_hz)
        left, right = (np.maximum(volts - self.start_vpp, 0) / self.top_vpp for volts in (vpp, other_vpp))
        in_voltage = 0.02 + np.outer(left, right) + self.bend[0] * _matern(left, right, self.bend[1])
        return np.asarray(in_voltage * (1 + self.swing * _matern(here, there, self.reach)))


def _starts_vpp(vpp: Floats, flows: Floats) -> list[float]:
    """Where the pump may start, if it is idle at the lowest voltages."""
    running_vpp = vpp[flows > IDLE_SHARE * flows.max()].min()
    idle = vpp[vpp < running_vpp]
    return [0.0, *np.linspace(idle.max(), running_vpp, 4, endpoint=False)] if len(idle) else [0.0]


def _shapes(hz: Floats, vpp: Floats, flows: Floats) -> Iterator[_Shape]:
    """No reach is shorter than the usual gap between frequencies, so the surface cannot sag between them."""
    bends = _BENDS if len(np.unique(vpp)) > 2 else _BENDS[:1]
    in_voltage = list(itertools.product(bends, _starts_vpp(vpp, flows)))
    if not np.ptp(hz):
        yield from (_Shape(False, 1.0, 0.0, bend, start, vpp.max()) for bend, start in in_voltage)
        return
    for logarithmic in (False, True):
        axis = np.unique(np.log(hz) if logarithmic else hz)
        reaches = np.geomspace(1.5 * np.median(np.diff(axis)), 3 * np.ptp(axis), 5)
        for reach, swing, (bend, start) in itertools.product(reaches, (0.1, 3.0), in_voltage):
            yield _Shape(logarithmic, reach, swing, bend, start, vpp.max())


@dataclass(frozen=True, eq=False)
class Surface:
    shape: _Shape
    hz: Floats
    vpp: Floats
    weights: Floats

    def at(self, frequency_hz: float, voltage_vpp: ArrayLike) -> Floats:
        """Flow at one frequency. It is never negative, and never falls as voltage rises."""
        knots = np.unique(np.linspace(self.vpp.min(), self.vpp.max(), _VOLTAGE_KNOTS))
        raw = self.shape.covariance(np.array([frequency_hz]), knots, self.hz, self.vpp) @ self.weights
        flows = np.maximum(isotonic_regression(raw).x, 0)
        if len(knots) == 1:
            return np.full(np.shape(voltage_vpp), flows[0])
        return np.asarray(PchipInterpolator(knots, flows)(voltage_vpp))


def relative_scatter(flows: ArrayLike, largest: float) -> Floats:
    """Larger flows scatter more, but less than in proportion."""
    return np.asarray(np.sqrt(0.1 + np.abs(flows) / largest))


def fit_surface(hz: Floats, vpp: Floats, flows: Floats) -> tuple[Surface, Floats]:
    """The surface through distinct settings, and the flow at each as predicted without it.

    Shape and noise are chosen afresh without each setting, so the predictions pay for that choice too. Every such
    refit follows in closed form from the inverse of the full covariance.
    """
    count = len(flows)
    scatter = relative_scatter(flows, flows.max())
    scaled = flows / scatter
    costs = np.full(count + 1, np.inf)  # One for each setting left out, then one for none.
    weights = np.zeros((count + 1, count))
    chosen: dict[int, _Shape] = {}
    for shape in _shapes(hz, vpp, flows):
        sizes, vectors = np.linalg.eigh(shape.covariance(hz, vpp, hz, vpp) / np.outer(scatter, scatter))
        for noise in _NOISE_SHARES:
            spectrum = np.maximum(sizes, 0) + noise
            solved = vectors @ (scaled @ vectors / spectrum)
            diagonal = vectors**2 @ (1 / spectrum)
            misfit = scaled @ solved
            without = np.maximum(misfit - solved**2 / diagonal, 1e-12 * misfit)
            cost = np.append((count - 1) * np.log(without) + np.log(diagonal), count * np.log(misfit))
            cost += np.log(spectrum).sum()
            better = np.flatnonzero(cost < costs)
            left_out = better[better < count]
            costs[better], weights[better] = cost[better], solved
            weights[left_out] -= (solved / diagonal)[left_out, None] * (vectors[left_out] / spectrum @ vectors.T)
            chosen |= dict.fromkeys(better.tolist(), shape)
    surfaces = [Surface(chosen[index], hz, vpp, row / scatter) for index, row in enumerate(weights)]
    return surfaces[-1], np.array([surfaces[index].at(hz[index], vpp[index]) for index in range(count)])
