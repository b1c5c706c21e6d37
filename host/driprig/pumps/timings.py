"""How far the timings of a drag test can be trusted, and so the drag that comes from their ratio."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from driprig.maths.budget import Budget, Cause, Contribution, combine
from driprig.maths.instruments import require_error
from driprig.text import Argument, Text

USUAL_HEAD_MM = 300.0
USUAL_HEAD_SCATTER_MM = 1.0
"""A level that is set or read by eye is no better than this."""
_HEAD_SCATTER = Argument("head_scatter_mm", "--head-scatter")
_STOPWATCH = Cause("stopwatch", Text("Stopwatch"), Text("Time a larger volume, or repeat the timings."))
_FIT = Cause("scale", Text("Noise in the scale's log"), Text("Collect a larger volume, or repeat the trials."))
_HEAD = Cause(
    "head", Text("Head, from one timing to the next"), Text("Hold the level more closely, or repeat the timings.")
)
_REPEATS = Cause("repeats", Text("Scatter between repeats"), Text("Repeat more often, and mount the body alike."))


class Timing(NamedTuple):
    log_s: float
    """Logarithm of the time for one millilitre, or for the unknown volume that a table's times share."""
    u: float
    """Its standard uncertainty."""


Timings = Sequence[Sequence[Timing]]
"""The repeats of the empty chamber, of the body forwards, and of the body reversed."""


class TimingErrors(NamedTuple):
    stopwatch_s: float | None
    """None for recorded trials, whose own fits give their uncertainty."""
    head_scatter_mm: float | None
    """The standard deviation of the head. None if it is not given."""

    def of_log_ratio(self, timings: Timings, body: int, head_mm: float | None) -> Budget:
        """For the logarithm of one body's time over the empty chamber's.

        The scatter between repeats already holds each timing's own errors, so adding the two would count those twice.
        The budget is whichever gives the wider interval.
        """
        pair = (timings[0], timings[body])
        of_means = math.sqrt(sum(1 / len(repeats) for repeats in pair))
        dof = sum(len(repeats) - 1 for repeats in timings)
        own = [self._timing(math.hypot(*(one.u / len(repeats) for repeats in pair for one in repeats)))]
        if self.head_scatter_mm is not None or (self.stopwatch_s and not dof):
            own.append(self._head(head_mm or USUAL_HEAD_MM).times(of_means))
        if not dof:
            return combine(*own)
        squares = sum(len(repeats) * float(np.var([one.log_s for one in repeats])) for repeats in timings)
        basis = Text("Measured. It holds the errors of the timing and of the head")
        scatter = Contribution(cause=_REPEATS, u=math.sqrt(squares / dof) * of_means, dof=dof, basis=basis)
        return max(combine(*own), combine(scatter), key=lambda budget: budget.u95)

    def _timing(self, u: float) -> Contribution:
        if self.stopwatch_s is None:
            return Contribution(cause=_FIT, u=u, basis=Text("Measured about each trial's fit"))
        basis = Text("Taken as ±{seconds:g} s, at 95 %", seconds=self.stopwatch_s)
        return Contribution(cause=_STOPWATCH, u=u, evaluation="assumed", basis=basis)

    def _head(self, head_mm: float) -> Contribution:
        """Time goes as one over the root of the head."""
        if self.head_scatter_mm is None:
            basis = Text(
                "Assumed: a scatter of {scatter:g} mm in {head:g} mm", scatter=USUAL_HEAD_SCATTER_MM, head=head_mm
            )
            return Contribution(cause=_HEAD, u=USUAL_HEAD_SCATTER_MM / head_mm / 2, evaluation="assumed", basis=basis)
        require_error(_HEAD_SCATTER, self.head_scatter_mm)
        basis = Text("Stated: a scatter of {scatter:.2g} mm in {head:g} mm", scatter=self.head_scatter_mm, head=head_mm)
        return Contribution(cause=_HEAD, u=self.head_scatter_mm / head_mm / 2, evaluation="stated", basis=basis)
