"""Predictions for a lateral: its profile, its longest length, a table of lengths, and the length of a test sample."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from driprig.errors import InputError
from driprig.laterals.emitter_law import PowerLaw
from driprig.laterals.hydraulics import DRY_KPA, Lateral, flow_variation_pct, profile
from driprig.laterals.search import END_MIN, Limit, most_emitters
from driprig.maths.numbers import Floats, require_positive
from driprig.report.document import Document, Fact, Figures, Grid, Number, Plot, Series
from driprig.report.thinning import thinned
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Argument, Text
from rigcore.formulas import GRAVITY_M_S2

STANDARD_DROP_PCT = 20.0
_SAMPLE_MARGIN = 1.5
_MOST_CELLS = 10_000
PREDICTED = Text("These figures are predicted for identical, clean emitters. They are not measurements.")
AT_INLET, EVERY_EMITTER = Text("One emitter at the inlet pressure"), Text("Every emitter")
_STATIONS = 11


@dataclass(frozen=True, kw_only=True)
class LateralResult(Result):
    length_m: float
    """To the last emitter."""
    emitters: int
    inflow_lph: float
    end_kpa: float
    lowest_kpa: float
    lowest_at_m: float
    mean_flow_lph: float
    flow_variation_pct: float
    emitter_at_inlet_lph: float
    """What one emitter gives at the inlet pressure."""
    limit: Limit | None = None
    """What set the length, if it is a longest length."""
    lateral: Lateral = field(metadata=NOT_IN_JSON, compare=False)
    distance_m: Floats = field(compare=False)
    pressure_kpa: Floats = field(compare=False)
    flow_lph: Floats = field(compare=False)

    def document(self) -> Document:
        line, distance = self.lateral, Text("Distance from the inlet (m)")
        pressure, flow = Text("Pressure (kPa)"), Text("Emitter flow (L/h)")
        stations = np.unique(np.linspace(0, self.emitters - 1, _STATIONS).round().astype(int))
        along = (self.distance_m, self.pressure_kpa, self.flow_lph)
        rows = [[Number(float(values[index])) for values in along] for index in stations]
        return Document(
            title=Text("Longest lateral") if self.limit else Text("Lateral profile"),
            headline=[
                Fact(Text("Lateral length"), Number(self.length_m, "m")),
                Fact(Text("Inflow"), Number(self.inflow_lph, "L/h")),
                Fact(Text("End pressure"), Number(self.end_kpa, "kPa")),
                Fact(Text("Flow variation"), Number(self.flow_variation_pct, "%", digits=3)),
            ],
            facts=[
                Fact(AT_INLET, Number(self.emitter_at_inlet_lph, "L/h", digits=3)),
                Fact(Text("Emitters on the line"), Number(self.emitters)),
                Fact(Text("Mean emitter flow"), Number(self.mean_flow_lph, "L/h")),
                Fact(Text("Lowest pressure"), Number(self.lowest_kpa, "kPa")),
                Fact(Text("Lowest pressure is at"), Number(self.lowest_at_m, "m")),
                Fact(Text("Inlet pressure"), Number(line.inlet_kpa, "kPa")),
                Fact(Text("Emitter spacing"), Number(line.spacing_m, "m", digits=3)),
                Fact(Text("Slope, uphill positive"), Number(line.slope_pct, "%", digits=3)),
                *product_facts(line, self.limit),
            ],
            grids=[
                Grid(Text("Along the lateral"), [distance, pressure, flow], rows, exported=False),
                Grid(EVERY_EMITTER, [distance, pressure, flow], Figures(*along), shown=False),
            ],
            plots=[
                Plot(title, distance, label, [Series(label, *thinned(self.distance_m, values), "line")])
                for title, label, values in (
                    (Text("Pressure along the lateral"), pressure, self.pressure_kpa),
                    (Text("Flow along the lateral"), flow, self.flow_lph),
                )
            ],
            notes=[PREDICTED],
        )


@dataclass(frozen=True)
class LengthRow:
    slope_pct: float
    inlet_kpa: float
    spacing_m: float
    length_m: float | None
    """None where even one emitter breaks the limit."""
    emitter_at_inlet_lph: float


@dataclass(frozen=True, kw_only=True)
class LengthTableResult(Result):
    rows: tuple[LengthRow, ...]
    limit: Limit
    lateral: Lateral = field(metadata=NOT_IN_JSON, compare=False)

    def document(self) -> Document:
        spacings_m = dict.fromkeys(row.spacing_m for row in self.rows)
        headings = [Text("Slope (%)"), Text("Inlet (kPa)"), *(Text("{spacing:g} m", spacing=s) for s in spacings_m)]
        rows = [
            [Number(slope_pct, digits=2), Number(inlet_kpa, digits=3), *(Number(row.length_m) for row in group)]
            for (slope_pct, inlet_kpa), group in groupby(self.rows, lambda row: (row.slope_pct, row.inlet_kpa))
        ]
        flows_lph = {row.inlet_kpa: row.emitter_at_inlet_lph for row in self.rows}
        at_inlets = [
            Fact(Text("One emitter at {kpa:.4g} kPa", kpa=inlet_kpa), Number(flow_lph, "L/h", digits=3))
            for inlet_kpa, flow_lph in flows_lph.items()
        ]
        return Document(
            title=Text("Table of longest laterals"),
            facts=[*at_inlets, *product_facts(self.lateral, self.limit)],
            grids=[Grid(Text("Length in m, by spacing"), headings, rows)],
            notes=[PREDICTED, Text("Uphill is positive. A dash means that no length keeps the limit.")],
        )


@dataclass(frozen=True, kw_only=True)
class SampleLengthResult(Result):
    length_m: float
    """By the standard's formula."""
    length_at_20pct_m: float
    """By the solver."""
    recommended_m: float
    emitter_at_inlet_lph: float

    def document(self) -> Document:
        return Document(
            title=Text("Sample for a laying-length test"),
            headline=[
                Fact(Text("Recommended sample"), Number(self.recommended_m, "m")),
                Fact(Text("The standard's estimate"), Number(self.length_m, "m")),
            ],
            facts=[
                Fact(Text("Predicted length at a 20 % drop"), Number(self.length_at_20pct_m, "m")),
                Fact(AT_INLET, Number(self.emitter_at_inlet_lph, "L/h", digits=3)),
            ],
            notes=[
                Text("The recommended sample is 1.5 times the predicted or the expected length, whichever is longer.")
            ],
        )


def solve(lateral: Lateral, length_m: float) -> LateralResult:
    """The profile of a lateral. One whose emitters run dry is refused."""
    result = _solved(lateral, lateral.emitters_in(length_m))
    if result.lowest_kpa < DRY_KPA:
        wet_m = most_emitters(lateral, Limit(end_min_kpa=DRY_KPA)) * lateral.spacing_m
        raise InputError(
            Text(
                "The lateral is too long for its pressure: {inlet:g} kPa cannot feed {length:g} m, and emitters run "
                "dry in any longer than {wet:g} m. One emitter gives {flow:.3g} L/h at the inlet. If that is right, "
                "shorten the lateral, or raise the inlet pressure or the bore.",
                inlet=lateral.inlet_kpa,
                length=length_m,
                wet=wet_m,
                flow=lateral.emitter_at_inlet_lph,
            )
        )
    return result


def _solved(lateral: Lateral, count: int) -> LateralResult:
    pressure_kpa, flow_lph = profile(lateral, count)
    distance_m = np.round(lateral.spacing_m * np.arange(1, count + 1), 9)
    return LateralResult(
        length_m=float(distance_m[-1]),
        emitters=count,
        inflow_lph=float(flow_lph.sum()),
        end_kpa=float(pressure_kpa[-1]),
        lowest_kpa=float(pressure_kpa.min()),
        lowest_at_m=float(distance_m[pressure_kpa.argmin()]),
        mean_flow_lph=float(flow_lph.mean()),
        flow_variation_pct=flow_variation_pct(flow_lph),
        emitter_at_inlet_lph=lateral.emitter_at_inlet_lph,
        lateral=lateral,
        distance_m=distance_m,
        pressure_kpa=pressure_kpa,
        flow_lph=flow_lph,
        warnings=tuple(lateral.warnings(pressure_kpa.min(), pressure_kpa.max())),
    )


def longest(lateral: Lateral, limit: Limit) -> LateralResult:
    """The profile of the longest lateral that keeps a limit, as every shorter one does."""
    count = most_emitters(lateral, limit)
    if not count:
        raise InputError(
            Text(
                "No length keeps {least:g} kPa from an inlet at {inlet:g} kPa. Raise the inlet pressure, or ease "
                "the limit.",
                least=limit.floor_kpa(lateral.inlet_kpa),
                inlet=lateral.inlet_kpa,
            )
        )
    result = dataclasses.replace(_solved(lateral, count), limit=limit)
    if limit.max_flow_variation_pct is not None and profile(lateral, count + 1)[0].min() < DRY_KPA:
        dry = Text(
            "Emitters run dry before the flow varies by that much. Limit the pressure instead, with {name}.",
            name=END_MIN,
        )
        return dataclasses.replace(result, warnings=(*result.warnings, dry))
    return result


def length_table(
    lateral: Lateral,
    limit: Limit,
    *,
    slopes_pct: Sequence[float],
    inlets_kpa: Sequence[float],
    spacings_m: Sequence[float],
) -> LengthTableResult:
    """The longest length of one product at every slope, inlet pressure and spacing."""
    if len(slopes_pct) * len(inlets_kpa) * len(spacings_m) > _MOST_CELLS:
        raise InputError(
            Text("A table holds up to {most:,} lengths. Give fewer slopes, pressures or spacings.", most=_MOST_CELLS)
        )
    rows = []
    warnings: list[Text] = []
    for slope_pct in dict.fromkeys(slopes_pct):
        for inlet_kpa in dict.fromkeys(inlets_kpa):
            for spacing_m in dict.fromkeys(spacings_m):
                line = dataclasses.replace(lateral, slope_pct=slope_pct, inlet_kpa=inlet_kpa, spacing_m=spacing_m)
                count = most_emitters(line, limit)
                length_m = round(count * spacing_m, 9) or None
                rows.append(LengthRow(slope_pct, inlet_kpa, spacing_m, length_m, line.emitter_at_inlet_lph))
                if count and limit.max_flow_variation_pct is not None:
                    warnings += [text for text in longest(line, limit).warnings if isinstance(text, Text)]
                else:
                    warnings += line.warnings(limit.floor_kpa(inlet_kpa), inlet_kpa)
    return LengthTableResult(rows=tuple(rows), limit=limit, lateral=lateral, warnings=tuple(dict.fromkeys(warnings)))


def sample_length(lateral: Lateral, expected_m: float | None = None) -> SampleLengthResult:
    """The standard's estimate, L = 0.01 P^0.4 d^1.8 q^-0.6 in m of head, mm and m³/h per metre, and a check of it."""
    require_positive(**{Argument("expected_m", "--expected"): expected_m})
    solved = longest(lateral, Limit(max_drop_pct=STANDARD_DROP_PCT))
    flow_lph = lateral.emitter_at_inlet_lph
    require_positive(**{AT_INLET: flow_lph})
    head_m, flow_m3_h_m = lateral.inlet_kpa / GRAVITY_M_S2, flow_lph / 1000 / lateral.spacing_m
    length_m = 0.01 * head_m**0.4 * lateral.bore_mm**1.8 * flow_m3_h_m**-0.6
    warnings = solved.warnings
    if length_m <= solved.length_m:
        short = Text(
            "The standard's {length:.1f} m is too short to lose 20 % of the pressure, which takes {needed:.1f} m.",
            length=length_m,
            needed=solved.length_m,
        )
        warnings = (*warnings, short)
    return SampleLengthResult(
        length_m=length_m,
        length_at_20pct_m=solved.length_m,
        recommended_m=_SAMPLE_MARGIN * max(solved.length_m, expected_m or 0),
        emitter_at_inlet_lph=flow_lph,
        warnings=warnings,
    )


def product_facts(line: Lateral, limit: Limit | None) -> list[Fact]:
    """The line and the limit that a prediction is for."""
    law = line.emitter
    described = (
        Text("q = {k:.4g} p^{x:.3g} (L/h, kPa)", k=law.k, x=law.x)
        if isinstance(law, PowerLaw)
        else Text("measured curve")
    )
    figures = [
        (Text("Activation pressure"), law.activation_kpa if isinstance(law, PowerLaw) else None, "kPa"),
        (Text("Bore"), line.bore_mm, "mm"),
        (Text("Loss coefficient Kd"), line.kd, ""),
        (Text("Water temperature"), line.water_c, "°C"),
    ]
    if limit:
        figures += [
            (Text("Least pressure allowed"), limit.end_min_kpa, "kPa"),
            (Text("Pressure drop allowed"), limit.max_drop_pct, "%"),
            (Text("Flow variation allowed"), limit.max_flow_variation_pct, "%"),
        ]
    given = [Fact(label, Number(value, unit, digits=3)) for label, value, unit in figures if value is not None]
    return [Fact(Text("Emitter law"), described), *given]
