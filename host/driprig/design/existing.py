"""The curve of an emitter whose dimensions are given, and what a change to it would do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from driprig.design.band import Band, error_band
from driprig.design.dimensions import GROOVE, cautions, dimensions_grids
from driprig.design.geometry import Geometry
from driprig.design.lab import BOUNDS, LabModel
from driprig.design.model import Calibration, Emitter, flow_lph
from driprig.design.predicted import (
    ABOUT_THE_BAND,
    ONLY_PREDICTED,
    Curve,
    Prediction,
    curve_grid,
    curve_plot,
    line,
    points,
    predicted_fit,
    summed_up,
)
from driprig.emitters.curve import REFERENCE_KPA, CurveResult
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.report.document import Cell, Document, Fact, Grid, Number, Series
from driprig.result import Result
from driprig.text import Text

FITTED = ("labyrinth_factor", "stiffness_factor", "suction_factor", "seat_factor")
"""What one curve can tell: its rise, its knee, its slope beyond, and where it rises again."""
_LEAST_PRESSURES = 5
_TRIES = np.log([*product((0.8, 1, 1.25), np.geomspace(1 / 8, 8, 9), (0.5, 1, 3, 9), (0.25, 0.5, 1, 2, 4))])
"""Where the fit may start, as multiples of a first guess. Contact puts kinks in the curve, which can trap one start."""
_STARTS = 3
_PULL_TO_ONE = 0.004
"""Holds a factor that the curve says nothing about."""
_NUDGE = 1e-3
_RISING_SHARE = 0.9
_FIGURES = {
    "mean_flow_lph": Text("Mean flow (L/h)"),
    "k": Text("Coefficient k"),
    "x": Text("Exponent x"),
    "activation_kpa": Text("Activation pressure (kPa)"),
    "range_kpa": Text("Compensating range (kPa)"),
}
_MEASURED, _UNCHANGED, _CHANGED = Text("Measured"), Text("As it is"), Text("With the change")


@dataclass(frozen=True, kw_only=True)
class DesignPredictionResult(Result):
    geometry: Geometry
    """With any change made. So are `predicted`, `curve` and `band`."""
    predicted: Prediction
    curve: Curve
    band: Band
    unchanged_geometry: Geometry | None
    """This, `unchanged` and `unchanged_curve` are None unless a change was asked for."""
    unchanged: Prediction | None
    unchanged_curve: Curve | None
    measured: Prediction | None
    """The same figures of the measured curve."""
    measured_curve: Curve | None
    model: LabModel | None
    """The calibration that was used."""
    miss_pct: float | None
    """The mean by which the calibrated model misses the measured flows."""
    files: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return bool(self.model and any(self.model.doubts()))

    def document(self) -> Document:
        others = [line(_UNCHANGED, self.unchanged_curve)] if self.unchanged_curve else []
        if self.measured_curve:
            others.append(Series(_MEASURED, [p for p, _ in self.measured_curve], [q for _, q in self.measured_curve]))
        before = self.unchanged_geometry
        shapes = {_UNCHANGED: before, _CHANGED: self.geometry} if before else {Text("Value"): self.geometry}
        facts = [Fact(Text("Reference flow"), Number(self.predicted.reference_flow_lph, "L/h", digits=3))]
        if self.miss_pct is not None:
            facts.append(Fact(Text("Mean miss of the measured flows"), Number(self.miss_pct, "%", digits=2)))
        return Document(
            title=Text("Emitter curve (predicted, not measured)"),
            headline=self.predicted.headline(),
            facts=facts,
            grids=[
                self._comparison(),
                *dimensions_grids(shapes),
                *([self.model.grid()] if self.model else []),
                self.band.grid(),
                curve_grid(self.curve, self.band),
            ],
            plots=[curve_plot(self.curve, self.band, others)],
            notes=list(self._notes()),
        )

    def _notes(self) -> Iterator[Text]:
        yield ONLY_PREDICTED
        yield ABOUT_THE_BAND
        yield Text("The range is where flow is within 10 % of the reference flow. k is for L/h and kPa.")
        if self.measured:
            yield Text("Measured figures are from the pressures tested, and predicted ones from every 10 kPa.")
        if self.model and self.model.on_one_curve:
            yield Text(
                "One curve cannot tell how hardness and thickness act, so both act as in the membrane paper's "
                "emitters. That is less than elasticity alone gives, and the error band holds the difference."
            )
        else:
            yield Text("The model is of a membrane that is clamped at its rim. A loose one gives less flow.")

    def _comparison(self) -> Grid:
        last = _CHANGED if self.unchanged else Text("Predicted")
        given = {_MEASURED: self.measured, _UNCHANGED: self.unchanged, last: self.predicted}
        columns = {heading: one for heading, one in given.items() if one}

        def cell(one: Prediction, name: str) -> Cell:
            return one.width if name == "range_kpa" else Number(getattr(one, name), digits=3)

        rows = [[label, *(cell(one, name) for one in columns.values())] for name, label in _FIGURES.items()]
        return Grid(Text("Figures of the curve"), [Text("Figure"), *columns], rows, leading=True)


def predict(
    geometry: Geometry,
    changed: Geometry,
    pressures_kpa: Floats,
    *,
    rated_flow_lph: float | None,
    tolerances: Mapping[str, float],
    lab: LabModel | None,
    measured: CurveResult | None,
) -> DesignPredictionResult:
    """A change moves the reference flow as it moves the flow at 100 kPa, so that each range is about its own flow."""
    calibration = lab.corrections if lab else None
    before_lph, after_lph = (float(flow_lph(one, REFERENCE_KPA, calibration)) for one in (geometry, changed))
    reference_lph = rated_flow_lph or before_lph
    fit = predicted_fit(changed, pressures_kpa, calibration, reference_lph * after_lph / before_lph)
    before = predicted_fit(geometry, pressures_kpa, calibration, reference_lph) if changed != geometry else None
    middle_kpa = float(pressures_kpa[len(pressures_kpa) // 2])
    warnings = [*cautions(geometry), *cautions(changed), *(lab.doubts() if lab else ())]
    if measured:
        warnings += _unseen(Emitter(geometry, calibration), changed, measured)
    return DesignPredictionResult(
        geometry=changed,
        predicted=summed_up(fit),
        curve=points(fit),
        band=error_band(changed, pressures_kpa, middle_kpa, tolerances, lab),
        unchanged_geometry=geometry if before else None,
        unchanged=summed_up(before) if before else None,
        unchanged_curve=points(before) if before else None,
        measured=summed_up(measured) if measured else None,
        measured_curve=points(measured) if measured else None,
        model=lab,
        miss_pct=lab.errors_pct["flow_lph"] if lab and measured else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _unseen(emitter: Emitter, changed: Geometry, measured: CurveResult) -> Iterator[Text]:
    """What the measured curve does not show, and so could not calibrate."""
    p, q = np.array([point for point in points(measured) if min(point) > 0]).T
    if q[0] > _RISING_SHARE * np.median(q):
        yield Text("The measured curve starts on its plateau, so activation is not calibrated. Add lower pressures.")
    if p[-1] < 1.5 * emitter.touch_kpa():
        yield Text("The measured curve ends before it levels off, so the membrane is not calibrated. Go higher.")
    regrooved = any(getattr(changed, name) != getattr(emitter.geometry, name) for name in GROOVE)
    if regrooved and emitter.gap_mm(p[-1]) > 0:
        yield Text(
            "At the measured pressures the membrane never lies on the boss, so the curve says little of the groove. "
            "What a changed groove does comes mostly from the uncalibrated model."
        )


def calibrate_on_curve(body: Geometry, measured: CurveResult) -> LabModel:
    """Least squares on the logarithm of the flow, which keeps the sign of the curve's slope."""
    from scipy.optimize import least_squares

    flowing = [point for point in points(measured) if min(point) > 0]
    if len(flowing) < _LEAST_PRESSURES:
        raise InputError(
            Text(
                "A calibration needs flow at {least} or more pressures, and there is flow at {count}. Measure at more, "
                "from well below activation to the top of the range.",
                least=_LEAST_PRESSURES,
                count=len(flowing),
            )
        )
    p, q = np.array(flowing).T

    def errors(logs: Floats) -> Floats:
        """A row of errors for each row of the factors' logarithms."""
        factors: dict[str, Any] = dict(zip(FITTED, np.exp(logs).T[..., np.newaxis], strict=True))
        return np.hstack([np.log(flow_lph(body, p, Calibration(**factors)) / q), _PULL_TO_ONE * logs])

    def slopes(logs: Floats) -> Floats:
        nudged = errors(logs + _NUDGE * np.eye(len(logs) + 1, len(logs), -1))
        return np.asarray((nudged[1:] - nudged[0]).T / _NUDGE)

    low, high = np.log([BOUNDS[name] for name in FITTED]).T
    rigid_log = 2 * np.log(float(Emitter(body).rigid_flow_lph(p[0])) / q[0])
    tries = np.clip(_TRIES + np.array([rigid_log, 0, 0, 0]), low + _NUDGE, high - _NUDGE)
    starts = tries[np.argsort((errors(tries) ** 2).sum(axis=1))[:_STARTS]]
    fits = [
        least_squares(lambda logs: errors(logs[np.newaxis])[0], start, slopes, (low, high), ftol=1e-4, max_nfev=25)
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    return LabModel(
        parameters=dict(zip(FITTED, np.exp(best.x).tolist(), strict=True)),
        body=body,
        measured={"pressure_kpa": p.tolist(), "flow_lph": q.tolist()},
        errors_pct={"flow_lph": 100 * float(np.abs(np.expm1(best.fun[: len(p)])).mean())},
    )
