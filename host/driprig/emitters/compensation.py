"""Where an emitter's curve stays inside a band of flow, and where it bends."""

from typing import NamedTuple

import numpy as np

from driprig.maths.numbers import Floats

REFERENCE_KPA = 100.0
"""Without a rated flow, the band lies around the flow at this pressure."""
COMPENSATING_X = 0.2
_KNEE_CANDIDATES = 101


class Span(NamedTuple):
    from_kpa: float
    to_kpa: float


def longest_span(pressure_kpa: Floats, flow_lph: Floats, low_lph: float, high_lph: float) -> Span | None:
    """The longest run of pressures over which the linearly interpolated curve stays between two flows.

    >>> longest_span(np.array([0.0, 100, 200]), np.array([0.0, 2, 2]), 1.5, 2.5)
    Span(from_kpa=75.0, to_kpa=200.0)
    """
    spans: list[Span] = []
    for p0, p1, q0, q1 in zip(pressure_kpa, pressure_kpa[1:], flow_lph, flow_lph[1:], strict=False):
        if max(q0, q1) < low_lph or min(q0, q1) > high_lph:
            continue
        start, stop = (
            float(p if low_lph <= q <= high_lph else p + (np.clip(q, low_lph, high_lph) - q) * (p1 - p0) / (q1 - q0))
            for p, q in ((p0, q0), (p1, q1))
        )
        if spans and spans[-1].to_kpa == start:
            start = spans.pop().from_kpa
        spans.append(Span(start, stop))
    return max(spans, key=lambda span: span.to_kpa - span.from_kpa, default=None)


def find_knee(pressure_kpa: Floats, flow_lph: Floats) -> float | None:
    """Where two joined straight lines, fitted by least squares, meet. None unless a rise gives way to a plateau.

    >>> round(find_knee(np.array([20.0, 40, 60, 80, 100]), np.array([0.8, 1.6, 2, 2, 2])), 2)
    50.0
    """
    if len(pressure_kpa) < 4:
        return None
    low, high = pressure_kpa[1], pressure_kpa[-2]
    for _ in range(3):
        knees = np.linspace(low, high, _KNEE_CANDIDATES)
        past = pressure_kpa - knees[:, np.newaxis]
        design = np.stack([np.ones_like(past), np.minimum(past, 0), np.maximum(past, 0)], axis=-1)
        lines = np.linalg.pinv(design) @ flow_lph
        best = int(((np.einsum("kpc,kc->kp", design, lines) - flow_lph) ** 2).sum(axis=1).argmin())
        low, high = knees[max(best - 1, 0)], knees[min(best + 1, _KNEE_CANDIDATES - 1)]
    level, before, after = lines[best]
    rise = before * (knees[best] - pressure_kpa[0])
    return float(knees[best]) if rise > 0.05 * level and after < before / 2 else None
