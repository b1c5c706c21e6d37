"""A cut-back test from a table or a recorded run."""

import numpy as np

from driprig.errors import InputError
from driprig.laterals.cutback import CutbackResult, fit_cutback
from driprig.maths.instruments import given_or
from driprig.maths.numbers import Floats
from driprig.origin import FilePath, located, stamped
from driprig.runs import is_run
from driprig.runs.catches import kept_steps, water_c
from driprig.runs.conformity import conformity
from driprig.runs.observations import Observed, RunPath, observed
from driprig.runs.run import Run
from driprig.tables import GroupedResult, ReadOptions, Table, each_group, read_kind
from driprig.text import Text


def analyse_lateral_test(
    path: FilePath,
    *,
    rated_kpa: float | None = None,
    spacing_m: float | None = None,
    bore_mm: float | None = None,
    gauge_error_kpa: float | None = None,
    flow_error_pct: float | None = None,
    bore_error_mm: float | None = None,
    options: ReadOptions | None = None,
) -> CutbackResult | GroupedResult[CutbackResult]:
    """L = a Δh^b from a table of `length_m`, `inlet_kpa` and `end_kpa`. With `inflow_lph`, spacing and bore, Kd too.

    A run takes the instruments' errors from its board file, unless they are given.
    """
    if is_run(path):
        run = lateral_cuts(path)
        given = {"rated_kpa": rated_kpa, "spacing_m": spacing_m, "bore_mm": bore_mm}
        settings = {key: value or run.settings.get(key) for key, value in given.items()}
        length_m, inlet_kpa, end_kpa, inflow_lph, water_c = run.data
        gauges_kpa = [kpa for kpa in (run.errors.gauge_kpa, run.errors.end_gauge_kpa) if kpa is not None]
        with located(run):
            result = fit_cutback(
                length_m,
                inlet_kpa,
                end_kpa,
                inflow_lph,
                **settings,
                water_c=float(water_c.mean()),
                gauge_error_kpa=given_or(gauge_error_kpa, max(gauges_kpa, default=None)),
                flow_error_pct=given_or(flow_error_pct, run.errors.meter_pct),
                bore_error_mm=bore_error_mm,
            )
        return stamped(result, run)

    def of_table(table: Table) -> CutbackResult:
        with located(table, table.rows):
            return fit_cutback(
                table["length_m"],
                table["inlet_kpa"],
                table["end_kpa"],
                table["inflow_lph"] if "inflow_lph" in table else None,  # noqa: SIM401
                rated_kpa=rated_kpa,
                spacing_m=spacing_m,
                bore_mm=bore_mm,
                water_c=float(table["water_c"].mean()) if "water_c" in table else None,
                gauge_error_kpa=gauge_error_kpa,
                flow_error_pct=flow_error_pct,
                bore_error_mm=bore_error_mm,
            )

    return each_group(read_kind(path, "lateral", options), of_table)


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
            name = run.meta["procedure"]
            raise InputError(
                Text("{file} holds no measured length of a lateral. It is a {name} run.", file=path, name=name)
            )
        return observed(run, list(np.array(rows).T), conformity=conformity(run, []))
