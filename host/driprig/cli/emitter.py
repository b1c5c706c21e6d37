"""`driprig emitter`."""

from pathlib import Path
from typing import Annotated

import typer

import driprig
from driprig.cli.common import Band, RatedFlow, command, quantity
from driprig.cli.output import OutputOptions, emit
from driprig.cli.reading import File, TableOptions
from driprig.errors import InputError

app = typer.Typer(
    help="Analyse measurements of emitters.", epilog="Example: driprig emitter curve flows.csv", no_args_is_help=True
)

Profile = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Limits to use instead of the standard's.")]


@command(app, "curve", example="driprig emitter curve flows.csv --rated-flow 2 --report curve.html")
def curve(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    rated_flow_lph: RatedFlow = None,
    band_pct: Band = 10.0,
    declared: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of the maker's curve.")] = None,
    declared_k: Annotated[float | None, quantity("--declared-k", "", "The maker's k, for L/h and kPa.")] = None,
    declared_x: Annotated[float | None, quantity("--declared-x", "", "The maker's x.")] = None,
) -> None:
    """Fit q = k p^x, and find whether and where the emitter compensates.

    A table needs the columns pressure_kpa and flow_lph, and may have emitter and direction.
    """
    from driprig.emitters.declared import DeclaredCurve

    law = None
    if declared_k is not None or declared_x is not None:
        if declared or declared_k is None or declared_x is None:
            raise InputError("Give the maker's curve either as --declared, or as both --declared-k and --declared-x.")
        law = DeclaredCurve(k=declared_k, x=declared_x)
    result = driprig.analyse_curve(
        file, rated_flow_lph=rated_flow_lph, band_pct=band_pct, declared=law or declared, options=table
    )
    emit(result, output)


@command(app, "uniformity", example="driprig emitter uniformity cups.csv --rated-flow 2")
def uniformity(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    rated_flow_lph: RatedFlow = None,
    pressure_kpa: Annotated[float | None, quantity("--pressure", "kpa", "Take the readings at this pressure.")] = None,
    profile: Profile = None,
) -> None:
    """Find Cv, CU and DU, and name clogged and outlying emitters.

    A table needs the column flow_lph. Rows with the same emitter are repeats. A pass needs --rated-flow.
    """
    result = driprig.analyse_uniformity(
        file, rated_flow_lph=rated_flow_lph, pressure_kpa=pressure_kpa, profile=profile, options=table
    )
    emit(result, output)


@command(app, "pressure-test", example="driprig emitter pressure-test held.csv --no-damage")
def pressure_test(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    test_c: Annotated[int | None, typer.Option("--test", metavar="23|45", help="Which test; 23 by default.")] = None,
    damaged: Annotated[bool | None, typer.Option("--damage/--no-damage", help="What you saw afterwards.")] = None,
    profile: Profile = None,
) -> None:
    """Compare each emitter's flow before and after the pressure test.

    A table needs the columns before_lph and after_lph, or emitter, stage and flow_lph.
    """
    emit(driprig.analyse_pressure_test(file, test_c=test_c, damaged=damaged, profile=profile, options=table), output)


@command(app, "verdict", example="driprig emitter verdict product.toml --report product.html")
def verdict(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET.toml", help="A product sheet, or a recorded product run.")],
    output: OutputOptions,
    profile: Profile = None,
) -> None:
    """Judge a product on every limit, from its sheet and the measurements that the sheet names."""
    emit(driprig.analyse_product(sheet, profile=profile), output)
