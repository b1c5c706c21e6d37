"""The flags that say how to read a table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from driprig.cli.common import Group, pairs, quantity
from driprig.tables.options import ReadOptions


def _reading(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=description, rich_help_panel="Reading a table")


def _table(
    column: Annotated[list[str] | None, _reading("--column", "NAME=HEADING", "Take this column. Repeatable.")] = None,
    unit: Annotated[list[str] | None, _reading("--unit", "NAME=UNIT", "A column's unit. Repeatable.")] = None,
    sheet: Annotated[str | None, _reading("--sheet", "SHEET", "A workbook's sheet, by name or number.")] = None,
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "A text file's encoding, such as gbk.")] = None,
    decimal: Annotated[str | None, _reading("--decimal", "MARK", 'The decimal mark, "." or ",".')] = None,
    water_c: Annotated[
        float | None,
        quantity("--water", "c", "Water temperature, to turn grams into litres.", rich_help_panel="Reading a table"),
    ] = None,
) -> ReadOptions:
    return ReadOptions(
        columns=pairs("--column", column),
        units=pairs("--unit", unit),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        water_c=water_c,
    )


TableOptions = Annotated[ReadOptions, Group(_table)]
File = Annotated[Path, typer.Argument(metavar="FILE", help="A table (CSV, TSV or XLSX) or a recorded run.")]
