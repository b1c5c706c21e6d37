"""What a user may say about a table, where the file does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field overrides what the reader would find for itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """`--column`: plain name to heading or column letter. A range of letters, such as C:H, is a wide layout."""
    units: Mapping[str, str] = field(default_factory=dict)
    """`--unit`: plain name to the unit that the file's numbers are in."""
    sheet: str | None = None
    """`--sheet`: a sheet's name, or its number from 1."""
    encoding: str | None = None
    """`--encoding`: a text file's encoding, such as gbk or cp1252."""
    decimal: str | None = None
    """`--decimal`: "." or ","."""
    water_c: float | None = None
    """`--water`: the temperature at which grams become litres."""
    cells: str | None = None
    """`--cells`: the range that holds the readings, such as B5:F9, with or without its headings."""
    skip: str | None = None
    """`--skip`: rows, columns and cells to pass over, such as "12,D,B7:B9"."""
    keep: str | None = None
    """`--keep`: rows and cells that are readings as they stand, whatever their labels or remarks say."""
    layout: str | None = None
    """`--layout`: a saved layout's name or file, or "none". Left out, one that has the sheet's headings is used."""
    time_s: float | None = None
    """`--time`: how long every amount was collected for."""
    tare_g: float | None = None
    """`--tare`: what to take off every mass. Zero says that the masses are net."""
    group: str | None = None
    """`--group`: the column whose labels each get a result; or "columns", "tables", "sheet" or "none"."""
    only: str | None = None
    """`--only`: the one group to take, by its name."""
    each_cell: bool = False
    """`--each-cell`: every reading is an emitter of its own."""
    repeats: bool = False
    """`--repeats`: readings that share a row or a label are repeats of one emitter, however they differ."""
    empty: str | None = None
    """`--empty`: whether a reading that is empty, or a word, is "zero" or is left out ("skip")."""
