"""Flow from a scale: the slope of mass against time, over the density of water."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from driprig.errors import InputError
from driprig.maths.budget import Budget, Cause, Contribution, combine
from driprig.maths.instruments import FLOW_METER, Tolerance
from driprig.maths.numbers import Floats, columns, refuse, require_liquid
from driprig.maths.slope import Slope, centred, fit_slope
from driprig.maths.steps import runs
from driprig.report.budgets import budget_grid, budget_notes
from driprig.report.document import Document, Fact, Number, Plot, Series
from driprig.report.thinning import thinned
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Argument, Text
from rigcore import formulas

_PARTS = 6
_STEADY_WITHIN = 0.1
_SHORTEST_FLOW = 4
"""In readings. A faster change is a bump."""
_MOSTLY = 10
_NOISE = Cause("scatter", Text("Noise, drops and a wandering zero"), Text("Log for longer, away from draughts."))
_DRIFT = Tolerance(
    "drift",
    Text("Steady drift or evaporation"),
    Text("Let the scale warm up, keep its temperature steady, and cover the cup."),
    Argument("drift_g_h", "--drift"),
    "g/h",
    typical=1.0,
)
_DRIFT_MATTERS_BELOW_G_H = 20 * _DRIFT.typical
_STEADY_TEMPERATURE_C = 0.5


@dataclass(frozen=True, kw_only=True)
class FlowResult(Result):
    rate_g_s: float
    """The scale's own slope, which is negative under a reservoir."""
    flow_lph: float
    """The flow into a cup, or out of a reservoir."""
    u95_lph: float
    reservoir: bool
    """The scale clearly loses mass. A loss within the uncertainty stays a small negative flow."""
    steady: bool
    steps: int
    samples: int
    """The readings that were fitted."""
    start_s: float
    end_s: float
    water_c: float
    temperature_change_c: float | None
    """The most that a logged temperature moved within the window. None if none was logged."""
    uncertainty: dict[str, Budget]
    time_s: Floats = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    mass_g: Floats = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    fitted_g: Floats = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    """The line at each reading of the whole log, or NaN where the reading was not fitted."""

    def document(self) -> Document:
        budgets = {Text("Flow (L/h)"): self.uncertainty["flow_lph"]}
        return Document(
            title=Text("Flow from a scale"),
            headline=[
                Fact(Text("Flow"), Number(self.flow_lph, "L/h", self.u95_lph)),
                Fact(Text("Mass rate"), Number(self.rate_g_s, "g/s")),
            ],
            facts=[
                Fact(Text("Window"), Text("{start:.1f} to {end:.1f} s", start=self.start_s, end=self.end_s)),
                Fact(Text("Readings fitted"), Number(self.samples)),
                Fact(Text("Steps left out"), Number(self.steps)),
                Fact(Text("Water temperature"), Number(self.water_c, "°C", digits=3)),
            ],
            plots=_plots(self),
            grids=[budget_grid(budgets)],
            notes=[
                Text("± is a 95 % interval. No log can tell steady drift from flow, so it counts only if it is given."),
                *budget_notes(budgets),
            ],
        )


def fit_flow(
    time_s: ArrayLike,
    mass_g: ArrayLike,
    *,
    water_c: float = 20.0,
    start_s: float | None = None,
    end_s: float | None = None,
    skip: ArrayLike | None = None,
    temperatures_c: Sequence[ArrayLike] = (),
    drift_g_h: float | None = None,
    flow_error_pct: float | None = None,
) -> FlowResult:
    """Flow from a scale's log between `start_s` and `end_s`, leaving out steps and the readings marked in `skip`.

    Each of `temperatures_c` is a thermometer's value at every reading. `drift_g_h` is the fastest that the idle scale
    creeps, and `flow_error_pct` the worst error of its calibration.

    >>> round(fit_flow([0, 60, 120, 180], [0.0, 33.2, 66.6, 99.8]).flow_lph, 2)
    2.0
    """
    require_liquid(water_c)
    if skip is not None and not np.shape(skip) == np.shape(time_s) == np.shape(mass_g):
        raise InputError(Text("skip and the readings differ in length. Give one flag for every reading."))
    time_s, mass_g = columns(time_s=time_s, mass_g=mass_g if skip is None else np.where(skip, 0, mass_g))
    bad = np.zeros(len(time_s), bool) if skip is None else np.asarray(skip, dtype=bool)
    window = _window(time_s, start_s, end_s)
    times = time_s[window]
    slope = fit_slope(times, mass_g[window], skip=bad[window])
    per_g_s = formulas.flow_lph(1.0, water_c)
    of_rate = combine(
        Contribution(cause=_NOISE, u=slope.u, dof=slope.dof, basis=Text("Measured about the fitted line")),
        _DRIFT.contribution(drift_g_h, 1 / 3600),
        FLOW_METER.contribution(flow_error_pct, slope.value / 100),
    )
    reservoir = slope.value < 0 and not -slope.value <= of_rate.u95
    logs_c = [columns(time_s=time_s, temperature_c=log)[1] for log in temperatures_c]
    change_c = max((float(np.ptp(log[window])) for log in logs_c), default=None)
    to_lph = -per_g_s if reservoir else per_g_s
    unsteady = _unsteady_rates(times, mass_g[window], slope)
    fitted_g = np.full(len(time_s), np.nan)
    fitted_g[window] = slope.fitted
    return FlowResult(
        rate_g_s=slope.value,
        flow_lph=slope.value * to_lph,
        u95_lph=of_rate.u95 * per_g_s,
        uncertainty={"flow_lph": of_rate.times(per_g_s)},
        temperature_change_c=change_c,
        reservoir=reservoir,
        steady=not unsteady,
        steps=slope.steps,
        samples=int((slope.segment >= 0).sum()),
        start_s=float(times[0]),
        end_s=float(times[-1]),
        water_c=water_c,
        time_s=time_s,
        mass_g=np.where(bad, np.nan, mass_g),
        fitted_g=fitted_g,
        warnings=(
            *_warnings(slope, [rate * to_lph for rate in unsteady], reservoir),
            *_short_flow(times, mass_g[window], slope),
            *_doubts(slope.value, of_rate.u95, drift_g_h, change_c),
        ),
    )


def _window(time_s: Floats, start_s: float | None, end_s: float | None) -> slice:
    if len(time_s) < 2:
        raise InputError(
            Text("A flow needs two or more readings, and there are {count}. Log for longer.", count=len(time_s))
        )
    backwards = np.diff(time_s, prepend=time_s[0]) < 0
    refuse(
        backwards, "time_s", time_s, Text("is earlier than the time before it. Keep one log in a file, in time order.")
    )
    start = -math.inf if start_s is None else start_s
    end = math.inf if end_s is None else end_s
    inside = np.flatnonzero((time_s >= start) & (time_s <= end))
    if len(inside) < 2:
        raise InputError(
            Text(
                "The window holds fewer than two readings. The log runs from {first:g} to {last:g} s: "
                "choose a start, and a later end, within it.",
                first=float(time_s[0]),
                last=float(time_s[-1]),
            )
        )
    return slice(inside[0], inside[-1] + 1)


def _unsteady_rates(time_s: Floats, mass_g: Floats, slope: Slope) -> list[float]:
    """The rate in each part of the window if one differs from the whole by more than noise and drops can, else none."""
    used = slope.segment >= 0
    time_s, mass_g = time_s[used], mass_g[used]
    parts = min(_PARTS, len(time_s) // 2)
    part = np.arange(len(time_s)) * parts // len(time_s)
    piece = part + slope.segment[used]  # Both only ever rise, so their sum changes wherever either does.
    across = centred(time_s, piece)
    leverage = np.bincount(part, across**2)
    known = leverage > 0
    rates = np.bincount(part, across * centred(mass_g, piece))[known] / leverage[known]
    span_s = np.sqrt(12 * leverage / np.bincount(part))[known]
    allowed = np.maximum(_STEADY_WITHIN * abs(slope.value), slope.tolerance / span_s)
    return rates.tolist() if (np.abs(rates - slope.value) > allowed).any() else []


def _warnings(slope: Slope, unsteady_lph: list[float], reservoir: bool) -> Iterator[Text]:
    if unsteady_lph:
        yield Text(
            "The flow is not steady: parts of the window run from {low:.3g} to {high:.3g} L/h. "
            "Choose a steady stretch with {start} and {end}.",
            start=Argument("start_s", "--from"),
            end=Argument("end_s", "--to"),
            low=min(unsteady_lph),
            high=max(unsteady_lph),
        )
    if slope.steps:
        yield Text(
            "Steps left out (bumps, emptying or refills): {steps}. The fit uses {share:.0%} of the window's readings.",
            steps=slope.steps,
            share=float((slope.segment >= 0).mean()),
        )
    if reservoir:
        yield Text("The scale loses mass, so it is taken for a reservoir. The flow is what leaves it.")


def _short_flow(time_s: Floats, mass_g: Floats, slope: Slope) -> Iterator[Text]:
    """A dispense that is a small part of its log is left out as a step. It shows as mass that moves only there."""
    moves_g = np.diff(mass_g) * np.sign(mass_g[-1] - mass_g[0]) * (slope.segment[1:] < 0)
    starts, stops = runs(moves_g > moves_g.max() / 2)
    first, last = max(zip(starts, stops, strict=True), key=lambda run: run[1] - run[0], default=(0, 0))
    moved_g = float(mass_g[last] - mass_g[first])
    if last - first >= _SHORTEST_FLOW and abs(moved_g) > _MOSTLY * abs(slope.value) * np.ptp(time_s):
        yield Text(
            "The mass moves by {mass:.3g} g in one short stretch, which was left out as a step. If that is the flow, "
            "give {start} {end}.",
            mass=moved_g,
            start=Argument("start_s", "--from", round(float(time_s[first]), 6)),
            end=Argument("end_s", "--to", round(float(time_s[last]), 6)),
        )


def _doubts(rate_g_s: float, u95_g_s: float, drift_g_h: float | None, change_c: float | None) -> Iterator[Text]:
    """Whether what the scale shows is flow at all."""
    if math.isnan(u95_g_s):
        yield Text("There are too few readings to give an uncertainty.")
    if abs(rate_g_s) <= u95_g_s:
        yield Text("The flow cannot be told from zero.")
    elif drift_g_h is None and 3600 * abs(rate_g_s) < _DRIFT_MATTERS_BELOW_G_H:
        yield Text(
            "The mass changes by only {rate:.2g} g/h. An idle scale can creep by {typical:g} g/h, which looks just "
            "like flow and is not in the interval. Log the scale with no flow, and give that rate as {drift}.",
            rate=3600 * abs(rate_g_s),
            typical=_DRIFT.typical,
            drift=_DRIFT.argument,
        )
    if change_c is not None and change_c > _STEADY_TEMPERATURE_C:
        yield Text(
            "The logged temperature moved by {change:.1f} °C. A scale's zero moves with it, which looks just like "
            "flow. Measure again at a steady temperature, or allow for it with {drift}.",
            change=change_c,
            drift=_DRIFT.argument,
        )


def _plots(result: FlowResult) -> list[Plot]:
    time = Text("Time (s)")
    log = [
        Series(Text("Readings"), *thinned(result.time_s, result.mass_g), "faint"),
        Series(Text("Fit"), *thinned(result.time_s, result.fitted_g), "line"),
    ]
    residual = Series(Text("Reading less fit"), *thinned(result.time_s, result.mass_g - result.fitted_g), "line")
    return [
        Plot(Text("Mass on the scale"), time, Text("Mass (g)"), log),
        Plot(Text("What the fit leaves over"), time, Text("Residual (g)"), [residual]),
    ]
