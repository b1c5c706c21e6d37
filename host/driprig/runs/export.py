"""A recorded run as CSV, TSV or XLSX."""

import json
from collections.abc import Iterator
from pathlib import Path

from driprig.errors import InputError
from driprig.origin import FilePath
from driprig.report import check_export_path
from driprig.runs.catches import measure_collections
from driprig.runs.run import Run
from driprig.settings import suggest
from driprig.tables.write import Sheet, write_sheets
from driprig.text import Text
from rigcore.formulas import calibrated

TABLES = ("samples", "flows", "steps", "events", "calibration", "about")


def export_run(path: FilePath, out: FilePath, *, table: str | None = None) -> Path:
    """Write one table of a run (by default its samples), or all of them to a workbook. `out` must be a new file."""
    target = check_export_path(out)
    if table is not None and table not in TABLES:
        raise InputError(Text("A run has no table {table!r}. {cure}", table=table, cure=suggest(table, TABLES)))
    with Run.open(path) as run:
        tables = sheets(run)
        write_sheets(target, [tables[table]] if table else list(tables.values()))
    return target


def sheets(run: Run) -> dict[str, Sheet]:
    """Rows are made only as they are written. Every row says whether it is simulated."""
    tables = {
        "samples": (["time_s", "sensor", "counts", "value", "unit"], _samples(run)),
        "flows": (["start_s", "emitter", "pressure_kpa", "flow_lph", "u95_lph", "water_c"], _flows(run)),
        "steps": (
            ["kind", "start_s", "end_s", "details"],
            ([step.kind, step.start_s, step.end_s, json.dumps(step.details)] for step in run.steps()),
        ),
        "events": (
            ["kind", "time_s", "details"],
            ([event.kind, event.time_s, json.dumps(event.details, ensure_ascii=False)] for event in run.events()),
        ),
        "calibration": (
            ["sensor", "unit", "zero_counts", "per_count"],
            ([name, sensor["unit"], *(run.scale(name) or (None, None))] for name, sensor in run.sensors.items()),
        ),
        "about": (["key", "value"], ([key, json.dumps(value, ensure_ascii=False)] for key, value in run.meta.items())),
    }
    origin = "simulated" if run.meta["simulated"] else "measured"
    return {
        name: Sheet(name, [*header, "origin"], ([*row, origin] for row in rows))
        for name, (header, rows) in tables.items()
    }


def _samples(run: Run) -> Iterator[list[object]]:
    sensors = [(name, run.scale(name), sensor["unit"]) for name, sensor in run.sensors.items()]
    for block in run.blocks():
        order = block.time_s.argsort(kind="stable")
        for time_s, channel, counts in zip(*(column[order].tolist() for column in block), strict=True):
            name, scale, unit = sensors[channel]
            yield [time_s, name, counts, round(calibrated(counts, *scale), 5) if scale else None, unit]


def _flows(run: Run) -> Iterator[list[object]]:
    for each in measure_collections(run):
        for name, flow_lph in each.flows_lph.items():
            yield [each.step.start_s, name, each.pressure_kpa, flow_lph, each.u95_lph[name], each.water_c]
