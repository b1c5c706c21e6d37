"""`driprig lab`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

import driprig
from driprig.cli.common import command
from driprig.cli.output import OutputOptions, emit
from driprig.errors import InputError
from driprig.result import Instrument
from driprig.settings import suggest
from driprig.text import Text

app = typer.Typer(help="The laboratory's details, which every report to be signed carries.", no_args_is_help=True)


def _detail(description: Text) -> Any:
    return typer.Option(metavar="TEXT", help=description, show_default=False)


@command(app, "show", example="driprig lab show")
def show(output: OutputOptions) -> None:
    """Show the details that are stored on this computer."""
    emit(driprig.read_lab(), output)


@command(app, "set", example='driprig lab set --name "Irrigation Test Laboratory" --logo logo.png')
def set_details(
    output: OutputOptions,
    name: Annotated[str | None, _detail(Text("The laboratory's name."))] = None,
    address: Annotated[str | None, _detail(Text("Its address."))] = None,
    accreditation: Annotated[str | None, _detail(Text("Its accreditation body and number."))] = None,
    tester: Annotated[str | None, _detail(Text("Who usually signs as the tester."))] = None,
    checker: Annotated[str | None, _detail(Text("Who usually checks reports."))] = None,
    approver: Annotated[str | None, _detail(Text("Who usually approves them."))] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help=Text("A PNG or JPEG logo."))] = None,
    no_logo: Annotated[bool, typer.Option("--no-logo", help=Text("Remove the stored logo."))] = False,
) -> None:
    """Store details for every later report. Those that are left out stay as they are."""
    stored = driprig.read_lab()
    typed = dict(
        name=name, address=address, accreditation=accreditation, tester=tester, checker=checker, approver=approver
    )
    changes: dict[str, Any] = {key: value for key, value in typed.items() if value is not None}
    emit(
        driprig.save_lab(dataclasses.replace(stored, logo=None if no_logo else logo or stored.logo, **changes)), output
    )


@command(app, "instrument", example='driprig lab instrument Balance --accuracy "0.01 g" --calibration "2026-03-31"')
def instrument(
    name: Annotated[str, typer.Argument(metavar="NAME", help=Text("What the instrument is, such as Balance."))],
    output: OutputOptions,
    model: Annotated[str, _detail(Text("Its make, model and serial number."))] = "",
    accuracy: Annotated[str, _detail(Text("Its accuracy, as it should be printed."))] = "",
    calibration: Annotated[str, _detail(Text("The date and certificate of its calibration, and when that ends."))] = "",
    remove: Annotated[bool, typer.Option("--remove", help=Text("Take it off the list."))] = False,
) -> None:
    """Add an instrument to the equipment that reports list, or replace the one of that name."""
    stored = driprig.read_lab()
    equipment = {one.name: one for one in stored.equipment}
    if not remove:
        equipment[name] = Instrument(name, model, accuracy, calibration)
    elif not equipment.pop(name, None):
        cure = suggest(name, equipment) if equipment else Text("The list is empty.")
        raise InputError(Text("There is no instrument {name!r}. {cure}", name=name, cure=cure))
    emit(driprig.save_lab(dataclasses.replace(stored, equipment=tuple(equipment.values()))), output)
