"""A drip line from its figures, or from the file of its measured curve."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Required, TypedDict

import numpy as np

from driprig.emitters.catalogue import converted_k, doubts_of_bare_k, k_through
from driprig.emitters.files.runs import emitter_flows
from driprig.emitters.limits import SAMPLE_SIZE, too_few
from driprig.emitters.readings import pressure_levels
from driprig.emitters.uniformity import UniformityResult, fit_uniformity
from driprig.errors import InputError
from driprig.laterals.emitter_law import Emitter, MeasuredCurve, PowerLaw
from driprig.laterals.hydraulics import Lateral
from driprig.maths.numbers import Floats
from driprig.origin import FilePath, Origin, R, located, stamped
from driprig.runs import is_run
from driprig.tables import ReadOptions, read_table
from driprig.text import Argument, Text
from driprig.units import DEFAULT_WATER_C, Converted


class Product(TypedDict, total=False):
    """A drip line. Its emitter is one of these:

    - `k` and `x` of q = k p^x, for L/h and kPa or else for `k_units`, such as "gph,psi";
    - `flow_lph` at `at_kpa`, with `x`;
    - a compensating `flow_lph`;
    - the file of a measured `curve`.
    """

    bore_mm: Required[float]
    kd: float | None
    k: float | None
    x: float | None
    k_units: str | None
    flow_lph: float | None
    at_kpa: float | None
    activation_kpa: float | None
    curve: FilePath | None
    options: ReadOptions | None
    """How to read `curve`. Its `water_c` is also the water in the line."""


@dataclass(frozen=True, eq=False)
class _Readings:
    origin: Origin
    pressure_kpa: Floats
    flow_lph: Floats
    emitter: Sequence[str]


@dataclass(frozen=True)
class DripLine:
    """A product as the solver takes it, with what a result must say of where it came from."""

    lateral: Lateral
    measured: _Readings | None
    doubts: tuple[Text, ...]

    def stamped(self, result: R) -> R:
        result = dataclasses.replace(result, warnings=(*self.doubts, *result.warnings))
        return result if self.measured is None else stamped(result, self.measured.origin)

    def uniformity(self) -> UniformityResult | None:
        """Of a measured curve's emitters, if it names several, at its pressure nearest to the inlet's."""
        readings = self.measured
        # Labels that never recur only number the rows.
        if readings is None or not 1 < len(set(readings.emitter)) < len(readings.emitter):
            return None
        level = pressure_levels(readings.pressure_kpa)
        nearest = np.flatnonzero(level == level[np.abs(readings.pressure_kpa - self.lateral.inlet_kpa).argmin()])
        labels = [readings.emitter[index] for index in nearest.tolist()]
        if len(set(labels)) < 2 or not readings.flow_lph[nearest].any():
            return None
        result = fit_uniformity(readings.flow_lph[nearest], emitter=labels)
        return dataclasses.replace(result, warnings=tuple(too_few(result.n, SAMPLE_SIZE)))


def read_product(
    product: Product, spacing_m: float, inlet_kpa: float, slope_pct: float, pressures_kpa: Iterable[float | None] = ()
) -> DripLine:
    """`pressures_kpa` are any others that the user gave. Their units tell whether to doubt a k that has none."""
    if wrong := (product.keys() - Product.__annotations__.keys()) | (Product.__required_keys__ - product.keys()):
        raise TypeError(f"unexpected or missing keyword arguments: {', '.join(sorted(wrong))}")
    emitter, measured = _emitter(product)
    water_c = (product.get("options") or ReadOptions()).water_c
    lateral = Lateral(
        emitter=emitter,
        spacing_m=spacing_m,
        bore_mm=product["bore_mm"],
        inlet_kpa=inlet_kpa,
        kd=product.get("kd"),
        slope_pct=slope_pct,
        water_c=DEFAULT_WATER_C if water_c is None else water_c,
    )
    doubts = []
    if isinstance(emitter, PowerLaw) and product.get("k") is not None and product.get("k_units") is None:
        given = (inlet_kpa, emitter.activation_kpa, *pressures_kpa)
        unit = next((pressure.typed_in for pressure in given if isinstance(pressure, Converted)), None)
        doubts = doubts_of_bare_k(emitter.k, emitter.x, inlet_kpa, unit)
    return DripLine(lateral, measured, tuple(doubts))


def _emitter(product: Product) -> tuple[Emitter, _Readings | None]:
    k, x, k_units = product.get("k"), product.get("x"), product.get("k_units")
    flow_lph, at_kpa, activation_kpa = product.get("flow_lph"), product.get("at_kpa"), product.get("activation_kpa")
    curve = product.get("curve")
    if curve is not None and (k, x, k_units, flow_lph, at_kpa, activation_kpa) == (None,) * 6:
        return _measured(curve, product.get("options"))
    if k is not None and x is not None and (flow_lph, at_kpa, curve) == (None,) * 3:
        return PowerLaw(converted_k(k, x, k_units), x, activation_kpa), None
    if flow_lph is not None and (k, k_units, curve) == (None,) * 3:
        if x is not None and at_kpa is not None:
            return PowerLaw(k_through(flow_lph, at_kpa, x), x, activation_kpa), None
        if x is None and at_kpa is None:
            return PowerLaw(flow_lph, 0.0, activation_kpa), None
    raise InputError(
        Text(
            "Describe the emitter in one way: {k} with {x}; or {flow} with {at} and {x}; or {flow} alone, "
            "if it compensates; or {curve} by itself.",
            k=Argument("k", "--k"),
            x=Argument("x", "--x"),
            flow=Argument("flow_lph", "--flow"),
            at=Argument("at_kpa", "--at"),
            curve=Argument("curve", "--curve"),
        )
    )


def _measured(curve: FilePath, options: ReadOptions | None) -> tuple[MeasuredCurve, _Readings]:
    if is_run(curve):
        run = emitter_flows(curve, "curve")
        with located(run):
            readings = _Readings(run, run.data.pressure_kpa, run.data.flow_lph, run.data.emitter)
            return MeasuredCurve(readings.pressure_kpa, readings.flow_lph), readings
    table = read_table(curve, ["pressure_kpa", "flow_lph"], ["emitter"], options=options)
    labels = table.text("emitter") if "emitter" in table else []
    readings = _Readings(table, table["pressure_kpa"], table["flow_lph"], labels)
    with located(table, table.rows):
        return MeasuredCurve(readings.pressure_kpa, readings.flow_lph), readings
