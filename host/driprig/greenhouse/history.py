"""What a box's records add up to: planned against delivered, wear, reservoirs and alarms."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from driprig.greenhouse.alarms import explained, outcome_words, to_the_minute
from driprig.greenhouse.records import JOB_KINDS, Record, Sighting
from driprig.greenhouse.times import DAY_S, local_time, wall_time
from driprig.report.document import Cell, Document, Fact, Grid, Number, Plot, Series
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Text

Titled = TypeVar("Titled", Grid, Plot)
_PUMP, _OF_MAP = Text("Pump"), Text("Of map (%)")
_PLANNED, _DELIVERED, _ERROR = Text("Planned (mL)"), Text("Delivered (mL)"), Text("From plan (%)")


@dataclass(frozen=True)
class PumpDay:
    day: str
    pump: str
    planned_ml: float
    delivered_ml: float
    error_pct: float | None
    manual_ml: float
    """Given by `dose now`, and in none of the figures before."""
    of_map_pct: float | None
    """What finished jobs delivered, over what the map predicts for the time that the pump ran."""


@dataclass(frozen=True)
class PumpTotal:
    pump: str
    planned_ml: float
    delivered_ml: float
    error_pct: float | None
    first_of_map_pct: float | None
    last_of_map_pct: float | None


@dataclass(frozen=True)
class Shortfall:
    """A job that did not finish. `outcome` is the box's word for why."""

    due: str
    pump: str
    outcome: str
    planned_ml: float
    delivered_ml: float


@dataclass(frozen=True)
class AlarmSpell:
    part: str
    reason: str
    meaning: str
    raised: str | None
    cleared: str | None
    active: bool
    """Whether it was in force at the last collection."""


@dataclass(frozen=True)
class ReservoirUse:
    reservoir: str
    least_g: float | None
    last_g: float | None
    refills: int
    refilled_g: float
    hourly: tuple[tuple[int, float], ...] = field(metadata=NOT_IN_JSON)
    """UTC seconds and grams."""


@dataclass(frozen=True)
class BoxHistory:
    box: str
    board: str
    simulated: bool
    collected: str
    restarts: int
    dropped_records: int
    pumps: tuple[PumpTotal, ...]
    days: tuple[PumpDay, ...]
    shortfalls: tuple[Shortfall, ...]
    alarms: tuple[AlarmSpell, ...]
    reservoirs: tuple[ReservoirUse, ...]


@dataclass(frozen=True, kw_only=True)
class DosingReport(Result):
    boxes: tuple[BoxHistory, ...]

    @property
    def failed(self) -> bool:
        return any(box.shortfalls or box.alarms for box in self.boxes)

    def document(self) -> Document:
        boxes = self.boxes
        pumps = [pump for box in boxes for pump in box.pumps]
        rows: list[list[Cell]] = [
            [_name(box), box.board, to_the_minute(box.collected), Number(box.restarts)] for box in boxes
        ]
        headings = [Text("Box"), Text("Board"), Text("Last collected"), Text("Restarts")]
        return Document(
            title=Text("Dosing report"),
            headline=[
                Fact(Text("Planned"), Number(sum(pump.planned_ml for pump in pumps), "mL")),
                Fact(Text("Delivered"), Number(sum(pump.delivered_ml for pump in pumps), "mL")),
                Fact(Text("Jobs not finished"), Number(sum(len(box.shortfalls) for box in boxes))),
                Fact(Text("Alarms"), Number(sum(len(box.alarms) for box in boxes))),
            ],
            grids=[
                Grid(Text("Boxes"), headings, rows, leading=True),
                *(_of(box, grid, len(boxes)) for box in boxes for grid in _grids(box) if grid.rows),
            ],
            plots=[_of(box, plot, len(boxes)) for box in boxes for plot in _plots(box)],
            notes=[
                Text("Delivered volumes are the box's own account, from its reservoirs' scales."),
                Text("A job counts once it has ended, for the local day on which it fell due."),
                Text(
                    "Of map is delivery over the map's prediction, in finished doses. "
                    "It shows wear; a clog is an alarm."
                ),
            ],
        )


def history(
    box: Sighting, records: Sequence[Record], dropped: int, first_day: dt.date | None, last_day: dt.date | None
) -> BoxHistory:
    """A job counts for the local day on which it fell due."""
    first, last = str(first_day or dt.date.min), str(last_day or dt.date.max)

    def when(record: Record) -> str:
        if record.kind in JOB_KINDS:
            return wall_time(record.due_local_s).isoformat()
        return local_time(record.utc_s, box.schedule.get("offsets", ()))

    chosen = [record for record in records if first <= when(record)[:10] <= last]
    jobs = [record for record in chosen if record.kind in JOB_KINDS]
    by_day = defaultdict(list)
    for job in jobs:
        by_day[when(job)[:10], job.part].append(job)
    days = [_day(day, pump, own) for (day, pump), own in sorted(by_day.items())]
    spells = _spells(records, box.alarms, when)
    reservoirs = sorted({record.part for record in chosen if record.kind in ("hour", "refill")})
    return BoxHistory(
        box.id,
        box.board,
        box.simulated,
        collected=local_time(box.utc_s, box.schedule.get("offsets", ())),
        restarts=sum(record.kind == "boot" and record.number > 0 for record in chosen),
        dropped_records=dropped,
        pumps=tuple(_total([day for day in days if day.pump == pump]) for pump in sorted({day.pump for day in days})),
        days=tuple(days),
        shortfalls=tuple(
            Shortfall(when(job), job.part, job.code, job.v1 / 1000, job.v2 / 1000) for job in jobs if job.code != "done"
        ),
        alarms=tuple(one for one in spells if (one.raised or first)[:10] <= last and (one.cleared or last) >= first),
        reservoirs=tuple(_reservoir(name, [one for one in chosen if one.part == name]) for name in reservoirs),
    )


def _error_pct(delivered_ml: float, planned_ml: float) -> float | None:
    return 100 * (delivered_ml / planned_ml - 1) if planned_ml else None


def _day(day: str, pump: str, jobs: list[Record]) -> PumpDay:
    scheduled, done = [job for job in jobs if job.kind != "manual"], [job for job in jobs if job.code == "done"]
    planned_ml, delivered_ml = sum(job.v1 for job in scheduled) / 1000, sum(job.v2 for job in scheduled) / 1000
    manual_ml = sum(job.v2 for job in jobs if job.kind == "manual") / 1000
    map_ul = sum(job.v3 for job in done)
    of_map_pct = 100 * sum(job.v2 for job in done) / map_ul if map_ul else None
    return PumpDay(day, pump, planned_ml, delivered_ml, _error_pct(delivered_ml, planned_ml), manual_ml, of_map_pct)


def _total(days: list[PumpDay]) -> PumpTotal:
    planned_ml, delivered_ml = sum(day.planned_ml for day in days), sum(day.delivered_ml for day in days)
    known = [day.of_map_pct for day in days if day.of_map_pct is not None]
    first_pct, last_pct = (known[0], known[-1]) if known else (None, None)
    return PumpTotal(days[0].pump, planned_ml, delivered_ml, _error_pct(delivered_ml, planned_ml), first_pct, last_pct)


def _spells(records: Sequence[Record], in_force: list[list[str]], when: Callable[[Record], str]) -> list[AlarmSpell]:
    """Either end may be unknown, since a box journals only so many alarms a day and drops its oldest records."""
    spells: list[AlarmSpell] = []
    unended: dict[tuple[str, str], int] = {}

    def begin(part: str, reason: str, raised: str | None) -> int:
        spells.append(AlarmSpell(part, reason, explained(reason)[0], raised, None, False))
        return len(spells) - 1

    def find(part: str, reason: str) -> int:
        return unended.pop((part, reason)) if (part, reason) in unended else begin(part, reason, None)

    for record in records:
        if record.kind == "alarm":
            unended[record.part, record.code] = begin(record.part, record.code, when(record))
        elif record.kind == "clear":
            index = find(record.part, record.code)
            spells[index] = replace(spells[index], cleared=when(record))
    for part, reason in in_force:
        index = find(part, reason)
        spells[index] = replace(spells[index], active=True)
    return spells


def _reservoir(name: str, records: list[Record]) -> ReservoirUse:
    hourly = tuple((one.utc_s, one.v1 / 1000) for one in records if one.kind == "hour" and one.v1 is not None)
    refills_g, masses_g = [one.v1 / 1000 for one in records if one.kind == "refill"], [mass for _, mass in hourly]
    last_g = masses_g[-1] if masses_g else None
    return ReservoirUse(name, min(masses_g, default=None), last_g, len(refills_g), float(sum(refills_g)), hourly)


def _name(box: BoxHistory) -> str:
    return Text("{box} (simulated)", box=box.box) if box.simulated else box.box


def _of(box: BoxHistory, part: Titled, boxes: int) -> Titled:
    return replace(part, title=Text("{title}: {box}", title=part.title, box=_name(box))) if boxes > 1 else part


def _volumes(planned_ml: float, delivered_ml: float, error_pct: float | None) -> list[Cell]:
    digits = 3 if error_pct and abs(error_pct) >= 0.995 else 2 if error_pct and abs(error_pct) >= 0.095 else 1
    return [Number(planned_ml), Number(delivered_ml), Number(error_pct and round(error_pct, 2), digits=digits)]


def _grids(box: BoxHistory) -> Iterator[Grid]:
    rows: list[list[Cell]] = [
        [
            one.pump,
            *_volumes(one.planned_ml, one.delivered_ml, one.error_pct),
            *(Number(share, digits=3) for share in (one.first_of_map_pct, one.last_of_map_pct)),
        ]
        for one in box.pumps
    ]
    wear = [Text("Of map, first day (%)"), Text("Of map, last day (%)")]
    yield Grid(Text("Pumps"), [_PUMP, _PLANNED, _DELIVERED, _ERROR, *wear], rows, leading=True)
    rows = [
        [
            one.part,
            one.meaning,
            to_the_minute(one.raised),
            Text("in force") if one.active else to_the_minute(one.cleared),
        ]
        for one in box.alarms
    ]
    yield Grid(Text("Alarms"), [Text("Part"), Text("Meaning"), Text("Raised"), Text("Cleared")], rows, leading=True)
    rows = [[one.part, one.reason, explained(one.reason)[1]] for one in box.alarms if one.active]
    yield Grid(Text("Alarms in force"), [Text("Part"), Text("Alarm"), Text("Cure")], rows, leading=True)
    rows = [
        [
            one.day,
            one.pump,
            *_volumes(one.planned_ml, one.delivered_ml, one.error_pct),
            Number(one.of_map_pct, digits=3),
        ]
        for one in box.days
    ]
    yield Grid(Text("Each day"), [Text("Date"), _PUMP, _PLANNED, _DELIVERED, _ERROR, _OF_MAP], rows)
    rows = [[one.day, one.pump, Number(one.manual_ml)] for one in box.days if one.manual_ml]
    yield Grid(Text("Extra doses"), [Text("Date"), _PUMP, _DELIVERED], rows)
    rows = [
        [to_the_minute(one.due), one.pump, Number(one.planned_ml), Number(one.delivered_ml), outcome_words(one.outcome)]
        for one in box.shortfalls
    ]
    yield Grid(Text("Jobs not finished"), [Text("Due"), _PUMP, _PLANNED, _DELIVERED, Text("Outcome")], rows)
    rows = [
        [one.reservoir, *map(Number, (one.least_g, one.last_g, one.refills, one.refilled_g))] for one in box.reservoirs
    ]
    headings = [Text("Reservoir"), Text("Least (g)"), Text("Last (g)"), Text("Refills"), Text("Refilled (g)")]
    yield Grid(Text("Reservoirs"), headings, rows)


def _plots(box: BoxHistory) -> Iterator[Plot]:
    if box.days:
        first = dt.date.fromisoformat(box.days[0].day)
        since = Text("Days from {day}", day=str(first))
        for title, label, key in (
            (Text("Delivered against planned"), _ERROR, "error_pct"),
            (Text("Pump wear"), _OF_MAP, "of_map_pct"),
        ):
            series = []
            for pump in box.pumps:
                days = [day for day in box.days if day.pump == pump.pump]
                x = [(dt.date.fromisoformat(day.day) - first).days for day in days]
                y = [math.nan if getattr(day, key) is None else getattr(day, key) for day in days]
                series.append(Series(Text("{name}", name=pump.pump), x, y))
            yield Plot(title, since, label, series)
    if weighed := [one for one in box.reservoirs if one.hourly]:
        start_s = min(one.hourly[0][0] for one in weighed)
        series = [
            Series(
                Text("{name}", name=one.reservoir),
                [(utc_s - start_s) / DAY_S for utc_s, _ in one.hourly],
                [mass_g for _, mass_g in one.hourly],
                "line",
            )
            for one in weighed
        ]
        yield Plot(Text("Reservoirs"), Text("Days from the first weighing"), Text("Mass (g)"), series)
