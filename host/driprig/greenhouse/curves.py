"""The frequency and the curve of flow on voltage that a box is given for a pump."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from driprig.errors import InputError
from driprig.settings import Field
from driprig.text import Text
from rigcore import highdriver

if TYPE_CHECKING:
    from driprig.pumps.pump_map import PumpMapResult

Curve = list[tuple[float, float]]
Spec = dict[str, Any]  # a dosing pump of a board

_VPP, _FLOW = Field(float, low=1, high=1000), Field(float, low=0, high=1000)
_MOST_POINTS = 32
_LEAST_RISE_ML_MIN = 3e-4  # the box asks for 1e-4, in 32-bit floats
_LEAST_SHARE = 0.2  # of the top flow, where the least steady rate is not given
_USUAL_HZ = 100
_HIGHDRIVER_VPP = [round(highdriver.VPP_STEP * (step + 1), 2) for step in range(highdriver.VPP_STEPS)]


def typed_curve(points: list[Any], hz: float, spec: Spec) -> Curve:
    _check_frequency(hz, spec)
    if not 1 <= len(points) <= _MOST_POINTS or any(type(point) is not list or len(point) != 2 for point in points):
        raise InputError(
            Text(
                "The curve must be 1 to {most} pairs of [Vpp, mL/min], such as [[60, 0.4], [120, 1]].",
                most=_MOST_POINTS,
            )
        )
    voltage, rate = Text("A curve's voltage"), Text("A curve's flow")
    curve = sorted((_VPP.check(vpp, voltage), _FLOW.check(flow, rate)) for vpp, flow in points)
    for (vpp, flow), (next_vpp, next_flow) in itertools.pairwise(curve):
        if next_vpp == vpp or (next_flow <= flow and next_flow):
            raise InputError(
                Text(
                    "The curve's flow does not rise from {low:g} to {high:g} Vpp. Correct or drop one of them.",
                    low=vpp,
                    high=next_vpp,
                )
            )
    if curve[-1][0] > spec["max_vpp"]:
        raise InputError(
            Text("The curve passes the board's max_vpp of {most:g}. Drop the points above it.", most=spec["max_vpp"])
        )
    return _on_driver(curve, spec)


def rough_curve(ml_min: float, hz: float | None, vpp: float | None, spec: Spec) -> tuple[float, Curve]:
    """One point, from which the box learns the rest. By default it is at the board's highest voltage."""
    if hz is None:
        hz = _nearest_hz(max(spec["min_hz"], min(spec["max_hz"], _USUAL_HZ)), spec)
    _check_frequency(hz, spec)
    vpp = spec["max_vpp"] if vpp is None else vpp
    if vpp > spec["max_vpp"]:
        raise InputError(Text("voltage_vpp is above the board's max_vpp of {most:g}. Lower it.", most=spec["max_vpp"]))
    if spec["driver"] == "highdriver":
        vpp = max((step for step in _HIGHDRIVER_VPP if step <= vpp), default=_HIGHDRIVER_VPP[0])
    return hz, [(vpp, ml_min)]


def mapped_curve(pump: "PumpMapResult", hz: float | None, spec: Spec) -> tuple[float, Curve]:
    """With no frequency given, it takes the measured one at which the driver gets the most flow."""

    def curve_at(frequency_hz: float) -> Curve:
        return _on_driver(pump.voltage_curve(frequency_hz, 32 if spec["driver"] == "highdriver" else 9), spec)

    if hz is not None:
        _check_frequency(hz, spec)
        return hz, curve_at(hz)
    curves = {one: curve_at(one) for one in sorted({point.frequency_hz for point in pump.points}) if _makes(one, spec)}
    if not curves:
        raise InputError(
            Text("The driver can make none of the map's frequencies. Give frequency_hz, or measure again.")
        )
    return max(curves.items(), key=lambda item: item[1][-1][1] if item[1] else 0)


def steady_part(curve: Curve, least_ml_min: float | None) -> Curve:
    """The points at which the pump runs steadily. A box doses at the last of them."""
    top_ml_min = curve[-1][1] if curve else 0
    if top_ml_min < _LEAST_RISE_ML_MIN:
        raise InputError(Text("There is no flow at any voltage that the driver can make. Measure within its range."))
    if least_ml_min is None:
        least_ml_min = _LEAST_SHARE * top_ml_min
    if least_ml_min > top_ml_min:
        raise InputError(
            Text("least_ml_min is above the pump's top flow of {top:.3g} mL/min. Lower it.", top=top_ml_min)
        )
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
        raise InputError(
            Text(
                "frequency_hz must be from {low:g} to {high:g} on this board.", low=spec["min_hz"], high=spec["max_hz"]
            )
        )
    if not _makes(hz, spec):
        raise InputError(
            Text(
                "The Highdriver cannot make {hz:g} Hz. The nearest is {nearest:.2f}.",
                hz=hz,
                nearest=_nearest_hz(hz, spec),
            )
        )


def _on_driver(curve: Curve, spec: Spec) -> Curve:
    """The curve at voltages that the driver can make. It is never carried beyond what was measured."""
    voltages, flows = np.transpose(curve)
    if spec["driver"] == "highdriver":
        places = [vpp for vpp in _HIGHDRIVER_VPP if voltages[0] - 0.051 <= vpp <= voltages[-1] + 0.051]
    else:
        places = sorted({min(round(vpp, 2), spec["max_vpp"]) for vpp, _ in curve})
    usable = [vpp for vpp in places if max(1, voltages[0] - 0.051) <= vpp <= spec["max_vpp"]]
    return [(vpp, round(float(np.interp(vpp, voltages, flows)), 5)) for vpp in usable]
