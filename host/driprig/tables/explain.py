"""Shows how each cell of a file is read, with no analysis."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from driprig.errors import InputError
from driprig.result import NOT_IN_JSON, Result, Source
from driprig.settings import suggest
from driprig.tables import saved
from driprig.tables.account import Account, Role, Use
from driprig.tables.cells import Kind
from driprig.tables.formats.opening import File, open_file
from driprig.tables.glossary import GLOSSARY
from driprig.tables.kinds import KINDS
from driprig.tables.options import ReadOptions
from driprig.tables.periods import ELAPSED, PERIOD_OF_UNIT
from driprig.tables.propose.forms import to_save
from driprig.tables.questions import Choice, MissingColumn, Question
from driprig.tables.reader import first_that_fits, opened_account, requests_of, sheets_to_read, tables_of
from driprig.tables.request import SWEPT, Request
from driprig.tables.sheet_reading import read_sheet
from driprig.tables.table import Table
from driprig.tables.words import has, pattern, words_of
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
_HELD: dict[str, str] = {
    "product": Text("groups"),
    "place": Text("places"),
    "repeat": Text("repeats"),
    "serial": "emitter",
    saved.LABELS: Text("labels"),
    saved.UNUSED: ROLES["unused"],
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
    layout: dict[str, Any] | None = None
    """The layout, as it would be saved. There is none while there is a question, or for a table with no headings."""
    layout_name: str | None = None
    """The saved layout that the sheet was read by, or that has just been saved."""

    @property
    def failed(self) -> bool:
        return self.question is not None

    def to_dict(self) -> dict[str, Any]:
        choices = [
            {"reading": str(one.reading), "flags": " ".join(argument.as_flag() for argument in one.arguments)}
            for one in self.choices
        ]
        return super().to_dict() | {"choices": choices}


@dataclass(eq=False)
class _Attempt:
    """How far the reading for one test got."""

    request: Request
    account: Account
    tables: list[Table] = field(default_factory=list)
    question: Question | None = None
    layout: saved.SavedLayout | None = None


def held_in(column: dict[str, str]) -> str:
    """What a column of `TableReading.layout` holds, for a person."""
    sense = column["sense"]
    return sense if sense in GLOSSARY else _HELD.get(sense) or _HELD.get(column["holds"], column["holds"])


def explain_table(
    path: str | PathLike[str],
    *,
    test: str | None = None,
    rated_flow_lph: float | None = None,
    options: ReadOptions | None = None,
    save_layout: str | None = None,
) -> TableReading:
    """How each cell is read for a `test`, such as "curve"; or, without one, for the test that the file seems made for.

    A question that would stop the analysis is part of the result, and is not raised. `save_layout` keeps the layout
    under a name, or in a .json file, for later sheets with the same headings.
    """
    if test is not None and test not in KINDS:
        raise InputError(Text('There is no table for "{test}". {advice}', test=test, advice=suggest(test, KINDS)))
    options = options or ReadOptions()
    file, is_named = open_file(path, options), options.layout not in (None, saved.NO_LAYOUT)
    test = test or (saved.load(options.layout or "").test if is_named else None)
    attempts = (_attempt(file, kind, options, rated_flow_lph) for kind in ([test] if test else KINDS))
    attempt = next(attempts) if test else _likeliest(attempts, {one.test for one in saved.every([])} & KINDS.keys())
    reading = _reading(file, attempt)
    return reading if save_layout is None else _saved(file, attempt, reading, options, save_layout)


def _saved(file: File, attempt: _Attempt, reading: TableReading, options: ReadOptions, name: str) -> TableReading:
    if attempt.question:
        problem = Text(
            "The layout was not saved, since there is a question. {problem}", problem=attempt.question.problem
        )
        raise Question(problem, attempt.question.choices, attempt.question.cells)
    if attempt.layout is None:
        raise InputError(Text("{file}: a layout is known by its headings, and this table has none.", file=file.name))
    if not options.cells and _read_again(file, attempt.layout, options) != reading.groups:
        raise InputError(
            Text("{file}: the layout was not saved, since it could not repeat this reading.", file=file.name)
        )
    return replace(reading, layout_name=saved.save(attempt.layout, name).stem)


def _read_again(file: File, layout: saved.SavedLayout, options: ReadOptions) -> tuple[GroupReading, ...]:
    """What the layout gives, with only those options that belong to this one sheet."""
    rows = ",".join(part for part in (options.skip or "").split(",") if re.search(r"\d", part))
    with tempfile.TemporaryDirectory() as folder:
        name = str(saved.save(layout, f"{folder}/layout.json"))
        own = ReadOptions(layout=name, skip=rows, keep=options.keep, empty=options.empty, only=options.only)
        return tuple(map(_group, _attempt(file, layout.test, own, None).tables))


def _likeliest(attempts: Iterator[_Attempt], saved_tests: set[str]) -> _Attempt:
    """The one that a saved layout reads, or else the first that suits the file. The last suits any."""
    suited = None
    for attempt in attempts:
        if attempt.request.saved:
            return attempt
        if not suited and not isinstance(attempt.question, MissingColumn) and _suits(attempt):
            suited = attempt
        if suited and not saved_tests:
            break
    return suited or attempt


def _attempt(file: File, test: str, options: ReadOptions, rated_flow_lph: float | None) -> _Attempt:
    """Reads the file as the test's own command does, and keeps the account of the reading that counted."""
    attempts = []

    def read(request: Request) -> _Attempt:
        attempts.append(attempt := _Attempt(request, Account(file.grids[0])))
        try:
            surveys = sheets_to_read(file, request)
            accounts = [opened_account(file, found) for found in surveys]
            attempt.request, attempt.account = surveys[0].request, accounts[0]
            readings = list(map(read_sheet, surveys, accounts))
            attempt.tables = tables_of(file, surveys, accounts, readings)
            attempt.layout = to_save(accounts[0].grid, surveys[0].drafts, readings[0].layouts, readings[0].grouping)
        except Question as question:
            attempt.question = question
            raise
        return attempt

    try:
        return first_that_fits(requests_of(test, options, rated_flow_lph), read)
    except Question as question:
        return next(one for one in attempts if one.question is question)


def _suits(attempt: _Attempt) -> bool:
    """Whether the file seems made for the test. Cups weighed at one pressure are no curve, and no scale's log."""
    request, cells = attempt.request, _cells(attempt)
    headings = {cell.text for cell in cells if cell.role == "heading"}
    if request.test == "clogging":
        return _follows_emitters(attempt, cells)
    if request.required[0] == "stage":  # a clogging table may well say "Initial" or "after", but not both
        stages = {word for cell in cells for word in pattern("stage").findall(words_of(cell.text))}
        return len(stages) > 1 or any(cell.name == "stage" for cell in cells)
    if request.is_log and all(any(has(text, end) for text in headings) for end in ("opening", "closing")):
        return False
    return request.test not in ("curve", "flow") or _is_swept(attempt, cells)


def _is_swept(attempt: _Attempt, cells: tuple[CellReading, ...]) -> bool:
    setting = attempt.request.required[0]
    if attempt.question:
        return len({cell.text for cell in cells if cell.name == setting}) > _FEWEST_TIMES
    values = attempt.tables[0][setting]
    return bool(np.ptp(values) if attempt.request.is_log else values.max() > SWEPT * values.min())


def _follows_emitters(attempt: _Attempt, cells: tuple[CellReading, ...]) -> bool:
    """Whether the same emitters are read at several times and at one pressure, as in a clogging test."""
    request = attempt.request
    if attempt.question:
        said = {cell.text for cell in cells if cell.name in request.periods or request.is_worded(cell.text)}
        return len(said) >= _FEWEST_TIMES
    table, unit = attempt.tables[0], attempt.tables[0].units.get(ELAPSED.name)
    times = [table.text(name) for name in request.periods if name in table]
    times += [table[ELAPSED.name].tolist()] if unit and unit.symbol in PERIOD_OF_UNIT else []
    is_held = "pressure_kpa" not in table or table["pressure_kpa"].max() <= SWEPT * table["pressure_kpa"].min()
    come_again = "emitter" in table and 2 * len(set(table.text("emitter"))) <= len(table)
    return any(len(set(own)) >= _FEWEST_TIMES for own in times) and come_again and bool(is_held)


def _reading(file: File, attempt: _Attempt) -> TableReading:
    account, request, question = attempt.account, attempt.request, attempt.question
    stand_ins = ("time_s", "mass_g", "tare_g", "volume_ml") if request.flow else ()
    source = attempt.tables[0].source if attempt.tables else Source(file.name, file.sha256)
    return TableReading(
        test=request.test,
        sheet=account.grid.sheet,
        sheets=tuple(file.sheets),
        rows=account.codes.shape[0],
        columns=account.codes.shape[1],
        names=tuple(dict.fromkeys((*request.names, *stand_ins))),
        cells=_cells(attempt),
        groups=tuple(map(_group, attempt.tables)),
        question=question.problem if question else None,
        choices=question.choices if question else (),
        layout=attempt.layout.to_dict() if attempt.layout else None,
        layout_name=request.saved.name if request.saved else None,
        source=replace(source, details=tuple(dict.fromkeys(account.details))),
        warnings=tuple(dict.fromkeys(account.warnings)),
    )


def _cells(attempt: _Attempt) -> tuple[CellReading, ...]:
    account, asked = attempt.account, attempt.question.cells if attempt.question else ()
    grid, every, cells = account.grid, range(len(account.codes)), []
    for row in sorted({*every[:FIRST_ROWS], *every[-LAST_ROWS:], *(row for row, _ in asked)}):
        for column, (kind, code) in enumerate(zip(grid.kinds[row].tolist(), account.codes[row].tolist(), strict=True)):
            use = Use("question") if (row, column) in asked else account.uses[code]
            if kind != Kind.EMPTY or use.role == "question":
                address = grid.address(row, column)
                cells.append(CellReading(address, row + 1, column + 1, grid.texts[row, column], use.role, use.name))
    return tuple(cells)


def _group(table: Table) -> GroupReading:
    labels = {name: table.text(name) for name in table.names if table.get(name) is None}
    numbers = {name: table[name][:FIRST_ROWS].tolist() for name in table.names if name not in labels}
    values: dict[str, list[Any]] = {"row": list(table.rows[:FIRST_ROWS])}
    values |= {name: texts[:FIRST_ROWS] for name, texts in labels.items()} | numbers
    emitters = len(set(labels["emitter"])) if "emitter" in labels else None
    return GroupReading(table.name, len(table), emitters, values)
