"""Keeps the plots of long logs small."""

import numpy as np

from driprig.maths.numbers import Floats

_BUCKETS = 600


def thinned(x: Floats, y: Floats) -> tuple[list[float], list[float]]:
    """The lowest and highest point of each short stretch, and one NaN of any in it, so that spikes and breaks stay."""
    if len(x) <= 2 * _BUCKETS:
        return x.tolist(), y.tolist()
    kept = {0, len(x) - 1}
    for bucket in np.array_split(np.arange(len(x)), _BUCKETS):
        missing = np.isnan(y[bucket])
        known = bucket[~missing]
        kept.update(bucket[missing][:1].tolist())
        if len(known):
            kept.update((known[y[known].argmin()], known[y[known].argmax()]))
    order = sorted(kept)
    return x[order].tolist(), y[order].tolist()
