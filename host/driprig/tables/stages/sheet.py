"""Finds the tables on one sheet that hold what is asked for, and the notes that belong to each."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from driprig.tables.cells import Kind
from driprig.tables.grid import Flags, Grid, area_at, is_value
from driprig.tables.headings import Fit, is_summary, without_stated
from driprig.tables.options import ReadOptions
from driprig.tables.questions import Question, option
from driprig.tables.request import Request
from driprig.tables.stages.blocks import Block, find_blocks
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.naming import best_layout
from driprig.tables.stages.notes import Note, notes_in
from driprig.tables.stages.picks import LABEL_SENSES
from driprig.tables.stages.tares import give_tares, tare_tables
from driprig.tables.words import has, words_of
from driprig.text import Text

_NEIGHBOURS = 20
"""How many tables may stand side by side."""
_MOST_ROWS_OF_NOTES = 60
"""A longer block that is not asked for is another table, and gives no conditions."""


@dataclass(frozen=True, eq=False)
class Survey:
    grid: Grid
    layouts: list[Layout]
    """The tables that hold what is asked for."""
    nearest: Layout | None
    """The table that comes nearest to it."""
    others: list[Block]
    notes: list[Note]

    @property
    def lacks_conditions(self) -> bool:
        """Whether it has readings, but not all that they need."""
        return any(one.lead and (one.missing or one.is_untimed) for one in self.layouts or filter(None, [self.nearest]))

    @property
    def title(self) -> str:
        """The first note above its first table."""
        return next((note.text for layout in self.layouts[:1] for note in layout.own_notes), "")

    @property
    def rank(self) -> tuple[bool, ...]:
        return _rank(self.layouts[0])


def survey(grid: Grid, request: Request, elsewhere: Sequence[Note] = ()) -> Survey:
    """Which blocks are tables depends on the notes, and a block that is no table is notes. So they are named twice.

    `elsewhere` are the notes of the workbook's sheets that have no table.
    """
    grid = _without_skipped(grid, request.options)
    blocks = _in_range(grid, find_blocks(grid), request.options)
    layouts = _layouts(grid, blocks, blocks, request, elsewhere)
    tares = tare_tables(layouts)
    tables = _with_readings({block: layout for block, layout in layouts.items() if block not in tares})
    long = [block for block in blocks if len(block.body) > _MOST_ROWS_OF_NOTES and block not in (*tables, *tares)]
    if 0 < len(tables) < len(blocks):
        layouts = _layouts(grid, [*tables, *long, *tares], tables, request, elsewhere)
    whole = {block: layout for block, layout in layouts.items() if block in tables and not layout.missing}
    best = min(map(_rank, whole.values()), default=())
    used = {block: layout for block, layout in whole.items() if _rank(layout) == best}
    for block, layout in layouts.items():
        if layout.missing and _is_headed_alike(block, list(used)):
            return Survey(grid, [], layout, [], [])
    give_tares(list(used.values()), list(tares.values()))
    others = [
        block
        for block in (*tables, *long, *(() if any(one.tares for one in used.values()) else tares))
        if block not in used and block.head and used
    ]
    nearest = max(layouts.values(), key=_nearness, default=None)
    return Survey(grid, list(used.values()), nearest, others, notes_in(grid, _outside(grid, [*used, *others, *tares])))


def _with_readings(layouts: dict[Block, Layout]) -> list[Block]:
    """The blocks that have a column of readings. Beside a longer table, one reading under its own heading is a note."""
    sizes = {block: len(layout.shape.block.body) * len(layout.lead) for block, layout in layouts.items() if layout.lead}
    longer = [block for block, size in sizes.items() if size > 1]
    return [
        block for block in sizes if not longer or block in longer or (sizes[block] and _is_headed_alike(block, longer))
    ]


def _nearness(layout: Layout) -> tuple[int, ...]:
    return bool(layout.lead), -len(layout.missing), len(layout.picks), len(layout.shape.block.body)


def _is_headed_alike(block: Block, others: Sequence[Block]) -> bool:
    def headings(one: Block) -> set[str]:
        return set(one.grid.texts[one.head[-1], one.columns].tolist()) - {""} if one.head else set()

    own = headings(block)
    return len(own) > 1 and any(len(own & headings(other)) > len(own) / 2 for other in others)


def _rank(layout: Layout) -> tuple[bool, ...]:
    """Lower for a table of readings than for one of averages, or one that was made for another test."""
    request, own = layout.request, layout.own_notes
    is_worked_out = layout.lead[0].fit == Fit.STAND_IN or (
        bool(own) and is_summary(own[-1].text) and not own[-1].value and len(words_of(own[-1].text).split()) < 3
    )
    varies = [
        len(set(layout.headed.get(name, ()))) > 1
        or any(
            np.nanmax(pick.strip.numbers) > 1.5 * np.nanmin(pick.strip.numbers)
            for pick in layout.picks.get(name, ())
            if pick.strip.median > 0
        )
        for name in request.settings
        if request.flow and len(layout.shape.block.body) * len(layout.lead) > 1
    ]
    is_for_curve = any(name in request.required for name in request.settings)
    return (
        is_worked_out,
        bool(varies) and any(varies) != is_for_curve,
        layout.lead[0].fit == Fit.UNNAMED and not layout.lead[0].unit,
    )


def _outside(grid: Grid, blocks: Sequence[Block]) -> Flags:
    cells: Flags = grid.kinds != Kind.EMPTY
    for block in blocks:
        for rows in (block.head, block.body, block.summaries):
            cells[rows, block.columns[0] : block.columns[-1] + 1] = False
    return cells


def _layouts(
    grid: Grid, tables: list[Block], blocks: list[Block], request: Request, elsewhere: Sequence[Note]
) -> dict[Block, Layout]:
    """Names each of the blocks, with the notes that are its own and those that are the whole sheet's."""
    tables = sorted(tables, key=lambda block: (block.top, block.columns[0]))
    tops = [block.top for block in tables]
    own: dict[Block, list[Note]] = {block: [] for block in tables}
    general = []
    for note in notes_in(grid, _outside(grid, tables)):
        following = bisect_right(tops, note.row)
        owner = _owner(note, tables[following - 1] if following else None, tables[following : following + _NEIGHBOURS])
        if owner:
            own[owner].append(note)
        if owner is None or not following:
            general.append(note)
    titled = {block for block in tables if any(not has(note.text, "continued") for note in own[block])}
    for at, block in enumerate(tables):  # a table with no title goes on from the one to its left, or else above it
        earlier = tables[max(at - _NEIGHBOURS, 0) : at][::-1] if block not in titled else []
        beside = [one for one in earlier if one.top == block.top]
        above = [one for one in earlier if one.columns[0] <= block.columns[0] <= one.columns[-1]]
        if source := (beside if titled.intersection(beside) else above or beside)[:1]:
            own[block] = own[source[0]]
    return {
        block: best_layout(block, request, own[block], [*general, *_head_notes(block), *elsewhere]) for block in blocks
    }


def _owner(note: Note, before: Block | None, below: list[Block]) -> Block | None:
    """The table that a note stands beside, or else the next one under it."""
    if before and note.row <= before.body.max(initial=0):
        return before
    level = [block for block in below if block.top == below[0].top]
    return next((block for block in level if note.columns[0] <= block.columns[-1]), level[-1] if level else None)


def _head_notes(block: Block) -> list[Note]:
    """Upper headings and the first heading, which may hold a condition or a caption."""
    cells = [(row, column) for row in block.head[:-1] for column in block.columns]
    cells += [(row, column) for row in block.head[-1:] for column in block.columns[:1]]
    texts = block.grid.texts
    return [Note(row, range(column, column + 1), texts[row, column]) for row, column in cells if texts[row, column]]


def titles(layouts: Sequence[Layout]) -> list[str]:
    """What tells the tables apart: the notes above them that differ, if any do."""
    notes = [[note.text for note in layout.own_notes if not has(note.text, "continued")] for layout in layouts]
    for senses in (("product", "sample"), (*LABEL_SENSES, "direction", "stage"), ()):
        for depth in range(1, 4):
            found = [[text for text in texts if has(text, *senses)] if senses else texts for texts in notes]
            chosen = [texts[-depth] for texts in found if len(texts) >= depth]
            names = {re.sub(r"\s", "", without_stated(text)) for text in chosen}
            if len(chosen) == len(layouts) and (len(names) > 1 or len(layouts) == 1):
                return chosen
    return []


def _without_skipped(grid: Grid, options: ReadOptions) -> Grid:
    if not options.skip:
        return grid
    texts, kinds = grid.texts.copy(), grid.kinds.copy()
    for area in filter(None, map(area_at, options.skip.split(","))):
        texts[area], kinds[area] = "", Kind.EMPTY
    return replace(grid, texts=texts, kinds=kinds)


def _in_range(grid: Grid, blocks: list[Block], options: ReadOptions) -> list[Block]:
    """The blocks, cut to the rows of the user's range. Every row of values in it is read, whatever it was taken for."""
    if not (area := area_at(options.cells or "")):
        return blocks
    rows, columns = (range(length)[part] for length, part in zip(grid.kinds.shape, area, strict=True))
    kinds = grid.kinds[area]
    if not is_value(kinds).any():
        raise Question(
            Text("{file}: {option} holds no numbers.", file=grid.place, option=option("cells", options.cells))
        )
    crossing = [block for block in blocks if block.columns[0] <= columns[-1] and columns[0] <= block.columns[-1]]
    inside = [
        block for block in crossing if len(block.body) and block.body[0] <= rows[-1] and rows[0] <= block.body[-1]
    ]
    if len(inside) > 1 and inside[-1].head and inside[-1].head[0] in rows:
        return [replace(block, body=block.body[(block.body >= rows[0]) & (block.body <= rows[-1])]) for block in inside]
    above = inside[0] if inside else Block(grid, [], np.zeros(0, np.intp), columns)
    valued = np.flatnonzero((kinds >= Kind.CLOGGED).any(axis=1)) + rows[0]
    is_all_values = not ((kinds >= Kind.TEXT) & (kinds <= Kind.SUMMARY)).any()
    head = [row for row in above.head if not (is_all_values and row in rows and not inside)]
    head = head or [row for row in range(max(rows[0], valued[0] - 2), valued[0]) if kinds[row - rows[0]].any()]
    summaries = [row for block in inside for row in block.summaries if row in rows and not is_all_values]
    body = np.setdiff1d(
        np.union1d(valued, above.body[(above.body >= rows[0]) & (above.body <= rows[-1])]), head + summaries
    )
    span = range(min(columns[0], above.columns[0]), max(columns[-1], above.columns[-1]) + 1)
    return [Block(grid, head, body.astype(np.intp), span, summaries)]
