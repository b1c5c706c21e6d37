"""Stage 1: finds the blocks of a sheet. A block is rows of headings over rows of values; the rest is notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice, pairwise

import numpy as np

from driprig.tables.cells import Kind, readings, rough
from driprig.tables.grid import Flags, Grid, Indices, is_value, too_large
from driprig.tables.headings import heads_labels, wordings
from driprig.tables.words import has, is_only, normalised
from driprig.text import Text
from driprig.units import is_unit

MAX_ODD_ROWS = 100_000
"""How many rows may be notes, headings or summaries. Each is looked at on its own."""
MAX_BLOCKS = 2_000
_MOST_TIERS = 4
_LONG = 200
"""After this many rows, a table's rows are taken a `_WINDOW` at a time."""
_WINDOW = 2_000


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    head: list[int]
    """The rows of headings, from the top. A log may have none."""
    body: Indices
    columns: Sequence[int]
    summaries: list[int] = field(default_factory=list)

    @property
    def top(self) -> int:
        """The first row that is the block's own. Blocks under titles may share one head, which is further up."""
        return int(self.body[0]) if len(self.body) else self.head[0]

    @property
    def span(self) -> str:
        """The range of its body."""
        last = self.body[-1] if len(self.body) else self.head[-1]
        return f"{self.grid.address(self.top, self.columns[0])}:{self.grid.address(last, self.columns[-1])}"


@dataclass(frozen=True)
class _Line:
    """The filled cells of one row, in and next to a table's columns."""

    row: int
    columns: list[int]
    kinds: list[int]
    texts: list[str]

    @property
    def values(self) -> dict[int, str]:
        cells = zip(self.columns, self.kinds, self.texts, strict=True)
        return {column: text for column, kind, text in cells if kind >= Kind.PLAIN}

    @property
    def stub(self) -> list[int]:
        """The kinds of the cells in front of the first value."""
        return self.kinds[: next((at for at, kind in enumerate(self.kinds) if kind >= Kind.PLAIN), None)]

    @property
    def is_numbered(self) -> bool:
        """Whether it begins with a number, or with a short label that holds one."""
        return self.kinds[0] >= Kind.PLAIN or (len(self.texts[0]) < 16 and bool(re.search(r"\d", self.texts[0])))

    @property
    def is_units(self) -> bool:
        bare = [normalised(text).strip("()[]/ ") for text in self.texts if text != "-"]
        return not self.values and 2 * sum(map(is_unit, bare)) >= len(bare)


class _Sort(Enum):
    READINGS = auto()
    SUMMARY = auto()
    TITLE = auto()
    COMMENT = auto()
    END = auto()


def find_blocks(grid: Grid) -> list[Block]:
    """Every block, from the top of the sheet down."""
    return _Finder(grid).blocks()


def counts_up(texts: list[str]) -> bool:
    """Whether whole numbers rise by one, perhaps starting again.

    >>> counts_up(["6", "7", "8"]), counts_up(["1", "2", "1", "2"]), counts_up(["50", "100"])
    (True, True, False)
    """
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 9 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    rises = numbers[1] == numbers[0] + 1 and (len(numbers) > 2 or numbers[0] == 1)
    return rises and all(later in (earlier + 1, numbers[0]) for earlier, later in pairwise(numbers))


def _keyed_values(grid: Grid) -> Flags:
    """The cells of pairs such as "Time (min) | 3", which are notes wherever they stand."""
    width = grid.kinds.shape[1]
    paired = np.zeros(grid.kinds.shape, bool)
    is_key = (grid.kinds[:, :-1] == Kind.KEY) & is_value(grid.kinds[:, 1:])
    is_key[:, 1:] &= grid.kinds[:, :-2] == Kind.EMPTY
    for row, first in np.argwhere(is_key)[:MAX_ODD_ROWS].tolist():
        key = grid.texts[row, first]
        if key in grid.texts[max(row - 1, 0) : row, first] or key in grid.texts[row + 1 : row + 2, first]:
            continue  # a label that is written in row after row
        if heads_labels(key) and row and grid.kinds[row - 1, first + 1] >= Kind.PLAIN:
            continue  # a label, such as "Cup", in a list
        filled = [*(grid.kinds[row] != Kind.EMPTY), False, False]
        end = next(at for at in range(first, width + 1) if not filled[at] and not _has_value(grid, row, at + 1))
        kinds = grid.kinds[row, first:end]
        unkeyed = is_value(kinds[1:]) & ~np.isin(kinds[:-1], (Kind.KEY, Kind.TEXT, Kind.SUMMARY))
        paired[row, first:end] = not unkeyed.any()
    return paired


def _has_value(grid: Grid, row: int, column: int) -> bool:
    return column < grid.kinds.shape[1] and grid.kinds[row, column] >= Kind.PLAIN


class _Finder:
    """Goes down the sheet, and lets each table claim its cells."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.free = (grid.kinds != Kind.EMPTY) & ~_keyed_values(grid)
        self.waiting = self.free.any(axis=1)
        self.lines_read = 0

    def blocks(self) -> list[Block]:
        found: list[Block] = []
        for row in self._rows_from(0):
            for columns in self._spans(row):
                for block in self._table_at(row, columns):
                    if found and _goes_on_across(found[-1], block):
                        block = replace(found[-1], columns=range(found.pop().columns[0], block.columns[-1] + 1))
                    found.append(block)
            if len(found) > MAX_BLOCKS:
                raise too_large(self.grid.place, Text("{count:,} tables on a sheet", count=MAX_BLOCKS))
        return sorted(found, key=lambda block: (block.top, block.columns[0]))

    def _rows_from(self, row: int) -> Iterator[int]:
        """The rows that have cells left to claim."""
        while row < len(self.waiting) and self.waiting[row := row + int(self.waiting[row:].argmax())]:
            yield row
            row += 1

    def _spans(self, row: int) -> list[range]:
        """The runs of columns that have a cell in this row, parted where the next few rows leave a gutter."""
        below = self.free[row : row + _MOST_TIERS]
        used = np.r_[False, below[np.logical_and.accumulate(below.any(axis=1))].any(axis=0), False]
        edges = np.flatnonzero(used[1:] != used[:-1]).reshape(-1, 2).tolist()
        return [range(first, end) for first, end in edges if self.free[row, first:end].any()]

    def _line(self, row: int, columns: range) -> _Line | None:
        self.lines_read += 1
        if self.lines_read > 2 * (MAX_ODD_ROWS + MAX_BLOCKS * _LONG):
            raise too_large(self.grid.place, Text("{count:,} rows of notes", count=MAX_ODD_ROWS))
        free, first, end = self.free[row].tolist(), columns.start, columns.stop
        while first > 0 and free[first] and free[first - 1]:
            first -= 1
        while end < len(free) and free[end] and (free[end - 1] or end == columns.stop) and any(free[first:end]):
            end += 1
        filled = [column for column in range(first, end) if free[column]]
        kinds, texts = self.grid.kinds[row].tolist(), self.grid.texts[row].tolist()
        return _Line(row, filled, [kinds[at] for at in filled], [texts[at] for at in filled]) if filled else None

    def _lines_from(self, row: int, columns: range) -> Iterator[_Line]:
        return filter(None, (self._line(at, columns) for at in self._rows_from(row)))

    def _table_at(self, row: int, columns: range) -> list[Block]:
        lines = list(islice(self._lines_from(row, columns), _MOST_TIERS + 2))
        head = _head(lines) if lines and lines[0].row == row else None
        if head is None:
            return []
        first = lines[: len(head) + 1]
        columns = range(min(line.columns[0] for line in first), max(line.columns[-1] for line in first) + 1)
        blocks = self._sections(head, head[-1].row + 1 if head else row, columns)
        for block in blocks:
            rows = np.concatenate([block.head, block.body, block.summaries]).astype(np.intp)
            self.free[rows, block.columns[0] : block.columns[-1] + 1] = False
            self.waiting[rows] = self.free[rows].any(axis=1)
        return blocks

    def _sections(self, head: list[_Line], row: int, columns: range) -> list[Block]:
        """The rows under one head. Each title among them starts another block."""
        table = _Table(head, columns, last_row=row - 1)
        sections: list[tuple[list[Indices], list[int]]] = [([], [])]
        while line := next(self._lines_from(row, table.columns), None):
            row = line.row + 1
            following = None if line.values and not line.stub else next(self._lines_from(row, table.columns), None)
            sort = table.sort(line, following)
            if sort is _Sort.END:
                break
            if sort is _Sort.READINGS:
                rows = self._rows_like(line, table.columns) if table.count >= _LONG else np.array([line.row])
                sections[-1][0].append(rows)
                table.take(line, rows)
                row = table.last_row + 1
            elif sort is _Sort.SUMMARY:
                sections[-1][1].append(line.row)
                table.summed_row = line.row
            elif sort is _Sort.TITLE and sections[-1][0]:
                sections.append(([], []))
        tiers = [line.row for line in head]
        blocks = [Block(self.grid, tiers, np.concatenate(body), table.columns, sums) for body, sums in sections if body]
        if not blocks and any(line.values or Kind.KEY in line.kinds or len(line.texts) > 1 for line in head):
            return [Block(self.grid, tiers, np.zeros(0, np.intp), table.columns, sections[0][1])]
        return blocks

    def _rows_like(self, line: _Line, columns: range) -> Indices:
        """The line's row, and those after it that plainly go on with a long table, taken all at once."""
        window = slice(line.row + 1, line.row + _WINDOW)
        kinds = np.minimum(self.grid.kinds[window], Kind.PLAIN)
        inside, first = kinds[:, columns.start : columns.stop], line.columns[0]
        is_like = is_value(inside).any(axis=1) & (kinds[:, first] == min(line.kinds[0], Kind.PLAIN))
        is_like &= ~((inside == Kind.KEY) | (inside == Kind.SUMMARY)).any(axis=1)
        is_like &= ~kinds[:, columns.stop : columns.stop + 1].any(axis=1)
        count = np.logical_and.accumulate(is_like | ~inside.any(axis=1)).sum()
        return np.r_[line.row, window.start + np.flatnonzero(is_like[:count])]


def _head(lines: list[_Line]) -> list[_Line] | None:
    """The rows of headings with which these lines begin, or None if the first is a note."""
    head: list[_Line] = []
    for line, following in pairwise([*lines, None]):
        assert line is not None
        if head and line.row > head[-1].row + 1 and (line.values or len(line.texts) == 1):
            break
        if line.values:
            if not _is_figured_heading(line, head[-1] if head else None, following):
                break
        elif _is_title(line, following):
            if head:
                break
            return None
        elif head and (Kind.CLOGGED in line.kinds or (Kind.MISSING in line.kinds and line.is_numbered)):
            break
        head.append(line)
    if (
        len(head) == 1 < len(lines)
        and Kind.KEY not in head[0].kinds
        and 1 < len(head[0].texts) < len(lines[1].values) - 1
    ):
        return None  # too few words to head so many values
    if len(head) > _MOST_TIERS or (len(head) > 1 and not _is_tier_over(head[0], head[1])):
        return None
    return head


def _is_title(line: _Line, following: _Line | None) -> bool:
    """One text in the first column of a wider table, or a row of notes such as "Date: 4 May"."""
    if any(re.search(r":(?!s|m|秒|分)", normalised(text).casefold()) for text in line.texts):
        return len(line.texts) == 1 or not (following and following.values and Kind.KEY in line.kinds[1:])
    if len(line.texts) > 1 or following is None:
        return False
    if len(following.texts) == 1:
        return not following.values and not following.is_units
    if heads_labels(line.texts[0]) and line.columns[0] < following.columns[0]:
        return False  # the heading of the labels, merged down beside the other headings
    return line.columns[0] <= following.columns[0]


def _is_tier_over(upper: _Line, lower: _Line) -> bool:
    """Whether a row of words belongs to the headings below it, as merged cells and a row of units do."""
    is_adjacent = lower.row == upper.row + 1
    repeats = len(set(lower.texts)) < len(lower.texts) or len(set(upper.texts)) < len(upper.texts)
    return is_adjacent and (upper.columns != lower.columns or lower.is_units or repeats or bool(lower.values))


def _is_figured_heading(line: _Line, above: _Line | None, following: _Line | None) -> bool:
    """Whether a row with values in it is headings all the same: 1, 2, 3, or pressures along the top."""
    values = line.values
    texts = list(values.values())
    if len(values) < 2 or (above and above.values and line.stub):
        return False
    is_spanned = above is None or not set(values) <= set(above.columns) or len(set(above.texts)) < len(above.texts)
    if Kind.KEY in line.stub[:1]:
        return is_spanned
    if not is_spanned or following is None or not following.values:
        return False
    has_blank_corner = following.columns[0] < line.columns[0]
    has_units = all(readings(text)[1] for text in texts) and Kind.QUANTITY not in following.kinds[1:]
    numbers = [rough(text) for text in texts]
    is_scale = all(a < b for a, b in pairwise(numbers)) and numbers[-1] >= 1.9 * numbers[0] and bool(line.stub)
    is_corner = bool(line.stub) and bool(re.search(r"\\|\D/\D", line.texts[0]))
    if above and above.values:
        return has_blank_corner
    if counts_up(texts) and (has_blank_corner or line.stub or (above is None and texts[:3] == ["1", "2", "3"])):
        return True
    return has_blank_corner or has_units or is_corner or (is_scale and above is None and len(values) > 2)


@dataclass
class _Table:
    """What the rows so far say about the next one."""

    head: list[_Line]
    columns: range
    last_row: int
    count: int = 0
    value_columns: set[int] = field(default_factory=set)
    is_numbered: bool = True
    is_keyed: bool = False
    """Whether its rows begin with headings, as those of a table on its side do."""
    summed_row: int = -1
    """The last row of summaries."""
    is_broken: bool = False
    """Whether an empty row, a title or a summary has come since the last readings."""
    label: str = ""

    def take(self, line: _Line, rows: Indices) -> None:
        self.count += len(rows)
        self.value_columns |= line.values.keys()
        self.is_numbered &= line.is_numbered
        self.is_keyed |= Kind.KEY in line.stub
        self.columns = range(min(self.columns.start, line.columns[0]), max(self.columns.stop, line.columns[-1] + 1))
        self.last_row, self.label = int(rows[-1]), line.texts[0]

    @property
    def is_summed(self) -> bool:
        return self.summed_row > self.last_row

    def sort(self, line: _Line, following: _Line | None) -> _Sort:
        self.is_broken = line.row > self.last_row + 1
        if re.match(r"#\s|//|```", line.texts[0]):
            return _Sort.COMMENT
        if self._starts_another(line, following):
            return _Sort.END
        is_minor = is_only(wordings(line.texts[0])[0].words or line.texts[0], "beside_summary")
        is_odd = self.count > 1 and self.is_numbered and not line.is_numbered
        is_on_its_side = self.is_keyed or (
            not self.count and bool(self.head) and self.head[-1].kinds[0] == Kind.KEY and bool(self.head[-1].values)
        )
        if is_on_its_side and Kind.SUMMARY in line.stub and len(line.values) > 1 and not self.is_broken:
            return _Sort.READINGS  # as a column, it may be all that there is
        if Kind.SUMMARY in line.stub[:2] or (is_minor and (self.is_summed or (is_odd and self.count > 2))):
            return _Sort.SUMMARY
        leads_numbers = not self.count and not line.is_numbered and bool(following and following.is_numbered)
        if (is_odd or leads_numbers) and line.values and has(line.texts[0], "not_a_reading", "intended"):
            return _Sort.SUMMARY
        if self.is_summed and is_odd and line.values and line.row == self.summed_row + 1:
            return _Sort.SUMMARY
        if line.kinds == [Kind.QUANTITY] and line.columns[0] == self.columns.start < self.columns.stop - 1:
            return _Sort.READINGS if self._has_label(line) and not self.is_broken else _Sort.TITLE
        if not line.values:
            return _Sort.READINGS if self._is_wordy_reading(line, following) else _Sort.TITLE
        if self.count and self.is_broken:
            if (is_odd or (self.is_summed and len(line.values) < len(self.value_columns))) and line.stub:
                return _Sort.TITLE
            if not line.values.keys() & self.value_columns or max(line.values) >= self.columns.stop:
                return _Sort.END
        return _Sort.READINGS

    def _starts_another(self, line: _Line, following: _Line | None) -> bool:
        """Whether the row heads another table."""
        repeats_corner = (
            bool(line.stub) and len(line.texts) > 1 and line.texts[0] in [own.texts[0] for own in self.head]
        )
        if self.count and repeats_corner:
            return True
        is_keyed = Kind.KEY in line.kinds
        if line.values:
            is_own_row = self.is_keyed or not self.count
            counts = counts_up(list(line.values.values())) and (is_keyed or line.columns[0] > self.columns.start)
            is_wider = self.count < _MOST_TIERS and sum(column >= self.columns.stop for column in line.values) > 1
            if is_wider or (counts and (self.is_broken or not is_own_row)):
                return True
            return self.is_broken and is_keyed and _is_figured_heading(line, None, following)
        if following is None or Kind.CLOGGED in line.kinds:
            return False
        if _is_title(line, following):
            return not self.count and (self.is_broken or not following.values)
        if self.is_keyed and not self.is_broken and line.kinds[0] == Kind.KEY:
            return Kind.KEY in line.kinds[1:]
        is_doubtful = self.is_broken or len(self.value_columns & set(line.columns)) > 1 or self.count < _MOST_TIERS
        is_wide = len(line.texts) > 1 and is_doubtful and Kind.MISSING not in line.kinds
        return is_keyed or (is_wide and Kind.SUMMARY not in line.kinds[:1] and not self._has_label(line))

    def _has_label(self, line: _Line) -> bool:
        """Whether the row begins with a label like the last one, as E8 is like E7."""
        return line.is_numbered and re.sub(r"\d+", "", line.texts[0]) == re.sub(r"\d+", "", self.label)

    def _is_wordy_reading(self, line: _Line, following: _Line | None) -> bool:
        """Whether a row with no value is one of the readings, whose value is missing."""
        if self._has_label(line) and (len(line.texts) > 1 or not self.is_broken):
            return True
        if self.is_broken:
            return False
        cells = zip(line.columns, line.kinds, strict=True)
        in_place = [kind for column, kind in cells if column in self.value_columns or not self.count]
        if Kind.CLOGGED in in_place or Kind.MISSING in in_place or (self.is_keyed and len(line.texts) > 1):
            return True
        is_between = following is not None and following.row == line.row + 1 and bool(following.values)
        return self.count > 0 and is_between and (len(line.texts) > 1 or len(self.value_columns) == len(in_place))


def _goes_on_across(left: Block, right: Block) -> bool:
    """Whether an empty column has only spaced out one table."""
    if right.columns[0] <= left.columns[-1] or not len(right.body) or not np.array_equal(left.body, right.body):
        return False
    if not left.head or left.head[-1:] != right.head[-1:]:
        return False
    texts, kinds = left.grid.texts, left.grid.kinds
    rows = left.head + right.head
    is_twin = set(texts[rows, left.columns[0]].tolist()) & set(texts[rows, right.columns[0]].tolist()) - {""}
    return not is_twin and kinds[right.body[0], right.columns[0]] >= Kind.PLAIN
