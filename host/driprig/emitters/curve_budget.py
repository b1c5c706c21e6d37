"""The uncertainty of whatever is worked out from a mean curve: k, x, the mean flow, and the flow at each pressure.

Each of these is, for small errors, a weighted sum of the logarithms of the mean flows. So one set of weights carries
every source of error to it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from driprig.emitters.variation import EMITTERS, between_emitters
from driprig.maths.budget import Budget, Contribution, combine
from driprig.maths.instruments import FLOW_METER, GAUGE, SCATTER
from driprig.maths.numbers import Flags, Floats
from driprig.text import Text

_NO_EMITTERS = Contribution(
    cause=EMITTERS,
    u=0.0,
    evaluation="not counted",
    basis=Text("Not counted: that takes two or more labelled emitters"),
)


@dataclass(frozen=True, eq=False)
class CurveErrors:
    """What is known of the errors in a mean curve."""

    pressure_kpa: Floats
    flow_lph: Floats
    each_lph: Floats
    """A row for each labelled emitter, and a column for each pressure. NaN where it was not read."""
    gauge_error_kpa: float | None
    """An offset, which is the same in every reading."""
    flow_error_pct: float | None

    def of_fit(self, fitted: Flags) -> dict[str, Budget]:
        """For the power law through these pressures: the budgets of `x`, `log_k` and `log_mean`, the mean flow."""
        p, q = self.pressure_kpa[fitted], self.flow_lph[fitted]
        terms = np.column_stack([np.ones(len(p)), np.log(p)])
        for_log_k, for_x = solver = np.linalg.pinv(terms)
        off_the_line = np.eye(len(p)) - terms @ solver
        per_kpa = (for_x @ np.log(q)) / p
        deviations = self._deviations(fitted)
        scatter = self._scatter(off_the_line @ np.log(q), off_the_line @ per_kpa, deviations @ off_the_line)

        def budget(weights: Floats) -> Budget:
            return combine(
                scatter.times(float(np.linalg.norm(weights))),
                _emitters(deviations @ weights),
                *self._instruments(float(weights @ per_kpa), round(float(weights.sum()), 9)),
            )

        return {"x": budget(for_x), "log_k": budget(for_log_k), "log_mean": budget(q / q.sum())}

    def of_points(self) -> list[Budget]:
        """For the mean flow at each pressure, in L/h."""
        budgets = []
        slopes = np.gradient(self.flow_lph, self.pressure_kpa)
        for flows, mean_lph, slope in zip(self.each_lph.T, self.flow_lph, slopes, strict=True):
            budgets.append(combine(_emitters(flows[flows > 0]), *self._instruments(float(slope), float(mean_lph))))
        return budgets

    def _instruments(self, per_kpa: float, per_share: float) -> Sequence[Contribution]:
        """For a figure that moves this far with a kPa of pressure, and with a share of every flow."""
        gauge = GAUGE.contribution(self.gauge_error_kpa, per_kpa)
        return gauge, FLOW_METER.contribution(self.flow_error_pct, per_share / 100)

    def _deviations(self, fitted: Flags) -> Floats:
        """Each emitter's share above the mean curve. Where it gave no flow, it is taken to be at its usual share."""
        shares = np.where(self.each_lph > 0, self.each_lph, np.nan)[:, fitted] / self.flow_lph[fitted] - 1
        shares = shares[~np.isnan(shares).all(axis=1)]
        return np.where(np.isnan(shares), np.nanmean(shares, axis=1, keepdims=True), shares)

    def _scatter(self, residuals: Floats, bend_per_kpa: Floats, emitter_residuals: Floats) -> Contribution:
        """The scatter of one mean about the line, less the two parts of it that other sources already count.

        An offset in the gauge bends the line. And the noise in each emitter's readings is part of how emitters differ.
        """
        dof, basis = len(residuals) - 2, Text("Measured about the fitted curve")
        if not dof:
            return Contribution(cause=SCATTER, u=math.nan, dof=0, basis=Text("Two pressures cannot show it"))
        if self.gauge_error_kpa and bend_per_kpa.any():
            offset_kpa = residuals @ bend_per_kpa / (bend_per_kpa @ bend_per_kpa)
            residuals = residuals - np.clip(offset_kpa, -self.gauge_error_kpa, self.gauge_error_kpa) * bend_per_kpa
        squares = float(residuals @ residuals)
        if (count := len(emitter_residuals)) > 1:
            squares -= float(emitter_residuals.var(axis=0, ddof=1).sum()) / count
        return Contribution(cause=SCATTER, u=math.sqrt(max(squares, 0) / dof), dof=dof, basis=basis)


def _emitters(values: Floats) -> Contribution:
    return between_emitters(float(values.std(ddof=1)), len(values)) if len(values) > 1 else _NO_EMITTERS
