"""Board files: a kit's pin map and limits, checked and turned into the `board.json` that the firmware reads."""

import re
from pathlib import Path
from typing import Any

from driprig import paths
from driprig.box.boards import schema
from driprig.box.boards.dosing import check_dosing
from driprig.box.boards.wiring import wire_up
from driprig.errors import InputError
from driprig.settings import Field, check_table, read_toml
from driprig.text import Text

Board = dict[str, Any]
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,23}")
_MAX_SENSORS = 128  # a channel number is one byte on the wire


def kits() -> list[str]:
    return sorted(path.parent.name for path in paths.BOARDS.glob("*/board.toml"))


def load_board(kit_or_path: str | Path) -> Board:
    """Read and check a kit, by its name or from a TOML file."""
    path = paths.BOARDS / kit_or_path / "board.toml" if kit_or_path in kits() else Path(kit_or_path)
    if not path.is_file():
        raise InputError(
            Text(
                "{name} is neither a board file nor one of the kits: {kits}.",
                name=str(kit_or_path),
                kits=", ".join(kits()),
            )
        )
    content = read_toml(path)
    try:
        return check_board(content)
    except InputError as error:
        raise InputError(Text("{file}: {error}", file=str(path), error=error.message)) from None


def check_board(content: dict[str, Any]) -> Board:
    board = check_table(content, schema.BOARD, Text("the board"))
    for name in (board["name"], *board["buses"], *board["sensors"], *board["outputs"]):
        if not _NAME.fullmatch(name):
            raise InputError(
                Text("{name!r} cannot be a name. Use a letter, then up to 23 letters, digits, - or _.", name=name)
            )
    for name in board["sensors"].keys() & board["outputs"].keys():
        raise InputError(Text("{name} is the name of both a sensor and an output. Rename one.", name=name))
    if len(board["sensors"]) > _MAX_SENSORS:
        raise InputError(Text("A box takes at most {most} sensors.", most=_MAX_SENSORS))
    board["buses"] = {name: check_table(table, schema.BUS, name) for name, table in board["buses"].items()}
    board["sensors"] = [_sensor(name, table) for name, table in board["sensors"].items()]
    board["outputs"] = [_output(name, table) for name, table in board["outputs"].items()]
    wire_up(board)
    if board["dosing"] is not None:
        board["dosing"] = check_dosing(board)
    return board


def _fields(name: str, table: Any, key: str, known: dict[str, dict[str, Field]]) -> dict[str, Field]:
    """The fields of the chip, kind or driver that the table names under `key`."""
    field = Field(str, choices=known)
    if not isinstance(table, dict) or key not in table:
        raise InputError(Text("{name} needs a {key}: one of {choices}.", name=name, key=key, choices=", ".join(known)))
    return {key: field, **known[field.check(table[key], f"{name}: {key}")]}


def _sensor(name: str, table: Any) -> dict[str, Any]:
    sensor = check_table(table, _fields(name, table, "chip", schema.SENSORS), name)
    if "full_v" in sensor and sensor["full_v"] < sensor["zero_v"] + 0.1:
        raise InputError(Text("{name}: full_v must be at least 0.1 V above zero_v.", name=name))
    return {"name": name, **sensor, **schema.describe(sensor)}


def _output(name: str, table: Any) -> dict[str, Any]:
    fields = _fields(name, table, "kind", schema.OUTPUTS)
    if table["kind"] == "piezo":
        fields |= _fields(name, table, "driver", schema.DRIVERS)
    return {"name": name, **check_table(table, fields, name)}
