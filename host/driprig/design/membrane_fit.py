"""Fits the fast model to emitters of one body that were measured with different membranes.

Each measured figure is read off the model's own curve, as the membrane paper reads it. Activation is the knee, where
the membrane reaches the boss. The range runs from there until the flow has strayed from its plateau by a fixed amount,
or to the end of the test. Mean flow, and x with its sign, are over that range.
"""

from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from driprig.design.cfd.cases import LPH_PER_MM2_M_S
from driprig.design.dimensions import MEMBRANE
from driprig.design.geometry import Geometry
from driprig.design.lab import BOUNDS
from driprig.design.model import MEASURED_THICKNESS_SHARE, Calibration, Emitter
from driprig.design.rules import exponent, first_crossing
from driprig.emitters.membrane import RESPONSES
from driprig.maths.numbers import Floats

PARAMETERS = (
    "labyrinth_factor",
    "stiffness_factor",
    "hardness_power",
    "thickness_share",
    "suction_factor",
    "stray_lph",
)
_NEED_SEVERAL_ROWS = ("hardness_power", "thickness_share")
_LEVELS = ("mean_flow_lph", "activation_kpa")
_OF_THE_SLOPE = ("suction_factor", "stray_lph")
_HOVERING = Geometry(groove_width_mm=0.1, groove_depth_mm=0.1)
"""For a body of unknown dimensions whose curves fall. Its groove is so small that the membrane hovers throughout."""
_HOVERING_SUCTION, _GENT_POWER = 4.0, 1.9
_PLATEAU_PER_KNEE = 1.5
_ALONG = np.linspace(0, 1, 10)
_LOG_BOUNDS = np.log([BOUNDS[name] for name in PARAMETERS]).T
_TRIES = (0.5, 1.0, 2.0)
_LEAST_X = 0.05
_PULL_TO_START = 0.01
"""Holds a parameter that the measurements say nothing about."""
_NUDGE, _FIRST_STEP, _HALVINGS = 1e-3, 0.5, 22


class Fit:
    """Least squares on relative errors, from a start that knows only the rows it is given.

    The range's end jumps where a curve only grazes its limit, which can trap a fit. So flow and knee are fitted first,
    and the pull and the straying are tried at several sizes, before everything is fitted together. One row alone
    cannot tell how hardness and thickness act, so the membrane paper's laws are then taken, about that row.
    """

    def __init__(
        self,
        measured: Mapping[str, Floats],
        body: Geometry | None,
        top_kpa: float,
        known: Mapping[str, float] | None = None,
    ) -> None:
        """Parameters that are `known` are kept, but for the factors on the labyrinth and the rubber."""
        self.measured, self.top_kpa = measured, top_kpa
        one_row = len(measured["x"]) == 1
        self.laws = Calibration(hardness_power=_GENT_POWER)
        if one_row:
            self.laws = Calibration(thickness_share=MEASURED_THICKNESS_SHARE, pivot_mm=measured["thickness_mm"].item())
        self.body, first = _start(measured, body, self.laws)
        self.start = _bounded(np.log([(known or first)[name] for name in PARAMETERS]))
        if known:
            self.logs = self._descend(self.start, _LEVELS, ("labyrinth_factor", "stiffness_factor"), most_steps=10)
            return
        free = [name for name in PARAMETERS if not (one_row and name in _NEED_SEVERAL_ROWS)]
        level = [name for name in free if name not in _OF_THE_SLOPE]
        logs = self._descend(self.start, _LEVELS, level, most_steps=3)
        tries = _bounded(logs + np.log([[1, 1, 1, 1, pull, stray] for pull in _TRIES for stray in _TRIES]))
        best = tries[(self._errors(tries, RESPONSES) ** 2).sum(axis=1).argmin()]
        self.logs = self._descend(best, RESPONSES, free, most_steps=30)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(PARAMETERS, np.exp(self.logs).tolist(), strict=True))

    def _descend(self, logs: Floats, names: Collection[str], moved: Collection[str], most_steps: int) -> Floats:
        """Fit these responses by moving those parameters. As moves start at zero, the first is short."""
        from scipy.optimize import least_squares

        columns = [at for at, name in enumerate(PARAMETERS) if name in moved]
        along, free = np.eye(len(logs))[columns], len(columns)

        def slopes(moves: Floats) -> Floats:
            errors = self._errors(logs + (moves + _NUDGE * np.eye(free + 1, free, -1)) @ along, names)
            return np.asarray((errors[1:] - errors[0]).T / _NUDGE)

        found = least_squares(
            lambda moves: self._errors(logs + moves[np.newaxis] @ along, names)[0],
            np.zeros(free),
            slopes,
            tuple((_LOG_BOUNDS - logs)[:, columns]),
            x_scale=_FIRST_STEP,
            ftol=1e-3,
            max_nfev=most_steps,
        )
        return np.asarray(logs + found.x @ along)

    def predict(self, membranes: Mapping[str, Floats]) -> dict[str, Floats]:
        """A column of each response, from columns of hardness and thickness."""
        figures = self._figures(self.logs[np.newaxis], *(membranes[name] for name in MEMBRANE))
        return {name: values[0] for name, values in figures.items()}

    def _errors(self, logs: Floats, names: Collection[str]) -> Floats:
        """A row of errors for each row of the parameters' logarithms."""
        figures, x = self._figures(logs, *(self.measured[name] for name in MEMBRANE)), self.measured["x"]
        errors = {name: np.log(figures[name] / self.measured[name]) for name in RESPONSES if name != "x"}
        errors["x"] = (figures["x"] - x) / np.maximum(np.abs(x), _LEAST_X)
        return np.hstack([*(errors[name] for name in names), _PULL_TO_START * (logs - self.start)])

    def _figures(self, logs: Floats, hardness_shore_a: Floats, thickness_mm: Floats) -> dict[str, Floats]:
        values: dict[str, Any] = dict(zip(PARAMETERS, np.exp(logs).T[..., np.newaxis, np.newaxis], strict=True))
        membranes: dict[str, Any] = dict(zip(MEMBRANE, (hardness_shore_a[:, None], thickness_mm[:, None]), strict=True))
        stray_lph = values.pop("stray_lph")
        return read_off(Emitter(replace(self.body, **membranes), replace(self.laws, **values)), stray_lph, self.top_kpa)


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
        "x": exponent(p, flow_lph)[..., 0],
        "activation_kpa": knee_kpa[..., 0],
        "range_kpa": (end_kpa - knee_kpa)[..., 0],
    }


def _start(
    measured: Mapping[str, Floats], body: Geometry | None, laws: Calibration
) -> tuple[Geometry, dict[str, float]]:
    """The body to fit, and first values that give the middle membrane about its flow and its knee."""
    middle: dict[str, Any] = {name: float(np.median(column)) for name, column in measured.items()}
    typical = replace(body or _stand_in(middle), **{name: middle[name] for name in MEMBRANE})
    first = asdict(laws) | {"stray_lph": 0.1 * middle["mean_flow_lph"]}
    plain = Emitter(typical, laws)
    rigid_lph = float(plain.rigid_flow_lph(middle["activation_kpa"]))
    first["labyrinth_factor"] = (rigid_lph / middle["mean_flow_lph"]) ** 2
    if body is None and middle["x"] < 0:
        first["suction_factor"] = _HOVERING_SUCTION
    first["stiffness_factor"] = middle["activation_kpa"] / float(plain.touch_kpa())
    return typical, first


def _stand_in(middle: Mapping[str, float]) -> Geometry:
    """Where curves rise, the groove is one that passes the whole flow two thirds of the way along the range."""
    if middle["x"] < 0:
        return _HOVERING
    jet_m_s = np.sqrt(2 / 3 * middle["range_kpa"])  # at a loss of two velocity heads
    side_mm = float(np.sqrt(middle["mean_flow_lph"] / LPH_PER_MM2_M_S / jet_m_s))
    return Geometry(groove_width_mm=side_mm, groove_depth_mm=side_mm)
