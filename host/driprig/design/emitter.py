"""From a specification to a design, with its predicted curve, its verdicts and its scatter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from driprig.design import choices
from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, flow_lph
from driprig.design.rules import AIMED_X, BAND, Judge, Specification, between, conditions
from driprig.design.search import flattest
from driprig.design.steps import Step, follow_standard
from driprig.design.tolerance import HARDNESS, MOULDED, Scatter, scatter
from driprig.design.verification import Verification
from driprig.emitters.compensation import longest_span
from driprig.emitters.curve import CurveResult, fit_curve
from driprig.emitters.limits import Profile
from driprig.emitters.membrane import MembraneResult
from driprig.errors import InputError
from driprig.report.document import Cell, Document, Drawing, Fact, Grid, Number, Plot, Region, Series
from driprig.report.verdicts import VERDICT, WORDS
from driprig.result import Condition, Result
from driprig.text import Text
from rigcore import formulas

_DIMENSIONS = {
    "outer_diameter_mm": Text("Outer diameter"),
    "chamber_mm": Text("Chamber diameter"),
    "height_mm": Text("Shell height"),
    "length_mm": Text("Overall length"),
    "labyrinth_depth_mm": Text("Labyrinth depth"),
    "labyrinth_width_mm": Text("Labyrinth width"),
    "teeth": Text("Teeth"),
    "throat_mm": Text("Throat at a tooth"),
    "span_mm": Text("Membrane's free span"),
    "thickness_mm": Text("Membrane thickness"),
    HARDNESS: Text("Membrane hardness"),
    "gap_mm": Text("Gap from membrane to boss"),
    "boss_height_mm": Text("Boss height"),
    "boss_diameter_mm": Text("Boss diameter"),
    "outlet_mm": Text("Outlet diameter"),
    "groove_width_mm": Text("Groove width"),
    "groove_depth_mm": Text("Groove depth"),
}
_PRESSURE, _FLOW, _DIMENSION = Text("Pressure (kPa)"), Text("Flow (L/h)"), Text("Dimension")
_FAST, _FULL = Text("Fast model"), Text("Full model")
_DEMAND, _FOUND = Text("The standard asks for"), Text("Predicted")


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """What `fit_curve` makes of the predicted curve, with the design flow as the rated flow.

    A curve that is too steep to compensate is still taken over its stretch within the band, to show how near it comes.
    """

    mean_flow_lph: float
    k: float
    x: float
    x_end_to_end: float | None
    """Over the whole range, where `x` is over its points alone. This and the rest are None if there is no range."""
    activation_kpa: float | None
    """Where flow comes within 10 % of the design flow."""
    range_kpa: float | None
    range_to_kpa: float | None
    range_open_above: bool
    knee_kpa: float | None


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    feasible: bool
    """Whether every one of `rules` passes. If not, this is the nearest design."""
    specification: Specification
    geometry: Geometry
    predicted: Prediction
    curve: tuple[tuple[float, float], ...]
    """Pairs of kPa and L/h."""
    rules: tuple[Condition, ...]
    limits: tuple[Condition, ...]
    """The standard's limits on a finished product, which do not depend on the specification."""
    steps: tuple[Step, ...]
    designs_tried: int
    scatter: Scatter
    calibration: Calibration | None
    verification: Verification | None = None
    files: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        checks = self.verification.checks if self.verification else ()
        return any(one.verdict == "fail" for one in (*self.rules, *self.limits, *checks))

    def document(self) -> Document:
        predicted, spec = self.predicted, self.specification
        width = Number(predicted.range_kpa, "kPa", digits=3)
        return Document(
            title=Text("Emitter design (predicted, not measured)"),
            headline=[
                Fact(Text("Meets the specification"), Text("yes") if self.feasible else Text("no")),
                Fact(Text("Mean flow"), Number(predicted.mean_flow_lph, "L/h", digits=3)),
                Fact(Text("Exponent x"), Number(predicted.x, digits=2)),
                Fact(Text("Activation pressure"), Number(predicted.activation_kpa, "kPa", digits=3)),
                Fact(
                    Text("Width of the range"),
                    Text("{value} or more", value=width) if predicted.range_open_above else width,
                ),
            ],
            facts=[
                Fact(
                    Text("Specification"), f"{spec.flow_lph:g} L/h, {spec.activation_kpa:g} kPa, {spec.range_kpa:g} kPa"
                ),
                Fact(Text("Exponent x, from end to end of the range"), Number(predicted.x_end_to_end, digits=2)),
                Fact(Text("End of the range"), Number(predicted.range_to_kpa, "kPa", digits=3)),
                Fact(Text("Knee"), Number(predicted.knee_kpa, "kPa", digits=3)),
                Fact(Text("Cv with all tolerances"), Number(round(self.scatter.cv_pct, 2), "%", digits=2)),
                Fact(Text("Designs tried"), Number(self.designs_tried)),
            ],
            grids=[
                _verdicts(Text("Verdicts on the design"), [*self.rules, *self.limits]),
                _dimensions(self),
                _steps(self.steps),
                *_scatter(self.scatter),
                Grid(
                    Text("Predicted curve"), [_PRESSURE, _FLOW], [[Number(round(p)), Number(q)] for p, q in self.curve]
                ),
                *(_verification(self.verification) if self.verification else ()),
            ],
            plots=[_plot(self)],
            drawings=[Drawing(Text("Drawing"), partial(_draw, self))],
            notes=list(_notes(self)),
        )


def design(judge: Judge, membranes: MembraneResult, tolerances: Mapping[str, float], profile: Profile) -> DesignResult:
    """Follow the standard's steps, search for a flatter curve, and judge the best design by the fit of its curve."""
    spec = judge.spec
    start, steps = follow_standard(judge, membranes)
    finalists, tried = flattest(judge, start)
    _require_buildable(finalists[0])
    # The search ranks by quicker figures, which may fall on the other side of a limit.
    judged = [(one, *_judged(judge, one)) for one in finalists if not choices.misfits(one)]
    geometry, fit, rules = next((one for one in judged if not _failures(one[2])), judged[0])
    spread = scatter(geometry, spec.activation_kpa + spec.range_kpa / 2, tolerances, judge.calibration)
    limits = tuple(_limits(fit, spread, profile))
    return DesignResult(
        feasible=not _failures(rules),
        specification=spec,
        geometry=geometry,
        predicted=_prediction(fit),
        curve=tuple((point.pressure_kpa, point.flow_lph) for point in fit.points),
        rules=rules,
        limits=limits,
        steps=steps,
        designs_tried=tried,
        scatter=spread,
        calibration=judge.calibration,
        warnings=(*spec.unusual(), *(_failures(rules) or _breaches(limits))),
    )


def _require_buildable(geometry: Geometry) -> None:
    for words, excess_mm in choices.misfit_mm(geometry).items():
        if excess_mm > 0:
            raise InputError(f"--fix: no design fits round these dimensions. In the nearest, {words}. Fix fewer.")


def _judged(judge: Judge, geometry: Geometry) -> tuple[CurveResult, tuple[Condition, ...]]:
    spec = judge.spec
    flows_lph = flow_lph(geometry, spec.pressures_kpa, judge.calibration).round(4)
    fit = fit_curve(spec.pressures_kpa, flows_lph, rated_flow_lph=spec.flow_lph, band_pct=100 * BAND)
    if not fit.compensating:
        fit = _within_band(fit)
    figures: dict[str, float | None] = {name: value.item() for name, value in judge.rigid(geometry).items()}
    figures |= {"activation": fit.activation_kpa, "range": fit.range_kpa}
    return fit, conditions(spec, figures | {"exponent": fit.x, "mean_flow": fit.mean_flow_lph})


def _within_band(fit: CurveResult) -> CurveResult:
    p, q = fit.reading_kpa, fit.reading_lph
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


def _prediction(fit: CurveResult) -> Prediction:
    whole_x = None
    if fit.activation_kpa is not None:
        start, end = np.array([[fit.activation_kpa], [fit.range_to_kpa]])
        whole_x = between(fit.reading_kpa, fit.reading_lph, start, end)[0].item()
    shared = {name: getattr(fit, name) for name in Prediction.__dataclass_fields__ if name != "x_end_to_end"}
    return Prediction(x_end_to_end=whole_x, **shared)


def _breaches(limits: tuple[Condition, ...]) -> list[Text]:
    return [
        Text(
            'It meets the specification, but fails the limit "{demand}" with {found}.',
            demand=one.demand,
            found=one.found,
        )
        for one in limits
        if one.verdict == "fail"
    ]


def _failures(rules: tuple[Condition, ...]) -> list[Text]:
    return [
        Text(
            'No design found meets every demand. The nearest fails "{demand}" with {found}.',
            demand=one.demand,
            found=one.found,
        )
        for one in rules
        if one.verdict == "fail"
    ]


def _limits(fit: CurveResult, spread: Scatter, profile: Profile) -> Iterator[Condition]:
    most_kpa, start_kpa = profile.limit("activation"), fit.activation_kpa
    yield Condition(
        "activation",
        Text("Activation pressure: at most {limit:g} kPa", limit=most_kpa),
        Text("no range") if start_kpa is None else Text("{value:.4g} {unit}", value=start_kpa, unit="kPa"),
        "pass" if start_kpa is not None and start_kpa <= most_kpa else "fail",
    )
    band_pct, least_kpa = profile.limit("range_deviation"), profile.limit("range_width")
    low_lph, high_lph = (fit.reference_flow_lph * (1 + side * band_pct / 100) for side in (-1, 1))
    span = longest_span(fit.reading_kpa, fit.reading_lph, low_lph, high_lph)
    yield Condition(
        "range_width",
        Text("Flow within {band:g} % of rated over at least {limit:g} kPa", band=band_pct, limit=least_kpa),
        Text("{low:.0f} to {high:.0f} kPa", low=span.from_kpa, high=span.to_kpa) if span else Text("no range"),
        "pass" if span and span.to_kpa - span.from_kpa >= least_kpa else "fail",
    )
    yield Condition(
        "cv",
        Text("Cv with these tolerances: at most {limit:g} %", limit=profile.limit("cv")),
        Text("{value:.2g} %", value=round(spread.cv_pct, 2)),
        "pass" if spread.cv_pct <= profile.limit("cv") else "fail",
    )


def title_block(result: DesignResult) -> Iterator[Text]:
    spec, tolerance = result.specification, {one.dimension: one.tolerance for one in result.scatter.effects}
    yield Text(
        "Button emitter for {flow:g} L/h, activation {start:g} kPa, range {width:g} kPa. Predicted, not measured.",
        flow=spec.flow_lph,
        start=spec.activation_kpa,
        width=spec.range_kpa,
    )
    if not result.feasible:
        yield Text("THIS DESIGN DOES NOT MEET THAT SPECIFICATION. It is the nearest that was found.")
    moulded = [tolerance[name] for name in MOULDED]
    yield Text(
        "Dimensions in mm. Tolerances: moulded ±{moulded}, membrane ±{thickness:g} and ±{hardness:g} Shore A.",
        moulded="–".join(f"{one:g}" for one in sorted({min(moulded), max(moulded)})),
        thickness=tolerance["thickness_mm"],
        hardness=tolerance[HARDNESS],
    )
    g = result.geometry
    yield Text(
        "The shell and its inlet are not drawn: Ø{outer:g}, {height:g} high, {length:g} overall. No draft or fillets.",
        outer=g.outer_diameter_mm,
        height=g.height_mm,
        length=g.length_mm,
    )


def _draw(result: DesignResult, figure: Any, lang: str) -> None:
    from driprig.design import drawing  # It loads matplotlib, which a terminal does not need.

    drawing.draw(figure, result.geometry, list(title_block(result)), lang)


def _verdicts(title: Text, conditions: Sequence[Condition]) -> Grid:
    rows = [[one.demand, one.found, WORDS[one.verdict]] for one in conditions]
    return Grid(title, [_DEMAND, _FOUND, VERDICT], rows, leading=True)


def _unit(name: str) -> str:
    return {HARDNESS: "Shore A", "teeth": ""}.get(name, "mm")


def _dimensions(result: DesignResult) -> Grid:
    rows: list[list[Cell]] = [
        [_DIMENSIONS[name], name, Number(value if value % 1 else round(value), digits=3), _unit(name)]
        for name, value in asdict(result.geometry).items()
    ]
    return Grid(Text("Dimensions"), [_DIMENSION, Text("Name"), Text("Value"), Text("Unit")], rows)


def _step(step: Step) -> Text:
    a, b, c, d = [*step.dimensions.values(), 0, 0, 0][:4]
    return {
        "shell": Text("Shell {a:g} mm across, chamber {b:g}, height {c:g}, length {d:g}", a=a, b=b, c=c, d=d),
        "labyrinth": Text("Labyrinth {a:g} mm deep, {b:g} wide, {c:g} teeth, throat {d:g}", a=a, b=b, c=c, d=d),
        "outlet": Text("Outlet {a:g} mm", a=a),
        "boss": Text("Boss {b:g} mm across, {c:g} high, span {a:g}, gap {d:g}", a=a, b=b, c=c, d=d),
        "membrane": Text("Membrane {a:g} Shore A, {b:g} mm", a=a, b=b),
        "groove": Text("Groove {a:g} mm wide, {b:g} deep", a=a, b=b),
    }[step.name]


def _steps(steps: Sequence[Step]) -> Grid:
    rows = [
        [*(("", "") if index else (step.clause, _step(step))), one.demand, one.found, WORDS[one.verdict]]
        for step in steps
        for index, one in enumerate(step.conditions)
    ]
    headings = [Text("Clause"), Text("Settled"), _DEMAND, _FOUND, VERDICT]
    return Grid(Text("The standard's steps, before the search"), headings, rows)


def _scatter(scatter: Scatter) -> Iterator[Grid]:
    yield Grid(
        Text("Change of flow at {pressure:g} kPa with each tolerance", pressure=scatter.pressure_kpa),
        [_DIMENSION, Text("Tolerance"), Text("At the low end (%)"), Text("At the high end (%)")],
        [
            [
                _DIMENSIONS[one.dimension],
                f"± {one.tolerance:g} {_unit(one.dimension)}",
                *(Number(round(change, 2), digits=2) for change in (one.below_pct, one.above_pct)),
            ]
            for one in scatter.effects
        ],
    )
    yield Grid(
        Text("Batches of softer and harder rubber"),
        [Text("Hardness (Shore A)"), Text("Mean flow (L/h)"), Text("Cv (%)")],
        [
            [
                Number(one.hardness_shore_a, digits=3),
                Number(one.mean_flow_lph, digits=3),
                Number(round(one.cv_pct, 2), digits=2),
            ]
            for one in scatter.batches
        ],
    )


def _verification(verification: Verification) -> Iterator[Grid]:
    columns = verification.pressures_kpa, verification.fast_lph, verification.full_lph, verification.difference_pct
    yield Grid(
        Text("Fast against full model, in L/h"),
        [_PRESSURE, _FAST, _FULL, Text("Difference (%)")],
        [
            [Number(round(p)), Number(fast), Number(full), Number(round(difference, 2), digits=2)]
            for p, fast, full, difference in zip(*columns, strict=True)
        ],
    )
    rows = [[one.demand, one.found, WORDS[one.verdict]] for one in verification.checks]
    yield Grid(Text("Checks of the full model"), [Text("Check"), Text("Found"), VERDICT], rows)


def _plot(result: DesignResult) -> Plot:
    predicted, flow_lph = result.predicted, result.specification.flow_lph
    series = [Series(_FAST, [0, *(p for p, _ in result.curve)], [0, *(q for _, q in result.curve)], "line")]
    if result.verification:
        series.append(Series(_FULL, result.verification.pressures_kpa, result.verification.full_lph))
    regions = []
    if predicted.activation_kpa is not None and predicted.range_to_kpa is not None:
        label, band = Text("Range, ±{band:g} %", band=100 * BAND), (flow_lph * (1 - BAND), flow_lph * (1 + BAND))
        regions.append(Region(label, (predicted.activation_kpa, predicted.range_to_kpa), band))
    return Plot(Text("Predicted curve"), _PRESSURE, _FLOW, series, regions, from_zero=True)


def _notes(result: DesignResult) -> Iterator[Text]:
    yield Text(
        "These are predictions. The fast model is fitted to CFD and finite-element solves and checked against others, "
        "and those solvers against known answers. No emitter made to a design has been measured: test a prototype."
    )
    yield Text("The CFD mesh understates the labyrinth's loss, so both models may overstate flow by about 6 %.")
    yield Text(
        "Activation is where flow comes within 10 % of the design flow, and the range ends where it leaves that band. "
        "The membrane reaches the boss later, so activation usually lies below the pressure specified."
    )
    if not result.specification.wider and abs(result.predicted.x) > AIMED_X:
        yield Text("The standard's rule makes the range end near the width given. --wider allows a flatter curve.")
    yield Text(
        "Each step shows its rules as they stood when it ended. The search then moves all dimensions together. "
        "It samples the grid and refines the best, so a slightly flatter design may exist."
    )
    yield Text("Cv takes each tolerance as three standard deviations. Within a batch the hardness does not vary.")
    if result.calibration:
        yield Text("The fast model is corrected by a calibration on measured emitters.")
    if result.calibration and result.verification:
        yield Text("The full model takes no calibration, so the table compares it with the uncorrected fast model.")
