"""Names the wires of a part, by GP number and by pin of the Pico's header."""

from collections.abc import Sequence
from dataclasses import dataclass

from driprig.box.boards import Board
from driprig.box.boards.wiring import pin_map

# The GP number at each pin of the header, from pin 1. It is the same on the Pico 2.
_HEADER = (0, 1, None, 2, 3, 4, 5, None, 6, 7, 8, 9, None, 10, 11, 12, 13, None, 14, 15)
_HEADER_BACK = (16, 17, None, 18, 19, 20, 21, None, 22, None, 26, 27, None, 28)
_PINS = {gp: pin for pin, gp in enumerate((*_HEADER, *_HEADER_BACK), 1) if gp is not None}


@dataclass(frozen=True)
class Wire:
    """`use` is the part or bus, and its key in the board file."""

    use: str
    gp: int
    pin: int


def wires_of(board: Board, name: str, keys: Sequence[str] = ()) -> tuple[Wire, ...]:
    """The part's wires and its bus's, narrowed to `keys` if it has any of those. The Pico's own lamp has no wire."""
    buses = {part["name"]: part.get("bus") for part in (*board["sensors"], *board["outputs"])}
    bus = buses[name] if name in buses else board["dosing"]["clock_bus"]
    own = [Wire(use, gp, _PINS[gp]) for gp, use in pin_map(board) if use.split(".")[0] in (name, bus) and gp in _PINS]
    return tuple([wire for wire in own if wire.use.split(".")[1] in keys] or own)
