"""A pump's measured map of flow on frequency and voltage, and the setting for a wanted flow."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from driprig.errors import InputError
from driprig.maths.budget import Budget, Cause, Contribution, combine
from driprig.maths.instruments import FLOW_METER
from driprig.maths.numbers import Floats, columns, refuse, refuse_unless_positive, require_positive
from driprig.pumps.surface import IDLE_SHARE, Surface, fit_surface, relative_scatter
from driprig.report.budgets import budget_grid, budget_notes
from driprig.report.document import Document, Fact, Grid, Number, Plot, Series
from driprig.result import NOT_IN_JSON, Result
from driprig.text import Argument, Text

MOST_SETTINGS = 1000
_POOR_PCT = 15.0
_FREQUENCY, _VOLTAGE, _FLOW = Text("Frequency (Hz)"), Text("Voltage (Vpp)"), Text("Flow (mL/min)")
_MOST_LINES = 5
TARGET = Argument("target_ml_min", "--target")
HELD_FREQUENCY, HELD_VOLTAGE = Argument("frequency_hz", "--frequency"), Argument("voltage_vpp", "--voltage")
_MAP = Cause("map", Text("The map, and the pump's scatter"), Text("Measure more settings, or for longer."))


@dataclass(frozen=True)
class MapPoint:
    """One setting, with its repeats averaged."""

    frequency_hz: float
    voltage_vpp: float
    measured_ml_min: float
    mapped_ml_min: float
    left_out_ml_min: float
    """As a map of all the other settings predicts it."""


@dataclass(frozen=True, kw_only=True)
class PumpMapResult(Result):
    """The map holds within the convex outline of the measured settings, and refuses anything beyond."""

    target_ml_min: float | None = None
    frequency_hz: float | None = None
    voltage_vpp: float | None = None
    """With `frequency_hz`, the setting for the target."""
    u95_ml_min: float | None = None
    """Of the flow that one run at that setting will give."""
    uncertainty: dict[str, Budget] = field(default_factory=dict)
    leave_one_out_pct: float
    leave_one_out_median_pct: float
    leave_one_out_rms_ml_min: float
    flow_span_ml_min: tuple[float, float]
    """The flows that were both measured and are on the map."""
    points: tuple[MapPoint, ...]
    surface: Surface = field(metadata=NOT_IN_JSON, compare=False, repr=False)

    def voltage_span_vpp(self, frequency_hz: float) -> tuple[float, float]:
        """The lowest and highest voltage that the measurements cover at a frequency."""
        hz, vpp = self.surface.hz, self.surface.vpp
        _require_within(frequency_hz, hz.min(), hz.max(), "Hz")
        below, above = hz < frequency_hz, hz > frequency_hz
        share = (frequency_hz - hz[below, None]) / (hz[above] - hz[below, None])
        covered = np.append(vpp[below, None] + share * (vpp[above] - vpp[below, None]), vpp[hz == frequency_hz])
        return float(covered.min()), float(covered.max())

    def flow_ml_min(self, frequency_hz: float, voltage_vpp: float) -> float:
        _require_within(voltage_vpp, *self.voltage_span_vpp(frequency_hz), "Vpp")
        return float(self.surface.at(frequency_hz, voltage_vpp))

    def voltage_curve(self, frequency_hz: float, count: int = 9) -> list[tuple[float, float]]:
        """Up to `count` points of (Vpp, mL/min) at one frequency. Both rise strictly, so it can be read either way."""
        voltages = np.unique(np.linspace(*self.voltage_span_vpp(frequency_hz), count))
        flows = self.surface.at(frequency_hz, voltages)
        rises = np.flatnonzero(np.diff(flows) > 1e-9 * flows[-1])
        kept = [rises[0], *(rises + 1)] if len(rises) else [0]
        return [(float(voltages[index]), float(flows[index])) for index in kept]

    def aimed_at(
        self,
        target_ml_min: float,
        *,
        frequency_hz: float | None = None,
        voltage_vpp: float | None = None,
        flow_error_pct: float | None = None,
    ) -> "PumpMapResult":
        """The map with the setting for a flow. The frequency or the voltage may be held.

        With neither held, it takes the measured frequency that leaves most room to trim the flow both ways by voltage.
        """
        require_positive(**{TARGET: target_ml_min, HELD_FREQUENCY: frequency_hz, HELD_VOLTAGE: voltage_vpp})
        if frequency_hz is not None and voltage_vpp is not None:
            raise InputError(
                Text(
                    "A target needs one setting left free. Give {frequency} or {voltage}, not both.",
                    frequency=HELD_FREQUENCY,
                    voltage=HELD_VOLTAGE,
                )
            )
        _require_within(target_ml_min, *self.flow_span_ml_min, "mL/min")
        if voltage_vpp is not None:
            frequency_hz = _frequency_at(self, target_ml_min, voltage_vpp)
        else:
            frequency_hz = frequency_hz or _roomiest_frequency(self, target_ml_min)
            voltage_vpp = _voltage_at(self, target_ml_min, frequency_hz)
        budget = combine(_of_the_map(self, target_ml_min), FLOW_METER.contribution(flow_error_pct, target_ml_min / 100))
        return replace(
            self,
            target_ml_min=target_ml_min,
            frequency_hz=frequency_hz,
            voltage_vpp=voltage_vpp,
            u95_ml_min=budget.u95,
            uncertainty={"target_ml_min": budget},
        )

    def document(self) -> Document:
        headline = [Fact(Text("Leave-one-out error"), Number(self.leave_one_out_pct, "%", digits=2))]
        if self.target_ml_min is not None:
            headline[:0] = [
                Fact(Text("Target flow"), Number(self.target_ml_min, "mL/min", self.u95_ml_min)),
                Fact(Text("Frequency"), Number(self.frequency_hz, "Hz")),
                Fact(Text("Voltage"), Number(self.voltage_vpp, "Vpp")),
            ]
        budgets = {_FLOW: self.uncertainty["target_ml_min"]} if self.uncertainty else {}
        return Document(
            title=Text("Pump map"),
            headline=headline,
            facts=[
                Fact(Text("Lowest flow on the map"), Number(self.flow_span_ml_min[0], "mL/min")),
                Fact(Text("Highest flow on the map"), Number(self.flow_span_ml_min[1], "mL/min")),
                Fact(Text("Leave-one-out error, median"), Number(self.leave_one_out_median_pct, "%", digits=2)),
                Fact(Text("Leave-one-out error, rms"), Number(self.leave_one_out_rms_ml_min, "mL/min", digits=2)),
            ],
            grids=[
                Grid(
                    Text("Flow at each setting (mL/min)"),
                    [_FREQUENCY, _VOLTAGE, Text("Measured"), Text("On the map"), Text("When left out")],
                    [[Number(value) for value in astuple(point)] for point in self.points],
                ),
                *([budget_grid(budgets)] if budgets else []),
            ],
            plots=list(_plots(self)),
            notes=[
                Text("The leave-one-out error is the mean error at each setting of a map of all the others."),
                Text("The map holds for the liquid, tubing and back pressure of the sweep."),
                *budget_notes(budgets),
            ],
        )


def fit_pump_map(frequency_hz: ArrayLike, voltage_vpp: ArrayLike, flow_ml_min: ArrayLike) -> PumpMapResult:
    """Map a sweep over frequency, voltage or both. Readings at one setting are averaged, and left out together.

    >>> pump = fit_pump_map([50] * 4, [40, 80, 120, 160], [0.2, 0.5, 0.8, 1.1])
    >>> round(pump.aimed_at(0.65).voltage_vpp)
    100
    """
    hz, vpp, flows = _settings(frequency_hz, voltage_vpp, flow_ml_min)
    surface, left_out = fit_surface(hz, vpp, flows)
    mapped = np.array([surface.at(*setting) for setting in zip(hz, vpp, strict=True)])
    running = flows > IDLE_SHARE * flows.max()
    errors_pct = 100 * np.abs(left_out[running] / flows[running] - 1)
    return PumpMapResult(
        leave_one_out_pct=float(errors_pct.mean()),
        leave_one_out_median_pct=float(np.median(errors_pct)),
        leave_one_out_rms_ml_min=float(np.sqrt(np.mean((left_out - flows) ** 2))),
        flow_span_ml_min=(float(max(flows.min(), mapped.min())), float(min(flows.max(), mapped.max()))),
        points=tuple(MapPoint(*row) for row in np.column_stack([hz, vpp, flows, mapped, left_out]).tolist()),
        surface=surface,
        warnings=tuple(_doubts(hz, flows, float(errors_pct.mean()))),
    )


def _settings(frequency_hz: ArrayLike, voltage_vpp: ArrayLike, flow_ml_min: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Each distinct setting and its mean flow, in order of frequency and then of voltage."""
    hz, vpp, flows = columns(frequency_hz=frequency_hz, voltage_vpp=voltage_vpp, flow_ml_min=flow_ml_min)
    refuse_unless_positive("frequency_hz", hz)
    refuse(vpp < 0, "voltage_vpp", vpp, Text("is negative. Give volts peak to peak."))
    backwards = flows < -IDLE_SHARE * flows.max(initial=0)
    refuse(backwards, "flow_ml_min", flows, Text("is negative. Correct it, or turn the pump round and measure again."))
    settings, members = np.unique(np.column_stack([hz, vpp]), axis=0, return_inverse=True)
    if not 3 <= len(settings) <= MOST_SETTINGS:
        raise InputError(
            Text(
                "A map takes 3 to {most} different settings, and there are {count}. Give a sweep of that size.",
                most=MOST_SETTINGS,
                count=len(settings),
            )
        )
    means = np.bincount(members.ravel(), flows) / np.bincount(members.ravel())
    if means.max() < 1e-12 or not vpp.any():
        raise InputError(
            Text("No flow was measured under drive. Prime the pump, check the voltages, and measure again.")
        )
    return settings[:, 0], settings[:, 1], means


def _doubts(hz: Floats, flows: Floats, error_pct: float) -> Iterator[Text]:
    if error_pct > _POOR_PCT:
        yield Text(
            "The map misses a left-out setting by {error:.0f} % on average. Measure more settings, or for longer.",
            error=error_pct,
        )
    for frequency_hz in np.unique(hz):
        line = flows[hz == frequency_hz]
        if (np.maximum.accumulate(line) - line).max() > 0.1 * flows.max():
            yield Text(
                "At {frequency:g} Hz the measured flow falls as voltage rises, which the map does not follow. "
                "Check for air in the pump.",
                frequency=frequency_hz,
            )


def _of_the_map(pump: PumpMapResult, flow_ml_min: float) -> Contribution:
    """From how far the map misses each setting that is left out of it."""
    measured, left_out = np.array([(point.measured_ml_min, point.left_out_ml_min) for point in pump.points]).T
    misses = (left_out - measured) / relative_scatter(measured, measured.max())
    u = float(np.sqrt(np.mean(misses**2)) * relative_scatter(flow_ml_min, measured.max()))
    return Contribution(cause=_MAP, u=u, dof=len(misses), basis=Text("Measured by leaving out each setting in turn"))


def _require_within(value: float, low: float, high: float, unit: str, held: str = "") -> None:
    """`held` is the other setting, where the span holds for that alone."""
    slack = 1e-6 * high
    if not low - slack <= value <= high + slack:
        span = Text("{low:.6g} to {high:.6g} {unit}", low=low, high=high, unit=unit)
        raise InputError(
            Text(
                "{value:g} {unit} is outside what was measured: the map covers {span}. "
                "Choose a value in that span, or measure a wider sweep.",
                value=value,
                unit=unit,
                span=Text("{span} at {setting}", span=span, setting=held) if held else span,
            )
        )


def _flow_span(pump: PumpMapResult, frequency_hz: float) -> Floats:
    return pump.surface.at(frequency_hz, pump.voltage_span_vpp(frequency_hz))


def _crossing(flow_at: Callable[[float], float], places: Floats, target_ml_min: float, held: str) -> float:
    """The lowest place at which the flow meets the target."""
    flows = np.array([flow_at(place) for place in places])
    _require_within(target_ml_min, flows.min(), flows.max(), "mL/min", held)
    sides = np.sign(flows - target_ml_min)
    changes = np.flatnonzero(sides != sides[0])
    if not sides[0] or not len(changes):
        return float(places[np.abs(flows - target_ml_min).argmin()])
    return float(brentq(lambda place: flow_at(place) - target_ml_min, *places[changes[0] - 1 : changes[0] + 1]))


def _voltage_at(pump: PumpMapResult, target_ml_min: float, frequency_hz: float) -> float:
    span = np.array(pump.voltage_span_vpp(frequency_hz))
    return _crossing(lambda vpp: pump.flow_ml_min(frequency_hz, vpp), span, target_ml_min, f"{frequency_hz:g} Hz")


def _frequency_at(pump: PumpMapResult, target_ml_min: float, voltage_vpp: float) -> float:
    surface = pump.surface
    _require_within(voltage_vpp, surface.vpp.min(), surface.vpp.max(), "Vpp")
    spans = {hz: pump.voltage_span_vpp(hz) for hz in np.unique(surface.hz)}
    places = np.array([hz for hz, (low, high) in spans.items() if low <= voltage_vpp <= high])
    if not len(places):
        raise InputError(
            Text(
                "No measured frequency covers {vpp:g} Vpp. Leave out {voltage}.", vpp=voltage_vpp, voltage=HELD_VOLTAGE
            )
        )
    return _crossing(lambda hz: pump.flow_ml_min(hz, voltage_vpp), places, target_ml_min, f"{voltage_vpp:g} Vpp")


def _roomiest_frequency(pump: PumpMapResult, target_ml_min: float) -> float:
    """Where no measured frequency reaches the target, as in a sweep at one voltage, it is one in between."""
    places = np.unique(pump.surface.hz)
    lows, highs = np.transpose([_flow_span(pump, hz) for hz in places])
    room = np.minimum(target_ml_min - lows, highs - target_ml_min)
    if room.max() >= -1e-6 * target_ml_min:
        return float(places[room.argmax()])
    return _crossing(lambda hz: float(_flow_span(pump, hz).mean()), places, target_ml_min, "")


def _few(values: Floats) -> Floats:
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, _MOST_LINES).round().astype(int))]


def _plots(result: PumpMapResult) -> Iterator[Plot]:
    hz, vpp = result.surface.hz, result.surface.vpp
    flows = [point.measured_ml_min for point in result.points]
    if np.ptp(vpp):
        lines = [_along_voltage(result, frequency_hz) for frequency_hz in _few(hz)]
        measured = Series(Text("Measured"), vpp.tolist(), flows, "faint")
        yield Plot(Text("Flow against voltage"), _VOLTAGE, _FLOW, [measured, *lines], from_zero=True)
    if np.ptp(hz):
        spans = {place: result.voltage_span_vpp(place) for place in np.linspace(hz.min(), hz.max(), 100).tolist()}
        lines = [_along_frequency(result, voltage_vpp, spans) for voltage_vpp in _few(vpp)]
        measured = Series(Text("Measured"), hz.tolist(), flows, "faint")
        yield Plot(Text("Flow against frequency"), _FREQUENCY, _FLOW, [measured, *lines])


def _along_voltage(result: PumpMapResult, hz: float) -> Series:
    voltages = np.linspace(*result.voltage_span_vpp(hz), 40)
    return Series(Text("{hz:g} Hz", hz=hz), voltages.tolist(), result.surface.at(hz, voltages).tolist(), "line")


def _along_frequency(result: PumpMapResult, vpp: float, spans: dict[float, tuple[float, float]]) -> Series:
    flows = [result.flow_ml_min(hz, vpp) if low <= vpp <= high else np.nan for hz, (low, high) in spans.items()]
    return Series(Text("{vpp:g} Vpp", vpp=vpp), list(spans), flows, "line")
