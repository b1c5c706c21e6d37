"""Finds a sheet's blocks as the user's ranges have them: with what is skipped gone, and what is kept in place."""

from dataclasses import replace

import numpy as np

from driprig.tables.cells import Kind
from driprig.tables.grid import Grid, area_at, areas_at, is_value
from driprig.tables.options import ReadOptions
from driprig.tables.propose.blocks import Block, find_blocks
from driprig.tables.questions import Question, option
from driprig.text import Text


def blocks_on(grid: Grid, options: ReadOptions) -> tuple[Grid, list[Block]]:
    """The grid less what is skipped, and its blocks."""
    texts, kinds = grid.texts.copy() if options.skip else grid.texts, grid.kinds.copy()
    for area in areas_at(options.skip):
        texts[area], kinds[area] = "", Kind.EMPTY
    kept = np.zeros(len(kinds), bool)
    for rows, columns in areas_at(options.keep):
        kinds[rows, columns][kinds[rows, columns] == Kind.SUMMARY] = Kind.TEXT
        kept[rows] |= columns.stop - columns.start > kinds.shape[1]
    rows_down, across = np.nonzero((kinds[1:] == Kind.SUMMARY) & (kinds[:-1] == Kind.SUMMARY))
    comes_again = texts[rows_down, across] == texts[rows_down + 1, across]  # so it is a product's name, such as "Std"
    for below in (0, 1):
        kinds[rows_down[comes_again] + below, across[comes_again]] = Kind.TEXT
    grid = replace(grid, texts=texts, kinds=kinds)
    blocks = find_blocks(grid, kept)
    return grid, _in_range(grid, blocks, options.cells) if options.cells else blocks


def _in_range(grid: Grid, blocks: list[Block], cells: str) -> list[Block]:
    """The blocks, cut to the rows of the user's range."""
    area = area_at(cells) or (slice(0), slice(0))
    rows, columns = (range(length)[part] for length, part in zip(grid.kinds.shape, area, strict=True))
    if not is_value(grid.kinds[area]).any():
        raise Question(Text("{file}: {option} holds no numbers.", file=grid.place, option=option("cells", cells)))
    crossing = [block for block in blocks if block.columns[0] <= columns[-1] and columns[0] <= block.columns[-1]]
    inside = [replace(block, body=block.body[(block.body >= rows[0]) & (block.body <= rows[-1])]) for block in crossing]
    inside = [block for block in inside if len(block.body)]
    if len(inside) > 1 and inside[-1].head and inside[-1].head[0] in rows:
        return inside
    return [_whole_range(inside or [Block(grid, [], np.zeros(0, np.intp), columns)], rows, columns)]


def _whole_range(inside: list[Block], rows: range, columns: range) -> Block:
    """One block with every row of values in the range, whatever each was taken for."""
    above, grid = inside[0], inside[0].grid
    kinds = grid.kinds[rows.start : rows.stop, columns.start : columns.stop]
    valued = np.flatnonzero((kinds >= Kind.CLOGGED).any(axis=1)) + rows[0]
    has_words = ((kinds >= Kind.TEXT) & (kinds <= Kind.SUMMARY)).any()
    head = [row for row in above.head if has_words or row not in rows]
    head = head or [row for row in range(max(rows[0], valued[0] - 2), valued[0]) if kinds[row - rows[0]].any()]
    summaries = [row for block in inside for row in block.summaries if row in rows and has_words]
    body = np.setdiff1d(np.union1d(valued, above.body), head + summaries).astype(np.intp)
    span = range(min(columns[0], above.columns[0]), max(columns[-1], above.columns[-1]) + 1)
    return Block(grid, head, body, span, summaries)
