"""What each pin of a board is wired to, and through which circuit."""

from dataclasses import dataclass

from driprig.box.boards import Board, circuits
from driprig.box.boards.circuits import Circuit
from driprig.box.boards.header import PIN_OF_GP
from driprig.box.boards.wiring import Part, pin_map
from driprig.text import Text, joined

_LOOP_ZERO_SHARE = 4 / 20
_LOOP_FULL_A = 0.020
_CLOCK_ADDRESS = 0x68


@dataclass(frozen=True)
class End:
    """The far end of a wire."""

    terminal: str
    circuit: Circuit | None


@dataclass(frozen=True)
class Connection:
    gp: int
    part: str
    end: End


@dataclass(frozen=True)
class BusDevice:
    bus: str
    description: str
    circuit: Circuit | None = None


# By the kind of part, and the pin's key in the board file.
_ENDS = {
    ("bus", "sda"): End("I2C SDA", circuits.PULL_UP),
    ("bus", "scl"): End("I2C SCL", circuits.PULL_UP),
    ("bus", "reset_pin"): End("TCA9548A RESET", circuits.PULL_UP),
    ("hx711", "dout"): End("HX711 DOUT", circuits.LOAD_CELL),
    ("hx711", "sck"): End("HX711 SCK", circuits.LOAD_CELL),
    ("ds18b20", "pin"): End("DS18B20 DQ", circuits.PULL_UP),
    ("pulse_meter", "pin"): End(Text("pulse output"), circuits.PULL_UP),
    ("float_switch", "pin"): End(Text("float switch"), circuits.CONTACT),
    ("dosing", "button_pin"): End(Text("button"), circuits.CONTACT),
    ("valve", "pin"): End(Text("valve"), circuits.SWITCH),
    ("float_valve", "pin"): End(Text("valve"), circuits.SWITCH),
    ("alarm", "pin"): End(Text("buzzer or relay"), circuits.SWITCH),
    ("alarm", "lamp_pin"): End(Text("lamp"), circuits.LAMP),
    ("alarm", "spare_lamp_pin"): End(Text("spare lamp"), circuits.LAMP),
    ("pressure", "pump_pin"): End(Text("pump's speed, PWM"), circuits.HEAVY_SWITCH),
    ("pressure", "enable_pin"): End(Text("relay in the pump's feed"), circuits.SWITCH),
    ("pressure", "vent_pin"): End(Text("vent valve, normally open"), circuits.SWITCH),
    ("dc_pump", "pin"): End(Text("motor"), circuits.HEAVY_SWITCH),
    ("dc_pump", "valve_pin"): End(Text("shut-off valve"), circuits.SWITCH),
    ("sine", "pin"): End("DRV2700 IN+", circuits.PIEZO),
    ("sine", "enable_pin"): End("DRV2700 EN", circuits.PIEZO),
    ("sine", "valve_pin"): End(Text("shut-off valve"), circuits.SWITCH),
    ("highdriver", "enable_pin"): End(Text("relay in the Highdriver's supply"), circuits.SWITCH),
    ("highdriver", "valve_pin"): End(Text("shut-off valve"), circuits.SWITCH),
}


def connections(board: Board) -> list[Connection]:
    """One for each pin of the header that the board uses. A bus can have the name of a part, but never its keys."""
    kinds = {part["name"]: _kind(part) for part in (*board["sensors"], *board["outputs"])}
    found = []
    for gp, use in sorted(pin_map(board)):
        name, key = use.split(".")
        end = next(_ENDS[kind, key] for kind in (kinds.get(name, ""), "bus", "dosing") if (kind, key) in _ENDS)
        if gp in PIN_OF_GP:
            found.append(Connection(gp, name, end))
    return found


def bus_devices(board: Board) -> list[BusDevice]:
    parts = [part for part in (*board["sensors"], *board["outputs"]) if "bus" in part]
    devices = [_device(part) for part in parts if _kind(part) != "nau7802"]
    switches: dict[tuple[str, int], list[str]] = {}
    for cell in (part for part in parts if _kind(part) == "nau7802"):
        switches.setdefault((cell["bus"], cell["switch"]), []).append(f"{cell['port']} {cell['name']}")
    for (bus, address), ports in switches.items():
        text = Text(
            "{address:#x}  TCA9548A, with a NAU7802 on each of these ports: {ports}",
            address=address,
            ports=", ".join(ports),
        )
        devices.append(BusDevice(bus, text))
    if board["dosing"]:
        devices.append(BusDevice(board["dosing"]["clock_bus"], f"{_CLOCK_ADDRESS:#x}  DS3231"))
    return sorted(devices, key=lambda device: (device.bus, device.description))


def _kind(part: Part) -> str:
    return part.get("chip") or part.get("driver") or part["kind"]


def _device(part: Part) -> BusDevice:
    name, bus, address = part["name"], part["bus"], f"{part['address']:#x}"
    if _kind(part) == "abp":
        return BusDevice(bus, f"{address}  Honeywell ABP: {name}")
    if _kind(part) == "highdriver":
        return BusDevice(bus, f"{address}  mp-Highdriver: {name}")
    where = f"{address}  ADS1115 A{part['input']}: {name}"
    if part["supply_input"] is not None:
        supply = Text("with its supply on A{input}", input=part["supply_input"])
        return BusDevice(bus, joined([where, supply], ", "), circuits.DIVIDER)
    if abs(part["zero_v"] / part["full_v"] - _LOOP_ZERO_SHARE) < 1e-3:
        shunt = Text("with a shunt of {ohms:.0f} Ω", ohms=part["full_v"] / _LOOP_FULL_A)
        return BusDevice(bus, joined([where, shunt], ", "), circuits.CURRENT_LOOP)
    return BusDevice(bus, where, circuits.DIVIDER)
