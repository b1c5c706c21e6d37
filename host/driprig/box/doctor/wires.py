"""Names the wires of a part, by GP number and by pin of the Pico's header."""

from collections.abc import Sequence
from dataclasses import dataclass

from driprig.box.boards import Board
from driprig.box.boards.header import PIN_OF_GP
from driprig.box.boards.wiring import pin_map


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
    own = [
        Wire(use, gp, PIN_OF_GP[gp])
        for gp, use in pin_map(board)
        if use.split(".")[0] in (name, bus) and gp in PIN_OF_GP
    ]
    return tuple([wire for wire in own if wire.use.split(".")[1] in keys] or own)
