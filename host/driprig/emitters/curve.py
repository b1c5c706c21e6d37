"""An emitter's curve, q = k p^x, and whether and where it compensates for pressure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from driprig.emitters.compensation import Span, find_knee, longest_span
from driprig.emitters.declared import DeclaredCurve, within
from driprig.emitters.points import CurvePoint, Readings
from driprig.emitters.readings import is_at
from driprig.errors import InputError
from driprig.maths.numbers import Flags, Floats, Indices, columns, refuse, require_positive, t95
from driprig.report.document import Document, Fact, Grid, Number, Plot, Region, Series
from driprig.report.thinning import thinned
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Text
from rigcore import formulas

REFERENCE_KPA = 100.0
COMPENSATING_X = 0.2
_YES_NO = {True: Text("yes"), False: Text("no")}
_PRESSURE, _FLOW = Text("Pressure (kPa)"), Text("Flow (L/h)")


@dataclass(frozen=True, kw_only=True)
class EmitterFit:
    """One emitter, over the pressures of the whole curve's fit. k and x are None unless it flows at two of them."""

    emitter: str
    k: float | None
    x: float | None
    mean_flow_lph: float | None


@dataclass(frozen=True, kw_only=True)
class CurveResult(Result):
    k: float
    """For q in L/h and p in kPa."""
    k_low: float
    k_high: float
    """With `k_low`, the 95 % interval on k. It is symmetric in log k."""
    x: float
    u95_x: float
    r_squared: float
    """Of the logarithms. It is near zero for a good compensating emitter."""
    compensating: bool
    activation_kpa: float | None
    """The lower end of the range. This, the range and the knee are None unless the emitter compensates."""
    range_kpa: float | None
    """The width of the range."""
    range_to_kpa: float | None
    range_open_below: bool
    range_open_above: bool
    knee_kpa: float | None
    mean_flow_lph: float
    """The mean over the fitted pressures."""
    reference_flow_lph: float
    rated_flow_lph: float | None
    band_pct: float
    hysteresis_pct: float | None
    """Falling less rising, at the fitted pressure where they differ most. None unless both were measured."""
    declared: DeclaredCurve | None
    declared_deviation_pct: float | None
    """The rising curve's largest, over the declared range or, without one, over the fitted pressures."""
    points: tuple[CurvePoint, ...]
    emitters: tuple[EmitterFit, ...]
    pressure_unit: str = "kPa"
    reading_kpa: Floats = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    reading_lph: Floats = field(metadata=NOT_IN_JSON, repr=False, compare=False)

    def document(self) -> Document:
        return Document(
            title=Text("Emitter curve"),
            headline=[
                Fact(Text("k (q in L/h, p in kPa)"), Number(self.k)),
                Fact(Text("Exponent x"), Number(self.x, u95=self.u95_x)),
                Fact(Text("Compensating"), _YES_NO[self.compensating]),
                Fact(Text("Mean flow"), Number(self.mean_flow_lph, "L/h")),
            ],
            facts=list(_facts(self)),
            grids=[_points(self), *_directions(self), *_emitters(self)],
            plots=[_plot(self), *_comparison(self)],
            notes=list(_notes(self)),
        )


@dataclass(frozen=True, kw_only=True)
class SweepResult(CurveResult):
    """The curve of a recorded run."""

    duration_s: float
    """By the box's clock."""


def fit_curve(
    pressure_kpa: ArrayLike,
    flow_lph: ArrayLike,
    *,
    emitter: Sequence[object] | None = None,
    direction: Sequence[str] | None = None,
    rated_flow_lph: float | None = None,
    band_pct: float = 10.0,
    declared: DeclaredCurve | None = None,
    declared_range_kpa: tuple[float, float] | None = None,
) -> CurveResult:
    """Fit q = k p^x to the mean flow at each pressure: within its range if the emitter compensates, else throughout.

    The range is where the curve stays within `band_pct` of the rated flow or, without one, of the flow at 100 kPa.
    Each reading may have an `emitter` label, and a `direction`, "up" or "down". Without directions, readings that
    plainly go up and then down through the same pressures are taken so.

    >>> curve = fit_curve([25, 100, 225], [1, 2, 3])
    >>> round(curve.k, 6), round(curve.x, 6), curve.compensating
    (0.2, 0.5, False)
    """
    require_positive(rated_flow_lph=rated_flow_lph)
    if not 0 < band_pct < 100:
        raise InputError(f"The band is {band_pct:g} %. Give one between 0 and 100 %, such as 10.")
    reading_kpa, reading_lph = columns(pressure_kpa=pressure_kpa, flow_lph=flow_lph)
    refuse(reading_kpa < 0, "pressure_kpa", reading_kpa, "is negative. Give gauge pressures of zero or more.")
    refuse(reading_lph < 0, "flow_lph", reading_lph, "is negative. Give flows of zero or more.")
    readings = Readings(reading_kpa, reading_lph, emitter, direction)
    points = readings.points()
    p, q = np.array([point.pressure_kpa for point in points]), np.array([point.flow_lph for point in points])
    usable = (p > 0) & (q > 0)
    if usable.sum() < 2:
        raise InputError(
            f"A curve needs flow at two or more different pressures above zero, and there is flow at {usable.sum()}. "
            "Measure at more pressures."
        )
    reference = rated_flow_lph or float(np.interp(REFERENCE_KPA, p, q))
    span, fitted = _compensation(p, q, usable, reference, band_pct)
    k, x = _power_law(p[fitted], q[fitted])
    u95_x, r_squared = _quality(p[fitted], q[fitted], k, x)
    k_factor = math.exp(min(u95_x * math.sqrt(np.mean(np.log(p[fitted]) ** 2)), 500))
    points = [_completed(point, bool(used), declared) for point, used in zip(points, fitted, strict=True)]
    compared = within(p, *declared_range_kpa) if declared_range_kpa else fitted
    return CurveResult(
        k=k,
        k_low=k / k_factor,
        k_high=k * k_factor,
        x=x,
        u95_x=u95_x,
        r_squared=r_squared,
        compensating=span is not None,
        activation_kpa=span.from_kpa if span else None,
        range_kpa=span.to_kpa - span.from_kpa if span else None,
        range_to_kpa=span.to_kpa if span else None,
        range_open_below=bool(span and span.from_kpa == p[0]),
        range_open_above=bool(span and span.to_kpa == p[-1]),
        knee_kpa=find_knee(p[usable], q[usable]) if span else None,
        mean_flow_lph=float(q[fitted].mean()),
        reference_flow_lph=reference,
        rated_flow_lph=rated_flow_lph,
        band_pct=band_pct,
        hysteresis_pct=_largest([point.hysteresis_pct for point in points], fitted),
        declared=declared,
        declared_deviation_pct=_largest([point.deviation_pct for point in points], compared),
        points=tuple(points),
        emitters=tuple(_emitter_fits(readings, fitted)),
        reading_kpa=reading_kpa,
        reading_lph=reading_lph,
        warnings=(
            *_data_warnings(p[usable], int(((reading_lph == 0) & (reading_kpa > 0)).sum()), x),
            *_sample_warnings(points),
            *islice(_slip_warnings(readings.level, reading_kpa, reading_lph, emitter), 5),
            *_reference_warnings(p, q, rated_flow_lph, band_pct),
        ),
    )


def _completed(point: CurvePoint, fitted: bool, declared: DeclaredCurve | None) -> CurvePoint:
    flow_lph = float(declared.flow_lph(np.array([point.pressure_kpa]))[0]) if declared else math.nan
    if math.isnan(flow_lph):
        return replace(point, fitted=fitted)
    return replace(point, fitted=fitted, declared_lph=flow_lph, deviation_pct=100 * (point.compared_lph / flow_lph - 1))


def _largest(values: Sequence[float | None], among: Flags) -> float | None:
    known = [value for value, used in zip(values, among, strict=True) if used and value is not None]
    return max(known, key=abs, default=None)


def _emitter_fits(readings: Readings, fitted: Flags) -> Iterator[EmitterFit]:
    for label, own in readings.emitters.items() if readings.labelled else ():
        points = readings.points(own[fitted[readings.level[own]]])
        flowing = [(point.pressure_kpa, point.flow_lph) for point in points if point.flow_lph and point.pressure_kpa]
        try:
            k, x = _power_law(*np.array(flowing).T) if len(flowing) > 1 else (None, None)
        except InputError:
            k = x = None
        mean = float(np.mean([point.flow_lph for point in points])) if points else None
        yield EmitterFit(emitter=label, k=k, x=x, mean_flow_lph=mean)


def _sample_warnings(points: Sequence[CurvePoint]) -> Iterator[Text]:
    under_pressure = [point for point in points if point.pressure_kpa > 0]
    if count := sum(point.repeats_disagreeing for point in under_pressure):
        yield Text(
            "Repeats of one emitter that differ by over 2 %, and should be measured again: {count}.", count=count
        )
    if len({point.emitters for point in under_pressure}) > 1:
        yield Text("Not every emitter was read at every pressure, which can bend the mean curve.")


def _slip_warnings(level: Indices, kpa: Floats, lph: Floats, emitter: Sequence[object] | None) -> Iterator[Text]:
    """One slipped decimal point moves the mean curve enough to fail a product."""
    for rank in np.unique(level):
        flowing = np.flatnonzero((level == rank) & (lph > 0))
        usual_lph = float(np.median(lph[flowing])) if len(flowing) > 2 else math.nan
        for at in flowing[np.abs(np.log(lph[flowing] / usual_lph)) > math.log(3)]:
            yield Text(
                "Check {flow:g} L/h at {kpa:.4g} kPa{emitter}: the usual flow there is {usual:.3g}. It was kept.",
                flow=float(lph[at]),
                kpa=float(kpa[at]),
                emitter="" if emitter is None else f" ({emitter[at]})",
                usual=usual_lph,
            )


def _compensation(p: Floats, q: Floats, usable: Flags, reference: float, band_pct: float) -> tuple[Span | None, Flags]:
    """The range, if the emitter compensates, and the points to fit."""
    half = reference * (band_pct / 100 + 1e-12)  # A reading on the band's very edge is inside it.
    span = longest_span(p, q, reference - half, reference + half)
    if span:
        inside = usable & (p >= span.from_kpa) & (p <= span.to_kpa)
        if inside.sum() >= 3 and abs(_power_law(p[inside], q[inside])[1]) <= COMPENSATING_X:
            return span, inside
    return None, usable


def _power_law(p: Floats, q: Floats) -> tuple[float, float]:
    try:
        k, x = formulas.fit_power_law(p.tolist(), q.tolist())
    except OverflowError:
        k = x = 0.0
    if not k or abs(x) > 20:
        raise InputError("The flows change too steeply with pressure to be an emitter's. Check the columns and units.")
    return k, x


def _quality(p: Floats, q: Floats, k: float, x: float) -> tuple[float, float]:
    """The 95 % uncertainty of x, and R², both on the logarithms."""
    log_p, log_q = np.log(p), np.log(q)
    unexplained = float(np.mean((log_q - math.log(k) - x * log_p) ** 2))
    dof = len(p) - 2
    u95_x = t95(dof) * math.sqrt(unexplained / dof / log_p.var()) if dof else math.nan
    return u95_x, max(0.0, 1 - unexplained / float(log_q.var())) if np.ptp(q) else math.nan


def _data_warnings(p: Floats, zeros: int, x: float) -> Iterator[Text]:
    if zeros:
        yield Text("Readings with no flow under pressure, left out of the fit: {count}.", count=zeros)
    if len(p) == 2:
        yield Text("Two pressures fix k and x, but cannot check them or show compensation. Measure at more.")
    if not -COMPENSATING_X <= x <= 1.05:
        yield Text("An exponent of {x:.2f} is not usual for an emitter. Check the columns, and look for leaks.", x=x)


def _reference_warnings(p: Floats, q: Floats, rated_flow_lph: float | None, band_pct: float) -> Iterator[Text]:
    nearest_kpa = float(np.clip(REFERENCE_KPA, p[0], p[-1]))
    if rated_flow_lph is None and not is_at(nearest_kpa, REFERENCE_KPA):
        yield Text(
            "The pressures do not include 100 kPa, so compensation is judged against the flow at {pressure:.4g} kPa. "
            "Give the rated flow with --rated-flow.",
            pressure=nearest_kpa,
        )
    if rated_flow_lph and not (np.abs(q / rated_flow_lph - 1) <= band_pct / 100).any():
        yield Text("No mean flow is within {band:g} % of the rated {flow:g} L/h.", band=band_pct, flow=rated_flow_lph)


def _facts(result: CurveResult) -> Iterator[Fact]:
    reference = Text("Rated flow") if result.rated_flow_lph else Text("Reference flow")
    yield Fact(reference, Number(result.reference_flow_lph, "L/h"))
    yield Fact(Text("k (q in L/h, p in bar)"), Number(result.k * 100**result.x))
    yield Fact(
        Text("95 % interval on k"), Text("{low} to {high}", low=Number(result.k_low), high=Number(result.k_high))
    )
    if result.hysteresis_pct is not None:
        yield Fact(Text("Largest hysteresis"), Number(result.hysteresis_pct, "%", digits=3))
    if result.declared:
        yield Fact(Text("Largest deviation from declared"), Number(result.declared_deviation_pct, "%", digits=3))
    if result.compensating:
        activation, width = Number(result.activation_kpa, "kPa", digits=3), Number(result.range_kpa, "kPa", digits=3)
        is_open = result.range_open_below or result.range_open_above
        yield Fact(
            Text("Activation pressure"),
            Text("{value} or less", value=activation) if result.range_open_below else activation,
        )
        yield Fact(Text("Width of the range"), Text("{value} or more", value=width) if is_open else width)
        yield Fact(Text("Knee"), Number(result.knee_kpa, "kPa", digits=3))
    else:
        yield Fact(Text("R² of the logarithms"), Number(result.r_squared, digits=5))
    if isinstance(result, SweepResult):
        yield Fact(Text("Duration"), Number(result.duration_s / 60, "min", digits=3))


def _points(result: CurveResult) -> Grid:
    return Grid(
        Text("Mean flow at each pressure"),
        [_PRESSURE, _FLOW, Text("SD (L/h)"), Text("Readings"), Text("Fitted")],
        [
            [
                Number(point.pressure_kpa),
                Number(point.flow_lph),
                Number(point.sd_lph, digits=2),
                Number(point.readings),
                _YES_NO[point.fitted],
            ]
            for point in result.points
        ],
    )


def _directions(result: CurveResult) -> Iterator[Grid]:
    shown = {}
    if result.hysteresis_pct is not None:
        shown["rising_lph"], shown["falling_lph"] = Text("Rising (L/h)"), Text("Falling (L/h)")
        shown["hysteresis_pct"] = Text("Hysteresis (%)")
    if result.declared:
        shown["declared_lph"], shown["deviation_pct"] = Text("Declared (L/h)"), Text("From declared (%)")
    if shown:
        rows = [
            [Number(getattr(point, name), digits=2 if name.endswith("pct") else 4) for name in ("pressure_kpa", *shown)]
            for point in result.points
        ]
        yield Grid(Text("Curves compared"), [_PRESSURE, *shown.values()], rows)


def _emitters(result: CurveResult) -> Iterator[Grid]:
    if len(result.emitters) > 1:
        yield Grid(
            Text("Each emitter's fit"),
            [Text("Emitter"), Text("k (q in L/h, p in kPa)"), Text("Exponent x"), _FLOW],
            [
                [one.emitter, Number(one.k), Number(one.x, digits=3), Number(one.mean_flow_lph)]
                for one in result.emitters
            ],
        )


def _comparison(result: CurveResult) -> Iterator[Plot]:
    rising = [(point.pressure_kpa, point.rising_lph) for point in result.points if point.rising_lph is not None]
    falling = [(point.pressure_kpa, point.falling_lph) for point in result.points if point.falling_lph is not None]
    curves = {Text("Rising"): rising, Text("Falling"): falling}
    if not rising and not falling:
        curves = {Text("Mean flow"): [(point.pressure_kpa, point.flow_lph) for point in result.points]}
    series = [Series(label, [p for p, _ in pairs], [q for _, q in pairs]) for label, pairs in curves.items() if pairs]
    if result.declared:
        along = np.linspace(result.points[0].pressure_kpa, result.points[-1].pressure_kpa, 200)
        series.append(Series(Text("Declared"), along.tolist(), result.declared.flow_lph(along).tolist(), "line"))
    if len(series) > 1:
        yield Plot(Text("Curves compared"), _PRESSURE, _FLOW, series, from_zero=True)


def _plot(result: CurveResult) -> Plot:
    points = result.points
    fitted = [point.pressure_kpa for point in points if point.fitted]
    along = np.linspace(fitted[0], fitted[-1], 100)
    law = Text("q = {k:.4g} p^{x:.3f}", k=result.k, x=result.x)
    series = [
        Series(Text("Mean flow"), [point.pressure_kpa for point in points], [point.flow_lph for point in points]),
        Series(law, along.tolist(), (result.k * along**result.x).tolist(), "line"),
    ]
    if len(result.reading_kpa) > len(points):
        series.append(Series(Text("Readings"), *thinned(result.reading_kpa, result.reading_lph), "faint"))
    regions = []
    if result.activation_kpa is not None and result.range_to_kpa is not None:
        low, high = (result.reference_flow_lph * (1 + side * result.band_pct / 100) for side in (-1, 1))
        label = Text("Range, ±{band:g} %", band=result.band_pct)
        regions.append(Region(label, (result.activation_kpa, result.range_to_kpa), (low, high)))
    return Plot(Text("Flow against pressure"), _PRESSURE, _FLOW, series, regions, from_zero=True)


def _notes(result: CurveResult) -> Iterator[Text]:
    yield Text("q = k p^x is fitted to the logarithms of the mean flows. ± is a 95 % interval.")
    if result.hysteresis_pct is not None:
        yield Text("The fit is on the mean of both directions. Hysteresis is falling less rising, over their mean.")
    if not result.compensating:
        yield Text(
            "To compensate, three or more tested pressures must stay within ±{band:g} % of the reference flow "
            "and give |x| ≤ 0.2.",
            band=result.band_pct,
        )
        return
    yield Text(
        "Flow stays within ±{band:g} % of the reference from {low:.1f} to {high:.1f} kPa. "
        "k, x and the mean flow come from the pressures in that range.",
        band=result.band_pct,
        low=result.activation_kpa,
        high=result.range_to_kpa,
    )
    if result.range_open_below:
        yield Text("The range is open below: flow is already inside the band at the lowest pressure tested.")
    if result.range_open_above:
        yield Text("The range is open above: flow is still inside the band at the highest pressure tested.")
