"""`driprig deploy`."""

import sys
from typing import Annotated

import typer

import driprig
from driprig.cli.common import command
from driprig.cli.output import OutputOptions, emit, worded
from driprig.text import Text

app = typer.Typer()


@command(app, "deploy", example="driprig deploy drag-rig")
def deploy(
    output: OutputOptions,
    board: Annotated[
        str | None, typer.Argument(metavar="[KIT]", help="A kit or a board file. By default, the box keeps its own.")
    ] = None,
    port: Annotated[
        str | None, typer.Option(help="A serial device or a pyserial URL. By default, the one attached Pico.")
    ] = None,
    restore: Annotated[
        bool, typer.Option("--restore", help="Give a wiped box this computer's copy of its board and calibration.")
    ] = False,
) -> None:
    """Install or upgrade the firmware. Calibration, schedule and journal are kept."""

    def ask(question: Text) -> bool:
        return typer.confirm(worded(question), err=True)

    attended = sys.stdin.isatty() and sys.stderr.isatty()
    result = driprig.deploy_firmware(board, port, restore=restore, ask=ask if attended else None, progress=_progress)
    emit(result, output)


def _progress(sent: int, files: int) -> None:
    if sys.stderr.isatty():
        typer.echo(
            "\r" + worded(Text("Sent {sent} of {files} files", sent=sent, files=files)), err=True, nl=sent == files
        )
