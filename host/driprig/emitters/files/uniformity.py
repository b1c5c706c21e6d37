"""Uniformity from a table or a recorded run."""

import numpy as np

from driprig.emitters.declared import within
from driprig.emitters.files.limits import read_profile
from driprig.emitters.files.runs import emitter_flows
from driprig.emitters.readings import listed, pressure_levels
from driprig.emitters.uniformity import UniformityResult, fit_uniformity
from driprig.errors import InputError
from driprig.maths.instruments import given_or
from driprig.maths.numbers import Floats, Indices, require_positive
from driprig.origin import FilePath, Origin, located, stamped
from driprig.runs import is_run
from driprig.tables import ReadOptions, read_table


def analyse_uniformity(
    path: FilePath,
    *,
    rated_flow_lph: float | None = None,
    pressure_kpa: float | None = None,
    profile: FilePath | None = None,
    gauge_error_kpa: float | None = None,
    flow_error_pct: float | None = None,
    options: ReadOptions | None = None,
) -> UniformityResult:
    """From a table of `flow_lph`. `pressure_kpa` states the test's pressure, and picks it from a table of several."""
    require_positive(pressure_kpa=pressure_kpa)
    limits = read_profile(profile)
    origin: Origin
    pressures: Floats | None
    labels: list[str] | None
    if is_run(path):
        origin = run = emitter_flows(path, "uniformity")
        flows, pressures, labels = run.data.flow_lph, run.data.pressure_kpa, run.data.emitter
        rated_flow_lph = rated_flow_lph or run.settings.get("rated_flow_lph")
        gauge_error_kpa = given_or(gauge_error_kpa, run.errors.gauge_kpa)
        flow_error_pct = given_or(flow_error_pct, run.errors.scale_pct)
    else:
        origin = table = read_table(path, ["flow_lph"], ["emitter", "pressure_kpa"], options=options)
        flows = table["flow_lph"]
        pressures = table["pressure_kpa"] if "pressure_kpa" in table else None  # noqa: SIM401
        labels = table.text("emitter") if "emitter" in table else None
    with located(origin):
        kept = np.arange(len(flows))
        if pressures is not None:
            kept = _at_one_pressure(pressures, pressure_kpa)
            pressure_kpa = float(pressures[kept].mean())
        result = fit_uniformity(
            flows[kept],
            emitter=[labels[index] for index in kept] if labels else None,
            rated_flow_lph=rated_flow_lph,
            pressure_kpa=pressure_kpa,
            cv_limit_pct=limits.limit("cv"),
            deviation_limit_pct=limits.limit("mean_deviation"),
            gauge_error_kpa=gauge_error_kpa,
            flow_error_pct=flow_error_pct,
        )
    return stamped(result, origin)


def _at_one_pressure(pressure_kpa: Floats, wanted_kpa: float | None) -> Indices:
    level = pressure_levels(pressure_kpa)
    middle_kpa = wanted_kpa or float(pressure_kpa.min() + pressure_kpa.max()) / 2
    kept = np.flatnonzero(within(pressure_kpa, middle_kpa, middle_kpa))
    if len(kept) == len(level) or (wanted_kpa and len(kept)):
        return kept
    tested = listed([f"{pressure_kpa[level == rank].mean():.4g}" for rank in np.unique(level)[:13]])
    raise InputError(
        f"Uniformity is for one pressure, and the readings are at {tested} kPa. "
        "Pick one with --pressure or, in a product sheet, with { file = ..., pressure_kpa = 100 }."
    )
