"""What the page calls the parts of a box. A name that is the user's own is shown as it is."""

import re

from driprig.box.boards import Board
from driprig.text import Text

_NAMES = {
    "air": Text("Air temperature"),
    "alarm": Text("Alarm signal"),
    "catch": Text("Catch vessel"),
    "clock": Text("Clock"),
    "drain": Text("Drain valve"),
    "end": Text("End pressure"),
    "fill": Text("Fill valve"),
    "flash": Text("Flash memory"),
    "inlet": Text("Inlet pressure"),
    "level": Text("Water level"),
    "meter": Text("Water meter"),
    "outlet": Text("Outlet valve"),
    "overflow": Text("Overflow switch"),
    "piezo": Text("Piezo pump"),
    "pressure": Text("Supply pressure"),
    "water": Text("Water temperature"),
}


def part_label(name: str) -> str:
    """
    >>> part_label("tank2"), part_label("inlet"), part_label("north bed")
    ('Reservoir 2', 'Inlet pressure', 'north bed')
    """
    if not (found := re.fullmatch(r"([a-z]+)(\d+)", name)):
        return _NAMES.get(name, name)
    kind, number = found.groups()
    numbered = {
        "cup": Text("Cup {number}", number=number),
        "fill": Text("Fill valve {number}", number=number),
        "float": Text("Float switch {number}", number=number),
        "pump": Text("Pump {number}", number=number),
        "tank": Text("Reservoir {number}", number=number),
    }
    return numbered.get(kind, name)


def kit_label(name: str) -> str:
    kits = {
        "bench": Text("Emitter bench"),
        "drag-rig": Text("Drag rig"),
        "greenhouse": Text("Greenhouse box"),
        "starter": Text("Starter kit"),
    }
    return kits.get(name, name)


def part_labels(board: Board | None) -> dict[str, str]:
    parts = (*board["sensors"], *board["outputs"]) if board else ()
    return {name: part_label(name) for name in (*(part["name"] for part in parts), "clock", "flash")}
