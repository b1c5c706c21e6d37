"""`driprig board`."""

import json
from typing import Annotated

import typer

from driprig.cli.common import command
from driprig.cli.output import Json

app = typer.Typer()


@command(app, "board", example="driprig board drag-rig")
def board(
    kit: Annotated[str, typer.Argument(metavar="KIT", help="A kit's name, or a board file.")], as_json: Json = False
) -> None:
    """Check a board file, and list its pins. With --json, print the board.json that goes on the box."""
    from driprig.box.boards import load_board
    from driprig.box.boards.wiring import pin_map

    checked = load_board(kit)
    if as_json:
        print(json.dumps(checked))
    else:
        print(f"{checked['name']}: no clash, and every setting can be made.")
        print("\n".join(f"  GP{number:<3} {use}" for number, use in sorted(pin_map(checked))))
