"""From CSV or TSV text to a grid."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from driprig.errors import InputError
from driprig.tables.cells import is_value
from driprig.tables.formats.spaced import spaced_rows
from driprig.tables.grid import Grid, check_size, grid_of
from driprig.tables.headings import heads_labels
from driprig.text import Text
from driprig.units import is_unit

_DELIMITERS = "\t;,，；"
_SAMPLE_CHARACTERS = 65_536
_SAMPLE_LINES = 500
_END = "\0"
"""Read as one more line. If it does not come back as a row, a quotation mark was left open."""


def read_delimited(name: str, text: str) -> Grid:
    declared = re.match(r'"?sep=([^\w"\r\n])"?[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _find_delimiter(text[:_SAMPLE_CHARACTERS])
    lines = max(text.count("\n"), text.count("\r"))
    check_size(name, rows=lines, cells=lines + text.count(delimiter))
    rows = _rows(name, text, delimiter) if delimiter != " " else spaced_rows(_lines(text), _first_lines(text))
    return grid_of(name, rows, delimiter=delimiter)


def _first_lines(text: str) -> list[str]:
    return text[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_LINES]


def _rows(name: str, text: str, delimiter: str) -> Iterator[list[str]]:
    count = 0
    with suppress(csv.Error):
        for count, row in enumerate(_split(chain(_lines(text), [_END]), delimiter), 1):
            if row and _END in row[-1]:
                if row == [_END]:
                    return
                count -= 1
                break
            yield row
    problem = Text('a cell here has no end. Close its quotation mark ("), or shorten it.')
    raise InputError(Text("{place}, row {row}: {problem}", place=name, row=count + 1, problem=problem))


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since StringIO holds four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SAMPLE_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_delimiter(sample: str) -> str:
    """The one that leaves most digits in cells that are numbers. In a tie, commas are decimal commas."""
    tables = {
        delimiter: list(islice(_split(io.StringIO(sample, newline=""), delimiter), _SAMPLE_LINES))
        for delimiter in _DELIMITERS
        if delimiter in sample
    }
    lines = _first_lines(sample)
    spaced = [row for row in spaced_rows(lines, lines) if row and any(is_value(cell.strip()) for cell in row[1:])]
    is_spaced = _digits_in_numbers(spaced) > 2 * max(map(_digits_in_numbers, tables.values()), default=0)
    if is_spaced and len(spaced) > sum(is_value(line.strip()) for line in lines):  # and no list of "1 234,5 kPa"
        return " "
    best = max(tables, key=lambda delimiter: _digits_in_numbers(tables[delimiter]), default="\t")
    return "\t" if best == "," and _is_one_column(tables[best]) else best


def _digits_in_numbers(rows: list[list[str]]) -> int:
    cells = (cell for row in rows if len(row) > 1 for cell in row)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if is_value(cell.strip()))


def _is_one_column(rows: list[list[str]]) -> bool:
    """Whether lines such as 2,01 stand under a single heading."""
    numeric = [at for at, row in enumerate(rows) if row and is_value(row[0].strip())]
    if not numeric or not all(re.fullmatch(r"[-+]?[\d.]+(,\d+)?[^\d,]*", ",".join(rows[at]).strip()) for at in numeric):
        return False
    heading = next((row for row in reversed(rows[: numeric[0]]) if row), [])
    ends_in_unit = len(heading) == 2 and len(heading[1]) > 1 and is_unit(heading[1])
    return len(heading) == 1 or (ends_in_unit and not is_unit(heading[0]) and not heads_labels(heading[0]))
