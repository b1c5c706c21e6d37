"""Laterals: a cut-back test from a table, and predictions from a product's figures."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Required, TypedDict, Unpack

import numpy as np

from driprig.emitters.files.runs import emitter_flows
from driprig.errors import InputError
from driprig.laterals import epanet, predictions
from driprig.laterals.cutback import CutbackResult, fit_cutback
from driprig.laterals.emitter_law import Emitter, MeasuredCurve, PowerLaw
from driprig.laterals.hydraulics import Lateral
from driprig.laterals.search import Limit
from driprig.maths.numbers import Floats
from driprig.origin import FilePath, Origin, R, located, stamped
from driprig.runs import is_run
from driprig.runs.catches import kept_steps, water_c
from driprig.runs.conformity import conformity
from driprig.runs.observations import Observed, RunPath, observed
from driprig.runs.run import Run
from driprig.tables import ReadOptions, read_table
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C


class Product(TypedDict, total=False):
    """A drip line. Its emitter is `k` and `x`, a compensating `flow_lph`, or the file of a measured `curve`."""

    bore_mm: Required[float]
    kd: float | None
    k: float | None
    x: float | None
    flow_lph: float | None
    activation_kpa: float | None
    curve: FilePath | None
    options: ReadOptions | None
    """How to read `curve`. Its `water_c` is also the water in the line."""


def analyse_lateral_test(
    path: FilePath,
    *,
    rated_kpa: float | None = None,
    spacing_m: float | None = None,
    bore_mm: float | None = None,
    options: ReadOptions | None = None,
) -> CutbackResult:
    """L = a Δh^b from a table of `length_m`, `inlet_kpa` and `end_kpa`. With `inflow_lph`, spacing and bore, Kd too."""
    if is_run(path):
        run = lateral_cuts(path)
        given = {"rated_kpa": rated_kpa, "spacing_m": spacing_m, "bore_mm": bore_mm}
        settings = {key: value or run.settings.get(key) for key, value in given.items()}
        length_m, inlet_kpa, end_kpa, inflow_lph, water_c = run.data
        with located(run):
            return stamped(
                fit_cutback(length_m, inlet_kpa, end_kpa, inflow_lph, **settings, water_c=float(water_c.mean())), run
            )
    table = read_table(path, ["length_m", "inlet_kpa", "end_kpa"], ["inflow_lph", "water_c"], options=options)
    with located(table, table.rows):
        result = fit_cutback(
            table["length_m"],
            table["inlet_kpa"],
            table["end_kpa"],
            table["inflow_lph"] if "inflow_lph" in table else None,  # noqa: SIM401
            rated_kpa=rated_kpa,
            spacing_m=spacing_m,
            bore_mm=bore_mm,
            water_c=float(table["water_c"].mean()) if "water_c" in table else None,
        )
    return stamped(result, table)


def solve_lateral(
    *,
    length_m: float,
    spacing_m: float,
    inlet_kpa: float,
    slope_pct: float = 0.0,
    inp: FilePath | None = None,
    **product: Unpack[Product],
) -> predictions.LateralResult:
    """The pressure and flow along a lateral. Uphill is positive. `inp` names a new EPANET file to write."""
    lateral, origin = _lateral(product, spacing_m, inlet_kpa, slope_pct)
    result = _stamped(predictions.solve(lateral, length_m), origin)
    return result if inp is None else _exported(result, Path(inp))


def max_lateral_length(
    *,
    spacing_m: float,
    inlet_kpa: float,
    slope_pct: float = 0.0,
    end_min_kpa: float | None = None,
    max_drop_pct: float | None = None,
    max_flow_variation_pct: float | None = None,
    **product: Unpack[Product],
) -> predictions.LateralResult:
    """The longest lateral that keeps one of the three limits at every emitter, as every shorter one does."""
    limit = Limit(end_min_kpa=end_min_kpa, max_drop_pct=max_drop_pct, max_flow_variation_pct=max_flow_variation_pct)
    lateral, origin = _lateral(product, spacing_m, inlet_kpa, slope_pct)
    return _stamped(predictions.longest(lateral, limit), origin)


def lateral_length_table(
    *,
    spacings_m: Sequence[float],
    inlets_kpa: Sequence[float],
    slopes_pct: Sequence[float] = (0.0,),
    end_min_kpa: float | None = None,
    max_drop_pct: float | None = None,
    max_flow_variation_pct: float | None = None,
    **product: Unpack[Product],
) -> predictions.LengthTableResult:
    """The longest length at every spacing, inlet pressure and slope, as in a catalogue."""
    if not (len(spacings_m) and len(inlets_kpa) and len(slopes_pct)):
        raise InputError("The table would be empty. Give at least one spacing, one inlet pressure and one slope.")
    limit = Limit(end_min_kpa=end_min_kpa, max_drop_pct=max_drop_pct, max_flow_variation_pct=max_flow_variation_pct)
    lateral, origin = _lateral(product, spacings_m[0], inlets_kpa[0], slopes_pct[0])
    table = predictions.length_table(
        lateral, limit, slopes_pct=slopes_pct, inlets_kpa=inlets_kpa, spacings_m=spacings_m
    )
    return _stamped(table, origin)


def lateral_sample_length(
    *, spacing_m: float, inlet_kpa: float = 100.0, expected_m: float | None = None, **product: Unpack[Product]
) -> predictions.SampleLengthResult:
    """How much line a laying-length test needs: the standard's estimate, checked with the solver."""
    lateral, origin = _lateral(product, spacing_m, inlet_kpa, 0.0)
    return _stamped(predictions.sample_length(lateral, expected_m), origin)


def _lateral(product: Product, spacing_m: float, inlet_kpa: float, slope_pct: float) -> tuple[Lateral, Origin | None]:
    if wrong := (product.keys() - Product.__annotations__.keys()) | (Product.__required_keys__ - product.keys()):
        raise TypeError(f"unexpected or missing keyword arguments: {', '.join(sorted(wrong))}")
    emitter, origin = _emitter(product)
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
    return lateral, origin


def _emitter(product: Product) -> tuple[Emitter, Origin | None]:
    k, x, flow_lph, curve = product.get("k"), product.get("x"), product.get("flow_lph"), product.get("curve")
    activation_kpa = product.get("activation_kpa")
    if k is not None and x is not None and flow_lph is None and curve is None:
        return PowerLaw(k, x, activation_kpa), None
    if flow_lph is not None and k is None and x is None and curve is None:
        return PowerLaw(flow_lph, 0.0, activation_kpa), None
    if curve is None or any(value is not None for value in (k, x, flow_lph, activation_kpa)):
        raise InputError("Describe the emitter in one way: --k with --x, or --flow, or --curve FILE by itself.")
    if is_run(curve):
        run = emitter_flows(curve, "curve")
        with located(run):
            return MeasuredCurve(run.data.pressure_kpa, run.data.flow_lph), run
    table = read_table(curve, ["pressure_kpa", "flow_lph"], options=product.get("options"))
    with located(table, table.rows):
        return MeasuredCurve(table["pressure_kpa"], table["flow_lph"]), table


def _stamped(result: R, origin: Origin | None) -> R:
    return result if origin is None else stamped(result, origin)


def _exported(result: predictions.LateralResult, file: Path) -> predictions.LateralResult:
    try:
        with file.open("x", encoding="ascii") as stream:
            stream.write(epanet.inp_text(result.lateral, result.emitters, result))
    except FileExistsError:
        raise InputError(f"{file} already exists. Choose another name, or delete it first.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}. Write somewhere else.") from None
    if epanet.exported_law(result.lateral):
        return result
    fixed = Text("EPANET has no such emitter. The file holds fixed demands, which are right at this pressure only.")
    return dataclasses.replace(result, warnings=(*result.warnings, fixed))


def lateral_cuts(path: RunPath) -> Observed[list[Floats]]:
    """Length, inlet pressure, end pressure, inflow and water temperature."""
    with Run.open(path) as run:
        rows = []
        for step in (step for step in kept_steps(run) if step.kind == "gauge"):
            inlet, end, meter = run.traces(["inlet", "end", "meter"], step.start_s, step.end_s).values()
            inflow_lph = 3600 * np.polyfit(meter.time_s - step.start_s, meter.values, 1)[0]
            temperature_c = water_c(run, step.start_s, step.end_s)
            rows.append(
                (step.details["length_m"], inlet.values.mean(), max(0, end.values.mean()), inflow_lph, temperature_c)
            )
        if not rows:
            raise InputError(f"{path} holds no measured length of a lateral. It is a {run.meta['procedure']} run.")
        return observed(run, list(np.array(rows).T), conformity=conformity(run, []))
