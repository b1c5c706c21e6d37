"""The frequency and the curve of flow on voltage that a box is given for a pump."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from driprig.errors import InputError
from driprig.settings import Field

if TYPE_CHECKING:
    from driprig.pumps.pump_map import PumpMapResult
from rigcore import highdriver

Curve = list[tuple[float, float]]
Spec = dict[str, Any]  # a piezo output of a board

_VPP, _FLOW = Field(float, low=1, high=1000), Field(float, low=0, high=1000)
_MOST_POINTS = 32
_LEAST_RISE_ML_MIN = 3e-4  # the box asks for 1e-4, in 32-bit floats
_LEAST_SHARE = 0.2  # of the top flow, where the least steady rate is not given
_HIGHDRIVER_VPP = [round(highdriver.VPP_STEP * (step + 1), 2) for step in range(highdriver.VPP_STEPS)]


def typed_curve(points: list[Any], hz: float, spec: Spec) -> Curve:
    _check_frequency(hz, spec)
    if not 1 <= len(points) <= _MOST_POINTS or any(type(point) is not list or len(point) != 2 for point in points):
        raise InputError(f"curve must be 1 to {_MOST_POINTS} pairs of [Vpp, mL/min], such as [[60, 0.4], [120, 1]].")
    curve = sorted((_VPP.check(vpp, "a curve's Vpp"), _FLOW.check(flow, "a curve's mL/min")) for vpp, flow in points)
    for (vpp, flow), (next_vpp, next_flow) in itertools.pairwise(curve):
        if next_vpp == vpp or (next_flow <= flow and next_flow):
            raise InputError(f"the curve's flow does not rise from {vpp:g} to {next_vpp:g} Vpp. Correct or drop one.")
    if curve[-1][0] > spec["max_vpp"]:
        raise InputError(f"the curve passes the board's max_vpp of {spec['max_vpp']:g}. Drop the points above it.")
    return _on_driver(curve, spec)


def mapped_curve(pump: "PumpMapResult", hz: float | None, spec: Spec) -> tuple[float, Curve]:
    """With no frequency given, it takes the measured one at which the driver gets the most flow."""

    def curve_at(frequency_hz: float) -> Curve:
        return _on_driver(pump.voltage_curve(frequency_hz, 32 if spec["driver"] == "highdriver" else 9), spec)

    if hz is not None:
        _check_frequency(hz, spec)
        return hz, curve_at(hz)
    curves = {one: curve_at(one) for one in sorted({point.frequency_hz for point in pump.points}) if _makes(one, spec)}
    if not curves:
        raise InputError("the driver can make none of the map's frequencies. Give frequency_hz, or measure again.")
    return max(curves.items(), key=lambda item: item[1][-1][1] if item[1] else 0)


def steady_part(curve: Curve, least_ml_min: float | None) -> Curve:
    """The points that the box may use. Below the first of them it pulses."""
    top_ml_min = curve[-1][1] if curve else 0
    if top_ml_min < _LEAST_RISE_ML_MIN:
        raise InputError("no flow was measured at a voltage that the driver can make. Measure within its range.")
    if least_ml_min is None:
        least_ml_min = _LEAST_SHARE * top_ml_min
    if least_ml_min > top_ml_min:
        raise InputError(f"least_ml_min is above the pump's top flow of {top_ml_min:.3g} mL/min. Lower it.")
    kept: Curve = []
    for vpp, flow in curve:
        if flow >= max(least_ml_min, (kept[-1][1] if kept else 0) + _LEAST_RISE_ML_MIN):
            kept.append((vpp, flow))
    return kept


def _nearest_hz(hz: float, spec: Spec) -> float:
    return highdriver.frequency_hz(highdriver.nearest_code(hz)) if spec["driver"] == "highdriver" else hz


def _makes(hz: float, spec: Spec) -> bool:
    return spec["min_hz"] <= hz <= spec["max_hz"] and abs(_nearest_hz(hz, spec) / hz - 1) < 0.0049


def _check_frequency(hz: float, spec: Spec) -> None:
    if not spec["min_hz"] <= hz <= spec["max_hz"]:
        raise InputError(f"frequency_hz must be from {spec['min_hz']:g} to {spec['max_hz']:g} on this board.")
    if not _makes(hz, spec):
        raise InputError(f"the Highdriver cannot make {hz:g} Hz. The nearest is {_nearest_hz(hz, spec):.2f}.")


def _on_driver(curve: Curve, spec: Spec) -> Curve:
    """The curve at voltages that the driver can make. It is never carried beyond what was measured."""
    voltages, flows = np.transpose(curve)
    if spec["driver"] == "highdriver":
        places = [vpp for vpp in _HIGHDRIVER_VPP if voltages[0] - 0.051 <= vpp <= voltages[-1] + 0.051]
    else:
        places = sorted({min(round(vpp, 2), spec["max_vpp"]) for vpp, _ in curve})
    usable = [vpp for vpp in places if max(1, voltages[0] - 0.051) <= vpp <= spec["max_vpp"]]
    return [(vpp, round(float(np.interp(vpp, voltages, flows)), 5)) for vpp in usable]
