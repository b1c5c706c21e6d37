"""Writes tables as CSV, TSV or XLSX, whole or not at all."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from driprig.drafts import drafting
from driprig.errors import InputError
from driprig.text import Text

EXCEL_ROWS = 1_048_576
EXCEL_CELL_CHARACTERS = 32_767
FORMULA = re.compile(r"'*\s*[-=+@]")
"""Text that a spreadsheet would run. In CSV it gets an apostrophe in front, which the reader takes off."""

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Sheet:
    """A table to write. `rows` is gone through once. None, and a number that is not finite, leave a cell empty."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def write_sheets(path: str | os.PathLike[str], sheets: Sequence[Sheet]) -> None:
    """Write all sheets to an .xlsx file, or the first to a .csv or .tsv file. A failure leaves `path` as it was."""
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx"):
        raise InputError(
            Text("{file}: the name does not say what to write. End it in .csv, .tsv or .xlsx.", file=str(target))
        )
    if not sheets:
        raise InputError(Text("{file}: there is no table to write.", file=str(target)))
    try:
        with drafting(target) as draft:
            if suffix == ".xlsx":
                _write_workbook(draft, sheets, target)
            else:
                _write_text(draft, sheets[0], "\t" if suffix == ".tsv" else ",")
    except OSError as error:
        raise InputError(
            Text(
                "{file}: cannot be written ({cause}). Check the folder, and close the file if it is open.",
                file=str(target),
                cause=error.strerror,
            )
        ) from error


def _plain(value: Any) -> float | str | None:
    if type(value) is int or value is None:
        return value
    if isinstance(value, float):
        return float(f"{value:.15g}") if math.isfinite(value) else None
    if hasattr(value, "item"):
        return _plain(value.item())
    return value if isinstance(value, bool) else _NOT_IN_XML.sub("\ufffd", str(value))


def _write_text(path: Path, sheet: Sheet, delimiter: str) -> None:
    # Excel shows Chinese headings only after a byte-order mark, which would trip scripts that expect plain names.
    encoding = "utf-8" if "".join(sheet.header).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerows(map(_text_cell, row) for row in chain([sheet.header], sheet.rows))


def _text_cell(value: object) -> float | str | None:
    cell = _plain(value)
    return "'" + cell if isinstance(cell, str) and FORMULA.match(cell) else cell


def _write_workbook(path: Path, sheets: Sequence[Sheet], target: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet(_sheet_title(sheet.name, book.sheetnames))
        page.freeze_panes = "A2"
        for number, heading in enumerate(sheet.header, 1):
            page.column_dimensions[get_column_letter(number)].width = min(max(12, len(heading) + 3), 60)
        try:
            for number, row in enumerate(chain([sheet.header], sheet.rows), 1):
                if number > EXCEL_ROWS:
                    raise InputError(
                        Text(
                            '{file}: sheet "{sheet}" has more than the {rows:,} rows that Excel can hold. '
                            "Write a .csv file instead.",
                            file=str(target),
                            sheet=sheet.name,
                            rows=EXCEL_ROWS,
                        )
                    )
                page.append([_workbook_cell(page, value) for value in row])
        finally:
            page.close()
    book.save(whole := io.BytesIO())  # a zip that meets a full disk would complain again as it is collected
    path.write_bytes(whole.getvalue())


def _sheet_title(name: str, taken: Sequence[str]) -> str:
    """Excel wants 1 to 31 characters, none of a few signs, and no two titles alike."""
    stem = re.sub(r"[\\/*?:\[\]\x00-\x1f]", "_", name)[:31].strip("' ") or "Sheet"
    titles = chain([stem], (f"{stem[:26]} {number}" for number in range(2, len(taken) + 2)))
    return next(title for title in titles if title.casefold() not in map(str.casefold, taken))


def _workbook_cell(page: Any, value: object) -> object:
    plain = _plain(value)
    if not isinstance(plain, str):
        return plain
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, plain[:EXCEL_CELL_CHARACTERS])
    cell.data_type = "s"
    return cell
