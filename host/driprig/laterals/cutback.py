"""The laying-length test: L = a Δh^b from a lateral that is cut back step by step, and the Kd that explains it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from driprig.errors import InputError
from driprig.laterals.emitter_law import ORIFICE_X, PowerLaw
from driprig.laterals.hydraulics import Lateral, profile
from driprig.laterals.predictions import STANDARD_DROP_PCT
from driprig.maths.numbers import Floats, columns, refuse, require_positive, t95
from driprig.report.document import Document, Fact, Grid, Number, Plot, Series
from driprig.report.verdicts import conditions_grid
from driprig.result import Condition, Result
from driprig.text import Text
from driprig.units import DEFAULT_WATER_C
from rigcore.formulas import fit_power_law

LEAST_LENGTHS = 9
_DROP = STANDARD_DROP_PCT / 100
_ROUNDING = 1e-9
_MISFIT_PCT = 2.0


@dataclass(frozen=True)
class Cut:
    length_m: float
    inlet_kpa: float
    end_kpa: float
    inflow_lph: float | None
    drop_pct: float


@dataclass(frozen=True, kw_only=True)
class CutbackResult(Result):
    a: float
    b: float
    length_at_20pct_m: float
    u95_length_m: float
    kd: float | None
    u95_kd: float | None
    conditions: tuple[Condition, ...]
    rows: tuple[Cut, ...]

    @property
    def failed(self) -> bool:
        return any(condition.verdict == "fail" for condition in self.conditions)

    def document(self) -> Document:
        length, drop = Text("Length (m)"), Text("Pressure drop (%)")
        drops_pct = [row.drop_pct for row in self.rows]
        smooth_pct = np.linspace(min(*drops_pct, 20), max(*drops_pct, 20), 100)
        series = [
            Series(Text("Readings"), drops_pct, [row.length_m for row in self.rows]),
            Series(Text("Fit"), smooth_pct.tolist(), (self.a * (smooth_pct / 100) ** self.b).tolist(), "line"),
        ]
        return Document(
            title=Text("Laying-length test"),
            headline=[
                Fact(Text("Length at a 20 % drop"), Number(self.length_at_20pct_m, "m", self.u95_length_m)),
                Fact(Text("Loss coefficient Kd"), Number(self.kd, u95=self.u95_kd)),
            ],
            facts=[Fact(Text("a"), Number(self.a, "m")), Fact(Text("b"), Number(self.b))],
            grids=[
                conditions_grid(Text("Conditions of the test"), self.conditions),
                Grid(
                    Text("Readings"),
                    [length, Text("Inlet (kPa)"), Text("End (kPa)"), Text("Inflow (L/h)"), drop],
                    [[Number(value) for value in vars(row).values()] for row in self.rows],
                ),
            ],
            plots=[Plot(Text("Length against pressure drop"), drop, length, series)],
            notes=[
                Text("L = a Δh^b, where Δh = (inlet - end) / inlet is a fraction. Kd needs inflows, spacing and bore."),
                Text("± is a 95 % interval from the scatter. It leaves out errors of the gauges and of the bore."),
            ],
        )


def fit_cutback(
    length_m: ArrayLike,
    inlet_kpa: ArrayLike,
    end_kpa: ArrayLike,
    inflow_lph: ArrayLike | None = None,
    *,
    rated_kpa: float | None = None,
    spacing_m: float | None = None,
    bore_mm: float | None = None,
    water_c: float | None = None,
) -> CutbackResult:
    """Fit a level cut-back test. Kd needs inflows, spacing and bore. `rated_kpa` defaults to the median inlet."""
    require_positive(**{"--rated-pressure": rated_kpa, "--spacing": spacing_m, "--bore": bore_mm})
    given = {} if inflow_lph is None else {"inflow_lph": inflow_lph}
    lengths, inlets, ends, *inflows = columns(length_m=length_m, inlet_kpa=inlet_kpa, end_kpa=end_kpa, **given)
    for name, values in zip(("length_m", "inlet_kpa", *given), (lengths, inlets, *inflows), strict=True):
        refuse(values <= 0, name, values, "is not above zero. Correct it or leave the reading out.")
    refuse(ends < 0, "end_kpa", ends, "is negative. Give gauge pressures.")
    refuse(ends > inlets, "end_kpa", ends, "is above the inlet pressure. Check the columns, and level the gauges.")
    drops = 1 - ends / inlets
    used = (drops > 0) & (ends > 0)
    a, b, u95_share = _fit_lengths(drops[used], lengths[used])
    conditions = _conditions(lengths, inlets, ends, rated_kpa or float(np.median(inlets)), water_c)
    warnings = [Text("Not as the standard asks: {what}.", what=c.demand) for c in conditions if c.verdict == "fail"]
    if not used.all():
        warnings.append(Text("Readings with no pressure drop, or no end pressure, are left out of the fit."))
    if not drops[used].min() - _ROUNDING <= _DROP <= drops[used].max() + _ROUNDING:
        warnings.append(Text("The drops measured do not span 20 %, so the length there is extrapolated."))
    kd = u95_kd = None
    if inflows and spacing_m and bore_mm:
        readings = np.array([lengths, inlets, ends, *inflows])[:, used]
        kd, u95_kd, misfit_pct = _fit_kd(readings, spacing_m, bore_mm, DEFAULT_WATER_C if water_c is None else water_c)
        if misfit_pct > _MISFIT_PCT:
            warnings.append(Text("The fitted Kd misses the readings by {pct:.1f} %. Check the bore.", pct=misfit_pct))
    elif spacing_m or bore_mm:
        warnings.append(Text("Kd was not fitted: it needs the inflows, --spacing and --bore."))
    flows = inflows[0].tolist() if inflows else [None] * len(lengths)
    return CutbackResult(
        a=a,
        b=b,
        length_at_20pct_m=a * _DROP**b,
        u95_length_m=a * _DROP**b * u95_share,
        kd=kd,
        u95_kd=u95_kd,
        conditions=conditions,
        rows=tuple(map(Cut, lengths.tolist(), inlets.tolist(), ends.tolist(), flows, (100 * drops).tolist())),
        warnings=tuple(warnings),
    )


def _fit_lengths(drops: Floats, lengths_m: Floats) -> tuple[float, float, float]:
    """a, b, and the relative 95 % uncertainty of the length at the standard's drop."""
    if len(np.unique(lengths_m)) < 2:
        raise InputError("The fit needs two or more different lengths with a pressure drop. The standard asks for 9.")
    logs = np.log(drops)
    if np.ptp(logs) < 1e-3:
        raise InputError("The pressure drop is the same at every length. Check the end gauge and its column.")
    if not 0 < np.polyfit(logs, np.log(lengths_m), 1)[0] < 10:
        raise InputError("The pressure drop does not grow with length. Give the length that is left, not the cut.")
    a, b = fit_power_law(drops.tolist(), lengths_m.tolist())
    dof = len(drops) - 2
    variance = np.sum((np.log(lengths_m / a) - b * logs) ** 2) / max(dof, 1)
    leverage = (1 + (math.log(_DROP) - logs.mean()) ** 2 / logs.var()) / len(drops)
    return a, b, t95(dof) * math.sqrt(variance * leverage)


def _conditions(
    lengths_m: Floats, inlets_kpa: Floats, ends_kpa: Floats, rated_kpa: float, water_c: float | None
) -> tuple[Condition, ...]:
    distinct = np.unique(lengths_m)
    cuts_pct = np.round(100 * np.diff(distinct) / distinct[-1], 1)
    end_pct = float(100 * ends_kpa[lengths_m == distinct[0]].mean() / rated_kpa)
    stray_pct = float(100 * np.abs(inlets_kpa / rated_kpa - 1).max())
    cuts = Text("{low:.1f}–{high:.1f} %", low=cuts_pct.min(), high=cuts_pct.max())
    water = Text("–") if water_c is None else Text("{value:.1f} °C", value=water_c)

    def percent(value: float) -> Text:
        return Text("{value:.1f} %", value=value)

    checks = {
        "lengths": (Text("9 or more lengths"), Text("{n}", n=len(distinct)), len(distinct) >= LEAST_LENGTHS),
        "cuts": (Text("cuts of 4 to 5 % of the first length"), cuts, cuts_pct.min() >= 4 and cuts_pct.max() <= 5),
        "end": (Text("a last end pressure of 80 % of rated or more"), percent(end_pct), end_pct >= 80 - _ROUNDING),
        "inlet": (Text("the inlet within 2 % of rated pressure"), percent(stray_pct), stray_pct <= 2 + _ROUNDING),
        "water": (Text("water at 23 ± 2 °C"), water, None if water_c is None else abs(water_c - 23) <= 2),
    }
    return tuple(
        Condition(name, demand, found, "not tested" if met is None else "pass" if met else "fail")
        for name, (demand, found, met) in checks.items()
    )


def _fit_kd(readings: Floats, spacing_m: float, bore_mm: float, water_c: float) -> tuple[float, float, float]:
    """Kd, its 95 % uncertainty, and the rms misfit in per cent. The emitter's k and x are fitted along with it."""
    lengths_m, inlets_kpa, _, inflows_lph = readings
    typical_kpa = float(inlets_kpa.mean())
    typical_lph = float(np.mean(inflows_lph * spacing_m / lengths_m))

    def misfits(values: Floats) -> Floats:
        kd, scale, x = values
        emitter = PowerLaw(scale * typical_lph / typical_kpa**x, x)
        found = []
        for length_m, inlet_kpa, end_kpa, inflow_lph in readings.T:
            line = Lateral(
                emitter=emitter, spacing_m=spacing_m, bore_mm=bore_mm, inlet_kpa=inlet_kpa, kd=kd, water_c=water_c
            )
            pressure_kpa, flow_lph = profile(line, line.emitters_in(length_m + spacing_m / 2))
            found += [(pressure_kpa[-1] - end_kpa) / inlet_kpa, flow_lph.sum() / inflow_lph - 1]
        return np.array(found)

    fit = least_squares(misfits, [0.3, 1, ORIFICE_X], bounds=([0, 0.1, -0.2], [100, 10, 1]), max_nfev=40)
    dof = len(fit.fun) - len(fit.x)
    variance = np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0] * 2 * fit.cost / dof
    return round(float(fit.x[0]), 6), t95(dof) * math.sqrt(variance), 100 * math.sqrt(np.mean(fit.fun**2))
