"""Flow from a scale's log."""

import math
from dataclasses import dataclass, replace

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
from driprig.tables import GroupedResult, ReadOptions, Table, each_group, read_kind
from driprig.tables.questions import option
from driprig.tables.read.moments import log_time_s
from driprig.text import Argument, Text
from driprig.units import DEFAULT_WATER_C

_CELL = Argument("cell", "--cell")


def analyse_flow(
    path: FilePath,
    *,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    cell: str | None = None,
    drift_g_h: float | None = None,
    flow_error_pct: float | None = None,
    options: ReadOptions | None = None,
) -> FlowResult | GroupedResult[FlowResult]:
    """Flow from a table of `time_s` and `mass_g`, or from one `cell` of a recorded run.

    The start and the end are seconds, or text: a time into the log such as "3min", or a time on its clock such as
    "15:00:00". The water is at `options.water_c`, else at the temperature in the file, else at 20 °C.
    `drift_g_h` is the fastest that the idle scale creeps, and `flow_error_pct` the worst error of its calibration.
    """
    given_c = options.water_c if options else None

    def fit(log: "MassLog", error_pct: float | None, clock_s: float | None = None) -> FlowResult:
        start = log_time_s(start_s, clock_s, log.time_s, after_s=-math.inf)
        return fit_flow(
            log.time_s,
            log.mass_g,
            water_c=log.water_c if given_c is None else given_c,
            start_s=start,
            end_s=log_time_s(end_s, clock_s, log.time_s, after_s=-math.inf if start is None else start),
            temperatures_c=log.temperatures_c,
            drift_g_h=drift_g_h,
            flow_error_pct=error_pct,
        )

    def of_table(table: Table) -> FlowResult:
        with located(table, table.rows):
            if cell is not None:
                raise InputError(
                    Text(
                        "{cell} is for recorded runs. Choose a table's column with {column}.",
                        cell=_CELL,
                        column=option("columns", {"mass_g": "HEADING"}),
                    )
                )
            water_c = float(table["water_c"].mean()) if "water_c" in table else DEFAULT_WATER_C
            logged_c = [table[name] for name in ("water_c", "air_c") if name in table]
            result = fit(MassLog(table["time_s"], table["mass_g"], water_c, logged_c), flow_error_pct, table.clock_s)
        is_outside = (table["time_s"] < result.start_s) | (table["time_s"] > result.end_s)
        return replace(result, source=table.source_without(is_outside, Text("It is outside the window.")))

    if not is_run(path):
        return each_group(read_kind(path, "flow", options), of_table)
    run = mass_log(path, cell)
    with located(run):
        return stamped(fit(run.data, given_or(flow_error_pct, run.errors.scale_pct)), run)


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
            raise InputError(
                Text(
                    "{file}: choose a load cell with {cell}: {cells}.",
                    file=str(path),
                    cell=_CELL,
                    cells=", ".join(cells),
                )
            )
        trace = run.traces([cell])[cell]
        logs = run.traces([name for name, sensor in run.sensors.items() if sensor["unit"] == "c"]).values()
        temperatures_c = [np.interp(trace.time_s, *log) for log in logs if len(log.values)]
        return observed(run, MassLog(trace.time_s, trace.values, water_c(run, 0, run.duration_s), temperatures_c))
