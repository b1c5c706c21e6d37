"""Tells what one row of a sheet is: headings, readings, a summary or a title."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

from driprig.tables.cells import Kind, readings, rough
from driprig.tables.grid import Indices
from driprig.tables.headings import heads_labels, wordings
from driprig.tables.words import has, is_only, normalised
from driprig.units import is_unit

MOST_TIERS = 4
"""How many rows of headings a table may have."""


@dataclass(frozen=True)
class Line:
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


class Sort(Enum):
    READINGS = auto()
    SUMMARY = auto()
    TITLE = auto()
    COMMENT = auto()
    END = auto()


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


def head_of(lines: list[Line]) -> list[Line] | None:
    """The rows of headings with which these lines begin, or None if the first is a note."""
    head: list[Line] = []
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
    if len(head) > MOST_TIERS or (len(head) > 1 and not _is_tier_over(head[0], head[1])):
        return None
    return head


def _is_title(line: Line, following: Line | None) -> bool:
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


def _is_tier_over(upper: Line, lower: Line) -> bool:
    """Whether a row of words belongs to the headings below it, as merged cells and a row of units do."""
    is_adjacent = lower.row == upper.row + 1
    repeats = len(set(lower.texts)) < len(lower.texts) or len(set(upper.texts)) < len(upper.texts)
    return is_adjacent and (upper.columns != lower.columns or lower.is_units or repeats or bool(lower.values))


def _is_figured_heading(line: Line, above: Line | None, following: Line | None) -> bool:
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
class TableSoFar:
    """What the rows so far say about the next one."""

    head: list[Line]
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

    def take(self, line: Line, rows: Indices) -> None:
        self.count += len(rows)
        self.value_columns |= line.values.keys()
        self.is_numbered &= line.is_numbered
        self.is_keyed |= Kind.KEY in line.stub
        self.columns = range(min(self.columns.start, line.columns[0]), max(self.columns.stop, line.columns[-1] + 1))
        self.last_row, self.label = int(rows[-1]), line.texts[0]

    @property
    def is_summed(self) -> bool:
        return self.summed_row > self.last_row

    def sort(self, line: Line, following: Line | None) -> Sort:
        self.is_broken = line.row > self.last_row + 1
        if re.match(r"#\s|//|```", line.texts[0]):
            return Sort.COMMENT
        if self._starts_another(line, following):
            return Sort.END
        is_minor = is_only(wordings(line.texts[0])[0].words or line.texts[0], "beside_summary")
        is_odd = self.count > 1 and self.is_numbered and not line.is_numbered
        is_on_its_side = self.is_keyed or (
            not self.count and bool(self.head) and self.head[-1].kinds[0] == Kind.KEY and bool(self.head[-1].values)
        )
        if is_on_its_side and Kind.SUMMARY in line.stub and len(line.values) > 1 and not self.is_broken:
            return Sort.READINGS  # as a column, it may be all that there is
        if Kind.SUMMARY in line.stub[:2] or (is_minor and (self.is_summed or (is_odd and self.count > 2))):
            return Sort.SUMMARY
        leads_numbers = not self.count and not line.is_numbered and bool(following and following.is_numbered)
        if (is_odd or leads_numbers) and line.values and has(line.texts[0], "not_a_reading", "intended"):
            return Sort.SUMMARY
        if self.is_summed and is_odd and line.values and line.row == self.summed_row + 1:
            return Sort.SUMMARY
        if line.kinds == [Kind.QUANTITY] and line.columns[0] == self.columns.start < self.columns.stop - 1:
            return Sort.READINGS if self._has_label(line) and not self.is_broken else Sort.TITLE
        if not line.values:
            return Sort.READINGS if self._is_wordy_reading(line, following) else Sort.TITLE
        if self.count and self.is_broken:
            if (is_odd or (self.is_summed and len(line.values) < len(self.value_columns))) and line.stub:
                return Sort.TITLE
            if not line.values.keys() & self.value_columns or max(line.values) >= self.columns.stop:
                return Sort.END
        return Sort.READINGS

    def _starts_another(self, line: Line, following: Line | None) -> bool:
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
            is_wider = self.count < MOST_TIERS and sum(column >= self.columns.stop for column in line.values) > 1
            if is_wider or (counts and (self.is_broken or not is_own_row)):
                return True
            return self.is_broken and is_keyed and _is_figured_heading(line, None, following)
        if following is None or Kind.CLOGGED in line.kinds:
            return False
        if _is_title(line, following):
            return not self.count and (self.is_broken or not following.values)
        if self.is_keyed and not self.is_broken and line.kinds[0] == Kind.KEY:
            return Kind.KEY in line.kinds[1:]
        is_doubtful = self.is_broken or len(self.value_columns & set(line.columns)) > 1 or self.count < MOST_TIERS
        is_wide = len(line.texts) > 1 and is_doubtful and Kind.MISSING not in line.kinds
        return is_keyed or (is_wide and Kind.SUMMARY not in line.kinds[:1] and not self._has_label(line))

    def _has_label(self, line: Line) -> bool:
        """Whether the row begins with a label like the last one, as E8 is like E7."""
        return line.is_numbered and re.sub(r"\d+", "", line.texts[0]) == re.sub(r"\d+", "", self.label)

    def _is_wordy_reading(self, line: Line, following: Line | None) -> bool:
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
