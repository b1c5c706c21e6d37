"""Fits the fast model to emitters of one body that were measured with different membranes.

Each measured figure is read off the model's own curve, as the membrane paper reads it. Activation is the knee, where
the membrane reaches the boss. The range runs from there until the flow has strayed from its plateau by a fixed amount,
or to the end of the test. Mean flow and |x| are over that range.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, Emitter
from driprig.design.rules import exponent, first_crossing
from driprig.emitters.membrane import RESPONSES, MembraneResult, fit_membranes, with_prediction
from driprig.errors import InputError
from driprig.maths.numbers import Floats
from driprig.report.document import Document, Fact, Grid, Number, Plot, Series
from driprig.result import Result
from driprig.text import Text

PARAMETERS = {
    "labyrinth_factor": (1e-3, 1e3),
    "stiffness_factor": (0.02, 50.0),
    "hardness_power": (0.1, 5.0),
    "thickness_share": (0.01, 2.0),
    "suction_factor": (0.02, 50.0),
    "stray_lph": (1e-3, 20.0),
}
"""With their bounds. All but the last make a `Calibration`."""
MEMBRANE = ("hardness_shore_a", "thickness_mm")
TESTED_TO_KPA = 300.0
_MOST_MEMBRANES = 60
_STAND_IN = Geometry(groove_width_mm=0.1, groove_depth_mm=0.1)
"""For a body of unknown dimensions. Its groove is so small that the membrane hovers throughout."""
_STAND_IN_SUCTION, _GENT_POWER = 4.0, 1.9
_PLATEAU_PER_KNEE = 1.5
_ALONG = np.linspace(0, 1, 10)
_LOG_BOUNDS = np.log(list(PARAMETERS.values())).T
_TRIES = (0.5, 1.0, 2.0)
_POOR_PCT = 20
_LIKELY_FACTOR = {"labyrinth_factor": 3, "stiffness_factor": 3, "suction_factor": 10}
"""Either way from 1, for a body whose dimensions are right. These are judgements."""
_LEAST_X = 0.05
_PULL_TO_START = 0.01
"""Holds a parameter that the measurements say nothing about."""
_NUDGE, _FIRST_STEP, _HALVINGS = 1e-3, 0.5, 22
_PARAMETERS = {
    "labyrinth_factor": Text("Factor on the labyrinth's loss"),
    "stiffness_factor": Text("Factor on the rubber's modulus"),
    "hardness_power": Text("Power of hardness in the modulus"),
    "thickness_share": Text("Share of stiffness that follows thickness"),
    "suction_factor": Text("Factor on the outlet's pull"),
    "stray_lph": Text("Change of flow that ends the range (L/h)"),
}
_RESPONSE, _LEFT_OUT = Text("Response"), Text("Predicted when left out")


@dataclass(frozen=True, kw_only=True)
class LabModel:
    """What a design takes from a lab's measurements."""

    parameters: dict[str, float]
    body: Geometry | None
    """None where its dimensions were not given."""
    measured: dict[str, list[float]]

    @property
    def corrections(self) -> Calibration:
        """Without the body, the other parameters stand in for its dimensions, and say nothing of a new design."""
        if self.body is None:
            return Calibration(hardness_power=self.parameters["hardness_power"])
        return Calibration(**{name: value for name, value in self.parameters.items() if name != "stray_lph"})

    def regression(self) -> MembraneResult:
        return _regression(self.measured)


@dataclass(frozen=True, kw_only=True)
class DesignCalibrationResult(Result):
    n: int
    """Different membranes. Rows of the same one are averaged."""
    model: LabModel
    leave_one_out_pct: dict[str, float]
    """The mean error at each membrane of a fit made afresh to all the others."""
    regression_leave_one_out_pct: dict[str, float]
    """The same for a plane in hardness and thickness, as in the membrane paper."""
    left_out: dict[str, list[float]]
    """For each membrane, what the fit to the others predicts."""
    hardness_shore_a: float | None = None
    thickness_mm: float | None = None
    prediction: dict[str, float] | None = None
    file: str | None = None

    @property
    def failed(self) -> bool:
        return any(doubts(self.model, self.leave_one_out_pct))

    def document(self) -> Document:
        body = Text("as given") if self.model.body else Text("unknown")
        return Document(
            title=Text("Calibration of the design model"),
            headline=[Fact(Text("Membranes"), Number(self.n)), Fact(Text("Dimensions of the body"), body)],
            grids=list(_grids(self)),
            plots=[_plot(self, name) for name in RESPONSES],
            notes=[
                Text("The leave-one-out error is the mean error at each membrane of a fit to all the others."),
                Text("Activation is taken as the knee, and the range as running from there. The sign of x is dropped."),
                Text("A design takes every correction. They hold best for bodies like the one measured.")
                if self.model.body
                else Text(
                    "A stand-in body was fitted, so a design takes only the power of hardness, and its first membrane. "
                    "Give the measured body with --body to carry over the rest."
                ),
            ],
        )


def calibrate(
    table: Mapping[str, ArrayLike],
    *,
    body: Geometry | None = None,
    tested_to_kpa: float | None = None,
    membrane: tuple[float, float] | None = None,
) -> DesignCalibrationResult:
    """`table` has hardness, thickness and all of `RESPONSES`. A `membrane`, as hardness and thickness, is predicted."""
    rows = replace(_regression(table), warnings=())
    outside = with_prediction(rows, *membrane).warnings if membrane else ()
    measured = _averaged(rows.measured)
    count, last_kpa = len(measured["x"]), float((measured["activation_kpa"] + measured["range_kpa"]).max())
    if count > _MOST_MEMBRANES:
        raise InputError(f"There are {count} different membranes. Give at most {_MOST_MEMBRANES}.")
    if tested_to_kpa is not None and tested_to_kpa < last_kpa:
        raise InputError(f"--tested-to is {tested_to_kpa:g} kPa, but a range ends at {last_kpa:g} kPa. Raise it.")
    top_kpa = tested_to_kpa or max(TESTED_TO_KPA, last_kpa)
    whole = _Fit(measured, body, top_kpa)
    left_out = []
    for row in range(count):
        others = _Fit({name: np.delete(column, row) for name, column in measured.items()}, body, top_kpa)
        left_out.append(others.predict(*(measured[name][row] for name in MEMBRANE)))
    model = LabModel(
        parameters=dict(zip(PARAMETERS, np.exp(whole.logs).tolist(), strict=True)),
        body=body,
        measured={name: column.tolist() for name, column in measured.items()},
    )
    predicted = {name: [row[name] for row in left_out] for name in RESPONSES}
    with np.errstate(divide="ignore", invalid="ignore"):  # A measured x may be zero.
        errors = {name: float(100 * np.abs(predicted[name] / measured[name] - 1).mean()) for name in RESPONSES}
    plane = {name: fit.leave_one_out_pct for name, fit in model.regression().linear.items()}
    return DesignCalibrationResult(
        n=count,
        model=model,
        leave_one_out_pct=errors,
        regression_leave_one_out_pct=plane,
        left_out=predicted,
        hardness_shore_a=membrane[0] if membrane else None,
        thickness_mm=membrane[1] if membrane else None,
        prediction=whole.predict(*membrane) if membrane else None,
        warnings=(*outside, *doubts(model, errors), *_worst_row(measured, predicted, errors)),
    )


def _regression(table: Mapping[str, ArrayLike]) -> MembraneResult:
    return fit_membranes(table["hardness_shore_a"], table["thickness_mm"], {name: table[name] for name in RESPONSES})


def _averaged(rows: Mapping[str, Floats]) -> dict[str, Floats]:
    """One row for each membrane, since a repeat left in the fit would give away the one left out."""
    _, which = np.unique(np.column_stack([rows[name] for name in MEMBRANE]), axis=0, return_inverse=True)
    return {name: np.bincount(which.ravel(), column) / np.bincount(which.ravel()) for name, column in rows.items()}


def doubts(model: LabModel, errors: Mapping[str, float]) -> Iterator[Text]:
    """Reasons not to design from a calibration with these leave-one-out errors."""
    for name, (low, high) in PARAMETERS.items():
        value = model.parameters[name]
        if not 1.05 * low < value < high / 1.05:
            yield Text("The fit drove {name} to its limit. Check the table, its units and the body.", name=name)
        elif model.body and name in _LIKELY_FACTOR and abs(np.log(value)) > np.log(_LIKELY_FACTOR[name]):
            yield Text(
                "{name} is {value:.2g}, far from 1. Check the table's columns and the body.", name=name, value=value
            )
    for name, error in errors.items():
        if _POOR_PCT < error < np.inf:
            yield Text("The model misses {name} by {error:.0f} %. Do not rely on it there.", name=name, error=error)


def _worst_row(
    measured: Mapping[str, Floats], predicted: Mapping[str, list[float]], errors: Mapping[str, float]
) -> Iterator[Text]:
    """Where a slip in one row would be. x is passed over, since it may be zero."""
    if any(_POOR_PCT < error < np.inf for error in errors.values()):
        misses = {name: np.abs(np.log(predicted[name] / measured[name])) for name in RESPONSES if name != "x"}
        name = max(misses, key=lambda name: misses[name].max())
        row = int(misses[name].argmax())
        yield Text(
            "Check first the row of {a:g} Shore A and {t:g} mm: its {name} is {value:.3g}, where the others predict "
            "{expected:.3g}.",
            a=measured["hardness_shore_a"][row],
            t=measured["thickness_mm"][row],
            name=name,
            value=measured[name][row],
            expected=predicted[name][row],
        )


class _Fit:
    """Least squares on relative errors, from a start that knows only the rows it is given.

    The range's end jumps where a curve only grazes its limit, which can trap a fit. So flow and knee are fitted first,
    and the pull and the straying are tried at several sizes, before everything is fitted together.
    """

    def __init__(self, measured: Mapping[str, Floats], body: Geometry | None, top_kpa: float) -> None:
        self.measured, self.top_kpa = measured, top_kpa
        self.body, first = _start(measured, body)
        self.start = _bounded(np.log([first[name] for name in PARAMETERS]))
        logs = self._descend(self.start, ("mean_flow_lph", "activation_kpa"), free=4, most_steps=3)
        tries = _bounded(logs + np.log([[1, 1, 1, 1, pull, stray] for pull in _TRIES for stray in _TRIES]))
        best = tries[(self._errors(tries, RESPONSES) ** 2).sum(axis=1).argmin()]
        self.logs = self._descend(best, RESPONSES, free=len(PARAMETERS), most_steps=30)

    def _descend(self, logs: Floats, names: Collection[str], free: int, most_steps: int) -> Floats:
        """Fit these responses by moving the first `free` parameters. As moves start at zero, the first is short."""
        from scipy.optimize import least_squares

        along = np.eye(free, len(logs))

        def slopes(moves: Floats) -> Floats:
            errors = self._errors(logs + (moves + _NUDGE * np.eye(free + 1, free, -1)) @ along, names)
            return np.asarray((errors[1:] - errors[0]).T / _NUDGE)

        found = least_squares(
            lambda moves: self._errors(logs + moves[np.newaxis] @ along, names)[0],
            np.zeros(free),
            slopes,
            tuple((_LOG_BOUNDS - logs)[:, :free]),
            x_scale=_FIRST_STEP,
            ftol=1e-3,
            max_nfev=most_steps,
        )
        return np.asarray(logs + found.x @ along)

    def predict(self, hardness_shore_a: float, thickness_mm: float) -> dict[str, float]:
        figures = self._figures(self.logs[np.newaxis], np.array([hardness_shore_a]), np.array([thickness_mm]))
        return {name: float(values.item()) for name, values in figures.items()}

    def _errors(self, logs: Floats, names: Collection[str]) -> Floats:
        """A row of errors for each row of the parameters' logarithms."""
        figures, x = self._figures(logs, *(self.measured[name] for name in MEMBRANE)), self.measured["x"]
        errors = {name: np.log(figures[name] / self.measured[name]) for name in RESPONSES if name != "x"}
        errors["x"] = (figures["x"] - x) / np.maximum(x, _LEAST_X)
        return np.hstack([*(errors[name] for name in names), _PULL_TO_START * (logs - self.start)])

    def _figures(self, logs: Floats, hardness_shore_a: Floats, thickness_mm: Floats) -> dict[str, Floats]:
        values: dict[str, Any] = dict(zip(PARAMETERS, np.exp(logs).T[..., np.newaxis, np.newaxis], strict=True))
        membranes: dict[str, Any] = dict(zip(MEMBRANE, (hardness_shore_a[:, None], thickness_mm[:, None]), strict=True))
        stray_lph = values.pop("stray_lph")
        return read_off(Emitter(replace(self.body, **membranes), Calibration(**values)), stray_lph, self.top_kpa)


def _bounded(logs: Floats) -> Floats:
    return np.asarray(np.clip(logs, _LOG_BOUNDS[0] + _NUDGE, _LOG_BOUNDS[1] - _NUDGE))


def read_off(emitter: Emitter, stray_lph: Floats | float, top_kpa: float) -> dict[str, Floats]:
    """The figures of `RESPONSES` for many emitters, whose last axis has length one."""
    knee_kpa = emitter.touch_kpa()
    plateau_kpa = _PLATEAU_PER_KNEE * knee_kpa
    p = plateau_kpa + np.maximum(top_kpa - plateau_kpa, 0) * _ALONG
    flow_lph = emitter.flow_lph(p, _HALVINGS)
    end_kpa = first_crossing(p, np.abs(flow_lph - flow_lph[..., :1]) - stray_lph)
    p = knee_kpa + (end_kpa - knee_kpa) * _ALONG
    flow_lph = emitter.flow_lph(p, _HALVINGS)
    return {
        "mean_flow_lph": flow_lph.mean(axis=-1),
        "x": np.abs(exponent(p, flow_lph))[..., 0],
        "activation_kpa": knee_kpa[..., 0],
        "range_kpa": (end_kpa - knee_kpa)[..., 0],
    }


def _start(measured: Mapping[str, Floats], body: Geometry | None) -> tuple[Geometry, dict[str, float]]:
    """The body to fit, and first values that give the middle membrane about its flow and its knee."""
    middle: dict[str, Any] = {name: float(np.median(column)) for name, column in measured.items()}
    typical = replace(body or _STAND_IN, **{name: middle[name] for name in MEMBRANE})
    first = dict.fromkeys(PARAMETERS, 1.0) | {"hardness_power": _GENT_POWER, "stray_lph": 0.1 * middle["mean_flow_lph"]}
    plain = Emitter(typical, Calibration(hardness_power=_GENT_POWER))
    rigid_lph = float(plain.rigid_flow_lph(middle["activation_kpa"]))
    first["labyrinth_factor"] = (rigid_lph / middle["mean_flow_lph"]) ** 2
    if body is None:
        first["suction_factor"] = _STAND_IN_SUCTION
    first["stiffness_factor"] = middle["activation_kpa"] / float(plain.touch_kpa())
    return typical, first


def _grids(result: DesignCalibrationResult) -> Iterator[Grid]:
    errors = result.leave_one_out_pct, result.regression_leave_one_out_pct
    yield Grid(
        Text("Leave-one-out error (%)"),
        [_RESPONSE, Text("Fast model"), Text("Linear regression")],
        [[label, *(Number(error[name], digits=2) for error in errors)] for name, label in RESPONSES.items()],
        leading=True,
    )
    if result.prediction:
        yield Grid(
            Text("Prediction for {a:g} Shore A and {t:g} mm", a=result.hardness_shore_a, t=result.thickness_mm),
            [_RESPONSE, Text("Predicted")],
            [[RESPONSES[name], Number(value, digits=3)] for name, value in result.prediction.items()],
        )
    yield Grid(
        Text("Fitted parameters"),
        [Text("Parameter"), Text("Value")],
        [[_PARAMETERS[name], Number(value, digits=3)] for name, value in result.model.parameters.items()],
    )
    measured = result.model.measured
    yield Grid(
        Text("Each membrane: measured / predicted when left out"),
        [Text("Hardness (Shore A)"), Text("Thickness (mm)"), *RESPONSES.values()],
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
    return Plot(RESPONSES[name], Text("Measured"), _LEFT_OUT, series)
