"""What a workbook's parser does not tell or do: which rows are hidden, and keeping a far stray cell cheap."""

import io
import re
import zipfile
from dataclasses import dataclass
from html import unescape
from itertools import pairwise

from driprig.tables.grid import letter

_FAR_ROWS, _MOST_FAR_ROWS = 10_000, 20
"""So few rows are strays if so many empty ones lie above them."""
_ROW = re.compile(rb"""<(?:\w{1,20}:)?row\s[^<>]*?(?<=\s)r=["'](\d{1,9})[^<>]*>""")
_COLUMN = re.compile(rb"<(?:\w{1,20}:)?col\s[^<>]*>")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)|:visibility=["'](?:collapse|filter)""")
_ROW_NUMBER = re.compile(rb"""(\sr=["'][A-Z]{0,3})(\d{1,9})""")
_ODS_TAG = re.compile(rb"<(?:\w+:)?table(-row)?(?:\s[^<>]*)?>")


@dataclass(frozen=True)
class SheetRows:
    hidden: tuple[str, ...] = ()
    """Ranges of rows and of columns."""
    near: int = 0
    far: tuple[int, ...] = ()
    """The numbers of the stray rows, which have been moved up to follow the first `near`."""


def sheet_rows(data: bytes) -> tuple[bytes, dict[str, SheetRows]]:
    """An XLSX or ODS file with its stray rows moved up, and what there is to say of each sheet's rows, by its name.

    The parser holds every cell up to the farthest, so one cell in row 1,000,000 would take most of a gigabyte.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return data, _of_ods(archive.read("content.xml"))
        found, moved = {}, dict[str, bytes]()
        for name, part in _sheet_parts(archive).items():
            xml, found[name] = _of_xlsx(archive.read(part))
            moved |= {part: xml} if found[name].far else {}
        if not moved:
            return data, found
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for part in dict.fromkeys(archive.namelist()):
                copy.writestr(part, moved.get(part) or archive.read(part))
    return stream.getvalue(), found


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"""[\s:]%s=(["'])(.*?)\1""" % name, tag)
    return unescape(found[2].decode()) if found else ""


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    def tags(part: str, name: bytes) -> list[bytes]:
        return re.findall(rb"<(?:\w+:)?%s\s[^<>]*>" % name, archive.read(part)) if part in archive.namelist() else []

    links = tags("xl/_rels/workbook.xml.rels", b"Relationship")
    parts = {_attribute(tag, b"Id"): "xl/" + _attribute(tag, b"Target").removeprefix("/xl/") for tag in links}
    sheets = {_attribute(tag, b"name"): parts.get(_attribute(tag, b"id")) for tag in tags("xl/workbook.xml", b"sheet")}
    return {name: part for name, part in sheets.items() if part and part in archive.namelist()}


def _of_xlsx(xml: bytes) -> tuple[bytes, SheetRows]:
    rows = list(_ROW.finditer(xml))
    hidden = [row[1].decode() for row in rows if _HIDDEN.search(row[0])]
    for tag in filter(_HIDDEN.search, _COLUMN.findall(xml)):
        hidden.append(":".join(letter(int(_attribute(tag, end)) - 1) for end in (b"min", b"max")))
    last = rows[-_MOST_FAR_ROWS - 1 :]
    gaps = [(int(near[1]), stray.start()) for near, stray in pairwise(last) if int(stray[1]) - int(near[1]) > _FAR_ROWS]
    if not gaps:
        return xml, SheetRows(tuple(hidden))
    near, start = gaps[0]
    moved = {row[1]: b"%d" % at for at, row in enumerate((row for row in last if row.start() >= start), near + 1)}
    head = re.sub(rb"<(?:\w+:)?dimension\s[^<>]*/>", b"", xml[:start], count=1)
    tail = _ROW_NUMBER.sub(lambda found: found[1] + moved.get(found[2], found[2]), xml[start:])
    return head + tail, SheetRows(tuple(hidden), near, tuple(map(int, moved)))


def _of_ods(xml: bytes) -> dict[str, SheetRows]:
    hidden: dict[str, list[str]] = {}
    name, row = "", 0
    for tag in _ODS_TAG.finditer(xml):
        if not tag[1]:
            name, row = _attribute(tag[0], b"name"), 0
            continue
        first, row = row + 1, row + int(_attribute(tag[0], b"number-rows-repeated") or 1)
        if _HIDDEN.search(tag[0]):
            hidden.setdefault(name, []).append(f"{first}:{row}")
    return {name: SheetRows(tuple(rows)) for name, rows in hidden.items()}
