"""Two lists that a designer keeps: a block's rows, and the pipes that can be bought."""

import dataclasses

from driprig.errors import InputError
from driprig.laterals.subunit.block import UnevenRows
from driprig.laterals.subunit.cheapest import Pipe
from driprig.origin import FilePath
from driprig.tables import Column, MissingColumn, ReadOptions, Table, read_table
from driprig.text import Text
from driprig.units import find_unit

_ROW_COLUMNS = (
    Column(
        "length_m",
        "m",
        "lateral length|row length|first length|side 1|length side 1|right|right length|长度|毛管长度|行长|右侧长度",
        "l",
        "not negative",
    ),
    Column(
        "second_length_m",
        "m",
        "side 2|length side 2|length 2|left|left length|左侧长度|另一侧长度",
        values="not negative",
    ),
    Column("height_m", "m", "elevation|level|ground level|rise|高程|高差|相对高程|高度", "z|h", "any"),
    Column("end_height_m", "m", "end elevation|end level|far end height|far end elevation|末端高程", values="any"),
    Column("slope_pct", "pct", "lateral slope|gradient|坡度|毛管坡度", values="any"),
    Column("distance_m", "m", "position|chainage|station|距离|位置|桩号"),
)
_BORE = Column("bore_mm", "mm", "inner diameter|inside diameter|internal diameter|内径", "id|di")
_PRICE = Column("price", "", "cost|unit price|price per m|price per metre|cost per m|单价|价格|每米价格")
_NAME = Column("name", "", "pipe|size|description|名称|规格|型号", values="label")


def read_rows(path: FilePath, options: ReadOptions) -> tuple[UnevenRows, Table]:
    """Any one of the columns is enough."""
    for column in _ROW_COLUMNS:
        try:
            table = read_table(path, [column], [one for one in _ROW_COLUMNS if one != column], options=options)
        except MissingColumn:
            continue
        if table.has_gaps:
            raise InputError(Text("{file}: a row has an empty cell. Give 0 for no lateral.", file=table.source.name))
        return UnevenRows(count=len(table), **{one.name: table.get(one.name) for one in _ROW_COLUMNS}), table
    names = ", ".join(column.name for column in _ROW_COLUMNS)
    raise InputError(Text("{file}: a table of rows needs one or more of the columns {names}.", file=path, names=names))


def read_pipes(path: FilePath, options: ReadOptions) -> tuple[list[Pipe], Table]:
    table = read_table(path, [_BORE, _PRICE], [_NAME], options=options)
    if table.units.get("bore_mm") == find_unit("in", "mm"):
        doubt = Text(
            "The bores are in inches, but the prices were taken for a metre. If they are for a foot, costs "
            "are 3.28 times as high."
        )
        table = dataclasses.replace(table, warnings=(*table.warnings, doubt))
    names = table.text("name") if "name" in table else [""] * len(table)
    return list(map(Pipe, table["bore_mm"].tolist(), table["price"].tolist(), names)), table
