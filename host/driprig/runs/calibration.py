"""Calibrates a box's sensors, and corrects the calibration of a recorded run. Each keeps its raw points."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from driprig.box import files as box_files
from driprig.box.connection import Box
from driprig.box.faults import BoxFault
from driprig.errors import BoxError, InputError
from driprig.origin import FilePath
from driprig.report.document import MISSING, Cell, Document, Grid, Number
from driprig.result import Result, Source
from driprig.runs.by_hand import typed_number
from driprig.runs.recording import session, timestamp
from driprig.runs.rig import Rig
from driprig.runs.run import Run
from driprig.runs.tank import Tank
from driprig.runs.writer import RunWriter
from driprig.text import Argument, Text
from rigcore.formulas import calibrated, fit_calibration

_SETTLE_S, _AVERAGE_S = 2, 4
_LEAST_COUNTS = 2000  # a known mass must move the cell by this much
Points = list[tuple[float, float]]
_BASES = {"calibrated": Text("calibrated"), "datasheet": Text("datasheet"), "none": Text("not calibrated")}
_UNITS = {"kpa": "kPa", "c": "°C"}


@dataclass(frozen=True, kw_only=True)
class SensorScale:
    sensor: str
    unit: str
    basis: str
    """`calibrated`, `datasheet` or `none`."""
    zero_counts: int | None
    per_count: float | None
    worst_error: float | None
    """How far the worst reference point lies from the line."""
    made: str | None


@dataclass(frozen=True, kw_only=True)
class CalibrationResult(Result):
    sensors: tuple[SensorScale, ...]

    def document(self) -> Document:
        headings = [
            Text("Sensor"),
            Text("Basis"),
            Text("Zero (counts)"),
            Text("One count"),
            Text("Worst point"),
            Text("Made"),
        ]
        rows: list[list[Cell]] = [
            [
                row.sensor,
                _BASES[row.basis],
                Number(row.zero_counts),
                Number(row.per_count, _UNITS.get(row.unit, row.unit), digits=5),
                Number(row.worst_error, _UNITS.get(row.unit, row.unit), digits=2),
                (row.made or MISSING)[:10],
            ]
            for row in self.sensors
        ]
        return Document(title=Text("Calibration"), grids=[Grid(Text("Sensors"), headings, rows)])


def read_calibration(box: Box) -> CalibrationResult:
    """What the box holds now."""
    return _on_box(box, lambda rig: None)


def calibrate_tare(box: Box, sensors: Sequence[str] = ()) -> CalibrationResult:
    """Zero the named load cells or pressure sensors; by default, every load cell."""
    units = ("g", "kpa", "mm") if sensors else ("g",)
    return _on_box(box, lambda rig: tare(rig, sensors_in(rig, sensors, units)))


def calibrate_mass(box: Box, masses_g: Sequence[float], sensors: Sequence[str] = ()) -> CalibrationResult:
    """Calibrate the named load cells, or all, with one or more known masses."""
    if not masses_g:
        raise InputError(Text("Give at least one known mass."))
    return _on_box(box, lambda rig: by_mass(rig, sensors_in(rig, sensors, ("g",)), masses_g))


def calibrate_gauge(box: Box, sensor: str, at: Sequence[float] = ()) -> CalibrationResult:
    """Calibrate a pressure or level sensor against a reference gauge or a ruler, at two or more settings."""

    def work(rig: Rig) -> None:
        sensors_in(rig, [sensor], ("kpa", "mm"))
        spec = rig.run.sensors[sensor]
        shares = (0, 0.2, 0.5, 0.8) if spec["unit"] == "kpa" else (0.1, 0.25, 0.4)
        settings = sorted(set(at)) or [round(share * spec["full_scale"]) for share in shares]
        if len(settings) < 2:
            raise InputError(Text("A calibration needs two or more different settings."))
        by_gauge(rig, sensor, settings)

    return _on_box(box, work)


def restore_calibration(box: Box, file: FilePath | None = None) -> CalibrationResult:
    """Put a calibration file on the box; by default, the host's copy of the box's own."""

    def work(rig: Rig) -> None:
        for name, entry in _load(file, rig.link.greeting["id"])["sensors"].items():
            if name in rig.run.sensors:
                rig.link.call("calibrate", sensor=name, entry=entry)

    return _on_box(box, work)


def recalibrate_run(path: FilePath, file: FilePath | None = None) -> CalibrationResult:
    """Give a run a corrected calibration; by default, the newest of the box that made it. The old one is kept."""
    with RunWriter.open(path) as run:
        corrected = _load(file, run.meta["box"]["id"])
        run.add_calibration({**corrected, "sensors": run.calibrations[-1]["sensors"] | corrected["sensors"]})
        return _result(run, run.path.name)


def _load(file: FilePath | None, box_id: str) -> dict[str, Any]:
    path = Path(file) if file else box_files.copy_path(box_id, "calibration.json")
    if not file and not path.exists():
        raise InputError(
            Text(
                "This computer has no copy of the calibration of box {box}. Name a file with {file}.",
                box=box_id,
                file=Argument("file", "--from"),
            )
        )
    return box_files.load_calibration(path)


def _on_box(box: Box, work: Callable[[Rig], None]) -> CalibrationResult:
    with session(box, None, "calibrate", {}, "drag-rig") as rig:
        work(rig)
        rig.run.add_calibration(box_files.read_calibration(rig.link))
        return _result(rig.run, Text("box {id}", id=rig.link.greeting["id"]))


def _result(run: Run, name: str) -> CalibrationResult:
    entries = run.calibrations[-1]["sensors"]
    rows = []
    for sensor, spec in run.sensors.items():
        entry, scale = entries.get(sensor, {}), run.scale(sensor)
        rows.append(
            SensorScale(
                sensor=sensor,
                unit=spec["unit"],
                basis="calibrated" if entry else "datasheet" if scale else "none",
                zero_counts=scale[0] if scale else None,
                per_count=scale[1] if scale else None,
                worst_error=entry.get("worst_error"),
                made=entry.get("made"),
            )
        )
    checksum = hashlib.sha256(json.dumps(entries, sort_keys=True).encode()).hexdigest()
    return CalibrationResult(sensors=tuple(rows), source=Source(name, checksum, run.meta["simulated"]))


def sensors_in(rig: Rig, names: Sequence[str], units: Sequence[str]) -> list[str]:
    suitable = [name for name, sensor in rig.run.sensors.items() if sensor["unit"] in units]
    for name in names:
        if name not in suitable:
            raise InputError(
                Text(
                    "{name} is not a sensor that is calibrated this way. Choose from {names}.",
                    name=name,
                    names=", ".join(suitable),
                )
            )
    return list(names) or suitable


def tare(rig: Rig, names: Sequence[str]) -> None:
    """Move the zero of load cells, or of vented pressure sensors, and keep their slopes."""
    slopes = {name: rig.run.require_scale(name)[1] for name in names}
    rig.have_done(
        Text("Empty or vent {names}, and leave any vessel in place.", names=", ".join(names)), {"do": "empty"}
    )
    for name, counts in _steady_counts(rig, names).items():
        earlier = rig.run.calibrations[-1]["sensors"].get(name, {})
        entry = {"points": [], **earlier, "zero_counts": round(counts), "per_count": slopes[name], "tared": timestamp()}
        rig.link.call("calibrate", sensor=name, entry=entry)


def by_mass(rig: Rig, names: Sequence[str], masses_g: Sequence[float]) -> None:
    for name in names:
        for mass_g in masses_g:
            if not 0 < mass_g <= rig.run.sensors[name]["full_scale"]:
                raise InputError(
                    Text(
                        "{mass:g} g is outside the 0 to {most:g} g of {name}.",
                        mass=mass_g,
                        most=rig.run.sensors[name]["full_scale"],
                        name=name,
                    )
                )
    rig.have_done(Text("Empty the vessel on {names}, and leave it in place.", names=", ".join(names)), {"do": "empty"})
    for name, zero in _steady_counts(rig, names).items():
        points = [(zero, 0.0)]
        for mass_g in masses_g:
            rig.have_done(
                Text("Put {mass:g} g on {name}.", mass=mass_g, name=name),
                {"do": "load", "sensor": name, "grams": mass_g},
            )
            points.append((_steady_counts(rig, [name])[name], mass_g))
            if abs(points[-1][0] - zero) < _LEAST_COUNTS:
                raise InputError(
                    Text("{name} hardly moved under {mass:g} g. Is the mass on the right cell?", name=name, mass=mass_g)
                )
        rig.have_done(Text("Take the mass off {name}.", name=name), {"do": "load", "sensor": name, "grams": 0})
        _store(rig, name, points)


def by_gauge(rig: Rig, name: str, settings: Sequence[float]) -> None:
    """The box goes to each setting where it can, and the operator reads the reference gauge or ruler."""
    unit = rig.run.sensors[name]["unit"]
    symbol, points = _UNITS.get(unit, unit), []
    for setting in settings:
        if unit == "mm" and "fill" in rig.outputs:
            Tank(rig).reach(setting)
            rig.stop()
        elif unit == "kpa" and "pressure" in rig.outputs:
            if setting:
                rig.switch("pressure", kpa=setting)
            else:
                rig.stop()
            rig.plan(Text("Go to {kpa:g} kPa", kpa=setting))
            rig.wait(60)
        else:
            task = Text("Bring {name} to about {setting:g} {unit}.", name=name, setting=setting, unit=symbol)
            action = {"do": "set_pressure", "kpa": setting} if unit == "kpa" else {"do": "set_head", "mm": setting}
            rig.have_done(task, action)
        prompt = Text("What does the reference beside {name} read, in {unit}?", name=name, unit=symbol)
        reading = typed_number(rig, prompt, unit, {"do": "read_gauge", "sensor": name})
        points.append((_steady_counts(rig, [name])[name], reading))
    rig.stop()
    _store(rig, name, points)


def _steady_counts(rig: Rig, names: Sequence[str]) -> dict[str, float]:
    """The mean counts over a few seconds, tried again while something is being knocked or is still moving."""
    for _ in range(5):
        rig.wait(_SETTLE_S + _AVERAGE_S)
        traces = rig.run.traces(list(names), rig.now_s - _AVERAGE_S, rig.now_s, raw=True)
        for name, trace in traces.items():
            if len(trace.values) < 2:
                raise BoxFault(name, rig.link.status.faults.get(name, "no_answer"))
        moving = [name for name, trace in traces.items() if np.ptp(trace.values) > _allowed_spread(rig, name)]
        if not moving:
            return {name: float(trace.values.mean()) for name, trace in traces.items()}
    raise BoxError(
        Text("{names} will not settle. Stop any drip, draught or vibration, and try again.", names=", ".join(moving))
    )


def _allowed_spread(rig: Rig, name: str) -> float:
    sensor = rig.run.sensors[name]
    return 0.01 * sensor["full_scale"] / sensor["nominal"][1] if "nominal" in sensor else _LEAST_COUNTS / 2


def _store(rig: Rig, name: str, points: Points) -> None:
    counts, values = zip(*points, strict=True)
    try:
        zero_counts, per_count = fit_calibration(counts, values)
    except ValueError:
        raise InputError(
            Text("{name} cannot be calibrated, because its points are all alike. Use settings that differ.", name=name)
        ) from None
    worst = max(abs(calibrated(round(at), zero_counts, per_count) - value) for at, value in points)
    if worst > 0.02 * max(values):
        raise InputError(
            Text(
                "The points for {name} are up to {worst:.3g} off a straight line. Check the readings.",
                name=name,
                worst=worst,
            )
        )
    entry: dict[str, Any] = {
        "zero_counts": zero_counts,
        "per_count": per_count,
        "worst_error": worst,
        "made": timestamp(),
    }
    rig.link.call("calibrate", sensor=name, entry=entry | {"points": [[round(at), value] for at, value in points]})
