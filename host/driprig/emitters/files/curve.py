"""An emitter's curve from a table or a recorded sweep."""

import dataclasses
from functools import partial

from driprig.emitters.curve import CurveResult, SweepResult, fit_curve
from driprig.emitters.declared import DeclaredCurve
from driprig.emitters.files.runs import emitter_flows
from driprig.maths.instruments import given_or
from driprig.origin import FilePath, located, stamped
from driprig.runs import is_run
from driprig.tables import ReadOptions, read_table
from driprig.text import Text


def analyse_curve(
    path: FilePath,
    *,
    rated_flow_lph: float | None = None,
    band_pct: float = 10.0,
    declared: DeclaredCurve | FilePath | None = None,
    declared_range_kpa: tuple[float, float] | None = None,
    gauge_error_kpa: float | None = None,
    flow_error_pct: float | None = None,
    options: ReadOptions | None = None,
) -> CurveResult:
    """The curve from a table of `pressure_kpa` and `flow_lph`, or from a recorded run, which adds `duration_s`.

    The table may have `emitter` and `direction` too. `declared` is the maker's curve, or a table of it.
    A run takes the instruments' errors from its board file, unless they are given.
    """
    details: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    if declared is not None and not isinstance(declared, DeclaredCurve):
        declared, details, warnings = _read_declared(declared)
    fit = partial(
        fit_curve,
        rated_flow_lph=rated_flow_lph,
        band_pct=band_pct,
        declared=declared,
        declared_range_kpa=declared_range_kpa,
        gauge_error_kpa=gauge_error_kpa,
        flow_error_pct=flow_error_pct,
    )
    result = _of_run(path, fit) if is_run(path) else _of_table(path, fit, options)
    source = result.source and dataclasses.replace(result.source, details=(*result.source.details, *details))
    return dataclasses.replace(result, source=source, warnings=(*result.warnings, *warnings))


def _of_run(path: FilePath, fit: partial[CurveResult]) -> CurveResult:
    run = emitter_flows(path, "curve")
    flows, rated = run.data, fit.keywords["rated_flow_lph"] or run.settings.get("rated_flow_lph")
    with located(run):
        direction = flows.label if set(flows.label) == {"up", "down"} else None
        curve = fit(
            flows.pressure_kpa,
            flows.flow_lph,
            emitter=flows.emitter,
            direction=direction,
            rated_flow_lph=rated,
            gauge_error_kpa=given_or(fit.keywords["gauge_error_kpa"], run.errors.gauge_kpa),
            flow_error_pct=given_or(fit.keywords["flow_error_pct"], run.errors.scale_pct),
        )
    return stamped(SweepResult(**vars(curve), duration_s=run.data.duration_s), run)


def _of_table(path: FilePath, fit: partial[CurveResult], options: ReadOptions | None) -> CurveResult:
    table = read_table(path, ["pressure_kpa", "flow_lph"], ["emitter", "direction"], options=options)
    emitter, direction = (table.text(name) if name in table else None for name in ("emitter", "direction"))
    if emitter and len(set(emitter)) == len(emitter):  # Labels that never recur only number the rows.
        emitter = None
    with located(table, table.rows):
        curve = fit(table["pressure_kpa"], table["flow_lph"], emitter=emitter, direction=direction)
    return stamped(curve, table)


def _read_declared(path: FilePath) -> tuple[DeclaredCurve, tuple[str, ...], tuple[str, ...]]:
    table = read_table(path, ["pressure_kpa", "flow_lph"])
    with located(table):
        points = zip(table["pressure_kpa"].tolist(), table["flow_lph"].tolist(), strict=True)
        curve = DeclaredCurve(points=tuple(points))
    name = table.source.name
    origin = Text("The declared curve is from {file}, SHA-256 {sum}.", file=name, sum=table.source.sha256)
    return curve, (origin,), tuple(Text("{file}: {warning}", file=name, warning=one) for one in table.warnings)
