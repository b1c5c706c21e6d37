"""Reads a schedule's TOML against a board, and compiles it to the JSON that a box takes."""

import datetime as dt
import hashlib
import itertools
import json
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from driprig.box.boards import Board
from driprig.box.boards.dosing import capacity_g
from driprig.errors import InputError
from driprig.greenhouse import curves, days
from driprig.greenhouse.days import EVERY_DAY, Calendar
from driprig.greenhouse.times import DAY_S, HOUR_S, clock_face, find_zone, second_of_day, zone_offsets
from driprig.greenhouse.workload import Watering, busiest_share, least_job_ml
from driprig.settings import Field, check_table, read_toml, suggest
from driprig.text import Text, joined
from rigcore.journal import MAX_JOBS_A_DAY, MAX_SCHEDULE_BYTES, falls_on

FORMAT = 1
_LONGEST_NAME = 40
_LEAST_ML = 0.1
_SCHEDULE = {
    "format": Field(int, choices=(FORMAT,)),
    "time_zone": Field(str),
    "late_minutes": Field(int, 120, 1, 720),
    "density": Field(float, 1, 0.5, 2),
    "scale_pct": Field(float, 100, 1, 1000),
    "reservoirs": Field(dict, {}),
    "pumps": Field(dict, {}),
    **days.FIELDS,
}
_RESERVOIR = {"density": Field(float, None, 0.5, 2)}
_PUMP = {
    "plant": Field(str, None),
    "ml_min": Field(float, None, 0.001, 10_000),
    "doses": Field(list, []),
    "windows": Field(list, []),
    **days.FIELDS,
}
_PIEZO = {
    "map": Field(str, None),
    "curve": Field(list, None),
    "frequency_hz": Field(float, None, 0.1, 10_000),
    "voltage_vpp": Field(float, None, 1, 1000),
    "least_ml_min": Field(float, None, 0, 1000),
}
_DOSE = {"time": Field(str), "ml": Field(float, low=_LEAST_ML, high=1e6), **days.FIELDS}
_WINDOW = {"from": Field(str), "to": Field(str), "ml_h": Field(float, low=_LEAST_ML, high=1e6), **days.FIELDS}

Table = dict[str, Any]


class _Job(NamedTuple):
    start_s: int
    span_s: int
    ml: float
    calendar: Calendar | None


@dataclass(frozen=True)
class PumpSchedule:
    pump: str
    reservoir: str
    frequency_hz: float | None
    """None for a DC pump."""
    curve: curves.Curve
    """Points of (Vpp, mL/min). The box doses at the last. A DC pump has one, at no voltage."""
    waterings: list[Watering]
    daily_ml: float
    """On its fullest day."""
    max_daily_ml: float
    plant: str | None = None

    @property
    def top_ml_min(self) -> float:
        _, ml_min = self.curve[-1]
        return ml_min

    def content(self) -> Table:
        jobs = _jobs(self.waterings)
        content: Table = {"hz": self.frequency_hz, "curve": self.curve}
        content["jobs"] = [[job.start_s, job.span_s, job.ml] for job in jobs]
        if any(job.calendar for job in jobs):
            content["calendars"] = [job.calendar for job in jobs]
        return content | {"plant": self.plant} if self.plant else content


@dataclass(frozen=True)
class Schedule:
    path: Path
    typed: bytes
    time_zone: str
    late_s: int
    density: float
    pumps: list[PumpSchedule]
    busiest: dict[str, float]
    """For each reservoir, the share of its busiest stretch for which its pumps must run at their top flow."""
    warnings: tuple[str, ...]
    densities: dict[str, float]
    """Of each reservoir of the board."""
    scale_pct: float
    """The waterings are already scaled by it."""

    @property
    def features(self) -> dict[Text, int]:
        """What it uses that the first firmware lacks, each with the format in which a box can be sent that."""
        densities = set(self.densities.values())
        on_some_days = any(one.days != EVERY_DAY for pump in self.pumps for one in pump.waterings)
        table = [
            (Text("a density"), 2, len(densities) == 1 and densities != {1}),
            (Text("chosen days or dates"), 2, on_some_days),
            (Text("a DC pump"), 2, any(pump.frequency_hz is None for pump in self.pumps)),
            (Text("a density for each reservoir"), 3, len(densities) > 1),
        ]
        return {feature: needs for feature, needs, is_used in table if is_used}

    def daily_g(self, reservoir: str) -> dict[Calendar, float]:
        """What is drawn from it on each day of each calendar, at 1 g for a millilitre of water."""
        drawn_g: dict[Calendar, float] = defaultdict(float)
        for job in _jobs([one for pump in self.pumps if pump.reservoir == reservoir for one in pump.waterings]):
            drawn_g[job.calendar or EVERY_DAY.calendar()] += job.ml * self.densities[reservoir]
        return drawn_g

    def content(self, utc_s: int) -> Table:
        """What the box is sent at that time, in the oldest format that holds it.

        The id leaves out the offsets, so it is the same in any year.
        """
        pumps, needs = {one.pump: one.content() for one in self.pumps}, max(self.features.values(), default=1)
        content: Table = {"format": needs, "zone": self.time_zone, "late_s": self.late_s, "pumps": pumps}
        if needs == 2:
            content["density"] = next(iter(self.densities.values()))
        if needs == 3:
            own = {name: density for name, density in self.densities.items() if density != self.density}
            content |= {"density": self.density, "densities": own}
        offsets = zone_offsets(find_zone(self.time_zone, str(self.path)), utc_s)
        return content | {"id": hashlib.sha256(encoded(content)).hexdigest()[:12], "offsets": offsets}


def encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":"), sort_keys=True).encode()


def dosing_pumps(board: Board) -> dict[str, curves.Spec]:
    if not board.get("dosing"):
        raise InputError(
            Text(
                "The board {board} does not dose. Use one with a dosing table, as greenhouse has.",
                board=board.get("name"),
            )
        )
    return {one["name"]: one for one in board["outputs"] if one.get("max_daily_ml")}


def load_schedule(path: Path, board: Board, utc_s: int) -> Schedule:
    """Refuses what the box would refuse at that time, and what its pumps could not keep up with."""
    specs, place = dosing_pumps(board), str(path)
    table = read_toml(path)
    if type(table.get("format")) is int and table["format"] > FORMAT:
        raise InputError(Text("{path} is for a later driprig. Upgrade driprig.", path=place))
    table = _checked(table, _SCHEDULE, place)
    local = dt.datetime.fromtimestamp(utc_s, find_zone(table["time_zone"], place))
    today, late_s, pumps = days.day_number(local.date()), 60 * table["late_minutes"], []
    warnings: list[str] = []
    for name in table["pumps"]:
        if name not in specs:
            cure = suggest(name, specs)
            raise InputError(
                Text("{path}: the board has no dosing pump {name!r}. {cure}", path=place, name=name, cure=cure)
            )
        pumps.append(_pump(table, specs[name], path, today, warnings))
        warnings += _too_small(pumps[-1], capacity_g(board, pumps[-1].reservoir), table["scale_pct"])
    busiest = {
        reservoir: _busiest([one for one in pumps if one.reservoir == reservoir], today, late_s, f"{path}: {reservoir}")
        for reservoir in sorted({one.reservoir for one in pumps})
    }
    if not any(one.waterings for one in pumps):
        warnings.append(Text("The schedule has no doses and no windows, so nothing will be watered."))
    schedule = Schedule(
        path,
        path.read_bytes(),
        table["time_zone"],
        late_s,
        table["density"],
        pumps,
        busiest,
        tuple(warnings),
        densities=_densities(table, board, place),
        scale_pct=table["scale_pct"],
    )
    _check_size(schedule.content(utc_s), place)
    return schedule


def _densities(schedule: Table, board: Board, path: str) -> dict[str, float]:
    densities = {one["name"]: schedule["density"] for one in board["dosing"]["reservoirs"]}
    for name, table in schedule["reservoirs"].items():
        if name not in densities:
            cure = suggest(name, densities)
            raise InputError(
                Text("{path}: the board has no reservoir {name!r}. {cure}", path=path, name=name, cure=cure)
            )
        densities[name] = check_table(table, _RESERVOIR, f"{path}: {name}")["density"] or schedule["density"]
    return densities


def _too_small(pump: PumpSchedule, cell_g: float, scale_pct: float) -> list[Text]:
    """One warning for the pump, about its smallest watering. The sliver that midnight cuts off a window is let pass."""
    least_ml = least_job_ml(cell_g, pump.top_ml_min)
    largest = [max(_jobs([one]), key=lambda job: job.ml) for one in pump.waterings]
    job = min(largest, key=lambda job: job.ml, default=None)
    if job is None or job.ml >= least_ml:
        return []
    problem = Text(
        "{pump}'s {ml:g} mL at {time} is too little to weigh well, since its pump and scale need {least:.3g} mL a job.",
        pump=pump.pump,
        ml=job.ml,
        time=clock_face(job.start_s),
        least=least_ml,
    )
    typed = least_ml * 100 / scale_pct * (HOUR_S / job.span_s if job.span_s else 1)
    typed = math.ceil(round(10 * typed, 6)) / 10
    if job.span_s:
        cure = Text(
            "Raise that window's ml_h to {ml_h:g} and water less often, or give its water as doses.", ml_h=typed
        )
    else:
        cure = Text("Give at least {ml:g} mL in each dose, and water less often.", ml=typed)
    return [joined([problem, cure])]


def _check_size(content: Table, path: str) -> None:
    jobs, size = sum(len(pump["jobs"]) for pump in content["pumps"].values()), len(encoded(content))
    if jobs > MAX_JOBS_A_DAY:
        raise InputError(
            Text(
                "{path} makes {jobs} jobs, and a box takes {most}. A dose is one job, and so is each hour of a "
                "window. Join some doses, or put a window in their place.",
                path=path,
                jobs=jobs,
                most=MAX_JOBS_A_DAY,
            )
        )
    if size > MAX_SCHEDULE_BYTES:
        raise InputError(
            Text(
                "{path} makes {size} bytes, and a box takes {most}. Use fewer curve points.",
                path=path,
                size=size,
                most=MAX_SCHEDULE_BYTES,
            )
        )


def _each_day(waterings: list[Watering], today: int) -> list[list[Watering]]:
    """Each set of these that starts on one day, from today on."""
    calendars = [one.days.calendar() for one in waterings]
    return [
        [one for one, calendar in zip(waterings, calendars, strict=True) if falls_on(day, *calendar)]
        for day in days.telling_days(calendars, today)
    ]


def _busiest(pumps: list[PumpSchedule], today: int, late_s: int, place: str) -> float:
    work = [(one, pump.top_ml_min) for pump in pumps for one in pump.waterings]
    return max(
        busiest_share([(one, ml_min) for one, ml_min in work if falls_on(day, *one.days.calendar())], late_s, place)
        for day in days.telling_days([one.days.calendar() for one, _ in work], today)
    )


def _pump(schedule: Table, spec: curves.Spec, path: Path, today: int, warnings: list[str]) -> PumpSchedule:
    name, place = spec["name"], f"{path}: {spec['name']}"
    table = _checked(schedule["pumps"][name], _PUMP | _PIEZO if spec["kind"] == "piezo" else _PUMP, place)
    if table["plant"] and not (len(table["plant"]) <= _LONGEST_NAME and table["plant"].isprintable()):
        raise InputError(
            Text("{place}: plant must be one line of up to {most} characters.", place=place, most=_LONGEST_NAME)
        )
    waterings = [
        _dose(one, [schedule, table], Text("{place}, dose {number}", place=place, number=number))
        for number, one in enumerate(table["doses"], 1)
    ] + [
        _window(one, [schedule, table], Text("{place}, window {number}", place=place, number=number))
        for number, one in enumerate(table["windows"], 1)
    ]
    each_day = _each_day(waterings, today)
    for together in each_day:
        _refuse_overlaps(together, place)
    for one in waterings:
        if not any(one is other for together in each_day for other in together):
            said = Text(
                "{pump}'s water at {time} falls on no day from today on. Check its days and dates.",
                pump=name,
                time=clock_face(one.start_s),
            )
            warnings.append(said)
    daily_ml = _fullest_day_ml(_jobs(waterings), today)
    if daily_ml > spec["max_daily_ml"]:
        raise InputError(
            Text(
                "{place} would give {ml:g} mL a day, and its limit is {most:g}. "
                "Give less, or raise max_daily_ml in the board file.",
                place=place,
                ml=daily_ml,
                most=spec["max_daily_ml"],
            )
        )
    try:
        hz, curve = _drive(table, spec, path.parent, warnings)
    except InputError as error:
        raise InputError(Text("{place}: {problem}", place=place, problem=error.message)) from None
    return PumpSchedule(
        name, spec["scale"], hz, curve, sorted(waterings), daily_ml, spec["max_daily_ml"], table["plant"]
    )


def _fullest_day_ml(jobs: list[_Job], today: int) -> float:
    return max(
        round(sum(job.ml for job in jobs if not job.calendar or falls_on(day, *job.calendar)), 2)
        for day in days.telling_days([job.calendar for job in jobs if job.calendar], today)
    )


def _drive(table: Table, spec: curves.Spec, folder: Path, warnings: list[str]) -> tuple[float | None, curves.Curve]:
    """The frequency and the curve, from whichever of a rough rate, a typed curve and a map is given."""
    if spec["kind"] != "piezo":
        if table["ml_min"] is None:
            raise InputError(Text("Give ml_min, the pump's rough rate. The box learns the rest."))
        return None, [(0, table["ml_min"])]
    if sum(table[key] is not None for key in ("ml_min", "curve", "map")) != 1:
        raise InputError(
            Text("Give one of ml_min (the pump's rough rate), map (the file of its measured map) and curve.")
        )
    hz = table["frequency_hz"]
    if table["ml_min"] is not None:
        return curves.rough_curve(table["ml_min"], hz, table["voltage_vpp"], spec)
    if table["voltage_vpp"] is not None:
        raise InputError(Text("voltage_vpp goes with ml_min. A map or a curve has its own voltages."))
    if table["map"] is not None:
        hz, curve = _mapped(table, spec, folder, warnings)
    elif hz is None:
        raise InputError(Text("A curve needs the frequency_hz at which it was measured."))
    else:
        curve = curves.typed_curve(table["curve"], hz, spec)
    return hz, curves.steady_part(curve, table["least_ml_min"])


def _mapped(table: Table, spec: curves.Spec, folder: Path, warnings: list[str]) -> tuple[float, curves.Curve]:
    from driprig.pumps.files import analyse_pump_map
    from driprig.tables import one_group

    pump = one_group(analyse_pump_map(folder / table["map"]))
    doubts = list(pump.warnings)
    if pump.source and pump.source.simulated:
        doubts.append(Text("This map was measured on the simulated kit, and says nothing of a physical pump."))
    named = [Text("{file}: {warning}", file=table["map"], warning=doubt) for doubt in doubts]
    warnings += [doubt for doubt in named if doubt not in warnings]
    return curves.mapped_curve(pump, table["frequency_hz"], spec)


def _checked(table: Any, fields: dict[str, Field], place: str) -> Table:
    """A time or a date may be TOML's own, as well as text."""
    if isinstance(table, dict):
        table = {key: one.isoformat() if isinstance(one, dt.time | dt.date) else one for key, one in table.items()}
    return check_table(table, fields, place)


def _dose(table: Any, outer: list[Table], place: str) -> Watering:
    dose = _checked(table, _DOSE, place)
    ml = _scaled(dose["ml"], outer[0]["scale_pct"], place)
    return Watering(second_of_day(dose["time"], place), 0, ml, days.read_days([*outer, dose], place))


def _window(table: Any, outer: list[Table], place: str) -> Watering:
    window = _checked(table, _WINDOW, place)
    start_s, end_s = second_of_day(window["from"], place), second_of_day(window["to"], place, end=True)
    if start_s == end_s:
        raise InputError(
            Text('{place} ends when it starts. For the whole day, write from = "00:00", to = "24:00".', place=place)
        )
    span_s = (end_s - start_s) % DAY_S or DAY_S
    if span_s < 60:
        raise InputError(Text("{place} is shorter than a minute. Make it a dose.", place=place))
    ml_h = _scaled(window["ml_h"], outer[0]["scale_pct"], place)
    return Watering(start_s, span_s, ml_h * span_s / HOUR_S, days.read_days([*outer, window], place))


def _scaled(typed: float, scale_pct: float, place: str) -> float:
    scaled = float(typed) if scale_pct == 100 else round(typed * scale_pct / 100, 4)
    if scaled < _LEAST_ML:
        raise InputError(
            Text(
                "{place}: scale_pct makes its {typed:g} into {scaled:g}, and the least is {least:g}. Raise either.",
                place=place,
                typed=typed,
                scaled=scaled,
                least=_LEAST_ML,
            )
        )
    return scaled


def _refuse_overlaps(waterings: list[Watering], place: str) -> None:
    for one, other in itertools.permutations(waterings, 2):
        if not (one.span_s or other.span_s) and one.start_s == other.start_s:
            raise InputError(
                Text("{place} has two doses at {time}. Make them one.", place=place, time=clock_face(one.start_s))
            )
        if other.span_s and (other.start_s - one.start_s) % DAY_S < one.span_s:
            raise InputError(
                Text(
                    "{place} has two windows open at {time}. End one there.",
                    place=place,
                    time=clock_face(other.start_s),
                )
            )


def _jobs(waterings: list[Watering]) -> list[_Job]:
    """A window is cut at midnight, so that each job counts for one day, then into equal parts of an hour at most."""
    jobs = []
    for one in waterings:
        end_s = one.start_s + one.span_s
        for later_days, (low_s, high_s) in enumerate(((one.start_s, min(end_s, DAY_S)), (0, end_s - DAY_S))):
            calendar = None if one.days == EVERY_DAY else one.days.calendar(later_days)
            if not (one.span_s or later_days):
                jobs.append(_Job(one.start_s, 0, one.ml, calendar))
            count = math.ceil((high_s - low_s) / HOUR_S)
            edges = [low_s + (high_s - low_s) * index // count for index in range(count + 1)] if count > 0 else []
            for from_s, to_s in itertools.pairwise(edges):
                ml = max(0.001, round(one.ml * (to_s - from_s) / one.span_s, 4))
                jobs.append(_Job(from_s, to_s - from_s, ml, calendar))
    return sorted(jobs, key=lambda job: (job.start_s, job.span_s))
