"""Each emitter's flow in each collection of a run."""

import contextlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from driprig.errors import InputError
from driprig.maths.slope import fit_slope
from driprig.runs.run import Event, Run, Step, Trace
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C
from rigcore.formulas import flow_lph

THERMOMETER_REACH_S = 10
NO_FLOW_LPH = 0.02
_LEAST_SEEN = 0.5  # of a collection, for a cup's flow to count


@dataclass(frozen=True)
class Collection:
    step: Step
    pressure_kpa: float
    water_c: float
    flows_lph: dict[str, float]
    """By emitter. One whose cell failed is missing. A clogged one has a flow near zero."""
    u95_lph: dict[str, float]


def cups_of(board: dict[str, Any]) -> list[str]:
    return [one["name"] for one in board["sensors"] if one["name"].startswith("cup") and one["unit"] == "g"]


def cell_named(board: dict[str, Any], name: str) -> str:
    """On a board with no load cell called `catch`, its first one serves as that."""
    cells = [one["name"] for one in board["sensors"] if one["unit"] == "g"]
    return cells[0] if name == "catch" and cells and name not in cells else name


def set_by_hand(board: dict[str, Any]) -> bool:
    """Whether the operator sets the pressure, for want of a pump."""
    return all(output["name"] != "pressure" for output in board["outputs"])


def kept_steps(run: Run) -> list[Step]:
    """The finished steps, less those that the procedure rejected."""
    steps = run.steps()
    spans = [step.details["numbers"] for step in steps if step.kind == "reject"]
    return [step for step in steps if not any(first <= step.details.get("number", 0) <= last for first, last in spans)]


def water_c(run: Run, start_s: float, end_s: float) -> float:
    """The mean temperature then, or that of a room if the probe gave none."""
    if "water" in run.sensors:
        values = run.traces(["water"], start_s - THERMOMETER_REACH_S, end_s)["water"].values
        if len(values):
            return float(values.mean())
    return DEFAULT_WATER_C


def measure_collections(run: Run, wanted: Callable[[Step], bool] = lambda step: True) -> list[Collection]:
    drains = run.events("drain")
    return [
        measure_collection(run, step, drains) for step in kept_steps(run) if step.kind == "collect" and wanted(step)
    ]


def at_common_pressures(run: Run, collections: list[Collection]) -> list[Collection]:
    """A pressure set by hand wanders. The collections at one target are given their mean, and so stay one point."""
    if not set_by_hand(run.meta["board"]):
        return collections
    by_target = defaultdict(list)
    for each in collections:
        by_target[each.step.details["kpa"]].append(each.pressure_kpa)
    return [replace(each, pressure_kpa=fmean(by_target[each.step.details["kpa"]])) for each in collections]


def _pressure_of(run: Run, step: Step) -> float:
    """The mean inlet pressure, from the sensor or from the gauge readings that were typed."""
    readings = step.details.get("typed_kpa") or run.traces(["inlet"], step.start_s, step.end_s)["inlet"].values
    if not len(readings):
        raise InputError(
            Text(
                "{file}: there is no pressure reading from {start:.0f} to {end:.0f} s.",
                file=run.path,
                start=step.start_s,
                end=step.end_s,
            )
        )
    return float(np.mean(readings))


def measure_collection(run: Run, step: Step, drains: list[Event]) -> Collection:
    emitters = step.details["cups"]
    traces = run.traces(list(emitters), step.start_s, step.end_s)
    temperature_c = water_c(run, step.start_s, step.end_s)
    spans = [(drain.time_s, drain.details["end_s"]) for drain in drains]
    spans = [(start, end) for start, end in spans if end > step.start_s and start < step.end_s]
    flows, uncertainties = {}, {}
    for cup, trace in traces.items():
        if _seen_s(trace) >= _LEAST_SEEN * (step.end_s - step.start_s):
            draining = np.zeros(len(trace.time_s), bool)
            for start, end in spans:
                draining |= (trace.time_s >= start) & (trace.time_s <= end)
            with contextlib.suppress(InputError):
                slope = fit_slope(*trace, skip=draining)
                flows[emitters[cup]] = flow_lph(slope.value, temperature_c)
                uncertainties[emitters[cup]] = flow_lph(slope.u95, temperature_c)
    return Collection(step, _pressure_of(run, step), temperature_c, flows, uncertainties)


def _seen_s(trace: Trace) -> float:
    return float(np.minimum(np.diff(trace.time_s), 2).sum())
