"""Checks that a board's parts can be wired and worked together, and shares out the chip's resources."""

from typing import Any

from driprig.box.boards import schema
from driprig.errors import InputError

_PIN_KEYS = (
    "sda",
    "scl",
    "reset_pin",
    "dout",
    "sck",
    "pin",
    "enable_pin",
    "pump_pin",
    "vent_pin",
    "valve_pin",
    "lamp_pin",
    "spare_lamp_pin",
)
_STATE_MACHINES = {"hx711": range(4), "sine": range(4, 8)}  # one PIO block to each program
_SENSOR_UNITS = {"level": "mm", "overflow": "", "sensor": "kpa", "second_sensor": "kpa", "meter": "l", "scale": "g"}
_NAU7802_ADDRESS = 0x2A
_CELLS_A_BOX = 32  # at about 0.4 ms of bus time each, a round of more could be too late for the last
_FASTEST_PULSES_HZ = 2000

Part = dict[str, Any]


class _Claims:
    def __init__(self) -> None:
        self._owners: dict[str, str] = {}

    def take(self, thing: str, owner: str) -> None:
        if self._owners.setdefault(thing, owner) != owner:
            raise InputError(f"{thing} is used by both {self._owners[thing]} and {owner}. Move one of them.")


def pin_map(board: Part) -> list[tuple[int, str]]:
    buses = [{"name": name, **bus} for name, bus in board["buses"].items()]
    parts = [*buses, *board["sensors"], *board["outputs"]]
    return [(part[key], f"{part['name']}.{key}") for part in parts for key in _PIN_KEYS if part.get(key) is not None]


def wire_up(board: Part) -> None:
    """Raise InputError at the first clash, and add what the firmware needs: bus ids, state machines and safe pins."""
    claims = _Claims()
    parts = [*board["sensors"], *board["outputs"]]
    for number, use in pin_map(board):
        claims.take(f"GP{number}", use)
    for name, bus in board["buses"].items():
        _place_bus(name, bus, claims)
    for part in parts:
        if "bus" in part:
            _place_on_bus(part, board["buses"], claims)
    if (cells := sum(part.get("chip") == "nau7802" for part in parts)) > _CELLS_A_BOX:
        raise InputError(f"There are {cells} of nau7802, and a box has time to read only {_CELLS_A_BOX}.")
    for program, numbers in _STATE_MACHINES.items():
        users = [part for part in parts if program in (part.get("chip"), part.get("driver"))]
        if len(users) > len(numbers):
            raise InputError(f"There are {len(users)} of {program}, and state machines for only {len(numbers)}.")
        for part, number in zip(users, numbers, strict=False):
            part["state_machine"] = number
    for output in board["outputs"]:
        _check_output(output, board, claims)
    order = ("enable_pin", "pump_pin", "valve_pin", "pin", "vent_pin", "lamp_pin")
    board["output_pins"] = [output[key] for key in order for output in board["outputs"] if output.get(key) is not None]


def _place_bus(name: str, bus: Part, claims: _Claims) -> None:
    if bus["soft"]:
        return
    bus["id"] = bus["sda"] // 2 % 2
    if bus["sda"] % 2 or bus["scl"] % 4 != bus["sda"] % 4 + 1:
        raise InputError(
            f"{name}: GP{bus['sda']} and GP{bus['scl']} are not SDA and SCL of one I2C block. "
            "Use a pair such as 4 and 5, or set soft = true."
        )
    claims.take(f"I2C block {bus['id']}", name)


def _place_on_bus(part: Part, buses: Part, claims: _Claims) -> None:
    name = part["name"]
    if part["bus"] not in buses:
        raise InputError(f"{name}: there is no bus {part['bus']!r}.")
    if part.get("chip") == "nau7802":
        return _place_on_switch(part, buses[part["bus"]], claims)
    if part["address"] >= 0x78 and not buses[part["bus"]]["soft"]:
        raise InputError(f"{name}: the I2C block may refuse the reserved address {part['address']:#x}. Use a soft bus.")
    place = f"Address {part['address']:#x} on {part['bus']}"
    if part.get("chip") != "ads1115":
        return claims.take(place, name)
    claims.take(place, "an ADS1115")
    claims.take(f"{place}, input {part['input']},", name)
    if part["supply_input"] is not None:
        claims.take(f"{place}, input {part['supply_input']},", "a supply voltage")


def _place_on_switch(part: Part, bus: Part, claims: _Claims) -> None:
    name, on = part["name"], part["bus"]
    if bus["reset_pin"] is None:
        raise InputError(
            f"{name}: the bus {on} needs a reset_pin, wired to its switches, to free it of a stuck branch."
        )
    if bus["hz"] < 400_000 or bus["soft"]:
        raise InputError(f"{name}: the bus {on} is too slow to catch every sample. Use an I2C block at hz = 400000.")
    part["switch_reset"] = bus["reset_pin"]
    claims.take(f"Address {_NAU7802_ADDRESS:#x} on {on}", "the NAU7802s")
    claims.take(f"Address {part['switch']:#x} on {on}", "a TCA9548A")
    claims.take(f"Port {part['port']} of switch {part['switch']:#x} on {on}", name)


def _check_pressure(output: Part, sensors: dict[str, Part], claims: _Claims) -> None:
    name = output["name"]
    claims.take(f"PWM slice {output['pump_pin'] // 2 % 8}", name)
    output["trip_kpa"] = 1.05 * output["max_kpa"] + 10
    for sensor in filter(None, (output["sensor"], output["second_sensor"])):
        _within_range(name, f"its cut-off, {output['trip_kpa']:g} kPa,", output["trip_kpa"], sensors[sensor])
    if output["second_sensor"] == output["sensor"]:
        raise InputError(f"{name}: a sensor cannot check itself. Name another as second_sensor, or leave it out.")
    if (output["meter"] is None) != (output["max_flow_lph"] is None):
        raise InputError(f"{name}: meter and max_flow_lph go together. Give both, or neither.")
    if (
        output["meter"]
        and output["max_flow_lph"] * sensors[output["meter"]]["pulses_per_l"] > 3600 * _FASTEST_PULSES_HZ
    ):
        raise InputError(
            f"{name}: at max_flow_lph, {output['meter']} gives over {_FASTEST_PULSES_HZ} pulses a second, "
            "which is more than the box can count. Set the meter to fewer pulses_per_l."
        )


def _check_output(output: Part, board: Part, claims: _Claims) -> None:
    name = output["name"]
    sensors = {sensor["name"]: sensor for sensor in board["sensors"]}
    for key, unit in _SENSOR_UNITS.items():
        if output.get(key) is not None and sensors.get(output[key], {}).get("unit") != unit:
            wanted = f"a sensor in {unit}" if unit else "a float switch"
            raise InputError(f"{name}: {key} must name {wanted}, and {output[key]!r} is not one.")
    if output.get("outlet") not in (None, *(other["name"] for other in board["outputs"])):
        raise InputError(f"{name}: there is no output {output['outlet']!r}.")
    if output["kind"] == "pressure":
        _check_pressure(output, sensors, claims)
    elif output["kind"] == "float_valve":
        _within_range(name, "max_level_mm", output["max_level_mm"], sensors[output["level"]])
    elif output["kind"] == "piezo":
        if output["min_hz"] > output["max_hz"]:
            raise InputError(f"{name}: min_hz is above max_hz.")
        if output["driver"] == "sine" and output["max_vpp"] > schema.MAX_INPUT_VPP * output["gain"]:
            most = schema.MAX_INPUT_VPP * output["gain"]
            raise InputError(f"{name}: a gain of {output['gain']:g} gives at most {most:.0f} Vpp. Lower max_vpp.")


def _within_range(name: str, what: str, value: float, sensor: Part) -> None:
    if value > sensor["full_scale"]:
        raise InputError(f"{name}: {what} is beyond the range of {sensor['name']}, so the box could not see it.")
