"""A price list of pipes."""

import dataclasses
import re
import unicodedata

import numpy as np

from driprig.errors import InputError
from driprig.laterals.files.lists import one_table, rewrite
from driprig.laterals.subunit.cheapest import Pipe
from driprig.maths.numbers import Floats
from driprig.origin import FilePath, located
from driprig.tables import Column, ReadOptions, Table
from driprig.tables.cells import Kind
from driprig.tables.formats.opening import open_file
from driprig.tables.grid import Grid, some
from driprig.tables.questions import option
from driprig.tables.reader import sheets_to_read
from driprig.tables.request import request_for
from driprig.text import Argument, Text
from driprig.units import find_unit

PRICE_PER = Argument("priced_length_m", "--price-per")
_BORE = Column("bore_mm", "mm", "inner diameter|inside diameter|internal diameter|内径", "id|di")
_PRICE = Column("price", "", "cost|unit price|price per m|price per metre|cost per m|单价|价格|每米价格")
_NAME = Column("name", "", "pipe|size|description|名称|规格|型号", values="label")
_ROLL = Column("roll_m", "m", "roll length|coil|coil length|length|pipe length|卷长|每卷长度|长度")

_CURRENCY = r"[A-Z]{0,2}[$£¥€₹₪₩₺₽₱₦฿]|元|\b(?:USD|EUR|GBP|CNY|RMB|AUD|NZD|CAD|INR|ZAR|BRL|MXN|Rs\.?)"
_MONEY = re.compile(rf"({_CURRENCY})? ?(\d[\d.,' ]*?) ?({_CURRENCY})? ?((?:/|per |每).+)?")
_PER = re.compile(
    r"(?:/|(?<![a-z])per|每)[ _]*(\d[\d,]*(?:\.\d+)?|百|千(?!克))?[ _-]*(?:lin(?:ear|eal|\.)? |延)?"
    r"([a-z]+|英尺|公斤|千克|[米卷盘根吨'])"
)
_FRACTION = re.compile(r"\d/\d")
_WEIGHTS = ("kg", "lb", "t", "ton", "tonne", "公斤", "千克", "吨")
_PIECES = ("roll", "coil", "reel", "length", "stick", "piece", "卷", "盘", "根")
_COUNTS = {"": "1", "百": "100", "千": "1000"}
_BY_THE_ROLL = 0.0
"""Stands for the length that a price is for, where that is each pipe's own roll."""

Cell = tuple[str | None, int, int]
"""A sheet, a row and a column."""


def read_pipes(path: FilePath, options: ReadOptions, per_m: float | None = None) -> tuple[list[Pipe], Table]:
    """Each pipe with the price of a metre. `per_m` is the length that the list's prices are for, whatever it says."""
    file, request = open_file(path, options), request_for([_BORE, _PRICE], [_NAME, _ROLL], options)
    written = {cell: text for grid in file.grids for cell, text in _bare_prices(grid).items()}
    surveys = sheets_to_read(file, request)
    table = one_table(file, surveys)
    said: list[str] = []
    for draft in (draft for survey in surveys for draft in survey.drafts):
        grid, strip = draft.grid, draft.lead[0].strip
        cells = ((grid.sheet, *grid.on_sheet(row, strip.index)) for row in draft.block.body)
        notes = (note.text for note in draft.own_notes if re.search("(?i)price|cost|价|元", note.text))
        said += [*strip.tiers, *notes, *(written[cell] for cell in cells if cell in written)]
    with located(table):
        lengths_m, table = _priced_lengths_m(table, said, per_m, options)
    names = table.text("name") if "name" in table else [""] * len(table)
    return list(map(Pipe, table["bore_mm"].tolist(), (table["price"] / lengths_m).tolist(), names)), table


def _bare_prices(grid: Grid) -> dict[Cell, str]:
    """Leaves only the number in each cell such as "$0.45/ft". Gives those cells as they were written."""
    written: dict[Cell, str] = {}
    for row, column in np.argwhere(np.isin(grid.kinds, (Kind.TEXT, Kind.KEY))).tolist():
        text = unicodedata.normalize("NFKC", grid.texts[row, column])
        money = _MONEY.fullmatch(text) if len(text) < 40 else None
        if money and (money[1] or money[3] or (_lengths_m(money[4] or "") and not _FRACTION.search(text))):
            written[grid.sheet, row, column] = text
            rewrite(grid, row, column, money[2])
    return written


def _lengths_m(text: str) -> set[float]:
    """The lengths that a text says a price is for.

    >>> [_lengths_m(text) for text in ("Price ($/ft)", "price per 100 m", "单价(元/百米)", "Price")]
    [{0.3048}, {100.0}, {100.0}, set()]
    """
    lengths_m = set()
    for count, word in _PER.findall(unicodedata.normalize("NFKC", text).casefold()):
        if unit := find_unit(word, "m"):
            lengths_m.add(round(float(_COUNTS.get(count, count).replace(",", "")) * unit.size, 9))
        elif word in _PIECES:
            lengths_m.add(_BY_THE_ROLL)
        elif word in _WEIGHTS:
            raise InputError(Text('"{text}" gives a price by weight. Give the price of a length.', text=text))
    return lengths_m


def _priced_lengths_m(
    table: Table, said: list[str], per_m: float | None, options: ReadOptions
) -> tuple[float | Floats, Table]:
    """The length that each price is for, and the table with a word on how that was settled."""
    if per_m is not None or options.columns.get(_ROLL.name):
        stated = {per_m or _BY_THE_ROLL: ""}
    else:
        stated = {length_m: text for text in said for length_m in _lengths_m(text)}
    if len(stated) > 1:
        texts = some([f'"{text}"' for text in stated.values()])
        raise InputError(Text("The prices are for different lengths: {texts}. Give all for one length.", texts=texts))
    if (not stated and _ROLL.name in table) or (_BY_THE_ROLL in stated and _ROLL.name not in table):
        raise InputError(
            Text(
                "It is not clear what length a price is for. Give that length, as in {length}, or name the column of "
                "each roll's length, as in {column}.",
                length=Argument(PRICE_PER.name, PRICE_PER.flag, 1),
                column=option("columns", {_ROLL.name: "D"}),
            )
        )
    length_m, warnings = next(iter(stated), 1.0), table.warnings
    if not stated and table.units.get("bore_mm") == find_unit("in", "mm"):
        by_the_foot = Argument(PRICE_PER.name, PRICE_PER.flag, 0.3048)
        doubt = Text(
            "The bores are in inches, but the prices were taken for a metre. If they are for a foot, give {flag}.",
            flag=by_the_foot,
        )
        warnings = (*warnings, doubt)
    taken = Text("Each price is for {length:g} m.", length=length_m) if length_m else Text("Each price is for a roll.")
    source = dataclasses.replace(table.source, details=(*table.source.details, taken))
    return length_m or table[_ROLL.name], dataclasses.replace(table, source=source, warnings=warnings)
