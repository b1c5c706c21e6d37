"""Finds the bumps, emptyings and refills in a scale's log.

A step is a change that flow cannot explain. A sudden one breaks with the rate of its neighbours. A slow one runs
against the flow, or at more than twice its usual rate. A pause is not a step: it is flow that is not steady.
"""

import numpy as np
from scipy.ndimage import median_filter

from driprig.maths.numbers import Flags, Floats, Indices

SMALLEST_STEP_G = 0.25
"""Five drops, or two and a half digits of a kitchen scale."""

_NEIGHBOURS = 9
_ALIKE_WITHIN = 0.15
_LAGS = (1, 4, 16, 64, 256)
_DENSE = 50
"""A log with this many readings can spare those next to a step, where the scale may still be moving."""


def find_steps(dx: Floats, dy: Floats) -> tuple[Flags, float]:
    """Which of a log's increments belong to steps, and the size below which a change is taken for noise or drops."""
    if len(dx) < 4:
        return np.zeros(len(dx), bool), SMALLEST_STEP_G
    found, tolerance = _sudden(dx, dy)
    for lag in _LAGS:
        if 4 * lag <= len(dx):
            found |= _slow(np.where(found, 0, dx), np.where(found, 0, dy), lag, tolerance)
    return (_with_margins(found) if len(dx) >= _DENSE else found), tolerance


def runs(flags: Flags) -> tuple[Indices, Indices]:
    """Where each run of true flags starts, and where it stops (exclusive)."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _sudden(dx: Floats, dy: Floats) -> tuple[Flags, float]:
    usual_dx = np.median(dx)
    gap = dx > 5 * usual_dx
    surprise = np.abs(dy - dx * median_filter(dy / dx, _NEIGHBOURS, mode="mirror"))
    if len(dx) >= _DENSE:
        noise = 5 * np.quantile(surprise[~gap], 0.9)
    else:  # One step is already a large share of a short log, and its times may have been read by eye.
        noise = max(12 * np.median(surprise[~gap]), np.median(np.abs(dy)) / 2)
    tolerance = max(SMALLEST_STEP_G, float(noise))
    tolerance = max(tolerance, 2.5 * _grain(dy[~gap], surprise[~gap] > tolerance))
    found = ~gap & (surprise > tolerance * np.maximum(1, dx / usual_dx))
    plain = ~gap & ~found
    if gap.any() and plain.any():  # Neighbours cannot predict across a gap, but the whole log can.
        span = dx[plain].sum()
        expected = dx * dy[plain].sum() / span
        found |= gap & (np.abs(dy - expected) > tolerance * (1 + dx / span) + 0.1 * np.abs(expected))
    return found, tolerance


def _grain(dy: Floats, jumps: Flags) -> float:
    """The size of like jumps that are themselves the flow, as on a coarse or slow display. Zero if there are none."""
    if jumps.sum() < 4:
        return 0.0
    size = float(np.median(np.abs(dy[jumps])))
    if np.median(np.abs(np.abs(dy[jumps]) - size)) > _ALIKE_WITHIN * size:  # A knocked pan swings by all sizes.
        return 0.0
    carried = dy[jumps & (np.abs(dy) < 2.5 * size)].sum()
    return size if abs(carried) >= 3 * size and abs(dy[~jumps].sum()) < 0.25 * abs(carried) else 0.0


def _slow(dx: Floats, dy: Floats, lag: int, tolerance: float) -> Flags:
    span, change = _window_sums(dx, lag), _window_sums(dy, lag)
    known = span > 0
    if not known.any():
        return np.zeros(len(dx), bool)
    stride = 1 + len(span) // 20_000
    low, middle, high = np.quantile(change[known][::stride] / span[known][::stride], (0.25, 0.5, 0.75))
    usual_change = middle * span.mean()
    lowest = 0 if usual_change > tolerance else min(0, 2 * low)
    highest = 0 if usual_change < -tolerance else max(0, 2 * high)
    starts = np.flatnonzero((change < lowest * span - tolerance) | (change > highest * span + tolerance))
    return _covered(starts, starts + lag, len(dx))


def _window_sums(values: Floats, lag: int) -> Floats:
    total = np.concatenate(([0], np.cumsum(values)))
    return total[lag:] - total[:-lag]


def _with_margins(found: Flags) -> Flags:
    """Widen each step by half its length, for a drain that tails off and a pan that rings."""
    starts, stops = runs(found)
    margin = np.clip((stops - starts) // 2, 4, max(4, len(found) // 20))
    return _covered(starts - margin, stops + margin, len(found))


def _covered(starts: Indices, stops: Indices, count: int) -> Flags:
    opened, closed = (np.bincount(np.clip(edges, 0, count), minlength=count + 1) for edges in (starts, stops))
    return np.cumsum(opened - closed)[:count] > 0
