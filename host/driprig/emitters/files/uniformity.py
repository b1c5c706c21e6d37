"""Uniformity from a table or a recorded run."""

import numpy as np

from driprig.emitters.declared import within
from driprig.emitters.files.limits import read_profile
from driprig.emitters.files.runs import emitter_flows
from driprig.emitters.readings import listed, pressure_levels
from driprig.emitters.uniformity import UniformityResult, fit_uniformity, without_flows
from driprig.errors import InputError
from driprig.maths.instruments import given_or
from driprig.maths.numbers import Floats, require_positive
from driprig.origin import FilePath, located, stamped
from driprig.runs import is_run
from driprig.tables import GroupedResult, ReadOptions, Table, each_group, read_kind
from driprig.tables.questions import option
from driprig.text import Argument, Text


def analyse_uniformity(
    path: FilePath,
    *,
    rated_flow_lph: float | None = None,
    pressure_kpa: float | None = None,
    profile: FilePath | None = None,
    gauge_error_kpa: float | None = None,
    flow_error_pct: float | None = None,
    options: ReadOptions | None = None,
) -> UniformityResult | GroupedResult[UniformityResult]:
    """From a table of `flow_lph`. `pressure_kpa` states the test's pressure, and picks it from a table of several.

    Volumes with no time give Cv, CU and DU, and no flow.
    """
    require_positive(pressure_kpa=pressure_kpa, rated_flow_lph=rated_flow_lph)
    limits = read_profile(profile)
    bounds = {"cv_limit_pct": limits.limit("cv"), "deviation_limit_pct": limits.limit("mean_deviation")}

    def of_table(table: Table) -> UniformityResult:
        labels = table.text("emitter") if "emitter" in table else None
        with located(table):
            name = "flow_lph" if "flow_lph" in table else "volume_ml"
            readings, emitter, at_kpa = _at_one_pressure(table[name], labels, table.get("pressure_kpa"), pressure_kpa)
            result = fit_uniformity(
                readings,
                emitter=emitter,
                rated_flow_lph=table.rated_flow_lph,
                pressure_kpa=at_kpa,
                gauge_error_kpa=gauge_error_kpa,
                flow_error_pct=flow_error_pct,
                **bounds,
            )
        return result if name == "flow_lph" else without_flows(result)

    if not is_run(path):
        return each_group(read_kind(path, "uniformity", options, rated_flow_lph), of_table)
    run = emitter_flows(path, "uniformity")
    with located(run):
        flows, emitter, at_kpa = _at_one_pressure(
            run.data.flow_lph, run.data.emitter, run.data.pressure_kpa, pressure_kpa
        )
        result = fit_uniformity(
            flows,
            emitter=emitter,
            rated_flow_lph=rated_flow_lph or run.settings.get("rated_flow_lph"),
            pressure_kpa=at_kpa,
            gauge_error_kpa=given_or(gauge_error_kpa, run.errors.gauge_kpa),
            flow_error_pct=given_or(flow_error_pct, run.errors.scale_pct),
            **bounds,
        )
    return stamped(result, run)


def _at_one_pressure(
    readings: Floats, labels: list[str] | None, pressure_kpa: Floats | None, wanted_kpa: float | None
) -> tuple[Floats, list[str] | None, float | None]:
    """The readings that are at the wanted pressure or at the only one, their labels, and that pressure."""
    if pressure_kpa is None:
        return readings, labels, wanted_kpa
    level = pressure_levels(pressure_kpa)
    middle_kpa = wanted_kpa or float(pressure_kpa.min() + pressure_kpa.max()) / 2
    kept = np.flatnonzero(within(pressure_kpa, middle_kpa, middle_kpa))
    if len(kept) == len(level) or (wanted_kpa and len(kept)):
        return readings[kept], labels and [labels[index] for index in kept], float(pressure_kpa[kept].mean())
    tested = listed([f"{pressure_kpa[level == rank].mean():.4g}" for rank in np.unique(level)[:13]])
    raise InputError(
        Text(
            "Uniformity is for one pressure, and the readings are at {tested} kPa. Pick one with {pressure} or, in a "
            "product sheet, with pressure_kpa. To count them all, give {ignore}.",
            tested=tested,
            pressure=Argument("pressure_kpa", "--pressure"),
            ignore=option("columns", {"pressure_kpa": ""}),
        )
    )
