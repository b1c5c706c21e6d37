"""A table of a block's rows."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from driprig.errors import InputError, ReadingError
from driprig.laterals.files.lists import one_table, rewrite
from driprig.laterals.subunit.block import UnevenRows
from driprig.origin import FilePath, located
from driprig.tables import Column, ReadOptions, Table
from driprig.tables.cells import Kind
from driprig.tables.formats.opening import File, open_file
from driprig.tables.grid import some
from driprig.tables.propose.draft import Draft
from driprig.tables.propose.sheet import Survey
from driprig.tables.questions import option
from driprig.tables.reader import sheets_to_read
from driprig.tables.request import request_for
from driprig.text import Text

_FIGURES = (
    Column(
        "length_m",
        "m",
        "lateral length|row length|first length|side 1|length side 1|right|right length|长度|毛管长度|行长|右侧长度",
        "l",
        "not negative",
    ),
    Column(
        "second_length_m",
        "m",
        "side 2|length side 2|length 2|left|left length|左侧长度|另一侧长度",
        values="not negative",
    ),
    Column(
        "height_m",
        "m",
        "elevation|elev|altitude|level|ground level|rise|高程|高差|相对高程|高度|标高|海拔",
        "z|h|rl",
        "any",
    ),
    Column(
        "end_height_m", "m", "end elevation|end elev|end level|far end height|far end elevation|末端高程", values="any"
    ),
    Column("slope_pct", "pct", "lateral slope|gradient|坡度|毛管坡度", values="any"),
    Column("distance_m", "m", "position|chainage|station|距离|位置|桩号"),
)
_SIDES = ("length_m", "second_length_m")
_LABEL = Column("row", "", "rows|row no|row number|行|行号|行序", "lateral|line|no|毛管|毛管编号|编号|序号", "label")
_SIDE = Column("side", "", "侧|侧别|左右", values="label")
"""Asked for only so that a block's two sides are not taken for two blocks."""
_SPAN = re.compile(r"\D*(\d{1,6})(?:\s*(?:[-–—~～至到]|to)\s*(\d{1,6}))?\D*")


def read_rows(path: FilePath, options: ReadOptions) -> tuple[UnevenRows, Table]:
    """A line that is labelled as "1-10" stands for ten rows. The table's `rows` then name it ten times."""
    file = open_file(path, options)
    surveys = _find(file, options)
    drafts = [draft for survey in surveys for draft in survey.drafts]
    warnings = [warning for draft in drafts for warning in (*_fill_gaps(draft), *_unused(draft))]
    table = one_table(file, surveys)
    labels = table.text("row") if "row" in table else []
    with located(table, table.rows):
        counts, doubts = _rows_in_each_line(labels) if labels else ([1] * len(table), [])
    line = np.arange(len(table)).repeat(counts)
    figures = {one.name: table[one.name][line] for one in _FIGURES if one.name in table}
    rows = tuple(table.rows[at] for at in line)
    table = dataclasses.replace(table, rows=rows, warnings=(*table.warnings, *warnings, *doubts))
    return UnevenRows(count=len(line), **figures), table


def _find(file: File, options: ReadOptions) -> list[Survey]:
    """Any one of the columns is enough."""
    for column in _FIGURES:
        request = request_for([column], [*(one for one in _FIGURES if one != column), _LABEL, _SIDE], options)
        surveys = sheets_to_read(file, request)
        if surveys[0].drafts:
            return surveys
    raise InputError(
        Text(
            "{file}: a table of rows needs one or more of the columns {names}. Head them so, or point to each, as in "
            "{example}.",
            file=file.name,
            names=", ".join(column.name for column in _FIGURES),
            example=option("columns", {"length_m": "B"}),
        )
    )


def _fill_gaps(draft: Draft) -> Iterator[Text]:
    """An empty length beside a lateral on the other side is no lateral. Any other empty cell is refused."""
    grid, filled = draft.grid, []
    strips = {name: picks[0].strip for name, picks in draft.picks.items() if not draft.column(name).is_label}
    for row in draft.block.body.tolist():
        empty = [name for name, strip in strips.items() if grid.kinds[row, strip.index] <= Kind.MISSING]
        has_lateral = any(side in strips and side not in empty for side in _SIDES)
        for name in empty:
            strip = strips[name]
            if name in _SIDES and has_lateral:
                rewrite(grid, row, strip.index, "0")
                filled.append(grid.address(row, strip.index))
            elif name in draft.request.required or strip.has_values:
                cure = Text("Give 0 for no lateral.") if name in _SIDES else Text("Give a figure for every row.")
                problem = Text("column {column} has an empty cell. {cure}", column=str(strip), cure=cure)
                raise grid.question(row, strip.index, problem)
    if filled:
        yield Text("Read as a side with no lateral: {cells}.", cells=some(filled))


def _unused(draft: Draft) -> Iterator[Text]:
    """A column of heights under an unknown heading would otherwise leave the block level, without a word."""
    for strip in draft.spare:
        if strip.has_values and strip is not draft.shape.strips[0]:
            yield Text(
                "The numbers in {place} were not used. If they are lengths or heights, name them, as in {example}.",
                place=draft.grid.place_of(str(strip)),
                example=option("columns", {"height_m": strip.name}),
            )


def _rows_in_each_line(labels: Sequence[str]) -> tuple[list[int], list[Text]]:
    """With a warning where the labels are not the numbers by which the result counts the rows.

    >>> _rows_in_each_line(["1-10", "11", "12 to 14"])
    ([10, 1, 3], [])
    """
    seen = set()
    for index, label in enumerate(labels):
        if label in seen:
            problem = Text(
                '"{label}" is listed twice. Give each row one line, with its other side in the column second_length_m.',
                label=label,
            )
            raise ReadingError(index, problem)
        seen.add(label)
    spans = [range(int(one[1]), int(one[2] or one[1]) + 1) for label in labels if (one := _SPAN.fullmatch(label))]
    follow_on = all(one.stop == after.start for one, after in itertools.pairwise(spans))
    is_numbered = len(spans) == len(labels) and all(spans) and follow_on
    counts = [len(span) for span in spans] if is_numbered else [1] * len(labels)
    if is_numbered and spans[0].start == 1:
        return counts, []
    doubt = Text(
        'The table was read as {count} rows, in order from the inlet. Row 1 of the result is its "{label}".',
        count=sum(counts),
        label=labels[0],
    )
    return counts, [doubt]
