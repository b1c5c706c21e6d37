"""`driprig pump`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import driprig
from driprig.cli.common import Area, Group, command, quantity
from driprig.cli.instruments import FlowError, error
from driprig.cli.output import OutputOptions, emit
from driprig.cli.reading import File, TableOptions
from rigcore.formulas import PUMP_MODELS

app = typer.Typer(
    help="Drag and flow of valveless piezo pumps.", epilog="Example: driprig pump drag times.csv", no_args_is_help=True
)

TableFile = Annotated[Path, typer.Argument(metavar="FILE", help="A table (CSV, TSV or XLSX).")]
CdForward = Annotated[float, quantity("--cd-forward", "", "The body's drag, forwards.")]
CdReverse = Annotated[float, quantity("--cd-reverse", "", "The body's drag, reversed.")]
Radius = Annotated[float, quantity("--radius", "mm", "The disc's radius.")]
Amplitude = Annotated[float, quantity("--amplitude", "mm", "How far the disc's centre moves.")]
AreaRatio = Annotated[float, quantity("--area-ratio", "", "Port area over chamber area.")]


def _errors(
    forward: Annotated[
        float | None, error("--u95-forward", "", "The forward drag's 95 % interval. By default, 0.005.")
    ] = None,
    reverse: Annotated[
        float | None, error("--u95-reverse", "", "The reverse drag's 95 % interval. By default, the same.")
    ] = None,
    radius: Annotated[float | None, error("--radius-error", "mm", "The worst error of the radius.")] = None,
    amplitude: Annotated[float | None, error("--amplitude-error", "mm", "The worst error of the amplitude.")] = None,
) -> dict[str, Any]:
    return dict(u95_forward=forward, u95_reverse=reverse, radius_error_mm=radius, amplitude_error_mm=amplitude)


TheoryErrors = Annotated[dict[str, Any], Group(_errors)]


@command(app, "drag", example="driprig pump drag times.csv --volume 300 --area 28.3 --head 300")
def drag(
    file: File,
    output: OutputOptions,
    table: TableOptions,
    area_mm2: Area = None,
    bore_mm: Annotated[float | None, quantity("--bore", "mm", "The pipe's bore, in place of its area.")] = None,
    volume_ml: Annotated[float | None, quantity("--volume", "ml", "The volume that a table's times are for.")] = None,
    head_mm: Annotated[float | None, quantity("--head", "mm", "The head that a table's times are for.")] = None,
    stopwatch_s: Annotated[float, error("--stopwatch", "s", "How far a table's times may be off.")] = 0.1,
    head_scatter_mm: Annotated[
        float | None,
        error("--head-scatter", "mm", "The head's standard deviation between timings. Without repeats, 1 is assumed."),
    ] = None,
) -> None:
    """Drag of a bluff body, forwards and reversed, with its uncertainty.

    A table needs the columns t_empty_s, t_forward_s and t_reverse_s. Rows that share a rig and head_mm are repeats.
    """
    result = driprig.analyse_drag(
        file,
        area_mm2=area_mm2,
        bore_mm=bore_mm,
        volume_ml=volume_ml,
        head_mm=head_mm,
        stopwatch_s=stopwatch_s,
        head_scatter_mm=head_scatter_mm,
        options=table,
    )
    emit(result, output)


@command(
    app,
    "flow",
    example="driprig pump flow --cd-forward 0.0468 --cd-reverse 0.0732 --radius 10 --amplitude 0.1 --frequency 5",
)
def flow(
    output: OutputOptions,
    cd_forward: CdForward,
    cd_reverse: CdReverse,
    radius_mm: Radius,
    amplitude_mm: Amplitude,
    errors: TheoryErrors,
    frequency_hz: Annotated[float, quantity("--frequency", "hz", "The drive's frequency.")],
    area_ratio: AreaRatio = 0.0,
    model: Annotated[str, typer.Option(metavar="|".join(PUMP_MODELS), help="Which formula to use.")] = "symmetric",
) -> None:
    """Theoretical flow of a valveless pump, from its drag each way."""
    result = driprig.pump_flow(
        cd_forward=cd_forward,
        cd_reverse=cd_reverse,
        radius_mm=radius_mm,
        amplitude_mm=amplitude_mm,
        frequency_hz=frequency_hz,
        area_ratio=area_ratio,
        model=model,
        **errors,
    )
    emit(result, output)


@command(
    app,
    "theory",
    example="driprig pump theory flows.csv --cd-forward 0.0468 --cd-reverse 0.0732 --radius 10 --amplitude 0.1",
)
def theory(
    file: TableFile,
    output: OutputOptions,
    table: TableOptions,
    cd_forward: CdForward,
    cd_reverse: CdReverse,
    radius_mm: Radius,
    amplitude_mm: Amplitude,
    errors: TheoryErrors,
    area_ratio: AreaRatio = 0.0,
    voltage_vpp: Annotated[float | None, quantity("--voltage", "vpp", "Take only the rows at this voltage.")] = None,
) -> None:
    """Measured flow against all three models, with the mean deviation of each.

    The table needs the columns frequency_hz and flow_ml_min.
    """
    result = driprig.analyse_pump_theory(
        file,
        cd_forward=cd_forward,
        cd_reverse=cd_reverse,
        radius_mm=radius_mm,
        amplitude_mm=amplitude_mm,
        area_ratio=area_ratio,
        voltage_vpp=voltage_vpp,
        options=table,
        **errors,
    )
    emit(result, output)


@command(app, "map", example="driprig pump map sweep.csv --target 0.5")
def pump_map(
    file: TableFile,
    output: OutputOptions,
    table: TableOptions,
    target_ml_min: Annotated[float | None, quantity("--target", "ml_min", "Find the setting for this flow.")] = None,
    frequency_hz: Annotated[float | None, quantity("--frequency", "hz", "Reach the target at this frequency.")] = None,
    voltage_vpp: Annotated[float | None, quantity("--voltage", "vpp", "Reach the target at this voltage.")] = None,
    flow_error_pct: FlowError = None,
) -> None:
    """A smooth map of a measured sweep, and the frequency and voltage for a wanted flow.

    The table needs the columns frequency_hz, voltage_vpp and flow_ul_min. A target outside the sweep is refused.
    """
    result = driprig.analyse_pump_map(
        file,
        target_ml_min=target_ml_min,
        frequency_hz=frequency_hz,
        voltage_vpp=voltage_vpp,
        flow_error_pct=flow_error_pct,
        options=table,
    )
    emit(result, output)
