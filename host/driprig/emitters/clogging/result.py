"""The results of clogging tests, and how they are shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from driprig.report.document import Cell, Document, Fact, Figures, Grid, Number, Plot, Series
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Text

CLOGGED_PCT = 75.0
"""An emitter under this share of its first flow is clogged."""
SUDDEN_PCT = 20.0
"""A fall by this share of its first flow, from one reading to the next, is sudden."""
Axis = Literal["cycle", "week", "day", "hour"]

_AXES = {"cycle": Text("Cycle"), "week": Text("Week"), "day": Text("Day"), "hour": Text("Hour")}
_SHOWN_TIMES, _MOST_DOTS = 21, 5000
_DRA, _CU, _SURVIVING = Text("Relative flow Dra (%)"), Text("CU (%)"), Text("Never clogged (%)")
_LIMIT_AT, _HALF_AT = Text("Dra under its limit at"), Text("Half had clogged at")
_LAST_DRA, _LAST_CU, _EVER = Text("Last Dra"), Text("Last CU"), Text("Emitters that clogged")
_OVER_TIME, _SURVIVAL = Text("Flow and uniformity over time"), Text("Survival curve")
_METHOD = Text("Clogging by relative flow Dra, after the draft ISO/TR 21540")
_DEFINITIONS = Text(
    "Dra is the mean flow over the same emitters' mean flow in clean water. An emitter is clogged under 75 % of its "
    "own first flow, and has recovered when it is back at 75 % or more."
)


@dataclass(frozen=True, kw_only=True)
class CloggingPoint:
    at: float
    n: int
    mean_lph: float
    dra_pct: float
    cu_pct: float
    cv_pct: float
    clogged: int
    """How many are clogged at this time."""
    surviving_pct: float
    """The share that has never clogged, with its 95 % interval."""
    surviving_low_pct: float
    surviving_high_pct: float
    grit_mg_l: float | None = None
    """Known for a recorded run."""


@dataclass(frozen=True, kw_only=True)
class EmitterHistory:
    emitter: str
    clean_lph: float
    clear_until: float
    clogged_at: float | None
    """It first clogged after `clear_until`, and by this time."""
    sudden: bool | None
    recovered_at: float | None
    times_clogged: int
    clogged_at_end: bool
    relative_pct: tuple[float, ...]
    """Its flow at each point, against its first. NaN is a missed reading."""


@dataclass(frozen=True, kw_only=True)
class CloggingResult(Result):
    name: str
    axis: Axis
    """What every time in this result counts."""
    n: int
    clean_lph: float
    dra_pct: float
    cu_pct: float
    """With `dra_pct`, at the last reading."""
    limit_pct: float
    limit_at: float | None
    half_clogged_at: float | None
    clogged: int
    recovered: int
    """With `clogged`, how many emitters ever did."""
    points: tuple[CloggingPoint, ...]
    emitters: tuple[EmitterHistory, ...]
    conditions: tuple[Fact, ...] = field(default=(), metadata=NOT_IN_JSON, compare=False)

    def document(self) -> Document:
        over_time = [_line(_DRA, self, "dra_pct"), _line(_CU, self, "cu_pct"), _limit(self.limit_pct, [self])]
        each = [(point.at, one.relative_pct[index]) for one in self.emitters for index, point in enumerate(self.points)]
        at, relative_pct = np.transpose(each[:: len(each) // _MOST_DOTS + 1]).tolist()
        readings = Series(Text("Each emitter"), at, relative_pct, "faint")
        return Document(
            title=Text("Clogging test"),
            name=self.name,
            standard=_METHOD,
            conditions=self.conditions,
            headline=[
                Fact(_LAST_DRA, _percent(self.dra_pct)),
                Fact(_LAST_CU, _percent(self.cu_pct)),
                Fact(_EVER, _ever(self)),
                Fact(_LIMIT_AT, _reached(self.axis, self.limit_at)),
            ],
            facts=[
                Fact(Text("Limit on Dra"), _percent(self.limit_pct)),
                Fact(_HALF_AT, _reached(self.axis, self.half_clogged_at)),
                Fact(Text("Emitters that recovered"), Number(self.recovered)),
                Fact(Text("Mean flow in clean water"), Number(self.clean_lph, "L/h")),
                Fact(Text("Last reading"), moment(self.axis, self.points[-1].at)),
            ],
            plots=[
                Plot(_OVER_TIME, _AXES[self.axis], Text("Per cent"), [readings, *over_time], from_zero=True),
                Plot(_SURVIVAL, _AXES[self.axis], _SURVIVING, [_steps(_SURVIVING, self), _band(self)], from_zero=True),
            ],
            grids=[*_times(self), _emitters(self), _readings(self)],
            notes=[
                _DEFINITIONS,
                Text(
                    "An emitter clogged at some time between two readings. That is called sudden if it lost 20 % of "
                    "its first flow or more between them. A clog that clears before the next reading cannot be seen."
                ),
            ],
        )


@dataclass(frozen=True, kw_only=True)
class CloggingComparison(Result):
    groups: tuple[CloggingResult, ...]
    p_against_first: tuple[float, ...]
    """For each product, the chance that its survival curve would differ so much from the first's if both were alike."""

    @property
    def shown_parts(self) -> tuple[tuple[str, Result], ...]:
        return (("", self), *((product.name, product) for product in self.groups))

    def document(self) -> Document:
        products, axis = self.groups, self.groups[0].axis
        names = [Text("{name}", name=product.name) for product in products]
        rows: list[list[Cell]] = [
            [_LAST_DRA, *(_percent(one.dra_pct) for one in products)],
            [_LAST_CU, *(_percent(one.cu_pct) for one in products)],
            [Text("Last reading"), *(moment(axis, one.points[-1].at) for one in products)],
            [_EVER, *map(_ever, products)],
            [Text("Emitters that recovered"), *(Number(one.recovered) for one in products)],
            [_LIMIT_AT, *(_reached(axis, one.limit_at) for one in products)],
            [_HALF_AT, *(_reached(axis, one.half_clogged_at) for one in products)],
            [Text("p against the first"), *(Number(chance, digits=2) for chance in self.p_against_first)],
        ]
        named = list(zip(names, products, strict=True))
        flows = [*(_line(name, one, "dra_pct") for name, one in named), _limit(products[0].limit_pct, products)]
        return Document(
            title=Text("Clogging, side by side"),
            grids=[Grid(Text("Products"), [Text("Quantity"), *names], rows, leading=True)],
            plots=[
                Plot(Text("Relative flow over time"), _AXES[axis], _DRA, flows, from_zero=True),
                Plot(Text("Uniformity over time"), _AXES[axis], _CU, [_line(*pair, "cu_pct") for pair in named]),
                Plot(_SURVIVAL, _AXES[axis], _SURVIVING, [_steps(*pair) for pair in named], from_zero=True),
            ],
            notes=[
                _DEFINITIONS,
                Text(
                    "p is from the log-rank test of the survival curves. Above 0.05, chance alone could explain the "
                    "difference. The products must have had the same water, and have been read at the same times."
                ),
            ],
        )


def moment(axis: Axis, at: float) -> Text:
    return {
        "cycle": Text("cycle {at:g}", at=at),
        "week": Text("week {at:g}", at=at),
        "day": Text("day {at:g}", at=at),
        "hour": Text("hour {at:g}", at=at),
    }[axis]


def _reached(axis: Axis, at: float | None) -> Text:
    return Text("not reached") if at is None else moment(axis, at)


def _percent(value: float) -> Number:
    return Number(value, "%", digits=3)


def _time(at: float | None) -> Number:
    return Number(int(at) if at is not None and at.is_integer() else at, digits=3)


def _ever(result: CloggingResult) -> Text:
    return Text("{count} of {total}", count=result.clogged, total=result.n)


def _line(label: Text, result: CloggingResult, figure: str) -> Series:
    return Series(label, [one.at for one in result.points], [getattr(one, figure) for one in result.points], "line")


def _limit(limit_pct: float, results: Sequence[CloggingResult]) -> Series:
    ends = [min(one.points[0].at for one in results), max(one.points[-1].at for one in results)]
    return Series(Text("Limit on Dra"), ends, [limit_pct] * 2, "line")


def _stairs(result: CloggingResult, figure: str) -> tuple[list[float], list[float]]:
    """A figure holds from its own reading until the next."""
    at, values = np.transpose([(point.at, getattr(point, figure)) for point in result.points]).repeat(2, axis=1)
    return at[1:].tolist(), values[:-1].tolist()


def _steps(label: Text, result: CloggingResult) -> Series:
    return Series(label, *_stairs(result, "surviving_pct"), "line")


def _band(result: CloggingResult) -> Series:
    (at, low), (_, high) = _stairs(result, "surviving_low_pct"), _stairs(result, "surviving_high_pct")
    return Series(Text("95 % interval"), [*at, math.nan, *at], [*low, math.nan, *high], "line")


def _times(result: CloggingResult) -> list[Grid]:
    headings = [_AXES[result.axis], Text("Emitters"), Text("Mean flow (L/h)"), Text("Dra (%)"), _CU]
    headings += [Text("Clogged"), _SURVIVING]
    rows = [
        [
            _time(point.at),
            Number(point.n),
            Number(point.mean_lph),
            *(Number(pct, digits=3) for pct in (point.dra_pct, point.cu_pct)),
            Number(point.clogged),
            Number(point.surviving_pct, digits=3),
        ]
        for point in result.points
    ]
    if result.points[0].grit_mg_l is not None:
        headings.append(Text("Grit (mg/L)"))
        rows = [[*row, _time(point.grit_mg_l)] for row, point in zip(rows, result.points, strict=True)]
    if len(rows) <= _SHOWN_TIMES:
        return [Grid(_OVER_TIME, headings, rows)]
    some = [rows[index] for index in np.linspace(0, len(rows) - 1, _SHOWN_TIMES).round().astype(int)]
    return [
        Grid(Text("Some of the readings"), headings, some, exported=False),
        Grid(_OVER_TIME, headings, rows, shown=False),
    ]


def _emitters(result: CloggingResult) -> Grid:
    headings = [Text("Emitter"), Text("Clean flow (L/h)"), Text("Clear until"), Text("Clogged at"), Text("How")]
    headings += [Text("Recovered at"), Text("At the end")]
    rows: list[list[Cell]] = [
        [
            one.emitter,
            Number(one.clean_lph),
            _time(one.clear_until),
            _time(one.clogged_at),
            "" if one.sudden is None else Text("suddenly") if one.sudden else Text("slowly"),
            _time(one.recovered_at),
            Text("clogged") if one.clogged_at_end else Text("clear"),
        ]
        for one in result.emitters
    ]
    return Grid(Text("Each emitter"), headings, rows)


def _readings(result: CloggingResult) -> Grid:
    headings = [_AXES[result.axis], *(Text("{name}", name=one.emitter) for one in result.emitters)]
    columns = [[point.at for point in result.points], *(one.relative_pct for one in result.emitters)]
    return Grid(Text("Relative flows (%)"), headings, Figures(*np.array(columns)), shown=False)
