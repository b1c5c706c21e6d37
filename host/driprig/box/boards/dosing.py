"""Checks the `[dosing]` table of a board file."""

from typing import Any

from driprig.box.boards.schema import GPIOS
from driprig.errors import InputError
from driprig.settings import Field, check_table
from driprig.text import Text

_DOSING = {
    "clock_bus": Field(str),
    "alarm": Field(str),
    "thermometer": Field(str, None),
    "button_pin": Field(int, None, choices=GPIOS),
    "reservoirs": Field(dict),
}
_RESERVOIR = {
    "empty_g": Field(float, low=0, high=200_000),
    "leak_g_h": Field(float, 9, 1, 1000),
    "full_g": Field(float, None, 0, 200_000),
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
    _check_clock(dosing, board)
    _require("dosing", dosing, kinds, alarm="alarm", thermometer="ds18b20")
    _check_pumps([output for output in board["outputs"] if output.get("max_daily_ml")], dosing)
    reservoirs = [_reservoir(name, table, board, kinds) for name, table in dosing["reservoirs"].items()]
    for key in ("fill", "float"):
        names = [reservoir[key] for reservoir in reservoirs if reservoir[key]]
        if len(set(names)) < len(names):
            raise InputError(Text("dosing: two reservoirs have the same {key}. Give each its own.", key=key))
    return dosing | {"reservoirs": reservoirs}


def _check_clock(dosing: Part, board: Part) -> None:
    if dosing["clock_bus"] not in board["buses"]:
        raise InputError(Text("dosing: there is no bus {bus!r}.", bus=dosing["clock_bus"]))
    for part in (*board["sensors"], *board["outputs"]):
        if (part.get("bus"), part.get("address")) == (dosing["clock_bus"], _CLOCK_ADDRESS):
            raise InputError(Text("{part} has the clock's address, 0x68. Move it to another bus.", part=part["name"]))


def _check_pumps(pumps: list[Part], dosing: Part) -> None:
    if not 1 <= len(pumps) <= _MOST_PUMPS:
        raise InputError(
            Text(
                "Dosing needs 1 to {most} pumps with a max_daily_ml, and the board has {count}.",
                most=_MOST_PUMPS,
                count=len(pumps),
            )
        )
    for pump in pumps:
        name = pump["name"]
        if pump["kind"] == "piezo" and pump["valve_pin"] is None:
            raise InputError(
                Text("{pump} needs a valve_pin, because a valveless pump at rest is an open pipe.", pump=name)
            )
        if pump["scale"] not in dosing["reservoirs"]:
            raise InputError(Text("{pump}: its scale must be one of dosing.reservoirs.", pump=name))


def _reservoir(name: str, table: Any, board: Part, kinds: dict[str, str]) -> Part:
    place = f"dosing.reservoirs.{name}"
    reservoir = check_table(table, _RESERVOIR, place)
    pumps = [output["name"] for output in board["outputs"] if output.get("max_daily_ml") and output["scale"] == name]
    if not pumps:
        raise InputError(Text("{place}: no dosing pump has {name} as its scale.", place=place, name=name))
    _require(place, reservoir, kinds, fill="valve", float="float_switch")
    given = [reservoir[key] is not None for key in _REFILL_KEYS]
    if any(given) != all(given):
        keys = ", ".join(_REFILL_KEYS)
        raise InputError(
            Text("{place}: {keys} go together. Give all, or none to refill by hand.", place=place, keys=keys)
        )
    if all(given):
        _check_levels(place, reservoir, capacity_g(board, name) - _OVERFULL_MARGIN_G)
    if reservoir["full_g"] is not None:
        _check_full(place, reservoir, capacity_g(board, name))
    return {"name": name, "pumps": pumps, **reservoir}


def capacity_g(board: Part, reservoir: str) -> float:
    """Of the load cell that weighs it."""
    return float(next(sensor["full_scale"] for sensor in board["sensors"] if sensor["name"] == reservoir))


def _check_full(place: str, reservoir: Part, most_g: float) -> None:
    if reservoir["fill"]:
        raise InputError(Text("{place}: full_g is for a reservoir that is filled by hand. Leave it out.", place=place))
    if not reservoir["empty_g"] < reservoir["full_g"] <= most_g:
        raise InputError(
            Text(
                "{place}: full_g must be above empty_g, and at most the cell's capacity of {most:g}.",
                place=place,
                most=most_g,
            )
        )


def _check_levels(place: str, reservoir: Part, most_g: float) -> None:
    if not reservoir["empty_g"] < reservoir["refill_g"] < reservoir["max_g"] < most_g:
        raise InputError(
            Text(
                "{place}: empty_g, refill_g and max_g must rise in that order, and stay below {most:g}.",
                place=place,
                most=most_g,
            )
        )
    if 1000 * reservoir["max_daily_l"] < reservoir["max_g"]:
        raise InputError(
            Text(
                "{place}: max_daily_l is too little to fill the reservoir once. Raise it to {least:g}.",
                place=place,
                least=reservoir["max_g"] / 1000,
            )
        )


def _require(place: str, table: Part, kinds: dict[str, str], **wanted: str) -> None:
    for key, kind in wanted.items():
        if table[key] is not None and kinds.get(table[key]) != kind:
            raise InputError(
                Text(
                    "{place}: {key} must name a part of kind {kind}, and {name!r} is not one.",
                    place=place,
                    key=key,
                    kind=kind,
                    name=table[key],
                )
            )
