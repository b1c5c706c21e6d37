"""`driprig flow`."""

from typing import Annotated

import typer

import driprig
from driprig.cli.common import command
from driprig.cli.instruments import FlowError, error
from driprig.cli.output import OutputOptions, emit
from driprig.cli.reading import File, TableOptions

app = typer.Typer()


@command(app, "flow", example="driprig flow scale.csv --from 18 --to 26 --water 23")
def flow(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    start_s: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Fit from this time: 18, 3min or 15:00:00.")
    ] = None,
    end_s: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Fit up to this time.")] = None,
    cell: Annotated[str | None, typer.Option(metavar="NAME", help="Which load cell of a recorded run.")] = None,
    drift_g_h: Annotated[
        float | None, error("--drift", "g_h", "The fastest that the scale creeps with no flow.")
    ] = None,
    flow_error_pct: FlowError = None,
) -> None:
    """Flow from a scale's log, leaving out bumps, emptying and refills.

    A table needs the columns time_s and mass_g.
    """
    emit(
        driprig.analyse_flow(
            file,
            start_s=start_s,
            end_s=end_s,
            cell=cell,
            drift_g_h=drift_g_h,
            flow_error_pct=flow_error_pct,
            options=table,
        ),
        output,
    )
