"""Calibrates the fast model on a table of membranes, and tests it on the rows that each fit has not seen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from driprig.design.dimensions import MEMBRANE
from driprig.design.geometry import Geometry
from driprig.design.keys import worded
from driprig.design.lab import POOR_PCT, LabModel, regression
from driprig.design.membrane_fit import Fit
from driprig.emitters.membrane import RESPONSES, with_prediction
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.report.document import Document, Fact, Grid, Number, Plot, Series
from driprig.result import Result
from driprig.text import Argument, Text

TESTED_TO_KPA = 300.0
_MOST_MEMBRANES = 60
_LABELS = RESPONSES | {"x": Text("Exponent x")}
_RESPONSE, _LEFT_OUT = Text("Response"), Text("Predicted when left out")


@dataclass(frozen=True, kw_only=True)
class DesignCalibrationResult(Result):
    n: int
    """Different membranes. Rows of the same one are averaged."""
    model: LabModel
    leave_one_out_pct: dict[str, float]
    """The mean error at each membrane of a fit made afresh to all the others."""
    one_at_a_time_pct: dict[str, float]
    """The mean error at all the other membranes of a fit to one alone, taking each in turn."""
    regression_leave_one_out_pct: dict[str, float]
    """The leave-one-out error of a plane in hardness and thickness, as in the membrane paper."""
    left_out: dict[str, list[float]]
    """For each membrane, what the fit to the others predicts."""
    hardness_shore_a: float | None = None
    thickness_mm: float | None = None
    prediction: dict[str, float] | None = None
    file: str | None = None

    @property
    def failed(self) -> bool:
        return any(self.model.doubts())

    def document(self) -> Document:
        body = Text("as given") if self.model.body else Text("unknown")
        return Document(
            title=Text("Calibration of the design model"),
            headline=[Fact(Text("Membranes"), Number(self.n)), Fact(Text("Dimensions of the body"), body)],
            grids=list(_grids(self)),
            plots=[_plot(self, name) for name in RESPONSES],
            notes=list(self._notes()),
        )

    def _notes(self) -> Iterator[Text]:
        yield Text("The leave-one-out error is the mean error at each membrane of a fit to all the others.")
        yield Text(
            "A fit to one membrane cannot tell how hardness and thickness act, so it takes both laws from the "
            "membrane paper's 16 rows. On those rows it is not a blind test."
        )
        yield Text("Activation is the knee, and the range runs from there. x is negative where the curve falls.")
        if self.model.body:
            yield Text("A design takes every correction. They hold best for bodies like the one measured.")
        else:
            yield Text(
                "A stand-in body was fitted, so a design takes only the power of hardness, and its first membrane. "
                "Give the measured body with {body} to carry over the rest.",
                body=Argument("body", "--body"),
            )


def calibrate(
    table: Mapping[str, ArrayLike],
    *,
    body: Geometry | None = None,
    tested_to_kpa: float | None = None,
    membrane: tuple[float, float] | None = None,
) -> DesignCalibrationResult:
    """`table` has hardness, thickness, all of `RESPONSES`, and perhaps k. A `membrane`'s figures are predicted."""
    rows = replace(regression(table), warnings=())
    outside = with_prediction(rows, *membrane).warnings if membrane else ()
    x, about_sign = _signed_x(table)
    measured = _averaged(rows.measured | {"x": x})
    count, top_kpa = len(measured["x"]), _top_kpa(measured, tested_to_kpa)
    if count > _MOST_MEMBRANES:
        raise InputError(
            Text("There are {count} different membranes. Give at most {most}.", count=count, most=_MOST_MEMBRANES)
        )
    left_out: dict[str, list[float]] = {name: [] for name in RESPONSES}
    from_one = []
    for row in np.eye(count, dtype=bool):
        one, others = ({name: column[kept] for name, column in measured.items()} for kept in (row, ~row))
        for name, value in Fit(others, body, top_kpa).predict(one).items():
            left_out[name].append(value.item())
        from_one.append(_errors_pct(Fit(one, body, top_kpa).predict(others), others))
    whole, errors = Fit(measured, body, top_kpa), _errors_pct(left_out, measured)
    columns = {name: column.tolist() for name, column in measured.items()}
    model = LabModel(parameters=whole.parameters, body=body, measured=columns, errors_pct=errors)
    prediction = whole.predict(dict(zip(MEMBRANE, np.reshape(membrane, (2, 1)), strict=True))) if membrane else None
    return DesignCalibrationResult(
        n=count,
        model=model,
        leave_one_out_pct=errors,
        one_at_a_time_pct={name: float(np.mean([one[name] for one in from_one])) for name in RESPONSES},
        regression_leave_one_out_pct={name: fit.leave_one_out_pct for name, fit in model.regression().linear.items()},
        left_out=left_out,
        hardness_shore_a=membrane[0] if membrane else None,
        thickness_mm=membrane[1] if membrane else None,
        prediction={name: value.item() for name, value in prediction.items()} if prediction else None,
        warnings=(*about_sign, *outside, *model.doubts(), *_worst_row(measured, left_out, errors)),
    )


def refitted(model: LabModel) -> LabModel:
    """A calibration of format 1, brought to the present tables.

    Its factors on the labyrinth and the rubber made up for tables with other values, so those two are fitted again to
    its own flows and knees. Without a body it carries neither.
    """
    if model.body is None:
        return model
    measured = {name: np.array(column, dtype=float) for name, column in model.measured.items()}
    return replace(model, parameters=Fit(measured, model.body, _top_kpa(measured, None), model.parameters).parameters)


def _signed_x(table: Mapping[str, ArrayLike]) -> tuple[Floats, list[Text]]:
    """Tables often print only the size of x. In q = k p^x, a k above the mean flow shows that the curve falls."""
    x = np.asarray(table["x"], dtype=float)
    if (x < 0).any():
        return x, []
    if "k" in table:
        return np.where(np.greater(table["k"], table["mean_flow_lph"]), -x, x), []
    doubt = Text(
        "No x is negative, so every curve is taken to rise with pressure. If they fall, write x with its minus sign. "
        "A column of k settles it either way."
    )
    return x, [doubt]


def _top_kpa(measured: Mapping[str, Floats], tested_to_kpa: float | None) -> float:
    last_kpa = float((measured["activation_kpa"] + measured["range_kpa"]).max())
    if tested_to_kpa is not None and tested_to_kpa < last_kpa:
        raise InputError(
            Text(
                "{setting} is {top:g} kPa, but a range ends at {last:g} kPa. Raise it.",
                setting=Argument("tested_to_kpa", "--tested-to"),
                top=tested_to_kpa,
                last=last_kpa,
            )
        )
    return tested_to_kpa or max(TESTED_TO_KPA, last_kpa)


def _errors_pct(predicted: Mapping[str, ArrayLike], measured: Mapping[str, Floats]) -> dict[str, float]:
    with np.errstate(divide="ignore", invalid="ignore"):  # A measured x may be zero.
        return {name: float(100 * np.abs(np.divide(predicted[name], measured[name]) - 1).mean()) for name in RESPONSES}


def _averaged(rows: Mapping[str, Floats]) -> dict[str, Floats]:
    """One row for each membrane, since a repeat left in the fit would give away the one left out."""
    _, which = np.unique(np.column_stack([rows[name] for name in MEMBRANE]), axis=0, return_inverse=True)
    return {name: np.bincount(which.ravel(), column) / np.bincount(which.ravel()) for name, column in rows.items()}


def _worst_row(
    measured: Mapping[str, Floats], predicted: Mapping[str, list[float]], errors: Mapping[str, float]
) -> Iterator[Text]:
    """Where a slip in one row would be. x is passed over, since it may be zero."""
    if any(error > POOR_PCT for name, error in errors.items() if name != "x"):
        misses = {name: np.abs(np.log(predicted[name] / measured[name])) for name in RESPONSES if name != "x"}
        name = max(misses, key=lambda name: misses[name].max())
        row = int(misses[name].argmax())
        yield Text(
            "Check first the row of {a:g} Shore A and {t:g} mm: its {name} is {value:.3g}, where the others predict "
            "{expected:.3g}.",
            a=measured["hardness_shore_a"][row],
            t=measured["thickness_mm"][row],
            name=worded(name),
            value=measured[name][row],
            expected=predicted[name][row],
        )


def _grids(result: DesignCalibrationResult) -> Iterator[Grid]:
    errors = result.leave_one_out_pct, result.regression_leave_one_out_pct, result.one_at_a_time_pct
    yield Grid(
        Text("Leave-one-out error (%)"),
        [_RESPONSE, Text("Fast model"), Text("Linear regression"), Text("Fast model, leaving out all but one")],
        [[label, *(Number(error[name], digits=2) for error in errors)] for name, label in _LABELS.items()],
        leading=True,
    )
    if result.prediction:
        yield Grid(
            Text("Prediction for {a:g} Shore A and {t:g} mm", a=result.hardness_shore_a, t=result.thickness_mm),
            [_RESPONSE, Text("Predicted")],
            [[_LABELS[name], Number(value, digits=3)] for name, value in result.prediction.items()],
        )
    yield result.model.grid()
    measured = result.model.measured
    yield Grid(
        Text("Each membrane: measured / predicted when left out"),
        [Text("Hardness (Shore A)"), Text("Thickness (mm)"), *_LABELS.values()],
        [
            [
                *(Number(measured[name][row], digits=3) for name in MEMBRANE),
                *(f"{measured[name][row]:.3g} / {result.left_out[name][row]:.3g}" for name in RESPONSES),
            ]
            for row in range(result.n)
        ],
    )


def _plot(result: DesignCalibrationResult, name: str) -> Plot:
    measured = result.model.measured[name]
    ends = [min(measured), max(measured)]
    series = [Series(_LEFT_OUT, measured, result.left_out[name]), Series(Text("No error"), ends, ends, "line")]
    return Plot(_LABELS[name], Text("Measured"), _LEFT_OUT, series)
