"""`driprig design`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import driprig
from driprig.cli.common import command, pairs, quantity
from driprig.cli.output import OutputOptions, emit, say
from driprig.cli.reading import TableOptions
from driprig.errors import InputError
from driprig.units import parse_quantity

app = typer.Typer(no_args_is_help=True, help="Design a compensating emitter, and calibrate the model that does so.")
_PANEL = "With --verify"


def _full(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, rich_help_panel=_PANEL)


def _dimensions(flag: str, typed: Sequence[str] | None) -> dict[str, float]:
    try:
        return {
            name: parse_quantity(value, "mm" if name.endswith("_mm") or name == "moulding" else "")
            for name, value in pairs(flag, typed).items()
        }
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix(flag + ': ')}") from None


@command(app, "emitter", example="driprig design emitter --flow 4 --activation 80 --range 200 --out four")
def emitter(
    output: OutputOptions,
    flow_lph: Annotated[float, quantity("--flow", "lph", "The design flow.")],
    activation_kpa: Annotated[float, quantity("--activation", "kpa", "The pressure by which it must compensate.")],
    range_kpa: Annotated[float, quantity("--range", "kpa", "The width of the compensating range.")],
    wider: Annotated[bool, typer.Option("--wider", help="Let the range be over 5 % wider than that.")] = False,
    fix: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Settle a dimension. Repeatable.")] = None,
    tolerance: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The ± of a dimension, or of moulding. Repeatable.")
    ] = None,
    calibration: Annotated[Path | None, typer.Option(metavar="FILE.json", help="From design calibrate.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the design, drawing, curve and solid.")] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Also solve it with CFD and finite elements.")] = False,
    mesh: Annotated[str | None, _full("coarse|medium|fine", "The mesh. Left out, it is medium.")] = None,
    no_mesh_check: Annotated[
        bool, typer.Option("--no-mesh-check", help="Leave out the three meshes.", rich_help_panel=_PANEL)
    ] = False,
    scheduler: Annotated[str | None, _full("ADDRESS", "A Dask scheduler. Left out, cases run here.")] = None,
    cache: Annotated[Path | None, _full("DIR", "Where finished cases are kept.")] = None,
) -> None:
    """Find the button emitter with the flattest predicted curve that meets a specification."""
    if not verify and (mesh or no_mesh_check or scheduler or cache):
        raise InputError("--mesh, --no-mesh-check, --scheduler and --cache belong to the full model. Add --verify.")
    result = driprig.design_emitter(
        flow_lph,
        activation_kpa,
        range_kpa,
        wider=wider,
        fixed=_dimensions("--fix", fix),
        tolerances=_dimensions("--tolerance", tolerance),
        calibration=calibration,
        out=out,
        verify=verify,
        mesh=mesh or "medium",
        mesh_check=not no_mesh_check,
        scheduler=scheduler,
        cache=cache,
        progress=lambda done, total: say(f"CFD cases finished: {done} of {total}"),
    )
    for file in result.files:
        say(f"Written: {file}")
    emit(result, output)


@command(app, "calibrate", example="driprig design calibrate membranes.csv --out lab.json")
def calibrate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table (CSV, TSV or XLSX).")],
    output: OutputOptions,
    table: TableOptions,
    body: Annotated[Path | None, typer.Option(metavar="design.json", help="The measured body's dimensions.")] = None,
    tested_to_kpa: Annotated[
        float | None, quantity("--tested-to", "kpa", "The tests' highest pressure. Left out, it is 300 kPa.")
    ] = None,
    hardness_shore_a: Annotated[float | None, quantity("--hardness", "", "Predict for this Shore A hardness.")] = None,
    thickness_mm: Annotated[float | None, quantity("--thickness", "mm", "Predict for this thickness.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Write the calibration to a new file.")] = None,
) -> None:
    """Fit the design model to emitters of one body, measured with different membranes.

    The table needs hardness_shore_a, thickness_mm, mean_flow_lph, x, activation_kpa (the knee) and range_kpa.
    """
    result = driprig.calibrate_design(
        file,
        body=body,
        tested_to_kpa=tested_to_kpa,
        hardness_shore_a=hardness_shore_a,
        thickness_mm=thickness_mm,
        out=out,
        options=table,
    )
    if result.file:
        say(f"Written: {result.file}")
    emit(result, output)
