"""Readings that are no number: an emitter that gave nothing, a reading that was lost, or a question."""

import re

import numpy as np

from driprig.tables.account import Account
from driprig.tables.cells import Kind
from driprig.tables.grid import Flags, Indices, shown, some
from driprig.tables.headings import stated
from driprig.tables.questions import Question, choice
from driprig.tables.stages.axes import partner
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.picks import label_sense
from driprig.tables.words import emitters_counted, has, says_clogged
from driprig.text import Text

_LEGEND = re.compile(r"""["“'‘]?([^\s"“”'‘’=:：,;(（]{1,8})["”'’]? ?(?:=|means|表示|代表)([^,;，；=]*)""")


def dry_readings(layout: Layout, rows: Indices, account: Account) -> tuple[Flags, Flags]:
    """For each row and each column of readings: whether the emitter gave nothing, and whether the reading was lost."""
    grid, count = layout.grid, len(layout.lead)
    is_dry, is_lost = np.zeros((2, len(rows), count), bool)
    is_gap = grid.kinds_in(rows, [pick.strip.index for pick in layout.lead]) < Kind.PLAIN
    for at, pick in enumerate(layout.lead):
        remarks = _remark_columns(layout, at)
        has_remark = (grid.kinds_in(rows, remarks) > Kind.MISSING).any(axis=1)
        is_marked = grid.kinds[rows, pick.strip.index] == Kind.NUMBER
        for line in np.flatnonzero(is_gap[:, at] | has_remark | is_marked).tolist():
            row, index = int(rows[line]), pick.strip.index
            said = {
                column: grid.texts[row, column]
                for column in remarks
                if Kind.MISSING < grid.kinds[row, column] < Kind.PLAIN
            }
            if is_gap[line, at] or any(grid.kinds[row, column] == Kind.CLOGGED for column in _partners(layout, at)):
                meaning = _meaning(layout, row, index, list(said.values()))
                is_dry[line, at], is_lost[line, at] = meaning == "zero", meaning == "skip"
            elif not is_gap[line].any():
                _check_spoilt(layout, row, index, said)
    if is_dry.any():
        down, across = np.nonzero(is_dry)
        cells = [grid.address(rows[line], layout.lead[at].strip.index) for line, at in zip(down, across, strict=True)]
        account.warnings.append(Text("Read as an emitter that gave nothing: {cells}.", cells=some(cells)))
    return is_dry, is_lost


def _remark_columns(layout: Layout, at: int) -> list[int]:
    """The columns in which a remark on this column's readings may stand."""
    strips = [
        strip
        for strip in (*layout.spare, *layout.summaries)
        if not label_sense(strip) or has(strip.heading, "remarks")
        if strip is not layout.shape.strips[0] and (not strip.has_values or Kind.CLOGGED in strip.kinds)
    ]
    columns = [strip.index for strip in strips]
    if layout.is_folded:
        own = [column for column in columns if layout.fold_of(column) == layout.fold_of(layout.lead[at].strip.index)]
        columns = own or [column for column in columns if column > layout.lead[-1].strip.index]
    return columns + [
        column
        for column in _partners(layout, at)
        if (layout.grid.kinds[layout.shape.block.body, column] == Kind.CLOGGED).any()
    ]


def _partners(layout: Layout, at: int) -> list[int]:
    """The column of times or volumes that goes with this column of readings, if there is one."""
    names = [name for name in layout.route[1:] if name in layout.picks]
    return [partner(layout.picks[name], at, len(layout.lead)).strip.index for name in names]


def _meaning(layout: Layout, row: int, column: int, remarks: list[str]) -> str:
    """What a cell with no number means: "zero", "skip", or "" if nothing says. An unknown word is asked about later."""
    grid = layout.grid
    own, is_word = grid.texts[row, column], grid.kinds[row, column] > Kind.MISSING
    notes = [note.text for note in (*layout.own_notes, *layout.sheet_notes)]
    legend = [found[2] for text in notes for found in _LEGEND.finditer(text) if found[1].casefold() == own.casefold()]
    for texts in ([own], legend, [] if layout.request.options.empty else remarks):
        if any(map(says_clogged, texts)):
            return "zero"
        if any(has(text, "lost") for text in texts):
            return "skip"
    if layout.request.options.empty or is_word:
        return layout.request.options.empty or ""
    is_past_the_end = layout.is_folded and not grid.kinds[row, max(column - 1, 0) : column + 1].any()
    if (doubts := remarks or [text for text in notes if has(text, "clogged")]) and not is_past_the_end:
        raise _empty_question(layout, row, column, doubts[0])
    return ""


def _empty_question(layout: Layout, row: int, column: int, remark: str) -> Question:
    grid = layout.grid
    return grid.question(
        row,
        column,
        Text(
            '{cell} has no reading, and the sheet says "{remark}".',
            cell=grid.address(row, column),
            remark=shown(remark),
        ),
        choice(Text("If the emitter gave nothing"), empty="zero"),
        choice(Text("If the reading is missing"), empty="skip"),
    )


def _check_spoilt(layout: Layout, row: int, column: int, remarks: dict[int, str]) -> None:
    """Asks about a number that its own remark calls into doubt."""
    grid = layout.grid
    for place, remark in ({column: grid.texts[row, column]} | remarks).items():
        is_pooled = has(remark, "doubled") or (emitters_counted(remark) or 1) > 1
        is_exception = is_pooled or ("time_s" in layout.route and stated(remark, "s"))
        if (is_exception or (has(remark, "lost") and not has(remark, "again"))) and not layout.request.options.cells:
            block = layout.shape.block
            kept = {"cells": block.span} if place == column else {"skip": grid.address(row, place)}
            raise grid.question(
                row,
                column,
                Text(
                    '{cell} has a reading, but the sheet says "{remark}".',
                    cell=grid.address(row, column),
                    remark=shown(remark),
                ),
                choice(Text("To keep the reading"), **kept),
                choice(Text("To leave it out"), skip=grid.address(row, column), empty="skip"),
            )
