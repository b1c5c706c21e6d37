"""A predicted curve, as a lab would sum it up, and how it is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from driprig.design.band import Band
from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, flow_lph
from driprig.design.rules import BAND, between
from driprig.emitters.compensation import longest_span
from driprig.emitters.curve import CurveResult, fit_curve
from driprig.maths.numbers import Floats
from driprig.report.document import Cell, Fact, Grid, Number, Plot, Region, Series
from driprig.text import Text
from rigcore import formulas

Curve = tuple[tuple[float, float], ...]
"""Pairs of kPa and L/h."""

PRESSURE, FLOW = Text("Pressure (kPa)"), Text("Flow (L/h)")
ONLY_PREDICTED = Text(
    "These are predictions. The fast model is fitted to CFD and finite-element solves and checked against others, "
    "and those solvers against known answers. No emitter made to a design has been measured: test a prototype."
)
ABOUT_THE_BAND = Text(
    "The error band adds up the model's known errors and the tolerances, each at about two standard deviations. "
    "It cannot hold an error that is not known."
)


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """What `fit_curve` makes of a curve.

    A curve that is too steep to compensate is still taken over its stretch within the band, to show how near it comes.
    """

    reference_flow_lph: float
    """The flow about which the range is found."""
    mean_flow_lph: float
    k: float
    x: float
    x_end_to_end: float | None
    """Over the whole range, where `x` is over its points alone. This and the rest are None if there is no range."""
    activation_kpa: float | None
    """Where flow comes within 10 % of the reference."""
    range_kpa: float | None
    range_to_kpa: float | None
    range_open_above: bool
    knee_kpa: float | None

    @property
    def width(self) -> Cell:
        width = Number(self.range_kpa, "kPa", digits=3)
        return Text("{value} or more", value=width) if self.range_open_above else width

    def headline(self) -> list[Fact]:
        return [
            Fact(Text("Mean flow"), Number(self.mean_flow_lph, "L/h", digits=3)),
            Fact(Text("Exponent x"), Number(self.x, digits=2)),
            Fact(Text("Activation pressure"), Number(self.activation_kpa, "kPa", digits=3)),
            Fact(Text("Width of the range"), self.width),
        ]


def predicted_fit(
    geometry: Geometry, pressures_kpa: Floats, calibration: Calibration | None, rated_flow_lph: float | None
) -> CurveResult:
    """The fast model's curve, fitted as a measured one would be."""
    flows_lph = flow_lph(geometry, pressures_kpa, calibration).round(4)
    return fit_curve(pressures_kpa, flows_lph, rated_flow_lph=rated_flow_lph, band_pct=100 * BAND)


def points(fit: CurveResult) -> Curve:
    return tuple((point.pressure_kpa, point.flow_lph) for point in fit.points)


def summed_up(fit: CurveResult) -> Prediction:
    p, q = np.array(points(fit)).T
    if not fit.compensating:
        fit = _within_band(fit, p, q)
    whole_x = None
    if fit.activation_kpa is not None:
        start, end = np.array([[fit.activation_kpa], [fit.range_to_kpa]])
        whole_x = between(p, q, start, end)[0].item()
    shared = {name: getattr(fit, name) for name in Prediction.__dataclass_fields__ if name != "x_end_to_end"}
    return Prediction(x_end_to_end=whole_x, **shared)


def _within_band(fit: CurveResult, p: Floats, q: Floats) -> CurveResult:
    span = longest_span(p, q, *(fit.reference_flow_lph * (1 + side * BAND) for side in (-1, 1)))
    if span is None or (inside := (p >= span.from_kpa) & (p <= span.to_kpa)).sum() < 3:
        return fit
    k, x = formulas.fit_power_law(p[inside].tolist(), q[inside].tolist())
    return replace(
        fit,
        k=k,
        x=x,
        mean_flow_lph=float(q[inside].mean()),
        range_open_above=bool(span.to_kpa == p[-1]),
        activation_kpa=span.from_kpa,
        range_to_kpa=span.to_kpa,
        range_kpa=span.to_kpa - span.from_kpa,
    )


def curve_grid(curve: Curve, band: Band) -> Grid:
    rows = [
        [Number(round(p)), *(Number(flow, digits=3) for flow in (q, low, high))]
        for (p, q), (_, low, high) in zip(curve, band.curve, strict=True)
    ]
    return Grid(Text("Predicted curve"), [PRESSURE, FLOW, Text("At least (L/h)"), Text("At most (L/h)")], rows)


def line(label: Text, curve: Sequence[tuple[float, float]]) -> Series:
    return Series(label, [0, *(p for p, _ in curve)], [0, *(q for _, q in curve)], "line")


def curve_plot(curve: Curve, band: Band, others: Sequence[Series], region: Region | None = None) -> Plot:
    p, low, high = zip(*band.curve, strict=True)
    edges = Series(Text("Error band"), [*p, math.nan, *p], [*low, math.nan, *high], "line")
    series = [line(Text("Predicted"), curve), edges, *others]
    return Plot(Text("Predicted curve"), PRESSURE, FLOW, series, [region] if region else [], from_zero=True)
