"""`driprig flow`."""

from typing import Annotated

import typer

import driprig
from driprig.cli.common import command, quantity
from driprig.cli.output import OutputOptions, emit
from driprig.cli.reading import File, TableOptions

app = typer.Typer()


@command(app, "flow", example="driprig flow scale.csv --from 18 --to 26 --water 23")
def flow(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    start_s: Annotated[float | None, quantity("--from", "s", "Fit from this time.")] = None,
    end_s: Annotated[float | None, quantity("--to", "s", "Fit up to this time.")] = None,
    cell: Annotated[str | None, typer.Option(metavar="NAME", help="Which load cell of a recorded run.")] = None,
) -> None:
    """Flow from a scale's log, leaving out bumps, emptying and refills.

    A table needs the columns time_s and mass_g.
    """
    emit(driprig.analyse_flow(file, start_s=start_s, end_s=end_s, cell=cell, options=table), output)
