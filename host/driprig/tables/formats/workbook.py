"""From an XLSX, XLS or ODS file to one grid a sheet."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace

from driprig.errors import InputError
from driprig.tables.formats.sheet_rows import SheetRows, sheet_rows
from driprig.tables.grid import MAX_BYTES, Grid, check_size, column_at, grid_of, letter, shown, some
from driprig.tables.questions import option
from driprig.text import Text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_TAG = re.compile(rb"<(?:\w+:)?(?:covered-)?(table|table-row|table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated\s*=\s*["'](\d{1,20})""")
_FILLED_CELL = re.compile(rb"<(?:\w{1,20}:)?c(?:\s([^<>]*))?(?<!/)>(?!</)")
_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,20})""")
_FILLED_ROW = re.compile(
    rb"""<(?:\w{1,20}:)?row\s(?=[^<>]*>\s*<(?:\w{1,20}:)?c(?![^<>]*\sr=))[^<>]*?\br=["'](\d{1,20})"""
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(name: str, data: bytes, sheet: str | None) -> tuple[list[Grid], list[str]]:
    """The sheet that is asked for, or else all that are not hidden; and every sheet's name.

    A formula gives the value that was saved.
    """
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    rows_of: dict[str, SheetRows] = {}
    try:
        if data.startswith(_ZIP):
            _check_unpacked_size(name, data)
            data, rows_of = sheet_rows(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        names = [page.name for page in pages]
        visible = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]
        grids = []
        for title in visible if sheet is None else [_find_sheet(name, names, sheet)]:
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            grids.append(_grid(name, title, rows, rows_of.get(title, SheetRows())))
        return grids, names
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            Text(
                "{file}: the workbook is damaged, cut short, or has a password. Save it again as XLSX or CSV.",
                file=name,
            )
        ) from error


def _grid(file: str, title: str, rows: Sequence[Sequence[object]], own: SheetRows) -> Grid:
    place = Text('{file}, sheet "{sheet}"', file=file, sheet=shown(title))
    grid = grid_of(place, (list(map(_text, row)) for row in rows[: own.near or None]), sheet=title)
    far = zip(own.far, rows[own.near :], strict=False)
    cells = ((f"{letter(column)}{number}", _text(value)) for number, row in far for column, value in enumerate(row))
    return replace(grid, hidden=own.hidden, far_cells=tuple(cell for cell in cells if cell[1]))


def _find_sheet(name: str, titles: list[str], wanted: str) -> str:
    for number_counts in (False, True):
        for number, title in enumerate(titles, 1):
            if wanted.strip().casefold() == (str(number) if number_counts else title.strip().casefold()):
                return title
    raise InputError(
        Text(
            '{file}: there is no sheet "{sheet}". Give {option} one of: {sheets}.',
            file=name,
            sheet=wanted,
            option=option("sheet"),
            sheets=some(titles, 30),
        )
    )


def _check_unpacked_size(name: str, data: bytes) -> None:
    """The parser holds every cell up to the farthest one, each with its own text, so a tiny file could fill memory."""
    cells = shared_uses = longest_shared = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().endswith(("workbook.xml", "content.xml")) for part in parts):
            raise InputError(
                Text("{file}: it is an archive, but no workbook. Save the table as XLSX or CSV.", file=name)
            )
        check_size(name, size_bytes=sum(part.file_size for part in parts))
        for part in parts:
            with archive.open(part) as stream:
                xml = stream.read(part.file_size + 1)
            if part.filename == "content.xml":
                _check_ods_extent(name, xml)
            elif b"sheetData" in xml:
                rows, columns = _extent(xml)
                cells += rows * columns
                check_size(name, rows=rows, columns=columns, cells=cells)
                shared_uses += xml.count(b't="s"')
            elif part.filename.lower().endswith("sharedstrings.xml"):
                longest_shared = max(map(len, xml.split(b"si>")))
    if shared_uses * longest_shared > 10 * MAX_BYTES:
        check_size(name, size_bytes=shared_uses * longest_shared)


def _extent(xml: bytes) -> tuple[int, int]:
    """How far the filled cells reach. Cells that are only formatted do not count."""
    rows = max((int(row[1]) for row in _FILLED_ROW.finditer(xml)), default=0)
    letters = {b"A"}
    for cell in _FILLED_CELL.finditer(xml):
        if address := _ADDRESS.search(cell[1] or b""):
            letters.add(address[1])
            rows = max(rows, int(address[2]))
    return rows, 1 + max(column_at(name.decode()) for name in letters)


def _check_ods_extent(name: str, xml: bytes) -> None:
    """An ODS file may say that a row or a cell comes a million times over."""
    earlier_cells = rows = columns = height = width = 0
    for tag in _ODS_TAG.finditer(xml):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            earlier_cells, rows, height, width = earlier_cells + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in tag[2]:
                height, width = rows, max(width, columns)
                check_size(name, rows=height, columns=width, cells=earlier_cells + height * width)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.15g}"
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).replace("\0", "")
