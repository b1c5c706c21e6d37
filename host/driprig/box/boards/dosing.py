"""Checks the `[dosing]` table of a board file."""

from typing import Any

from driprig.errors import InputError
from driprig.settings import Field, check_table

_DOSING = {"clock_bus": Field(str), "alarm": Field(str), "thermometer": Field(str, None), "reservoirs": Field(dict)}
_RESERVOIR = {
    "empty_g": Field(float, low=0, high=200_000),
    "leak_g_h": Field(float, 6, 1, 1000),
    "fill": Field(str, None),
    "float": Field(str, None),
    "refill_g": Field(float, None, 0, 200_000),
    "max_g": Field(float, None, 0, 200_000),
    "max_daily_l": Field(float, None, 0.1, 1000),
}
_REFILL_KEYS = ("fill", "float", "refill_g", "max_g", "max_daily_l")
_MOST_PUMPS = 4
_CLOCK_ADDRESS = 0x68
_OVERFULL_MARGIN_G = 50

Part = dict[str, Any]


def check_dosing(board: Part) -> Part:
    dosing = check_table(board["dosing"], _DOSING, "dosing")
    kinds = {part["name"]: part.get("chip") or part["kind"] for part in (*board["sensors"], *board["outputs"])}
    if dosing["clock_bus"] not in board["buses"]:
        raise InputError(f"dosing: there is no bus {dosing['clock_bus']!r}.")
    for part in (*board["sensors"], *board["outputs"]):
        if (part.get("bus"), part.get("address")) == (dosing["clock_bus"], _CLOCK_ADDRESS):
            raise InputError(f"{part['name']} has the clock's address, {_CLOCK_ADDRESS:#x}. Move it to another bus.")
    _require("dosing", dosing, kinds, alarm="alarm", thermometer="ds18b20")
    pumps = [output for output in board["outputs"] if output.get("max_daily_ml")]
    if not 1 <= len(pumps) <= _MOST_PUMPS:
        raise InputError(
            f"dosing needs 1 to {_MOST_PUMPS} piezo outputs with max_daily_ml, and there are {len(pumps)}."
        )
    for pump in pumps:
        if pump["valve_pin"] is None:
            raise InputError(f"{pump['name']} needs a valve_pin, because a valveless pump at rest is an open pipe.")
        if pump["scale"] not in dosing["reservoirs"]:
            raise InputError(f"{pump['name']}: its scale must be one of dosing.reservoirs.")
    reservoirs = [_reservoir(name, table, board, kinds) for name, table in dosing["reservoirs"].items()]
    for key in ("fill", "float"):
        names = [reservoir[key] for reservoir in reservoirs if reservoir[key]]
        if len(set(names)) < len(names):
            raise InputError(f"dosing: two reservoirs have the same {key}. Give each its own.")
    return dosing | {"reservoirs": reservoirs}


def _reservoir(name: str, table: Any, board: Part, kinds: dict[str, str]) -> Part:
    place = f"dosing.reservoirs.{name}"
    reservoir = check_table(table, _RESERVOIR, place)
    pumps = [output["name"] for output in board["outputs"] if output.get("max_daily_ml") and output["scale"] == name]
    if not pumps:
        raise InputError(f"{place}: no dosing pump has {name} as its scale.")
    _require(place, reservoir, kinds, fill="valve", float="float_switch")
    given = [reservoir[key] is not None for key in _REFILL_KEYS]
    if any(given) != all(given):
        raise InputError(f"{place}: {', '.join(_REFILL_KEYS)} go together. Give all, or none to refill by hand.")
    most_g = next(sensor["full_scale"] for sensor in board["sensors"] if sensor["name"] == name) - _OVERFULL_MARGIN_G
    if all(given) and not reservoir["empty_g"] < reservoir["refill_g"] < reservoir["max_g"] < most_g:
        raise InputError(f"{place}: empty_g, refill_g and max_g must rise in that order, and stay below {most_g:g}.")
    if all(given) and 1000 * reservoir["max_daily_l"] < reservoir["max_g"]:
        raise InputError(
            f"{place}: max_daily_l is too little to fill it once. Raise it to {reservoir['max_g'] / 1000:g}."
        )
    return {"name": name, "pumps": pumps, **reservoir}


def _require(place: str, table: Part, kinds: dict[str, str], **wanted: str) -> None:
    for key, kind in wanted.items():
        if table[key] is not None and kinds.get(table[key]) != kind:
            raise InputError(f"{place}: {key} must name a part of kind {kind}, and {table[key]!r} is not one.")
