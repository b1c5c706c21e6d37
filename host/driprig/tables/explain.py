"""Shows how each cell of a file is read, with no analysis."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from driprig.errors import InputError
from driprig.result import NOT_IN_JSON, Result, Source
from driprig.settings import suggest
from driprig.tables.account import Account, Role
from driprig.tables.cells import Kind
from driprig.tables.formats.opening import File, open_file
from driprig.tables.grid import Grid, area_at
from driprig.tables.kinds import KINDS, Wanted
from driprig.tables.options import ReadOptions
from driprig.tables.periods import ELAPSED, PERIOD_OF_UNIT, PERIODS
from driprig.tables.questions import Choice, MissingColumn, Question
from driprig.tables.reader import of_kind, sheets_to_read, tables_on
from driprig.tables.request import Request, request_for
from driprig.tables.table import Table
from driprig.tables.words import pattern, words_of
from driprig.text import Text

ROLES: dict[Role, Text] = {
    "reading": Text("reading"),
    "condition": Text("condition"),
    "label": Text("label"),
    "heading": Text("heading"),
    "summary": Text("summary"),
    "note": Text("note"),
    "unused": Text("not used"),
    "question": Text("in question"),
}
FIRST_ROWS, LAST_ROWS = 300, 20
"""The rows of a long sheet whose cells are listed."""
_FEWEST_TIMES = 3


@dataclass(frozen=True)
class CellReading:
    address: str
    row: int
    column: int
    """Both count from 1."""
    text: str
    role: Role
    name: str
    """The plain name of what it gives, or ""."""


@dataclass(frozen=True)
class GroupReading:
    name: str
    readings: int
    emitters: int | None
    values: dict[str, list[Any]]
    """The first entries, by their plain names, as the analysis would get them."""


@dataclass(frozen=True, kw_only=True)
class TableReading(Result):
    test: str
    sheet: str | None
    sheets: tuple[str, ...]
    rows: int
    columns: int
    names: tuple[str, ...]
    """The plain names that this test's columns may be given."""
    cells: tuple[CellReading, ...]
    groups: tuple[GroupReading, ...]
    question: str | None
    """What stops the analysis, if anything does."""
    choices: tuple[Choice, ...] = field(metadata=NOT_IN_JSON)

    @property
    def failed(self) -> bool:
        return self.question is not None

    def to_dict(self) -> dict[str, Any]:
        choices = [
            {"reading": str(one.reading), "flags": " ".join(argument.as_flag() for argument in one.arguments)}
            for one in self.choices
        ]
        return super().to_dict() | {"choices": choices}


@dataclass(frozen=True, eq=False)
class _Attempt:
    test: str
    request: Request
    grid: Grid
    account: Account
    tables: list[Table]
    question: Question | None


def explain_table(
    path: str | PathLike[str],
    *,
    test: str | None = None,
    rated_flow_lph: float | None = None,
    options: ReadOptions | None = None,
) -> TableReading:
    """How each cell is read for a `test`, such as "curve"; or, without one, for the test that the file seems made for.

    A question that would stop the analysis is part of the result, and is not raised.
    """
    if test is not None and test not in KINDS:
        raise InputError(Text('There is no table for "{test}". {advice}', test=test, advice=suggest(test, KINDS)))
    options = options or ReadOptions()
    file = open_file(path, options)
    for kind in [test] if test else KINDS:
        attempt = _attempt(file, kind, options, rated_flow_lph)
        if not isinstance(attempt.question, MissingColumn) and _suits(attempt):
            break
    return _reading(file, attempt)


def _attempt(file: File, test: str, options: ReadOptions, rated_flow_lph: float | None) -> _Attempt:
    """Reads the file as the test's own command does, and keeps the account of the reading that counted."""
    attempts = []

    def read(wanted: Wanted) -> list[Table]:
        request, account, grid = request_for(*wanted, options, rated_flow_lph), Account(), file.grids[0]
        try:
            surveys = sheets_to_read(file, request)
            grid = next(one for one in file.grids if one.sheet == surveys[0].grid.sheet)
            tables = tables_on(file, surveys, request, account)
        except Question as question:
            attempts.append(_Attempt(test, request, grid, account, [], question))
            raise
        attempts.append(_Attempt(test, request, grid, account, tables, None))
        return tables

    try:
        tables = of_kind(test, read)
    except Question as question:
        return next(one for one in attempts if one.question is question)
    return next(one for one in attempts if one.tables is tables)


def _follows_emitters(attempt: _Attempt) -> bool:
    """Whether the same emitters are read at several times and at one pressure, as in a clogging test."""
    if attempt.question:
        cells = _cells(attempt)
        worded = {cell.text for cell in cells if cell.role == "heading" and attempt.request.is_worded(cell.text)}
        counted = {cell.text for cell in cells if cell.name in PERIODS and cell.text.isdecimal()}
        return len(worded | counted) >= _FEWEST_TIMES
    table = attempt.tables[0]
    times = [len(set(table.text(name))) for name in PERIODS if name in table]
    if ELAPSED.name in table and (unit := table.units.get(ELAPSED.name)) and unit.symbol in PERIOD_OF_UNIT:
        times.append(len(np.unique(table[ELAPSED.name])))
    is_held = "pressure_kpa" not in table or table["pressure_kpa"].max() <= 1.5 * table["pressure_kpa"].min()
    come_again = "emitter" in table and 2 * len(set(table.text("emitter"))) <= len(table)
    return max(times, default=0) >= _FEWEST_TIMES and come_again and bool(is_held)


def _suits(attempt: _Attempt) -> bool:
    """Whether the file seems made for the test. Cups weighed at one pressure are no curve, and no scale's log."""
    if attempt.test == "clogging":
        return _follows_emitters(attempt)
    if attempt.request.required[0] == "stage":  # a clogging table may well say "Initial" or "after", but not both
        cells = _cells(attempt)
        stages = {word for cell in cells for word in pattern("stage").findall(words_of(cell.text))}
        return len(stages) > 1 or any(cell.name == "stage" for cell in cells)
    if attempt.test not in ("curve", "flow"):
        return True
    setting = attempt.request.required[0]
    if attempt.question:
        columns = [mark for mark in attempt.account.marks if mark.name == setting and len(mark.columns) == 1]
        return any(len(set(attempt.grid.texts[mark.rows[:100], mark.columns[0]].tolist())) > 3 for mark in columns)
    values = attempt.tables[0][setting]
    if attempt.test == "flow":
        return bool((np.diff(values) >= 0).all() and np.ptp(values))
    return bool(values.max() > 1.5 * values.min())


def _reading(file: File, attempt: _Attempt) -> TableReading:
    grid, account, request, question = attempt.grid, attempt.account, attempt.request, attempt.question
    stand_ins = ("time_s", "mass_g", "tare_g", "volume_ml") if request.flow else ()
    source = attempt.tables[0].source if attempt.tables else Source(file.name, file.sha256)
    return TableReading(
        test=attempt.test,
        sheet=grid.sheet,
        sheets=tuple(file.sheets),
        rows=grid.kinds.shape[0],
        columns=grid.kinds.shape[1],
        names=tuple(dict.fromkeys((*request.names, *stand_ins))),
        cells=_cells(attempt),
        groups=tuple(map(_group, attempt.tables)),
        question=question.problem if question else None,
        choices=question.choices if question else (),
        source=replace(source, details=tuple(dict.fromkeys(account.details))),
        warnings=tuple(dict.fromkeys(account.warnings)),
    )


def _cells(attempt: _Attempt) -> tuple[CellReading, ...]:
    grid, asked = attempt.grid, attempt.question.cells if attempt.question else ()
    every = range(len(grid.kinds))
    rows = np.unique([*every[:FIRST_ROWS], *every[-LAST_ROWS:], *(row for row, _ in asked)])
    roles: dict[tuple[int, int], tuple[Role, str]] = defaultdict(lambda: ("note", ""))
    for mark in attempt.account.marks:
        for row in mark.rows[np.isin(mark.rows, rows)].tolist():
            roles.update({(row, column): (mark.role, mark.name) for column in mark.columns.tolist()})
    skipped = [area for text in (attempt.request.options.skip or "").split(",") if (area := area_at(text))]
    cells = []
    for row in rows.tolist():
        for column in range(grid.kinds.shape[1]):
            if any(down.start <= row < down.stop and across.start <= column < across.stop for down, across in skipped):
                roles[row, column] = "unused", ""
            if (row, column) in asked:
                roles[row, column] = "question", ""
            elif grid.kinds[row, column] == Kind.EMPTY:
                continue
            text = grid.texts[row, column]
            cells.append(CellReading(grid.address(row, column), row + 1, column + 1, text, *roles[row, column]))
    return tuple(cells)


def _group(table: Table) -> GroupReading:
    labels = {name: table.text(name) for name in table.names if table.get(name) is None}
    numbers = {name: table[name][:FIRST_ROWS].tolist() for name in table.names if name not in labels}
    values: dict[str, list[Any]] = {"row": list(table.rows[:FIRST_ROWS])}
    values |= {name: texts[:FIRST_ROWS] for name, texts in labels.items()} | numbers
    emitters = len(set(labels["emitter"])) if "emitter" in labels else None
    return GroupReading(table.name, len(table), emitters, values)
