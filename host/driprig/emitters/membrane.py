"""How a compensating emitter depends on its membrane's hardness and thickness, and the membrane for a wanted one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from driprig.errors import InputError
from driprig.maths.budget import Budget
from driprig.maths.numbers import Floats, columns, refuse, refuse_unless_positive, require_positive
from driprig.maths.regression import Regression, can_fit, regress
from driprig.report.budgets import budget_grid, budget_notes
from driprig.report.document import Cell, Document, Fact, Grid, Number, Plot, Series
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Argument, Text

RESPONSES = {
    "mean_flow_lph": Text("Mean flow (L/h)"),
    "x": Text("Exponent |x|"),
    "activation_kpa": Text("Activation pressure (kPa)"),
    "range_kpa": Text("Compensating range (kPa)"),
}
NEAR_PCT = 5.0
"""A wanted value counts as reached within this, as in the design standard's membrane step."""
_SEARCH_STEPS = 301
_PULL_TO_MIDDLE = 1e-6
_RESPONSE = Text("Response")
_MODELS = {"linear": Text("Linear"), "quadratic": Text("Quadratic")}
_TERMS = (Text("Constant"), "A", "T", "A²", "A T", "T²")
_MOST_LINES = 5
HARDNESS, THICKNESS = Argument("hardness_shore_a", "--hardness"), Argument("thickness_mm", "--thickness")
_AIMS = {
    "mean_flow_lph": Argument("flow_lph", "--flow"),
    "activation_kpa": Argument("activation_kpa", "--activation"),
    "range_kpa": Argument("range_kpa", "--range"),
}


@dataclass(frozen=True, kw_only=True)
class MembraneChoice:
    """The membrane, within the span tested, that comes nearest to what is wanted."""

    hardness_shore_a: float
    thickness_mm: float
    reached: bool
    wanted: dict[str, float]
    predicted: dict[str, float]
    u95: dict[str, float]
    miss_pct: dict[str, float]
    model: dict[str, str]
    """For each response, `linear` or `quadratic`: whichever has the lower leave-one-out error."""


@dataclass(frozen=True, kw_only=True)
class MembraneResult(Result):
    """Terms run: constant, hardness A, thickness T, and in the quadratic A², A T, T²."""

    n: int
    hardness_span_shore_a: tuple[float, float]
    thickness_span_mm: tuple[float, float]
    linear: dict[str, Regression]
    quadratic: dict[str, Regression]
    """Empty where the table is too small for one."""
    hardness_shore_a: float | None = None
    thickness_mm: float | None = None
    prediction: dict[str, float] | None = None
    """By the linear model, at that hardness and thickness."""
    prediction_u95: dict[str, float] | None = None
    quadratic_prediction: dict[str, float] | None = None
    quadratic_prediction_u95: dict[str, float] | None = None
    inverse: MembraneChoice | None = None
    uncertainty: dict[str, Budget] = field(default_factory=dict)
    """The budget of each response in `prediction`."""
    measured: dict[str, Floats] = field(metadata=NOT_IN_JSON, compare=False)

    def best(self, name: str) -> Regression:
        """The model of a response that has the lower leave-one-out error."""
        plane, curved = self.linear[name], self.quadratic.get(name)
        return curved if curved and curved.leave_one_out_pct < plane.leave_one_out_pct - 1e-9 else plane

    def document(self) -> Document:
        budgets = {RESPONSES[name]: budget for name, budget in self.uncertainty.items()}
        of_prediction = [budget_grid(budgets, Text("Uncertainty of the linear prediction"))] if budgets else []
        return Document(
            title=Text("Membrane hardness and thickness"),
            headline=list(_headline(self)),
            facts=[
                Fact(Text("Membranes"), Number(self.n)),
                Fact(Text("Hardness tested"), "{:g} – {:g} Shore A".format(*self.hardness_span_shore_a)),
                Fact(Text("Thickness tested"), "{:g} – {:g} mm".format(*self.thickness_span_mm)),
            ],
            grids=[*_grids(self), *of_prediction],
            plots=[_plot(self, name) for name in self.linear],
            notes=[
                Text("A is hardness in Shore A, and T is thickness in mm. The fit holds for the emitter body tested."),
                Text("± is a 95 % interval. On a prediction it is for one new membrane, and so includes the scatter."),
                Text("The leave-one-out error is the mean error at each membrane of a fit to all the others."),
                Text("Plots and the nearest membrane use, for each response, the model with the lower such error."),
                *budget_notes(budgets),
            ],
        )


def _terms(hardness: ArrayLike, thickness: ArrayLike, count: int) -> Floats:
    a, t = np.broadcast_arrays(np.asarray(hardness, dtype=float), np.asarray(thickness, dtype=float))
    return np.stack([np.ones_like(a), a, t, a * a, a * t, t * t][:count], axis=-1)


def surface(fit: Regression, hardness_shore_a: ArrayLike, thickness_mm: ArrayLike) -> Floats:
    """A linear or quadratic model's value for these membranes."""
    return fit.predict(_terms(hardness_shore_a, thickness_mm, len(fit.coefficients)))


def fit_membranes(
    hardness_shore_a: ArrayLike, thickness_mm: ArrayLike, responses: Mapping[str, ArrayLike]
) -> MembraneResult:
    """Regress each of the `RESPONSES` that is given on hardness and thickness. The sign of x is dropped."""
    if not responses or not set(responses) <= set(RESPONSES):
        raise InputError(
            Text("There is no known response to fit. Give one or more of {names}.", names=", ".join(RESPONSES))
        )
    named = {"hardness_shore_a": hardness_shore_a, "thickness_mm": thickness_mm, **responses}
    table = dict(zip(named, columns(**named), strict=True))
    for name, values in table.items():
        if name != "x":
            refuse_unless_positive(name, values)
    if "x" in table:
        table["x"] = np.abs(table["x"])
    hardness, thickness = table["hardness_shore_a"], table["thickness_mm"]
    refuse(
        hardness > 100,
        "hardness_shore_a",
        hardness,
        Text("is beyond the Shore A scale, which ends at 100. Correct it."),
    )
    plane, curved = _terms(hardness, thickness, 3), _terms(hardness, thickness, 6)
    if len(hardness) < 4:
        raise InputError(
            Text("A regression needs four or more membranes, and there are {count}. Test more.", count=len(hardness))
        )
    if not can_fit(plane):
        raise InputError(
            Text(
                "Hardness and thickness cannot be told apart, as one is constant or follows the other. "
                "Test two or more thicknesses at each of two or more hardnesses."
            )
        )
    quadratic = {name: regress(curved, table[name]) for name in responses} if can_fit(curved) else {}
    no_quadratic = Text("There is no quadratic: it needs seven membranes, with three hardnesses and three thicknesses.")
    return MembraneResult(
        n=len(hardness),
        hardness_span_shore_a=(float(hardness.min()), float(hardness.max())),
        thickness_span_mm=(float(thickness.min()), float(thickness.max())),
        linear={name: regress(plane, table[name]) for name in responses},
        quadratic=quadratic,
        measured=table,
        warnings=() if quadratic else (no_quadratic,),
    )


def _predict(fits: Mapping[str, Regression], a: float, t: float) -> tuple[dict[str, float], dict[str, float]]:
    return (
        {name: float(surface(fit, a, t)) for name, fit in fits.items()},
        {name: fit.prediction_budget(_terms(a, t, len(fit.coefficients))).u95 for name, fit in fits.items()},
    )


def with_prediction(fit: MembraneResult, hardness_shore_a: float, thickness_mm: float) -> MembraneResult:
    """The fit, with what both models predict for one membrane."""
    require_positive(**{HARDNESS: hardness_shore_a, THICKNESS: thickness_mm})
    if hardness_shore_a > 100:
        raise InputError(
            Text(
                "The hardness is {value:g}, but the Shore A scale ends at 100. Give a lower one.",
                value=hardness_shore_a,
            )
        )
    terms = _terms(hardness_shore_a, thickness_mm, 3)
    plane, plane_u95 = _predict(fit.linear, hardness_shore_a, thickness_mm)
    curved, curved_u95 = _predict(fit.quadratic, hardness_shore_a, thickness_mm)
    return replace(
        fit,
        hardness_shore_a=hardness_shore_a,
        thickness_mm=thickness_mm,
        prediction=plane,
        prediction_u95=plane_u95,
        uncertainty={name: one.prediction_budget(terms) for name, one in fit.linear.items()},
        quadratic_prediction=curved or None,
        quadratic_prediction_u95=curved_u95 or None,
        warnings=(*fit.warnings, *_outside(fit, hardness_shore_a, thickness_mm)),
    )


def _outside(fit: MembraneResult, hardness_shore_a: float, thickness_mm: float) -> Iterator[Text]:
    for value, (low, high), unit in (
        (hardness_shore_a, fit.hardness_span_shore_a, Text("Shore A")),
        (thickness_mm, fit.thickness_span_mm, "mm"),
    ):
        if not low <= value <= high:
            yield Text(
                "{value:g} {unit} is outside the {low:g} to {high:g} tested. The prediction and its interval may fail.",
                value=value,
                unit=unit,
                low=low,
                high=high,
            )


def with_inverse(fit: MembraneResult, wanted: Mapping[str, float]) -> MembraneResult:
    """The fit, with the membrane that has the least sum of squared relative misses from the wanted responses."""
    require_positive(**{_AIMS.get(name, name): value for name, value in wanted.items()})
    if absent := [name for name in wanted if name not in fit.linear]:
        raise InputError(
            Text("There is no {name} column, so it cannot be aimed at. Add it, or leave that aim out.", name=absent[0])
        )
    models = {name: fit.best(name) for name in fit.linear}
    hardness, thickness = _search(fit, wanted)
    predicted, u95 = _predict(models, hardness, thickness)
    miss_pct = {name: 100 * (predicted[name] / value - 1) for name, value in wanted.items()}
    warnings = [
        Text("{name}: the nearest membrane misses what is wanted by {miss:+.1f} %.", name=RESPONSES[name], miss=miss)
        for name, miss in miss_pct.items()
        if abs(miss) > NEAR_PCT
    ]
    choice = MembraneChoice(
        hardness_shore_a=hardness,
        thickness_mm=thickness,
        reached=not warnings,
        wanted=dict(wanted),
        predicted=predicted,
        u95=u95,
        miss_pct=miss_pct,
        model={name: "linear" if model is fit.linear[name] else "quadratic" for name, model in models.items()},
    )
    return replace(fit, inverse=choice, warnings=(*fit.warnings, *warnings))


def _search(fit: MembraneResult, wanted: Mapping[str, float]) -> tuple[float, float]:
    """Try a fine grid, as quadratics can have several minima. Of equal membranes, take the one nearest the middle."""
    across, along = np.meshgrid(*[np.linspace(-1, 1, _SEARCH_STEPS)] * 2)
    hardness = np.interp(across, (-1, 1), fit.hardness_span_shore_a)
    thickness = np.interp(along, (-1, 1), fit.thickness_span_mm)
    cost = _PULL_TO_MIDDLE * (across**2 + along**2)
    for name, value in wanted.items():
        cost += (surface(fit.best(name), hardness, thickness) / value - 1) ** 2
    nearest = cost.argmin()
    return round(float(hardness.flat[nearest]), 6), round(float(thickness.flat[nearest]), 6)


def _headline(result: MembraneResult) -> Iterator[Fact]:
    if choice := result.inverse:
        yield Fact(Text("Nearest hardness"), Number(choice.hardness_shore_a, "Shore A", digits=3))
        yield Fact(Text("Nearest thickness"), Number(choice.thickness_mm, "mm", digits=3))
        yield Fact(Text("Largest miss"), Number(max(map(abs, choice.miss_pct.values())), "%", digits=2))


def _grids(result: MembraneResult) -> Iterator[Grid]:
    if result.inverse:
        yield _inverse(result.inverse)
    if result.prediction:
        yield _prediction(result)
    models = [(_MODELS[key], fits) for key in _MODELS if (fits := getattr(result, key))]
    yield Grid(
        Text("How well each model fits"),
        [_RESPONSE, Text("Model"), Text("R²"), Text("Leave-one-out error (%)")],
        [
            [RESPONSES[name], label, Number(fits[name].r_squared, digits=3), _error(fits[name])]
            for name in result.linear
            for label, fits in models
        ],
    )
    yield _coefficients(Text("Linear regression"), result.linear)
    if result.quadratic:
        yield _coefficients(Text("Quadratic regression"), result.quadratic)


def _error(fit: Regression) -> Number:
    return Number(fit.leave_one_out_pct, digits=2)


def _inverse(choice: MembraneChoice) -> Grid:
    return Grid(
        Text("The nearest membrane"),
        [_RESPONSE, Text("Wanted"), Text("Predicted"), Text("Miss (%)"), Text("Model")],
        [
            [
                RESPONSES[name],
                Number(choice.wanted.get(name), digits=3),
                Number(value, u95=choice.u95[name]),
                Number(choice.miss_pct.get(name), digits=2),
                _MODELS[choice.model[name]],
            ]
            for name, value in choice.predicted.items()
        ],
    )


def _prediction(result: MembraneResult) -> Grid:
    pairs = {
        _MODELS["linear"]: (result.prediction, result.prediction_u95),
        _MODELS["quadratic"]: (result.quadratic_prediction, result.quadratic_prediction_u95),
    }
    models = {label: (values, u95) for label, (values, u95) in pairs.items() if values and u95}
    return Grid(
        Text("Prediction for {a:g} Shore A and {t:g} mm", a=result.hardness_shore_a, t=result.thickness_mm),
        [_RESPONSE, *models],
        [
            [RESPONSES[name], *(Number(values[name], u95=u95[name]) for values, u95 in models.values())]
            for name in result.linear
        ],
    )


def _coefficients(title: Text, fits: dict[str, Regression]) -> Grid:
    rows: list[list[Cell]] = [
        [
            RESPONSES[name],
            _TERMS[term],
            Number(float(value), digits=5),
            Number(float(fit.u95[term]), digits=2),
            Number(float(fit.t[term])),
            "< 0.001" if fit.p[term] < 0.001 else Number(float(fit.p[term]), digits=2),
            Number(float(fit.standardised[term]), digits=3),
        ]
        for name, fit in fits.items()
        for term, value in enumerate(fit.coefficients)
    ]
    headings = [
        _RESPONSE,
        Text("Term"),
        Text("Value"),
        Text("± (95 %)"),
        Text("t value"),
        Text("p value"),
        Text("Standardised"),
    ]
    return Grid(title, headings, rows)


def _plot(result: MembraneResult, name: str) -> Plot:
    measured = result.measured
    thicknesses = np.unique(measured["thickness_mm"])
    if len(thicknesses) > _MOST_LINES:
        thicknesses = np.linspace(*result.thickness_span_mm, _MOST_LINES)
    hardness = np.linspace(*result.hardness_span_shore_a, 40)
    lines = [
        Series(Text("{t:.3g} mm", t=t), hardness.tolist(), surface(result.best(name), hardness, t).tolist(), "line")
        for t in thicknesses
    ]
    points = Series(Text("Measured"), measured["hardness_shore_a"].tolist(), measured[name].tolist(), "faint")
    return Plot(RESPONSES[name], Text("Hardness (Shore A)"), RESPONSES[name], [points, *lines])
