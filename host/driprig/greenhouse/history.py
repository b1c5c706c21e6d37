"""What a box's records add up to: planned against delivered, wear, reservoirs and alarms."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from driprig.greenhouse.alarms import OUTPUT_PCT, OWN_ACCOUNT, explained, outcome_words, to_the_minute, with_plant
from driprig.greenhouse.records import JOB_KINDS, Record, Sighting, plants_of
from driprig.greenhouse.times import DAY_S, local_time, wall_time
from driprig.report.document import Cell, Document, Fact, Grid, Number, Plot, Series
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Text

Titled = TypeVar("Titled", Grid, Plot)
_PUMP, _PLANNED, _DELIVERED = Text("Pump"), Text("Planned (mL)"), Text("Delivered (mL)")
_ERROR, _TRUE_ERROR = Text("Off plan (%)"), Text("Truly off plan (%)")

TrueVolumes = Mapping[tuple[str, str], float]
"""What really left each pump in a simulation, by the day and the pump."""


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
    weighed_ml: float | None = None
    estimated_ml: float | None = None
    """These two make up `delivered_ml`. They are None where the firmware does not say."""
    true_ml: float | None = None
    """Only in a simulation, from the world that the firmware cannot see."""
    plant: str | None = None


@dataclass(frozen=True)
class PumpTotal:
    pump: str
    planned_ml: float
    delivered_ml: float
    error_pct: float | None
    first_of_map_pct: float | None
    last_of_map_pct: float | None
    weighed_ml: float | None = None
    estimated_ml: float | None = None
    true_ml: float | None = None
    plant: str | None = None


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
        true_ml = _known_sum(pump.true_ml for pump in pumps)
        headings = [Text("Box"), Text("Board"), Text("Last collected"), Text("Restarts")]
        return Document(
            title=Text("Dosing report"),
            headline=[
                Fact(Text("Planned"), Number(sum(pump.planned_ml for pump in pumps), "mL")),
                Fact(Text("Delivered"), Number(sum(pump.delivered_ml for pump in pumps), "mL")),
                Fact(
                    Text("Of that, only estimated"),
                    _to_hundredths(_known_sum(pump.estimated_ml for pump in pumps), "mL"),
                ),
                *([] if true_ml is None else [Fact(Text("Truly given"), Number(true_ml, "mL"))]),
                Fact(Text("Jobs not finished"), Number(sum(len(box.shortfalls) for box in boxes))),
                Fact(Text("Alarms"), Number(sum(len(box.alarms) for box in boxes))),
            ],
            grids=[
                Grid(Text("Boxes"), headings, rows, leading=True),
                *(_of(box, grid, len(boxes)) for box in boxes for grid in _grids(box) if grid.rows),
            ],
            plots=[_of(box, plot, len(boxes)) for box in boxes for plot in _plots(box)],
            notes=[
                OWN_ACCOUNT,
                *(
                    []
                    if true_ml is None
                    else [Text("True volumes come from the simulated world, which the box cannot see.")]
                ),
                Text("A job counts once it has ended, for the local day on which it fell due."),
                Text("A pump's output is its flow as a share of its stated rate. It falls with wear and lift."),
            ],
        )


def history(
    box: Sighting,
    records: Sequence[Record],
    dropped: int,
    first_day: dt.date | None,
    last_day: dt.date | None,
    truth: TrueVolumes | None = None,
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
    plants = plants_of(box.schedule)
    days = [
        replace(
            _day(day, pump, own), plant=plants.get(pump), true_ml=None if truth is None else truth.get((day, pump), 0)
        )
        for (day, pump), own in sorted(by_day.items())
    ]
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
            Shortfall(when(job), job.part, job.code, job.planned_ml, job.delivered_ml)
            for job in jobs
            if job.code != "done"
        ),
        alarms=tuple(one for one in spells if (one.raised or first)[:10] <= last and (one.cleared or last) >= first),
        reservoirs=tuple(_reservoir(name, [one for one in chosen if one.part == name]) for name in reservoirs),
    )


def _known_sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _error_pct(delivered_ml: float | None, planned_ml: float) -> float | None:
    return 100 * (delivered_ml / planned_ml - 1) if planned_ml and delivered_ml is not None else None


def _day(day: str, pump: str, jobs: list[Record]) -> PumpDay:
    scheduled, done = [job for job in jobs if job.kind != "manual"], [job for job in jobs if job.code == "done"]
    planned_ml, delivered_ml = _ml(job.planned_ml for job in scheduled), _ml(job.delivered_ml for job in scheduled)
    manual_ml = _ml(job.delivered_ml for job in jobs if job.kind == "manual")
    map_ml = _ml(job.map_ml for job in done)
    of_map_pct = 100 * _ml(job.delivered_ml for job in done) / map_ml if map_ml else None
    result = PumpDay(day, pump, planned_ml, delivered_ml, _error_pct(delivered_ml, planned_ml), manual_ml, of_map_pct)
    if any(job.estimated_ul is None for job in scheduled):
        return result
    estimated_ml = sum(job.estimated_ul or 0 for job in scheduled) / 1000
    return replace(result, weighed_ml=_ml([delivered_ml, -estimated_ml]), estimated_ml=estimated_ml)


def _ml(volumes_ml: Iterable[float]) -> float:
    """Their sum, to the journal's microlitre."""
    return round(math.fsum(volumes_ml), 3)


def _total(days: list[PumpDay]) -> PumpTotal:
    planned_ml, delivered_ml = _ml(day.planned_ml for day in days), _ml(day.delivered_ml for day in days)
    known = [day.of_map_pct for day in days if day.of_map_pct is not None]
    return PumpTotal(
        days[0].pump,
        planned_ml,
        delivered_ml,
        _error_pct(delivered_ml, planned_ml),
        first_of_map_pct=known[0] if known else None,
        last_of_map_pct=known[-1] if known else None,
        weighed_ml=_known_sum(day.weighed_ml for day in days),
        estimated_ml=_known_sum(day.estimated_ml for day in days),
        true_ml=_known_sum(day.true_ml for day in days),
        plant=days[0].plant,
    )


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


def _to_hundredths(value: float | None, unit: str = "") -> Number:
    rounded = value and round(value, 2)
    return Number(rounded, unit, digits=3 + math.floor(math.log10(abs(rounded or 1))))


def _off_plan(given_ml: float | None, planned_ml: float) -> Number:
    return _to_hundredths(_error_pct(given_ml, planned_ml))


def _volumes(one: PumpDay | PumpTotal) -> dict[Text, Cell]:
    """The cells that a pump's day and its total share, by their headings. The truth stands in for the box's error."""
    cells: dict[Text, Cell] = {
        _PLANNED: Number(one.planned_ml),
        _DELIVERED: Number(one.delivered_ml),
        Text("Estimated (mL)"): _to_hundredths(one.estimated_ml),
    }
    if one.true_ml is None:
        return cells | {_ERROR: _off_plan(one.delivered_ml, one.planned_ml)}
    return cells | {Text("Truly given (mL)"): Number(one.true_ml), _TRUE_ERROR: _off_plan(one.true_ml, one.planned_ml)}


def _grid(title: Text, rows: list[dict[Text, Cell]], *, leading: bool = False) -> Grid:
    return Grid(title, list(rows[0]) if rows else [], [list(row.values()) for row in rows], leading=leading)


def _grids(box: BoxHistory) -> Iterator[Grid]:
    totals = [{_PUMP: with_plant(one.pump, one.plant), **_volumes(one)} for one in box.pumps]
    yield _grid(Text("Pumps"), totals, leading=True)
    rows: list[list[Cell]] = [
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
    days = [{Text("Date"): one.day, _PUMP: one.pump, **_volumes(one)} for one in box.days]
    yield _grid(Text("Each day"), days)
    rows = [[one.day, one.pump, Number(one.of_map_pct, digits=3)] for one in box.days]
    yield Grid(Text("Pump wear"), [Text("Date"), _PUMP, OUTPUT_PCT], rows, shown=False)
    rows = [
        [one.pump, Number(one.first_of_map_pct, digits=3), Number(one.last_of_map_pct, digits=3)] for one in box.pumps
    ]
    yield Grid(
        Text("Pump wear"), [_PUMP, Text("Output, first day (%)"), Text("Output, last day (%)")], rows, exported=False
    )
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


def _daily_plot(box: BoxHistory, title: Text, label: Text, value: Callable[[PumpDay], float | None]) -> Plot:
    first, series = dt.date.fromisoformat(box.days[0].day), []
    for pump in box.pumps:
        days = [day for day in box.days if day.pump == pump.pump]
        x = [(dt.date.fromisoformat(day.day) - first).days for day in days]
        y = [math.nan if one is None else one for one in map(value, days)]
        series.append(Series(Text("{name}", name=with_plant(pump.pump, pump.plant)), x, y))
    return Plot(title, Text("Days from {day}", day=str(first)), label, series)


def _plots(box: BoxHistory) -> Iterator[Plot]:
    if box.days:
        if box.days[0].true_ml is None:
            yield _daily_plot(box, Text("Delivered against planned"), _ERROR, lambda day: day.error_pct)
        else:
            title = Text("Truly given against planned")
            yield _daily_plot(box, title, _TRUE_ERROR, lambda day: _error_pct(day.true_ml, day.planned_ml))
        yield _daily_plot(box, Text("Pump wear"), OUTPUT_PCT, lambda day: day.of_map_pct)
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
