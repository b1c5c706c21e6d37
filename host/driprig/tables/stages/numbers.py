"""Stage 4: converts a column's cells to numbers in its quantity's own unit."""

from dataclasses import dataclass

import numpy as np

from driprig.tables import times
from driprig.tables.account import Account
from driprig.tables.cells import NOT_FINITE, Kind, kinds_of, proven_marks, readings
from driprig.tables.glossary import Column
from driprig.tables.grid import SAMPLE_ROWS, Floats, Indices, is_value, shown
from driprig.tables.questions import Choice, Question, choice, option, plain_name
from driprig.tables.stages import moments
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.picks import Pick
from driprig.text import Text
from driprig.units import UNIT_OF_SUFFIX, Unit, find_unit, unit_choices

_LARGEST = 1e15
"""Nothing that is measured here comes near it, and its powers stay finite."""
_LONGEST_TYPED_MINUTES = 10
"""Up to here, 0:03:00 is three minutes. Beyond it, 0:45:00 may be a typed 0:45 that a spreadsheet mistook."""


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats
    """NaN where the cell holds no value."""
    units: list[Unit]
    """The units that the cells were in. There is none where the quantity's own had to be assumed, or for clocks."""
    is_assumed: bool = False
    other_scale: float | None = None
    """Durations such as 2:52 are taken for minutes and seconds, but may be this many times as long."""
    clock_s: float | None = None
    """In a log of clock times, the time of day at which the values are zero."""


def decimal_marks(layout: Layout, rows: Indices) -> set[str]:
    """The decimal marks that some cell of the table proves."""
    texts = layout.grid.texts
    strips = [pick.strip for picks in layout.picks.values() for pick in picks if pick.strip.has_values]
    cells = [text for strip in strips for text in texts[rows[:SAMPLE_ROWS], strip.index].tolist()]
    return proven_marks(cells) if any("," in cell or "，" in cell for cell in cells) else {"."}


class Converter:
    """Converts one column, and keeps track of what it had to assume."""

    def __init__(self, layout: Layout, column: Column, pick: Pick, marks: set[str], account: Account) -> None:
        self.layout, self.column, self.pick, self.account = layout, column, pick, account
        self.grid, self.options = layout.grid, layout.request.options
        self.target = UNIT_OF_SUFFIX[column.unit]
        said = " ".join((*pick.strip.tiers, pick.unit)) if column.name not in self.options.units else ""
        self.is_pointed = column.unit == "s" and bool(times.POINTED.search(said))
        self.unit = self.target if self.is_pointed else self._stated_unit()
        has_commas = "," in marks or not marks
        own_marks = proven_marks(pick.strip.texts) if has_commas else marks
        self.marks = {self.options.decimal} if self.options.decimal else own_marks or marks
        self.doubtful: dict[int, float] = {}

    def _stated_unit(self) -> Unit | None:
        name, suffix, strip = self.column.name, self.column.unit, self.pick.strip
        spelling = self.options.units.get(name, self.pick.unit)
        if not suffix:
            return self.target
        if not spelling:  # the other columns of its series may say
            others = {find_unit(pick.unit, suffix) for pick in self.layout.picks.get(name, ())} - {None}
            return others.pop() if len(others) == 1 else None
        if (unit := find_unit(spelling, suffix)) or times.dated(strip.texts[0]):
            return unit
        problem = Text(
            'column {column} is in "{unit}", which is no known unit of {name}. '
            "Give one such as {units}, as in {option}.",
            column=str(strip),
            unit=shown(spelling),
            name=plain_name(name),
            units=unit_choices(suffix),
            option=option("units", {name: self.target.symbol}),
        )
        block = self.layout.shape.block
        raise self.grid.question(block.head[-1] if block.head else block.top, strip.index, problem)

    def convert(self, rows: Indices) -> Numbers:
        index = self.pick.strip.index
        texts, kinds = self.grid.texts[rows, index], self.grid.kinds[rows, index]
        values, units = np.full(len(rows), np.nan), dict[Unit | None, Indices]()
        has_value = is_value(kinds)
        is_clock = (kinds == Kind.CLOCK) & (self.target.kind == "time")
        spellings = np.zeros(len(rows), texts.dtype)
        if self.pick.strip.unit_column is not None and self.column.name not in self.options.units:
            spellings = self.grid.texts[rows, self.pick.strip.unit_column]
        if (kinds == Kind.QUANTITY).any() and (usual := self.pick.strip.unit):  # "12.3 g", row after row
            bare = np.strings.rstrip(np.strings.replace(texts, usual, ""))
            is_usual = (kinds == Kind.QUANTITY) & np.strings.endswith(texts, usual)
            texts[is_usual], spellings[is_usual] = bare[is_usual], usual
            kinds[is_usual] = np.frombuffer(kinds_of(texts[is_usual].tolist()), np.uint8)
        is_plain = kinds == Kind.PLAIN
        if self.grid.delimiter and self.marks != {"."}:
            is_plain &= np.strings.find(texts, ".") < 0
        has_comma = (kinds == Kind.COMMA) & (self.marks == {","})
        values[is_plain] = texts[is_plain].astype(float)
        values[has_comma] = np.strings.replace(texts[has_comma], ",", ".").astype(float)
        for at in np.flatnonzero(has_value & ~(is_plain | has_comma | is_clock)).tolist():
            values[at], spelling = self._number(int(rows[at]), self.grid.texts[rows[at], index])
            spellings[at] = spelling or spellings[at]
        self._report_doubts(values)
        for at in np.flatnonzero(~np.isnan(values) & (spellings == "")).tolist() if self.is_pointed else ():
            if (seconds := times.pointed_s(values[at])) is None:
                decimal = choice(Text("If the column is decimal minutes"), units={self.column.name: "min"})
                raise self.refusal(rows[at], Text("has over 59 after its point, so those are no seconds."), decimal)
            values[at] = seconds
        waiting = ~np.isnan(values)
        while waiting.any():
            first = int(waiting.argmax())
            alike = np.flatnonzero(waiting & (spellings == spellings[first]))
            unit = find_unit(spellings[first], self.column.unit) if spellings[first] else self.unit
            if unit is None and spellings[first]:
                raise self._not_a_number(rows[first])
            values[alike], units[unit], waiting[alike] = _converted(values[alike], unit, self.target), alike, False
        other_scale, clock_s = None, None
        if is_clock.any() and self.layout.request.is_log:
            values[is_clock], clock_s = moments.log_times(self.layout, self.pick, rows[is_clock], self._first_part())
        elif is_clock.any():
            values[is_clock], other_scale = self._durations(rows[is_clock])
        self._check_range(rows, values)
        return Numbers(values, [unit for unit in units if unit], None in units, other_scale, clock_s)

    def refusal(self, row: int, problem: Text, *choices: Choice) -> Question:
        strip = self.pick.strip
        cell = shown(self.grid.texts[row, strip.index])
        said = Text('"{cell}" in column {column} {problem}', cell=cell, column=str(strip), problem=problem)
        return self.grid.question(row, strip.index, said, *choices)

    def _not_a_number(self, row: int, *choices: Choice) -> Question:
        problem = Text("cannot be read as {name}. Write a number, such as 2.01.", name=plain_name(self.column.name))
        skipped = choice(Text("To leave it out"), skip=self.grid.address(row, self.pick.strip.index))
        return self.refusal(row, problem, *(choices or [skipped]))

    def refuse_words(self, rows: Indices, *choices: Choice) -> None:
        """Asks about the first of these cells, which hold words where a number is needed."""
        if len(rows):
            raise self._not_a_number(rows[0], *choices)

    def _number(self, row: int, text: str) -> tuple[float, str]:
        """1,234 has two readings. The option decides, or else the marks in other cells, or else a semicolon."""
        values, spelling = readings(text)
        if NOT_FINITE.fullmatch(text):
            raise self.refusal(row, Text("is not a finite number. Write the reading, or leave the cell empty."))
        if not values:
            raise self._not_a_number(row)
        if self.options.decimal and self.options.decimal not in values:
            raise self.refusal(row, Text("does not fit {option}.", option=option("decimal", self.options.decimal)))
        if len(set(values.values())) == 1:
            return next(iter(values.values())), spelling
        marks = self.marks or ({","} if self.grid.delimiter == ";" else set())
        if len(marks) != 1:
            raise self.refusal(row, Text("can be read in two ways."), *_either_mark(values))
        number = values[next(iter(marks))]
        if not self.options.decimal and (not self.marks or abs(number) >= 1000):
            self.doubtful[row] = number
        return number, spelling

    def _report_doubts(self, values: Floats) -> None:
        if not self.doubtful:
            return
        sure = np.abs(values[np.isfinite(values) & ~np.isin(values, list(self.doubtful.values()))])
        largest_sure = sure.max(initial=0)
        for row, number in self.doubtful.items():
            if abs(number) >= 1000 and 0 < largest_sure < abs(number) / 100:
                problem = Text("reads as {number:g}, far above the rest of its column.", number=number)
                ways = readings(self.grid.texts[row, self.pick.strip.index])[0]
                raise self.refusal(row, problem, *_either_mark(ways))
        row, number = next(iter(self.doubtful.items()))
        self.account.warnings.append(
            Text(
                '{cell}: "{text}" was read as {number:g}. If that is wrong, give {option}.',
                cell=self.grid.address(row, self.pick.strip.index),
                text=shown(self.grid.texts[row, self.pick.strip.index]),
                number=number,
                option=option("decimal"),
            )
        )

    def _first_part(self) -> str:
        """What the 2 in 2:52 is, by the option, the heading or the unit: "h", "min", or "" if nothing says."""
        headings = "" if self.column.name in self.options.units else " ".join((*self.pick.strip.tiers, self.pick.unit))
        if times.HOURS_FIRST.search(headings):
            return "h"
        if times.MINUTES_FIRST.search(headings):
            return "min"
        return "" if self.unit is None else "h" if self.unit.symbol == "h" else "min"

    def _durations(self, rows: Indices) -> tuple[Floats, float | None]:
        texts = self.grid.texts[rows, self.pick.strip.index].tolist()
        clocks = [times.clock(date[1] if (date := times.dated(text)) else text) for text in texts]
        spelled = [times.spelled_s(text) or 0.0 for text in texts]
        seconds = np.array([clock.seconds if clock else own for clock, own in zip(clocks, spelled, strict=True)])
        first_part = self._first_part()
        two_parts = np.array([bool(clock and clock.two_parts) for clock in clocks])
        if two_parts.any():
            is_open = not first_part and bool(two_parts.all())
            return np.where(two_parts & (first_part == "h"), seconds * 60, seconds), 60 if is_open else None
        # A spreadsheet stores a typed 2:52 as 2:52:00.
        may_be_mistaken = all(clock and not clock.of_day for clock in clocks) and not (seconds % 60).any()
        is_short = seconds.max() <= 60 * _LONGEST_TYPED_MINUTES or (seconds.max() < 3600 and not np.ptp(seconds))
        if not may_be_mistaken or is_short or first_part == "h" or "start_s" in self.layout.picks:
            return seconds, None
        is_sure = first_part and (seconds.max() >= 3600 or self.column.name in self.options.units)
        return seconds / 60, None if is_sure else 60

    def _check_range(self, rows: Indices, values: Floats) -> None:
        name, allowed = self.column.name, self.column.values
        for is_bad, problem in (
            (np.abs(values) > _LARGEST, Text("is too large to be a reading. Check its exponent.")),
            ((values < 0) & (allowed != "any"), Text("is negative, which {name} cannot be.", name=plain_name(name))),
            (
                (values == 0) & (allowed == "positive"),
                Text("is zero, and {name} must be above zero.", name=plain_name(name)),
            ),
        ):
            if is_bad.any():
                row = rows[is_bad.argmax()]
                raise self.refusal(row, problem, choice(Text("To leave it out"), skip=self.grid.row_name(row)))


def _either_mark(values: dict[str, float]) -> list[Choice]:
    return [choice(Text("If it is {number:g}", number=values[mark]), decimal=mark) for mark in ",."]


def _converted(values: Floats, unit: Unit | None, target: Unit) -> Floats:
    """In the target unit, and to 15 digits, so that 1.1 bar is 110 kPa and no more."""
    if unit is None or unit == target:
        return values
    with np.errstate(all="ignore"):
        exact: Floats = unit.convert(values, target)
    return np.array([float(f"{value:.15g}") for value in exact]) if len(exact) <= 100 * SAMPLE_ROWS else exact
