"""From text whose cells only spaces part, as in a logger's capture or in notes typed by hand, to rows."""

import re
from collections.abc import Iterable, Iterator
from statistics import mode

from driprig.tables.cells import is_value
from driprig.tables.headings import is_heading

_SIGN = r"(?:[-+] +(?=[\d.]+ +[km]?g\b))?"
"""A balance may print its sign well in front of the figures."""
_WORD = re.compile(rf"{_SIGN}\S+")
_PHRASE = re.compile(rf"{_SIGN}(?:[^\s|]|(?<=[^\s|]) (?=[^\s|]))+")
"""Runs up to two spaces or a bar."""
_LISTED = re.compile(r"、|[:：](?=\s*[\d.]+\s*、)")
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")


def spaced_rows(lines: Iterable[str], sample: list[str]) -> Iterator[list[str]]:
    cell, width = _cell_and_width(sample)
    middles: list[float] = []
    for line in map(str.rstrip, lines):
        found = list(cell.finditer(line))
        texts = [one[0] for one in found]
        if _RULE.fullmatch(line):
            yield []
        elif "、" in line:
            yield _LISTED.split(line)
        elif len(found) == width and (cell is _PHRASE or _count_values(texts) or not middles):
            middles = [(one.start() + one.end()) / 2 for one in found]
            yield texts
        elif not _count_values(texts) or len(found) > width:
            words = line.split()
            yield words if len(words) == width and any(map(is_heading, words)) else _PHRASE.findall(line)
        else:
            yield _under(found, middles) or texts


def _cell_and_width(sample: list[str]) -> tuple[re.Pattern[str], int]:
    """The sample shows whether one space parts its cells or two, and how wide the table is."""
    by_phrase, by_word = (
        [len(cells) for line in sample if _count_values(cells := pattern.findall(line))] for pattern in (_PHRASE, _WORD)
    )
    return (_PHRASE, max(by_phrase)) if 2 * len(by_phrase) > len(by_word) else (_WORD, mode(by_word or [0]))


def _count_values(texts: list[str]) -> int:
    """How many cells are values, in a row of more than one."""
    return sum(is_value(text.strip()) for text in texts) if len(texts) > 1 else 0


def _under(found: list[re.Match[str]], middles: list[float]) -> list[str]:
    """A row with gaps: each cell goes under the nearest of the last whole row's. Empty if two would share a place."""
    row = [""] * len(middles)
    for one in found if middles else ():
        at = min(range(len(middles)), key=lambda at: abs(middles[at] - (one.start() + one.end()) / 2))
        if row[at]:
            return []
        row[at] = one[0]
    return row
