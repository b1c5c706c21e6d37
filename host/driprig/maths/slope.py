"""The slope of a scale's log, through steps, with an uncertainty that allows for drops and a wandering zero."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import stdtr

from driprig.errors import InputError
from driprig.maths.numbers import Flags, Floats, Indices, columns, refuse, t95
from driprig.maths.steps import find_steps, runs
from driprig.text import Text

_WAVES = 24
_BINS = 128
_SEGMENTS = 64
_CORNERS = np.geomspace(0.25, 4 * _WAVES, 24)[:, np.newaxis]
"""Candidates for the wave number, in the longest segment, at which drift and white noise are equally strong."""


@dataclass(frozen=True, kw_only=True)
class Slope:
    value: float
    u: float
    """Standard uncertainty. NaN where there are too few readings to judge it."""
    dof: float
    steps: int
    """How many steps were found and left out. Stretches marked by `skip` are not counted."""
    tolerance: float
    """Changes in y below this were taken for noise or drops."""
    segment: Indices = field(repr=False, compare=False)
    """Each reading's segment, or -1 where it was left out."""
    fitted: Floats = field(repr=False, compare=False)
    """The line at each reading, or NaN where it was left out."""

    @property
    def u95(self) -> float:
        return self.u * t95(self.dof)


def fit_slope(x: ArrayLike, y: ArrayLike, *, skip: ArrayLike | None = None) -> Slope:
    """One least-squares slope for the whole log, with a free offset for each stretch between steps.

    x never decreases, and y is in grams or millilitres. `skip` marks readings known to be bad, which may be NaN; a
    new segment starts after them.

    >>> seconds = np.arange(100.0)
    >>> slope = fit_slope(seconds, 2 * seconds - 90 * (seconds > 45))
    >>> round(slope.value, 9), slope.steps
    (2.0, 1)
    """
    x, y, kept = _checked(x, y, skip)
    segment = np.full(len(x), -1, dtype=np.intp)
    segment[kept], steps, tolerance = _segments(x[kept], y[kept], np.cumsum(~kept, dtype=np.intp)[kept])
    used = segment >= 0
    across, up = centred(x[used], segment[used]), centred(y[used], segment[used])
    if not across @ across > 0:
        raise InputError(Text("No two readings at different times are left between the steps. Log for longer."))
    value = float(across @ up / (across @ across))
    residual = up - value * across
    u, dof = _uncertainty(across, residual, segment[used])
    fitted = np.full(len(x), np.nan)
    fitted[used] = y[used] - residual
    return Slope(value=value, u=u, dof=dof, steps=steps, tolerance=tolerance, segment=segment, fitted=fitted)


def centred(values: Floats, group: Indices) -> Floats:
    """Each value less the mean of its group."""
    return values - (np.bincount(group, values) / np.maximum(np.bincount(group), 1))[group]


def _checked(x: ArrayLike, y: ArrayLike, skip: ArrayLike | None) -> tuple[Floats, Floats, Flags]:
    kept = np.ones(np.shape(x), bool) if skip is None else ~np.asarray(skip, dtype=bool)
    if skip is not None:
        if not kept.shape == np.shape(x) == np.shape(y):
            raise InputError(Text("skip and the readings differ in length. Give one flag for every reading."))
        x, y = np.where(kept, x, 0), np.where(kept, y, 0)
    x, y = columns(x=x, y=y)
    if kept.sum() < 2 or np.ptp(x[kept]) == 0:
        raise InputError(Text("A slope needs readings at two or more different times. Log for longer."))
    latest = np.maximum.accumulate(np.where(kept, x, -np.inf))
    refuse(kept & (x < latest), "x", x, Text("is below the one before it. Put the readings in order."))
    return x, y, kept


def _segments(x: Floats, y: Floats, stretch: Indices) -> tuple[Indices, int, float]:
    """Each reading's segment, the number of steps, and the tolerance. Readings at one x are judged by their mean."""
    first = np.concatenate(([True], (np.diff(x) > 0) | (np.diff(stretch) > 0)))
    instant = np.cumsum(first) - 1
    level = np.bincount(instant, y) / np.bincount(instant)
    joined = np.diff(stretch[first]) == 0
    found, tolerance = find_steps(np.diff(x[first])[joined], np.diff(level)[joined])
    joined[joined] = ~found
    linked = np.append(joined, False) | np.append(False, joined)
    opens = linked & ~np.append(False, joined)
    return np.where(linked, np.cumsum(opens) - 1, -1)[instant], len(runs(found)[0]), tolerance


def _uncertainty(across: Floats, residual: Floats, segment: Indices) -> tuple[float, float]:
    """Standard uncertainty of the slope, and its degrees of freedom.

    A slope's error is the noise in the slowest cosine wave of each segment, which the fit itself absorbs. Its power is
    extrapolated from the next slowest waves, as white noise plus a random walk. Each mixture of the two is weighted
    by its likelihood, and the uncertainty is that whose 95 % interval holds 95 % over all of them.
    """
    sizes, leverage = np.bincount(segment), np.bincount(segment, across**2)
    spare = len(residual) - len(sizes) - 1
    if spare < 1:
        return math.nan, 0.0
    total = leverage.sum()
    textbook = math.sqrt(residual @ residual / spare / total)
    power, wavelength = _slow_waves(residual, sizes, leverage / total)
    if not power.any():
        return textbook, float(spare)
    shape = 1 + (_CORNERS * wavelength / sizes.max()) ** 2
    scale = (power / shape).mean(axis=1)
    u = np.sqrt(scale * ((1 + (_CORNERS * sizes / sizes.max()) ** 2) @ leverage)) / total
    log_weight = -(len(power) * np.log(scale) + np.log(shape).sum(axis=1)) / 2
    weight = np.exp(log_weight - log_weight.max())
    dof = min(spare, len(power))
    widths = np.geomspace(u.min(), u.max(), 32) * t95(dof)
    held = stdtr(dof, widths[:, np.newaxis] / u) @ weight / weight.sum()
    return max(float(np.interp(0.975, held, widths)) / t95(dof), textbook), float(dof)


def _slow_waves(residual: Floats, sizes: Indices, share: Floats) -> tuple[Floats, Floats]:
    """The power of the slowest cosine waves in the longest segments, and their half wavelengths in readings."""
    stops = np.cumsum(sizes)
    powers, wavelengths = [], []
    for index in np.argsort(sizes)[-_SEGMENTS:]:
        size = sizes[index]
        edges = np.linspace(0, size, min(size, _BINS) + 1).astype(int)
        means = np.add.reduceat(residual[stops[index] - size : stops[index]], edges[:-1]) / np.diff(edges)
        power = dct(means, norm="ortho")[1 : _WAVES + 1] ** 2 * size / len(means)
        wavelength = size / np.arange(1, len(power) + 1)
        if share[index] < 0.8:  # The slowest wave then shows how far this segment's slope is from the others.
            power[0] /= 1 - share[index]
        else:
            power, wavelength = power[1:], wavelength[1:]
        powers.append(power)
        wavelengths.append(wavelength)
    return np.concatenate(powers), np.concatenate(wavelengths)
