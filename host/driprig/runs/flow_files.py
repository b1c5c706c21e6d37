"""Flow from a scale's log."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from driprig.errors import InputError
from driprig.maths.instruments import given_or
from driprig.maths.numbers import Floats
from driprig.origin import FilePath, located, stamped
from driprig.runs import is_run
from driprig.runs.catches import cell_named, water_c
from driprig.runs.flow import FlowResult, fit_flow
from driprig.runs.observations import Observed, RunPath, observed
from driprig.runs.run import Run
from driprig.tables import ReadOptions, read_table
from driprig.units import DEFAULT_WATER_C


def analyse_flow(
    path: FilePath,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    cell: str | None = None,
    drift_g_h: float | None = None,
    flow_error_pct: float | None = None,
    options: ReadOptions | None = None,
) -> FlowResult:
    """Flow from a table of `time_s` and `mass_g`, or from one `cell` of a recorded run.

    The water is at `options.water_c`, else at the temperature in the file, else at 20 °C. `drift_g_h` is the
    fastest that the idle scale creeps, and `flow_error_pct` the worst error of its calibration.
    """
    water_c = options.water_c if options else None
    fit = partial(fit_flow, start_s=start_s, end_s=end_s, drift_g_h=drift_g_h, flow_error_pct=flow_error_pct)
    if is_run(path):
        run = mass_log(path, cell)
        water_c = run.data.water_c if water_c is None else water_c
        with located(run):
            result = fit(
                run.data.time_s,
                run.data.mass_g,
                water_c=water_c,
                temperatures_c=run.data.temperatures_c,
                flow_error_pct=given_or(flow_error_pct, run.errors.scale_pct),
            )
        return stamped(result, run)
    table = read_table(path, ["time_s", "mass_g"], ["water_c"] if water_c is None else [], options=options)
    if water_c is None:
        water_c = float(table["water_c"].mean()) if "water_c" in table else DEFAULT_WATER_C
    with located(table, table.rows):
        if cell is not None:
            raise InputError("--cell is for recorded runs. Choose a table's column with --column mass_g=HEADING.")
        logged_c = [table["water_c"]] if "water_c" in table else []
        return stamped(fit(table["time_s"], table["mass_g"], water_c=water_c, temperatures_c=logged_c), table)


@dataclass(frozen=True)
class MassLog:
    time_s: Floats
    mass_g: Floats
    water_c: float
    temperatures_c: list[Floats]
    """Each thermometer's value at every reading."""


def mass_log(path: RunPath, cell: str | None) -> Observed[MassLog]:
    with Run.open(path) as run:
        cells = [name for name, sensor in run.sensors.items() if sensor["unit"] == "g"]
        usual = "catch" if run.meta["procedure"] == "drag" else run.meta["parameters"].get("cell")
        cell = cell or (usual and cell_named(run.meta["board"], usual)) or (cells[0] if len(cells) == 1 else None)
        if cell is None or cell not in cells:
            raise InputError(f"{path}: choose a load cell with --cell: {', '.join(cells)}.")
        trace = run.traces([cell])[cell]
        logs = run.traces([name for name, sensor in run.sensors.items() if sensor["unit"] == "c"]).values()
        temperatures_c = [np.interp(trace.time_s, *log) for log in logs if len(log.values)]
        return observed(run, MassLog(trace.time_s, trace.values, water_c(run, 0, run.duration_s), temperatures_c))
