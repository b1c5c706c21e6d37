"""Reads a schedule's TOML against a board, and compiles it to the JSON that a box takes."""

import datetime as dt
import hashlib
import itertools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from driprig.box.boards import Board
from driprig.errors import InputError
from driprig.greenhouse import curves
from driprig.greenhouse.times import DAY_S, HOUR_S, clock_face, find_zone, second_of_day, zone_offsets
from driprig.greenhouse.workload import Watering, busiest_share
from driprig.settings import Field, check_table, read_toml, suggest
from driprig.text import Text
from rigcore.journal import MAX_JOBS_A_DAY, MAX_SCHEDULE_BYTES, SCHEDULE_FORMAT

FORMAT = 1
_SCHEDULE = {
    "format": Field(int, choices=(FORMAT,)),
    "time_zone": Field(str),
    "late_minutes": Field(int, 120, 1, 720),
    "pumps": Field(dict, {}),
}
_PUMP = {
    "map": Field(str, None),
    "curve": Field(list, None),
    "frequency_hz": Field(float, None, 0.1, 10_000),
    "least_ml_min": Field(float, None, 0, 1000),
    "doses": Field(list, []),
    "windows": Field(list, []),
}
_DOSE = {"time": Field(str), "ml": Field(float, low=0.1, high=1e6)}
_WINDOW = {"from": Field(str), "to": Field(str), "ml_h": Field(float, low=0.1, high=1e6)}


@dataclass(frozen=True)
class PumpSchedule:
    pump: str
    reservoir: str
    frequency_hz: float
    curve: curves.Curve
    """The points of (Vpp, mL/min) that the box uses."""
    waterings: list[Watering]
    daily_ml: float
    max_daily_ml: float


@dataclass(frozen=True)
class Schedule:
    path: Path
    typed: bytes
    time_zone: str
    late_s: int
    pumps: list[PumpSchedule]
    busiest: dict[str, float]
    """For each reservoir, the share of its busiest stretch for which its pumps must run at their top flow."""
    warnings: tuple[str, ...]

    def content(self, utc_s: int) -> dict[str, Any]:
        """What the box is sent at that time. The id leaves out the offsets, so it is the same in any year."""
        pumps = {one.pump: {"hz": one.frequency_hz, "curve": one.curve, "jobs": _jobs(one)} for one in self.pumps}
        content = {"format": SCHEDULE_FORMAT, "zone": self.time_zone, "late_s": self.late_s, "pumps": pumps}
        offsets = zone_offsets(find_zone(self.time_zone, str(self.path)), utc_s)
        return content | {"id": hashlib.sha256(encoded(content)).hexdigest()[:12], "offsets": offsets}


def encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":"), sort_keys=True).encode()


def dosing_pumps(board: Board) -> dict[str, curves.Spec]:
    if not board.get("dosing"):
        raise InputError(
            f"The board {board.get('name')} does not dose. Use one with a dosing table, as greenhouse has."
        )
    return {one["name"]: one for one in board["outputs"] if one.get("max_daily_ml")}


def load_schedule(path: Path, board: Board, utc_s: int) -> Schedule:
    """Refuses what the box would refuse at that time, and what its pumps could not keep up with."""
    specs, place = dosing_pumps(board), str(path)
    table = read_toml(path)
    if type(table.get("format")) is int and table["format"] > FORMAT:
        raise InputError(f"{path} is for a later driprig. Upgrade driprig.")
    table = check_table(table, _SCHEDULE, place)
    late_s, pumps, busiest = 60 * table["late_minutes"], [], {}
    warnings: list[str] = []
    for name, settings in table["pumps"].items():
        if name not in specs:
            raise InputError(f"{path}: the board has no dosing pump {name!r}. {suggest(name, specs)}")
        pumps.append(_pump(settings, specs[name], path, warnings))
    for reservoir in sorted({one.reservoir for one in pumps}):
        work = [(each, one.curve[-1][1]) for one in pumps if one.reservoir == reservoir for each in one.waterings]
        busiest[reservoir] = busiest_share(work, late_s, f"{path}: {reservoir}")
    if not any(one.waterings for one in pumps):
        warnings.append(Text("The schedule has no doses and no windows, so nothing will be watered."))
    schedule = Schedule(path, path.read_bytes(), table["time_zone"], late_s, pumps, busiest, tuple(warnings))
    _check_size(schedule.content(utc_s), path)
    return schedule


def _check_size(content: dict[str, Any], path: Path) -> None:
    jobs, size = sum(len(pump["jobs"]) for pump in content["pumps"].values()), len(encoded(content))
    if jobs > MAX_JOBS_A_DAY:
        raise InputError(
            f"{path} makes {jobs} jobs a day, and a box takes {MAX_JOBS_A_DAY}. A dose is one job, and so is each "
            "hour of a window. Join some doses, or put a window in their place."
        )
    if size > MAX_SCHEDULE_BYTES:
        raise InputError(f"{path} makes {size} bytes, and a box takes {MAX_SCHEDULE_BYTES}. Use fewer curve points.")


def _pump(settings: Any, spec: curves.Spec, path: Path, warnings: list[str]) -> PumpSchedule:
    place = f"{path}: {spec['name']}"
    table = check_table(settings, _PUMP, place)
    doses = [_dose(one, f"{place}, dose {number}") for number, one in enumerate(table["doses"], 1)]
    windows = [_window(one, f"{place}, window {number}") for number, one in enumerate(table["windows"], 1)]
    _refuse_overlaps(doses, windows, place)
    daily_ml = round(sum(one.ml for one in doses + windows), 4)
    if daily_ml > spec["max_daily_ml"]:
        raise InputError(
            f"{place} would give {daily_ml:g} mL a day, and its limit is {spec['max_daily_ml']:g}. "
            "Give less, or raise max_daily_ml in the board file."
        )
    try:
        hz, curve = _curve(table, spec, path.parent, warnings)
        curve = curves.steady_part(curve, table["least_ml_min"])
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return PumpSchedule(spec["name"], spec["scale"], hz, curve, sorted(doses + windows), daily_ml, spec["max_daily_ml"])


def _curve(table: dict[str, Any], spec: curves.Spec, folder: Path, warnings: list[str]) -> tuple[float, curves.Curve]:
    hz = table["frequency_hz"]
    if (table["map"] is None) == (table["curve"] is None):
        raise InputError("give either map, the file of the pump's measured map, or curve.")
    if table["curve"] is not None:
        if hz is None:
            raise InputError("a curve needs the frequency_hz at which it was measured.")
        return hz, curves.typed_curve(table["curve"], hz, spec)
    from driprig.pumps.files import analyse_pump_map

    pump = analyse_pump_map(folder / table["map"])
    doubts = list(pump.warnings)
    if pump.source and pump.source.simulated:
        doubts.append(Text("This map was measured on the simulated kit, and says nothing of a physical pump."))
    named = [Text("{file}: {warning}", file=table["map"], warning=doubt) for doubt in doubts]
    warnings += [doubt for doubt in named if doubt not in warnings]
    return curves.mapped_curve(pump, hz, spec)


def _entry(table: Any, fields: dict[str, Field], place: str) -> dict[str, Any]:
    """A time may be TOML's own, as well as text."""
    if isinstance(table, dict):
        table = {key: value.isoformat() if isinstance(value, dt.time) else value for key, value in table.items()}
    return check_table(table, fields, place)


def _dose(table: Any, place: str) -> Watering:
    dose = _entry(table, _DOSE, place)
    return Watering(second_of_day(dose["time"], place), 0, float(dose["ml"]))


def _window(table: Any, place: str) -> Watering:
    window = _entry(table, _WINDOW, place)
    start_s, end_s = second_of_day(window["from"], place), second_of_day(window["to"], place, end=True)
    if start_s == end_s:
        raise InputError(f'{place} ends when it starts. For the whole day, write from = "00:00", to = "24:00".')
    span_s = (end_s - start_s) % DAY_S or DAY_S
    if span_s < 60:
        raise InputError(f"{place} is shorter than a minute. Make it a dose.")
    return Watering(start_s, span_s, window["ml_h"] * span_s / HOUR_S)


def _refuse_overlaps(doses: list[Watering], windows: list[Watering], place: str) -> None:
    for one, other in itertools.pairwise(sorted(doses)):
        if one.start_s == other.start_s:
            raise InputError(f"{place} has two doses at {clock_face(one.start_s)}. Make them one.")
    for one, other in itertools.permutations(windows, 2):
        if (other.start_s - one.start_s) % DAY_S < one.span_s:
            raise InputError(f"{place} has two windows open at {clock_face(other.start_s)}. End one there.")


def _jobs(pump: PumpSchedule) -> list[list[float]]:
    """A window is cut at midnight, so that each job counts for one day, then into equal parts of an hour at most."""
    jobs: list[list[float]] = []
    for one in pump.waterings:
        if not one.span_s:
            jobs.append([one.start_s, 0, one.ml])
        end_s = one.start_s + one.span_s
        for low_s, high_s in ((one.start_s, min(end_s, DAY_S)), (0, end_s - DAY_S)):
            count = math.ceil((high_s - low_s) / HOUR_S)
            edges = [low_s + (high_s - low_s) * index // count for index in range(count + 1)] if count > 0 else []
            for from_s, to_s in itertools.pairwise(edges):
                jobs.append([from_s, to_s - from_s, max(0.001, round(one.ml * (to_s - from_s) / one.span_s, 4))])
    return sorted(jobs)
